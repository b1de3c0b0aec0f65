#include "j1939_inbox.h"

#include "fw_time.h"
#include "j1939_messages.h"
#include "tcu_fixed.h"

#define TIMEOUT_MS 250 /* five periods of the slowest of the three */
#define YES 1
#define FULL_TRAVEL 250 /* of the pedal and the slip, in steps of 0.4 % */

/* Of j1939_Inbox.reading */
#define GEAR 0U
#define PEDAL 1U
#define TORQUE 2U

static void take(j1939_Reading *reading, int32_t value)
{
    reading->in_error = value == J1939_ERROR;
    if (value > J1939_ERROR) {
        reading->value = value;
        reading->age_ms = 0;
        reading->heard = true;
    }
}

static bool is_lost(const j1939_Reading *reading)
{
    return reading->age_ms > TIMEOUT_MS;
}

static void take_requests(j1939_Inbox *inbox, const board_Frame *frame)
{
    j1939_Tc1 tc1;
    j1939_unpack_tc1(&tc1, frame);
    /* Above the highest gear lie codes such as "one up" and "hold", which this controller does not know. */
    const bool is_gear = (tc1.requested_gear <= J1939_ERROR) || (tcu_abs(tc1.requested_gear) <= TCU_MAX_GEARS);
    take(&inbox->reading[GEAR], is_gear ? tc1.requested_gear : J1939_NOT_AVAILABLE);
    inbox->inhibit = tc1.shift_inhibit == YES;
    inbox->disengage = tc1.disengage_driveline == YES;
    inbox->slip = tcu_max(tc1.requested_slip, 0);
}

void j1939_inbox_receive(j1939_Inbox *inbox, const board_Frame *frame)
{
    const uint32_t pgn = j1939_pgn(frame);
    const uint32_t source = j1939_source(frame);
    if ((pgn == J1939_EEC1_PGN) && (source == J1939_ENGINE_ADDRESS)) {
        j1939_Eec1 eec1;
        j1939_unpack_eec1(&eec1, frame);
        take(&inbox->reading[TORQUE], eec1.actual_torque);
    } else if ((pgn == J1939_EEC2_PGN) && (source == J1939_ENGINE_ADDRESS)) {
        j1939_Eec2 eec2;
        j1939_unpack_eec2(&eec2, frame);
        take(&inbox->reading[PEDAL], eec2.pedal);
    } else if ((pgn == J1939_TC1_PGN) && (source == J1939_SHIFT_CONSOLE_ADDRESS)) {
        take_requests(inbox, frame);
    } else {
        /* Someone else's. */
    }
}

void j1939_inbox_age(j1939_Inbox *inbox)
{
    for (uint32_t index = 0U; index < J1939_READINGS; index++) {
        inbox->reading[index].age_ms = fw_aged(inbox->reading[index].age_ms);
    }
}

bool j1939_read_engine(const j1939_Inbox *inbox, tcu_Inputs *inputs)
{
    const j1939_Reading *torque = &inbox->reading[TORQUE];
    const j1939_Reading *pedal = &inbox->reading[PEDAL];
    inputs->engine_torque = tcu_mul_div(torque->value, FW_REFERENCE_TORQUE, 100);
    inputs->engine_age_ms = torque->heard ? torque->age_ms : FW_LONG_AGO_MS;
    inputs->throttle = tcu_mul_div(pedal->value, FW_FULL_THROTTLE, FULL_TRAVEL);
    return (torque->heard || is_lost(torque)) && (pedal->heard || is_lost(pedal));
}

/* An inhibit holds the gear, but never against a driver who asks for neutral or for the other direction. */
static int32_t gear_to_give(const j1939_Inbox *inbox)
{
    int32_t gear = inbox->reading[GEAR].value;
    if (inbox->needs_neutral || inbox->disengage) {
        gear = 0;
    } else if (inbox->inhibit) {
        gear = ((gear * inbox->given_gear) > 0) ? inbox->given_gear : 0;
    } else {
        /* As asked. */
    }
    return gear;
}

bool j1939_read_levers(j1939_Inbox *inbox, tcu_Inputs *inputs)
{
    const j1939_Reading *gear = &inbox->reading[GEAR];
    /*
     * The law takes any neutral for the driver's. So after one of our own making, for a console that is lost or that
     * overrules its lever before the lever has ever been in neutral, a gear is passed on only once it has been there.
     */
    const bool overruled = !inbox->was_in_neutral && (inbox->disengage || (inbox->inhibit && (inbox->given_gear == 0)));
    const bool in_neutral = gear->heard && (gear->value == 0);
    inbox->was_in_neutral = inbox->was_in_neutral || in_neutral;
    if (gear->heard) {
        inbox->needs_neutral = is_lost(gear) || ((inbox->needs_neutral || overruled) && !in_neutral);
    }
    inbox->given_gear = gear_to_give(inbox);
    inbox->gear_lever = (inbox->given_gear != 0) ? tcu_abs(inbox->given_gear) : tcu_max(inbox->gear_lever, 1);
    inputs->direction = tcu_clamp(inbox->given_gear, -1, 1);
    inputs->gear = inbox->gear_lever;
    inputs->clutch_pedal = tcu_max(inputs->clutch_pedal, tcu_mul_div(inbox->slip, FW_FULL_CLUTCH_PEDAL, FULL_TRAVEL));
    return gear->heard;
}

static uint32_t fault_of(const j1939_Reading *reading, uint32_t silent, uint32_t in_error)
{
    const uint32_t fault = reading->in_error ? in_error : silent;
    return is_lost(reading) ? fault : 0U;
}

uint32_t j1939_pedal_faults(const j1939_Inbox *inbox)
{
    return fault_of(&inbox->reading[PEDAL], FW_FAULT_PEDAL_SILENT, FW_FAULT_PEDAL_IN_ERROR);
}

uint32_t j1939_lever_faults(const j1939_Inbox *inbox)
{
    return fault_of(&inbox->reading[GEAR], FW_FAULT_CONSOLE_SILENT, FW_FAULT_CONSOLE_IN_ERROR);
}
