#include "j1939_status.h"

#include "fw_config.h"
#include "fw_tables.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define FULL_SLIP 250 /* in steps of 0.4 % */
#define HIGHEST_RATIO 64255
#define MODE_OFF 0
#define MODE_LIMIT 3
#define HIGHEST_PRIORITY 0
#define RELEASES 3U /* frames that end a limit, so that losing one does not leave it to the engine's time-out */

/* True once a period. What is left over is carried on, so the mean period is right with any tick. */
static bool is_due(int32_t *left_ms, int32_t period_ms)
{
    const bool due = *left_ms <= 0;
    *left_ms = tcu_max((*left_ms + (due ? period_ms : 0)) - FW_TICK_MS, 1 - FW_TICK_MS);
    return due;
}

/* The size of a gear's ratio, in 1/65536; 0 for neutral. */
static int32_t ratio_of(int32_t gear)
{
    const bool exists = (gear >= -FW_REVERSE_GEARS) && (gear <= FW_FORWARD_GEARS);
    return exists ? fw_gear_ratios[gear + FW_REVERSE_GEARS] : 0;
}

static int32_t size_of(int32_t speed)
{
    return tcu_abs(tcu_max(speed, -TCU_LIMIT));
}

static void send_etc1(const fw_Signals *signals)
{
    const tcu_Outputs *outputs = &signals->outputs;
    const int32_t input = size_of(signals->inputs.engine_speed);
    const int32_t output = size_of(signals->inputs.shaft_speed[FW_LAST_GROUP]);
    const int32_t geared = tcu_scale(output, ratio_of(outputs->target_gear));
    const bool engaging = (outputs->target_gear != 0) && (outputs->phase >= TCU_PHASE_TAKE_UP);
    j1939_Etc1 message;
    board_Frame frame;
    message.driveline_engaged = ((outputs->gear != 0) || engaging) ? 1 : 0;
    message.shift_in_process = (outputs->gear != outputs->target_gear) ? 1 : 0;
    message.output_speed = tcu_scale(output, FW_BUS_SPEED_PER_COUNT);
    message.input_speed = tcu_scale(input, FW_BUS_SPEED_PER_COUNT);
    message.clutch_slip = tcu_mul_div(tcu_abs(input - geared), FULL_SLIP, input);
    j1939_pack_etc1(&frame, &message);
    (void)board_can_send(&frame); /* the next is only a period away */
}

/* Two characters, the first in the low byte: "N ", "F3", "R2"; from ten on "12" forward and "R " in reverse. */
static int32_t range_of(int32_t gear)
{
    const int32_t number = tcu_min(size_of(gear), 99);
    int32_t first = (int32_t)((gear < 0) ? 'R' : 'F');
    int32_t second = (int32_t)' ';
    if (gear == 0) {
        first = (int32_t)'N';
    } else if (number < 10) {
        second = (int32_t)'0' + number;
    } else if (gear > 0) {
        first = (int32_t)'0' + tcu_quotient(number, 10);
        second = (int32_t)'0' + tcu_remainder(number, 10);
    } else {
        /* There is no room for its number. */
    }
    return first + (second * 256);
}

static void send_etc2(const fw_Signals *signals)
{
    const tcu_Inputs *inputs = &signals->inputs;
    const int32_t ratio = tcu_scale(ratio_of(signals->outputs.gear), 1000);
    j1939_Etc2 message;
    board_Frame frame;
    message.selected_gear = signals->outputs.target_gear;
    message.current_gear = signals->outputs.gear;
    message.ratio = (ratio > HIGHEST_RATIO) ? J1939_NOT_AVAILABLE : ratio;
    message.requested_range = range_of(tcu_clamp(inputs->direction, -1, 1) * tcu_max(size_of(inputs->gear), 1));
    message.current_range = range_of(signals->outputs.gear);
    j1939_pack_etc2(&frame, &message);
    (void)board_can_send(&frame);
}

static void send_trf1(const fw_Signals *signals)
{
    j1939_Trf1 message;
    board_Frame frame;
    message.oil_temperature = tcu_scale(signals->inputs.oil_temperature, FW_BUS_TEMPERATURE_PER_COUNT);
    j1939_pack_trf1(&frame, &message);
    (void)board_can_send(&frame);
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
    const uint32_t folded = (((sum >> 6U) & 3U) + (sum >> 3U) + sum) & 7U;
    return (int32_t)folded;
}

/* Of the two limits, one that does not apply is beyond its signal's range, and so is sent as the highest value. */
static void send_tsc1(j1939_Status *status, const tcu_Outputs *outputs, bool limiting)
{
    j1939_Tsc1 message;
    board_Frame frame;
    message.mode = MODE_OFF;
    message.priority = HIGHEST_PRIORITY;
    message.speed = TCU_LIMIT;
    message.torque = TCU_LIMIT;
    if (limiting) {
        message.mode = MODE_LIMIT;
        if (outputs->engine_speed_limit < FW_NO_SPEED_LIMIT) {
            message.speed = tcu_scale(outputs->engine_speed_limit, FW_BUS_SPEED_PER_COUNT);
        }
        if (outputs->engine_torque_limit < FW_NO_TORQUE_LIMIT) {
            message.torque = tcu_mul_div(outputs->engine_torque_limit, 100, FW_REFERENCE_TORQUE);
        }
    }
    message.counter = (int32_t)status->counter;
    message.checksum = 0;
    j1939_pack_tsc1(&frame, &message);
    message.checksum = checksum_of(&frame, status->counter);
    j1939_pack_tsc1(&frame, &message);
    if (board_can_send(&frame)) {
        status->counter = (uint8_t)((status->counter + 1U) & 7U);
        status->releases_left = (uint8_t)(limiting ? RELEASES : (status->releases_left - 1U));
    }
}

void j1939_status_tick(j1939_Status *status, const fw_Signals *signals, bool running)
{
    const tcu_Outputs *outputs = &signals->outputs;
    const bool limited =
        (outputs->engine_speed_limit < FW_NO_SPEED_LIMIT) || (outputs->engine_torque_limit < FW_NO_TORQUE_LIMIT);
    if ((running && limited) || (status->releases_left > 0U)) {
        if (is_due(&status->tsc1_ms, J1939_TSC1_PERIOD_MS)) {
            send_tsc1(status, outputs, running && limited);
        }
    } else {
        status->tsc1_ms = 0;
    }
    if (is_due(&status->etc1_ms, J1939_ETC1_PERIOD_MS)) {
        send_etc1(signals);
    }
    if (is_due(&status->etc2_ms, J1939_ETC2_PERIOD_MS)) {
        send_etc2(signals);
    }
    if (is_due(&status->trf1_ms, J1939_TRF1_PERIOD_MS)) {
        send_trf1(signals);
    }
}

bool j1939_status_request(j1939_Status *status, uint32_t pgn)
{
    status->etc1_ms = (pgn == J1939_ETC1_PGN) ? 0 : status->etc1_ms;
    status->etc2_ms = (pgn == J1939_ETC2_PGN) ? 0 : status->etc2_ms;
    status->trf1_ms = (pgn == J1939_TRF1_PGN) ? 0 : status->trf1_ms;
    return (pgn == J1939_ETC1_PGN) || (pgn == J1939_ETC2_PGN) || (pgn == J1939_TRF1_PGN);
}
