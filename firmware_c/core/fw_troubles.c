#include "fw_troubles.h"

#include "fw_bytes.h"
#include "fw_time.h"

#define CONFIRM_MS 100 /* longer than the supply dips when the starter engages */
#define NO_DRIVE (BOARD_LOW_SUPPLY | BOARD_FAILED_LEVERS)
#define NO_PTO (BOARD_LOW_SUPPLY | BOARD_FAILED_PTO_LEVER)

static uint32_t reported; /* since it was last taken */

void fw_report(uint32_t troubles)
{
    reported |= troubles;
}

static bool any(uint32_t troubles, uint32_t among)
{
    return (troubles & among) != 0U;
}

/* A hang may come again with the same shift, so the machine does not drive on by itself. */
uint32_t fw_troubles_start(fw_Troubles *troubles)
{
    const bool hung = any(reported, BOARD_WATCHDOG_RESET);
    reported = 0U;
    fw_fill((uint8_t *)troubles, (uint32_t)sizeof(*troubles), 0U);
    troubles->drive_barred = hung;
    troubles->pto_barred = hung;
    troubles->oil_temperature = FW_USUAL_OIL_TEMPERATURE;
    troubles->gear = 1;
    return hung ? FW_FAULT_WATCHDOG_RESET : 0U;
}

/* A loose contact adds up, and a trouble ends only when all doubt has gone. Returns those that are newly confirmed. */
static uint32_t confirm(fw_Troubles *troubles, uint32_t now)
{
    const uint32_t before = troubles->confirmed;
    for (uint32_t index = 0U; index < FW_LASTING_TROUBLES; index++) {
        const uint32_t trouble = (uint32_t)1U << index;
        int32_t *doubt_ms = &troubles->doubt_ms[index];
        *doubt_ms = any(now, trouble) ? (*doubt_ms + (2 * FW_TICK_MS)) : fw_counted_down(*doubt_ms);
        if (*doubt_ms >= (2 * CONFIRM_MS)) {
            *doubt_ms = 2 * CONFIRM_MS;
            troubles->confirmed |= trouble;
        } else if (*doubt_ms == 0) {
            troubles->confirmed &= ~trouble;
        } else {
            /* Undecided. */
        }
    }
    return troubles->confirmed & ~before;
}

static void hold_if(bool failed, int32_t *input, int32_t *sound)
{
    if (failed) {
        *input = *sound;
    } else {
        *sound = *input;
    }
}

void fw_troubles_substitute(fw_Troubles *troubles, fw_Signals *signals)
{
    tcu_Inputs *inputs = &signals->inputs;
    const uint32_t fresh = confirm(troubles, reported);
    const uint32_t failed = reported | troubles->confirmed;
    reported = 0U;
    /* Without its pedal the driver cannot stop as usual. So the drive opens, and may be closed again with the lever. */
    if (any(fresh, BOARD_FAILED_CLUTCH_PEDAL)) {
        troubles->drive_barred = true;
        troubles->clutch_pedal = 0;
    }
    /* A lever that has failed in neutral, or was never read, must not engage by itself when it is back. */
    troubles->drive_barred = troubles->drive_barred || any(troubles->confirmed, NO_DRIVE) ||
                             (any(failed, BOARD_FAILED_LEVERS) && (troubles->direction == 0));
    troubles->pto_barred = troubles->pto_barred || any(troubles->confirmed, NO_PTO) ||
                           (any(failed, BOARD_FAILED_PTO_LEVER) && (troubles->pto_gear == 0));
    troubles->failed = failed;
    hold_if(any(failed, BOARD_FAILED_OIL_TEMPERATURE), &inputs->oil_temperature, &troubles->oil_temperature);
    hold_if(any(failed, BOARD_FAILED_LEVERS), &inputs->direction, &troubles->direction);
    hold_if(any(failed, BOARD_FAILED_LEVERS), &inputs->gear, &troubles->gear);
    hold_if(any(failed, BOARD_FAILED_PTO_LEVER), &inputs->pto_gear, &troubles->pto_gear);
    hold_if(any(failed, BOARD_FAILED_CLUTCH_PEDAL), &inputs->clutch_pedal, &troubles->clutch_pedal);
    if (any(failed, BOARD_FAILED_BRAKE_PEDAL)) {
        inputs->brake_pedal = 0;
    }
    /* With these two the law would condemn sound hardware. It still finds a clutch that slips, by the speeds. */
    if (any(failed, BOARD_FAILED_PRESSURE_SWITCH)) {
        inputs->supply_ok = 1;
    }
    if (any(failed, BOARD_FAILED_CURRENTS | BOARD_LOW_SUPPLY)) {
        for (uint32_t clutch = 0U; clutch < FW_CLUTCHES; clutch++) {
            inputs->solenoid_ma[clutch] = signals->outputs.solenoid_ma[clutch];
        }
    }
}

bool fw_troubles_bar(fw_Troubles *troubles, tcu_Inputs *inputs)
{
    troubles->drive_barred = troubles->drive_barred && ((inputs->direction != 0) || any(troubles->failed, NO_DRIVE));
    troubles->pto_barred = troubles->pto_barred && ((inputs->pto_gear != 0) || any(troubles->failed, NO_PTO));
    const bool overrules = (troubles->drive_barred && (inputs->direction != 0)) ||
                           (troubles->pto_barred && (inputs->pto_gear != 0));
    if (troubles->drive_barred) {
        inputs->direction = 0;
    }
    if (troubles->pto_barred) {
        inputs->pto_gear = 0;
    }
    /* Commissioning closes clutches, and must not take a barred lever for one that is in neutral. */
    if (troubles->drive_barred || troubles->pto_barred) {
        inputs->commission = 0;
    }
    return overrules;
}

uint32_t fw_troubles_faults(const fw_Troubles *troubles)
{
    /* In the order of the BOARD_ bits. */
    static const uint32_t fault_of[FW_LASTING_TROUBLES] = {
        FW_FAULT_OIL_SENSOR, FW_FAULT_CURRENT_SENSING, FW_FAULT_PRESSURE_SWITCH, FW_FAULT_LEVERS,
        FW_FAULT_PTO_LEVER,  FW_FAULT_CLUTCH_PEDAL,    FW_FAULT_BRAKE_PEDAL,     FW_FAULT_LOW_SUPPLY,
    };
    uint32_t faults = 0U;
    for (uint32_t index = 0U; index < FW_LASTING_TROUBLES; index++) {
        faults |= any(troubles->confirmed, (uint32_t)1U << index) ? fault_of[index] : 0U;
    }
    return faults;
}
