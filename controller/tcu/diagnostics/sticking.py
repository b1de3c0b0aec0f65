"""An element that fails to release."""

from ..codes import Phase
from ..estimation.records import Estimates
from ..fixed import mul_div, scale
from ..gears import closes, is_oncoming, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine
from ..shift.records import Demand, Grip, Shift
from ..sizes import NEUTRAL
from ..units import as_speed, as_torque, lasted_ms, over, sign
from .records import Diagnosis, DiagnosticsTuning, ElementHealth, PathHealth


def _is_loaded(path: PathHealth) -> bool:
    return path.load_known and abs(path.load) > path.load_error


def follow_lock(tuning: DiagnosticsTuning, health: ElementHealth, slip: int, watched: bool, tick_ms: int) -> None:
    """The mean takes out the sensors' noise, which is larger than what a free shaft might keep to by chance."""
    change = mul_div(slip - health.mean_slip, tick_ms, tuning.electrical_ms + tick_ms)
    health.mean_slip = as_speed(health.mean_slip + change) if watched else 0
    health.locked_ms = lasted_ms(health.locked_ms, watched and abs(health.mean_slip) < tuning.locked_slip, tick_ms)


def _turns(machine: Machine, path: PathHealth) -> bool:
    return path.measured and abs(path.driven_speed) > machine.sensor[path.driven_sensor].creep_speed


def _resists(
    machine: Machine, tuning: DiagnosticsTuning, health: ElementHealth, path: PathHealth, shift: Shift
) -> bool:
    """It must carry what the oncoming element does not. Were that nothing, a free one would stay in step too."""
    plan = shift.plan
    passed = over(shift.oncoming, shift.oncoming_ratio)
    carried = as_torque(path.load - passed * sign(shift.oncoming_slip))
    if health.locked_ms <= machine.delay_ms:
        health.first_carried = carried
    if health.locked_ms > 2 * tuning.release_ms and abs(carried) > scale(passed, path.friction_error) + path.load_error:
        return True
    # A change is surer than a level, and need only be more than the valve's loop could hide.
    hidden = over(scale(machine.element[plan.oncoming].capacity, tuning.kiss_error), plan.oncoming_share) // 2
    least = hidden + scale(machine.engine.rated_torque, tuning.torque_error)
    return health.locked_ms > tuning.debounce_ms and abs(carried - health.first_carried) > least


def check_offgoing(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    path: PathHealth,
    shift: Shift,
    estimates: Estimates,
    demands: list[Demand],
) -> None:
    """In a swap it is asked for far less than its load. An error in its kiss point may hold it, so it is drained."""
    plan = shift.plan
    for index in range(machine.clutch_count):
        if is_oncoming(machine, plan.new, plan.old, index):
            health = diagnosis.element[index]
            load = (
                scale(abs(path.load), machine.gear[plan.old].share[index])
                if path.load_known and shift.oncoming == 0
                else 0
            )
            eased = demands[index].torque <= scale(load, tuning.least_friction) // 2 or demands[index].grip == Grip.OPEN
            released = shift.phase != Phase.FILL and eased and not health.cannot_open
            known = estimates.pack[index].measured or index == plan.offgoing
            pushed = _is_loaded(path) if path.load_known else diagnosis.element[plan.oncoming].filled
            watched = released and known and pushed and _turns(machine, path)
            slip = shift.offgoing_slip if index == plan.offgoing and not plan.multiple else estimates.pack[index].slip
            follow_lock(tuning, health, slip, watched, machine.tick_ms)
            health.drained_for_test = released and (health.drained_for_test or health.locked_ms > tuning.release_ms)
            path.clings = path.clings or (released and known and abs(slip) < tuning.test_speed)
            resists = _resists(machine, tuning, health, path, shift)
            health.resisted_ms = lasted_ms(health.resisted_ms, resists, machine.tick_ms)
            health.stuck = health.stuck or health.resisted_ms > tuning.electrical_ms


def check_parting(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, path: PathHealth, shift: Shift, sensed: Sensed
) -> None:
    """The path has been opened, but its speeds stay in step. Without a load to part them, the engine's fuel is cut."""
    index = machine.gear[path.left].parting
    health = diagnosis.element[index]
    closes_again = shift.phase != Phase.IDLE and closes(machine, shift.plan.new, index)
    slip = path.input_speed - synchronous_speed(machine, path.left, path.driven_speed)
    watched = _turns(machine, path) and not closes_again and not health.cannot_open
    follow_lock(tuning, health, slip, watched, machine.tick_ms)
    change = abs(sensed.engine_torque - path.left_torque)
    pushed = _is_loaded(path) or change > scale(machine.engine.rated_torque, tuning.torque_error)
    path.pushed_ms = lasted_ms(path.pushed_ms, pushed and health.locked_ms > 0, machine.tick_ms)
    if not watched or abs(health.mean_slip) > tuning.test_speed:
        path.left = NEUTRAL
    elif health.locked_ms > 2 * tuning.release_ms:
        health.stuck = health.stuck or path.pushed_ms > tuning.release_ms
        diagnosis.test_speed = 0 if health.stuck else machine.engine.idle_speed
