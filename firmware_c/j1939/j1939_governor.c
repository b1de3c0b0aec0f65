#include "j1939_governor.h"

#include "fw_tables.h"
#include "fw_time.h"
#include "tcu_fixed.h"

#define SETTLING_MS 500 /* five time constants of a usual engine's torque */
#define RATED_DROOP (FW_HIGH_IDLE_SPEED - FW_RATED_SPEED)
#define UNCERTAINTY (RATED_DROOP / 4) /* of a set speed that is worked out from the reported torque */
#define NO_FUEL_PERCENT 2             /* of indicated torque: within the error of the report */
#define PARTS 256                     /* of a step of the table */

int32_t j1939_full_droop(int32_t set_speed)
{
    const int32_t speed = tcu_clamp(set_speed, 0, FW_HIGH_IDLE_SPEED);
    const int32_t place = tcu_mul_div(speed, FW_DROOP_STEPS * PARTS, FW_HIGH_IDLE_SPEED);
    const int32_t step = tcu_min(place / PARTS, FW_DROOP_STEPS - 1);
    const int32_t rise = fw_full_droops[step + 1] - fw_full_droops[step];
    return fw_full_droops[step] + tcu_mul_div(rise, place - (step * PARTS), PARTS);
}

static int32_t throttle_for(int32_t set_speed)
{
    const int32_t above_idle = set_speed - FW_IDLE_SPEED;
    const int32_t throttle = tcu_mul_div(above_idle, FW_FULL_THROTTLE, FW_HIGH_IDLE_SPEED - FW_IDLE_SPEED);
    return (above_idle > UNCERTAINTY) ? tcu_min(throttle, FW_FULL_THROTTLE) : 0;
}

/* On its droop line the engine shows the set speed. At full torque that may be higher, and with no fuel lower. */
static int32_t next_estimate(int32_t estimate, int32_t crank_speed, int32_t torque, bool fuelled)
{
    const int32_t droop = tcu_mul_div(torque, RATED_DROOP, FW_RATED_TORQUE);
    int32_t shown = throttle_for(crank_speed + droop);
    if (!fuelled) {
        shown = tcu_min(shown, estimate);
    } else if (droop > (j1939_full_droop(crank_speed + droop) - UNCERTAINTY)) {
        shown = tcu_max(shown, estimate);
    } else {
        /* As shown. */
    }
    return shown;
}

void j1939_governor_infer(j1939_Governor *governor, const j1939_Engine *engine, tcu_Inputs *inputs, bool disturbed)
{
    if (inputs->throttle > 0) {
        governor->throttle = 0;
        governor->settling_ms = SETTLING_MS;
    } else if (disturbed) {
        governor->settling_ms = SETTLING_MS;
    } else if (governor->settling_ms > 0) {
        governor->settling_ms = fw_counted_down(governor->settling_ms);
    } else if (inputs->engine_age_ms == 0) {
        const bool fuelled = engine->torque.value > NO_FUEL_PERCENT;
        governor->throttle = next_estimate(governor->throttle, engine->crank_speed, inputs->engine_torque, fuelled);
    } else {
        /* Nothing new. */
    }
    inputs->throttle = tcu_max(inputs->throttle, governor->throttle);
}
