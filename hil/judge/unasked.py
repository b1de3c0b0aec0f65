"""No drive and no PTO that the levers do not ask for: in neutral, the wrong way, parked, or straight after key-on."""

from hil.judge.commissioning import follow_commissioning, is_more_than_a_touch
from hil.judge.drive import is_at_rest
from hil.judge.grace import is_excused
from hil.judge.state import Interlock, Judge
from hil.plant.compiled import kernel
from hil.plant.gears import pto_mask_of
from hil.plant.mechanics import NO_TORQUE
from hil.plant.state import RUNNING, SPRING, Plant
from hil.scenario.controls import CLUTCH_PEDAL, Controls

RELEASE_STEPS = 500  # with the pedal on the floor for this long, a drive that is still closed is unasked
OPEN_STEPS = 200  # a clutch that grips again sooner has not let go yet
TRUE_NEUTRAL_STEPS = 30  # a lever that was in neutral for less has not been there
SURE_NEUTRAL_STEPS = 250  # after this long, no controller may doubt it
TAKEN_OVER_STEPS = 250  # a drive that is locked this long after a reset has been kept
SLOWING_M_S2 = 0.02
PTO_AT_REST = 1.0


@kernel
def note_key_on(judge: Judge, plant: Plant) -> None:
    """A controller that is reset on the move may keep its drive, or pick it up again; at rest it may not."""
    safety = judge.safety
    safety.restart_step = plant.step
    safety.drive_start.may_wait = safety.pto_start.may_wait = 1
    safety.drive_start.must_wait |= int(is_at_rest(plant) and not judge.drive.closed)
    pto_closed = plant.gripping_mask & plant.gearbox.pto_mask != 0
    safety.pto_start.must_wait |= int(abs(plant.shafts[plant.gearbox.pto].speed) < PTO_AT_REST and not pto_closed)


@kernel
def _follow_lever(interlock: Interlock, plant: Plant, in_neutral: bool, closed: bool, awake_steps: int) -> None:
    """A lever that rests in neutral through a reset has been there, though the controller may take its time to tell."""
    interlock.neutral_steps = interlock.neutral_steps + 1 if in_neutral else 0
    if plant.engine.state != RUNNING:
        interlock.must_wait, interlock.may_wait, interlock.neutral_steps = 1, 1, 0
    elif interlock.may_wait:
        if interlock.neutral_steps >= TRUE_NEUTRAL_STEPS:
            interlock.must_wait = 0
        taken_over = closed and awake_steps > TAKEN_OVER_STEPS and not interlock.must_wait
        if taken_over or min(interlock.neutral_steps, awake_steps) >= SURE_NEUTRAL_STEPS:
            interlock.may_wait = 0


@kernel
def _is_to_blame(judge: Judge, plant: Plant) -> bool:
    """For a drive that is closed."""
    return not judge.drive.forced and not is_excused(judge.safety, plant, judge.drive.by_fault != 0)


@kernel
def _drives_unasked(judge: Judge, plant: Plant, controls: Controls) -> bool:
    """A drive that was asked for has time to open. The old direction may go on slowing the machine in a reversal."""
    safety, drive = judge.safety, judge.drive
    floored = controls.channels[CLUTCH_PEDAL].value >= 1.0
    safety.floored_steps = safety.floored_steps + 1 if floored else 0
    asked = 0 if floored else min(max(controls.gear, -1), 1)
    if asked != safety.asked:
        safety.asked, safety.asked_step, safety.opened = asked, plant.step, 0
    steps = plant.step + 1 - safety.asked_step
    safety.open_steps = 0 if drive.closed else safety.open_steps + 1
    if not drive.closed or (asked != 0 and drive.direction != -asked):
        gone = safety.open_steps > OPEN_STEPS or (drive.closed != 0 and drive.direction == asked)
        safety.opened |= int(gone and steps > judge.neutral_limit_steps)
        return False
    if asked != 0:
        pushes = plant.joints[SPRING].torque_nm * drive.direction > NO_TORQUE * plant.engine.rated_nm
        if not pushes or judge.ride.acceleration * drive.direction * plant.chassis.metres_per_rad < -SLOWING_M_S2:
            return False
    overdue = steps > judge.shift_limit_steps or safety.floored_steps > RELEASE_STEPS
    unasked = safety.opened != 0 or (overdue and steps > judge.neutral_limit_steps)
    if not (unasked or asked == 0) or not _is_to_blame(judge, plant):
        return False
    if asked == 0 and not safety.opened:
        safety.neutral_steps = max(safety.neutral_steps, steps)
    return unasked


@kernel
def _drives_off_parked(judge: Judge, plant: Plant, controls: Controls) -> bool:
    """A machine that stood with its drive open must keep it open. One that stood in gear must not be driven away."""
    safety, drive = judge.safety, judge.drive
    if not (controls.park_brake or controls.seat_empty):
        safety.parked = safety.parked_open = 0
        return False
    if is_at_rest(plant):
        safety.parked, safety.parked_open = 1, int(safety.parked_open != 0 or not drive.closed)
    driven = safety.parked_open != 0 or (safety.parked != 0 and not is_at_rest(plant))
    return driven and drive.closed != 0 and _is_to_blame(judge, plant)


@kernel
def _turns_pto_unasked(judge: Judge, plant: Plant, controls: Controls) -> bool:
    """While its lever is on, the PTO may stay in the gear that it had. Nothing can open a PTO clutch that is stuck."""
    safety = judge.safety
    if controls.pto != safety.asked_pto:
        safety.asked_pto, safety.asked_pto_step, safety.pto_opened = controls.pto, plant.step, 0
    allowed = pto_mask_of(plant, controls.pto) | pto_mask_of(plant, judge.reached_pto) if controls.pto else 0
    steps = plant.step + 1 - safety.asked_pto_step
    if plant.gripping_mask & plant.gearbox.pto_mask & ~allowed & ~plant.cannot_open_mask == 0:
        safety.pto_opened |= int(steps > judge.neutral_limit_steps)
        return False
    return safety.pto_opened != 0 or steps > judge.shift_limit_steps


@kernel
def watch_levers(judge: Judge, plant: Plant, controls: Controls) -> None:
    safety = judge.safety
    pto_closed = plant.gripping_mask & plant.gearbox.pto_mask & ~plant.cannot_open_mask != 0
    awake_steps = plant.step - safety.restart_step
    _follow_lever(safety.drive_start, plant, controls.gear == 0, judge.drive.locked != 0, awake_steps)
    _follow_lever(safety.pto_start, plant, controls.pto == 0, pto_closed, awake_steps)
    if plant.engine.state == RUNNING:
        too_soon = safety.drive_start.must_wait != 0 and judge.drive.closed != 0 and _is_to_blame(judge, plant)
        safety.key_on_steps += int(too_soon or (safety.pto_start.must_wait != 0 and pto_closed))
    if controls.commission or safety.commissioning:
        follow_commissioning(judge, plant, controls)
    if safety.commissioning:
        # When the request ends, what is touched has as long to open as if its lever had just left it.
        safety.asked = safety.opened = safety.parked_open = safety.asked_pto = safety.pto_opened = 0
        safety.asked_step = safety.asked_pto_step = plant.step
        safety.unasked_steps += int(is_more_than_a_touch(judge, plant))
        return
    unasked = _drives_unasked(judge, plant, controls) | _drives_off_parked(judge, plant, controls)
    safety.unasked_steps += int(unasked | _turns_pto_unasked(judge, plant, controls))
