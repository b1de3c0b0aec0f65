/* Requests from other nodes. Each that is addressed to us gets an answer or a refusal of its own. */
#ifndef J1939_REQUESTS_H
#define J1939_REQUESTS_H

#include "fw_log.h"
#include "j1939_address.h"
#include "j1939_status.h"
#include "j1939_transport.h"

#define J1939_MOST_REQUESTS 32U /* more than a bus carries in a tick */

typedef struct {
    uint32_t pgn;
    uint8_t source;
    bool addressed; /* to us, and not to everyone */
} j1939_Wish;

/* Those that have not been answered yet, oldest first. All zeros is a fresh start. */
typedef struct {
    j1939_Wish waiting[J1939_MOST_REQUESTS];
    uint32_t count;
} j1939_Requests;

/* What the answers come from, and go through. */
typedef struct {
    const fw_Signals *signals;
    const j1939_Status *status;
    j1939_Claim *claim;
    j1939_Sender *sender;
    fw_Log *log;
} j1939_Sources;

void j1939_requests_take(j1939_Requests *requests, j1939_Claim *claim, const board_Frame *frame);

/* Call it each tick: it answers a few. One that must wait for the transport protocol holds up no other. */
void j1939_requests_answer(j1939_Requests *requests, const j1939_Sources *sources);

#endif
