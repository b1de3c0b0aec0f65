/* TSC1: the limits that the law asks of the engine. */
#ifndef J1939_LIMITS_H
#define J1939_LIMITS_H

#include "j1939_engine.h"

/* All zeros is a fresh start. */
typedef struct {
    int32_t due_ms;
    int32_t last_speed_limit; /* the law's, a tick ago */
    uint32_t counter;
    uint32_t releases_left;
    bool temporary; /* the engine is under a limit that will end with the manoeuvre */
} j1939_Limits;

/* Call it each tick. Unless the law is `running`, nothing is asked of the engine. */
void j1939_limits_tick(j1939_Limits *limits, const j1939_Engine *engine, const tcu_Outputs *outputs, bool running);

#endif
