/* The engine's all-speed governor, as the vehicle file describes it. Speeds and torques are in the law's counts. */
#ifndef J1939_GOVERNOR_H
#define J1939_GOVERNOR_H

#include "j1939_engine.h"

/* A set speed that no throttle on the bus accounts for, such as a stored working speed. All zeros is a fresh start. */
typedef struct {
    int32_t throttle;    /* that would give it */
    int32_t settling_ms; /* before the engine's torque shows it again */
} j1939_Governor;

/* How far below this set speed the engine runs at full torque. */
int32_t j1939_full_droop(int32_t set_speed);

/*
 * Call it each tick, with the inputs as the bus has them. While every throttle is closed, it opens `throttle` as far as
 * the engine's speed and torque show the governor to be set. They show nothing while it is `disturbed` by a limit or
 * a manoeuvre.
 */
void j1939_governor_infer(j1939_Governor *governor, const j1939_Engine *engine, tcu_Inputs *inputs, bool disturbed);

#endif
