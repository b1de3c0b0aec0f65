"""Tells the kinds of external controller apart."""

from pathlib import Path

from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.targets.external.controller import External


def load_external(path: Path, on_a_bus: bool, vehicle: Vehicle) -> External:
    raise InputError(f"{path}: is no controller that slipwork can run")
