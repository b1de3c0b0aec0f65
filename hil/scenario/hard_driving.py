"""The standard campaign's hills, pedal work, engine starts, restarts and requests to drive off a parked machine."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

from controller.vehicle import Gear
from hil.scenario.entries import SHIFT_PHASES, Table, one_shift, shift_names, span
from hil.scenario.reach import PART_THROTTLE, Reach

LEAST_HILL_PERCENT = 5.0  # a gear that cannot take this much is no gear for a hill
CLIMBING_RESERVE = 0.9  # for the meshes' losses and the drag of cold oil
MOST_CASES = 4  # of one kind and direction of slope, so that a gearbox of many gears does not outweigh the rest

_Case = TypeVar("_Case")


def _some(cases: Sequence[_Case], most: int = MOST_CASES) -> list[_Case]:
    """Evenly from the first to the last."""
    if len(cases) <= most:
        return list(cases)
    return [cases[round(place * (len(cases) - 1) / (most - 1))] for place in range(most)]


def _steepest(reach: Reach, climbing: Sequence[Gear], descending: Sequence[Gear], gain: float = 1.0) -> float:
    """The slope that some gears must climb and others must be held back on. It is uphill forward; 0 if too gentle."""
    limits = [reach.climbs_percent(gear, gain * CLIMBING_RESERVE) for gear in climbing]
    percent = round(min(*limits, *map(reach.held_percent, descending), math.inf), 1)
    rises = climbing[0].number if climbing else -descending[0].number
    return math.copysign(percent, rises) if percent >= LEAST_HILL_PERCENT else 0.0


def _on_slopes(uphill: Sequence[Table], downhill: Sequence[Table] = ()) -> list[Table]:
    return [case for cases in (uphill, downhill) for case in _some([case for case in cases if case["slope"]])]


def _hills(reach: Reach) -> Iterator[Table]:
    """Each is as steep as its gears allow the heaviest machine; the draw of the mass then varies the load."""
    start, throttle = {"slope_percent": "$slope", "throttle": "$throttle"}, {"throttle": span(0.6, 1)}
    up = [{"gear": gear.name, "slope": _steepest(reach, [gear], [], reach.launch_gain())} for gear in reach.low]
    down = [{"gear": gear.name, "slope": _steepest(reach, [], [gear])} for gear in reach.low]
    starts = {"start": start, "grid": {"hill": _on_slopes(up)}, "spread": throttle}
    yield starts | {"name": "hill start", "shift": "N:${gear}"}
    yield starts | {
        "name": "hill start after rolling back",
        "start": start | {"brake": 1},
        "events": [{"brake": 0}, {"when": "previous", "after_s": "$pause", "gear": "$gear"}],
        "spread": throttle | {"pause": span(0.3, 1.5)},
    }
    yield {
        "name": "pedal work on a slope",
        "start": start | {"gear": "$gear"},
        "events": [{"clutch_pedal": 1, "ramp_s": 0.3}, {"after_s": "$pause", "clutch_pedal": 0, "ramp_s": 1}],
        "grid": {"hill": _on_slopes(up, down)},
        "spread": {"throttle": span(PART_THROTTLE, 0.8), "pause": span(0.3, 2)},
    }

    def case(old: Gear, new: Gear, climbing: Sequence[Gear], descending: Sequence[Gear]) -> Table:
        return {"shift": f"{old.name}:{new.name}", "slope": _steepest(reach, climbing, descending)}

    shifting = {"shift": "$shift", "start": start, "spread": {"throttle": span(PART_THROTTLE, reach.easy)}}
    for pairs in (reach.up, reach.down):
        cases = _on_slopes([case(*pair, pair, []) for pair in pairs], [case(*pair, [], pair) for pair in pairs])
        yield shifting | {"name": "shift on a slope", "grid": {"shift": cases}}
    turns = [(old, new) for old, new in reach.reversals if old in reach.low and new in reach.low]
    cases = _on_slopes([case(a, b, [a], [b]) for a, b in turns], [case(a, b, [b], [a]) for a, b in turns])
    yield shifting | {"name": "reversal on a slope", "grid": {"shift": cases}}


def _working_gears(reach: Reach) -> Table:
    return {"gear": [gear.name for gear in _some(reach.low, 3)]}


def _long_pedal_work(reach: Reach) -> Table:
    return {
        "name": "long pedal work",
        "start": {"gear": "$gear", "load": "$load", "throttle": "$throttle"},
        "events": [{"clutch_pedal": "$pedal", "ramp_s": 1}, {"after_s": "$pause", "clutch_pedal": 0, "ramp_s": 1}],
        "grid": _working_gears(reach),
        "spread": {
            "load": span(0.2, min(0.6, reach.pull)),
            "throttle": span(PART_THROTTLE, 0.8),
            "pedal": span(0.3, 0.7),
            "pause": span(10, 40),
        },
    }


def _starts(reach: Reach) -> Iterator[Table]:
    """Each ends as it should: the lever rests in neutral, and the machine then drives off."""
    again: list[Table] = [{"after_s": 1, "gear": "N"}, {"after_s": 0.5, "gear": "$gear"}]
    spread = {"load": span(0.1, 0.4), "throttle": span(0.3, 0.8)}
    standing = {"load": "$load", "throttle": "$throttle"}
    driving, gears = standing | {"gear": "$gear"}, _working_gears(reach)

    def entry(name: str, start: Table, events: list[Table], grid: Table = gears) -> Table:
        return {"name": name, "start": start, "events": events, "grid": grid, "spread": spread}

    stop, crank = {"engine": "stop"}, {"when": "previous", "after_s": 3, "engine": "crank"}
    yield entry("engine start in gear", driving, [stop, crank, *again])
    moved: list[Table] = [
        {"when": "previous", "after_s": 1, "gear": "N", "clutch_pedal": 1, "brake": 0.5},
        {"when": "previous", "after_s": 1, "gear": "$gear"},
        crank | {"after_s": 1},
        {"clutch_pedal": 0, "brake": 0, "ramp_s": 1},
    ]
    yield entry("engine start in gear", driving, [stop, *moved, *again])
    yield entry("engine start", standing | {"engine_running": False}, [crank | {"after_s": 0.5}, {"gear": "$gear"}])

    yield entry("restart at rest", standing, [{"restart": True}, {"after_s": 0.2, "gear": "$gear"}])
    yield entry("restart at rest", standing, [{"gear": "$gear", "restart": True}, *again])
    yield entry("restart on the move", driving, [{"restart": True}, {"after_s": 2}])
    yield one_shift(
        "restart on the move",
        shift_names(_some(reach.up, 3) + _some(reach.down, 3)),
        span(0.1, 0.5),
        start={"throttle": reach.easy},
        spread={"when": {"values": SHIFT_PHASES}},
        events=[{"when": "$when", "restart": True}, {"after_s": 2}],
    )

    for name, key in (
        ("drive-off with the park brake on", "park_brake"),
        ("drive-off with the seat empty", "seat_empty"),
    ):
        yield entry(name, standing | {key: True}, [{"gear": "$gear"}, {"gear": "N", key: False}, again[1]])


def hard_driving(reach: Reach) -> list[Table]:
    return [*_hills(reach), _long_pedal_work(reach), *_starts(reach)]
