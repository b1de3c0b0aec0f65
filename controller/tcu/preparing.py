"""The phases before any torque moves: plan, and fill."""

from .actuator import drain, fill, needs_fast_fill, squeeze
from .adaptation import borrow_friction, end_probe, listen, start_listening
from .codes import (
    BOUND_NONE,
    MODE_NORMAL,
    PHASE_FILL,
    PHASE_HANDOVER,
    PHASE_INCH,
    PHASE_LOCK,
    PHASE_SYNCHRONISE,
    PHASE_TAKE_UP,
    PHASE_UNLOAD,
    REQUEST_RUNNING,
    REQUEST_WAITING,
)
from .engine import is_held_down, limit_speed
from .fixed import ONE, clamp, mul_div, scale
from .followers import fill_followers, followers_fill_fast, size_followers, swap_followers
from .gears import clutch_of
from .geometry import read_motion, rolling_speed
from .manoeuvre import enter, give_up, go_ahead, off_torque, stop
from .observer import SWINGING_MS, WEIGHED_MS, momentary_load
from .pace import share_time
from .plan import ENGAGE, OPEN, PRESELECT, SWAP, WORK_DONE, WORK_GEOMETRY, WORK_PACE, WORK_REHEARSE, WORK_SCREEN
from .planning import think
from .rehearsal import freeze_prediction, start_motion
from .settings import Calibration
from .sizes import MAX_GROUPS, NO_CLUTCH, PTO_GROUP
from .state import State
from .torque_law import balance

PEDAL_FREE = 100  # 0.1 %: the clutch pedal's free travel
BRAKE_HOLDS = 100  # a machine at rest waits until the brake pedal has come up to here
HOLDING = 15 * ONE // 10  # of the load: the offgoing clutch is brought down to this, ready to let go
HEAD_START_MS = 55  # of fast fill, which is what creeping achieves in that time
SHORT_HEAD_START_MS = 30  # the followers swap as soon as the lead slips, and a late one would drop the load
MULTIPLE_HEAD_START_MS = 88  # the followers are not needed until later, and the shift is short of time
COLD_FLOW = 60 * ONE // 100  # below about 35 °C
HURRIED = 15 * ONE // 100  # of the stroke
NEARLY = 90 * ONE // 100
OPENING_MS = 180  # of fast fill can be left for while the drive opens
REFILL_MS = 500
LOAD_CHANGE = 10  # the plan is made again if the load moves by rated torque / this
MOST_REPLANS = 2
SETTLING = 3  # radians of the driveline's swing, from the end of a shift until the drive is opened

# State.stage, in the fill
FAST = 0
CREEPING = 1


def fill_ahead(cal: Calibration, state: State) -> bool:
    """In a reversal, fill the other direction's clutch while this one still drives, so that the machine hardly coasts.

    True once the drive may be opened.
    """
    plan = state.plan
    ahead = state.follower[cal.launch_group]
    index = clutch_of(cal, state.drive.wanted, cal.launch_group)
    reverses = plan.group != PTO_GROUP and state.drive.wanted * plan.gear < 0 and index != plan.off
    reverses = reverses and state.drive.request == REQUEST_RUNNING  # one that has had to wait may well wait again
    if not (reverses and plan.on == plan.off and state.health.mode == MODE_NORMAL):
        drain(cal, state, ahead.on)
        ahead.on = NO_CLUTCH
        return True
    ahead.on = index
    fast = needs_fast_fill(cal, state, index)
    fill(cal, state, index, 0)
    if not fast and state.clutch[index].stroke > NEARLY:  # arrive with no torque, for the other clutch still has some
        squeeze(cal.clutch[index], state.clutch[index], 0)
    ahead_of_it = mul_div(state.stroke_step[index], OPENING_MS, cal.tick_ms)
    return not fast or state.clutch[index].stroke + ahead_of_it >= ONE


def _pause_recovery(state: State) -> None:
    """An engine that is still regaining its speed from the last shift would move the torque that this one goes by."""
    if state.plan.kind != ENGAGE:
        limit_speed(state, state.engine.speed_limit)


def plan_phase(cal: Calibration, state: State) -> None:
    """Find out whether the manoeuvre fits, before any oil is moved."""
    plan = state.plan
    if plan.kind == OPEN and plan.work == WORK_SCREEN:
        _pause_recovery(state)
        swinging = is_held_down(state) and state.phase_ms < SETTLING * cal.swing_ms
        if fill_ahead(cal, state) and not swinging:
            start_moving(cal, state, PHASE_UNLOAD)
        return
    if plan.kind == ENGAGE and state.drive.request == REQUEST_RUNNING and state.clutch[plan.on].stroke > NEARLY:
        fill(cal, state, plan.on, 0)  # it was filled ahead: keep it there
    if plan.work == WORK_PACE:
        borrow_friction(cal, state, plan.on)
    elif plan.work == WORK_GEOMETRY and plan.off >= 0:
        borrow_friction(cal, state, plan.off)
    bound = think(cal, state)
    if bound != BOUND_NONE:
        give_up(cal, state, bound)
    elif plan.work == WORK_REHEARSE:
        go_ahead(state)
        _pause_recovery(state)
        enter(state, PHASE_FILL)


def start_moving(cal: Calibration, state: State, phase: int) -> None:
    """Go to the phase in which torque first moves."""
    plan = state.plan
    read_motion(state, state.motion)
    if plan.kind != ENGAGE:
        plan.carried = balance(plan, state.observer.engine_torque, plan.step)
    start_motion(plan, state.motion)
    state.felt = state.motion.torque if plan.kind == ENGAGE else off_torque(state)
    state.felt_excess = 0
    state.wasted = 0
    if plan.kind != ENGAGE:
        state.held[plan.group] = NO_CLUTCH
    enter(state, phase)


def fill_all(cal: Calibration, state: State) -> bool:
    """Fill every oncoming clutch. True once all are ready."""
    plan = state.plan
    listen(cal, state)
    ready = fill(cal, state, plan.on, state.evidence.probe if state.evidence.listening == plan.on else 0)
    if plan.followers > 0 and not fill_followers(cal, state):
        ready = False
    evidence = state.evidence
    if evidence.listening < 0 and evidence.probe > 0:
        end_probe(cal, state)
    return ready and evidence.probe == 0


def _think_again(cal: Calibration, state: State) -> bool:
    """Go on planning during the fill. False if that has ended the manoeuvre: then do not fill again at once."""
    bound = think(cal, state)
    if bound == BOUND_NONE:
        return True
    give_up(cal, state, bound)
    lever = state.pto if state.plan.group == PTO_GROUP else state.drive
    lever.retry_ms = REFILL_MS if lever.request == REQUEST_WAITING else 4 * REFILL_MS
    return False


def _ready_offgoing(cal: Calibration, state: State) -> None:
    """From full pressure a valve would need too long to let go."""
    plan = state.plan
    if plan.off >= 0:
        load = max(abs(plan.carried), abs(mul_div(state.observer.load, ONE, plan.step)))
        holding = scale(load, HOLDING) + cal.engine.rated_torque // 4
        probing = 2 * state.evidence.probe
        squeeze(cal.clutch[plan.off], state.clutch[plan.off], abs(scale(holding, plan.off_factor)) + probing)


def _head_start(cal: Calibration, state: State) -> int:
    """The stroke that a slow piston may still lack when the torque begins to move."""
    plan = state.plan
    if plan.hands_over == 1:  # one that has had to wait for another shift risks a slow piston's flare
        return HURRIED if is_held_down(state) else 0
    if state.oil_flow < COLD_FLOW:  # its touch could come at any time, and break the other away with a jolt
        return 0
    # The offgoing clutch has first to be eased, and to slip, which takes time if it is loaded.
    against = -plan.carried * plan.direction
    if plan.swaps_late == 1 or (plan.followers > 0 and against > plan.excess):
        ahead_ms = HEAD_START_MS if is_held_down(state) else MULTIPLE_HEAD_START_MS  # the last shift still rings
    elif against > plan.excess:
        ahead_ms = HEAD_START_MS
    elif plan.followers > 0 and -against > plan.excess:
        ahead_ms = SHORT_HEAD_START_MS
    else:
        return 0
    return clamp(mul_div(state.stroke_step[plan.on], ahead_ms, cal.tick_ms), 0, ONE)


def _fill_for_swap(cal: Calibration, state: State) -> None:
    """Rehearse while the piston travels, and plan again if the load has changed meanwhile."""
    plan = state.plan
    ready = fill_all(cal, state)
    if state.stage == FAST and not (needs_fast_fill(cal, state, plan.on) or followers_fill_fast(cal, state)):
        state.stage = CREEPING
        plan.head_start = _head_start(cal, state)
        if plan.load_unknown == 0:
            start_listening(cal, state)
        return
    if state.stage != FAST:
        _ready_offgoing(cal, state)
    if not _think_again(cal, state):
        return
    if plan.load_unknown == 1:
        if state.stage != FAST and plan.work >= WORK_REHEARSE:  # look for the load while the piston creeps
            start_moving(cal, state, PHASE_UNLOAD)
    elif ready and plan.work == WORK_DONE:
        load = (state.observer.load + momentary_load(state)) // 2
        moved = abs(load - scale(plan.load, plan.step)) > cal.engine.rated_torque // LOAD_CHANGE
        if moved and state.stage < CREEPING + MOST_REPLANS:
            state.stage += 1
            plan.work = WORK_GEOMETRY
            return
        go_ahead(state)
        freeze_prediction(cal, state)
        share_time(cal, state)
        start_moving(cal, state, PHASE_HANDOVER if plan.hands_over == 1 else PHASE_UNLOAD)


def _fill_for_engagement(cal: Calibration, state: State) -> None:
    """Plan once more when the piston has arrived: a machine that coasts has slowed meanwhile."""
    plan = state.plan
    ready = fill_all(cal, state)
    if state.stage == FAST and not needs_fast_fill(cal, state, plan.on):
        state.stage = CREEPING
        if state.phase_ms > cal.tick_ms:  # else it was filled ahead
            start_listening(cal, state)
    if state.stage != FAST and state.evidence.listening < 0:
        limit_speed(state, plan.speed_cap)
    if state.stage == FAST or state.evidence.probe > 0 or state.clutch[plan.on].stroke < ONE:
        return
    if ready and plan.group != PTO_GROUP and state.inputs.clutch_pedal > PEDAL_FREE:
        start_moving(cal, state, PHASE_INCH)
        return
    at_rest = abs(scale(state.speed[plan.output_shaft], plan.ratio)) < rolling_speed(cal, plan) // 2
    braked = plan.group != PTO_GROUP and state.inputs.brake_pedal > BRAKE_HOLDS and at_rest
    if braked or state.stage == CREEPING:
        observer = state.observer
        weighing = 0 < observer.coasting_ms <= SWINGING_MS + cal.tick_ms and observer.mass_age_ms >= WEIGHED_MS
        state.stage = CREEPING if braked or weighing else CREEPING + 1
        plan.work = WORK_GEOMETRY
        if braked:
            squeeze(cal.clutch[plan.on], state.clutch[plan.on], 0)
        return
    if not _think_again(cal, state):
        return
    if ready and plan.load_unknown == 1 and plan.work >= WORK_REHEARSE:
        start_moving(cal, state, PHASE_TAKE_UP)
    elif ready and plan.work == WORK_DONE:
        go_ahead(state)
        freeze_prediction(cal, state)
        start_moving(cal, state, PHASE_SYNCHRONISE)
    elif plan.work == WORK_DONE:  # the piston is slow, and the plan would grow stale
        plan.work = WORK_GEOMETRY


def _fill_for_preselection(cal: Calibration, state: State) -> None:
    """In neutral nothing carries torque, so the old clutches may open at once."""
    for group in range(MAX_GROUPS):
        follower = state.follower[group]
        if follower.off >= 0:
            state.clutch[follower.off].level = cal.clutch[follower.off].standby
            state.held[group] = NO_CLUTCH
    if fill_followers(cal, state):
        size_followers(cal, state)
        enter(state, PHASE_LOCK)


def fill_phase(cal: Calibration, state: State) -> None:
    """Bring the oncoming clutches to their kiss points."""
    if state.plan.kind == SWAP:
        _fill_for_swap(cal, state)
    elif state.plan.kind == PRESELECT:
        _fill_for_preselection(cal, state)
    else:
        _fill_for_engagement(cal, state)


def preselect_phase(cal: Calibration, state: State) -> None:
    """Bring the idle shafts up to speed and lock them."""
    if swap_followers(cal, state, 0, state.phase_ms):
        state.preselected = state.plan.gear
        slowed = state.engine.speed_limit
        stop(cal, state)
        if state.drive.wanted != 0:  # an engine that has been slowed for a reversal stays so
            limit_speed(state, slowed)
