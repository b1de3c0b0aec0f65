"""The hash of the clutch hardware. Stored records depend on it, so it must never change for a file that has not."""

import binascii
import json

from controller.vehicle import ENGINE, HOUSING, Layout, Vehicle

_LEARNED_FOR = {
    "actuator",
    "surfaces",
    "outer_diameter_mm",
    "inner_diameter_mm",
    "friction_dynamic",
    "piston_area_cm2",
    "kiss_pressure_bar",
    "max_pressure_bar",
    "fill_time_ms",
    "magnet_force_n",
    "spring_force_n",
    "coil_force_n_per_a",
}


def _groups(layout: Layout) -> dict[int, int] | None:
    """Each gear clutch's group, by its index. None unless clutches alone lead in series from engine to output."""
    if layout.meshes or layout.planetaries or layout.converter:
        return None
    groups: dict[int, int] = {}
    shaft, left = ENGINE, [clutch for clutch in layout.clutches if clutch.role == "gear"]
    while group := [clutch for clutch in left if shaft in clutch.between]:
        ends = {end for clutch in group for end in clutch.between} - {shaft}
        if ends == {HOUSING} or len(ends) > 1:
            return None
        groups |= dict.fromkeys((clutch.index for clutch in group), len(set(groups.values())))
        shaft, left = ends.pop(), [clutch for clutch in left if clutch not in group]
    return groups if shaft == layout.output else None


def hardware_hash(vehicle: Vehicle) -> int:
    """Changes with what the learned values are relative to, and with nothing else."""
    groups = _groups(vehicle.layout)
    clutches = [
        [
            clutch.between if groups is None else groups.get(clutch.index),
            sorted((key, str(value)) for key, value in clutch.pack.model_dump(include=_LEARNED_FOR).items()),
        ]
        for clutch in vehicle.clutches
    ]
    return binascii.crc_hqx(json.dumps(clutches).encode(), 0xFFFF)
