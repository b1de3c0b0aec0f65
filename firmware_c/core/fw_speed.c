#include "fw_speed.h"

#include "fw_bytes.h"
#include "fw_tables.h"
#include "tcu_fixed.h"

#define STANDSTILL_US 200000

void fw_speeds_start(fw_Speeds *speeds, uint32_t now_us)
{
    for (uint32_t sensor = 0U; sensor < FW_SPEED_SENSORS; sensor++) {
        board_read_wheel(sensor, &speeds->seen[sensor]);
        speeds->seen[sensor].edge_us = now_us - (uint32_t)STANDSTILL_US;
        speeds->speed[sensor] = 0;
    }
}

/* The mean over the edges since the last reading. With no new edge, the shaft is no faster than the silence allows. */
static int32_t measure(fw_Speeds *speeds, uint32_t sensor, const board_Wheel *wheel, uint32_t now_us)
{
    board_Wheel *seen = &speeds->seen[sensor];
    const int32_t tooth_speed_us = fw_sensors[sensor].tooth_speed_us;
    const int32_t silent_us = fw_signed(now_us - seen->edge_us);
    int32_t speed = 0;
    if (wheel->edges != seen->edges) {
        const int32_t span_us = tcu_max(fw_signed(wheel->edge_us - seen->edge_us), 1);
        speed = tcu_mul_div(fw_signed(wheel->edges - seen->edges), tooth_speed_us, span_us);
        seen->edges = wheel->edges;
        seen->edge_us = wheel->edge_us;
    } else if (silent_us < STANDSTILL_US) {
        const int32_t most = tcu_mul_div(1, tooth_speed_us, tcu_max(silent_us, 1));
        speed = tcu_clamp(speeds->speed[sensor], -most, most);
    } else {
        /* Or else, once the clock had wrapped, the first edge after a long stop could seem to follow at once. */
        seen->edge_us = now_us - (uint32_t)STANDSTILL_US;
    }
    return fw_sensors[sensor].tells_direction ? speed : tcu_abs(speed);
}

void fw_speeds_read(fw_Speeds *speeds, uint32_t now_us, tcu_Inputs *inputs)
{
    for (uint32_t sensor = 0U; sensor < FW_SPEED_SENSORS; sensor++) {
        board_Wheel wheel;
        board_read_wheel(sensor, &wheel);
        speeds->speed[sensor] = measure(speeds, sensor, &wheel, now_us);
    }
    inputs->engine_speed = tcu_abs(speeds->speed[0]);
    for (uint32_t group = 0U; group < (uint32_t)TCU_MAX_GROUPS; group++) {
        inputs->shaft_speed[group] = speeds->speed[group + 1U];
    }
    inputs->pto_speed = speeds->speed[FW_SPEED_SENSORS - 1U];
}
