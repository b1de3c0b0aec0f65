"""Reduce a manoeuvre to the paper's elementary node: two masses, a load, and a slip to close."""

from .arithmetic import as_inertia, as_speed, as_torque, sign
from .engine import best_torque, throttle_speed
from .fixed import ONE, clamp, mul_div, scale
from .followers import size_followers
from .gears import drive_inertia, flywheel_inertia, ratio_before, reflected, shafts_inertia, vehicle_inertia
from .observer import WEIGHED_MS, WEIGHING_MS, coasting_torque
from .plan import ENGAGE, SWAP, Motion, Plan
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_FACTOR, MAX_TORQUE, PTO_GROUP
from .state import State
from .torque_law import balance, choose_bridge

ASSUMED_LOAD = 55 * ONE // 100  # of what the engine can give, while a machine at rest shows none
ROLLING = 100000  # 0.000001 m/s: slower than this, the machine counts as at rest
SWINGING = 4
PTO_JOLT = 60 * ONE // 100  # the governor answers the clutch, and adds a jolt of its own
NEUTRAL_PTO_TORQUE = 2  # with no vehicle to jolt, the PTO is paced as if 1 m/s² took rated torque / this


def read_motion(state: State, motion: Motion) -> None:
    """Express the measured speeds and engine torque in the plan's frame."""
    plan = state.plan
    motion.engine_speed = state.speed[ENGINE_SHAFT]
    motion.driven_speed = as_speed(scale(state.speed[plan.output_shaft], plan.ratio))
    motion.on_slip = as_speed(scale(state.clutch[plan.on].slip, plan.on_factor))
    motion.off_slip = as_speed(scale(state.clutch[plan.off].slip, plan.off_factor)) if plan.off >= 0 else 0
    motion.engine_torque = as_torque(state.engine_torque - plan.side_load)


def rolling_speed(cal: Calibration, plan: Plan) -> int:
    """The driven speed from which the load is surely moving, and not just winding up the driveline."""
    if plan.group == PTO_GROUP:
        return cal.engine.high_idle_speed // 40
    return mul_div(scale(ROLLING, abs(plan.ratio)), 100, cal.travel)


def winding_speed(cal: Calibration, plan: Plan, rate: int) -> int:
    """By how much the driven side outruns the machine while a torque ramp winds up the driveline."""
    if plan.group == PTO_GROUP:
        return 0
    return scale(mul_div(scale(rate, abs(plan.ratio)), 10, cal.stiffness), abs(plan.ratio))


def _torque_per_acceleration(cal: Calibration, inertia: int, ratio: int) -> int:
    """The torque on an inertia that turns `ratio` times as fast as the gearbox output, for 1 m/s² of the vehicle."""
    return clamp(mul_div(scale(inertia, abs(ratio)), 10000, cal.travel), 1, MAX_TORQUE)


def _gearbox_masses(cal: Calibration, state: State) -> None:
    """The lead group splits the gearbox in two."""
    plan = state.plan
    plan.output_shaft = cal.group_count
    plan.ratio = ratio_before(cal, plan.gear, cal.group_count)
    plan.on_factor = ratio_before(cal, plan.gear, plan.group)
    before = flywheel_inertia(cal, state) + shafts_inertia(cal, plan.gear, 0, plan.group)
    after = shafts_inertia(cal, plan.gear, plan.group, cal.group_count)
    plan.engine_inertia = as_inertia(before)
    plan.driven_inertia = as_inertia(after + reflected(vehicle_inertia(cal, state), plan.ratio))
    plan.inertial_torque = _torque_per_acceleration(cal, plan.driven_inertia, plan.ratio)


def _pto_masses(cal: Calibration, state: State) -> None:
    """The PTO's clutch works against the engine and, in gear, the whole vehicle: that is what it may jolt."""
    plan = state.plan
    plan.output_shaft = PTO_GROUP + 1
    plan.ratio = cal.clutch[plan.on].ratio
    plan.on_factor = ONE
    plan.engine_inertia = as_inertia(cal.shaft_inertia[ENGINE_SHAFT] + drive_inertia(cal, state))
    plan.driven_inertia = max(reflected(cal.shaft_inertia[PTO_GROUP + 1], plan.ratio), 1)
    plan.inertial_torque = max(cal.engine.rated_torque // NEUTRAL_PTO_TORQUE, 1)
    if state.drive.engaged != 0:
        jolting = _torque_per_acceleration(cal, plan.engine_inertia, state.observer.ratio)
        plan.inertial_torque = clamp(scale(jolting, PTO_JOLT), 1, plan.inertial_torque)


def _steps(cal: Calibration, state: State) -> None:
    """The ratio step of the whole shift, and of the lead group alone."""
    plan = state.plan
    plan.late_reach = ONE
    plan.step = ONE
    if plan.off >= 0:
        lead_step = abs(mul_div(cal.clutch[plan.on].ratio, ONE, cal.clutch[plan.off].ratio))
        plan.late_reach = min(lead_step, MAX_FACTOR)
        plan.step = plan.late_reach
    if plan.followers > 0 and plan.kind == SWAP:
        plan.step = abs(mul_div(plan.ratio, ONE, state.observer.ratio))
    plan.early_reach = abs(mul_div(plan.step, ONE, plan.late_reach))
    plan.off_factor = scale(plan.on_factor, plan.late_reach)


def _open_load(cal: Calibration, state: State) -> None:
    """The load on an open drive. A machine that rolls shows it by slowing; one at rest shows nothing."""
    plan = state.plan
    observer = state.observer
    driven = state.motion.driven_speed
    plan.side_load = observer.load if plan.group == PTO_GROUP else observer.pto_load
    # In a reversal the load is the one that it has just had, also if the machine has stopped and is still swinging.
    fresh = observer.coasting_ms < WEIGHING_MS and state.pto.engaged == 0 and plan.group != PTO_GROUP
    turning = fresh and sign(observer.ratio) != sign(plan.ratio) and driven < SWINGING * rolling_speed(cal, plan)
    plan.load_unknown = int(plan.group == PTO_GROUP or (abs(driven) < rolling_speed(cal, plan) and not turning))
    if plan.load_unknown == 1:
        plan.load = as_torque(scale(best_torque(cal.engine, throttle_speed(cal, state)) - plan.side_load, ASSUMED_LOAD))
        if plan.group != PTO_GROUP and observer.coasting_ms < WEIGHED_MS:  # it has only just stopped
            plan.load = clamp(abs(mul_div(observer.pull, ONE, plan.ratio)), plan.load // 3, plan.load)
        return
    pull = observer.pull if fresh else coasting_torque(cal, state)
    load = as_torque(mul_div(pull, ONE, plan.ratio))
    plan.load = load
    if driven < 0 or turning:
        # Drawbar pull turns with the machine. Less than rolling resistance means a slope, and that does not turn.
        resisting = mul_div(scale(cal.rolling_torque, observer.mass), ONE, abs(plan.ratio))
        plan.backward_load = load
        plan.load = as_torque(max(-load, 2 * resisting + load))


def _load(cal: Calibration, state: State) -> None:
    """In gear the engine shows the load; with the PTO and the wheels both driven, only their sum."""
    plan = state.plan
    if plan.kind == ENGAGE:
        _open_load(cal, state)
        return
    plan.load = as_torque(mul_div(state.observer.load, ONE, plan.step))
    plan.side_load = 0
    plan.load_unknown = int(state.drive.engaged != 0 and state.pto.engaged != 0)


def lay_out(cal: Calibration, state: State) -> None:
    """Fill in the plan's ratios, inertias and load."""
    plan = state.plan
    if plan.group == PTO_GROUP:
        _pto_masses(cal, state)
    else:
        _gearbox_masses(cal, state)
    _steps(cal, state)
    read_motion(state, state.motion)
    _load(cal, state)
    if plan.kind == ENGAGE:
        plan.direction = 1 if state.motion.engine_speed >= state.motion.driven_speed else -1
    else:
        plan.direction = 1 if plan.step <= ONE else -1
    plan.engine_holds = int(plan.kind == ENGAGE and plan.direction == 1)
    plan.carried = plan.load
    if plan.kind != ENGAGE:
        plan.carried = balance(plan, state.observer.engine_torque, plan.step)
    if plan.followers > 0:
        size_followers(cal, state)
        state.motion.torque = plan.carried
        choose_bridge(plan, state.motion)
