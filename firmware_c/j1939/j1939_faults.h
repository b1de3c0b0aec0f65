/* The diagnostic messages: DM1 has the active faults, DM2 those that have passed, and DM5 counts both. */
#ifndef J1939_FAULTS_H
#define J1939_FAULTS_H

#include "fw_log.h"
#include "j1939_transport.h"

/* DM1's own schedule. All zeros is a fresh start. */
typedef struct {
    uint32_t faults; /* of the latest message */
    int32_t age_ms;  /* since that began */
} j1939_Dm1;

void j1939_compose_dm1(const fw_Log *log, j1939_Message *message);
void j1939_compose_dm2(const fw_Log *log, j1939_Message *message);
void j1939_compose_dm5(const fw_Log *log, board_Frame *frame);

/* Call it each tick. DM1 goes once a second, and soon after a change unless `others_wait` for the sender. */
void j1939_dm1_tick(j1939_Dm1 *dm1, const fw_Log *log, j1939_Sender *sender, bool others_wait);

#endif
