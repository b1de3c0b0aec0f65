"""The last word on the outputs. It knows nothing of plans, phases or models: only currents, levers and speeds.

It forbids two clutches of a group to stay above their kiss points, and any drive that the driver has not asked for.
"""

from .arithmetic import lasted_ms, sign
from .health import Interlock
from .settings import Calibration, ClutchSettings
from .signals import Inputs, Outputs
from .sizes import FULL_TRAVEL, MAX_SPEED, MAX_TORQUE, NO_CLUTCH, PTO_GROUP

CLAMPING_MS = 100
UNASKED_MS = 50  # for a drive that closes without ever having been asked for
PEDAL_MS = 500
OPEN_HASTE = 8
FLOORED = FULL_TRAVEL * 95 // 100


def _is_beyond(settings: ClutchSettings, current_ma: int, threshold_ma: int) -> bool:
    """More current closes a piston further, and less current a magnet."""
    return current_ma > threshold_ma if settings.hydraulic == 1 else current_ma < threshold_ma


def _trip(interlock: Interlock, clutch: int) -> None:
    """Latch, and keep the first cause."""
    if interlock.tripped == 0:
        interlock.tripped = 1
        interlock.place = max(clutch, 0)


def _time_left_ms(left_ms: int, asked: bool, closed: bool, opening_ms: int, tick_ms: int) -> int:
    """A drive that was asked for has time to open gently; one that has been open for a while has none to close."""
    if not closed:  # an overdriven valve's current dips below the kiss point for a few ticks
        return max(left_ms - OPEN_HASTE * tick_ms, UNASKED_MS + tick_ms)
    return opening_ms if asked else max(left_ms - tick_ms, 0)


def _is_asked_for(cal: Calibration, inputs: Inputs, outputs: Outputs, direction: int) -> bool:
    """The lever's direction is. So is the old one, while the machine still goes that way and its engine is slowed."""
    if inputs.clutch_pedal >= FLOORED or inputs.direction == 0 or direction == 0:
        return False
    if direction == inputs.direction:
        return True
    return outputs.engine_speed_limit < MAX_SPEED and sign(inputs.shaft_speed[cal.group_count - 1]) == direction


def _watch_drive(
    cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs, closed: int, ways: int
) -> None:
    """`closed` has a bit for each group with a clutch above kiss, and `ways` says which way they drive, or is 0."""
    moving = inputs.shaft_speed[cal.group_count - 1] * inputs.direction > 0
    if inputs.direction == 0 or moving:
        interlock.armed = 1
    groups = (1 << cal.group_count) - 1
    asked = interlock.armed == 1 and _is_asked_for(cal, inputs, outputs, ways)
    left_ms = min(interlock.drive_left_ms, PEDAL_MS) if inputs.clutch_pedal >= FLOORED else interlock.drive_left_ms
    interlock.drive_left_ms = _time_left_ms(left_ms, asked, closed & groups == groups, cal.opening_ms, cal.tick_ms)
    pto_closed = (closed >> PTO_GROUP) & 1 == 1
    interlock.pto_left_ms = _time_left_ms(
        interlock.pto_left_ms, inputs.pto_gear != 0, pto_closed, cal.opening_ms, cal.tick_ms
    )


def _watch(cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs) -> None:
    """Go through the currents once, gathering a bit for each group."""
    forward = 0
    backward = 0
    braking = 0
    firm = 0
    touching = NO_CLUTCH
    clamping = NO_CLUTCH
    launch = NO_CLUTCH
    way = 1
    for index in range(cal.clutch_count):
        settings = cal.clutch[index]
        if _is_beyond(settings, outputs.solenoid_ma[index], settings.kiss_ma):
            group = 1 << settings.group
            touching = index if (forward | backward | braking) & group != 0 else touching
            launch = index if settings.group == cal.launch_group else launch
            if _is_beyond(settings, outputs.solenoid_ma[index], settings.firm_ma):
                clamping = index if firm & group != 0 else clamping
                firm = firm | group
            if settings.ratio > 0:
                forward = forward | group
            elif settings.ratio == 0:
                braking = group
            else:
                way = -way if backward & group == 0 and settings.group != PTO_GROUP else way
                backward = backward | group
    _watch_drive(cal, interlock, inputs, outputs, forward | backward, way if forward & backward == 0 else 0)
    interlock.touching_ms = lasted_ms(interlock.touching_ms, touching >= 0, cal.tick_ms)
    interlock.clamping_ms = lasted_ms(interlock.clamping_ms, clamping >= 0, cal.tick_ms)
    if interlock.touching_ms > cal.overlap_ms or interlock.clamping_ms > CLAMPING_MS:
        _trip(interlock, touching)
    elif interlock.drive_left_ms == 0:
        _trip(interlock, launch)
    elif interlock.pto_left_ms == 0:
        _trip(interlock, cal.first_pto_clutch)


def enforce(cal: Calibration, interlock: Interlock, inputs: Inputs, outputs: Outputs) -> None:
    """Check the outputs that the shift logic has written. Once tripped, replace them by those that open every clutch."""
    if interlock.tripped == 0:
        _watch(cal, interlock, inputs, outputs)
    if interlock.tripped == 1:
        for index in range(cal.clutch_count):
            outputs.solenoid_ma[index] = cal.clutch[index].open_ma
        outputs.engine_torque_limit = MAX_TORQUE
