"""The vehicle file: its model, how it is read, and what follows from it."""

from controller.vehicle.deviations import parse_assignments, value_at, with_values
from controller.vehicle.engine import Engine
from controller.vehicle.layout import Clutch, Gear
from controller.vehicle.load import load_vehicle, shipped_vehicles
from controller.vehicle.model import RAD_S_PER_RPM, Vehicle
from controller.vehicle.packs import ElectromagneticPack, HydraulicPack, Pack

__all__ = [
    "RAD_S_PER_RPM",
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
    "value_at",
    "with_values",
]
