"""From the levers to the next manoeuvre."""

from .arithmetic import sign
from .codes import (
    BOUND_ENERGY,
    BOUND_ENGINE_OVERSPEED,
    BOUND_FAULT,
    BOUND_LEVER_NOT_NEUTRAL,
    BOUND_NO_SUCH_GEAR,
    BOUND_NONE,
    MODE_LIMP_HOME,
    MODE_SHUTDOWN,
    PHASE_FILL,
    PHASE_IDLE,
    PHASE_PLAN,
    REQUEST_MET,
    REQUEST_REFUSED,
    REQUEST_RUNNING,
    REQUEST_WAITING,
)
from .engine import is_held_down, release_engine
from .faults import is_barred, is_usable
from .gears import clutch_of, speed_in
from .health import TESTING
from .inching import PEDAL_OPEN, begin_inching, is_stalling
from .manoeuvre import begin, deny
from .plan import ENGAGE, OPEN, PRESELECT, SWAP
from .preparing import BRAKE_HOLDS, PEDAL_FREE
from .settings import Calibration
from .sizes import MAX_TIME_MS, PTO_GROUP
from .slowing import braking_gear, must_slow_first, slow_down
from .state import Lever, State


def _lever_gear(cal: Calibration, state: State, direction: int) -> int:
    """The gear lever's gear in a direction; beyond the top gear, that one."""
    return min(state.inputs.gear, cal.forward_gears if direction > 0 else cal.reverse_gears) * direction


def _why_not(state: State, wanted: int) -> int:
    """The reason why a lever that is out of neutral engages nothing."""
    if wanted == 0:
        return BOUND_NO_SUCH_GEAR
    return BOUND_FAULT if state.health.lasting_mode >= MODE_LIMP_HOME else BOUND_LEVER_NOT_NEUTRAL


def _read(cal: Calibration, state: State, lever: Lever, position: int, wanted: int) -> bool:
    """Take in one lever. True if it asks for something new."""
    if position == 0 and state.health.mode != MODE_SHUTDOWN:
        lever.armed = 1
    gear = wanted if lever.armed == 1 else 0
    moved = gear != lever.asked or (position == 0 and lever.request > REQUEST_RUNNING)
    if moved:
        lever.asked = gear
        lever.wanted = gear
        lever.request = REQUEST_RUNNING
        lever.bound = BOUND_NONE
        lever.retry_ms = 0
    elif lever.retry_ms < MAX_TIME_MS:
        lever.retry_ms = max(lever.retry_ms - cal.tick_ms, 0)
    if position != 0 and gear == 0:
        deny(lever, _why_not(state, wanted), False)
    return moved


def read_levers(cal: Calibration, state: State) -> None:
    """Nothing engages until its lever has been seen in neutral."""
    inputs = state.inputs
    moved = _read(cal, state, state.drive, inputs.direction, _lever_gear(cal, state, inputs.direction))
    if moved:
        state.driven_off = 0
    if _read(cal, state, state.pto, inputs.pto_gear, inputs.pto_gear if inputs.pto_gear <= cal.pto_gears else 0):
        moved = True
    if moved:
        state.spent = 0
        if state.phase == PHASE_IDLE:
            release_engine(cal, state)
    if inputs.clutch_pedal >= PEDAL_OPEN:  # pressing the pedal is asking again, as moving the lever is
        state.drive.retry_ms = min(state.drive.retry_ms, 1000)
    if inputs.brake_pedal < state.health.resting_brake:
        state.health.resting_brake = 0
    state.health.emptying_ms = max(state.health.emptying_ms - cal.tick_ms, 0)


def _lead_group(cal: Calibration, state: State, gear: int) -> int:
    """The last group that a shift to this gear changes; -1 if one reverses, so that the drive must be opened."""
    lead = -1
    for group in range(cal.group_count):
        old = clutch_of(cal, state.drive.engaged, group)
        new = clutch_of(cal, gear, group)
        if sign(cal.clutch[old].ratio) != sign(cal.clutch[new].ratio):
            return -1
        if old != new:
            lead = group
    return lead


def _open_drive(cal: Calibration, state: State) -> None:
    """For neutral, or for a reversal; but a reversal that would be too hot is first slowed on the engine."""
    lever = state.drive
    bound = BOUND_NONE
    # The interlock allows the old direction only while the output's own reading shows it.
    able = state.health.deaf_engine == 0 and state.health.failed_sensor != cal.group_count
    if lever.wanted * lever.engaged < 0 and able and state.health.mode < MODE_LIMP_HOME:
        bound = must_slow_first(cal, state, lever.wanted)
    if bound != BOUND_NONE:
        slow_down(cal, state)
        deny(lever, bound, True)
        lower = braking_gear(cal, state)
        if lower != 0:
            begin(cal, state, SWAP, max(_lead_group(cal, state, lower), 0), lower, PHASE_PLAN)
            state.plan.braking = 1
            if abs(lower) < abs(lever.wanted):  # and drive off in that gear's mirror image
                lever.wanted = -lower
    else:
        lever.request = REQUEST_RUNNING if lever.wanted != 0 and lever.request != REQUEST_WAITING else lever.request
        begin(cal, state, OPEN, cal.launch_group, lever.engaged, PHASE_PLAN)


def _gain_speed(cal: Calibration, state: State) -> None:
    """It has driven off in a lower gear. Shift up once that would leave the engine above idle, or it runs no faster."""
    lever = state.drive
    lever.request = REQUEST_WAITING
    lever.bound = BOUND_ENERGY
    if speed_in(cal, state, lever.asked) > cal.engine.idle_speed - cal.engine.droop // 3 or not is_held_down(state):
        lever.wanted = lever.asked


def _serve_in_gear(cal: Calibration, state: State) -> None:
    """Open the drive, slip it, or shift. Limp-home changes gear only through neutral."""
    lever = state.drive
    if state.inputs.clutch_pedal > PEDAL_FREE or is_stalling(cal, state):
        begin_inching(cal, state)
    elif lever.asked == lever.engaged:
        lever.request = REQUEST_MET
        state.driven_off = 1
    elif lever.wanted == lever.engaged:
        _gain_speed(cal, state)
    elif lever.wanted == 0 or _lead_group(cal, state, lever.wanted) < 0:
        _open_drive(cal, state)
    elif state.health.mode >= MODE_LIMP_HOME:
        deny(lever, BOUND_FAULT, False)
    elif lever.retry_ms == 0 and state.health.emptying_ms == 0:
        begin(cal, state, SWAP, max(_lead_group(cal, state, lever.wanted), 0), lever.wanted, PHASE_PLAN)


def _is_preselected(cal: Calibration, state: State, gear: int) -> bool:
    """True if every group but the launch group is locked as this gear needs it."""
    for group in range(cal.group_count):
        if group != cal.launch_group and state.held[group] != clutch_of(cal, gear, group):
            return False
    return True


def is_held_still(state: State) -> bool:
    """True while the driver's foot, and not the lever, keeps the drive from pulling."""
    return state.inputs.clutch_pedal >= PEDAL_OPEN or state.inputs.brake_pedal > BRAKE_HOLDS


def pto_is_waiting(state: State) -> bool:
    """True if the PTO lever asks for something that has not been tried yet."""
    return state.pto.wanted != state.pto.engaged and state.pto.request == REQUEST_RUNNING


def _launch(cal: Calibration, state: State, gear: int) -> None:
    """A clutch that has just been drained first empties, so that its next engagement counts as a new one."""
    on = clutch_of(cal, gear, cal.launch_group)
    ready = state.health.resting_brake == 0 and state.inputs.clutch_pedal < PEDAL_OPEN
    if ready and (state.drive.request == REQUEST_RUNNING or state.clutch[on].stroke == 0):
        state.preselected = gear
        begin(cal, state, ENGAGE, cal.launch_group, gear, PHASE_PLAN)


def _serve_in_neutral(cal: Calibration, state: State) -> None:
    """Close the other groups for the gear lever's gear, then the launch group if the driver asks for that."""
    lever = state.drive
    gear = lever.wanted if lever.wanted != 0 else _lever_gear(cal, state, sign(state.preselected))
    # Spinning the shafts up is felt in a machine that coasts, so that waits until it is needed.
    coasts = lever.wanted == 0 and abs(state.speed[cal.group_count]) > cal.creep_speed
    if not is_usable(cal, state, gear):
        if lever.wanted != 0:
            deny(lever, BOUND_FAULT, False)
    elif not (coasts or _is_preselected(cal, state, gear)):
        if speed_in(cal, state, gear) <= cal.engine.max_speed:
            if lever.request == REQUEST_WAITING and gear == lever.asked:
                lever.request = REQUEST_RUNNING
            begin(cal, state, PRESELECT, cal.launch_group, gear, PHASE_FILL)
        elif lever.wanted != 0:
            deny(lever, BOUND_ENGINE_OVERSPEED, True)
    elif lever.wanted != 0 and lever.retry_ms == 0:
        _launch(cal, state, gear)
    if lever.wanted == 0 and state.phase == PHASE_IDLE and lever.request == REQUEST_RUNNING:
        lever.request = REQUEST_MET


def _serve_pto(cal: Calibration, state: State) -> None:
    """Engage, shift or disengage the PTO."""
    lever = state.pto
    if lever.wanted == lever.engaged:
        lever.request = REQUEST_MET if lever.wanted != 0 or lever.request == REQUEST_RUNNING else lever.request
    elif lever.wanted == 0:
        begin(cal, state, OPEN, PTO_GROUP, lever.engaged, PHASE_PLAN)
    elif is_barred(state, clutch_of(cal, lever.wanted, PTO_GROUP)) or (
        lever.engaged != 0 and state.health.mode >= MODE_LIMP_HOME
    ):
        deny(lever, BOUND_FAULT, False)
    elif lever.retry_ms == 0 and state.health.emptying_ms == 0:
        begin(cal, state, ENGAGE if lever.engaged == 0 else SWAP, PTO_GROUP, lever.wanted, PHASE_PLAN)


def _may_close(state: State) -> bool:
    """False while clutches of an open gearbox are still emptying or being tested, or the PTO goes first."""
    health = state.health
    if health.emptying_ms > 0 or health.drag_test == TESTING or health.suspects != 0 or health.fade.step > 0:
        return False
    return state.drive.wanted == 0 or not (is_held_still(state) and pto_is_waiting(state))


def idle_phase(cal: Calibration, state: State) -> None:
    """One manoeuvre runs at a time. The gearbox goes first, unless the driver holds the machine still."""
    health = state.health
    if health.mode == MODE_SHUTDOWN:
        state.drive.request = REQUEST_MET if state.inputs.direction == 0 else REQUEST_REFUSED
        state.pto.request = REQUEST_MET if state.inputs.pto_gear == 0 else REQUEST_REFUSED
        return
    if state.drive.engaged != 0:
        _serve_in_gear(cal, state)
    elif _may_close(state):
        _serve_in_neutral(cal, state)
    if state.phase == PHASE_IDLE and health.fade.step == 0:
        _serve_pto(cal, state)
