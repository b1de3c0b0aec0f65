#include "j1939_lever.h"

#include "fw_config.h"
#include "tcu_fixed.h"

#define YES 1

/* Of SPN 525. */
#define NEUTRAL 125
#define REVERSE 0xDF
#define DOWN_TWO 0xF6
#define DOWN_ONE 0xF7
#define UP_TWO 0xF8
#define UP_ONE 0xF9
#define LOW 0xFA
#define PARK 0xFB
#define DRIVE 0xFC
#define HOLD 0xFD

/* Of SPN 4255: 1 to 8 are forward gears, 9 to 12 reverse gears, and 0 and 13 leave the choice to us. */
#define LAST_FORWARD_LAUNCH 8
#define LAST_REVERSE_LAUNCH 12
#define OPTIMUM_LAUNCH 13

static int32_t sign_of(int32_t gear)
{
    return tcu_clamp(gear, -1, 1);
}

static void take_launch_gear(j1939_Lever *lever, int32_t code)
{
    if ((code >= 0) && (code <= OPTIMUM_LAUNCH)) {
        const int32_t in_reverse = (code <= LAST_REVERSE_LAUNCH) ? (LAST_FORWARD_LAUNCH - code) : 0;
        const int32_t gear = (code <= LAST_FORWARD_LAUNCH) ? code : in_reverse;
        if ((gear != lever->launch_gear) && (gear != 0) && (lever->direction == 0)) {
            lever->number = tcu_abs(gear);
        }
        lever->launch_gear = gear;
    }
}

/* Neutral and a new direction begin in the launch gear, if the console has named one that suits. */
static void select_direction(j1939_Lever *lever, int32_t direction)
{
    const bool suits = (lever->launch_gear != 0) && (direction != -sign_of(lever->launch_gear));
    if (suits && (lever->direction != 0) && (direction != lever->direction)) {
        lever->number = tcu_abs(lever->launch_gear);
    }
    lever->direction = direction;
    lever->known = true;
}

static void select_gear(j1939_Lever *lever, int32_t gear)
{
    select_direction(lever, sign_of(gear));
    if (gear != 0) {
        lever->number = tcu_abs(gear);
    }
}

static void shift_by(j1939_Lever *lever, int32_t gears)
{
    const int32_t top = tcu_max((lever->direction < 0) ? FW_REVERSE_GEARS : FW_FORWARD_GEARS, 1);
    lever->number = tcu_clamp(tcu_clamp(lever->number, 1, top) + gears, 1, top);
}

/* A button counts once, however many frames it is held for. */
static void take_command(j1939_Lever *lever, int32_t command, bool is_new)
{
    const int32_t presses = is_new ? 1 : 0;
    switch (command) {
    case DRIVE:
        select_direction(lever, 1);
        break;
    case REVERSE:
        select_direction(lever, -1);
        break;
    case PARK: /* the gearbox has no pawl */
        select_direction(lever, 0);
        break;
    case LOW:
        select_gear(lever, 1);
        break;
    case UP_ONE:
        shift_by(lever, presses);
        break;
    case UP_TWO:
        shift_by(lever, 2 * presses);
        break;
    case DOWN_ONE:
        shift_by(lever, -presses);
        break;
    case DOWN_TWO:
        shift_by(lever, -2 * presses);
        break;
    case HOLD:
        lever->hold = lever->hold || is_new;
        break;
    default: /* anything but a gear, such as "no button" or "between two positions", asks for nothing new */
        if ((command >= (NEUTRAL - TCU_MAX_GEARS)) && (command <= (NEUTRAL + TCU_MAX_GEARS))) {
            select_gear(lever, command - NEUTRAL);
        }
        break;
    }
}

void j1939_lever_take(j1939_Lever *lever, const j1939_Tc1 *tc1, bool after_pause)
{
    take_launch_gear(lever, tc1->launch_gear);
    take_command(lever, tc1->requested_gear, after_pause || (tc1->requested_gear != lever->command));
    lever->command = tc1->requested_gear;
    lever->inhibit = tc1->shift_inhibit == YES;
    lever->disengage = tc1->disengage_driveline == YES;
    lever->slip = tcu_max(tc1->requested_slip, 0);
}

bool j1939_lever_was_pressed(const j1939_Lever *lever)
{
    return ((lever->command >= DOWN_TWO) && (lever->command <= UP_ONE)) || (lever->command == HOLD);
}

/*
 * The law takes any neutral for the driver's. So after one of our own making, for a console whose position is not
 * known or that overrules its lever before that has ever been in neutral, a gear is passed on only once it has
 * been there.
 */
static void watch_for_neutral(j1939_Lever *lever)
{
    const bool overruled = lever->disengage || (lever->inhibit && (lever->given_gear == 0));
    if (lever->known && (lever->direction == 0)) {
        lever->was_in_neutral = true;
        lever->needs_neutral = false;
    } else if (!lever->known || (overruled && !lever->was_in_neutral)) {
        lever->needs_neutral = true;
    } else {
        /* As before. */
    }
}

/* An inhibit holds the gear, but never against a driver who asks for neutral or for the other direction. */
static int32_t gear_to_give(const j1939_Lever *lever)
{
    int32_t gear = lever->direction * lever->number;
    if (lever->needs_neutral || lever->disengage) {
        gear = 0;
    } else if (lever->inhibit) {
        gear = ((gear * lever->given_gear) > 0) ? lever->given_gear : 0;
    } else {
        /* As asked. */
    }
    return gear;
}

void j1939_lever_read(j1939_Lever *lever, fw_Signals *signals)
{
    tcu_Inputs *inputs = &signals->inputs;
    const int32_t present_gear = tcu_clamp(signals->outputs.target_gear, -TCU_MAX_GEARS, TCU_MAX_GEARS);
    if (lever->hold && ((present_gear * lever->direction) > 0)) {
        lever->number = tcu_abs(present_gear); /* a request that is still waiting is dropped */
    }
    lever->hold = false;
    lever->number = tcu_max(lever->number, 1);
    watch_for_neutral(lever);
    lever->given_gear = gear_to_give(lever);
    inputs->direction = sign_of(lever->given_gear);
    inputs->gear = (lever->given_gear != 0) ? tcu_abs(lever->given_gear) : lever->number;
    inputs->clutch_pedal =
        tcu_max(inputs->clutch_pedal, tcu_mul_div(lever->slip, FW_FULL_CLUTCH_PEDAL, J1939_FULL_TRAVEL));
}
