/* From the gears and commands in TC1 to the position of a shuttle lever and a gear lever, as the law takes them. */
#ifndef J1939_LEVER_H
#define J1939_LEVER_H

#include "fw_signals.h"
#include "j1939_messages.h"

/* All zeros is a fresh start. Gears are negative in reverse, and 0 is none. */
typedef struct {
    bool known;          /* the console has named a position */
    int32_t direction;   /* 1, 0 or -1 */
    int32_t number;      /* of the gear; in neutral it preselects */
    int32_t launch_gear; /* that the console has asked for */
    int32_t command;     /* the latest requested gear, as its bits */
    int32_t slip;
    bool hold; /* has been asked for since the last tick */
    bool inhibit;
    bool disengage;
    bool was_in_neutral;
    bool needs_neutral; /* no gear is passed on until the console asks for neutral */
    int32_t given_gear; /* what the law was last told */
} j1939_Lever;

/* `after_pause`: the console was silent before it, so the same command again is a new press of its button. */
void j1939_lever_take(j1939_Lever *lever, const j1939_Tc1 *tc1, bool after_pause);

/* True if the latest command would count again if the console repeated it. */
bool j1939_lever_was_pressed(const j1939_Lever *lever);

/* Fill in direction and gear, and let a requested slip press the clutch pedal. */
void j1939_lever_read(j1939_Lever *lever, fw_Signals *signals);

#endif
