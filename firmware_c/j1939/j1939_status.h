/* The periodic messages: what the transmission says of itself, and the limits that it asks of the engine. */
#ifndef J1939_STATUS_H
#define J1939_STATUS_H

#include "fw_signals.h"
#include "j1939_frame.h"

/* Each time is how long until that message is due. All zeros is a fresh start. */
typedef struct {
    int32_t etc1_ms;
    int32_t etc2_ms;
    int32_t trf1_ms;
    int32_t tsc1_ms;
    uint8_t counter;
    uint8_t releases_left;
} j1939_Status;

/* Call it each tick. Unless the law is `running`, nothing is asked of the engine. */
void j1939_status_tick(j1939_Status *status, const fw_Signals *signals, bool running);

/* Send a message ahead of its time. False if it is none of these. */
bool j1939_status_request(j1939_Status *status, uint32_t pgn);

#endif
