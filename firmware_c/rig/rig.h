/*
 * The main loop on a test rig. Sensors and solenoids are frames, and each tick is the rig's to call.
 *
 * It drives no real solenoid, and leaves the board's storage alone: what the law learns of a simulated gearbox must
 * never reach a real one.
 */
#ifndef RIG_H
#define RIG_H

#include "fw_unit.h"

typedef struct {
    tcu_Inputs inputs; /* as the rig has sent them */
    tcu_Outputs sent;  /* as the rig knows them */
    bool was_reset;
    fw_Unit unit; /* last, as its signals are in it */
} rig_Loop;

void rig_loop_start(rig_Loop *loop);

/* Take in a frame, or else sleep. Call it for ever. */
void rig_loop_turn(rig_Loop *loop);

#endif
