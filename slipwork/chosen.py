"""The vehicle and the timing that a command is given."""

import os
from pathlib import Path

from controller.calibration import calibrate
from controller.calibration.tick import tick_problems
from controller.errors import InputError
from controller.timing import TimingFile, load_timing
from controller.vehicle import Vehicle, load_vehicle


def chosen_vehicle(place: str | os.PathLike[str]) -> Vehicle:
    """A vehicle whose values the controller's integers can hold."""
    vehicle = load_vehicle(place)
    try:
        calibrate(vehicle)
    except InputError as error:
        raise error.within(os.fspath(place)) from None
    return vehicle


def firmware_vehicle(place: str | os.PathLike[str]) -> Vehicle:
    """A vehicle that firmware may be made for."""
    vehicle = chosen_vehicle(place)
    if problems := tick_problems(vehicle):
        raise InputError(*problems).within(os.fspath(place))
    return vehicle


def chosen_timing(vehicle: Vehicle, path: Path | None) -> TimingFile | None:
    return load_timing(path, vehicle) if path else None
