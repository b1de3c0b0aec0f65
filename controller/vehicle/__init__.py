"""The vehicle file: its model, how it is read, and what follows from it."""

from controller.vehicle.converter import Converter
from controller.vehicle.deviations import parse_assignments, value_at, with_values
from controller.vehicle.engine import Engine
from controller.vehicle.layout import ENGINE, HOUSING, Clutch, Gear, Layout, Mesh, Planetary, Sensor, Shaft
from controller.vehicle.load import load_vehicle, shipped_vehicles, starting_text
from controller.vehicle.model import Vehicle
from controller.vehicle.packs import ElectromagneticPack, HydraulicPack, Pack

__all__ = [
    "ENGINE",
    "HOUSING",
    "Clutch",
    "Converter",
    "ElectromagneticPack",
    "Engine",
    "Gear",
    "HydraulicPack",
    "Layout",
    "Mesh",
    "Pack",
    "Planetary",
    "Sensor",
    "Shaft",
    "Vehicle",
    "load_vehicle",
    "parse_assignments",
    "shipped_vehicles",
    "starting_text",
    "value_at",
    "with_values",
]
