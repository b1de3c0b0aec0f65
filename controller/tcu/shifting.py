"""The phases in which torque moves: unload, take up, hand over, synchronise and lock."""

from .actuator import drain, stand_by
from .adaptation import distrust_fill, learn, learn_mass, watch_slip
from .arithmetic import as_capacity, as_rate, as_torque, lasted_ms, length, power_w, sign
from .codes import (
    BOUND_ENGINE_TORQUE,
    BOUND_NONE,
    PHASE_IDLE,
    PHASE_LOCK,
    PHASE_SYNCHRONISE,
    PHASE_TAKE_UP,
    PHASE_UNLOAD,
    REQUEST_WAITING,
)
from .engine import limit_speed
from .fixed import ONE, clamp, mul_div, root_of_product, scale
from .followers import ready_followers, swap_followers
from .gears import is_synchronous, slip_tolerance
from .geometry import read_motion, rolling_speed
from .manoeuvre import abandon, command_lead, deny, enter, feel, finish, go_ahead, off_torque, on_torque
from .observer import accelerating_torque, flywheel_torque
from .plan import ENGAGE, FOLLOWERS_BRIDGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, OPEN, SWAP, WORK_DONE, WORK_PACE, Plan
from .planning import think
from .preparing import fill_ahead, fill_all
from .rehearsal import freeze_prediction
from .schedule import HARSH
from .settings import Calibration
from .sizes import MAX_SPEED, MAX_TIME_MS, MAX_TORQUE, NO_CLUTCH, PTO_GROUP
from .state import State
from .thermal import too_much, would_last
from .torque_law import (
    SURE_MS,
    balance,
    carrier_reach,
    engine_allowance,
    followers_locked,
    hand_over,
    move_torque,
    share_out,
    synchronise,
)

STILL_HOLDS = 110 * ONE // 100  # of the load: from here down, an offgoing clutch with low friction may break away
SLOWEST_RELEASE = 28 * ONE // 100  # of the ramp
LIKELY = 106 * ONE // 100  # of what a clutch as modelled needs to hold; above this it is eased faster, by:
HASTE = 200 * ONE // 100
SEARCH = 15 * ONE // 10  # a load that may be anywhere is looked for this much faster
FREE_SHAFTS = 10  # what breaks free of the driveline's spring has about the slip inertia / this
BREAKAWAY_STEP = (
    115 * ONE // 100
)  # of the ramp's rise in one radian of the driveline's swing: all the jerk limit allows
RELEASE_PER_S = 52 * ONE // 100  # of the torque: this adds a tenth to the jerk of the step itself
CATCH = 58 * ONE // 100  # of the torque that is lost as static friction gives way: this much is squeezed back at once
SEEN_MS = 15  # the slip has grown for about this long when it first exceeds the tolerance
LONGEST_FADE_MS = 800  # neutral comes within this time, comfortable or not
LOAD_DOUBT = 25  # a change of load by less than rated torque / this may be noise
DRAG = 32  # rated torque / this
GOVERNOR_ROOM = 16  # rated torque / this
SLOWED = 92 * ONE // 100  # of the machine's speed: an upshift that was planned rightly does not cost so much
LOAD_SWING_MS = 250  # and so may one that is faster than by rated torque in this time
OVERSHOOT = 5  # times the slip tolerance
MATCHED = 4  # times the lock excess
STALLED_MS = 700
LOCKED_MS = 70
LOCKING = 25 * ONE // 10  # the oncoming clutch gains torque this much faster than the offgoing one sheds it

# State.stage, while unloading and taking up
SEARCHING = 0
FOUND = 1


def _start_synchronising(state: State) -> None:
    """From here on feedback watches the slip."""
    motion = state.motion
    motion.slip = -motion.driven_speed if state.plan.engine_holds == 1 else motion.engine_speed - motion.driven_speed
    state.felt_excess = as_torque(state.felt - motion.correction - motion.balance)
    if state.plan.kind == SWAP and state.plan.direction > 0:
        state.plan.running_speed = max(scale(motion.driven_speed, SLOWED), 0)
    enter(state, PHASE_SYNCHRONISE)


def _steer_engine(cal: Calibration, state: State) -> None:
    """Ask for the engine torque that the plan allows while the lead slips."""
    plan = state.plan
    taken = flywheel_torque(state, plan.engine_inertia) - plan.side_load
    lag_ticks = mul_div(cal.engine.lag_ms + cal.delay_ms, ONE, cal.tick_ms)
    state.engine.torque_limit = engine_allowance(plan, state.motion, taken, lag_ticks)
    if state.engine.speed_step == 0:
        state.engine.speed_limit = MAX_SPEED


def _follow_load(cal: Calibration, state: State) -> None:
    """Under a locked clutch the engine still shows the load, once what the other one wastes is taken off."""
    plan = state.plan
    wasted = abs(scale(on_torque(state), plan.early_reach - plan.step))
    state.wasted = as_torque(state.wasted + scale(wasted - state.wasted, cal.slow_filter))
    doubt = cal.engine.rated_torque // LOAD_DOUBT + wasted // 3
    load = (state.observer.load - state.wasted + flywheel_torque(state, state.observer.inertia) - wasted) // 2
    change = load - scale(plan.load, plan.step)
    if change * plan.direction < -doubt:  # it is falling, and has gone further than the engine shows yet
        plan.handover_rate = min(plan.handover_rate, 3 * plan.rate)
    if abs(change) > doubt:
        if change > 0:  # the slip will begin late, as if the clutch were weak
            state.health.progress.strength = -1
        most = mul_div(cal.engine.rated_torque, cal.tick_ms, LOAD_SWING_MS)
        plan.load = as_torque(plan.load + min(abs(change) - doubt, most) * sign(change))
    plan.carried = balance(plan, state.motion.engine_torque - state.wasted, plan.step)


def handover_phase(cal: Calibration, state: State) -> None:
    """Move the load to the oncoming clutch. Where on the ramp the slip begins tells how strong that clutch is."""
    plan = state.plan
    motion = state.motion
    read_motion(state, motion)
    state.engine.torque_limit = plan.hold_torque
    feel(cal, state, (on_torque(state) - off_torque(state)) * plan.direction)
    tolerance = slip_tolerance(motion.engine_speed)
    if motion.off_slip * plan.direction < -tolerance:
        grown = mul_div(plan.rate, 2 * SEEN_MS, 1000) * plan.direction
        motion.correction = as_torque(state.felt - motion.balance - grown)
        progress = state.health.progress
        if progress.strength == 0:
            progress.strength = clamp(mul_div(motion.balance, ONE, state.felt - grown), 0, 2 * ONE)
        # The ramp has run on, twice as steep as it may, for as long as the slip took to show. Take half of that back.
        overrun = mul_div(plan.rate, cal.delay_ms, 2000)
        motion.torque = as_torque((motion.on - motion.off - overrun) * plan.direction - motion.correction)
        _start_synchronising(state)
        return
    _follow_load(cal, state)
    if plan.carried * plan.direction < -plan.touch:  # the load has changed sign: the oncoming clutch cannot take it
        plan.hands_over = 0
        motion.on = plan.touch
        motion.on_carries = 0
        state.felt = off_torque(state)
        enter(state, PHASE_UNLOAD)
        return
    holding = motion.off
    hand_over(plan, motion, cal.tick, on_torque(state))
    if motion.off_slip * plan.direction > tolerance:  # a flare: the oncoming clutch is late
        motion.off = holding
        distrust_fill(state, plan.on)
    command_lead(cal, state)
    ready_followers(cal, state)


def _drag(cal: Calibration, plan: Plan) -> int:
    """On the overrun a clutch carries the open clutches' drag, beside what the engine shows."""
    return cal.engine.rated_torque // DRAG if plan.carried < 0 else 0


def _release_rate(cal: Calibration, state: State) -> int:
    """Breakaway is felt as a step, to which the ramp adds until it is seen. So the higher the torque, the slower."""
    plan = state.plan
    if plan.group == PTO_GROUP:  # a heavy implement shows late that it slips
        return plan.rate // 2
    static_ratio = cal.clutch[plan.on if plan.off < 0 else plan.off].static_ratio
    ramp = min(plan.rate, plan.comfort_rate)
    left = scale(mul_div(ramp, cal.swing_ms, 1000), BREAKAWAY_STEP) - scale(state.motion.off, static_ratio - ONE)
    slowest = max(scale(ramp, SLOWEST_RELEASE), scale(state.motion.off, RELEASE_PER_S))
    rate = max(min(mul_div(left, 1000, cal.delay_ms), ramp), slowest)
    if plan.load_unknown == 1:
        return scale(rate, SEARCH)
    likely = mul_div(abs(plan.carried), LIKELY, static_ratio) + state.motion.on + _drag(cal, plan)
    return scale(rate, HASTE) if state.motion.off > likely else rate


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
    return as_capacity(scale(abs(plan.carried), STILL_HOLDS) + plan.doubt + state.motion.on + _drag(cal, plan))


def _release(cal: Calibration, state: State) -> bool:
    """Ease the offgoing clutch until it slips, or carries nothing. True once it does."""
    plan = state.plan
    motion = state.motion
    feel(cal, state, off_torque(state))
    if state.phase_ms <= cal.tick_ms:
        motion.off = _holding_torque(cal, state)
    elif abs(motion.off_slip) > slip_tolerance(motion.engine_speed) or (motion.off == 0 and state.felt <= plan.touch):
        _break_away(cal, state)
        return True
    elif plan.load_unknown == 0:
        _follow_load(cal, state)
        motion.off = min(motion.off, _holding_torque(cal, state))
    motion.off = max(motion.off - max(scale(_release_rate(cal, state), cal.tick), 1), 0)
    return False


def _has_caught_up(cal: Calibration, state: State) -> bool:
    """True if a launch that is being paused for its heat has locked after all."""
    plan = state.plan
    paused = plan.off < 0 and plan.group != PTO_GROUP and state.drive.wanted == plan.gear
    return paused and state.drive.request == REQUEST_WAITING and is_synchronous(cal, state, plan.on)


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
        _steer_engine(cal, state)
    if _has_caught_up(cal, state):
        plan.kind = ENGAGE
        go_ahead(state)
        enter(state, PHASE_LOCK)
        return
    at_rest = abs(motion.driven_speed) < rolling_speed(cal, plan) // 2 and plan.group != PTO_GROUP
    if total == 0 or (at_rest and total <= abs(plan.load)):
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
            _start_synchronising(state)
    if state.phase != PHASE_IDLE:
        command_lead(cal, state)
        if plan.kind == OPEN and plan.on == plan.off:
            fill_ahead(cal, state)
        if motion.followers < FOLLOWERS_SWAP:
            ready_followers(cal, state)


def fade_out(state: State) -> None:
    """Turn a manoeuvre whose lead group slips into the opening of the drive."""
    state.plan.kind = OPEN
    enter(state, PHASE_UNLOAD)
    state.stage = FOUND


def _winding_speed(cal: Calibration, state: State) -> int:
    """The driven speed that the ramp gives by winding up the driveline, with the machine still at rest."""
    plan = state.plan
    if plan.group == PTO_GROUP:
        return 0
    return scale(mul_div(scale(plan.rate, abs(plan.ratio)), 10, cal.stiffness), abs(plan.ratio))


def _take_up_load(cal: Calibration, state: State) -> None:
    """Ramp until the machine moves. The torque at which it does, less what accelerates it, is the load."""
    plan = state.plan
    motion = state.motion
    stalling = move_torque(plan, motion, MAX_TORQUE, cal.tick)
    state.locked_ms = lasted_ms(state.locked_ms, stalling, cal.tick_ms)
    winding = 0 if stalling else _winding_speed(cal, state)
    speed = motion.driven_speed - winding
    if speed > rolling_speed(cal, plan) // 2 and motion.driven_speed > rolling_speed(cal, plan):
        observed = flywheel_torque(state, plan.engine_inertia) - plan.side_load
        pushing = root_of_product(mul_div(plan.rate, plan.driven_inertia, 10000 // 2), speed)
        if speed > 3 * rolling_speed(cal, plan):  # it was rolling already
            pushing = accelerating_torque(plan.driven_inertia, scale(state.observer.output_trend, plan.ratio))
        plan.load = as_torque(observed - pushing)
        plan.load_unknown = 0
        plan.load_found = 1
        plan.work = WORK_PACE
        motion.correction = as_torque(state.felt - observed)
        motion.torque = as_torque(motion.torque - motion.correction)
        state.stage = FOUND
    elif state.locked_ms >= STALLED_MS:
        _refuse_until_moved(cal, state, BOUND_ENGINE_TORQUE)


def _refuse_until_moved(cal: Calibration, state: State, bound: int) -> None:
    """Finding this load took heat, so do not look for it again until the driver moves the lever."""
    lever = state.pto if state.plan.group == PTO_GROUP else state.drive
    deny(lever, bound, False)
    lever.retry_ms = MAX_TIME_MS
    plan = state.plan
    if plan.kind == ENGAGE or plan.off < 0:
        fade_out(state)
        return
    # Lock the offgoing clutch again.
    drain(cal, state, plan.on)
    plan.gear = lever.engaged
    plan.on = plan.off
    plan.on_factor = plan.off_factor
    plan.off = NO_CLUTCH
    plan.load = scale(plan.load, plan.step)
    state.motion.on = state.motion.off
    state.motion.off = 0
    enter(state, PHASE_LOCK)


def take_up_phase(cal: Calibration, state: State) -> None:
    """Find a load that nothing else shows, and only then predict."""
    plan = state.plan
    motion = state.motion
    read_motion(state, motion)
    if plan.kind == ENGAGE:
        feel(cal, state, on_torque(state))
        if state.stage == SEARCHING:
            _take_up_load(cal, state)
        else:
            synchronise(plan, motion, cal.tick, cal.delay_ms)
        motion.on = as_capacity(motion.torque + motion.correction)
        _steer_engine(cal, state)
    command_lead(cal, state)
    if state.phase != PHASE_TAKE_UP or state.stage == SEARCHING:
        return
    bound = think(cal, state)
    if bound != BOUND_NONE:
        _refuse_until_moved(cal, state, bound)
    elif plan.work == WORK_DONE and (plan.kind == ENGAGE or fill_all(cal, state)):
        if plan.off >= 0 and motion.off > plan.doubt and is_synchronous(cal, state, plan.off):
            enter(state, PHASE_UNLOAD)  # it has locked again meanwhile, and the oncoming clutch would fight it
            return
        go_ahead(state)
        freeze_prediction(cal, state)
        _start_synchronising(state)


def _correct(cal: Calibration, state: State) -> None:
    """Whatever keeps the slip from closing as the torque should make it, add that much torque."""
    plan = state.plan
    motion = state.motion
    slip = -motion.driven_speed if plan.engine_holds == 1 else motion.engine_speed - motion.driven_speed
    change = slip - motion.slip
    motion.slip = slip
    coming = motion.torque - motion.balance - state.felt_excess
    state.felt_excess = as_torque(state.felt_excess + scale(coming, cal.loop_filter))
    missing = scale(change, plan.slip_gain) + scale(state.felt_excess, plan.feedback)
    if motion.followers == FOLLOWERS_BRIDGE or motion.followers == FOLLOWERS_SWAP:
        return
    if plan.kind == ENGAGE:
        gentle = scale(plan.rate, cal.tick) // 2
        missing = clamp(missing, -2 * gentle - min(motion.rise, 0) // 2, gentle)
        # The ground helps a machine that is still going the other way, and holds one at rest until the plateau fails.
        if motion.driven_speed < 2 * rolling_speed(cal, plan):
            stuck = motion.driven_speed > -rolling_speed(cal, plan) and motion.rise <= 0 and change >= 0
            missing = 2 * gentle if stuck else 0
    if motion.torque >= motion.ceiling or plan.engine_holds == 1:  # more pressure will not make the engine any stronger
        taken = flywheel_torque(state, plan.engine_inertia) - plan.side_load
        missing = min(missing, scale(scale(motion.ceiling, carrier_reach(plan, motion)) - taken, plan.feedback))
    motion.correction = clamp(motion.correction + missing, -cal.engine.peak_torque, cal.engine.peak_torque)


def _pause_if_hot(cal: Calibration, state: State) -> None:
    """A machine heavier than planned for may use up the clutch. Let go gently while there is still room to."""
    plan = state.plan
    motion = state.motion
    fading_ms = mul_div(motion.on, 1000, plan.rate)
    finishing_ms = mul_div(motion.gap, plan.slip_inertia, 10 * max(abs(motion.torque - motion.balance), 1))
    power = power_w(motion.on, motion.on_slip)
    bound = too_much(cal, state, plan.on, mul_div(power, fading_ms + 2 * cal.delay_ms, 2 * 100))
    if bound != BOUND_NONE and not would_last(cal, state, plan.on, mul_div(power, finishing_ms, 100)):
        learn_mass(cal, state)
        plan.rate = as_rate(scale(plan.rate, HARSH))
        fade_out(state)
        deny(state.pto if plan.group == PTO_GROUP else state.drive, bound, True)


def synchronise_phase(cal: Calibration, state: State) -> None:
    """Close the slip, with feedback on how fast it closes."""
    plan = state.plan
    motion = state.motion
    before = motion.driven_speed
    read_motion(state, motion)
    _steer_engine(cal, state)
    feel(cal, state, on_torque(state) * motion.on_sign + off_torque(state) * motion.off_sign)
    _correct(cal, state)
    watch_slip(cal, state, motion.driven_speed - before)
    synchronise(plan, motion, cal.tick, cal.delay_ms)
    share_out(plan, motion, cal.tick_ms)
    command_lead(cal, state)
    if (
        plan.off >= 0
        and motion.off == 0
        and motion.returning == 0
        and motion.balance * plan.direction > -plan.touch
        and abs(motion.torque) > plan.lock_excess
    ):
        stand_by(cal.clutch[plan.off], state.clutch[plan.off])
    if motion.followers == FOLLOWERS_SWAP:
        motion.followers_ms = lasted_ms(motion.followers_ms, True, cal.tick_ms)
        if swap_followers(cal, state, motion.on + motion.off, motion.followers_ms):
            followers_locked(plan, motion)
    elif motion.followers != FOLLOWERS_DONE:
        ready_followers(cal, state)
    elif motion.gap < slip_tolerance(motion.engine_speed) and motion.returning == 0:
        enter(state, PHASE_LOCK)
        if plan.kind == SWAP and plan.direction < 0 and plan.group != PTO_GROUP and state.health.deaf_engine == 0:
            # The governor is about to give back what it cut, and that would come on top of the handover.
            held = max(state.engine_torque, 0) + cal.engine.rated_torque // GOVERNOR_ROOM
            state.engine.torque_limit = min(state.engine.torque_limit, held)
    elif plan.kind == ENGAGE:
        _pause_if_hot(cal, state)


def lock_phase(cal: Calibration, state: State) -> None:
    """Squeeze gently until the oncoming clutch holds, then give it what the offgoing one still carries."""
    plan = state.plan
    motion = state.motion
    read_motion(state, motion)
    state.locked_ms = lasted_ms(state.locked_ms, is_synchronous(cal, state, plan.on), cal.tick_ms)
    overshoot = -motion.on_slip * motion.direction if motion.returning == 0 else 0
    if (
        plan.kind == SWAP
        and overshoot > OVERSHOOT * slip_tolerance(motion.engine_speed)
        and (plan.swaps_late == 0 or motion.off == 0)
    ):
        # The load has changed. Close the slip from its other side, as softly as from the first.
        motion.direction = -motion.direction
        motion.on_sign = motion.direction
        motion.torque = as_torque(motion.on * motion.on_sign + motion.off * motion.off_sign - motion.correction)
        _start_synchronising(state)
        return
    step = scale(plan.rate, cal.tick)
    shed = max(scale(plan.handover_rate, cal.tick), 1)
    matched = abs(motion.torque - motion.balance) <= MATCHED * plan.lock_excess + plan.doubt
    if state.locked_ms >= SURE_MS and (motion.off == 0 or not matched):  # let it slip again rather than jolt
        step = (2 if matched else 1) * step + min(shed, motion.off)
        motion.off = max(motion.off - shed, 0)
    elif state.locked_ms >= SURE_MS:
        motion.off = max(motion.off - shed, 0)
        step = max(step, min(scale(shed, LOCKING), scale(motion.off + shed, LOCKING)))
    elif state.locked_ms == 0 and sign(motion.on_slip) == motion.off_sign:  # overshot: both push the same way
        step = step * 2 // 3 + min(shed, motion.off) if motion.off > 0 else step
        motion.off = max(motion.off - shed, 0)
    elif abs(motion.on_slip) > 2 * slip_tolerance(motion.engine_speed) and motion.off > step:
        # The slip has opened again. Easing the offgoing clutch gives the same net torque, with no fight.
        motion.off = as_capacity(motion.off - step)
        step = 0
    motion.on = min(motion.on + max(step, 1), MAX_TORQUE)
    command_lead(cal, state)
    if state.locked_ms >= LOCKED_MS and motion.off == 0:
        learn(cal, state)
        finish(cal, state)
