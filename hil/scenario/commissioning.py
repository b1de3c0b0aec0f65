"""How a workshop runs a controller's commissioning routine."""

from typing import Any

from controller.vehicle import Vehicle
from hil.scenario.model import Event, Scenario, Start

THROTTLE = 0.5
OIL_C = 80.0
COOLING_S = 15.0  # before key-off: the record holds the clutches' heat, and a controller has no clock to forget it by


def commissioning_scenario(stored: tuple[int, ...] | None = None) -> Scenario:
    start = Start(throttle=THROTTLE, brake=1, park_brake=True, stored=stored)
    events = Event(after_s=1, commission=True), Event(commission=False), Event(after_s=COOLING_S)
    return Scenario(name="commissioning", start=start, events=events)


def warm_oil(vehicle: Vehicle) -> dict[str, Any]:
    """As a value of the plant."""
    return {"vehicle.oil_temperature_c": min(OIL_C, vehicle.controller.max_oil_temperature_c - 5)}
