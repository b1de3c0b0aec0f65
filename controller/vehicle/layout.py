"""What follows from the groups: the flat list of clutches, the gears, and whether they make a gearbox."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

from controller.files.mistakes import suggestion
from controller.vehicle.packs import ElectromagneticPack, Pack
from controller.vehicle.tables import MAX_GROUP_CLUTCHES, BrakeEntry, ClutchEntry, Gearbox, Group, Pto


@dataclass(frozen=True)
class Clutch:
    """A clutch or brake, wherever it stands."""

    index: int
    name: str
    group: int | None  # None for the PTO's clutches and its brake
    role: Literal["gear", "pto", "pto_brake"]
    ratio: float  # input speed / output speed; 1 for the brake
    shaft: Literal["input", "output"]  # the brake sits on the PTO shaft: "output"
    pack: Pack
    pack_name: str


@dataclass(frozen=True)
class Gear:
    """One closed clutch in each group."""

    name: str
    number: int  # from 1, slowest first; negative in reverse
    ratio: float  # engine speed / gearbox output speed; negative in reverse
    clutches: tuple[int, ...]  # an index into the vehicle's clutches for each group


def list_clutches(groups: Sequence[Group], pto: Pto | None, packs: Mapping[str, Pack]) -> tuple[Clutch, ...]:
    """The groups' clutches in file order, then the PTO's, then its brake."""
    placed: list[tuple[int | None, ClutchEntry]] = [(g, c) for g, group in enumerate(groups) for c in group.clutches]
    placed += [(None, entry) for entry in pto.clutches] if pto else []
    clutches = [
        Clutch(index, c.name, group, "pto" if group is None else "gear", c.ratio, c.shaft, packs[c.pack], c.pack)
        for index, (group, c) in enumerate(placed)
    ]
    if pto and (brake := pto.brake):
        clutches.append(
            Clutch(len(placed), brake.name, None, "pto_brake", 1.0, "output", packs[brake.pack], brake.pack)
        )
    return tuple(clutches)


def list_gears(groups: Sequence[Group], gearbox: Gearbox | None) -> tuple[Gear, ...]:
    """Forward gears, slowest first, then reverse ones."""
    entries = [entry for group in groups for entry in group.clutches]
    index = {entry.name: place for place, entry in enumerate(entries)}
    named = gearbox.gears if gearbox else product(*([entry.name for entry in group.clutches] for group in groups))
    choices = [tuple(sorted(index[name] for name in names)) for names in named]
    ratios = {choice: math.prod(entries[clutch].ratio for clutch in choice) for choice in choices}
    gears = []
    for letter, sign in (("F", 1), ("R", -1)):
        slowest_first = sorted((c for c in choices if sign * ratios[c] > 0), key=lambda c: -abs(ratios[c]))
        gears += [Gear(f"{letter}{n}", sign * n, ratios[c], c) for n, c in enumerate(slowest_first, 1)]
    return tuple(gears)


def find_launch_group(groups: Sequence[Group]) -> int:
    return next((place for place, group in enumerate(groups) if group.launch), 0)


def _entries(groups: Sequence[Group], pto: Pto | None) -> Iterator[tuple[str, ClutchEntry | BrakeEntry]]:
    """Every clutch and brake, with its key in the file."""
    for number, group in enumerate(groups, 1):
        yield from ((f"group[{number}].clutches[{place}]", entry) for place, entry in enumerate(group.clutches, 1))
    if pto:
        yield from ((f"pto.clutches[{place}]", entry) for place, entry in enumerate(pto.clutches, 1))
        if pto.brake:
            yield "pto.brake", pto.brake


def layout_problems(groups: Sequence[Group], pto: Pto | None, gearbox: Gearbox | None) -> Iterator[str]:
    """Why these groups make no gearbox."""
    problems = []
    first_use: dict[str, str] = {}
    for key, entry in _entries(groups, pto):
        if first_use.setdefault(entry.name, key) != key:
            problems.append(f'{key}.name ("{entry.name}") is also the name of {first_use[entry.name]}; rename one')
    if (count := sum(len(group.clutches) for group in groups)) > MAX_GROUP_CLUTCHES:
        problems.append(f"the groups have {count} clutches; the limit is {MAX_GROUP_CLUTCHES}")
    if gearbox and not problems:
        problems += _listed_gear_problems(groups, gearbox)
    yield from problems
    for name, uses in Counter(group.name for group in groups).items():
        if uses > 1:
            yield f'{uses} groups are named "{name}"; give each its own name'
    if len(launching := [f'"{group.name}"' for group in groups if group.launch]) > 1:
        yield f"groups {' and '.join(launching)} have launch = true; only one group moves the vehicle off"
    if not problems and list_gears(groups, gearbox)[0].number < 0:
        yield "no gear drives forward: each has a negative ratio"


def _listed_gear_problems(groups: Sequence[Group], gearbox: Gearbox) -> Iterator[str]:
    group_of = {entry.name: place for place, group in enumerate(groups) for entry in group.clutches}
    first_use: dict[frozenset[str], int] = {}
    for number, names in enumerate(gearbox.gears, 1):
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


def unknown_packs(groups: Sequence[Group], pto: Pto | None, pack_names: Sequence[str]) -> Iterator[str]:
    for key, entry in _entries(groups, pto):
        if entry.pack not in pack_names:
            yield f'{key}.pack ("{entry.pack}") has no [pack] table; {suggestion(entry.pack, pack_names)}'


def power_loss_problems(groups: Sequence[Group], pto: Pto | None, packs: Mapping[str, Pack]) -> Iterator[str]:
    """Electromagnetic clutches close when power is lost. That must neither tie up the gearbox nor drive anything."""

    def closing(entries: Sequence[ClutchEntry]) -> list[str]:
        return [f'"{entry.name}"' for entry in entries if isinstance(packs.get(entry.pack), ElectromagneticPack)]

    for place, group in enumerate(groups):
        names = closing(group.clutches)
        if names and place == find_launch_group(groups):
            yield (
                f'launch group "{group.name}" has an electromagnetic clutch ({", ".join(names)}), which closes without '
                "power, so the vehicle could drive off; use hydraulic packs in this group"
            )
        elif len(names) > 1:
            yield (
                f'group "{group.name}" has electromagnetic clutches {" and ".join(names)}, which close together '
                "without power and tie up the gearbox; a group may have one"
            )
    for name in closing(pto.clutches) if pto else []:
        yield (
            f"PTO clutch {name} is electromagnetic and closes without power, so the implement would start; "
            "use a hydraulic pack (the PTO brake may be electromagnetic)"
        )
