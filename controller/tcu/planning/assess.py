"""One tick of `planning`: plan what the supervisor asks about, and give up what it takes to fit the limits."""

from ..adaptation.records import Learning
from ..codes import Bound, Phase
from ..declare import copy_into
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import scale
from ..gears import synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine
from ..plan import Kind
from ..shift.records import Shift, Shifts
from ..sizes import NEUTRAL, TIMED_SHIFTS
from ..supervisor.records import Action, Order, Supervision
from ..units import as_torque, blend, over
from .forecast import forecast, forecast_rest, set_up_node
from .layout import lay_out
from .pace import choose_engine, choose_pace, fix_times, load_band, timing_row
from .records import Assessment, Attempt, Planning, PlanningTuning, Situation, Step, Timing

COUNT_MASK = 65535


def _engagement_load(machine: Machine, situation: Situation, gear: int, estimates: Estimates) -> int:
    """Rolling resistance and draught turn round with the machine, so in a reversal they help for most of the slip."""
    ratio = machine.gear[gear].ratio
    load = over(estimates.vehicle.load, ratio)
    if situation.is_pto:
        return 0
    if situation.at_rest:
        return max(load, over(machine.rolling_torque, abs(ratio)))
    if situation.driven_speed >= 0:
        return load
    forward = over(machine.engine.eased_speed, machine.engine.eased_speed - situation.driven_speed)
    return blend(load, abs(load), scale(forward, forward))


def _look_around(machine: Machine, assessment: Assessment, sensed: Sensed, estimates: Estimates) -> None:
    plan = assessment.plan
    situation = assessment.situation
    driven_speed = sensed.pto_speed if situation.is_pto else sensed.output_speed
    situation.driving_speed = sensed.engine_speed if situation.is_pto else sensed.input_speed
    situation.driven_speed = synchronous_speed(machine, plan.new, driven_speed)
    situation.at_rest = sensed.pto_speed == 0 if situation.is_pto else sensed.at_rest
    situation.throttle = sensed.raw.throttle
    situation.engine_speed = sensed.engine_speed
    if plan.kind == Kind.SWAP:
        situation.load = as_torque(scale(estimates.through, plan.old_ratio))
    else:
        situation.load = as_torque(_engagement_load(machine, situation, plan.new, estimates))


def _pace(machine: Machine, tuning: PlanningTuning, timing: Timing, assessment: Assessment, learning: Learning) -> None:
    plan = assessment.plan
    confidence = min(learning.element[plan.oncoming].confidence, learning.element[plan.offgoing].confidence)
    choose_engine(machine, tuning, timing, plan, assessment.situation, assessment.attempt == Attempt.DERATED)
    choose_pace(machine, tuning, timing, plan, assessment.situation, confidence)


def _make_plan(
    machine: Machine,
    tuning: PlanningTuning,
    assessment: Assessment,
    old: int,
    new: int,
    sensed: Sensed,
    estimates: Estimates,
    learning: Learning,
) -> None:
    plan = assessment.plan
    lay_out(machine, plan, old, new, assessment.situation.has_flywheel)
    _look_around(machine, assessment, sensed, estimates)
    row = min(timing_row(machine, tuning.timings, plan), TIMED_SHIFTS)
    if row > 0:
        band = load_band(tuning.timings, plan, assessment.situation)
        _pace(machine, tuning, tuning.timings.row[row - 1].band[band], assessment, learning)
    else:
        _pace(machine, tuning, tuning.timing, assessment, learning)
    if plan.fixed_ramp_ms > 0:
        set_up_node(machine, tuning, assessment.node, plan, assessment.situation, False)
        fix_times(plan, assessment.node)


def _gains_by_waiting(tuning: PlanningTuning, assessment: Assessment, sensed: Sensed, estimates: Estimates) -> bool:
    """The pack cools, or a machine that goes the wrong way is slowed by its engine or its driver."""
    plan = assessment.plan
    hottest = max(estimates.pack[plan.oncoming].temperature, estimates.pack[plan.offgoing].temperature)
    if assessment.bound == Bound.TEMPERATURE and hottest - sensed.oil_temperature > tuning.cool_k:
        return True
    wrong_way = assessment.situation.driven_speed < 0 and not assessment.situation.at_rest
    return wrong_way or estimates.pack[plan.oncoming].energy > 0


def _begin_again(assessment: Assessment) -> None:
    assessment.step = Step.PLAN
    assessment.attempt = Attempt.FULL


def _conclude(assessment: Assessment, fits: bool, hopeless: bool) -> None:
    assessment.fits = fits
    assessment.refused = not fits
    assessment.needs_lower_gear = hopeless
    _begin_again(assessment)


def _check_worst_case(
    machine: Machine, tuning: PlanningTuning, assessment: Assessment, sensed: Sensed, estimates: Estimates
) -> None:
    """It gives up the engine's torque or speed first, then time, and last the allowance for the worst case."""
    broken = forecast(machine, tuning, assessment, estimates, True)
    if broken == Bound.NONE:
        assessment.bound = Bound.JERK if assessment.attempt == Attempt.FULL else assessment.bound
        assessment.step = Step.NOMINAL
        return
    assessment.bound = broken
    assessment.step = Step.PLAN
    if assessment.attempt == Attempt.FULL:
        assessment.attempt = Attempt.DERATED
    elif _gains_by_waiting(tuning, assessment, sensed, estimates):
        _conclude(assessment, False, False)
    else:
        assessment.attempt = Attempt.NOMINAL_ONLY


def _assess(
    machine: Machine,
    tuning: PlanningTuning,
    assessment: Assessment,
    old: int,
    new: int,
    sensed: Sensed,
    estimates: Estimates,
    learning: Learning,
) -> None:
    """One step a tick, so that no tick is long. A plan that fits at once takes three."""
    if new != assessment.plan.new:
        _begin_again(assessment)
        assessment.refused = False
    if assessment.step == Step.PLAN:
        _make_plan(machine, tuning, assessment, old, new, sensed, estimates, learning)
        assessment.step = Step.NOMINAL if assessment.attempt == Attempt.NOMINAL_ONLY else Step.WORST_CASE
    elif assessment.step == Step.WORST_CASE:
        _check_worst_case(machine, tuning, assessment, sensed, estimates)
    else:
        broken = forecast(machine, tuning, assessment, estimates, False)
        fails = broken != Bound.NONE and assessment.attempt == Attempt.NOMINAL_ONLY
        _conclude(assessment, not fails, fails)


def _shows_load(tuning: PlanningTuning, shift: Shift) -> bool:
    """What stands shows its load only as it moves. A converter may lock its gear even before that."""
    return shift.driven_speed > scale(shift.driving_speed, tuning.load_found) or shift.phase == Phase.LOCK


def _plan_path(
    machine: Machine,
    tuning: PlanningTuning,
    assessment: Assessment,
    order: Order,
    shift: Shift,
    sensed: Sensed,
    estimates: Estimates,
    learning: Learning,
) -> bool:
    """True if there is a prediction to publish. What must happen in any case gets a plan, and no prediction."""
    idle = shift.phase == Phase.IDLE
    assessment.fits = False
    if idle and (order.action == Action.START or order.action == Action.ASSESS):
        _assess(machine, tuning, assessment, shift.gear, order.gear, sensed, estimates, learning)
        starts = assessment.fits and order.action == Action.START
        assessment.awaits_load = starts and assessment.plan.kind == Kind.ENGAGE and assessment.situation.at_rest
        return starts and not assessment.awaits_load
    _begin_again(assessment)
    assessment.refused = False
    if order.action == Action.TURN_BACK or (idle and order.action != Action.CARRY_ON):
        old = shift.gear if idle else shift.plan.new
        _make_plan(machine, tuning, assessment, old, order.gear, sensed, estimates, learning)
    assessment.awaits_load = assessment.awaits_load and not idle and not shift.opening
    if assessment.awaits_load and _shows_load(tuning, shift):
        _look_around(machine, assessment, sensed, estimates)
        forecast_rest(machine, tuning, assessment, shift.driven.load, estimates)
        assessment.awaits_load = False
        return True
    return False


def _publish(planning: Planning, assessment: Assessment) -> None:
    copy_into(planning.published, assessment.prediction)
    planning.published_count = (planning.published_count + 1) & COUNT_MASK


def plan_paths(
    machine: Machine,
    tuning: PlanningTuning,
    planning: Planning,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    supervision: Supervision,
    shifts: Shifts,
    learning: Learning,
) -> None:
    drive = planning.drive
    drive.situation.ignores_limits = diagnosis.engine_ignores_limit
    drive.situation.has_flywheel = estimates.coupled
    drive.plan.load_known = shifts.pto.gear == NEUTRAL or not estimates.coupled
    if _plan_path(machine, tuning, drive, supervision.drive, shifts.drive, sensed, estimates, learning):
        _publish(planning, drive)
    pto = planning.pto
    pto.situation.is_pto = True
    pto.situation.has_flywheel = True
    pto.plan.load_known = shifts.drive.gear == NEUTRAL and not machine.converter.present
    if _plan_path(machine, tuning, pto, supervision.pto, shifts.pto, sensed, estimates, learning):
        _publish(planning, pto)
