"""Ease the offgoing clutch until it slips: to open the drive, or because the oncoming one cannot take the load."""

from .arithmetic import as_capacity, as_torque, length, sign
from .codes import (
    PHASE_IDLE,
    PHASE_LOCK,
    PHASE_TAKE_UP,
    REQUEST_RUNNING,
)
from .engine import limit_speed
from .fixed import ONE, clamp, mul_div, root_of_product, scale
from .followers import ready_followers
from .gears import is_synchronous, slip_tolerance
from .geometry import read_motion, rolling_speed
from .manoeuvre import FOUND, abandon, command_lead, enter, feel, go_ahead, off_torque, on_torque
from .observer import accelerating_torque, open_drag
from .pace import is_lugged
from .plan import ENGAGE, FOLLOWERS_SWAP, OPEN, WORK_PACE
from .preparing import fill_ahead
from .settings import Calibration
from .shifting import follow_load, start_synchronising, steer_engine
from .sizes import MAX_SPEED, PTO_GROUP
from .state import State
from .torque_law import balance

STILL_HOLDS = 111 * ONE // 100  # of the load: from here down, an offgoing clutch with low friction may break away
SLOWEST_RELEASE = 28 * ONE // 100  # of the ramp
SLOWEST_MULTIPLE = 30 * ONE // 100  # where several groups swap, which leaves less time
LIKELY = 106 * ONE // 100  # of what a clutch as modelled needs to hold; above this it is eased faster, by:
HASTE = 2
APPROACH = 10  # 1/s: and in a multiple swap, by this many times the torque that is still above it
HARSH_STEP = 60 * ONE // 100  # but not one of unknown friction, whose step would be this much above comfort
SEARCH = 15 * ONE // 10  # a load that may be anywhere is looked for this much faster
FREE_SHAFTS = 10  # what breaks free of the driveline's spring has about the slip inertia / this
BREAKAWAY_STEP = 107 * ONE // 100  # of the ramp's rise in one radian of the driveline's swing
RELEASE_PER_S = 57 * ONE // 100  # of the torque: this adds a tenth to the jerk of the step itself
CATCH = 57 * ONE // 100  # of the torque that is lost as static friction gives way: this much is squeezed back at once
LONGEST_FADE_MS = 800  # neutral comes within this time, comfortable or not
HURRIED_MS = 400  # a multiple swap this soon after another has had to wait for it, and has no time to spare
BEHIND = 55 * ONE // 100  # of rated torque: the ramp waits for a valve that is further behind it than this
UNSEEN = 48  # rated torque / this


def _unseen_torque(cal: Calibration, state: State) -> int:
    """What the offgoing clutch carries beside the load: a touch that the load cannot use, and an overrun's drag."""
    motion = state.motion
    touch = 0 if motion.on_sign * state.plan.carried > motion.on else motion.on
    return touch + (open_drag(cal, state) + cal.engine.rated_torque // UNSEEN if state.plan.carried < 0 else 0)


def _likely_torque(cal: Calibration, state: State) -> int:
    """Down to this, an offgoing clutch that is as modelled holds."""
    plan = state.plan
    static_ratio = cal.clutch[max(plan.off, 0)].static_ratio
    return mul_div(abs(plan.carried), LIKELY, static_ratio) + _unseen_torque(cal, state)


def _release_rate(cal: Calibration, state: State) -> int:
    """Breakaway is felt as a step, to which the ramp adds until it is seen. So the higher the torque, the slower."""
    plan = state.plan
    if plan.group == PTO_GROUP:  # a heavy implement shows late that it slips
        return plan.rate // 2
    static_ratio = cal.clutch[plan.on if plan.off < 0 else plan.off].static_ratio
    ramp = min(plan.rate, plan.comfort_rate)
    comfortable = scale(mul_div(ramp, cal.swing_ms, 1000), BREAKAWAY_STEP)
    left = comfortable - scale(state.motion.off, static_ratio - ONE)
    least = SLOWEST_RELEASE if plan.followers == 0 else SLOWEST_MULTIPLE
    slowest = max(scale(ramp, least), scale(state.motion.off, RELEASE_PER_S))
    rate = max(min(mul_div(left, 1000, cal.delay_ms), ramp), slowest)
    if plan.load_unknown == 1:
        return scale(rate, SEARCH)
    unknown = plan.followers == 0 and state.clutch[max(plan.off, 0)].torque_samples == 0
    harsh = unknown and left < -scale(comfortable, HARSH_STEP)
    above = state.motion.off - _likely_torque(cal, state)
    if harsh or above <= 0:
        return rate
    return HASTE * rate + (APPROACH * above if plan.followers > 0 and not is_lugged(cal, plan) else 0)


def _break_away(cal: Calibration, state: State) -> None:
    """The offgoing clutch has let go, and the torque at which it did is the load, by its own measure."""
    plan = state.plan
    motion = state.motion
    side = sign(motion.off_slip) if abs(motion.off_slip) > slip_tolerance(motion.engine_speed) else 0
    lost = scale(state.felt, cal.clutch[plan.off].static_ratio - ONE) if plan.off >= 0 else 0
    # The ramp went on while the slip grew big enough to see.
    inertia = plan.slip_inertia if plan.group == PTO_GROUP else plan.slip_inertia // FREE_SHAFTS
    lost = length(lost, root_of_product(mul_div(_release_rate(cal, state), inertia, 10000 // 2), abs(motion.off_slip)))
    touch = on_torque(state) * motion.on_sign
    carried = (state.felt + lost) * side + touch
    if plan.load_unknown == 1:
        load = carried - (plan.carried - plan.load)
        plan.side_load = as_torque(scale(plan.load - load, plan.step))
        plan.load = as_torque(load)
        plan.carried = as_torque(carried)
        plan.load_unknown = 0
        plan.load_found = 1
        plan.work = WORK_PACE
        read_motion(state, motion)
    motion.balance = balance(plan, motion.engine_torque, plan.step)
    motion.off = as_capacity(state.felt + (lost if plan.load_found == 1 else scale(lost, CATCH))) if side != 0 else 0
    motion.correction = as_torque(carried - motion.balance) if side != 0 else 0
    motion.torque = as_torque(motion.off * side + touch - motion.correction)
    state.felt = as_torque(state.felt * side + touch)


def _holding_torque(cal: Calibration, state: State) -> int:
    """The least that is sure to hold."""
    plan = state.plan
    return as_capacity(scale(abs(plan.carried), STILL_HOLDS) + plan.doubt + _unseen_torque(cal, state))


def _only_touches(state: State) -> bool:
    """True once the offgoing clutch has no more than a touch left, which a low gear's leverage makes more of."""
    return state.motion.off == 0 and scale(state.felt, min(state.plan.late_reach, ONE)) <= state.plan.touch


def _release(cal: Calibration, state: State) -> bool:
    """Ease the offgoing clutch until it slips, or carries nothing. True once it does."""
    plan = state.plan
    motion = state.motion
    capacity = off_torque(state)
    feel(cal, state, capacity)
    if state.phase_ms <= cal.tick_ms:
        motion.off = _holding_torque(cal, state)
        if plan.followers > 0 and state.observer.in_gear_ms < HURRIED_MS:  # its friction has just shown
            ringing = accelerating_torque(state.observer.inertia, state.observer.unrest)
            motion.off = clamp(_likely_torque(cal, state) + ringing, 0, motion.off)
    elif abs(motion.off_slip) > slip_tolerance(motion.engine_speed) or _only_touches(state):
        _break_away(cal, state)
        return True
    elif plan.load_unknown == 0:
        follow_load(cal, state)
        motion.off = min(motion.off, _holding_torque(cal, state))
    if capacity - motion.off < scale(cal.engine.rated_torque, BEHIND):
        motion.off = max(motion.off - max(scale(_release_rate(cal, state), cal.tick), 1), 0)
    return False


def _has_caught_up(cal: Calibration, state: State) -> bool:
    """True if a launch that is being paused or given up has locked after all."""
    plan = state.plan
    paused = plan.off < 0 and plan.group != PTO_GROUP and state.drive.asked * plan.gear > 0
    return paused and state.drive.request > REQUEST_RUNNING and is_synchronous(cal, state, plan.on)


def _fade(cal: Calibration, state: State) -> None:
    """Ramp what the lead group still gives down to nothing, and open the drive."""
    plan = state.plan
    motion = state.motion
    step = max(scale(plan.rate, cal.tick), mul_div(abs(plan.carried), cal.tick_ms, LONGEST_FADE_MS), 1)
    total = motion.on + motion.off
    left = max(total - step, 0)
    motion.on = as_capacity(mul_div(motion.on, left, total))
    motion.off = as_capacity(mul_div(motion.off, left, total))
    if 0 < plan.speed_cap < MAX_SPEED:
        motion.rise = as_torque(left - total)
        steer_engine(cal, state)
    if _has_caught_up(cal, state):
        plan.kind = ENGAGE
        state.drive.wanted = plan.gear
        state.drive.retry_ms = 0
        go_ahead(state)
        enter(state, PHASE_LOCK)
        return
    at_rest = abs(motion.driven_speed) < rolling_speed(cal, plan) // 2 and plan.group != PTO_GROUP
    # The ground holds a machine at rest against a small torque, but not on a slope that it would roll down.
    if total == 0 or (at_rest and total <= abs(plan.load) and plan.backward_load <= 0):
        slowed = state.engine.speed_limit if state.engine.speed_step == 0 else MAX_SPEED
        abandon(cal, state)
        if state.drive.wanted != 0:  # an engine that has been slowed for what follows stays so
            limit_speed(state, min(slowed, plan.speed_cap) if plan.speed_cap > 0 else slowed)


def unload_phase(cal: Calibration, state: State) -> None:
    """Let the offgoing clutch slip: to open the drive, or because the oncoming one cannot take the load yet."""
    plan = state.plan
    motion = state.motion
    read_motion(state, motion)
    if plan.kind == OPEN and state.stage == FOUND:
        _fade(cal, state)
    elif _release(cal, state):
        if plan.kind == OPEN:
            state.stage = FOUND
        elif plan.load_found == 1:
            enter(state, PHASE_TAKE_UP)
            state.stage = FOUND
        else:
            start_synchronising(state)
    if state.phase != PHASE_IDLE:
        command_lead(cal, state)
        if plan.kind == OPEN and plan.on == plan.off:
            fill_ahead(cal, state)
        if motion.followers < FOLLOWERS_SWAP:
            ready_followers(cal, state)
