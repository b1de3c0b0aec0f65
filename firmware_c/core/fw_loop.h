/* The main loop on a machine: real sensors, real solenoids, and the board's own clock. */
#ifndef FW_LOOP_H
#define FW_LOOP_H

#include "fw_speed.h"
#include "fw_storage.h"
#include "fw_troubles.h"
#include "fw_unit.h"

typedef struct {
    bool saved_at_key_off;
    fw_Storage storage;
    uint32_t due_us; /* when the next tick begins */
    int32_t awake_ms;
    int32_t key_off_ms;
    fw_Speeds speeds;
    fw_Troubles troubles;
    fw_Unit unit; /* last, as its signals are in it */
} fw_Loop;

void fw_loop_start(fw_Loop *loop);

/* Do one thing: a tick if it is due, else take in a frame, else sleep. Call it for ever. */
void fw_loop_turn(fw_Loop *loop);

#endif
