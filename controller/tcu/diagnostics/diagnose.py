"""One tick of `diagnostics`."""

from ..actuation.records import Valves
from ..adaptation.records import Learning
from ..engine.records import EngineRequest
from ..estimation.records import Estimates
from ..inputs.records import Sensed
from ..machine import Machine
from ..monitor.records import Monitor
from ..shift.records import Shifts
from ..sizes import MAX_SPEED
from .circuits import check_circuits
from .engine_data import check_engine
from .evidence import weigh
from .paths import check_paths
from .records import Diagnosis, DiagnosticsTuning
from .speed_sensors import check_speed_sensors
from .supply import check_oil, check_supply
from .verdict import conclude


def _forget_timeouts(machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis) -> None:
    """Another try is safe from rest. An element that has slipped or stuck is damaged, and waits for a reset."""
    for index in range(machine.clutch_count):
        weigh(diagnosis.element[index].timed_out, False, diagnosis.may_heal, 0, tuning.healing_ms, machine.tick_ms)


def diagnose(
    machine: Machine,
    tuning: DiagnosticsTuning,
    diagnosis: Diagnosis,
    sensed: Sensed,
    estimates: Estimates,
    shifts: Shifts,
    request: EngineRequest,
    valves: Valves,
    learning: Learning,
    monitor: Monitor,
) -> None:
    diagnosis.may_heal = sensed.at_rest and sensed.drive.position == 0 and sensed.pto.position == 0
    check_supply(machine, tuning, diagnosis, sensed, MAX_SPEED if learning.calibrating else request.speed_limit)
    check_oil(machine, tuning, diagnosis, sensed)
    check_engine(machine, tuning, diagnosis, sensed, request)
    check_circuits(machine, tuning, diagnosis, sensed, valves)
    if not learning.calibrating:
        check_paths(machine, tuning, diagnosis, sensed, estimates, shifts, valves, learning)
    check_speed_sensors(machine, tuning, diagnosis, sensed, shifts)
    if diagnosis.limp_home:
        _forget_timeouts(machine, tuning, diagnosis)
    conclude(machine, diagnosis, learning.record_damaged, monitor.tripped)
