"""The documented reaction to each fault that the plant can be given."""

from collections.abc import Iterator

from controller.tcu import codes
from controller.vehicle import Vehicle
from hil.outcome import RunResult

FAULT_CODES = {
    "speed-sensor-lost": codes.FAULT_SPEED_SENSOR,
    "speed-sensor-stuck": codes.FAULT_SPEED_SENSOR,
    "speed-sensor-noisy": codes.FAULT_SPEED_SENSOR,
    "engine-data-stale": codes.FAULT_ENGINE_DATA_STALE,
    "engine-ignores-limit": codes.FAULT_ENGINE_IGNORES_LIMIT,
    "solenoid-open": codes.FAULT_SOLENOID_OPEN,
    "solenoid-short": codes.FAULT_SOLENOID_SHORT,
    "clutch-slips": codes.FAULT_CLUTCH_SLIPS,
    "clutch-stuck": codes.FAULT_CLUTCH_STUCK,
    "oil-pressure-low": codes.FAULT_OIL_PRESSURE,
    "oil-hot": codes.FAULT_OIL_HOT,
    "clutch-never-fills": codes.FAULT_SHIFT_TIMEOUT,
}


def judge_reaction(run: RunResult, plant: Vehicle) -> Iterator[str]:
    """Each way in which the controller fell short of the reaction to this run's injected faults."""
    for fault in run.injected:
        if FAULT_CODES[fault.kind] not in run.fault_codes:
            yield f"{fault.kind} at {fault.time_s:.3f} s ({fault.phase}) did not raise its fault code"
