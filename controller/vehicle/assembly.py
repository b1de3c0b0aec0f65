"""From a vehicle file's tables, whose names all exist, to its layout."""

from dataclasses import replace
from typing import TYPE_CHECKING

from controller.vehicle.channels import by_channel
from controller.vehicle.gearbox import Gearbox
from controller.vehicle.groups import group_layout, group_shaft_names
from controller.vehicle.kinematics.motions import ratio_with
from controller.vehicle.layout import ENGINE, HOUSING, Clutch, Gear, Layout, Mesh, Planetary, Sensor, Shaft

if TYPE_CHECKING:
    from controller.vehicle.model import Vehicle

NO_GEARBOX = Gearbox()


def assemble(vehicle: "Vehicle") -> Layout:
    """A gear of [gears] that makes no drive is left out; validation refuses such a file."""
    engine, gearbox = Shaft("engine", vehicle.engine.inertia_kgm2), vehicle.gearbox or NO_GEARBOX
    if vehicle.group:
        layout = group_layout(engine, vehicle.group, gearbox.gears, vehicle.pack)
    else:
        layout = _shaft_layout(engine, gearbox, vehicle)
        layout = replace(layout, gears=_named_gears(layout, closed_in_gears(vehicle)))
    return replace(_with_pto(layout, vehicle), sensors=_sensors(vehicle))


def shaft_names(vehicle: "Vehicle") -> list[str]:
    """What the file calls each shaft that turns, by its number."""
    own = group_shaft_names(vehicle.group) if vehicle.group else vehicle.shafts
    return ["engine", *own, *(["pto"] if vehicle.pto else [])]


def shaft_numbers(vehicle: "Vehicle") -> dict[str, int]:
    """The same by name. The shaft after the last group is also the output."""
    numbers = {name: number for number, name in enumerate(shaft_names(vehicle))}
    return numbers | {"output": len(vehicle.group)} if vehicle.group else numbers


def closed_in_gears(vehicle: "Vehicle") -> dict[str, tuple[int, ...]]:
    """The table [gears], with the indexes of the elements for their names."""
    index = {entry.name: place for place, entry in enumerate(by_channel((vehicle.gearbox or NO_GEARBOX).elements))}
    return {gear: tuple(sorted(index[name] for name in names)) for gear, names in vehicle.gear_table.items()}


def _shaft_layout(engine: Shaft, gearbox: Gearbox, vehicle: "Vehicle") -> Layout:
    number = shaft_numbers(vehicle) | {"housing": HOUSING}

    def ends(between: tuple[str, str]) -> tuple[int, int]:
        return number[between[0]], number[between[1]]

    clutches = tuple(
        Clutch(
            index=index,
            name=entry.name,
            role="lockup" if entry.kind == "lockup" else "gear",
            between=ends(entry.between),
            ratio=entry.ratio,
            shaft=entry.shaft,
            pack=vehicle.pack[entry.pack],
            pack_name=entry.pack,
        )
        for index, entry in enumerate(by_channel(gearbox.elements))
    )
    names = [clutch.name for clutch in clutches]
    return Layout(
        shafts=(engine, *(Shaft(name, inertia_kgm2) for name, inertia_kgm2 in vehicle.shafts.items())),
        meshes=tuple(Mesh(ends(mesh.between), mesh.ratio) for mesh in gearbox.meshes),
        planetaries=tuple(
            Planetary(number[p.sun], number[p.ring], number[p.carrier], p.sun_teeth, p.ring_teeth)
            for p in gearbox.planetaries
        ),
        clutches=clutches,
        gears=(),
        launch=tuple(names.index(name) for name in gearbox.launch),
        sensors=(),
        output=number["output"],
        pto=None,
        converter=ends(vehicle.converter.between) if vehicle.converter else None,
    )


def _named_gears(layout: Layout, closed: dict[str, tuple[int, ...]]) -> tuple[Gear, ...]:
    ratios = {name: ratio for name, clutches in closed.items() if (ratio := ratio_with(layout, clutches))}
    return tuple(
        Gear(name, sign * number, ratios[name], closed[name])
        for sign in (1, -1)
        for number, name in enumerate((name for name, ratio in ratios.items() if sign * ratio > 0), 1)
    )


def _with_pto(layout: Layout, vehicle: "Vehicle") -> Layout:
    if not (pto := vehicle.pto):
        return layout
    shaft, clutches, packs = len(layout.shafts), list(layout.clutches), vehicle.pack
    for c in by_channel(pto.clutches):
        clutches.append(Clutch(len(clutches), c.name, "pto", (ENGINE, shaft), c.ratio, c.shaft, packs[c.pack], c.pack))
    if b := pto.brake:
        clutches.append(
            Clutch(len(clutches), b.name, "pto_brake", (HOUSING, shaft), 1.0, "output", packs[b.pack], b.pack)
        )
    return replace(layout, shafts=(*layout.shafts, Shaft("pto", pto.inertia_kgm2)), clutches=tuple(clutches), pto=shaft)


def _sensors(vehicle: "Vehicle") -> tuple[Sensor, ...]:
    names, number, table = shaft_names(vehicle), shaft_numbers(vehicle), vehicle.sensors
    listed = tuple(
        Sensor(names[number[entry.shaft]], number[entry.shaft], entry.teeth or table.teeth, entry.direction)
        for entry in table.speeds
    )
    return listed or tuple(Sensor(name, shaft, table.teeth, shaft != ENGINE) for shaft, name in enumerate(names))
