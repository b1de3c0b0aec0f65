"""Each solenoid's or coil's measured current, against the one asked for."""

from ..actuation.records import Valves
from ..fixed import scale
from ..gears import is_overcurrent
from ..inputs.records import Sensed
from ..machine import Machine
from .evidence import weigh
from .records import Diagnosis, DiagnosticsTuning, ElementHealth
from .supply import has_voltage


def _check_short(tuning: DiagnosticsTuning, health: ElementHealth, shorted: bool, may_heal: bool, tick_ms: int) -> None:
    """A circuit that is off shows nothing, so it is switched on again for the second half of its healing time."""
    check = health.short_circuit
    weigh(check, shorted, may_heal and not shorted, tuning.electrical_ms, tuning.healing_ms, tick_ms)
    health.switched_off = check.active and 2 * check.against_ms < tuning.healing_ms


def check_circuits(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, valves: Valves
) -> None:
    """An open valve keeps a standby current, so that a broken wire shows before its element is needed."""
    powered = sensed.engine_running and has_voltage(machine, tuning, sensed)
    for index in range(machine.clutch_count):
        actuator = machine.actuator[index]
        health = diagnosis.element[index]
        measured = sensed.raw.solenoid_ma[index]
        asked = valves.valve[index].current_ma
        least = min(scale(asked, tuning.open_current), actuator.noise_ma + tuning.leakage_ma)
        flows = measured > least and measured > actuator.noise_ma
        dead = powered and measured <= least and asked - actuator.noise_ma > least
        healed = flows and diagnosis.may_heal
        weigh(health.open_circuit, dead, healed, tuning.electrical_ms, tuning.healing_ms, machine.tick_ms)
        _check_short(tuning, health, is_overcurrent(actuator, measured), diagnosis.may_heal, machine.tick_ms)
