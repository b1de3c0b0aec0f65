"""What a calibrator can choose: a shift, the conditions that it is made in, and a timing."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import shown, suggestion
from controller.files.sections import Name, Section, between
from controller.timing import Paces, timed_shift
from controller.timing.by_hand import name_of
from controller.timing.model import ENGAGEMENT, LONGEST_MS, TimingEntry
from controller.vehicle import Vehicle
from hil.scenario.deck import Entry, Values
from hil.scenario.model import Load, Travel
from hil.scenario.plan import Plan
from hil.scenario.reach import Reach
from hil.scenario.tolerances import conditions

NOMINAL = "nominal"
MAP_POINTS = 20  # along each axis
_FRICTION, _FILL = ("friction_factor", "friction_dynamic"), ("fill_factor", "fill_time_ms", "lag_factor")
_WEAK = (*_FRICTION, "valve_gain")
# The keys of the standard campaign's spreads that stand at their low end, and those at their high end.
TOLERANCES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    NOMINAL: ((), ()),
    "low friction": (_FRICTION, ()),
    "high friction": ((), _FRICTION),
    "slow valves and fill": ((), _FILL),
    "quick valves and fill": (_FILL, ()),
    "high kiss point": ((), ("kiss_offset_bar",)),
    "low kiss point": (("kiss_offset_bar",), ()),
    "heaviest": ((), ("mass_kg",)),
    "lightest": (("mass_kg",), ()),
    "weak, slow and heavy": (_WEAK, (*_FILL, "kiss_offset_bar", "mass_kg")),
    "strong, quick and light": ((*_FILL, "kiss_offset_bar", "mass_kg"), _WEAK),
}


def _known(tolerance: str) -> str:
    if tolerance not in TOLERANCES:
        raise InputError(f"({shown(tolerance)}) is unknown; {suggestion(tolerance, TOLERANCES)}")
    return tolerance


class Conditions(Section):
    shift: Name
    load: Load
    throttle: Travel
    oil_c: Annotated[float, between(-50, 180)]
    tolerance: Annotated[str, AfterValidator(_known)] = NOMINAL
    commissioned: bool = True


class Question(Section):
    """What does this timing do here, beside the untouched one? Each is a table as in a timing file."""

    conditions: Conditions
    timing: TimingEntry
    untouched: TimingEntry
    row: Annotated[int, Field(ge=0, lt=MAP_POINTS)] = 0
    """Of the map."""


def tolerance_values(vehicle: Vehicle) -> dict[str, Values]:
    """The plant's values at each corner that this vehicle has."""
    plan = validate(
        Plan, {"format": 1, "scenario": [{"name": "corner", "events": [{}], "spread": conditions(vehicle)[1]}]}
    )
    dials = Entry(plan, plan.scenario[0], vehicle).dials

    def at(keys: tuple[str, ...], place: int) -> Values:
        return {key: value for dial in dials if dial.key.endswith(keys) for key, value in dial.at(place).items()}

    corners = {name: at(low, 0) | at(high, 1) for name, (low, high) in TOLERANCES.items()}
    return {name: values for name, values in corners.items() if values or name == NOMINAL}


def map_axes(vehicle: Vehicle, shift: str) -> tuple[list[int], str, list[int]]:
    """The values of t_m, and the key and values of the second axis. An engagement has no overlap."""
    engages = timed_shift(vehicle, shift).way == ENGAGEMENT
    longest_ms = 1000 * (vehicle.limits.launch_time_s / 2 if engages else vehicle.limits.shift_time_s / 1.5)
    step_ms = 10 * min(max(round(longest_ms / MAP_POINTS / 10), 1), LONGEST_MS // MAP_POINTS // 10)
    ramps_ms = [step_ms * (point + 1) for point in range(MAP_POINTS)]
    if engages:
        return ramps_ms, "plateau_percent", [10 * (point + 1) for point in range(MAP_POINTS)]
    return ramps_ms, "overlap_ms", ramps_ms


def paces_on_map(vehicle: Vehicle, question: Question) -> Iterator[Paces]:
    """One row: the timing with fixed times, and its other values as they are."""
    ramps_ms, key, values = map_axes(vehicle, question.conditions.shift)
    second = {"overlap_ms": 0, key.removesuffix("_percent"): values[question.row]}
    for ramp_ms in ramps_ms:
        fixed = {"ramp_rate": 100, "handover_rate": 100, "ramp_ms": ramp_ms} | second
        yield tuple(pace._replace(**fixed) for pace in question.timing.paces)


def offered(vehicle: Vehicle) -> dict[str, Any]:
    """The shifts that have a timing, the ranges of the conditions, and where to begin."""
    reach, launches = Reach(vehicle), vehicle.layout.launch_clutch
    groups = {
        "upshifts": [f"{old.name}:{new.name}" for old, new in reach.up],
        "downshifts": [f"{old.name}:{new.name}" for old, new in reach.down],
        "launches": [f"N:{gear.name}" for gear in (*reach.forward, *reach.reverse) if launches(gear)],
        "reversals": [f"{old.name}:{new.name}" for old, new in reach.reversals if launches(new)],
    }
    shifts = {
        name: {"timed": name_of(vehicle, timed_shift(vehicle, name)), "axes": map_axes(vehicle, name)}
        for names in groups.values()
        for name in names
    }
    forward = groups["upshifts"][: len(reach.forward) - 1]
    first = Conditions(
        shift=forward[(len(forward) - 1) // 3] if forward else next(iter(shifts)),
        load=round(min(0.5, reach.pull), 2),
        throttle=reach.easy,
        oil_c=vehicle.vehicle.oil_temperature_c,
    )
    coldest_c, hottest_c = conditions(vehicle)[1]["vehicle.oil_temperature_c"]["range"]
    return {
        "groups": {group: names for group, names in groups.items() if names},
        "shifts": shifts,
        "first": first.model_dump(),
        "load": (round(reach.overrun, 2), round(reach.lugged, 2)),
        "oil_c": (min(coldest_c, first.oil_c), max(hottest_c, first.oil_c)),
        "tolerances": list(tolerance_values(vehicle)),
    }
