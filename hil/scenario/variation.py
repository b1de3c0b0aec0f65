"""A short cut to the plant of one draw. Validating a whole vehicle again would take as long as the run itself."""

from collections.abc import Mapping
from functools import cache
from typing import Any, cast

from controller.vehicle import Vehicle
from controller.vehicle.effects import AS_ITS_PACK, Scatter

# No default, no rule and no part of the layout depends on these, but for static friction, which is kept in step.
_INDEPENDENT = {
    "vehicle": (
        *("mass_kg", "rolling_resistance", "driveline_stiffness_nm_per_rad", "oil_temperature_c"),
        *("backlash_mm", "seed"),
    ),
    "engine": ("accessory_percent", "governor_offset_rpm", "torque_lag_ms"),
    "sensors": ("torque_error", "torque_offset", "delay_ms"),
    "oil": ("cold_viscosity_percent",),
    "supply": ("oil_pressure_delay_s",),
    "pack": (
        *("friction_dynamic", "fill_time_ms", "valve_lag_ms", "heat_capacity_j_per_k", "cooling_w_per_k"),
        "friction_slip_percent",
    ),
    "clutch": tuple(Scatter.model_fields),
}
_TABLES = tuple(Vehicle.model_fields)

Items = tuple[tuple[str, float], ...]


@cache
def _parts(key: str) -> tuple[str, str, str] | None:
    """The table, the pack's or clutch's name if it has one, and the key within it."""
    path, _, name = key.rpartition(".")
    table, _, own = path.partition(".")
    return (
        (table, own, name)
        if name in _INDEPENDENT.get(table, ()) and bool(own) == (table in ("pack", "clutch"))
        else None
    )


def quick_parts(values: Mapping[str, Any]) -> tuple[Items, Items] | None:
    """The values of the packs and clutches, and the rest. None if a key needs the long way."""
    clutches, rest = list[tuple[str, float]](), list[tuple[str, float]]()
    for item in values.items():
        if not (parts := _parts(item[0])) or type(item[1]) not in (int, float):
            return None
        (clutches if parts[1] else rest).append(item)
    return tuple(clutches), tuple(rest)


def quickly_varied(vehicle: Vehicle, values: Items) -> Vehicle:
    """What `with_values` gives, for `quick_parts` whose values are known to be right."""
    edits: dict[tuple[str, str], dict[str, float]] = {}
    for key, value in values:
        table, own, name = cast(tuple[str, str, str], _parts(key))
        edits.setdefault((table, own), {})[name] = int(value) if name == "seed" else float(value)
    tables: dict[str, Any] = {name: getattr(vehicle, name) for name in _TABLES}
    packs, clutches = tables["pack"], tables["clutch"] = dict(vehicle.pack), dict(vehicle.clutch)
    for (table, own), edit in edits.items():
        if table == "clutch":
            clutches[own] = clutches.get(own, AS_ITS_PACK).model_copy(update=edit)
        elif table == "pack":
            if "friction_dynamic" in edit:
                static_ratio = packs[own].friction_static / packs[own].friction_dynamic
                edit["friction_static"] = static_ratio * edit["friction_dynamic"]
            packs[own] = packs[own].model_copy(update=edit)
        else:
            tables[table] = tables[table].model_copy(update=edit)
    return Vehicle.model_construct(**tables)
