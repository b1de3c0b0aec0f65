"""Whether a layout works as a gearbox: its gearing turns, each gear drives, and a loss of power is safe."""

from collections.abc import Iterable, Iterator, Mapping

from controller.files.mistakes import listing, shown
from controller.vehicle.kinematics.motions import can_turn, gearing, motions_under, motions_with, ratio_with, slip_terms
from controller.vehicle.kinematics.tie_ups import tied_shaft
from controller.vehicle.layout import ENGINE, Layout
from controller.vehicle.packs import ElectromagneticPack


def layout_problems(layout: Layout, named_gears: Mapping[str, tuple[int, ...]]) -> list[str]:
    """`named_gears` are those of [gears]. Each stage waits for the one before, whose mistakes it would only echo."""
    return (
        [*_loose_shafts(layout), *_gearing_problems(layout)]
        or [problem for name, closed in named_gears.items() for problem in _gear_problems(layout, name, closed)]
        or [*_lever_problems(layout), *(_idle_launches(layout) if named_gears else ()), *_power_loss_problems(layout)]
    )


def _names(layout: Layout, indexes: Iterable[int]) -> str:
    return listing(shown(layout.clutches[index].name) for index in indexes)


def _loose_shafts(layout: Layout) -> Iterator[str]:
    links = [{shaft for shaft, _ in terms} for terms in (*gearing(layout), *map(slip_terms, layout.clutches))]
    joined = {ENGINE}
    while more := [link for link in links if link & joined and link - joined]:
        joined.update(*more)
    loose = [f"shafts.{shaft.name}" for number, shaft in enumerate(layout.shafts) if number not in joined]
    if loose:
        yield f"nothing joins {listing(loose)} to the engine; add the mesh, planetary set or element that does"


def _gearing_problems(layout: Layout) -> Iterator[str]:
    keys = [f"gearbox.meshes[{place}]" for place in range(1, len(layout.meshes) + 1)]
    keys += [f"gearbox.planetaries[{place}]" for place in range(1, len(layout.planetaries) + 1)]
    constraints, count = gearing(layout), len(layout.shafts)
    for number, key in enumerate([*keys, "converter"][: len(constraints)], 1):
        motions = motions_under(count, constraints[:number])
        held = [shown(shaft.name) for place, shaft in enumerate(layout.shafts) if not can_turn(motions, place)]
        if key == "converter" and (held or len(motions) > count - number):
            yield "converter.between names shafts that gears join already, so it could never slip; correct one"
        elif held:
            yield f"{key} and the gearing before it lock each other, so {listing(held)} cannot turn; correct one"
            return
        elif len(motions) > count - number:
            yield f"{key} only repeats what the gearing before it says; remove it"
            return


def _gear_problems(layout: Layout, name: str, closed: tuple[int, ...]) -> Iterator[str]:
    if (shaft := tied_shaft(layout, closed)) is not None:
        culprits = list(closed)
        for index in closed:
            fewer = [other for other in culprits if other != index]
            if (still := tied_shaft(layout, fewer)) is not None:
                culprits, shaft = fewer, still
        held = layout.shafts[shaft].name
        yield (
            f"gears.{name} ties up: with {_names(layout, culprits)} closed, shaft {shown(held)} cannot turn; "
            "correct its elements, or their shafts and ratios"
        )
    elif ratio_with(layout, closed) is None:
        yield (
            f"gears.{name} carries nothing: with {_names(layout, closed)} closed, the engine turns free of the output; "
            "add the element that completes the drive"
        )
    elif (freedom := len(motions_with(layout, closed))) > len(motions_with(layout, ())) - len(closed):
        spare = [i for i in closed if len(motions_with(layout, (other for other in closed if other != i))) == freedom]
        yield (
            f"gears.{name} closes more than it needs: {_names(layout, spare)} cannot slip while the rest are closed, "
            "so their shares of the torque are unknown; remove one"
        )


def _lever_problems(layout: Layout) -> Iterator[str]:
    if layout.gears[0].number < 0:
        yield "no gear drives forward: each has a negative ratio"
    for sign, direction in ((1, "forward"), (-1, "reverse")):
        gears = [gear for gear in layout.gears if sign * gear.number > 0]
        if gears and not any(map(layout.launch_clutch, gears)):
            yield (
                f"gearbox.launch names no element of a {direction} gear, so none can be reached from neutral; "
                f"add one of those of {gears[0].name}"
            )


def _idle_launches(layout: Layout) -> Iterator[str]:
    for gear in layout.gears:
        if (clutch := layout.launch_clutch(gear)) and ratio_with(
            layout, (i for i in gear.clutches if i != clutch.index)
        ):
            yield (
                f"gearbox.launch names {shown(clutch.name)}, but gears.{gear.name} still drives with it open; "
                "list first an element that carries the gear's torque"
            )


def _power_loss_problems(layout: Layout) -> Iterator[str]:
    """Electromagnetic packs close when power is lost. That must neither tie up the gearbox nor drive anything."""
    closing = [clutch for clutch in layout.clutches if isinstance(clutch.pack, ElectromagneticPack)]
    inside = [clutch.index for clutch in closing if clutch.role == "gear"]
    if launching := [index for index in inside if index in layout.launch]:
        yield (
            f"an electromagnetic clutch ({_names(layout, launching)}) moves the vehicle off, and closes without "
            "power, so the vehicle could drive off; use hydraulic packs for the launch"
        )
    elif inside and tied_shaft(layout, inside) is not None:
        yield (
            f"the electromagnetic clutches ({_names(layout, inside)}) close together without power and tie up the "
            "gearbox; use a hydraulic pack for one"
        )
    elif inside and ratio_with(layout, inside):
        yield (
            f"the electromagnetic clutches ({_names(layout, inside)}) close without power and make a gear, so the "
            "vehicle could drive off; use a hydraulic pack for one"
        )
    for clutch in (clutch for clutch in closing if clutch.role == "pto"):
        yield (
            f"PTO clutch {shown(clutch.name)} is electromagnetic and closes without power, so the implement would "
            "start; use a hydraulic pack (the PTO brake may be electromagnetic)"
        )
