#include "j1939_engine.h"

#include "fw_time.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define TIMEOUT_MS 250         /* five of the longest periods of EEC1 and EEC2 */
#define LOSSES_TIMEOUT_MS 5000 /* they change slowly, and some engines send them once a second */

static void take_reading(j1939_Reading *reading, int32_t value)
{
    reading->in_error = value == J1939_ERROR;
    if (j1939_is_value(value)) {
        reading->value = value;
        reading->age_ms = 0;
        reading->heard = true;
    }
}

static bool is_fresh(const j1939_Reading *reading, int32_t timeout_ms)
{
    return reading->heard && (reading->age_ms <= timeout_ms);
}

static bool is_lost(const j1939_Reading *reading)
{
    return reading->age_ms > TIMEOUT_MS;
}

static void take_eec1(j1939_Engine *engine, const board_Frame *frame)
{
    j1939_Eec1 eec1;
    j1939_unpack_eec1(&eec1, frame->data, frame->length);
    take_reading(&engine->torque, eec1.actual_torque);
    take_reading(&engine->speed, eec1.engine_speed);
}

static void take_eec2(j1939_Engine *engine, const board_Frame *frame)
{
    j1939_Eec2 eec2;
    j1939_unpack_eec2(&eec2, frame->data, frame->length);
    take_reading(&engine->pedal, eec2.pedal);
    take_reading(&engine->hand_throttle, tcu_max(eec2.remote_throttle, eec2.second_throttle));
}

/* Parasitic losses are not sent by an engine that does not know them, or that counts them as friction. */
static void take_eec3(j1939_Engine *engine, const board_Frame *frame)
{
    j1939_Eec3 eec3;
    j1939_unpack_eec3(&eec3, frame->data, frame->length);
    if (j1939_is_value(eec3.friction_torque)) {
        const int32_t parasitic = j1939_is_value(eec3.parasitic_torque) ? eec3.parasitic_torque : 0;
        take_reading(&engine->losses, eec3.friction_torque + parasitic);
    }
}

static void take_long_message(j1939_Engine *engine, const board_Frame *frame)
{
    const uint32_t length = j1939_receiver_take(&engine->receiver, frame);
    if ((length > 0U) && (engine->receiver.pgn == J1939_EC1_PGN)) {
        j1939_Ec1 ec1;
        j1939_unpack_ec1(&ec1, engine->receiver.bytes, length);
        if (ec1.reference_torque > 0) {
            engine->reference_torque = tcu_mul_div(ec1.reference_torque, FW_COUNTS_PER_NM, 1);
        }
    }
}

void j1939_engine_receive(j1939_Engine *engine, const board_Frame *frame)
{
    switch (j1939_pgn(frame)) {
    case J1939_EEC1_PGN:
        take_eec1(engine, frame);
        break;
    case J1939_EEC2_PGN:
        take_eec2(engine, frame);
        break;
    case J1939_EEC3_PGN:
        take_eec3(engine, frame);
        break;
    default:
        take_long_message(engine, frame);
        break;
    }
}

static int32_t reference_torque(const j1939_Engine *engine)
{
    return (engine->reference_torque > 0) ? engine->reference_torque : FW_REFERENCE_TORQUE;
}

static int32_t torque_of(const j1939_Engine *engine, int32_t percent)
{
    return tcu_mul_div(percent, reference_torque(engine), 100);
}

/* The vehicle file's drag. */
static int32_t friction_at(int32_t speed)
{
    return FW_FRICTION_AT_REST + tcu_mul_div(speed, FW_FRICTION_AT_RATED_SPEED - FW_FRICTION_AT_REST, FW_RATED_SPEED);
}

/* EEC3 comes less often than the speed changes in a shift, so its losses are carried on along the vehicle file's. */
static int32_t losses_of(const j1939_Engine *engine)
{
    int32_t losses = friction_at(engine->crank_speed);
    if (is_fresh(&engine->losses, LOSSES_TIMEOUT_MS)) {
        losses += torque_of(engine, engine->losses.value) - friction_at(engine->losses_speed);
    }
    return losses;
}

int32_t j1939_indicated_percent(const j1939_Engine *engine, int32_t net_torque)
{
    const int32_t indicated = tcu_clamp(net_torque, -TCU_LIMIT, TCU_LIMIT) + losses_of(engine);
    return tcu_mul_div(tcu_max(indicated, 0), 100, reference_torque(engine));
}

int32_t j1939_engine_speed(const j1939_Engine *engine)
{
    return is_fresh(&engine->speed, TIMEOUT_MS) ? engine->speed.value : J1939_NOT_AVAILABLE;
}

/* The engine obeys the throttle that is furthest open. With none to be heard, the last position stays. */
static void follow_throttles(j1939_Engine *engine)
{
    const int32_t pedal = is_fresh(&engine->pedal, TIMEOUT_MS) ? engine->pedal.value : -1;
    const int32_t hand = is_fresh(&engine->hand_throttle, TIMEOUT_MS) ? engine->hand_throttle.value : -1;
    if (tcu_max(pedal, hand) >= 0) {
        engine->throttle = tcu_mul_div(tcu_max(pedal, hand), FW_FULL_THROTTLE, J1939_FULL_TRAVEL);
    }
}

bool j1939_engine_read(j1939_Engine *engine, tcu_Inputs *inputs)
{
    const j1939_Reading *torque = &engine->torque;
    const int32_t speed = j1939_engine_speed(engine);
    engine->crank_speed =
        j1939_is_value(speed) ? tcu_mul_div(speed, TCU_ONE, FW_BUS_SPEED_PER_COUNT) : tcu_max(inputs->engine_speed, 0);
    if (engine->losses.age_ms == 0) {
        engine->losses_speed = engine->crank_speed;
    }
    follow_throttles(engine);
    inputs->engine_torque = torque->heard ? (torque_of(engine, torque->value) - losses_of(engine)) : 0;
    inputs->engine_age_ms = torque->heard ? torque->age_ms : FW_LONG_AGO_MS;
    inputs->throttle = engine->throttle;
    const bool throttle_heard = engine->pedal.heard || engine->hand_throttle.heard;
    return (torque->heard || is_lost(torque)) && (throttle_heard || is_lost(&engine->pedal));
}

static void age(j1939_Reading *reading)
{
    reading->age_ms = fw_aged(reading->age_ms);
}

void j1939_engine_tick(j1939_Engine *engine, bool may_send)
{
    /* Unasked, EC1 comes only every 5 s. Asked of everyone, it comes as a broadcast. */
    if (may_send && engine->torque.heard && !engine->asked_for_reference) {
        engine->asked_for_reference = j1939_ask(J1939_EVERYONE, J1939_EC1_PGN);
    }
    age(&engine->torque);
    age(&engine->speed);
    age(&engine->pedal);
    age(&engine->hand_throttle);
    age(&engine->losses);
    j1939_receiver_tick(&engine->receiver);
}

uint32_t j1939_engine_faults(const j1939_Engine *engine)
{
    const j1939_Reading *pedal = &engine->pedal;
    const j1939_Reading *hand = &engine->hand_throttle;
    uint32_t faults = 0U;
    if ((is_lost(pedal) && pedal->in_error) || (hand->heard && is_lost(hand) && hand->in_error)) {
        faults = FW_FAULT_PEDAL_IN_ERROR;
    } else if (is_lost(pedal) && (pedal->heard || is_lost(hand))) {
        faults = FW_FAULT_PEDAL_SILENT;
    } else {
        /* All is well, also on a machine that has only a hand throttle. */
    }
    return faults;
}
