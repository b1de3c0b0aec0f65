"""The phases in which the new gear takes over: hand over, synchronise and lock."""

from .actuator import stand_by
from .adaptation import distrust_fill, learn, learn_mass, watch_slip
from .arithmetic import as_capacity, as_rate, as_torque, lasted_ms, power_w, sign
from .codes import (
    BOUND_NONE,
    PHASE_LOCK,
    PHASE_SYNCHRONISE,
    PHASE_UNLOAD,
)
from .engine import full_load
from .fixed import LIMIT, ONE, clamp, mul_div, scale
from .followers import ready_followers, swap_followers
from .gears import is_synchronous, slip_tolerance
from .geometry import read_motion, rolling_speed
from .manoeuvre import command_lead, deny, enter, fade_out, feel, finish, off_torque, on_torque, start_lower
from .observer import momentary_load, taken_torque
from .pace import MOST_LUG, is_lugged, set_ramp
from .plan import ENGAGE, FOLLOWERS_BRIDGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, SWAP, shifts_gear
from .schedule import HARSH
from .settings import Calibration
from .sizes import MAX_SPEED, MAX_TORQUE, PTO_GROUP
from .state import State
from .thermal import too_much, would_last
from .torque_law import (
    SURE_MS,
    balance,
    carrier_reach,
    engine_allowance,
    followers_locked,
    hand_over,
    share_out,
    synchronise,
)

SEEN_MS = 15  # the slip has grown for about this long when it first exceeds the tolerance
LOAD_DOUBT = 25  # a change of load by less than rated torque / this may be noise
LOAD_SWING_MS = 250  # and so may one that is faster than by rated torque in this time
GOVERNOR_ROOM = 16  # at the lock of a downshift, the engine's torque may still rise by rated torque / this
SLOWED = 92 * ONE // 100  # of the machine's speed: an upshift that was planned rightly does not cost so much
SAG_GAIN = 8  # 1/s
FALLING = 24  # a correction that falls by the torque / this is no longer a matter of mass
CHASE = 3  # times the feedback's gain, which would make the driveline swing if it lasted longer than:
CHASE_MS = 300
RESCUE = 220 * ONE // 100  # of the handover's rate
BRAKING = 3  # times the rolling speed: a reversing machine is not yet about to stop
CHASING_MS = 2048  # a launch this long may be chasing an engine that is gaining speed, so it locks from further off
OVERSHOOT = 5  # times the slip tolerance
MATCHED = 4  # times the lock excess
MULTIPLE_MATCHED = 2
SLIPPING_SHED = 60 * ONE // 100  # of the handover's rate, which counts on a locked clutch
REOPENED_UPSHIFT = 60 * ONE // 100  # of the ramp: the driveline is swinging
REOPENED_DOWNSHIFT = 145 * ONE // 100  # time is short
LEEWAY = 55 * ONE // 100  # of the excess: the most error in torque that counts beside the error in slip
MOST_TORQUE_WEIGHT = 150 * ONE // 100
RECOVERING_MS = 1000  # after a shift, the engine's torque moves too fast for that error to be known
SMOOTHING_MS = 5  # at a shorter tick, the slip is filtered over this time
FINISHING = 180  # power x time / this is the heat still to come: 200 at an even torque, less for the taper
LOCKED_MS = 70
CREEPING_LOCKED_MS = 200
SURELY_HOLDS = 2  # times the balance, for the driveline's swing
LOCKING = 17 * ONE // 10  # the oncoming clutch gains torque this much faster than the offgoing one sheds it


def start_synchronising(state: State) -> None:
    """From here on feedback watches the slip."""
    motion = state.motion
    motion.slip = -motion.driven_speed if state.plan.engine_holds == 1 else motion.engine_speed - motion.driven_speed
    state.felt_excess = as_torque(state.felt - motion.correction - motion.balance)
    state.first_correction = motion.correction
    if state.plan.kind == SWAP and state.plan.direction > 0:
        state.plan.running_speed = max(scale(motion.driven_speed, SLOWED), 0)
    enter(state, PHASE_SYNCHRONISE)


def steer_engine(cal: Calibration, state: State) -> None:
    """Ask for the engine torque that the plan allows while the lead slips."""
    plan = state.plan
    sag = plan.running_speed - state.motion.driven_speed
    if plan.kind == SWAP and sag > 0:  # a machine that slows in an upshift has more load than was planned for
        raised = as_torque(plan.slip_torque + mul_div(sag, plan.engine_inertia, 10000 // SAG_GAIN))
        plan.slip_torque = max(plan.slip_torque, raised)
        plan.running_speed = max(state.motion.driven_speed, 0)
    taken = taken_torque(state) if plan.speed_cap < MAX_SPEED else 0
    lag_ticks = mul_div(cal.engine.lag_ms + cal.delay_ms, ONE, cal.tick_ms)
    state.engine.torque_limit = engine_allowance(plan, state.motion, taken, lag_ticks)
    if state.engine.speed_step == 0 and plan.braking == 0:
        state.engine.speed_limit = MAX_SPEED


def follow_load(cal: Calibration, state: State) -> None:
    """Under a locked clutch the engine still shows the load, once what the other one wastes is taken off."""
    plan = state.plan
    wasted = abs(scale(on_torque(state), plan.early_reach - plan.step))
    state.wasted = as_torque(state.wasted + scale(wasted - state.wasted, cal.slow_filter))
    doubt = cal.engine.rated_torque // LOAD_DOUBT + wasted // 3
    load = (state.observer.load - state.wasted + momentary_load(state) - wasted) // 2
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
        start_synchronising(state)
        return
    follow_load(cal, state)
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


def _torque_error(state: State) -> int:
    """How far a downshift's torque is below its plan, weighted so that the slip work hardly depends on the mass.

    Feedback on the slip alone would take ever more torque from a heavier machine, and so change the heat. With this
    beside it, that machine takes longer instead.
    """
    excess = -state.felt_excess
    planned = state.motion.balance - excess
    error = scale(planned, carrier_reach(state.plan, state.motion)) - taken_torque(state)
    leeway = scale(excess, LEEWAY)
    return clamp(scale(error, min(mul_div(excess, ONE, abs(planned)), MOST_TORQUE_WEIGHT)), -leeway, leeway)


def _launch_correction(cal: Calibration, state: State, missing: int, change: int) -> int:
    """A launch is corrected gently, and by what the ground does: it helps, then holds the machine, then resists."""
    plan = state.plan
    motion = state.motion
    gentle = scale(plan.rate, cal.tick) // 2
    rolling = rolling_speed(cal, plan)
    if motion.driven_speed < -BRAKING * rolling:  # a strong clutch or a light machine would leave no time to land
        helped = missing + scale(plan.load - plan.backward_load, plan.feedback)
        return clamp(min(helped, -motion.correction), -gentle, gentle)
    if motion.driven_speed < 2 * rolling:
        stuck = motion.driven_speed > -rolling and motion.rise <= 0 and change >= 0
        return 2 * gentle if stuck else 0
    return clamp(missing, -2 * gentle - min(motion.rise, 0) // 2, gentle)


def _correct(cal: Calibration, state: State) -> None:
    """Whatever keeps the slip from closing as the torque should make it, add that much torque."""
    plan = state.plan
    motion = state.motion
    slip = -motion.driven_speed if plan.engine_holds == 1 else motion.engine_speed - motion.driven_speed
    change = slip - motion.slip
    if cal.tick_ms < SMOOTHING_MS:  # or the sensors' noise would outgrow the bounds below, which would bias it
        change = mul_div(change, cal.tick_ms, SMOOTHING_MS)
        slip = clamp(motion.slip + change, -LIMIT, LIMIT)
    motion.slip = slip
    coming = motion.torque - motion.balance - state.felt_excess
    state.felt_excess = as_torque(state.felt_excess + scale(coming, cal.loop_filter))
    away = motion.on_carries == 0 and plan.off >= 0 and state.clutch[plan.off].stroke < ONE  # it could not act on it
    if away or motion.followers == FOLLOWERS_BRIDGE or motion.followers == FOLLOWERS_SWAP:
        return
    expected = state.felt_excess
    single = plan.kind == SWAP and plan.followers == 0 and state.observer.in_gear_ms >= RECOVERING_MS
    if single and motion.direction < 0 and expected < 0:
        expected += _torque_error(state)
    missing = scale(change, plan.slip_gain) + scale(expected, plan.feedback)
    if plan.hands_over == 1 and motion.direction == plan.direction and missing * plan.direction < 0:
        # The load may be falling away.
        fallen = (state.first_correction - motion.correction) * plan.direction
        if motion.on // FALLING < fallen < motion.on and state.phase_ms < CHASE_MS:
            missing *= CHASE
        elif plan.direction > 0 and motion.correction < -(motion.on // 4):  # no friction is that high
            missing *= 2
    if plan.kind == ENGAGE:
        missing = _launch_correction(cal, state, missing, change)
    if motion.torque >= motion.ceiling or plan.engine_holds == 1:  # more pressure will not make the engine any stronger
        taken = taken_torque(state)
        missing = min(missing, scale(scale(motion.ceiling, carrier_reach(plan, motion)) - taken, plan.feedback))
    motion.correction = clamp(motion.correction + missing, -cal.engine.peak_torque, cal.engine.peak_torque)


def _pause_if_hot(cal: Calibration, state: State) -> None:
    """A machine heavier than planned for may use up the clutch. Let go gently while there is still room to."""
    plan = state.plan
    motion = state.motion
    fading_ms = mul_div(motion.on, 1000, plan.rate)
    closing = scale(state.observer.output_trend, plan.ratio)  # as measured, for the mass is what is in doubt
    if motion.rise > 0 or plan.group == PTO_GROUP:
        closing = mul_div(abs(motion.torque - motion.balance), 10000, plan.slip_inertia)
    finishing_ms = mul_div(motion.gap, 1000, max(closing, 1))
    power = power_w(max(motion.on, taken_torque(state)), motion.on_slip)
    bound = too_much(cal, state, plan.on, mul_div(power, fading_ms + 2 * cal.delay_ms, 2 * 100))
    if bound != BOUND_NONE and not would_last(cal, state, plan.on, mul_div(power, finishing_ms, FINISHING)):
        learn_mass(cal, state)
        plan.rate = as_rate(scale(plan.rate, HARSH))
        deny(state.pto if plan.group == PTO_GROUP else state.drive, bound, True)
        start_lower(cal, state, bound)
        fade_out(state)


def synchronise_phase(cal: Calibration, state: State) -> None:
    """Close the slip, with feedback on how fast it closes."""
    plan = state.plan
    motion = state.motion
    before = motion.driven_speed
    read_motion(state, motion)
    steer_engine(cal, state)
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
    landed = slip_tolerance(motion.engine_speed) * (1 + state.phase_ms // CHASING_MS)
    if motion.followers == FOLLOWERS_SWAP:
        motion.followers_ms = lasted_ms(motion.followers_ms, True, cal.tick_ms)
        passed = max(motion.on + motion.off, abs(motion.torque))  # a strong lead passes more than it is asked for
        if swap_followers(cal, state, passed, motion.followers_ms):
            followers_locked(plan, motion)
    elif motion.followers != FOLLOWERS_DONE:
        ready_followers(cal, state)
    elif motion.gap < landed and motion.returning == 0:
        enter(state, PHASE_LOCK)
        lugged_speed = scale(motion.engine_speed, ONE - MOST_LUG)
        if is_lugged(cal, plan) and full_load(cal.engine, lugged_speed) < plan.load:  # it would not recover
            plan.handover_rate = as_rate(scale(plan.handover_rate, RESCUE))
        if shifts_gear(plan) and plan.direction < 0 and state.health.deaf_engine == 0:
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
    tolerance = slip_tolerance(motion.engine_speed)
    multiple = plan.followers > 0 and plan.direction < 0
    # A pulling upshift whose lead could not take the load over has shed it, and comes to lock with far too little.
    unloaded = plan.followers > 0 and plan.direction > 0 and plan.hands_over == 0 and plan.carried > 0
    slipping = abs(motion.on_slip) > 2 * tolerance
    reopened = slipping if motion.off == 0 else -motion.on_slip * motion.direction > OVERSHOOT * tolerance
    if plan.off >= 0 and motion.returning == 0 and reopened:
        # The load has changed, or the followers have drained the flywheel. Close the slip as softly as the first time.
        motion.direction = sign(motion.on_slip)
        motion.on_sign = motion.direction
        motion.torque = as_torque(motion.on * motion.on_sign + motion.off * motion.off_sign - motion.correction)
        plan.slip_torque = state.engine.torque_limit
        if unloaded or multiple:
            set_ramp(plan, scale(plan.comfort_rate, REOPENED_UPSHIFT if unloaded else REOPENED_DOWNSHIFT))
        start_synchronising(state)
        return
    step = scale(plan.rate, cal.tick)
    shed = max(scale(plan.handover_rate, cal.tick), 1)
    # A multiple downshift can land with no torque, and then slip too slowly to be seen: each rise of pressure is felt.
    creeps = multiple and motion.off == 0 and motion.on < SURELY_HOLDS * abs(motion.balance)
    allowed = plan.doubt + (0 if unloaded else (MULTIPLE_MATCHED if multiple else MATCHED) * plan.lock_excess)
    matched = abs(motion.torque - motion.balance) <= allowed and not creeps
    if state.locked_ms >= SURE_MS and (motion.off == 0 or not matched):  # let it slip again rather than jolt
        if unloaded:
            shed = max(scale(shed, SLIPPING_SHED), 1)
        step = (2 if matched else 1) * step + min(shed, motion.off)
        motion.off = max(motion.off - shed, 0)
    elif state.locked_ms >= SURE_MS:
        motion.off = max(motion.off - shed, 0)
        step = max(step, min(scale(shed, LOCKING), scale(motion.off + shed, LOCKING)))
    elif state.locked_ms == 0 and sign(motion.on_slip) == motion.off_sign:  # overshot: both push the same way
        step += min(shed, motion.off)
        motion.off = max(motion.off - shed, 0)
    elif slipping and motion.off > step:
        # The slip has opened again. Easing the offgoing clutch gives the same net torque, with no fight.
        motion.off = as_capacity(motion.off - step)
        step = 0
    motion.on = min(motion.on + max(step, 1), MAX_TORQUE)
    command_lead(cal, state)
    if plan.off >= 0 and motion.off == 0 and state.locked_ms >= SURE_MS:
        stand_by(cal.clutch[plan.off], state.clutch[plan.off])
    if state.locked_ms >= (CREEPING_LOCKED_MS if creeps else LOCKED_MS) and motion.off == 0:
        learn(cal, state)
        finish(cal, state)
