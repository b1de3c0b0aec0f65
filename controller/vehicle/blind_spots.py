"""The slips that a controller must follow, and that the machine's speed sensors cannot tell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from controller.vehicle.kinematics import measured_slip, swapped
from controller.vehicle.layout import NEUTRAL, Clutch, Layout, Sensor

_Case = tuple[int, tuple[int, ...], str]  # a clutch that slips, those that hold meanwhile, and when


@dataclass(frozen=True)
class BlindSpot:
    clutch: Clutch
    occasions: tuple[str, ...]  # such as F1:F2, N:F1, or a gear's name for a lock-up clutch; none for the PTO
    cures: tuple[Sensor, ...]  # with each of these, alone, it could be told on all of them


def blind_spots(layout: Layout) -> list[BlindSpot]:
    cases: dict[int, dict[tuple[int, ...], list[str]]] = {}
    for index, holding, occasion in _cases(layout):
        cases.setdefault(index, {}).setdefault(holding, []).append(occasion)
    spots = []
    for index in sorted(cases):
        clutch = layout.clutches[index]
        if blind := [holding for holding in cases[index] if measured_slip(layout, clutch, holding) is None]:
            occasions = dict.fromkeys(occasion for holding in blind for occasion in cases[index][holding] if occasion)
            spots.append(BlindSpot(clutch, tuple(occasions), tuple(_cures(layout, clutch, blind))))
    return spots


def _cases(layout: Layout) -> Iterator[_Case]:
    """Launches, which reversals end in; shifts between adjacent gears; the lock-up clutch; and the PTO."""
    forward, reverse = ([gear for gear in layout.gears if sign * gear.number > 0] for sign in (1, -1))
    for gear in layout.gears:
        if launch := layout.launch_clutch(gear):
            yield launch.index, gear.clutches, f"{NEUTRAL}:{gear.name}"
    for old, new in (*pairwise(forward), *pairwise(reverse)):
        holding = tuple(index for index in old.clutches if index in new.clutches)
        yield from ((index, holding, f"{old.name}:{new.name}") for side in swapped(old, new) for index in side)
    for clutch in layout.clutches:
        if clutch.role == "lockup":
            yield from ((clutch.index, gear.clutches, gear.name) for gear in layout.gears)
        elif clutch.role == "pto":
            yield clutch.index, (), ""


def _cures(layout: Layout, clutch: Clutch, blind: list[tuple[int, ...]]) -> Iterator[Sensor]:
    for number, shaft in enumerate(layout.shafts):
        others = [sensor for sensor in layout.sensors if sensor.shaft != number]
        for direction in (False, True):
            better = replace(layout, sensors=(*others, sensor := Sensor(shaft.name, number, 1, direction)))
            if all(measured_slip(better, clutch, holding) is not None for holding in blind):
                yield sensor
                break
