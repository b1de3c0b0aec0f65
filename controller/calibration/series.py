"""A layout as the shipped control law sees it: groups of clutches in series, with a signed sensor after each."""

from dataclasses import dataclass, replace
from itertools import pairwise

from controller.errors import InputError
from controller.files.mistakes import shown
from controller.tcu.sizes import MAX_GROUPS
from controller.vehicle import ENGINE, HOUSING, Clutch, Gear, Layout
from controller.vehicle.tables import MAX_GROUP_CLUTCHES

_CANNOT = "the shipped control law cannot drive this gearbox"
_NEEDS = (
    f"it needs 1 to {MAX_GROUPS} groups of at most {MAX_GROUP_CLUTCHES} clutches in all, in series, with no converter "
    "and a speed sensor that tells direction after each group"
)


@dataclass(frozen=True)
class Series:
    shafts: tuple[int, ...]  # the engine, and then the shaft after each group
    clutches: tuple[Clutch, ...]  # the layout's, each with its end a towards the engine
    launch_group: int | None  # the one with which every gear moves off, if there is one

    def group_of(self, clutch: Clutch) -> int | None:
        """None for the PTO's clutches and its brake."""
        return self.shafts.index(self.clutches[clutch.index].between[0]) if clutch.role == "gear" else None

    def closed_in(self, gear: Gear) -> list[Clutch]:
        """One for each group."""
        return sorted((self.clutches[index] for index in gear.clutches), key=lambda c: self.shafts.index(c.between[0]))


def series_of(layout: Layout) -> Series | None:
    """None unless clutches alone lead from the engine through every shaft, one after the other, to the output."""
    if layout.meshes or layout.planetaries or layout.converter:
        return None
    shafts, clutches = [ENGINE], list(layout.clutches)
    left = [clutch for clutch in clutches if clutch.role == "gear"]
    while group := [_facing(clutch, shafts[-1]) for clutch in left if shafts[-1] in clutch.between]:
        if (ends := {clutch.between[1] for clutch in group}) == {HOUSING} or len(ends) > 1:
            return None
        left = [clutch for clutch in left if shafts[-1] not in clutch.between]
        shafts += ends
        for clutch in group:
            clutches[clutch.index] = clutch
    if shafts[-1] != layout.output:
        return None
    launches = {
        shafts.index(clutches[c.index].between[0]) if c else None for c in map(layout.launch_clutch, layout.gears)
    }
    return Series(tuple(shafts), tuple(clutches), launches.pop() if len(launches) == 1 else None)


def _facing(clutch: Clutch, shaft: int) -> Clutch:
    if clutch.between[0] == shaft:
        return clutch
    side = clutch.shaft == "input"
    return replace(clutch, between=clutch.between[::-1], ratio=1 / clutch.ratio, shaft="output" if side else "input")


def driven_series(layout: Layout) -> Series:
    """The series that the shipped law drives. For any other gearbox it is an `InputError`."""
    series = series_of(layout)
    if series is None:
        parts = {"a converter": layout.converter, "planetary sets": layout.planetaries, "meshes": layout.meshes}
        found = next((name for name, part in parts.items() if part), "elements that are not in series")
        raise InputError(f"{_CANNOT}, which has {found}; {_NEEDS}")
    if obstacle := _obstacle(layout, series):
        raise InputError(f"{_CANNOT}: {obstacle}")
    return series


def shipped_law_refusal(layout: Layout) -> str | None:
    """Why the shipped law cannot drive this gearbox, if that is so."""
    try:
        driven_series(layout)
    except InputError as error:
        return str(error)
    return None


def _obstacle(layout: Layout, series: Series) -> str | None:
    clutches = [clutch for clutch in series.clutches if clutch.role == "gear"]
    if len(series.shafts) - 1 > MAX_GROUPS or len(clutches) > MAX_GROUP_CLUTCHES:
        return f"there are {len(series.shafts) - 1} groups and {len(clutches)} clutches; {_NEEDS}"
    if len({(clutch.between, clutch.ratio) for clutch in clutches}) < len(clutches):
        return "it needs each clutch of a group to have its own ratio"
    sensed = {sensor.shaft for sensor in layout.sensors if sensor.direction or sensor.shaft in (ENGINE, layout.pto)}
    if blind := [number for number in range(len(layout.shafts)) if number not in sensed]:
        return (
            "it needs a speed sensor on every shaft, with direction after each group, and sensors.speeds has none such "
            f"on {shown(layout.shafts[blind[0]].name)}"
        )
    if [sensor.shaft for sensor in layout.shaft_sensors] != list(series.shafts[1:]):
        return "it reads the sensors from the engine to the output, so list sensors.speeds, or [shafts], in that order"
    if series.launch_group is None:
        return "it needs gearbox.launch to name the clutches of one group, with which every gear moves off"
    for slow, fast in pairwise(layout.gears):
        if slow.number * fast.number > 0 and abs(slow.ratio) < abs(fast.ratio) * (1 - 1e-9):
            return f"it takes each direction's gears slowest first, and [gears] has {slow.name} before {fast.name}"
    return None
