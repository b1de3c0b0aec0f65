"""The chart of tractive force against speed."""

import math
from collections.abc import Sequence

from controller.units import GRAVITY_M_S2
from controller.vehicle import Gear, Vehicle
from controller.vehicle.traction import Pull, converter_pulls, locked_pulls
from slipwork.drawing.svg import QUIET, RULE, Panel, Point, colour_of, shortened, text_width

_LEFT, _TOP, _WIDTH = 46.0, 26.0, 640.0
_DASHED, _DOTTED = "6 4", "2 4"


def traction_chart(vehicle: Vehicle, gears: Sequence[Gear], height: float) -> Panel:
    """Of gears of one direction."""
    locked = {gear: locked_pulls(vehicle, gear) for gear in gears}
    slipping = {gear: converter_pulls(vehicle, gear) for gear in gears}
    pulls = [pull for curves in (locked, slipping) for curve in curves.values() for pull in curve]
    speeds = _ticks(max(pull.speed_kmh for pull in pulls), 10)
    forces = _ticks(1.05 * max(pull.force_n for pull in pulls) / 1000, height / 45)
    panel = Panel(_LEFT + _WIDTH + 14, _TOP + height + 66)

    def at(speed_kmh: float, force_n: float) -> Point:
        return _LEFT + _WIDTH * speed_kmh / speeds[-1], _TOP + height * (1 - max(force_n, 0) / 1000 / forces[-1])

    def points(curve: Sequence[Pull]) -> list[Point]:
        return [at(pull.speed_kmh, pull.force_n) for pull in curve]

    for speed in speeds:
        x, y = at(speed, 0)
        panel.line((x, _TOP), (x, y), colour=RULE if speed else QUIET, width=1)
        panel.text((x, y + 13), f"{speed:g}", 12, "middle", fill=QUIET)
    for force in forces:
        x, y = at(0, 1000 * force)
        panel.line((x, y), (x + _WIDTH, y), colour=RULE if force else QUIET, width=1)
        panel.text((x - 7, y), f"{force:g}", 12, "end", fill=QUIET)
    panel.text((_LEFT - 7, _TOP - 18), "kN", 12, "end", fill=QUIET)
    panel.text((_LEFT + _WIDTH + 8, _TOP + height + 30), "km/h", 12, "end", fill=QUIET)
    rolling_n = vehicle.vehicle.rolling_resistance * vehicle.vehicle.mass_kg * GRAVITY_M_S2
    if rolling_n < 1000 * forces[-1]:
        panel.line(at(0, rolling_n), at(speeds[-1], rolling_n), colour=QUIET, width=1.5, stroke_dasharray=_DOTTED)
    # With no lock-up clutch, the line of a rigid drive is one that the machine never runs on.
    locks = any(clutch.role == "lockup" for clutch in vehicle.clutches)
    labelled: list[tuple[Point, float]] = []
    for gear in gears:
        colour, rigid = colour_of(abs(gear.number)), locks or not slipping[gear]
        if slipping[gear]:
            panel.line(*points(slipping[gear]), colour=colour, stroke_dasharray=_DASHED if locks else "none")
        if rigid:
            panel.line(*points(locked[gear]), colour=colour, stroke_linejoin="round")
        x, y = min(points(locked[gear]), key=lambda point: point[1]) if rigid else points(slipping[gear])[1]
        width = text_width(shortened(gear.name))
        if all(abs(y - other[1]) > 12 or abs(x - other[0]) > max(width, room) for other, room in labelled):
            labelled.append(((x, y), width))
            panel.name((x + 2, y - 10), gear.name, fill=colour, stroke="#fff", stroke_width=3, paint_order="stroke")
    keys = {"converter locked": "none", "converter open": _DASHED} if locks else {}
    _legend(panel, _TOP + height + 50, keys | {"rolling resistance": _DOTTED})
    return panel


def _legend(panel: Panel, y: float, dashes: dict[str, str]) -> None:
    x = _LEFT
    for meaning, dash in dashes.items():
        panel.line((x, y), (x + 26, y), colour=QUIET, stroke_dasharray=dash)
        panel.text((x + 32, y), meaning, 12, fill=QUIET)
        x += text_width(meaning, 12) + 44


def _ticks(top: float, most: float) -> list[float]:
    """Round numbers from zero to at least `top`."""
    decade = 10.0 ** math.floor(math.log10(top / most))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if top <= most * decade * factor)
    return [step * count for count in range(math.ceil(top / step) + 1)]
