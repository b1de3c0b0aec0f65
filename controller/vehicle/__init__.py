"""The vehicle file: its model, how it is read, and what follows from it."""

from controller.vehicle.deviations import parse_assignments, value_at, with_values
from controller.vehicle.engine import Engine
from controller.vehicle.layout import Clutch, Gear
from controller.vehicle.load import load_vehicle, shipped_vehicles, starting_text
from controller.vehicle.model import Vehicle
from controller.vehicle.packs import ElectromagneticPack, HydraulicPack, Pack

__all__ = [
    "Clutch",
    "ElectromagneticPack",
    "Engine",
    "Gear",
    "HydraulicPack",
    "Pack",
    "Vehicle",
    "load_vehicle",
    "parse_assignments",
    "shipped_vehicles",
    "starting_text",
    "value_at",
    "with_values",
]
