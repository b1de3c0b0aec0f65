"""One tick of `inputs`."""

from ..declare import copy_clamped, look_up
from ..diagnostics.records import Diagnosis
from ..engine.records import EngineRequest
from ..gears import governed_torque, set_speed
from ..machine import Machine
from ..shift.records import Shifts
from ..signals import Inputs
from .controls import read_controls, take_controls
from .records import InputTuning, Sensed
from .speeds import read_speeds


def first_sample(tuning: InputTuning, sensed: Sensed, inputs: Inputs) -> None:
    copy_clamped(sensed.raw, inputs)
    take_controls(tuning, sensed)


def _engine_torque(machine: Machine, sensed: Sensed, request: EngineRequest) -> int:
    """The governor's model stands in for a report that is late."""
    if sensed.engine_reports:
        return sensed.raw.engine_torque
    wanted_speed = min(set_speed(machine.engine, sensed.raw.throttle), request.speed_limit)
    return min(governed_torque(machine.engine, wanted_speed, sensed.engine_speed), request.torque_limit)


def sense(
    machine: Machine,
    tuning: InputTuning,
    sensed: Sensed,
    inputs: Inputs,
    diagnosis: Diagnosis,
    shifts: Shifts,
    request: EngineRequest,
) -> None:
    copy_clamped(sensed.raw, inputs)
    read_speeds(machine, tuning, sensed, diagnosis, shifts, request.speed_limit)
    read_controls(tuning, sensed, machine.tick_ms)
    sensed.engine_reports = sensed.raw.engine_age_ms <= tuning.engine_age_ms
    sensed.engine_torque = _engine_torque(machine, sensed, request)
    sensed.oil_plausible = tuning.coldest_oil < sensed.raw.oil_temperature < tuning.hottest_oil
    believed = sensed.oil_plausible and not diagnosis.oil_sensor_failed
    # Taking the oil for warm shortens the fast fill, which costs time and not jerk.
    sensed.oil_temperature = sensed.raw.oil_temperature if believed else machine.usual_oil_temperature
    sensed.viscosity = look_up(machine.viscosity, sensed.oil_temperature)
