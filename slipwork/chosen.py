"""The vehicle, the controller and the timing that a command is given."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from controller.calibration import calibrate
from controller.calibration.sensors import shipped_law_refusal
from controller.calibration.tick import tick_problems
from controller.errors import InputError
from controller.timing import TimingFile, load_timing
from controller.vehicle import Vehicle, load_vehicle

if TYPE_CHECKING:
    from codegen.law import Words
    from hil.targets import Controller


def chosen_vehicle(place: str | os.PathLike[str]) -> Vehicle:
    """A vehicle whose values the shipped law's integers can hold, or whose gearbox needs another law in any case."""
    vehicle = load_vehicle(place)
    if shipped_law_refusal(vehicle.layout):
        return vehicle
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


def simulated_vehicle(place: str | os.PathLike[str], ideal: bool) -> Vehicle:
    from hil.plant.presets import idealised

    return idealised(chosen_vehicle(place)) if ideal else chosen_vehicle(place)


def chosen_timing(vehicle: Vehicle, path: Path | None) -> TimingFile | None:
    return load_timing(path, vehicle) if path else None


def chosen_controller(
    vehicle: Vehicle, target: str, folder: Path | None, timing: TimingFile | None, dcm: Path | None
) -> tuple["Controller", "Words"]:
    """With its calibration. Meanwhile the plant is compiled, if it has to be."""
    from codegen.calibration.words import calibration_words
    from hil.bench import prepare_plant
    from hil.targets import law_of, load_controller
    from hil.targets.external.controller import External

    prepare_plant()
    controller = load_controller(target, vehicle, folder)
    if isinstance(controller, External) and not (timing or dcm):
        return controller, controller.layout("Calibration").zeros()
    return controller, calibration_words(vehicle, law_of(controller), timing, dcm)
