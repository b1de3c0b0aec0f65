"""The checks on the drive and on the PTO, which are two instances of one diagnosis."""

from ..actuation.records import Valves
from ..adaptation.records import Learning
from ..codes import Phase
from ..estimation.records import Estimates
from ..fixed import ONE, clamp, mul_div, scale
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..plan import Kind
from ..shift.records import Grip, Shift, Shifts
from ..sizes import ENGINE_SENSOR, NEUTRAL, PTO_SENSOR
from ..units import MS_PER_S, as_capacity, as_speed, as_torque, torque_for
from .dragging import check_drag
from .records import Diagnosis, DiagnosticsTuning, PathHealth
from .slipping import check_progress, check_slip, follow_fill
from .sticking import check_offgoing, check_parting


def _is_open(shift: Shift) -> bool:
    return shift.gear == NEUTRAL and shift.phase == Phase.IDLE


def _turbine_load(
    machine: Machine, tuning: DiagnosticsTuning, path: PathHealth, sensed: Sensed, estimates: Estimates, gear: int
) -> int:
    """What the converter gives, less what speeds up the shafts ahead of the parting element."""
    acceleration = mul_div(sensed.input_speed - path.lagged_speed, MS_PER_S, tuning.electrical_ms + machine.tick_ms)
    path.lagged_speed = as_speed(path.lagged_speed + scale(acceleration, machine.tick))
    return as_torque(
        estimates.supplied - torque_for(machine.gear[gear].ahead[machine.gear[gear].parting], acceleration)
    )


def _look_at_paths(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    sensed: Sensed,
    estimates: Estimates,
    shifts: Shifts,
) -> None:
    """Drag is not taken off the load, since cold oil makes it uncertain. It widens the error instead."""
    drive = diagnosis.drive
    pto = diagnosis.pto
    supplied = diagnosis.has_pressure and sensed.raw.supply_ok != 0
    drag = scale(scale(sensed.engine_speed, machine.gear[shifts.drive.plan.new].drag), sensed.viscosity)
    drive.load = (
        estimates.flywheel.load
        if estimates.coupled
        else _turbine_load(machine, tuning, drive, sensed, estimates, shifts.drive.plan.new)
    )
    drive.lagged_speed = sensed.input_speed if estimates.coupled else drive.lagged_speed
    drive.load_error = as_capacity(scale(machine.engine.rated_torque, tuning.torque_error) + 2 * drag)
    drive.load_known = not estimates.coupled or (sensed.engine_reports and _is_open(shifts.pto))
    drive.input_speed = sensed.input_speed
    drive.driven_speed = sensed.output_speed
    drive.driven_sensor = machine.output_sensor
    ends = sensed.signal[machine.input_sensor].lively and sensed.signal[machine.output_sensor].lively
    drive.measured = supplied and ends and sensed.signal[ENGINE_SENSOR].lively
    pto.load = estimates.flywheel.load
    pto.load_error = drive.load_error
    pto.load_known = sensed.engine_reports and _is_open(shifts.drive) and not machine.converter.present
    pto.input_speed = sensed.engine_speed
    pto.driven_speed = sensed.pto_speed
    pto.driven_sensor = PTO_SENSOR
    pto.measured = supplied and sensed.signal[ENGINE_SENSOR].lively and sensed.signal[PTO_SENSOR].lively


def _check_path(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    path: PathHealth,
    shift: Shift,
    sensed: Sensed,
    estimates: Estimates,
    shifts: Shifts,
    learning: Learning,
) -> None:
    doubt = 2 * ONE - learning.element[shift.plan.oncoming].confidence
    path.friction_error = clamp(scale(tuning.friction_error, doubt), 0, ONE)
    is_open = shift.gear == NEUTRAL and (shift.phase == Phase.IDLE or shift.phase == Phase.FILL)
    path.idle_load = path.load if is_open else path.idle_load
    check_progress(machine, tuning, diagnosis, path, shift, sensed)
    path.clings = False
    if shift.phase != Phase.IDLE and shift.plan.kind == Kind.SWAP:
        check_offgoing(machine, tuning, diagnosis, path, shift, estimates, shifts.demand)
    if shift.gear != NEUTRAL:
        path.left = shift.gear
        path.left_torque = sensed.engine_torque
    elif path.left != NEUTRAL:
        check_parting(machine, tuning, diagnosis, path, shift, sensed)


def check_paths(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    sensed: Sensed,
    estimates: Estimates,
    shifts: Shifts,
    valves: Valves,
    learning: Learning,
) -> None:
    _look_at_paths(machine, tuning, diagnosis, sensed, estimates, shifts)
    diagnosis.test_speed = 0
    _check_path(machine, tuning, diagnosis, diagnosis.drive, shifts.drive, sensed, estimates, shifts, learning)
    _check_path(machine, tuning, diagnosis, diagnosis.pto, shifts.pto, sensed, estimates, shifts, learning)
    check_drag(machine, tuning, diagnosis, shifts.drive, sensed, estimates, valves)
    shifting = shifts.drive.phase != Phase.IDLE or shifts.pto.phase != Phase.IDLE
    for index in range(machine.clutch_count):
        health = diagnosis.element[index]
        demand = shifts.demand[index]
        role = machine.element[index].role
        pressed = demand.grip != Grip.OPEN and diagnosis.has_pressure
        follow_fill(machine, tuning, health, sensed, index, valves.valve[index].level if pressed else 0)
        health.unfelt_torque = 0
        if demand.grip == Grip.CLOSED:
            health.locked_ms = 0
            health.mean_slip = 0
        health.drained_for_test = health.drained_for_test and shifting
        if not pressed:
            health.slips.against_ms = 0
        elif role == Role.PTO:
            check_slip(machine, tuning, diagnosis, diagnosis.pto, shifts.pto, sensed, estimates, valves, demand, index)
        elif role != Role.PTO_BRAKE:
            drive = shifts.drive
            check_slip(machine, tuning, diagnosis, diagnosis.drive, drive, sensed, estimates, valves, demand, index)
