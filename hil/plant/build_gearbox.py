"""The plant's joints and its table of gears, from a gearbox's layout."""

import numpy as np

from controller.interface.sizes import MAX_GEARS
from controller.vehicle import Gear, Layout
from hil.plant.friction import UNLIMITED, Joint, lever_on
from hil.plant.state import (
    CONVERTER,
    CRANK,
    ENGINE,
    FIRST_CLUTCH,
    FLUID,
    GROUND,
    IMPLEMENT,
    SPRING,
    TRACTION,
    WHEELS,
    Plant,
)

PLANETARY_MESHES = 2  # sun to planet, and planet to ring


def build_gearbox(plant: Plant, layout: Layout) -> None:
    """Fill a record that is zero."""
    gearbox = plant.gearbox
    gearbox.shaft_count, gearbox.clutch_count = ENGINE + len(layout.shafts), len(layout.clutches)
    gearbox.output, gearbox.pto = ENGINE + layout.output, GROUND if layout.pto is None else ENGINE + layout.pto
    _join(plant.joints[SPRING], gearbox.output, WHEELS)
    _join(plant.joints[TRACTION], WHEELS, GROUND)
    _join(plant.joints[IMPLEMENT], gearbox.pto, GROUND)
    _join(plant.joints[CRANK], ENGINE, GROUND)
    _add_mesh(plant, SPRING, gearbox.output, 1.0)  # the final drive
    if layout.converter:
        plant.converter.present = 1
        _join(plant.joints[CONVERTER], *_ends(layout.converter))
        _join(plant.joints[FLUID], *_ends(layout.converter))
    _join_clutches(plant, layout)
    _find_dragging(plant, layout)
    _join_gears(plant, layout)
    for gear in layout.gears:
        _build_gear(plant, layout, gear)
    _find_rivals(plant, layout)


def _ends(between: tuple[int, int]) -> tuple[int, int]:
    return ENGINE + between[0], ENGINE + between[1]


def _join(joint: Joint, a: int, b: int, lever_a: float = 1.0, lever_b: float = 1.0) -> None:
    joint.a, joint.b, joint.lever_a, joint.lever_b, joint.static_factor = a, b, lever_a, lever_b, 1.0


def _add_mesh(plant: Plant, joint: int, shaft: int, lever: float, carrier: int = GROUND) -> None:
    mesh = plant.gearbox.meshes[plant.gearbox.mesh_count]
    mesh.joint, mesh.shaft, mesh.lever, mesh.carrier = joint, shaft, abs(lever), carrier
    plant.gearbox.mesh_count += 1


def _find_dragging(plant: Plant, layout: Layout) -> None:
    pairs = [_ends(clutch.between) for clutch in layout.clutches]
    for shaft in range(ENGINE, plant.gearbox.shaft_count):
        near = {shaft, *(end for pair in pairs if shaft in pair for end in pair)} - {GROUND}
        plant.first_dragging[shaft], plant.last_dragging[shaft] = min(near), max(near)


def _join_clutches(plant: Plant, layout: Layout) -> None:
    gearbox = plant.gearbox
    for clutch in layout.clutches:
        ends, place = _ends(clutch.between), FIRST_CLUTCH + clutch.index
        _join(plant.joints[place], *ends, *clutch.levers)
        if clutch.ratio != 1:  # its gear pair is on the side that the pack is not
            side = int(clutch.shaft == "input")
            _add_mesh(plant, place, ends[side], clutch.levers[side])
    gearbox.drive_mask, gearbox.pto_mask, gearbox.brake_mask = (
        sum(1 << clutch.index for clutch in layout.clutches if clutch.role == role)
        for role in ("gear", "pto", "pto_brake")
    )
    for number, clutch in enumerate((clutch for clutch in layout.clutches if clutch.role == "pto"), 1):
        gearbox.pto_clutch[number] = clutch.index


def _join_gears(plant: Plant, layout: Layout) -> None:
    """Meshes and planetary sets are joints that never slip."""
    first = place = FIRST_CLUTCH + len(layout.clutches)
    for mesh in layout.meshes:
        _join(plant.joints[place], *_ends(mesh.between), 1.0, mesh.ratio)
        _add_mesh(plant, place, plant.joints[place].b, mesh.ratio)
        place += 1
    for planetary in layout.planetaries:
        joint, teeth = plant.joints[place], planetary.ring_teeth / planetary.sun_teeth
        _join(joint, ENGINE + planetary.sun, ENGINE + planetary.ring, 1.0, -teeth)
        joint.c, joint.lever_c = ENGINE + planetary.carrier, 1 + teeth
        _add_mesh(plant, place, joint.a, PLANETARY_MESHES, joint.c)
        place += 1
    for joint in plant.joints[first:place]:
        joint.capacity_nm = UNLIMITED
    plant.gearbox.joint_count = place


def _build_gear(plant: Plant, layout: Layout, gear: Gear) -> None:
    """Its torques and speeds follow from the same joints that the plant will turn."""
    gearbox, entry = plant.gearbox, plant.gearbox.gears[MAX_GEARS + gear.number]
    entry.mask, entry.ratio = sum(1 << index for index in gear.clutches), gear.ratio
    launching = layout.launch_clutch(gear)
    entry.launch_mask = 1 << launching.index if launching else entry.mask
    rigid = [FIRST_CLUTCH + index for index in gear.clutches] + [CONVERTER] * plant.converter.present
    rigid += range(FIRST_CLUTCH + gearbox.clutch_count, gearbox.joint_count)
    shafts = range(ENGINE, gearbox.shaft_count)
    rows = np.array([[lever_on(plant.joints[place], shaft) for shaft in shafts] for place in (SPRING, *rigid)])
    driven = np.eye(len(shafts))[0]
    torques = dict(zip((SPRING, *rigid), np.linalg.lstsq(rows.T, driven)[0].tolist(), strict=True))
    speeds = [0.0] * ENGINE + [*np.linalg.lstsq(np.vstack([driven, rows[1:]]), np.eye(len(rows))[0])[0].tolist()]
    if plant.converter.present:
        plant.converter.pump_gain = speeds[plant.joints[CONVERTER].a]
    for index in gear.clutches:
        entry.share[index] = abs(torques[FIRST_CLUTCH + index])
        gearbox.most_share[index] = max(gearbox.most_share[index], entry.share[index])
    entry.meshes = sum(
        mesh.lever * abs(torques.get(mesh.joint, 0.0) * (speeds[mesh.shaft] - speeds[mesh.carrier]))
        for mesh in gearbox.meshes[: gearbox.mesh_count]
    )


def _find_rivals(plant: Plant, layout: Layout) -> None:
    gearbox = plant.gearbox
    masks = [gearbox.gears[MAX_GEARS + gear.number].mask for gear in layout.gears]
    for clutch in layout.clutches:
        own = 1 << clutch.index
        kin = next((mask for mask in (gearbox.drive_mask, gearbox.pto_mask | gearbox.brake_mask) if mask & own), 0)
        for mask in masks:
            kin &= ~mask if mask & own else -1
        gearbox.rivals[clutch.index] = kin & ~own
