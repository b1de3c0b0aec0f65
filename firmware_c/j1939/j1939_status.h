/* The periodic messages in which the transmission says what it is doing. */
#ifndef J1939_STATUS_H
#define J1939_STATUS_H

#include "fw_signals.h"
#include "j1939_frame.h"

/* Each time is how long until that message is due. All zeros is a fresh start. */
typedef struct {
    int32_t etc1_ms;
    int32_t etc2_ms;
    int32_t trf1_ms;
    int32_t engine_speed; /* as the engine reports it */
    bool shifting;
} j1939_Status;

/* Call it each tick. `engine_is_held` while a temporary limit applies. */
void j1939_status_tick(j1939_Status *status, const fw_Signals *signals, int32_t engine_speed, bool engine_is_held);

/* False if the PGN is none of these messages. */
bool j1939_status_compose(const j1939_Status *status, const fw_Signals *signals, uint32_t pgn, board_Frame *frame);

#endif
