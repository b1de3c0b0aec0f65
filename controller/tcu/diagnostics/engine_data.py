"""Whether the engine reports its torque, and obeys its limits."""

from ..engine.records import EngineRequest
from ..fixed import scale
from ..gears import governed_torque
from ..inputs.records import Sensed
from ..machine import Machine
from ..sizes import ENGINE_SENSOR, MAX_SPEED, MAX_TORQUE
from .evidence import weigh
from .records import Diagnosis, DiagnosticsTuning


def _allowed_torque(machine: Machine, sensed: Sensed, request: EngineRequest) -> int:
    """No limit takes away idle governing, and a real governor may be set half a droop off."""
    engine = machine.engine
    speed = sensed.engine_speed - engine.droop // 2
    allowed = request.torque_limit
    if request.speed_limit < sensed.engine_speed + engine.droop:
        allowed = min(allowed, governed_torque(engine, request.speed_limit, speed))
    return max(allowed, governed_torque(engine, engine.idle_speed, speed))


def _check_limits(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, request: EngineRequest
) -> None:
    """However slow an engine is, its torque falls while it is above its limit. Short limits add up until it does."""
    check = diagnosis.disobedient_engine
    torque = sensed.raw.engine_torque
    limited = request.torque_limit != MAX_TORQUE or request.speed_limit != MAX_SPEED
    excess = 0
    if limited and sensed.engine_reports and sensed.signal[ENGINE_SENSOR].usable and diagnosis.has_pressure:
        excess = torque - _allowed_torque(machine, sensed, request)
    diagnosis.excess_from = max(torque, diagnosis.excess_from) if excess > 0 else torque
    margin = scale(machine.engine.rated_torque, tuning.excess_torque)
    falls = torque < diagnosis.excess_from - scale(machine.engine.rated_torque, tuning.torque_error) // 2
    if falls or excess > margin or check.active:
        weigh(check, not falls, diagnosis.may_heal, tuning.obeying_ms, tuning.healing_ms, machine.tick_ms)
        diagnosis.excess_from = torque if falls else diagnosis.excess_from
    diagnosis.engine_ignores_limit = check.active


def check_engine(
    machine: Machine, tuning: DiagnosticsTuning, diagnosis: Diagnosis, sensed: Sensed, request: EngineRequest
) -> None:
    stale = diagnosis.has_pressure and sensed.raw.engine_age_ms > tuning.stale_ms
    fresh = sensed.engine_reports
    weigh(diagnosis.stale_engine, stale, fresh, tuning.electrical_ms, tuning.healing_ms, machine.tick_ms)
    _check_limits(machine, tuning, diagnosis, sensed, request)
