/* What the engine and the shift console have said, how long ago, and what the law is told of it. */
#ifndef J1939_INBOX_H
#define J1939_INBOX_H

#include "j1939_frame.h"

/* A signal's latest value. An error or not-available code leaves it as it was, and lets it age. */
typedef struct {
    bool heard;
    bool in_error; /* the latest message had the error code */
    int32_t value;
    int32_t age_ms; /* since power-up, if there has been none */
} j1939_Reading;

#define J1939_READINGS 3U /* the gear, the pedal and the torque */

/* The flags come first, where a small core reaches them in fewer instructions. */
typedef struct {
    bool inhibit;
    bool disengage;
    bool was_in_neutral;
    bool needs_neutral; /* no gear is passed on until the console asks for neutral */
    j1939_Reading reading[J1939_READINGS];
    int32_t slip;
    int32_t given_gear; /* what the law was last told: negative in reverse, 0 in neutral */
    int32_t gear_lever; /* the latest gear that was not neutral, without its sign */
} j1939_Inbox;

/* Take in a frame, if it is EEC1 or EEC2 from the engine, or TC1 from the shift console. */
void j1939_inbox_receive(j1939_Inbox *inbox, const board_Frame *frame);

/* Call it at the end of each tick. */
void j1939_inbox_age(j1939_Inbox *inbox);

/* Fill in engine_torque, engine_age_ms and throttle. False while it is still worth waiting for the first of each. */
bool j1939_read_engine(const j1939_Inbox *inbox, tcu_Inputs *inputs);

/* Fill in direction and gear, and let a requested slip press the clutch pedal. False until a gear has been heard. */
bool j1939_read_levers(j1939_Inbox *inbox, tcu_Inputs *inputs);

/* FW_FAULT_ bits. The law reports a stale torque itself. */
uint32_t j1939_pedal_faults(const j1939_Inbox *inbox);
uint32_t j1939_lever_faults(const j1939_Inbox *inbox);

#endif
