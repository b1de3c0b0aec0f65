"""The speed sensors. A reading that is frozen or silent has failed only if something else says that its shaft moves."""

from ..codes import Phase
from ..fixed import scale
from ..gears import synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine
from ..plan import Kind
from ..shift.records import Shift, Shifts
from ..sizes import ENGINE_SENSOR, NEUTRAL, PTO_SENSOR, SENSORS
from .evidence import weigh
from .records import Diagnosis, DiagnosticsTuning, PathHealth


def _is_driven(shift: Shift) -> bool:
    return shift.gear != NEUTRAL or (shift.phase != Phase.IDLE and shift.phase != Phase.FILL)


def _least_in_gear(machine: Machine, sensed: Sensed, gear: int, place: int) -> int:
    """A shaft inside the gearbox turns with the input or with the output, whichever element slips."""
    from_output = abs(synchronous_speed(machine, gear, sensed.output_speed))
    speed = from_output if place == machine.input_sensor else min(abs(sensed.input_speed), from_output)
    return scale(speed, abs(machine.gear[gear].reading[place]))


def _must_turn(machine: Machine, tuning: DiagnosticsTuning, sensed: Sensed, drive: Shift, place: int) -> bool:
    """The output is left to `slipping`, since an element that slips reads the same."""
    at_an_end = place == ENGINE_SENSOR or place == machine.output_sensor or place == PTO_SENSOR
    if at_an_end or not _is_driven(drive):
        return False
    if place == machine.input_sensor and synchronous_speed(machine, drive.plan.new, sensed.output_speed) < 0:
        return False  # in a reversal it is pulled through standstill
    least = _least_in_gear(machine, sensed, drive.plan.new, place)
    if drive.plan.kind == Kind.SWAP:
        least = min(least, _least_in_gear(machine, sensed, drive.plan.old, place))
    return least > machine.sensor[place].creep_speed + tuning.slip


def _fits_gear(machine: Machine, tuning: DiagnosticsTuning, sensed: Sensed, gear: int, place: int) -> bool:
    """The reading is what the input's speed would give in this gear, or the output's. Neither vouches for itself."""
    gain = machine.gear[gear].reading[place]
    size = abs(sensed.reading[place])
    by_input = abs(size - abs(scale(sensed.input_speed, gain))) < tuning.test_speed
    by_output = abs(size - abs(scale(synchronous_speed(machine, gear, sensed.output_speed), gain))) < tuning.test_speed
    return gain == 0 or (by_input and place != machine.input_sensor) or (by_output and place != machine.output_sensor)


def _disagrees(machine: Machine, tuning: DiagnosticsTuning, sensed: Sensed, drive: Shift, place: int) -> bool:
    """The two ends are tied only in gear, and a shaft between them in a manoeuvre too."""
    at_an_end = place == machine.input_sensor or place == machine.output_sensor
    if not _is_driven(drive) or (at_an_end and drive.phase != Phase.IDLE):
        return False
    fits_old = drive.gear != NEUTRAL and _fits_gear(machine, tuning, sensed, drive.gear, place)
    return not (fits_old or _fits_gear(machine, tuning, sensed, drive.plan.new, place))


def _cannot_drop(machine: Machine, tuning: DiagnosticsTuning, sensed: Sensed, drive: Shift, place: int) -> bool:
    """A heavy shaft never does. A turbine can, when a piston that is late closes it on wheels that stand."""
    if place == ENGINE_SENSOR or place == PTO_SENSOR or place == machine.output_sensor:
        return True
    reading = abs(scale(sensed.reading[place], machine.input_gain))
    caught = (
        _is_driven(drive)
        and abs(synchronous_speed(machine, drive.plan.new, sensed.output_speed)) < reading + tuning.slip
    )
    return place == machine.input_sensor and not caught


def _is_contradicted(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, shifts: Shifts, place: int
) -> bool:
    signal = sensed.signal[place]
    health = diagnosis.sensor[place]
    drive = shifts.drive
    closing = drive.phase == Phase.SYNCHRONISE or drive.phase == Phase.LOCK
    moved_by_it = closing and place != PTO_SENSOR and (place != ENGINE_SENSOR or drive.plan.kind == Kind.SWAP)
    if signal.frozen_ms == 0:
        health.engine_torque = sensed.engine_torque
    if signal.frozen_ms == 0 or not moved_by_it:
        health.oncoming_torque = drive.oncoming
    if signal.noisy or (signal.dropped and _cannot_drop(machine, tuning, sensed, drive, place)):
        return True
    if signal.silent and signal.frozen_ms == 0:
        pumps = place == ENGINE_SENSOR and diagnosis.pumping_ms > tuning.start_ms
        return pumps or diagnosis.sensor[place].seems_silent or _must_turn(machine, tuning, sensed, drive, place)
    if signal.frozen_ms == 0:
        return False
    change = max(abs(sensed.engine_torque - health.engine_torque), abs(drive.oncoming - health.oncoming_torque))
    torque_moved = change > scale(machine.engine.rated_torque, tuning.torque_error)
    return torque_moved or _disagrees(machine, tuning, sensed, drive, place)


def _is_mirrored(machine: Machine, tuning: DiagnosticsTuning, path: PathHealth, sensed: Sensed, drive: Shift) -> bool:
    """The output follows the input with the wrong sign. A reversal begins so too, but both then slow down."""
    if not _is_driven(drive) or drive.opening:
        path.mirrored_from = 0
        return False
    synchronous = synchronous_speed(machine, drive.plan.new, sensed.output_speed)
    mirrored = synchronous < -tuning.slip and abs(sensed.input_speed + synchronous) < tuning.test_speed
    if not mirrored or path.mirrored_from == 0:
        path.mirrored_from = abs(sensed.input_speed) if mirrored else 0
    return mirrored and (drive.phase == Phase.IDLE or sensed.input_speed > path.mirrored_from + tuning.test_speed)


def check_speed_sensors(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, shifts: Shifts
) -> None:
    """A sensor has healed once it has given a lively reading for a while. That is safe between shifts."""
    between_shifts = shifts.drive.phase == Phase.IDLE and shifts.pto.phase == Phase.IDLE
    mirrored = _is_mirrored(machine, tuning, diagnosis.drive, sensed, shifts.drive)
    for place in range(SENSORS):
        if not machine.sensor[place].present:
            continue
        signal = sensed.signal[place]
        health = diagnosis.sensor[place]
        bad = _is_contradicted(machine, tuning, diagnosis, sensed, shifts, place)
        good = between_shifts and not (signal.noisy or signal.silent) and signal.frozen_ms < tuning.debounce_ms
        weigh(health.reading, bad, good, tuning.debounce_ms, tuning.healing_ms, machine.tick_ms)
        unsigned = signal.flipped or health.seems_unsigned or (mirrored and place == machine.output_sensor)
        signed = sensed.reading[place] < 0
        weigh(health.direction, unsigned, signed, tuning.debounce_ms, tuning.healing_ms, machine.tick_ms)
        health.reads_backwards = unsigned and not signal.flipped and health.direction.active
        health.failed = health.reading.active
        health.lost_direction = health.direction.active
        health.seems_silent = False
        health.seems_unsigned = False
