"""A short cut to the plant of one draw. Validating a whole vehicle again would take as long as the run itself."""

from collections.abc import Mapping
from typing import Any

from controller.vehicle import Vehicle

# No default and no rule of the vehicle file depends on these, but for static friction, which is kept in step.
_INDEPENDENT = {
    "vehicle": ("mass_kg", "rolling_resistance", "driveline_stiffness_nm_per_rad", "oil_temperature_c"),
    "sensors": ("torque_error", "delay_ms"),
    "pack": ("friction_dynamic", "fill_time_ms", "valve_lag_ms", "heat_capacity_j_per_k", "cooling_w_per_k"),
}


def quickly_varied(vehicle: Vehicle, values: Mapping[str, Any]) -> Vehicle | None:
    """What `with_values` gives, for values that are known to be in range. None if a key needs the long way."""
    edits: dict[str, dict[str, float]] = {}
    for key, value in values.items():
        table, _, name = key.rpartition(".")
        known = table in ("vehicle", "sensors") or (table.startswith("pack.") and table[5:] in vehicle.pack)
        if not known or name not in _INDEPENDENT[table.partition(".")[0]] or type(value) not in (int, float):
            return None
        edits.setdefault(table, {})[name] = float(value)
    tables: dict[str, Any] = {name: getattr(vehicle, name) for name in Vehicle.model_fields} | {
        "pack": dict(vehicle.pack)
    }
    for table, edit in edits.items():
        if table in tables:
            tables[table] = tables[table].model_copy(update=edit)
            continue
        pack = vehicle.pack[table[5:]]
        if "friction_dynamic" in edit:
            edit["friction_static"] = pack.friction_static / pack.friction_dynamic * edit["friction_dynamic"]
        tables["pack"][table[5:]] = pack.model_copy(update=edit)
    return Vehicle.model_construct(**tables)
