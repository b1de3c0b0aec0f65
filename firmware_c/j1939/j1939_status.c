#include "j1939_status.h"

#include "fw_tables.h"
#include "fw_time.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define HIGHEST_RATIO 64255

static int32_t size_of(int32_t value)
{
    return tcu_abs(tcu_max(value, -TCU_LIMIT));
}

static int32_t reading_of(const tcu_Inputs *inputs, uint32_t sensor)
{
    return size_of((sensor == 0U) ? inputs->engine_speed : inputs->shaft_speed[sensor - 1U]);
}

/* Of the input shaft against the engine: a converter's slip. The gearbox's own clutches have no part in it. */
static int32_t slip_of(int32_t engine_speed, int32_t input_speed)
{
    int32_t slip = J1939_NOT_AVAILABLE;
    if (j1939_is_value(engine_speed)) {
        slip = tcu_mul_div(tcu_max(engine_speed - input_speed, 0), J1939_FULL_TRAVEL, tcu_max(engine_speed, 1));
    }
    return slip;
}

static void compose_etc1(const j1939_Status *status, const fw_Signals *signals, board_Frame *frame)
{
    const tcu_Outputs *outputs = &signals->outputs;
    const bool engaging = (outputs->target_gear != 0) && (outputs->phase >= TCU_PHASE_TAKE_UP);
    j1939_Etc1 message;
    message.driveline_engaged = ((outputs->gear != 0) || engaging) ? 1 : 0;
    message.shift_in_process = status->shifting ? 1 : 0;
    message.output_speed = tcu_scale(reading_of(&signals->inputs, FW_OUTPUT_SENSOR), FW_BUS_OUTPUT_SPEED_PER_COUNT);
    message.input_speed = tcu_scale(reading_of(&signals->inputs, FW_INPUT_SENSOR), FW_BUS_INPUT_SPEED_PER_COUNT);
    message.clutch_slip = slip_of(status->engine_speed, message.input_speed);
    j1939_pack_etc1(frame, &message);
}

/* Two characters, the first in the low byte: "F3", "R2", " N"; from ten on "12" forward and " R" in reverse. */
static int32_t range_of(int32_t gear)
{
    const int32_t number = tcu_min(size_of(gear), 99);
    const int32_t letter = (int32_t)((gear < 0) ? 'R' : 'F');
    int32_t first = (int32_t)' ';
    int32_t second = (int32_t)'0' + (number % 10);
    if (gear == 0) {
        second = (int32_t)'N';
    } else if (number < 10) {
        first = letter;
    } else if (gear > 0) {
        first = (int32_t)'0' + (number / 10);
    } else {
        second = letter;
    }
    return first + (second * 256);
}

static void compose_etc2(const fw_Signals *signals, board_Frame *frame)
{
    const tcu_Inputs *inputs = &signals->inputs;
    const int32_t gear = signals->outputs.gear;
    const bool exists = (gear >= -FW_REVERSE_GEARS) && (gear <= FW_FORWARD_GEARS);
    const int32_t ratio = exists ? tcu_scale(fw_gear_ratios[gear + FW_REVERSE_GEARS], 1000) : 0;
    j1939_Etc2 message;
    message.selected_gear = signals->outputs.target_gear;
    message.current_gear = gear;
    message.ratio = (ratio > HIGHEST_RATIO) ? J1939_NOT_AVAILABLE : ratio;
    message.requested_range = range_of(tcu_clamp(inputs->direction, -1, 1) * tcu_max(size_of(inputs->gear), 1));
    message.current_range = range_of(gear);
    j1939_pack_etc2(frame, &message);
}

static void compose_trf1(const fw_Signals *signals, board_Frame *frame)
{
    j1939_Trf1 message;
    message.oil_temperature = tcu_scale(signals->inputs.oil_temperature, FW_BUS_TEMPERATURE_PER_COUNT);
    j1939_pack_trf1(frame, &message);
}

bool j1939_status_compose(const j1939_Status *status, const fw_Signals *signals, uint32_t pgn, board_Frame *frame)
{
    bool known = true;
    switch (pgn) {
    case J1939_ETC1_PGN:
        compose_etc1(status, signals, frame);
        break;
    case J1939_ETC2_PGN:
        compose_etc2(signals, frame);
        break;
    case J1939_TRF1_PGN:
        compose_trf1(signals, frame);
        break;
    default:
        known = false;
        break;
    }
    return known;
}

static void send_status(const j1939_Status *status, const fw_Signals *signals, uint32_t pgn)
{
    board_Frame frame;
    if (j1939_status_compose(status, signals, pgn, &frame)) {
        (void)board_can_send(&frame); /* the next is only a period away */
    }
}

/* A reversal begins by slowing the engine in the old gear. Every shift ends only when the engine is given back. */
static bool is_shifting(const j1939_Status *status, const fw_Signals *signals, bool engine_is_held)
{
    const tcu_Outputs *outputs = &signals->outputs;
    const bool reversing = (tcu_clamp(signals->inputs.direction, -1, 1) * tcu_clamp(outputs->gear, -1, 1)) < 0;
    const bool locking = (outputs->gear != 0) && (outputs->phase == TCU_PHASE_LOCK);
    return (outputs->gear != outputs->target_gear) || (reversing && engine_is_held) ||
           (status->shifting && (locking || engine_is_held));
}

void j1939_status_tick(j1939_Status *status, const fw_Signals *signals, int32_t engine_speed, bool engine_is_held)
{
    status->engine_speed = engine_speed;
    status->shifting = is_shifting(status, signals, engine_is_held);
    if (fw_is_due(&status->etc1_ms, J1939_ETC1_PERIOD_MS)) {
        send_status(status, signals, J1939_ETC1_PGN);
    }
    if (fw_is_due(&status->etc2_ms, J1939_ETC2_PERIOD_MS)) {
        send_status(status, signals, J1939_ETC2_PGN);
    }
    if (fw_is_due(&status->trf1_ms, J1939_TRF1_PERIOD_MS)) {
        send_status(status, signals, J1939_TRF1_PGN);
    }
}
