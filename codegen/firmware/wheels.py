"""A vehicle's speed sensors, as the firmware's fixed places for toothed wheels hold them."""

from contextlib import suppress
from typing import NamedTuple

from controller.calibration.sensors import sensor_of, sensor_places
from controller.errors import InputError
from controller.interface.sizes import MAX_GROUPS, PTO_SENSOR
from controller.vehicle import ENGINE, Layout
from controller.vehicle.layout import Sensor


class Reading(NamedTuple):
    """A shaft's speed is `gain` times that of the sensor at `place`."""

    place: int
    gain: float


def wheels(layout: Layout) -> list[Sensor | None]:
    """By the numbers of `board_read_wheel`."""
    by_place = {place: sensor for sensor, place in sensor_places(layout).items()}
    return [by_place.get(place) for place in range(PTO_SENSOR + 1)]


def _reading(layout: Layout, shaft: int) -> Reading | None:
    with suppress(InputError):
        sensor, gain = sensor_of(layout, shaft)
        return Reading(sensor_places(layout)[sensor], abs(gain))
    return None


def input_reading(layout: Layout) -> Reading:
    """Behind a converter, the gearbox's input is the turbine."""
    return _reading(layout, layout.converter[1] if layout.converter else ENGINE) or Reading(0, 1.0)


def output_reading(layout: Layout) -> Reading:
    reading = _reading(layout, layout.output)
    if len(layout.shaft_sensors) > MAX_GROUPS or reading is None:
        raise InputError(
            f"the firmware reads at most {MAX_GROUPS} speed sensors beside the engine's and the PTO's, and one must be "
            "geared to the output; list such a set in sensors.speeds"
        )
    return reading
