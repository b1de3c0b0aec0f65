"""The limit check. It evaluates the slip-work model, and gives things up one at a time until the manoeuvre fits."""

from .actuator import torque_at
from .arithmetic import as_capacity, as_energy, as_inertia, as_torque, kinetic_energy, power_w, sign
from .codes import (
    BOUND_CLUTCH_TORQUE,
    BOUND_ENGINE_OVERSPEED,
    BOUND_ENGINE_STALL,
    BOUND_ENGINE_TORQUE,
    BOUND_NONE,
    BOUND_POWER,
    BOUND_PTO_OVERSPEED,
    BOUND_TEMPERATURE,
    MODE_LIMP_HOME,
    PHASE_PLAN,
)
from .engine import best_torque, full_load, plan_to_run_at, pto_speed_limit, throttle_speed
from .fixed import ONE, clamp, mul_div, scale
from .followers import follower_heat
from .gears import clutch_of, speed_in
from .observer import WEIGHED_MS, weighing_ms
from .pace import percent, set_ramp, would_sag
from .plan import ENGAGE, SWAP, Plan, shifts_gear
from .predictor import MAX_RAMP_MS, predict
from .settings import Calibration
from .sizes import FULL_LEVEL, MAX_ENERGY, MAX_SPEED, MAX_TORQUE, PTO_GROUP
from .state import State
from .thermal import REPORT_DOUBT, misfit, temperature
from .torque_law import balance

# Plan.rung
RUNG_COMFORT = 0
RUNG_LESS_ENGINE = 1
RUNG_LEAST_ENGINE = 2
RUNG_HARSH = 3  # only for a hot clutch; waiting comes next, if it can help
RUNG_LIGHT = 4  # no allowance for a heavier machine: the guard on the running estimate has to catch one
RUNG_LIGHT_HARSH = 5

HARSH = 17 * ONE // 10
HEAVIEST = 2 * ONE  # of the vehicle file's mass, while the true one has not been measured
WEIGHED_MARGIN = 125 * ONE // 100
COASTED_MARGIN = 105 * ONE // 100  # it was weighed in this very coast, or while it braked just before:
OPENING_MS = 800
ENGINE_SHARE = 98 * ONE // 100  # of the engine's best torque, and of its top speed
SAGGING = 82 * ONE // 100  # of the engine's speed at lock, for what the overlap costs and a heavier machine
MULTIPLE_SAGGING = 60 * ONE // 100
TOP_SPEED_SHARE = 99 * ONE // 100
CAUTION = 103 * ONE // 100
CLUTCH_RESERVE = 115 * ONE // 100
POWER_RESERVE = 110 * ONE // 100
SLOWING_S = 80  # coasting is worth waiting for if it would stop the machine from high idle in this time
WARM = 40  # 0.1 K over the oil: waiting would still cool it
HOT_SHARE = 35 * ONE // 100  # of the way from the oil to the limit
RUN_UP_SHARE = 55 * ONE // 100  # of the pack's energy limit
GEARS_LOWER = 2  # which leaves less than half of that heat
HOLD_RESERVE = 50  # the engine is held to the load plus rated torque / this


def _too_weak(cal: Calibration, state: State) -> bool:
    """True if a clutch of the new gear could not hold the load."""
    plan = state.plan
    torque = scale(abs(plan.load), CLUTCH_RESERVE)
    if plan.group == PTO_GROUP:
        return torque > torque_at(state.clutch[plan.on], FULL_LEVEL)
    for group in range(cal.group_count):
        index = clutch_of(cal, plan.gear, group)
        if torque > torque_at(state.clutch[index], FULL_LEVEL):
            return True
        torque = scale(torque, abs(cal.clutch[index].ratio))
    return False


def _overspeed(cal: Calibration, state: State) -> int:
    """The bound that the speeds after the shift would break, or BOUND_NONE."""
    plan = state.plan
    motion = state.motion
    if plan.group == PTO_GROUP:
        fastest = max(motion.engine_speed, throttle_speed(cal, state))
        return BOUND_PTO_OVERSPEED if fastest > pto_speed_limit(cal, plan.on) * 102 // 100 else BOUND_NONE
    top_speed = scale(cal.engine.max_speed, TOP_SPEED_SHARE)
    # To reverse a machine that has run away downhill, even a touch would be too hot.
    if not -2 * top_speed <= motion.driven_speed <= top_speed:
        return BOUND_ENGINE_OVERSPEED
    pto = state.held[PTO_GROUP]
    if plan.direction <= 0 and pto >= 0 and motion.driven_speed > scale(cal.pto_max_speed, cal.clutch[pto].ratio):
        return BOUND_PTO_OVERSPEED
    return BOUND_NONE


def obstacle(cal: Calibration, state: State) -> int:
    """What forbids the new gear however the shift is made, or BOUND_NONE."""
    plan = state.plan
    motion = state.motion
    bound = _overspeed(cal, state)
    if bound != BOUND_NONE or plan.load_unknown == 1:
        return bound
    if _too_weak(cal, state):
        return BOUND_CLUTCH_TORQUE
    if plan.direction < 0:
        return BOUND_NONE
    needed = plan.load + plan.side_load
    if needed > scale(cal.engine.peak_torque, ENGINE_SHARE):
        return BOUND_ENGINE_TORQUE
    speed = throttle_speed(cal, state)
    if plan.kind == SWAP:
        speed = motion.driven_speed
        if plan.followers == 0:  # the engine will meet the vehicle part of the way; followers would waste that
            speed += mul_div(
                motion.engine_speed - speed, plan.engine_inertia, plan.engine_inertia + plan.driven_inertia
            )
        if speed < cal.engine.idle_speed and needed > 0:
            return BOUND_ENGINE_STALL
        if needed > scale(cal.engine.rated_torque, REPORT_DOUBT):  # the shift itself must not lug it beyond recovery
            speed = scale(speed, SAGGING if plan.followers == 0 else MULTIPLE_SAGGING)
    if needed > scale(best_torque(cal.engine, max(speed, cal.engine.idle_speed)), ENGINE_SHARE):
        return BOUND_ENGINE_STALL
    return BOUND_NONE


def ask_engine(cal: Calibration, state: State) -> None:
    """In a shift the governor is kept from fighting the clutch. The next rungs take torque, or speed, from it."""
    plan = state.plan
    engine = cal.engine
    plan.hold_torque = MAX_TORQUE
    plan.slip_torque = MAX_TORQUE
    plan.speed_cap = MAX_SPEED
    plan.floor_speed = engine.floor_speed
    obeys = state.health.deaf_engine == 0
    if plan.engine_holds == 1:
        if plan.rung > RUNG_COMFORT and plan.group != PTO_GROUP and state.pto.engaged == 0 and obeys:
            lowest = plan.rung > RUNG_LESS_ENGINE and plan.load < full_load(engine, engine.lowest_speed) * 2 // 3
            plan.speed_cap = engine.lowest_speed if lowest else engine.eased_speed
        governed = throttle_speed(cal, state) - engine.droop
        plan.speed_cap = plan.speed_cap if plan.speed_cap < governed else MAX_SPEED
        plan_to_run_at(cal, state, min(governed, plan.speed_cap))
    elif obeys and shifts_gear(plan) and (plan.direction > 0 or plan.followers > 0):
        held = max(plan.load, scale(plan.load, plan.step))
        held = held if plan.swaps_late == 1 else max(held, state.motion.engine_torque)
        held += engine.rated_torque // HOLD_RESERVE
        if would_sag(cal, state):
            held = engine.peak_torque
        share = plan.timing.engine_torque if plan.direction > 0 else 100
        if plan.rung > RUNG_COMFORT and plan.direction > 0:
            share = min(share, 50 if plan.rung == RUNG_LESS_ENGINE else 0)
        plan.hold_torque = as_torque(held + plan.side_load)
        plan.slip_torque = as_torque((percent(held, share) if held > 0 else held) + plan.side_load)


def _mass_allowance(state: State) -> int:
    """How many times heavier than its estimate the machine may be."""
    if state.plan.rung >= RUNG_LIGHT or state.plan.group == PTO_GROUP:
        return ONE
    if state.observer.mass_age_ms - OPENING_MS < state.observer.coasting_ms < WEIGHED_MS and state.drive.engaged == 0:
        return COASTED_MARGIN
    if state.observer.mass_age_ms < WEIGHED_MS or state.plan.rung >= RUNG_LEAST_ENGINE:
        return WEIGHED_MARGIN
    return max(mul_div(HEAVIEST, ONE, state.observer.mass), ONE)


def _launch_node(state: State) -> int:
    """A launch or a reversal as a node whose drive holds its speed. Returns the heat of slowing the engine to that."""
    plan = state.plan
    node = state.node
    motion = state.motion
    speed = min(max(motion.engine_speed, plan.running_speed), plan.speed_cap)  # a slowed engine may be let go again
    node.slip = clamp(speed - motion.driven_speed, 1, MAX_SPEED)
    load = max(plan.load, 0)
    if plan.load_unknown == 1 and (plan.rung >= RUNG_LIGHT or plan.group == PTO_GROUP):
        load = 0  # only trying will tell
    if motion.driven_speed < 0:  # the load helps until the machine has stopped, and resists from then on
        share = mul_div(speed, ONE, node.slip)
        load = max(scale(load, 2 * scale(share, share) - ONE), 0)
    node.load = min(load, MAX_TORQUE)
    node.plateau = as_capacity(min(max(plan.load, 0) + plan.excess, plan.available))
    node.engine_inertia = 0
    surplus = max(motion.engine_speed - speed, 0)
    return kinetic_energy(plan.engine_inertia, surplus)


def _shift_node(state: State) -> None:
    """Any other manoeuvre as the paper's upshift. A downshift is its mirror image."""
    plan = state.plan
    node = state.node
    motion = state.motion
    node.slip = min(abs(motion.engine_speed - motion.driven_speed), MAX_SPEED)
    node.load = max(plan.load * plan.direction, 0)
    node.engine_torque = node.load
    node.plateau = min(node.load + plan.excess, MAX_TORQUE)
    node.engine_inertia = plan.engine_inertia
    if plan.slip_torque < MAX_TORQUE and node.load > 0 and plan.direction > 0:
        node.engine_torque = as_torque(plan.slip_torque - plan.side_load)
        node.plateau = clamp(balance(plan, node.engine_torque, ONE) + plan.excess, node.load + 1, MAX_TORQUE)


def _lead_heat(state: State) -> int:
    """The most slip work that either lead clutch may get, by the closed form."""
    plan = state.plan
    node = state.node
    estimate = state.estimate
    work = 0
    if plan.engine_holds == 1:
        work = _launch_node(state)
    else:
        _shift_node(state)
    node.driven_inertia = as_inertia(scale(plan.driven_inertia, _mass_allowance(state)))
    # The power limit holds the torque down only while the slip is still high.
    node.plateau = min(node.plateau, mul_div(plan.power_w, 15000, node.slip))
    node.ramp_ms = clamp(mul_div(node.plateau, 1000, plan.rate), 0, MAX_RAMP_MS)
    node.overlap_ms = 0
    predict(node, estimate)
    plan.slip_ms = estimate.slip_ms
    work += estimate.slip_work
    if plan.kind == SWAP and estimate.slip_work < MAX_ENERGY:
        # The handover has a ramp of its own. In a multiple swap the lead also slips by the followers' step.
        lead_step = max(abs(plan.early_reach - plan.step), abs(plan.late_reach - ONE))
        wasted_w = power_w(plan.load, scale(state.motion.engine_speed, lead_step))
        handover_ms = mul_div(abs(plan.load), 1000, 2 * plan.handover_rate)
        handover_ms += mul_div(scale(abs(plan.load), plan.overlap), 1000, plan.rate)
        work += mul_div(wasted_w, handover_ms, 100) - estimate.overlap_work
        if node.load == 0:  # the offgoing clutch carries the load through the slip
            work += mul_div(power_w(plan.load, node.slip), estimate.slip_ms, 2 * 100)
    return as_energy(work)


def heat_misfit(cal: Calibration, state: State, on_heat: int, off_heat: int) -> int:
    """The limit that this slip work of the lead clutches, or the followers', would come too close to."""
    plan = state.plan
    if plan.rung == RUNG_LIGHT and is_reversing(cal, state):
        return BOUND_NONE  # on a slope, a part of the speed taken off now is better than none: the guard will pause it
    bound = misfit(cal, state, plan.on, scale(on_heat, REPORT_DOUBT))
    if bound == BOUND_NONE:
        bound = misfit(cal, state, plan.off, scale(off_heat, REPORT_DOUBT))
    for group in range(cal.group_count):
        if bound == BOUND_NONE and state.follower[group].on >= 0:
            heat = follower_heat(state, state.motion, state.follower[group], plan.load)
            bound = misfit(cal, state, state.follower[group].on, heat)
    return bound


def is_harsh(plan: Plan) -> bool:
    """True on the rungs that give up comfort."""
    return plan.rung == RUNG_HARSH or plan.rung == RUNG_LIGHT_HARSH


def take_rung(cal: Calibration, state: State) -> None:
    """Set the plan up for its rung."""
    plan = state.plan
    harshest = max(scale(plan.comfort_rate, HARSH), plan.chosen_rate)
    set_ramp(plan, harshest if is_harsh(plan) else plan.chosen_rate)
    ask_engine(cal, state)


def reckon_rung(state: State) -> int:
    """Work out the rung's heat. Returns BOUND_POWER if its slip power rules it out, or BOUND_NONE."""
    plan = state.plan
    plan.lead_heat = _lead_heat(state)
    return BOUND_POWER if scale(power_w(state.node.load, state.node.slip), POWER_RESERVE) > plan.power_w else BOUND_NONE


def rung_misfit(cal: Calibration, state: State) -> int:
    """The limit that the rung's heat does not fit, or BOUND_NONE."""
    heat = state.plan.lead_heat
    if state.phase == PHASE_PLAN:  # so that what has begun to fill is not dropped again for a hair
        heat = scale(heat, CAUTION)
    return heat_misfit(cal, state, heat, heat if state.plan.hands_over == 0 else 0)


def _above_oil(state: State, index: int) -> int:
    """A clutch's estimated rise over the oil; 0 for no clutch."""
    return temperature(state.clutch[index]) - state.inputs.oil_temperature if index >= 0 else 0


def is_reversing(cal: Calibration, state: State) -> bool:
    """True if the machine is still going the other way, at some speed."""
    return state.plan.kind == ENGAGE and state.motion.driven_speed < -(cal.engine.idle_speed // 4)


def waiting_helps(cal: Calibration, state: State) -> bool:
    """True if the clutch would cool, or a machine that is still going the other way would slow down."""
    plan = state.plan
    if is_reversing(cal, state):
        slowing = scale(state.observer.output_trend, plan.ratio)
        if state.observer.coasting_ms < weighing_ms(cal) or slowing > cal.engine.high_idle_speed // SLOWING_S:
            return True
    warmest = max(_above_oil(state, plan.on), _above_oil(state, plan.off))
    for group in range(cal.group_count):
        warmest = max(warmest, _above_oil(state, state.follower[group].on))
    return (plan.bound == BOUND_TEMPERATURE or is_reversing(cal, state)) and warmest > WARM


def lower_start(cal: Calibration, state: State) -> int:
    """A gear to drive off in, if the run-up from rest alone would take most of the clutch in the plan's; else 0."""
    plan = state.plan
    if plan.engine_holds == 0 or plan.group == PTO_GROUP or state.health.mode >= MODE_LIMP_HOME:
        return 0
    if state.driven_off == 1:  # after the pedal or the anti-stall, no gear changes that the driver has not asked for
        return 0
    spare = plan.available - plan.load * (1 - plan.load_unknown)
    run_up = mul_div(kinetic_energy(plan.driven_inertia, plan.running_speed), plan.available, max(spare, 0))
    lower = max(abs(plan.gear) - GEARS_LOWER, 1) * sign(plan.gear)
    too_hot = run_up > scale(cal.clutch[plan.on].max_energy, RUN_UP_SHARE)
    return lower if too_hot and lower != plan.gear and speed_in(cal, state, lower) < cal.engine.high_idle_speed else 0


def next_rung(cal: Calibration, state: State) -> bool:
    """Give up the next thing. False if what is left is to wait, to start in a lower gear, or to refuse."""
    plan = state.plan
    rung = plan.rung + 1
    headroom = cal.clutch[plan.on].max_temperature - state.inputs.oil_temperature
    if rung == RUNG_HARSH and _above_oil(state, plan.on) < scale(headroom, HOT_SHARE):
        rung = RUNG_LIGHT
    # An engagement that has begun to fill would only be dropped and filled again, and a load found anew takes heat.
    may_wait = rung == RUNG_LIGHT and (state.phase == PHASE_PLAN or plan.kind == SWAP)
    if rung > RUNG_LIGHT_HARSH or (may_wait and (waiting_helps(cal, state) or lower_start(cal, state) != 0)):
        return False
    plan.rung = rung
    return True
