/*
 * The claim to the transmission's address. That address is fixed by function and lies below 128, so it may be used as
 * soon as it has been claimed, and no other is tried if it is lost.
 */
#ifndef J1939_ADDRESS_H
#define J1939_ADDRESS_H

#include "j1939_frame.h"

typedef struct {
    int32_t identity;
    int32_t wait_ms;     /* before the claim that is owed goes out */
    int32_t reminder_ms; /* before a node that uses our address without a claim is answered again */
    int32_t conflict_ms; /* for which the latest frame of another node with our address still counts as a fault */
    bool owed;
    bool lost;
} j1939_Claim;

void j1939_claim_start(j1939_Claim *claim, uint32_t serial_number);

void j1939_claim_compose(const j1939_Claim *claim, board_Frame *frame);

/* Someone has asked all nodes for their claims. */
void j1939_claim_again(j1939_Claim *claim);

/* Another node has sent this frame from our address. */
void j1939_claim_defend(j1939_Claim *claim, const board_Frame *frame);

/* Call it each tick. True if the address is ours, and the bus has been told. */
bool j1939_claim_tick(j1939_Claim *claim);

/* FW_FAULT_ bits. */
uint32_t j1939_claim_faults(const j1939_Claim *claim);

#endif
