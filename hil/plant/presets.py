"""There is one plant. The ideal one is a set of its values, with none of a real machine's effects."""

from collections.abc import Iterator
from typing import Any

from controller.files.sections import Section
from controller.vehicle import Vehicle, with_values

# By table. What a controller is told, such as a valve's threshold or the oil's curve, stays as the file has it.
IDEAL: dict[str, dict[str, Any]] = {
    "vehicle": {
        "mesh_loss_percent": 0.0,
        "backlash_mm": 0.0,
        "tyre_slip": False,
        "draught_variation_percent": 0.0,
        "tolerances": False,
    },
    "engine": {"accessory_percent": 0.0, "governor_offset_rpm": 0.0, "firing_ripple_rad_s": 0.0},
    "sensors": {"tooth_error_percent": 0.0, "runout_percent": 0.0},
    "oil": {"cold_viscosity_percent": 0.0, "warming_k_per_mj": 0.0},
    "pto": {"bearing_loss_percent": 0.0},
    "pack": {
        "hysteresis_percent": 0.0,
        "valve_order": 1,
        "coil_lag_ms": 0.0,
        "current_noise_ma": 0.0,
        "friction_slip_percent": 0.0,
        "friction_curve": None,
        "friction_temperature_percent": 0.0,
        "surface_rise_k_cm2_per_w": 0.0,
    },
}


def _tables(vehicle: Vehicle, names: tuple[str, ...]) -> Iterator[tuple[str, str, Section]]:
    """The kind, the dotted key and the values of each such table that the vehicle has."""
    for name in names:
        if name == "pack":
            yield from ((name, f"pack.{own}", pack) for own, pack in vehicle.pack.items())
        elif table := getattr(vehicle, name):
            yield name, name, table


def idealised(vehicle: Vehicle) -> Vehicle:
    """The vehicle with none of a real machine's effects, whatever its file states."""
    values = {
        f"{path}.{key}": value
        for kind, path, table in _tables(vehicle, tuple(IDEAL))
        for key, value in IDEAL[kind].items()
        if hasattr(table, key)
    }
    return with_values(vehicle.model_copy(update={"clutch": {}}) if vehicle.clutch else vehicle, values)


def with_defaults(vehicle: Vehicle) -> Vehicle:
    """The vehicle with the plant's defaults stated, so that it keeps its meaning if they change.

    Those that follow from other keys must go on following them.
    """
    tables = _tables(vehicle, (*IDEAL, "supply"))
    values = {
        f"{path}.{key}": field.default
        for _, path, table in tables
        for key, field in type(table).model_fields.items()
        if key not in table.model_fields_set and isinstance(field.default, int | float)
    }
    return with_values(vehicle, values)


def nominal_values(vehicle: Vehicle) -> dict[str, tuple[Any, Any]]:
    """By the dotted key of each effect: its ideal value and its default. Neither makes a machine off-nominal."""
    return {
        f"{path}.{key}": (value, type(table).model_fields[key].default)
        for kind, path, table in _tables(vehicle, tuple(IDEAL))
        for key, value in IDEAL[kind].items()
        if hasattr(table, key)
    }
