"""How the machines of the standard campaign differ. The sizes are engineering estimates, not measurements."""

from typing import Any

from controller.vehicle import HydraulicPack, Vehicle

Spreads = dict[str, Any]

HEAVIEST = 2.0  # times the file's mass
MOST_ACCESSORY = 1.8  # times the file's pump and fan
COLD_C, HOT_C = -20.0, 110.0


def always_drawn(vehicle: Vehicle) -> Spreads:
    """What leaves a machine nominal."""
    seed = {"vehicle.seed": {"range": [0, 99999]}} if vehicle.vehicle.tolerances else {}
    return {"sensors.torque_error": {"range": [-0.05, 0.05]}} | seed


def conditions(vehicle: Vehicle) -> list[Spreads]:
    """As the file says; within production tolerances at any oil temperature; and at each end of that range."""
    hydraulic = any(isinstance(clutch.pack, HydraulicPack) for clutch in vehicle.clutches)
    tolerances = _of_each_part(vehicle, hydraulic) if vehicle.vehicle.tolerances else _of_whole_packs(hydraulic)
    hot_c = min(HOT_C, vehicle.controller.max_oil_temperature_c - 5)
    oils = ({"range": [COLD_C, round(hot_c, 3)]}, {"values": [COLD_C, hot_c]})
    return [{}, *(tolerances | {"vehicle.oil_temperature_c": oil} for oil in oils)]


def _of_whole_packs(hydraulic: bool) -> Spreads:
    spreads = {"pack.*.friction_dynamic": {"percent": 15}, "vehicle.mass_kg": {"scale": [0.8, HEAVIEST]}}
    return spreads | ({"pack.*.fill_time_ms": {"percent": 30}} if hydraulic else {})


def _around(value: float, below: float, above: float, least: float, most: float) -> Spreads:
    return {"range": [max(value - below, least), min(value + above, most)]}


def _of_each_part(vehicle: Vehicle, hydraulic: bool) -> Spreads:
    spreads: Spreads = {
        "vehicle.mass_kg": {"scale": [0.8, HEAVIEST]},
        "vehicle.backlash_mm": {"scale": [0.5, 1.5]},
        "engine.accessory_percent": {"scale": [0.4, MOST_ACCESSORY]},
        "engine.governor_offset_rpm": _around(vehicle.engine.governor_offset_rpm, 80, 80, -500, 500),
        "engine.torque_lag_ms": {"scale": [0.7, 2.5]},
        "oil.cold_viscosity_percent": _around(vehicle.oil.cold_viscosity_percent, 20, 20, -80, 400),
        "supply.oil_pressure_delay_s": {"scale": [0, 2]},
        "pack.*.heat_capacity_j_per_k": {"percent": 10},
        "clutch.*.friction_factor": {"percent": 15},
        "clutch.*.fill_factor": {"percent": 30},
        "clutch.*.lag_factor": {"scale": [0.6, 1.8]},
    }
    for name, pack in vehicle.pack.items():
        spreads[f"pack.{name}.friction_slip_percent"] = _around(pack.friction_slip_percent, 10, 14, -60, 60)
    if hydraulic:
        spreads["clutch.*.valve_gain"] = {"percent": 5}
        spreads["clutch.*.kiss_offset_bar"] = {"range": [-0.3, 0.3]}
        spreads["clutch.*.hysteresis_offset_percent"] = {"range": [-1, 1]}
    return spreads
