/*
 * What the engine has said, and the translation between its terms and the law's.
 *
 * On the bus a torque is indicated, in per cent of the engine's reference torque. For the law it is net.
 */
#ifndef J1939_ENGINE_H
#define J1939_ENGINE_H

#include "j1939_transport.h"

/* A signal's latest value. An error or not-available code leaves it as it was, and lets it age. */
typedef struct {
    bool heard;
    bool in_error; /* the latest message had the error code */
    int32_t value;
    int32_t age_ms; /* since power-up, if there has been none */
} j1939_Reading;

/* All zeros is a fresh start. */
typedef struct {
    j1939_Reading torque;        /* indicated, in per cent */
    j1939_Reading speed;         /* in 0.125 rpm */
    j1939_Reading pedal;         /* in 0.4 % */
    j1939_Reading hand_throttle; /* the greater of the remote and the second throttle */
    j1939_Reading losses;        /* friction and parasitic losses, in per cent */
    int32_t losses_speed;        /* at which those were reported, in the law's counts, as are those below */
    int32_t crank_speed;
    int32_t reference_torque; /* 0 until EC1 has come */
    int32_t throttle;
    bool asked_for_reference;
    j1939_Receiver receiver;
} j1939_Engine;

/* Take in a frame from the engine's address. */
void j1939_engine_receive(j1939_Engine *engine, const board_Frame *frame);

/* Fill in engine_torque, engine_age_ms and throttle. False while it is still worth waiting for the first of each. */
bool j1939_engine_read(j1939_Engine *engine, tcu_Inputs *inputs);

/* Call it at the end of each tick. */
void j1939_engine_tick(j1939_Engine *engine, bool may_send);

/* FW_FAULT_ bits. The law reports a stale torque itself. */
uint32_t j1939_engine_faults(const j1939_Engine *engine);

/* The speed that the engine reports, in 0.125 rpm, or J1939_NOT_AVAILABLE. */
int32_t j1939_engine_speed(const j1939_Engine *engine);

/* The indicated torque, in per cent, at which the engine gives this net torque. Never below 0. */
int32_t j1939_indicated_percent(const j1939_Engine *engine, int32_t net_torque);

#endif
