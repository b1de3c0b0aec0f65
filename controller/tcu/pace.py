"""From the comfort limits to a ramp, an overlap and a plateau.

Slip work falls as the ramp gets steeper and the plateau higher, so the least slip work that is comfortable is the
steepest ramp that the jerk limit allows. No search is needed.
"""

from .actuator import KISS_DOUBT, torque_at
from .arithmetic import as_capacity, as_inertia, as_rate
from .engine import full_load, is_held_down
from .fixed import LIMIT, ONE, clamp, mul_div, root_of_product, scale
from .followers import follower_heat, follower_spin
from .gears import reflected, vehicle_inertia
from .plan import ENGAGE, SWAP, Plan
from .settings import Calibration
from .sizes import MAX_POWER_W, MAX_SPEED, MAX_TORQUE, PTO_GROUP
from .state import ENOUGH_SAMPLES, State
from .timing import choose_timing

ONE_RAMP = 107 * ONE // 100  # a launch has no handover whose swing would add to it
TWO_LANDINGS = 144 * ONE // 100  # a shift that must land before its followers swap and again after is short of time
LIGHT_SHAFTS = 135 * ONE // 100  # all that a launch accelerates / the vehicle alone
HANDOVER_SHARE = 80 * ONE // 100
LATE_SHARE = 64 * ONE // 100
SHORTEST_HANDOVER_MS = 90  # at rated torque: a valve cannot follow a faster one
# The step at lock is the ramp's rise in one radian of the driveline's swing, times:
UPSHIFT_LOCK = 88 * ONE // 100
SOFT_LOCK = 62 * ONE // 100  # where the end of a long taper or a handover comes on top
SOFTEST_LOCK = 53 * ONE // 100  # where the governor's answer does as well
LUGGED_LOCK = 3 * ONE  # times that, where breaking away has jolted more and the engine has no time to lose
TAPER = 80 * ONE // 100  # of the ramp; with the rest, a landing that is late catches up
DOWNSHIFT_TAPER = 68 * ONE // 100  # the governor's answer moves the torque that it has to land on
# A launch's is the lesser of these two, and no less than the third:
LAUNCH_TAPER = 112 * ONE // 100  # times the vehicle's share of the driven inertia
HEAVY_TAPER = 150 * ONE // 100  # times the driven inertia / the flywheel's
SOFTEST_TAPER = 62 * ONE // 100
UPSHIFT_ACCELERATION = 220 * ONE // 100  # m/s²: the plateau
DOWNSHIFT_ACCELERATION = 170 * ONE // 100  # a deeper one only makes the governor cut the fuel
MULTIPLE_ACCELERATION = 190 * ONE // 100  # in a multiple downshift, which has less time
CLOSING = 40  # per cent of the shift time, in which a far skip's plateau must close its slip
LAUNCH_ACCELERATION = 35 * ONE // 10  # m/s²: about what tyres on soil can give
TAKE_UP_SHARE = 55  # per cent of the launch time, in which the ramp must reach rated torque
LIGHT_LOAD = 60 * ONE // 100  # of the slip
UNLOADED_MS = 130
HELD_DOWN_MS = 230  # an engine that the last shift left below its set speed runs up at once
USUAL_TIME = 73 * ONE // 100  # of the limit: a multiple swap that is due to take this long keeps its ramps
TRADE = 85 * ONE // 100  # they change by this much for each whole limit more or less, between:
GENTLEST = 90 * ONE // 100
BRISKEST = 112 * ONE // 100
LATE_SWAP = 160 * ONE // 100  # the torque is coming back meanwhile, and the governor has cut the fuel
MOST_LUG = 26 * ONE // 100  # of a lugged engine's speed, that the power wasted in a handover may cost
OVERLAP = 20 * ONE // 100  # covers a friction coefficient that is 15 % low
LEARNED_OVERLAP = 10 * ONE // 100
OVERTAXED = 130 * ONE // 100
POWER_SHARE = 74 * ONE // 100  # of the pack's limit: leaves room for high friction and for feedback


def percent(value: int, share: int) -> int:
    """A share of a value. An untuned timing's are all whole, and then cost a fitted image nothing."""
    return value if share == 100 else mul_div(value, share, 100)


def set_ramp(plan: Plan, rate: int) -> None:
    """Choose the ramp, and with it the taper that it can follow to a soft landing."""
    plan.rate = as_rate(rate)
    plan.landing_gain = clamp(mul_div(scale(plan.rate, plan.taper), plan.slip_inertia, 10000 // 2), 0, LIMIT)
    plan.landing_slip = clamp(mul_div(plan.lock_excess, plan.lock_excess, plan.landing_gain), 0, MAX_SPEED)


def is_lugged(cal: Calibration, plan: Plan) -> bool:
    """True for a multiple downshift in which every moment after the followers' swap costs the engine speed."""
    return plan.swaps_late == 1 and scale(plan.load, plan.step) > cal.engine.rated_torque


def would_sag(cal: Calibration, state: State) -> bool:
    """True if a handover takes far more than the engine has, at a speed where any loss leaves it less still."""
    speed = state.motion.driven_speed
    taken = scale(state.plan.load, state.plan.early_reach)
    return speed < cal.engine.peak_speed and taken > scale(full_load(cal.engine, speed), OVERTAXED)


def _handover_rate(cal: Calibration, state: State) -> int:
    """While one clutch is locked, only the power that the other wastes is felt, and the flywheel shares that."""
    plan = state.plan
    locked_ratio = plan.step if plan.hands_over == 1 else ONE
    waste = abs(plan.early_reach - plan.step) if plan.hands_over == 1 else abs(plan.late_reach - ONE)
    driven = scale(plan.driven_inertia, locked_ratio)
    rate = mul_div(plan.comfort_rate, plan.engine_inertia + scale(driven, locked_ratio), scale(driven, waste))
    share = HANDOVER_SHARE if plan.hands_over == 1 else (LATE_SHARE if plan.followers > 0 else SOFTEST_LOCK)
    if share == SOFTEST_LOCK and scale(plan.load, plan.step) > cal.engine.rated_torque:  # the governor has no answer
        share = SOFT_LOCK
    fastest = mul_div(cal.engine.rated_torque, 1000, SHORTEST_HANDOVER_MS)
    rate = min(scale(rate, share), fastest)
    if is_lugged(cal, plan):
        momentum = mul_div(scale(state.motion.engine_speed, MOST_LUG), plan.engine_inertia + driven, 10000)
        rate = max(rate, mul_div(scale(abs(plan.carried), waste), abs(plan.carried), 2 * momentum))
    return as_rate(percent(rate, plan.timing.handover_rate))


def _excesses(cal: Calibration, state: State) -> None:
    """The plateau, and the step at lock. A light flywheel makes the locked driveline swing faster, and feel it more."""
    plan = state.plan
    both = plan.engine_inertia + plan.driven_inertia
    engine_share = clamp(mul_div(plan.engine_inertia, ONE, both), 1, ONE)
    inertia = plan.driven_inertia if plan.engine_holds == 1 else scale(plan.driven_inertia, engine_share)
    plan.slip_inertia = as_inertia(inertia)
    step = scale(mul_div(plan.comfort_rate, cal.swing_ms, 1000), _swing(state))
    step = scale(step, root_of_product(engine_share, ONE))
    step = scale(step, SOFT_LOCK if plan.kind == ENGAGE else (SOFTEST_LOCK if plan.direction < 0 else UPSHIFT_LOCK))
    plan.lock_excess = as_capacity(percent(step, plan.timing.landing))
    shifting = MULTIPLE_ACCELERATION if plan.followers > 0 else DOWNSHIFT_ACCELERATION
    if plan.direction > 0 and plan.group != PTO_GROUP:
        shifting = UPSHIFT_ACCELERATION
    plateau = scale(plan.inertial_torque, LAUNCH_ACCELERATION if plan.engine_holds == 1 else shifting)
    if plan.engine_holds == 0 and plan.group != PTO_GROUP:
        plateau = scale(plateau, root_of_product(engine_share, ONE))
        slip = abs(state.motion.engine_speed - state.motion.driven_speed)
        plateau = max(plateau, mul_div(slip, plan.slip_inertia, CLOSING * cal.shift_time_ms // 10))
    plan.excess = clamp(percent(plateau, plan.timing.plateau), plan.lock_excess, MAX_TORQUE)


def _swing(state: State) -> int:
    """How much slower the driveline swings than the vehicle file's, with the mass as it is now estimated."""
    return root_of_product(state.observer.mass, ONE)


def _feedback(cal: Calibration, state: State) -> None:
    """The gain stays below what the driveline's damper can absorb; heavier shafts before the spring allow more."""
    plan = state.plan
    per_second = cal.most_feedback
    if plan.group != PTO_GROUP:
        shafts = mul_div(plan.driven_inertia, ONE, reflected(vehicle_inertia(cal, state), plan.ratio))
        damped = mul_div(scale(cal.damped_feedback, shafts), plan.driven_inertia, plan.slip_inertia)
        per_second = min(per_second, mul_div(damped, ONE, _swing(state)))
    plan.feedback = clamp(scale(per_second, cal.tick), 0, 2 * ONE)
    plan.slip_gain = clamp(mul_div(per_second, plan.slip_inertia, 10000), 0, LIMIT)


def _margins(cal: Calibration, state: State) -> None:
    """What must be allowed for until the oncoming clutch has been learned."""
    plan = state.plan
    settings = cal.clutch[plan.on]
    clutch = state.clutch[plan.on]
    overlap = OVERLAP - (OVERLAP - LEARNED_OVERLAP) * clutch.torque_samples // ENOUGH_SAMPLES
    plan.overlap = 0 if would_sag(cal, state) else clamp(percent(overlap, plan.timing.overlap), 0, ONE)
    plan.most_overlap = cal.engine.rated_torque * 2 // 5
    doubt = torque_at(clutch, clutch.kiss + scale(clutch.kiss, KISS_DOUBT))
    plan.doubt = as_capacity(mul_div(doubt, ONE, abs(plan.on_factor)))
    plan.touch = as_capacity(mul_div(torque_at(clutch, clutch.kiss + settings.touch), ONE, abs(plan.on_factor)))
    power = settings.max_power_w if plan.off < 0 else min(settings.max_power_w, cal.clutch[plan.off].max_power_w)
    plan.power_w = scale(power, POWER_SHARE) if cal.protection == 1 else MAX_POWER_W


def _can_hand_over(plan: Plan) -> bool:
    """True if the oncoming clutch can take the load before the speeds move: a pulling upshift, an overrun downshift.

    A load that its touch already outweighs is not handed over: the surplus would be felt as a step.
    """
    if plan.kind != SWAP or plan.load_unknown == 1 or plan.load_found == 1:
        return False
    return plan.carried * plan.direction > plan.touch and (plan.late_reach < ONE) == (plan.direction > 0)


def _is_heavy(state: State) -> bool:
    """True if the load cannot be taken off for the followers to swap, since it alone would close the slip meanwhile."""
    plan = state.plan
    load = min(-plan.carried * plan.direction, -plan.load * plan.direction)
    unloaded_ms = HELD_DOWN_MS if is_held_down(state) else UNLOADED_MS
    unloaded_ms += mul_div(load, 1000, plan.comfort_rate)
    closed = mul_div(mul_div(load, 100, plan.driven_inertia), unloaded_ms, 10)
    return load > 0 and closed > scale(abs(state.motion.engine_speed - state.motion.driven_speed), LIGHT_LOAD)


def _swap_slip(cal: Calibration, state: State) -> int:
    """The speed that the followers take from the flywheel. A downshift has shed much of its torque by then."""
    plan = state.plan
    shed = plan.direction < 0 and not is_lugged(cal, plan)
    torque = max(plan.carried - 2 * plan.excess, 0) if shed else plan.carried
    heat = 0
    for group in range(cal.group_count):
        heat += follower_heat(state, state.motion, state.follower[group], torque)
        heat += follower_spin(cal, state, state.follower[group])
    lost = mul_div(mul_div(heat, 1000, state.motion.engine_speed), 10000, plan.engine_inertia)
    return clamp(lost if plan.direction > 0 else scale(lost, LATE_SWAP), 0, state.motion.engine_speed // 6)


def share_time(cal: Calibration, state: State) -> None:
    """A multiple swap comes near both comfort limits. After its fill and rehearsal, trade jerk against time."""
    plan = state.plan
    if plan.followers == 0 or plan.timing.ramp_ms > 0 or plan.rate != plan.chosen_rate or is_lugged(cal, plan):
        return
    time_ms = state.phase_ms + state.rehearsal.time_ms
    least = ONE  # a slower handover makes more heat, and a shift that has waited for another has less time
    if plan.hands_over == 0:
        time_ms += min(mul_div(abs(plan.carried), 1000 // 2, plan.comfort_rate), cal.shift_time_ms)  # to unload
        least = ONE if is_held_down(state) else GENTLEST
    factor = clamp(ONE + scale(mul_div(time_ms, ONE, cal.shift_time_ms) - USUAL_TIME, TRADE), least, BRISKEST)
    plan.handover_rate = as_rate(scale(plan.handover_rate, factor))
    set_ramp(plan, scale(plan.rate, factor))


def _fix_times(plan: Plan) -> None:
    """The conventional schedule: one straight ramp of a given length, and an offgoing clutch that lets go on time."""
    timing = plan.timing
    rise = plan.excess + (abs(plan.carried) if plan.hands_over == 1 or plan.kind == ENGAGE else 0)
    plan.chosen_rate = as_rate(mul_div(rise, 1000, timing.ramp_ms))
    if plan.hands_over == 1:
        plan.handover_rate = plan.chosen_rate
        plan.release_torque = clamp(mul_div(rise, timing.overlap_ms, timing.ramp_ms), 1, MAX_TORQUE)
    else:
        plan.handover_rate = as_rate(mul_div(abs(plan.carried) + plan.doubt, 1000, timing.overlap_ms))


def set_pace(cal: Calibration, state: State) -> None:
    """Fill in the plan's rates and torques, as comfort allows them."""
    plan = state.plan
    choose_timing(cal, state)
    rate = scale(mul_div(plan.inertial_torque, cal.jerk_limit, 100), cal.jerk_share)
    plan.taper = TAPER if plan.direction > 0 or plan.followers > 0 else DOWNSHIFT_TAPER
    if plan.kind == ENGAGE and plan.group != PTO_GROUP:
        # Heavy shafts take no part of the torque while the ground holds the machine, and then swing.
        vehicle = mul_div(reflected(vehicle_inertia(cal, state), plan.ratio), ONE, plan.driven_inertia)
        rate = scale(rate, min(scale(vehicle, LIGHT_SHAFTS), ONE_RAMP))
        heavy = mul_div(plan.driven_inertia, HEAVY_TAPER, plan.engine_inertia)
        plan.taper = clamp(min(scale(vehicle, LAUNCH_TAPER), heavy), SOFTEST_TAPER, ONE)
    if plan.kind == ENGAGE:
        rate = max(rate, mul_div(cal.engine.rated_torque, 1000, percent(cal.launch_time_ms, TAKE_UP_SHARE)))
    plan.comfort_rate = as_rate(rate)
    _excesses(cal, state)
    _feedback(cal, state)
    _margins(cal, state)
    plan.hands_over = int(_can_hand_over(plan))
    plan.swaps_late = int(plan.followers > 0 and _is_heavy(state))
    draws = plan.swaps_late == 1 or (plan.followers > 0 and plan.direction > 0)
    plan.swap_slip = _swap_slip(cal, state) if draws else 0
    plan.handover_rate = _handover_rate(cal, state)
    if is_lugged(cal, plan):
        plan.lock_excess = min(scale(plan.lock_excess, LUGGED_LOCK), plan.excess)
    haste = TWO_LANDINGS if plan.swaps_late == 1 and plan.late_reach < ONE else ONE
    plan.chosen_rate = as_rate(percent(scale(plan.comfort_rate, haste), plan.timing.ramp_rate))
    if plan.timing.ramp_ms > 0:
        _fix_times(plan)
    set_ramp(plan, plan.chosen_rate)
