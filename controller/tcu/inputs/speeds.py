"""The four speeds that the law shifts by, and what stands in for a sensor that has failed."""

from ..codes import Phase
from ..diagnostics.records import Diagnosis
from ..fixed import clamp, mul_div, scale
from ..gears import set_speed, synchronous_speed
from ..machine import Machine
from ..observer import speed_of
from ..shift.records import Shift, Shifts
from ..sizes import ENGINE_SENSOR, MAX_GROUPS, MAX_SPEED, NEUTRAL, PTO_SENSOR, SENSORS
from ..units import as_speed, over, sign
from .plausibility import check_signal
from .records import InputTuning, Sensed


def _is_locked(shift: Shift) -> bool:
    return shift.gear != NEUTRAL and (shift.phase == Phase.IDLE or shift.phase == Phase.FILL)


def _with_direction(size: int, before: int, creep_speed: int, pulled: int) -> int:
    """A shaft can turn round only through standstill. It then goes the way that it is pulled."""
    direction = sign(pulled) if min(size, abs(before)) <= creep_speed and pulled != 0 else sign(before)
    return -size if direction < 0 else size


def _reckoned_speed(machine: Machine, shift: Shift, input_speed: int, before: int) -> int:
    """A driven shaft's speed without its sensor: through the locked gear, or by the shift's dead reckoning."""
    if _is_locked(shift):
        return as_speed(over(input_speed, machine.gear[shift.gear].ratio))
    if shift.phase == Phase.IDLE:
        # It coasts, and a guess that is too slow errs towards more predicted heat.
        return as_speed(before - sign(before))
    return as_speed(over(speed_of(shift.driven), machine.gear[shift.plan.new].ratio))


def _engine_speed(machine: Machine, sensed: Sensed, drive: Shift, speed_limit: int) -> int:
    """Without its sensor: through the locked gear, or else from the governor's droop."""
    engine = machine.engine
    if sensed.signal[ENGINE_SENSOR].usable:
        return sensed.reading[ENGINE_SENSOR]
    if _is_locked(drive) and machine.input_sensor == ENGINE_SENSOR:
        return synchronous_speed(machine, drive.gear, sensed.output_speed)
    wanted_speed = max(min(set_speed(engine, sensed.raw.throttle), speed_limit), engine.idle_speed)
    return wanted_speed - mul_div(engine.droop, sensed.engine_torque, engine.rated_torque)


def _input_speed(machine: Machine, sensed: Sensed, drive: Shift) -> int:
    place = machine.input_sensor
    if place == ENGINE_SENSOR:
        return sensed.engine_speed
    wheels = synchronous_speed(machine, drive.gear if _is_locked(drive) else drive.plan.new, sensed.output_speed)
    if not sensed.signal[place].usable:
        if _is_locked(drive):
            return wheels
        return sensed.engine_speed if drive.phase == Phase.IDLE else speed_of(drive.driving)
    speed = as_speed(scale(sensed.reading[place], machine.input_gain))
    if sensed.signal[place].has_direction:
        return speed
    # Only the wheels can turn a turbine backwards.
    if wheels >= 0 or (drive.gear == NEUTRAL and drive.oncoming == 0):
        return abs(speed)
    return _with_direction(abs(speed), sensed.input_speed, 2 * machine.sensor[place].creep_speed, wheels)


def _output_speed(machine: Machine, sensed: Sensed, diagnosis: Diagnosis, drive: Shift) -> int:
    place = machine.output_sensor
    if not sensed.signal[place].usable:
        return _reckoned_speed(machine, drive, sensed.input_speed, sensed.output_speed)
    speed = as_speed(scale(sensed.reading[place], machine.output_gain))
    if sensed.signal[place].has_direction:
        return speed
    if _is_locked(drive):
        return abs(speed) * sign(machine.gear[drive.gear].ratio)
    if diagnosis.sensor[place].reads_backwards:
        return abs(speed) * sign(machine.gear[drive.plan.new].ratio)
    pulled = machine.gear[drive.plan.new].ratio if drive.oncoming > 0 else 0
    return _with_direction(abs(speed), sensed.output_speed, machine.sensor[place].creep_speed, pulled)


def read_speeds(
    machine: Machine, tuning: InputTuning, sensed: Sensed, diagnosis: Diagnosis, shifts: Shifts, speed_limit: int
) -> None:
    sensed.reading[ENGINE_SENSOR] = sensed.raw.engine_speed
    sensed.reading[PTO_SENSOR] = sensed.raw.pto_speed
    for place in range(MAX_GROUPS):
        sensed.reading[place + 1] = sensed.raw.shaft_speed[place]
    signal = sensed.signal
    for place in range(SENSORS):
        sensor = machine.sensor[place]
        if sensor.present:
            check_signal(tuning, sensor, diagnosis.sensor[place], signal[place], sensed.reading[place], machine.tick_ms)
    sensed.output_speed = _output_speed(machine, sensed, diagnosis, shifts.drive)
    sensed.engine_speed = clamp(_engine_speed(machine, sensed, shifts.drive, speed_limit), 0, MAX_SPEED)
    sensed.input_speed = as_speed(_input_speed(machine, sensed, shifts.drive))
    sensed.drive_blind = not (signal[machine.input_sensor].usable and signal[machine.output_sensor].usable)
    sensed.output_blind = not signal[machine.output_sensor].usable
    pto_unseen = not signal[PTO_SENSOR].usable
    sensed.pto_blind = pto_unseen or not signal[ENGINE_SENSOR].usable
    if pto_unseen:
        sensed.pto_speed = _reckoned_speed(machine, shifts.pto, sensed.engine_speed, sensed.pto_speed)
    else:
        sensed.pto_speed = abs(sensed.reading[PTO_SENSOR])
    sensed.at_rest = abs(sensed.output_speed) <= scale(machine.speed_per_m_s, tuning.standstill)
    sensed.engine_running = sensed.engine_speed > machine.engine.stall_speed
