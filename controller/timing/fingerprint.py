"""Which vehicle a timing was made for. Timing files hold this, so what goes into it can never change."""

import hashlib
import json
from dataclasses import astuple
from itertools import pairwise
from typing import Any

from controller.vehicle import ENGINE, Vehicle

# Names, the oil's temperature and the error of the reported torque are left out: tuning covers all of their values.
_CHASSIS = """mass_kg wheel_radius_m final_drive_ratio rolling_resistance driveline_stiffness_nm_per_rad
    driveline_damping_ratio"""
_ENGINE = "inertia_kgm2 idle_rpm rated_rpm high_idle_rpm full_load max_rpm stall_rpm torque_lag_ms drag_torque_nm"
_PACK = """actuator surfaces outer_diameter_mm inner_diameter_mm friction_dynamic friction_static heat_capacity_j_per_k
    cooling_w_per_k max_temperature_c max_energy_j_per_cm2 max_power_w_per_cm2 drag_nm_per_rad_s piston_area_cm2
    kiss_pressure_bar max_pressure_bar fill_time_ms valve_lag_ms fill_pressure_bar max_current_ma magnet_force_n
    spring_force_n magnet_force_open_n spring_force_open_n coil_force_n_per_a coil_time_constant_ms stroke_time_ms"""
_PARTS = ("[vehicle]", "[engine]", "gears", "packs", "tick or sensors", "[limits]")
_DIGITS = 6
PATTERN = "-".join([f"[0-9a-f]{{{_DIGITS}}}"] * len(_PARTS))


def fingerprint(vehicle: Vehicle) -> str:
    """A short hash for each part of the vehicle, so that a refusal can say which part differs."""
    layout, clutches = vehicle.layout, vehicle.clutches
    gears = [
        [(clutches[i].ratio, clutches[i].shaft) for i in gear.clutches] for gear in vehicle.gears
    ]  # the order of a group's clutches in the file does not matter
    inertias = [shaft.inertia_kgm2 for n, shaft in enumerate(layout.shafts) if n not in (ENGINE, layout.pto)]
    lockups = [_values(clutch.pack, _PACK) for clutch in clutches if clutch.role == "lockup"]
    sensors = [
        (sensor.shaft, sensor.teeth, sensor.direction) for sensor in layout.sensors if sensor.shaft != layout.pto
    ]
    teeth = sensors[0][1] if sensors else 0
    usual_sensors = [(shaft, teeth, shaft != ENGINE) for shaft in range(len(inertias) + 1)]
    parts = (
        _values(vehicle.vehicle, _CHASSIS),
        _values(vehicle.engine, _ENGINE),
        [gears, inertias, _structure(vehicle)],
        [[_values(clutches[i].pack, _PACK) for i in gear.clutches] for gear in vehicle.gears] + lockups,
        [vehicle.controller.tick_ms, [teeth if sensors == usual_sensors else sensors, vehicle.sensors.delay_ms]],
        _values(vehicle.limits, "jerk_m_s3 shift_time_s launch_time_s"),
    )
    return "-".join(hashlib.sha256(json.dumps(_rounded(part)).encode()).hexdigest()[:_DIGITS] for part in parts)


def _structure(vehicle: Vehicle) -> object:
    """How the shafts are joined. For what [[group]] tables can describe, the launch group's place says all of it."""
    layout = vehicle.layout
    joined = [[layout.clutches[index].between for index in gear.clutches] for gear in layout.gears]
    launches = [clutch.between if clutch else None for clutch in map(layout.launch_clutch, layout.gears)]
    gearing = [astuple(part) for parts in (layout.meshes, layout.planetaries) for part in parts]
    converter = (
        [layout.converter, vehicle.converter.curve, vehicle.converter.overrun_curve] if vehicle.converter else []
    )
    chain = list(pairwise(range(layout.output + 1)))
    if all(each == chain for each in joined) and launches[0] and len(set(launches)) == 1 and not gearing + converter:
        return launches[0][0]
    return [joined, launches, gearing, converter]


def differences(one: str, other: str) -> list[str]:
    """The parts in which two fingerprints differ."""
    return [part for part, a, b in zip(_PARTS, one.split("-"), other.split("-"), strict=True) if a != b]


def _values(table: object, keys: str) -> list[Any]:
    return [getattr(table, key, None) for key in keys.split()]


def _rounded(value: Any) -> Any:
    """A derived default may differ in its last bit from one computer to the next."""
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return f"{value + 0.0:.9g}" if isinstance(value, int | float) else value
