"""The faults that the plant can be given. Each lasts to the end of the run."""

from typing import Literal, NamedTuple

from hil.plant.actuators import set_oil
from hil.plant.compiled import kernel
from hil.plant.state import Plant

SENSOR_LOST, SENSOR_STUCK, SENSOR_NOISY, ENGINE_STALE, ENGINE_IGNORES, SOLENOID_OPEN = range(1, 7)
SOLENOID_SHORT, CLUTCH_SLIPS, CLUTCH_STUCK, OIL_PRESSURE, OIL_HOT, NEVER_FILLS = range(7, 13)

FRICTION_LEFT = 0.03
OVERHEATED_BY_K = 15.0


class FaultKind(NamedTuple):
    code: int
    place: Literal["sensor", "oncoming", "offgoing", ""]  # what it strikes; a clutch's default is its role in the shift


FAULT_KINDS = {
    "speed-sensor-lost": FaultKind(SENSOR_LOST, "sensor"),
    "speed-sensor-stuck": FaultKind(SENSOR_STUCK, "sensor"),
    "speed-sensor-noisy": FaultKind(SENSOR_NOISY, "sensor"),
    "engine-data-stale": FaultKind(ENGINE_STALE, ""),
    "engine-ignores-limit": FaultKind(ENGINE_IGNORES, ""),
    "solenoid-open": FaultKind(SOLENOID_OPEN, "oncoming"),
    "solenoid-short": FaultKind(SOLENOID_SHORT, "oncoming"),
    "clutch-slips": FaultKind(CLUTCH_SLIPS, "oncoming"),
    "clutch-stuck": FaultKind(CLUTCH_STUCK, "offgoing"),
    "oil-pressure-low": FaultKind(OIL_PRESSURE, ""),
    "oil-hot": FaultKind(OIL_HOT, ""),
    "clutch-never-fills": FaultKind(NEVER_FILLS, "oncoming"),
}


@kernel
def inject(plant: Plant, code: int, place: int, max_oil_c: float) -> None:
    if code == SENSOR_LOST:
        plant.sensors.speed[place].lost = 1
    elif code == SENSOR_STUCK:
        plant.sensors.speed[place].stuck = 1
    elif code == SENSOR_NOISY:
        plant.sensors.speed[place].noisy = 1
    elif code == ENGINE_STALE:
        plant.sensors.engine_silent = 1
    elif code == ENGINE_IGNORES:
        plant.engine.ignores_limits = 1
    elif code == SOLENOID_OPEN:
        plant.clutches[place].circuit_open = 1
    elif code == SOLENOID_SHORT:
        plant.clutches[place].circuit_shorted = 1
    elif code == CLUTCH_SLIPS:
        plant.clutches[place].friction_lost = 1.0 - FRICTION_LEFT
    elif code == CLUTCH_STUCK:
        plant.clutches[place].never_releases = 1
    elif code == OIL_PRESSURE:
        plant.pump_failed = 1
    elif code == OIL_HOT:
        plant.oil_floor_c = max_oil_c + OVERHEATED_BY_K
        set_oil(plant, plant.oil_c)
    elif code == NEVER_FILLS:
        plant.clutches[place].never_fills = 1
