#include "j1939_limits.h"

#include "fw_bytes.h"
#include "fw_time.h"
#include "j1939_governor.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define MODE_OFF 0
#define MODE_LIMIT 3
#define PRIORITY_HIGH 1
#define PRIORITY_MEDIUM 2
#define PRIORITY_LOW 3
#define PURPOSE_PTO_GOVERNOR 2
#define PURPOSE_TEMPORARY 31
#define RELEASES 3U /* frames that end a limit, so that losing one does not leave it to the engine's time-out */

/* The engine sets its time-out by the rate that it is told. */
#if FW_TICK_MS <= 10
#define RATE 7
#elif FW_TICK_MS <= 20
#define RATE 6
#else
#define RATE 5
#endif

/* The law limits the governor's set speed, which is the speed with no load. TSC1 has the speed at full torque. */
static int32_t speed_at_full_torque(int32_t set_speed)
{
    return tcu_max(set_speed, 0) - j1939_full_droop(set_speed);
}

/* The sum of the first seven bytes, the counter and the identifier's four bytes, folded to three bits. */
static int32_t checksum_of(const board_Frame *frame, uint32_t counter)
{
    uint32_t sum = counter;
    for (uint32_t place = 0U; place < (BOARD_FRAME_BYTES - 1U); place++) {
        sum += frame->data[place];
    }
    for (uint32_t rest = frame->identifier; rest != 0U; rest >>= 8U) {
        sum += rest & 0xFFU;
    }
    return fw_signed((((sum >> 6U) & 3U) + (sum >> 3U) + sum) & 7U);
}

/* A limit that does not apply is beyond its signal's range, and so is sent as the highest value. */
static void compose_release(j1939_Tsc1 *message)
{
    message->mode = MODE_OFF;
    message->priority = PRIORITY_LOW;
    message->purpose = PURPOSE_TEMPORARY;
    message->rate = RATE;
    message->speed = TCU_LIMIT;
    message->torque = TCU_LIMIT;
}

/*
 * A clutch that slips needs its limit, but the highest priority is left to traction and stability control. Once the
 * clutch has locked, the engine is only being given back, and anyone may overrule that. The one limit that lasts keeps
 * an implement from overspeeding.
 */
static void add_limits(j1939_Tsc1 *message, const j1939_Engine *engine, const tcu_Outputs *outputs,
                       bool speed_is_steady)
{
    const bool limits_torque = outputs->engine_torque_limit < FW_NO_TORQUE_LIMIT;
    message->mode = MODE_LIMIT;
    if (outputs->engine_speed_limit < FW_NO_SPEED_LIMIT) {
        message->speed = tcu_scale(speed_at_full_torque(outputs->engine_speed_limit), FW_BUS_SPEED_PER_COUNT);
    }
    if (limits_torque) {
        message->torque = j1939_indicated_percent(engine, outputs->engine_torque_limit);
    }
    if (outputs->phase != TCU_PHASE_IDLE) {
        message->priority = PRIORITY_HIGH;
    } else if ((outputs->pto_gear != 0) && speed_is_steady && !limits_torque) {
        message->priority = PRIORITY_MEDIUM;
        message->purpose = PURPOSE_PTO_GOVERNOR;
    } else {
        message->priority = PRIORITY_LOW;
    }
}

static bool send_tsc1(j1939_Tsc1 *message, uint32_t counter)
{
    board_Frame frame;
    message->counter = (int32_t)counter;
    message->checksum = 0;
    j1939_pack_tsc1(&frame, message);
    message->checksum = checksum_of(&frame, counter);
    j1939_pack_tsc1(&frame, message);
    return board_can_send(&frame);
}

void j1939_limits_tick(j1939_Limits *limits, const j1939_Engine *engine, const tcu_Outputs *outputs, bool running)
{
    const bool limited = running && ((outputs->engine_speed_limit < FW_NO_SPEED_LIMIT) ||
                                     (outputs->engine_torque_limit < FW_NO_TORQUE_LIMIT));
    if (!limited && (limits->releases_left == 0U)) {
        limits->due_ms = 0;
    } else if (fw_is_due(&limits->due_ms, J1939_TSC1_PERIOD_MS)) {
        j1939_Tsc1 message;
        compose_release(&message);
        if (limited) {
            add_limits(&message, engine, outputs, outputs->engine_speed_limit == limits->last_speed_limit);
        }
        if (send_tsc1(&message, limits->counter)) {
            limits->counter = (limits->counter + 1U) % 8U;
            limits->releases_left = limited ? RELEASES : (limits->releases_left - 1U);
            limits->temporary = limited && (message.purpose == PURPOSE_TEMPORARY);
        }
    } else {
        /* Not yet. */
    }
    limits->last_speed_limit = outputs->engine_speed_limit;
}
