"""The oil's pressure and temperature, and the valves' voltage."""

from ..fixed import scale
from ..inputs.records import Sensed
from ..machine import Machine
from ..units import lasted_ms
from .evidence import weigh
from .records import Diagnosis, DiagnosticsTuning


def has_voltage(machine: Machine, tuning: DiagnosticsTuning, sensed: Sensed) -> bool:
    voltage = sensed.raw.supply_voltage
    return voltage == 0 or voltage >= scale(machine.supply_voltage, tuning.low_voltage)


def _runs_down(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, speed_limit: int
) -> bool:
    """An engine that has been switched off gives no torque, and goes on slowing with no limit to ask for that."""
    if diagnosis.pumping_ms > 0:
        diagnosis.pumping_speed = sensed.engine_speed
    pulls = sensed.engine_reports and sensed.engine_torque > scale(machine.engine.rated_torque, tuning.torque_error)
    slowed = sensed.engine_speed < diagnosis.pumping_speed - 2 * tuning.locked_slip
    if slowed:
        diagnosis.pumping_speed = sensed.engine_speed
    return slowed and not pulls and speed_limit > sensed.engine_speed + machine.engine.droop


def check_supply(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, speed_limit: int
) -> None:
    """The pump needs time after a start, and may fall short while the engine is all but stalled."""
    tick_ms = machine.tick_ms
    pumps = sensed.raw.supply_ok != 0
    diagnosis.running_ms = lasted_ms(diagnosis.running_ms, sensed.engine_running, tick_ms)
    diagnosis.pumping_ms = lasted_ms(diagnosis.pumping_ms, pumps, tick_ms)
    if pumps and sensed.engine_running and diagnosis.pumping_ms >= diagnosis.running_ms:
        diagnosis.running_ms = max(diagnosis.running_ms, tuning.start_ms)  # it was running before the reset
    runs_down = _runs_down(machine, tuning, diagnosis, sensed, speed_limit)
    if not pumps and (sensed.engine_speed < machine.engine.floor_speed or (runs_down and not diagnosis.has_pressure)):
        diagnosis.running_ms = 0  # it may be started again before it has come to rest
    expected = diagnosis.running_ms >= tuning.start_ms and not runs_down
    recovered = pumps and diagnosis.may_heal
    weigh(diagnosis.low_pressure, expected and not pumps, recovered, tuning.debounce_ms, tuning.healing_ms, tick_ms)
    supplied = pumps and has_voltage(machine, tuning, sensed)
    weigh(diagnosis.supplied, False, not supplied, 0, tuning.debounce_ms, tick_ms)
    diagnosis.supplied.active = diagnosis.supplied.active or supplied
    diagnosis.has_pressure = sensed.engine_running and diagnosis.supplied.active


def check_oil(machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed) -> None:
    """A broken wire reads like hard frost. But oil does not fall to that, nor stay there while the engine runs."""
    tick_ms = machine.tick_ms
    plausible = sensed.oil_plausible
    diagnosis.oil_was_read = diagnosis.oil_was_read or (plausible and sensed.oil_temperature > 0)
    broken = not plausible and (diagnosis.oil_was_read or diagnosis.running_ms >= tuning.frost_ms)
    weigh(diagnosis.oil_sensor, broken, plausible, tuning.slow_ms, tuning.healing_ms, tick_ms)
    diagnosis.oil_sensor_failed = diagnosis.oil_sensor.active
    excess = sensed.raw.oil_temperature - machine.max_oil_temperature
    hot = plausible and excess > 0
    weigh(diagnosis.hot_oil, hot, plausible and excess < -tuning.cooled_k, tuning.slow_ms, tuning.slow_ms, tick_ms)
