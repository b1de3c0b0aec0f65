"""[[group]], the short way to describe a series gearbox: its shafts, clutches and gears, and its own rules."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from controller.files.mistakes import suggestion
from controller.vehicle.channels import by_channel
from controller.vehicle.layout import Clutch, Gear, Layout, Shaft
from controller.vehicle.packs import Pack
from controller.vehicle.tables import MAX_GROUP_CLUTCHES, ClutchEntry, Group

Listed = Sequence[Sequence[str]]
"""Gears as the names of their clutches; none for every combination."""


def group_layout(engine: Shaft, groups: Sequence[Group], listed: Listed, packs: Mapping[str, Pack]) -> Layout:
    """The gearbox alone, with no PTO and no sensors."""
    place_of = {entry.name: place for place, group in enumerate(groups) for entry in group.clutches}
    placed = [(place_of[entry.name], entry) for entry in _entries(groups)]
    clutches = tuple(
        Clutch(index, c.name, "gear", (place, place + 1), c.ratio, c.shaft, packs[c.pack], c.pack)
        for index, (place, c) in enumerate(placed)
    )
    return Layout(
        shafts=(engine, *(Shaft(group.name, group.output_inertia_kgm2) for group in groups)),
        meshes=(),
        planetaries=(),
        clutches=clutches,
        gears=_list_gears(groups, listed),
        launch=tuple(index for index, (place, _) in enumerate(placed) if place == _launch_group(groups)),
        sensors=(),
        output=len(groups),
        pto=None,
        converter=None,
    )


def _entries(groups: Sequence[Group]) -> list[ClutchEntry]:
    return by_channel(entry for group in groups for entry in group.clutches)


def _list_gears(groups: Sequence[Group], listed: Listed) -> tuple[Gear, ...]:
    """Forward gears, slowest first, then reverse ones."""
    entries = _entries(groups)
    index = {entry.name: place for place, entry in enumerate(entries)}
    named = listed or product(*([entry.name for entry in by_channel(group.clutches)] for group in groups))
    choices = [tuple(sorted(index[name] for name in names)) for names in named]
    ratios = {choice: math.prod(entries[clutch].ratio for clutch in choice) for choice in choices}
    gears = []
    for letter, sign in (("F", 1), ("R", -1)):
        slowest_first = sorted((c for c in choices if sign * ratios[c] > 0), key=lambda c: -abs(ratios[c]))
        gears += [Gear(f"{letter}{n}", sign * n, ratios[c], c) for n, c in enumerate(slowest_first, 1)]
    return tuple(gears)


def _launch_group(groups: Sequence[Group]) -> int:
    return next((place for place, group in enumerate(groups) if group.launch), 0)


def group_shaft_names(groups: Sequence[Group]) -> list[str]:
    """What a sensor or a fault calls the shaft after each group: the group's name, unless another shaft has that."""
    names = [group.name for group in groups]
    return [f"group.{name}" if name.replace("group.", "") in ("engine", "output", "pto") else name for name in names]


def group_problems(groups: Sequence[Group], listed: Listed) -> Iterator[str]:
    """Why these groups make no gearbox."""
    names = [entry.name for group in groups for entry in group.clutches]
    if len(names) > MAX_GROUP_CLUTCHES:
        yield f"the groups have {len(names)} clutches; the limit is {MAX_GROUP_CLUTCHES}"
    elif len(set(names)) == len(names):
        yield from _listed_gear_problems(groups, listed)
    for name, uses in Counter(group.name for group in groups).items():
        if uses > 1:
            yield f'{uses} groups are named "{name}"; give each its own name'
    if len(launching := [f'"{group.name}"' for group in groups if group.launch]) > 1:
        yield f"groups {' and '.join(launching)} have launch = true; only one group moves the vehicle off"


def _listed_gear_problems(groups: Sequence[Group], listed: Listed) -> Iterator[str]:
    group_of = {entry.name: place for place, group in enumerate(groups) for entry in group.clutches}
    first_use: dict[frozenset[str], int] = {}
    for number, names in enumerate(listed, 1):
        key = f"gearbox.gears[{number}]"
        if unknown := [name for name in names if name not in group_of]:
            yield from (f'{key} names "{name}", which is in no group; {suggestion(name, group_of)}' for name in unknown)
            continue
        closed = Counter(group_of[name] for name in names)
        for place, group in enumerate(groups):
            if closed[place] != 1:
                yield f'{key} closes {closed[place]} clutches of group "{group.name}"; a gear closes one in each group'
        if (first := first_use.setdefault(frozenset(names), number)) != number:
            yield f"{key} repeats gearbox.gears[{first}]; remove one"
