"""An element that drags: it has stuck at a part of its torque, and slips. Only opening the others can tell which."""

from ..actuation.records import Valves
from ..codes import Phase
from ..estimation.records import Estimates
from ..fixed import scale
from ..gears import is_oncoming
from ..inputs.records import Sensed
from ..machine import Element, Machine
from ..plan import Kind, Plan
from ..shift.records import Shift
from ..sizes import NEUTRAL, SENSORS
from ..units import acceleration_of, as_speed, lasted_ms, over
from .records import Diagnosis, DiagnosticsTuning
from .sticking import follow_lock


def _have_swapped(machine: Machine, plan: Plan, estimates: Estimates, valves: Valves, slip: int) -> bool:
    """Each secondary element has let go, or is seen to be in step."""
    for index in range(machine.clutch_count):
        pack = estimates.pack[index]
        opens = index != plan.offgoing and is_oncoming(machine, plan.new, plan.old, index)
        closes = index != plan.oncoming and is_oncoming(machine, plan.old, plan.new, index)
        if (opens and valves.valve[index].torque > 0) or (closes and (abs(pack.slip) > slip or not pack.measured)):
            return False
    return True


def _reckon(machine: Machine, drive: Shift, speed: int, torque: int) -> int:
    return as_speed(speed + scale(acceleration_of(drive.supplied - torque, drive.plan.driving_inertia), machine.tick))


def _watch_swap(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    drive: Shift,
    estimates: Estimates,
    valves: Valves,
) -> None:
    """Once the secondary elements have swapped, the input's speed follows the torque of the controlled ones.

    A secondary element that drags slows it more. A controlled one slows it less, but so does a piston that is late.
    """
    test = diagnosis.swap
    path = diagnosis.drive
    plan = drive.plan
    speed = path.input_speed
    margin = tuning.test_speed // 2
    multiple = drive.phase != Phase.IDLE and plan.kind == Kind.SWAP and plan.multiple and drive.secondary_ms > 0
    watched = multiple and path.measured and path.load_known
    if not (watched and _have_swapped(machine, plan, estimates, valves, tuning.test_speed)):
        test.least_speed = speed
        test.most_speed = speed
        test.pulled_ms = 0
        return
    offgoing = over(over(valves.valve[plan.offgoing].torque, plan.offgoing_share), plan.late_ratio)
    passed = over(valves.valve[plan.oncoming].torque, plan.oncoming_share) + offgoing
    slides = offgoing == 0 and speed - drive.driven_speed > margin
    error = scale(passed, path.friction_error) * (1 if slides else 2)  # static friction is higher
    error += path.load_error - scale(machine.engine.rated_torque, tuning.torque_error) // 2
    hidden = over(scale(machine.element[plan.oncoming].capacity, tuning.kiss_error), plan.oncoming_share)
    test.pulled_ms = lasted_ms(test.pulled_ms, slides and path.load > path.load_error, machine.tick_ms)
    test.least_speed = max(_reckon(machine, drive, test.least_speed, passed + error), speed)
    most_speed = min(_reckon(machine, drive, test.most_speed, passed - error - hidden // 2), speed)
    test.most_speed = most_speed if test.pulled_ms > tuning.debounce_ms else speed
    test.suspected = speed < test.least_speed - margin or speed > test.most_speed + 2 * margin
    test.old = plan.old
    test.new = plan.new
    test.open_ms = 0


def _turns(element: Element, sensed: Sensed) -> bool:
    for place in range(SENSORS):
        if element.slip_weight[place] != 0 and not sensed.signal[place].silent:
            return True
    return False


def _find_by_opening(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, estimates: Estimates
) -> None:
    """With every element open, the one that drags takes its light shaft along. If none does, the drive closes again."""
    test = diagnosis.swap
    test.open_ms = lasted_ms(test.open_ms, True, machine.tick_ms)
    test.suspected = test.open_ms < 2 * tuning.release_ms + tuning.debounce_ms
    diagnosis.opens_neutral = True
    for index in range(machine.clutch_count):
        health = diagnosis.element[index]
        pack = estimates.pack[index]
        watched = (
            is_oncoming(machine, test.new, test.old, index) and pack.measured and _turns(machine.element[index], sensed)
        )
        follow_lock(tuning, health, pack.slip, watched, machine.tick_ms)
        health.stuck = health.stuck or (health.locked_ms > tuning.release_ms)


def _test_in_neutral(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    drive: Shift,
    sensed: Sensed,
    estimates: Estimates,
) -> None:
    """A load in neutral may be a parting element that drags. If so, it goes when the gear's other elements open.

    The inertia of the shafts between them reads the same, so without the element's own slip they only stay open.
    """
    test = diagnosis.neutral
    path = diagnosis.drive
    least = scale(machine.engine.rated_torque, tuning.torque_error) // 2
    in_neutral = drive.gear == NEUTRAL and drive.phase == Phase.IDLE and drive.plan.new != NEUTRAL
    test.open_ms = lasted_ms(test.open_ms, in_neutral and sensed.drive.position == 0, machine.tick_ms)
    if test.open_ms <= tuning.release_ms or path.left != NEUTRAL:
        test.open_ms = min(test.open_ms, tuning.release_ms)
        test.load = path.load
        diagnosis.opens_neutral = False
    elif test.open_ms <= 2 * tuning.release_ms:
        diagnosis.opens_neutral = test.load > least
    elif test.open_ms <= 2 * tuning.release_ms + machine.tick_ms and diagnosis.opens_neutral:
        index = machine.gear[drive.plan.new].parting
        pack = estimates.pack[index]
        confirmed = pack.measured and abs(pack.slip) < 2 * tuning.locked_slip
        if confirmed and path.measured and path.load_known and test.load - path.load > path.load_error:
            diagnosis.element[index].stuck = True
        diagnosis.opens_neutral = test.load - path.load > least // 2


def check_drag(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    drive: Shift,
    sensed: Sensed,
    estimates: Estimates,
    valves: Valves,
) -> None:
    _test_in_neutral(machine, tuning, diagnosis, drive, sensed, estimates)
    if not diagnosis.swap.suspected:
        _watch_swap(machine, tuning, diagnosis, drive, estimates, valves)
    elif drive.gear == NEUTRAL and drive.phase == Phase.IDLE:
        _find_by_opening(machine, tuning, diagnosis, sensed, estimates)
    diagnosis.opens_drive = diagnosis.swap.suspected
