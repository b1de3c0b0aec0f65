"""From the levers to the next manoeuvre, and what a lever that moves does to the one under way."""

from .actuator import hold, preset
from .arithmetic import sign
from .codes import (
    BOUND_ENGINE_OVERSPEED,
    BOUND_LEVER_NOT_NEUTRAL,
    BOUND_NO_SUCH_GEAR,
    BOUND_NONE,
    PHASE_FILL,
    PHASE_HANDOVER,
    PHASE_IDLE,
    PHASE_INCH,
    PHASE_LOCK,
    PHASE_PLAN,
    PHASE_UNLOAD,
    REQUEST_MET,
    REQUEST_REFUSED,
    REQUEST_RUNNING,
)
from .engine import release_engine
from .fixed import scale
from .gears import clutch_of, is_synchronous, ratio_before
from .inching import PEDAL_OPEN, begin_inching, is_stalling
from .manoeuvre import abandon, begin, deny, enter, open_line, stop
from .plan import ENGAGE, FOLLOWERS_SWAP, OPEN, PRESELECT, SWAP
from .preparing import PEDAL_FREE
from .settings import Calibration
from .shifting import fade_out
from .sizes import ENGINE_SHAFT, MAX_TIME_MS, PTO_GROUP
from .state import Lever, State
from .thermal import exhausted


def _lever_gear(cal: Calibration, state: State, direction: int) -> int:
    """The gear lever's gear in a direction; beyond the top gear, that one."""
    return min(state.inputs.gear, cal.forward_gears if direction > 0 else cal.reverse_gears) * direction


def adopt(cal: Calibration, state: State) -> None:
    """After a reset on the move, keep the gear and the PTO that the levers ask for and the speeds show engaged."""
    gear = _lever_gear(cal, state, state.inputs.direction)
    pto = min(state.inputs.pto_gear, cal.pto_gears)
    running = state.speed[ENGINE_SHAFT] > cal.engine.floor_speed
    for group in range(cal.group_count):
        if not (running and is_synchronous(cal, state, clutch_of(cal, gear, group))):
            gear = 0
    if not (running and is_synchronous(cal, state, clutch_of(cal, pto, PTO_GROUP))):
        pto = 0
    for group in range(PTO_GROUP + 1):
        engaged = pto if group == PTO_GROUP else (gear if group < cal.group_count else 0)
        if engaged != 0:
            index = clutch_of(cal, engaged, group)
            preset(cal.clutch[index], state.clutch[index], True)
            hold(cal, state, index)
    state.preselected = gear if gear != 0 else 1
    state.drive.engaged = gear
    state.drive.armed = int(gear != 0)
    state.pto.engaged = pto
    state.pto.armed = int(pto != 0)


def _read(cal: Calibration, lever: Lever, position: int, wanted: int) -> bool:
    """Take in one lever. True if it asks for something new."""
    lever.armed = 1 if position == 0 else lever.armed
    gear = wanted if lever.armed == 1 else 0
    moved = gear != lever.wanted or (position == 0 and lever.request > REQUEST_RUNNING)
    lever.wanted = gear
    if moved:
        lever.request = REQUEST_RUNNING
        lever.bound = BOUND_NONE
        lever.retry_ms = 0
    elif lever.retry_ms < MAX_TIME_MS:
        lever.retry_ms = max(lever.retry_ms - cal.tick_ms, 0)
    if position != 0 and gear == 0 and lever.request != REQUEST_REFUSED:
        deny(lever, BOUND_NO_SUCH_GEAR if wanted == 0 else BOUND_LEVER_NOT_NEUTRAL, False)
    return moved


def read_levers(cal: Calibration, state: State) -> None:
    """Nothing engages until its lever has been seen in neutral."""
    inputs = state.inputs
    moved = _read(cal, state.drive, inputs.direction, _lever_gear(cal, state, inputs.direction))
    if _read(cal, state.pto, inputs.pto_gear, inputs.pto_gear if inputs.pto_gear <= cal.pto_gears else 0):
        moved = True
    if moved:
        state.spent = 0
        if state.phase == PHASE_IDLE:
            release_engine(cal, state)


def _lead_group(cal: Calibration, state: State, gear: int) -> int:
    """The last group that a shift to this gear changes; -1 if one reverses, so that the drive must be opened."""
    lead = -1
    for group in range(cal.group_count):
        old = cal.clutch[clutch_of(cal, state.drive.engaged, group)]
        new = cal.clutch[clutch_of(cal, gear, group)]
        if sign(old.ratio) != sign(new.ratio):
            return -1
        if old.ratio != new.ratio:
            lead = group
    return lead


def _serve_in_gear(cal: Calibration, state: State) -> None:
    """Open the drive, slip it, or shift."""
    lever = state.drive
    lead = _lead_group(cal, state, lever.wanted) if lever.wanted != lever.engaged and lever.wanted != 0 else -1
    if state.inputs.clutch_pedal > PEDAL_FREE or is_stalling(cal, state):
        begin_inching(cal, state)
    elif lever.wanted == lever.engaged:
        lever.request = REQUEST_MET
    elif lead < 0:
        begin(cal, state, OPEN, cal.launch_group, lever.engaged, PHASE_PLAN)
    elif lever.retry_ms == 0:
        begin(cal, state, SWAP, lead, lever.wanted, PHASE_PLAN)


def _is_preselected(cal: Calibration, state: State, gear: int) -> bool:
    """True if every group but the launch group is locked as this gear needs it."""
    for group in range(cal.group_count):
        if group != cal.launch_group and state.held[group] != clutch_of(cal, gear, group):
            return False
    return True


def _serve_in_neutral(cal: Calibration, state: State) -> None:
    """Close the other groups for the gear lever's gear, then the launch group if the driver asks for that."""
    lever = state.drive
    gear = lever.wanted if lever.wanted != 0 else _lever_gear(cal, state, sign(state.preselected))
    if not _is_preselected(cal, state, gear):
        speed = scale(state.speed[cal.group_count], ratio_before(cal, gear, cal.group_count))
        if abs(speed) <= cal.engine.max_speed:
            begin(cal, state, PRESELECT, cal.launch_group, gear, PHASE_FILL)
        elif lever.wanted != 0:
            deny(lever, BOUND_ENGINE_OVERSPEED, True)
    elif lever.wanted != 0 and lever.retry_ms == 0:
        state.preselected = gear
        begin(cal, state, ENGAGE, cal.launch_group, gear, PHASE_PLAN)
    if lever.wanted == 0 and state.phase == PHASE_IDLE and lever.request == REQUEST_RUNNING:
        lever.request = REQUEST_MET


def _serve_pto(cal: Calibration, state: State) -> None:
    """Engage, shift or disengage the PTO."""
    lever = state.pto
    if lever.wanted == lever.engaged:
        lever.request = REQUEST_MET if lever.request == REQUEST_RUNNING else lever.request
    elif lever.wanted == 0:
        begin(cal, state, OPEN, PTO_GROUP, lever.engaged, PHASE_PLAN)
    elif lever.retry_ms == 0:
        begin(cal, state, ENGAGE if lever.engaged == 0 else SWAP, PTO_GROUP, lever.wanted, PHASE_PLAN)


def idle_phase(cal: Calibration, state: State) -> None:
    """One manoeuvre runs at a time, and the gearbox goes first."""
    if state.drive.engaged != 0:
        _serve_in_gear(cal, state)
    else:
        _serve_in_neutral(cal, state)
    if state.phase == PHASE_IDLE:
        _serve_pto(cal, state)


def _follow_lever(cal: Calibration, state: State, lever: Lever) -> None:
    """Until torque moves, a manoeuvre can be dropped. Later a shift is finished first, but neutral is never made to wait."""
    plan = state.plan
    if plan.kind == OPEN or plan.kind == PRESELECT or lever.wanted == plan.gear:
        return
    if state.phase <= PHASE_PLAN or state.phase == PHASE_FILL:
        stop(cal, state)
    elif plan.kind == ENGAGE and state.phase != PHASE_LOCK:
        fade_out(state)
    elif lever.wanted * plan.gear <= 0 and state.phase != PHASE_HANDOVER and state.phase != PHASE_LOCK:
        if state.phase == PHASE_UNLOAD:
            plan.kind = OPEN
        elif state.motion.followers != FOLLOWERS_SWAP:
            fade_out(state)


def _follow_pedal(cal: Calibration, state: State) -> None:
    """The clutch pedal takes over a launch. On the floor it opens the drive, whatever is going on."""
    plan = state.plan
    pedal = state.inputs.clutch_pedal
    moving = state.phase > PHASE_FILL or state.phase == PHASE_UNLOAD
    if plan.kind == ENGAGE and plan.group != PTO_GROUP:
        if moving and state.phase != PHASE_INCH and pedal > PEDAL_FREE:
            state.motion.torque = state.motion.on
            state.motion.correction = 0
            enter(state, PHASE_INCH)
    elif pedal >= PEDAL_OPEN and state.held[cal.launch_group] != plan.on and state.drive.engaged != 0:
        open_line(cal, state, cal.launch_group)
        if plan.group != PTO_GROUP:
            stop(cal, state)


def supervise(cal: Calibration, state: State) -> None:
    """Let the levers, the pedal and the thermal guard overrule the manoeuvre that is under way."""
    plan = state.plan
    lever = state.pto if plan.group == PTO_GROUP else state.drive
    if plan.group == PTO_GROUP:
        drive = state.drive
        if drive.engaged != 0 and (drive.wanted * drive.engaged <= 0 or is_stalling(cal, state)):
            open_line(cal, state, cal.launch_group)
    elif state.pto.wanted == 0 and state.pto.engaged != 0:
        open_line(cal, state, PTO_GROUP)
    _follow_lever(cal, state, lever)
    if state.phase != PHASE_IDLE:
        _follow_pedal(cal, state)
    if state.phase > PHASE_PLAN and plan.kind != PRESELECT:
        bound = exhausted(cal, state, plan.on if state.motion.on >= state.motion.off else plan.off)
        if bound != BOUND_NONE and not is_synchronous(cal, state, plan.on):
            abandon(cal, state)
            deny(lever, bound, True)
