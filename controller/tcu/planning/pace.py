"""The part of a plan that is chosen: the slopes that set t_m, the overlap, the plateau, and what the engine gives."""

from ..declare import look_up
from ..fixed import ONE, clamp, mul_div, root_of_product, scale
from ..gears import accelerating_torque, jerk_slope, set_speed
from ..machine import Machine
from ..plan import Kind, Plan, handed_over_torque
from ..sizes import LOAD_BANDS, MAX_RATE, MAX_SPEED, MAX_TORQUE
from ..units import (
    MS_PER_S,
    acceleration_of,
    after_ms,
    as_capacity,
    as_torque,
    over,
    percent_of,
)
from .predictor import Node
from .records import PlanningTuning, Situation, Timing, Timings


def timing_row(machine: Machine, timings: Timings, plan: Plan) -> int:
    """From 1; 0 if the manoeuvre has none. Skip shifts have none."""
    step = abs(machine.gear[plan.new].number) - abs(machine.gear[plan.old].number)
    if plan.kind == Kind.ENGAGE:
        return timings.engagement_row[plan.new]
    if abs(step) != 1:
        return 0
    return timings.upshift_row[plan.new] if step > 0 else timings.downshift_row[plan.new]


def load_band(timings: Timings, plan: Plan, situation: Situation) -> int:
    band = 0
    for below in range(LOAD_BANDS - 1):
        band = below + 1 if over(situation.load, plan.old_ratio) >= timings.band_tops[below] else band
    return band


def reduced_inertia(plan: Plan) -> int:
    """Of the two masses together, as the slip feels them."""
    return max(mul_div(plan.driving_inertia, plan.driven_inertia, plan.driving_inertia + plan.driven_inertia), 1)


def felt_inertia(tuning: PlanningTuning, plan: Plan, situation: Situation) -> int:
    """Torque over closing rate. An engine under a torque limit gives way; a governor or a converter pushes back."""
    if plan.engine_torque != MAX_TORQUE:
        return reduced_inertia(plan)
    if plan.kind == Kind.ENGAGE and situation.has_flywheel:
        return plan.driven_inertia
    return min(scale(reduced_inertia(plan), tuning.push_back), plan.driven_inertia)


def _as_rate(value: int) -> int:
    return clamp(value, 1, MAX_RATE)


def _rated_in(machine: Machine, time_ms: int) -> int:
    return mul_div(machine.engine.rated_torque, MS_PER_S, time_ms)


def choose_engine(
    machine: Machine,
    tuning: PlanningTuning,
    timing: Timing,
    plan: Plan,
    situation: Situation,
    derated: bool,
) -> None:
    """An upshift takes torque from the engine, and an engagement speed. Either makes less heat, and is not felt."""
    engine = machine.engine
    plan.engine_torque = MAX_TORQUE
    plan.engine_share = tuning.engine_share
    plan.engine_speed = MAX_SPEED
    plan.floor_speed = engine.floor_speed
    if plan.kind == Kind.SWAP:
        if plan.old_ratio > ONE and situation.has_flywheel and plan.load_known and not situation.is_pto:
            # Where the vehicle loses its speed, an engine that followed it down would lose its torque too.
            lowest = min(situation.driven_speed, engine.idle_speed + engine.droop)
            plan.floor_speed = clamp(
                max(min(situation.driven_speed, engine.peak_speed) - engine.droop, lowest),
                engine.floor_speed,
                MAX_SPEED,
            )
            share = 0 if derated else percent_of(ONE, timing.engine_torque)
            reduced = as_torque(scale(situation.load, share) if situation.load > 0 else situation.load)
            plan.engine_torque = MAX_TORQUE if situation.ignores_limits else reduced
    elif not situation.is_pto:
        reserve = scale(engine.droop, tuning.launch_droops)
        eased = engine.idle_speed + reserve if derated else engine.eased_speed
        plan.engine_speed = clamp(situation.driven_speed + engine.droop, eased, MAX_SPEED)
        plan.floor_speed = clamp(
            min(set_speed(engine, situation.throttle), eased) - reserve, engine.floor_speed, MAX_SPEED
        )


def choose_pace(
    machine: Machine, tuning: PlanningTuning, timing: Timing, plan: Plan, situation: Situation, confidence: int
) -> None:
    """Slip work falls as the ramp gets steeper, so the ramp is the steepest that the jerk limit allows."""
    slope = min(scale(jerk_slope(machine, plan.new), tuning.ramp_jerk), _rated_in(machine, tuning.steepest_ms))
    most_excess = accelerating_torque(machine, plan.new, tuning.most_acceleration)
    plan.lash_torque = 0 if situation.is_pto else as_capacity(accelerating_torque(machine, plan.new, tuning.backlash))
    if situation.is_pto:
        slope = _rated_in(machine, tuning.pto_ramp_ms)
        most_excess = machine.engine.rated_torque
    handover_slope = min(scale(slope, tuning.handover), _rated_in(machine, tuning.steepest_ms))
    plan.slope = _as_rate(percent_of(slope, timing.ramp_rate))
    plan.handover_slope = _as_rate(percent_of(handover_slope, timing.handover_rate))
    plan.lash_slope = min(_as_rate(scale(jerk_slope(machine, plan.new), tuning.lash_jerk)), plan.slope)
    plan.brisk_share = tuning.brisk_share
    plan.late_slope = min(
        _as_rate(percent_of(scale(slope, tuning.late_slope), timing.handover_rate)), plan.handover_slope
    )
    plan.sure_torque = as_capacity(
        scale(scale(2 * machine.engine.rated_torque, tuning.least_overlap), ONE - confidence)
    )
    overlap = scale(abs(situation.load), look_up(tuning.overlap, confidence))
    plan.overlap = as_torque(
        percent_of(overlap + scale(machine.engine.rated_torque, tuning.least_overlap), timing.overlap)
    )

    inertia = felt_inertia(tuning, plan, situation)
    rise = acceleration_of(plan.slope, inertia)
    plan.taper = _as_rate(scale(rise, tuning.taper))
    landing = acceleration_of(after_ms(slope, tuning.landing_ms), reduced_inertia(plan))
    plan.landing_rate = _as_rate(percent_of(landing, timing.landing))
    slip = abs(situation.driving_speed - situation.driven_speed)
    peak = root_of_product(2 * slip, mul_div(rise, plan.taper, rise + plan.taper))
    rate = min(peak, acceleration_of(most_excess, inertia))
    plan.plateau_rate = _as_rate(percent_of(rate, timing.plateau) + plan.landing_rate)
    plan.fixed_ramp_ms = timing.ramp_ms
    plan.fixed_overlap_ms = timing.overlap_ms if plan.kind == Kind.SWAP else 0


def fix_times(plan: Plan, node: Node) -> None:
    """A timing may fix t_m and t_n whatever the load, as a conventional controller does: one straight ramp.

    An early t_n takes nothing from what the offgoing element keeps in hand, or that would slip before the ramp began.
    """
    excess = node.plateau - node.load
    span = max(abs(node.load) + max(excess, 0), -excess)
    plan.slope = _as_rate(mul_div(span, MS_PER_S, plan.fixed_ramp_ms))
    plan.handover_slope = plan.slope
    plan.late_slope = plan.slope
    plan.lash_slope = min(plan.lash_slope, plan.slope)
    if plan.kind == Kind.SWAP:
        needed = node.load if node.offgoing_works else handed_over_torque(plan, node.load)
        plan.overlap = as_torque(plan.overlap + as_capacity(after_ms(plan.slope, plan.fixed_overlap_ms) - needed))
