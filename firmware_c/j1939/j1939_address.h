/*
 * The claim to the transmission's address. That address is fixed by function and lies below 128, so it may be used as
 * soon as it has been claimed, and no other is tried if it is lost.
 */
#ifndef J1939_ADDRESS_H
#define J1939_ADDRESS_H

#include "j1939_frame.h"

typedef struct {
    int32_t identity;
    int32_t wait_ms;  /* before the claim that is owed goes out */
    int32_t quiet_ms; /* since the latest went out */
    bool owed;
    bool lost;
} j1939_Claim;

void j1939_claim_start(j1939_Claim *claim, uint32_t serial_number);

/* Someone has asked for the claim. */
void j1939_claim_again(j1939_Claim *claim);

/* Another node has sent this frame from our address. */
void j1939_claim_defend(j1939_Claim *claim, const board_Frame *frame);

/* Call it each tick. True if the address is ours, and the bus has been told. */
bool j1939_claim_tick(j1939_Claim *claim);

#endif
