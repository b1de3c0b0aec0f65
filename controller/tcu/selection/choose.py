"""One tick of `selection`."""

from ..codes import Bound, Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..gears import as_gear, direction_of, drive_gear, is_power_shift, pto_gear
from ..inputs.records import Sensed
from ..machine import Machine
from ..shift.records import Shift, Shifts
from ..sizes import MAX_GEARS, NEUTRAL
from ..supervisor.records import Supervision
from .obstacles import drive_obstacle, pto_obstacle
from .records import Choice, Selection, SelectionTuning


def _present_gear(shift: Shift) -> int:
    """The gear that is in, or on its way in."""
    if shift.phase == Phase.IDLE:
        return shift.gear
    return NEUTRAL if shift.opening else shift.plan.new


def _next_shift(
    machine: Machine,
    tuning: SelectionTuning,
    chosen: Choice,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> int:
    """The gear nearest to the lever's that one power shift reaches. With none, the way leads through neutral."""
    present = _present_gear(shifts.drive)
    if diagnosis.limp_home or (chosen.bound != Bound.NONE and not chosen.substitute):
        return present
    for distance in range(abs(chosen.asked - present)):
        gear = as_gear(chosen.asked - distance if chosen.asked > present else chosen.asked + distance)
        reached = is_power_shift(machine, present, gear)
        if reached and drive_obstacle(machine, tuning, gear, sensed, estimates, diagnosis, shifts) == Bound.NONE:
            return gear
    return chosen.asked if chosen.bound == Bound.NONE and machine.gear[chosen.asked].launches else present


def _gear_to_engage(
    machine: Machine,
    tuning: SelectionTuning,
    chosen: Choice,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> int:
    """The lever's gear or a lower one. If the machine is too fast for those, the lowest that matches its speed."""
    direction = direction_of(machine, chosen.asked)
    first = max(abs(machine.gear[chosen.asked].number) - chosen.steps_down, 1)
    for tried in range(machine.forward_gears if direction > 0 else machine.reverse_gears):
        gear = drive_gear(machine, direction * (first - tried if tried < first else tried + 1))
        obstacle = drive_obstacle(machine, tuning, gear, sensed, estimates, diagnosis, shifts)
        if machine.gear[gear].launches and obstacle == Bound.NONE:
            return gear
    return NEUTRAL


def _choose_drive(
    machine: Machine,
    tuning: SelectionTuning,
    chosen: Choice,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> None:
    present = _present_gear(shifts.drive)
    chosen.bound = drive_obstacle(machine, tuning, chosen.asked, sensed, estimates, diagnosis, shifts)
    if direction_of(machine, present) == direction_of(machine, chosen.asked):
        chosen.gear = _next_shift(machine, tuning, chosen, sensed, estimates, diagnosis, shifts)
        chosen.bound = Bound.FAULT if diagnosis.limp_home else chosen.bound
    elif chosen.bound == Bound.FAULT:
        chosen.gear = NEUTRAL
    else:
        chosen.gear = _gear_to_engage(machine, tuning, chosen, sensed, estimates, diagnosis, shifts)
        chosen.substitute = chosen.gear != chosen.asked


def _shift_down_to_brake(
    machine: Machine,
    tuning: SelectionTuning,
    chosen: Choice,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> None:
    """While a reversal waits, a lower gear in the old direction slows the machine sooner."""
    present = shifts.drive.gear
    direction = direction_of(machine, present)
    lower = drive_gear(machine, machine.gear[present].number - direction)
    reverses = direction * direction_of(machine, chosen.asked) < 0
    may = reverses and not diagnosis.limp_home and is_power_shift(machine, present, lower)
    if may and drive_obstacle(machine, tuning, lower, sensed, estimates, diagnosis, shifts) == Bound.NONE:
        chosen.gear = lower


def _needs_choice(chosen: Choice, asked: int, position: int, shift: Shift) -> bool:
    """A manoeuvre that is under way is not thought over again, unless its lever moves."""
    moved = asked != chosen.asked
    chosen.asked = asked
    if moved:
        chosen.steps_down = 0
    if asked == NEUTRAL and position != 0:
        chosen.gear = _present_gear(shift)
        chosen.bound = Bound.NO_SUCH_GEAR
        return False
    if asked == NEUTRAL or asked == _present_gear(shift):
        chosen.gear = asked
        chosen.bound = Bound.NONE
        chosen.substitute = False
        return False
    return moved or shift.phase == Phase.IDLE or (shift.phase == Phase.INCH and chosen.steps_down == 0)


def select(
    machine: Machine,
    tuning: SelectionTuning,
    selection: Selection,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    supervision: Supervision,
    shifts: Shifts,
) -> None:
    drive = selection.drive
    if supervision.wants_lower_gear:
        drive.steps_down = min(drive.steps_down + 1, MAX_GEARS)
    if _needs_choice(drive, drive_gear(machine, sensed.drive.position), sensed.drive.position, shifts.drive):
        _choose_drive(machine, tuning, drive, sensed, estimates, diagnosis, shifts)
        if supervision.wants_engine_brake:
            _shift_down_to_brake(machine, tuning, drive, sensed, estimates, diagnosis, shifts)
    pto = selection.pto
    if _needs_choice(pto, pto_gear(machine, sensed.pto.position), sensed.pto.position, shifts.pto):
        pto.bound = pto_obstacle(machine, tuning, pto.asked, sensed, diagnosis)
        if diagnosis.limp_home and shifts.pto.gear != NEUTRAL:
            pto.bound = Bound.FAULT
        pto.gear = pto.asked if pto.bound == Bound.NONE else shifts.pto.gear
