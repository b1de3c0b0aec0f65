/* The transmission as a J1939 node. It sends only from j1939_tick, so no flood of frames can make it flood the bus. */
#ifndef J1939_H
#define J1939_H

#include "j1939_address.h"
#include "j1939_faults.h"
#include "j1939_inbox.h"
#include "j1939_status.h"

typedef struct {
    j1939_Inbox inbox;
    j1939_Claim claim;
    j1939_Status status;
    j1939_Faults dm1;
    int32_t refused_pgn; /* of a request that is owed a refusal */
    uint8_t refused_address;
    bool owes_refusal;
} j1939_Node;

void j1939_start(j1939_Node *node, uint32_t serial_number);

/* Any frame is safe to pass. */
void j1939_receive(j1939_Node *node, const board_Frame *frame);

/* End a tick. `own_faults` are FW_FAULT_ bits. */
void j1939_tick(j1939_Node *node, const fw_Signals *signals, bool running, uint32_t own_faults);

#endif
