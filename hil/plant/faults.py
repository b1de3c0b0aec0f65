"""The faults that the plant can be given."""

from typing import Literal, NamedTuple

from hil.plant.compiled import kernel
from hil.plant.state import Plant
from hil.plant.supply import update_oil, wake_actuators

SENSOR_LOST, SENSOR_STUCK, SENSOR_NOISY, ENGINE_STALE, ENGINE_IGNORES, SOLENOID_OPEN = range(1, 7)
SOLENOID_SHORT, CLUTCH_SLIPS, CLUTCH_STUCK, OIL_PRESSURE, OIL_HOT, NEVER_FILLS = range(7, 13)
OIL_SENSOR_OPEN, SENSOR_NO_DIRECTION = range(13, 15)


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
    "oil-sensor-open": FaultKind(OIL_SENSOR_OPEN, ""),
    "speed-sensor-no-direction": FaultKind(SENSOR_NO_DIRECTION, "sensor"),
}


@kernel
def _note_failed_clutches(plant: Plant) -> None:
    plant.cannot_open_mask = plant.cannot_close_mask = 0
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        dead = clutch.circuit_open + clutch.circuit_shorted > 0
        starved = not clutch.electromagnetic and (dead or plant.supply.pump_failed > 0)
        plant.cannot_open_mask |= int(clutch.never_releases > 0 or (dead and clutch.electromagnetic != 0)) << c
        plant.cannot_close_mask |= int(starved or clutch.never_fills + clutch.friction_lost > 0) << c


@kernel
def inject(plant: Plant, code: int, place: int, count: int) -> None:
    """A count of 1 gives the fault, and -1 lets it pass again. `place` is a clutch's index, or a sensor's."""
    if code == SENSOR_LOST:
        plant.sensors.speed[place].lost += count
    elif code == SENSOR_STUCK:
        plant.sensors.speed[place].stuck += count
    elif code == SENSOR_NOISY:
        plant.sensors.speed[place].noisy += count
    elif code == SENSOR_NO_DIRECTION:
        plant.sensors.speed[place].no_direction += count
    elif code == OIL_SENSOR_OPEN:
        plant.sensors.oil_wire_open += count
    elif code == ENGINE_STALE:
        plant.sensors.engine_silent += count
    elif code == ENGINE_IGNORES:
        plant.engine.ignores_limits += count
    elif code == SOLENOID_OPEN:
        plant.clutches[place].circuit_open += count
    elif code == SOLENOID_SHORT:
        plant.clutches[place].circuit_shorted += count
    elif code == CLUTCH_SLIPS:
        plant.clutches[place].friction_lost += count
    elif code == CLUTCH_STUCK:
        plant.clutches[place].never_releases += count
    elif code == OIL_PRESSURE:
        plant.supply.pump_failed += count
    elif code == OIL_HOT:
        plant.supply.overheated += count
    elif code == NEVER_FILLS:
        plant.clutches[place].never_fills += count
    update_oil(plant)
    wake_actuators(plant)
    _note_failed_clutches(plant)
