"""From a plan to the predictor's node, and from its estimate to a verdict on the pack's limits."""

from ..codes import Bound
from ..declare import look_up
from ..estimation.records import Estimates, Pack
from ..fixed import ONE, clamp, mul_div, scale
from ..gears import set_speed, turbine_torque
from ..machine import Element, Machine
from ..plan import Kind, Plan, handed_over_torque
from ..sizes import MAX_RATE, MAX_SPEED, MAX_TEMPERATURE, MAX_TORQUE, MIN_TEMPERATURE
from ..units import MS_PER_S, as_energy, as_torque, blend, energy_of, ms_for, over, power_w, sign, torque_for
from .predictor import MAX_RAMP_MS, Node, closing_rate, predict, slip_ms
from .records import Assessment, PlanningTuning, Situation


def _driven_inertia(machine: Machine, plan: Plan, mass: int) -> int:
    return max(plan.driven_inertia + scale(machine.gear[plan.new].carried_inertia, mass - ONE), 1)


def _set_times(node: Node, plan: Plan, handover_ms: int, pace: int) -> None:
    rise_ms = ms_for(abs(node.plateau - node.load), scale(plan.slope, pace))
    node.handover_ms = clamp(over(handover_ms, pace), 0, MAX_RAMP_MS)
    node.ramp_ms = min(node.handover_ms + rise_ms, MAX_RAMP_MS)
    node.taper = clamp(scale(plan.taper, pace), 1, MAX_RATE)
    node.landing_rate = clamp(scale(plan.landing_rate, pace), 0, MAX_RATE)


def _torque_phase_ms(plan: Plan, load: int) -> int:
    """t_0 of the one straight ramp to the load that makes as much heat as the brisk and the late slope together."""
    needed = handed_over_torque(plan, load)
    brisk = scale(plan.brisk_share, plan.brisk_share)
    time_ms = blend(ms_for(needed, plan.late_slope), ms_for(needed, plan.handover_slope), brisk)
    return mul_div(time_ms, needed, load)


def _supplied(machine: Machine, plan: Plan, situation: Situation, rate: int) -> int:
    """What drives the input while the slip closes at this rate."""
    if plan.engine_torque != MAX_TORQUE:
        cut = torque_for(plan.driving_inertia, scale(rate, plan.engine_share))
        return max(plan.engine_torque - cut, -machine.engine.drag_torque)
    if situation.has_flywheel:
        return over(situation.load, min(plan.old_ratio, ONE))
    return turbine_torque(machine, situation.engine_speed, (situation.driving_speed + situation.driven_speed) // 2)


def _swap_node(
    machine: Machine, node: Node, plan: Plan, situation: Situation, mass: int, pace: int, margin: int
) -> None:
    """Signs are turned so that the load is positive. The plateau then lies above it, or below if the offgoing works."""
    slip = situation.driving_speed - situation.driven_speed
    turn = -1 if situation.load < 0 else 1
    driven_inertia = _driven_inertia(machine, plan, mass)
    driven_share = over(driven_inertia, driven_inertia + plan.driving_inertia)
    supplied = _supplied(machine, plan, situation, plan.plateau_rate)
    excess = sign(slip) * torque_for(scale(plan.driving_inertia, driven_share), plan.plateau_rate)
    node.slip = min(abs(slip), MAX_SPEED)
    node.overlap_slip = min(abs(over(situation.driving_speed, plan.early_ratio) - situation.driven_speed), MAX_SPEED)
    node.load = as_torque(abs(situation.load) + margin)
    node.offgoing_works = sign(slip) != turn
    node.rate = plan.plateau_rate
    node.plateau = as_torque(turn * (blend(situation.load, supplied, driven_share) + excess) + margin)
    node.balance = as_torque(
        turn * blend(situation.load, _supplied(machine, plan, situation, 0), driven_share) + margin
    )
    if node.offgoing_works:
        _set_times(node, plan, ms_for(node.load, plan.handover_slope), pace)
        node.overlap_ms = 0
    else:
        # The offgoing element is pulled through once it has lost half of what it keeps in hand.
        _set_times(node, plan, _torque_phase_ms(plan, node.load), pace)
        node.overlap_ms = clamp(node.handover_ms + ms_for(plan.overlap, 2 * plan.late_slope), 0, MAX_RAMP_MS)


def _secondary_work(plan: Plan, situation: Situation) -> int:
    """Light shafts that are snapped into step lose the energy of their slip."""
    slip = over(situation.driving_speed, plan.early_ratio) - situation.driving_speed
    return energy_of(power_w(torque_for(plan.light_inertia, slip), slip), MS_PER_S // 2)


def _engagement_node(machine: Machine, node: Node, plan: Plan, situation: Situation, mass: int, load: int) -> None:
    """The engine holds its speed, as far as its torque reaches. A turbine is pulled down to the vehicle's speed."""
    engine = machine.engine
    governed = min(set_speed(engine, situation.throttle), plan.engine_speed)
    speed = max(governed - engine.droop // 2, plan.floor_speed)
    slip = speed - situation.driven_speed
    driven_inertia = _driven_inertia(machine, plan, mass)
    node.slip = min(abs(slip), MAX_SPEED)
    node.overlap_slip = node.slip
    node.load = as_torque(load * sign(slip))
    node.offgoing_works = False
    node.overlap_ms = 0
    wanted = node.load + torque_for(driven_inertia, plan.plateau_rate)
    most = look_up(engine.full_load, speed) - engine.accessory_torque
    node.plateau = as_torque(min(wanted, most) if slip > 0 else wanted)
    node.rate = min(closing_rate(node.plateau, node.load, driven_inertia), plan.plateau_rate)
    if not situation.has_flywheel:
        node.load = as_torque(turbine_torque(machine, speed, situation.driven_speed) * sign(slip))
        node.rate = clamp(plan.plateau_rate, 1, MAX_RATE)
        node.plateau = as_torque(node.load + torque_for(plan.driving_inertia, node.rate))
    node.balance = node.load
    _set_times(node, plan, ms_for(node.load, plan.slope), ONE)


def set_up_node(
    machine: Machine, tuning: PlanningTuning, node: Node, plan: Plan, situation: Situation, worst: bool
) -> None:
    """For the machine as its file has it, or for the heaviest and slowest, under a load that it has yet to feel."""
    mass = tuning.worst_mass if worst and not situation.is_pto else ONE
    pace = tuning.worst_pace if worst else ONE
    if plan.kind == Kind.SWAP:
        _swap_node(machine, node, plan, situation, mass, pace, 2 * abs(plan.overlap) if worst else 0)
    else:
        unknown = scale(machine.engine.rated_torque, tuning.unknown_load)
        load = max(situation.load, unknown) if worst and situation.at_rest else situation.load
        _engagement_node(machine, node, plan, situation, mass, load)


def _broken_limit(
    tuning: PlanningTuning, element: Element, pack: Pack, node: Node, share: int, slip_work: int
) -> Bound:
    """The plateau gives way to the power limit as the shift runs, so only the load must fit that."""
    if scale(abs(node.load), share) > element.capacity:
        return Bound.CLUTCH_TORQUE
    if node.rate <= 0:
        return Bound.ENGINE_TORQUE
    if power_w(node.load, node.slip) > element.max_power_w:
        return Bound.POWER
    if pack.energy + slip_work > scale(element.max_energy, tuning.margin):
        return Bound.ENERGY
    hot = pack.temperature + slip_work // element.heat_capacity > scale(element.max_temperature, tuning.margin)
    return Bound.TEMPERATURE if hot else Bound.NONE


def forecast(
    machine: Machine, tuning: PlanningTuning, assessment: Assessment, estimates: Estimates, worst: bool
) -> Bound:
    """Predict the plan as it stands, and say which limit it would break."""
    plan = assessment.plan
    node = assessment.node
    prediction = assessment.prediction
    set_up_node(machine, tuning, node, plan, assessment.situation, worst)
    predict(node, assessment.estimate)
    slip_work = assessment.estimate.slip_work + _secondary_work(plan, assessment.situation)
    slip_work = as_energy(scale(slip_work, tuning.worst_friction if worst else ONE))
    index = plan.offgoing if node.offgoing_works else plan.oncoming
    element = machine.element[index]
    pack = estimates.pack[index]
    if worst:
        prediction.worst_slip_work = slip_work
    else:
        temperature = pack.temperature + slip_work // element.heat_capacity
        prediction.slip_work = slip_work
        prediction.power_w = assessment.estimate.power_w
        prediction.temperature = clamp(temperature, MIN_TEMPERATURE, MAX_TEMPERATURE)
        prediction.slip_ms = slip_ms(assessment.estimate)
        prediction.ramp_ms = plan.fixed_ramp_ms if plan.fixed_ramp_ms > 0 else node.ramp_ms
        prediction.overlap_ms = plan.fixed_overlap_ms if plan.fixed_ramp_ms > 0 else node.overlap_ms
        prediction.plateau = node.plateau
    share = plan.offgoing_share if node.offgoing_works else plan.oncoming_share
    return _broken_limit(tuning, element, pack, node, share, slip_work) if machine.protection else Bound.NONE


def forecast_rest(
    machine: Machine, tuning: PlanningTuning, assessment: Assessment, load: int, estimates: Estimates
) -> None:
    """A launch that has found its load: the heat so far, and what is left from here on the plateau."""
    node = assessment.node
    assessment.situation.load = load
    set_up_node(machine, tuning, node, assessment.plan, assessment.situation, False)
    node.handover_ms = 0
    node.ramp_ms = 0
    if not assessment.situation.has_flywheel:  # a turbine has been pulled most of the way down already
        node.slip = min(abs(assessment.situation.driving_speed - assessment.situation.driven_speed), MAX_SPEED)
    predict(node, assessment.estimate)
    so_far = over(estimates.pack[assessment.plan.oncoming].energy, tuning.worst_friction)  # its margin taken out
    assessment.prediction.slip_work = as_energy(so_far + assessment.estimate.slip_work)
