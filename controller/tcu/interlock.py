"""The last word on the outputs. It knows nothing of plans, phases or models: only currents, levers and speeds.

It forbids two clutches of a group to stay above their kiss points, and any drive that the driver has not asked for.
"""

from .arithmetic import later_ms, sign
from .declare import clear
from .health import Interlock
from .settings import Calibration, ClutchSettings
from .signals import Inputs, Outputs
from .sizes import FULL_TRAVEL, MAX_CLUTCHES, MAX_SPEED, MAX_TORQUE, PTO_GROUP

TURNS = 4  # ticks, in which it goes once through the clutches
CLAMPING_MS = 100
UNASKED_MS = 40  # for a drive that closes without having been asked for
OPEN_HASTE = 8
PEDAL_MS = 500
FLOORED = FULL_TRAVEL * 95 // 100


def _is_beyond(settings: ClutchSettings, current_ma: int, threshold_ma: int) -> bool:
    """More current closes a piston further, and less current a magnet."""
    return current_ma > threshold_ma if settings.hydraulic == 1 else current_ma < threshold_ma


def _tally(cal: Calibration, interlock: Interlock, index: int, current_ma: int) -> None:
    """Count in a clutch that is above its kiss point."""
    settings = cal.clutch[index]
    tally = interlock.tally
    group = 1 << settings.group
    if tally.closed & group != 0:
        tally.touching = 1
        interlock.place = index
    if settings.group == cal.launch_group and tally.touching == 0:
        interlock.place = index
    if _is_beyond(settings, current_ma, settings.firm_ma):
        tally.clamping = 1 if tally.firm & group != 0 else tally.clamping
        tally.firm = (tally.firm | group) & 31
    tally.closed = (tally.closed | group) & 31
    if settings.ratio > 0:
        tally.forward = (tally.forward | group) & 31
    elif settings.ratio < 0:
        tally.backward = (tally.backward | group) & 31


def _direction(interlock: Interlock) -> int:
    """The way in which the closed clutches drive the machine; 0 if one group has both ways closed."""
    backward = interlock.tally.backward & 15
    if interlock.tally.forward & backward != 0:
        return 0
    odd = backward ^ (backward >> 2)
    return -1 if (odd ^ (odd >> 1)) & 1 == 1 else 1


def _is_asked_for(cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs) -> bool:
    """The lever's direction is. So is the old one, while the machine still goes that way and its engine is slowed."""
    direction = _direction(interlock)
    moving = sign(inputs.shaft_speed[cal.group_count - 1])
    if interlock.armed == 0 or inputs.clutch_pedal >= FLOORED or inputs.direction == 0 or direction == 0:
        return False
    return direction == inputs.direction or (direction == moving and outputs.engine_speed_limit < MAX_SPEED)


def _time_left_ms(cal: Calibration, left_ms: int, asked: bool, closed: bool) -> int:
    """A drive that was asked for has time to open gently; one that has been open for a while has none to close."""
    if not closed:  # an overdriven valve's current dips below the kiss point for a few ticks
        return max(left_ms - OPEN_HASTE * TURNS * cal.tick_ms, UNASKED_MS + TURNS * cal.tick_ms)
    return cal.opening_ms if asked else max(left_ms - TURNS * cal.tick_ms, 0)


def _judge(cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs) -> None:
    """Every clutch has had its turn."""
    tally = interlock.tally
    groups = (1 << cal.group_count) - 1
    driving = tally.forward | tally.backward
    if interlock.drive_left_ms == 0:  # after a reset, what is running may take its time to open
        moving = inputs.shaft_speed[cal.group_count - 1] != 0
        interlock.armed = 1 if moving else interlock.armed
        interlock.drive_left_ms = cal.opening_ms if moving else UNASKED_MS
        interlock.pto_left_ms = cal.opening_ms if inputs.pto_speed != 0 else UNASKED_MS
    asked = _is_asked_for(cal, interlock, inputs, outputs)
    left_ms = min(interlock.drive_left_ms, PEDAL_MS) if inputs.clutch_pedal >= FLOORED else interlock.drive_left_ms
    interlock.drive_left_ms = _time_left_ms(cal, left_ms, asked, driving & groups == groups)
    interlock.pto_left_ms = _time_left_ms(cal, interlock.pto_left_ms, inputs.pto_gear != 0, driving >> PTO_GROUP != 0)
    interlock.touching_ms = later_ms(interlock.touching_ms, TURNS * cal.tick_ms) * tally.touching
    interlock.clamping_ms = later_ms(interlock.clamping_ms, TURNS * cal.tick_ms) * tally.clamping
    fighting = interlock.touching_ms > cal.overlap_ms or interlock.clamping_ms > max(CLAMPING_MS, TURNS * cal.tick_ms)
    if interlock.pto_left_ms == 0:
        interlock.place = cal.first_pto_clutch
    interlock.tripped = int(fighting or interlock.drive_left_ms == 0 or interlock.pto_left_ms == 0)
    clear(tally)


def enforce(cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs) -> None:
    """Check the outputs that the shift logic has written. Once tripped, put those in their place that open all."""
    if interlock.tripped == 0:
        if inputs.direction == 0:
            interlock.armed = 1
        first = interlock.turn * (MAX_CLUTCHES // TURNS)
        for index in range(first, min(first + MAX_CLUTCHES // TURNS, cal.clutch_count)):
            if _is_beyond(cal.clutch[index], outputs.solenoid_ma[index], cal.clutch[index].kiss_ma):
                _tally(cal, interlock, index, outputs.solenoid_ma[index])
        interlock.turn = (interlock.turn + 1) & (TURNS - 1)
        if interlock.turn == 0:
            _judge(cal, interlock, inputs, outputs)
    if interlock.tripped == 1:
        for index in range(cal.clutch_count):
            outputs.solenoid_ma[index] = cal.clutch[index].open_ma
        outputs.engine_torque_limit = MAX_TORQUE
