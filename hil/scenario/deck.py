"""Which scenario, on which plant, run number n is. That depends on the plan, the seed and n, and on nothing else."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from random import Random
from statistics import NormalDist
from typing import Any

from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import refuse, shown, suggestion
from controller.vehicle import HydraulicPack, Vehicle, value_at, with_values
from controller.vehicle.effects import HYDRAULIC_SCATTER, Scatter
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.scenario.plan import MAX_CASES, Plan, PlanScenario, Spread

_VARIABLE = re.compile(r"\$(?:\$|(\w+)|\{(\w+)\})")
_NORMAL = NormalDist(0.5, 0.5 / 3)
CURVE_KEY = "engine.full_load"  # the one value of the plant that may name a file
RUNS_PER_MACHINE = 100  # in a row. Commissioning takes as long as some ten, so the commissioned share their clutches

Values = dict[str, Any]


@dataclass(slots=True)
class Draw:
    scenario: Scenario
    values: Values  # every variable and plant value that the plan set
    actual: Values  # the plant's among them


def is_plant_key(key: str) -> bool:
    return "." in key


def is_clutch_key(key: str) -> bool:
    return key.startswith(("pack.", "clutch."))


class _Dial:
    """One spread, with its ends worked out for the vehicle."""

    def __init__(self, key: str, spread: Spread, vehicle: Vehicle) -> None:
        self.choices = [_settings(key, value, vehicle) for value in spread.values or ()]
        self.key, self.normal, self.whole = key, spread.distribution == "normal", False
        self.low, self.high = spread.range or (0.0, 0.0)
        self.shared_at = lru_cache(1)(self.at)  # many runs in a row have the same clutches
        if self.choices:
            return
        if not is_plant_key(key):
            if spread.range is None:
                raise InputError(f"spread.{key} is a variable, and has no value of its own to scale; give a range")
            return
        nominal = value_at(vehicle, key)
        if isinstance(nominal, bool) or not isinstance(nominal, int | float):
            raise InputError(f"spread: {key} is not a number; list its values")
        self.whole = isinstance(nominal, int)
        if spread.range is None:
            share = (spread.percent or 0) / 100
            self.low, self.high = sorted(nominal * factor for factor in spread.scale or (1 - share, 1 + share))

    def at(self, place: float) -> Values:
        """The setting at a place from 0 to 1 in the distribution."""
        if self.choices:
            return self.choices[min(int(place * len(self.choices)), len(self.choices) - 1)]
        if self.normal:
            tail = _NORMAL.cdf(0)
            place = _NORMAL.inv_cdf(tail + place * (1 - 2 * tail))
        # Short decimals read well in a report, and can be typed into `run --actual`.
        value = min(max(float(f"{self.low + place * (self.high - self.low):.5g}"), self.low), self.high)
        return {self.key: round(value) if self.whole else value}

    @cached_property
    def extremes(self) -> list[Values]:
        return self.choices or [self.at(0), self.at(1)]


_Dials = dict[str, list[_Dial]]


def keys_for(key: str, vehicle: Vehicle) -> list[str]:
    """pack.*.KEY stands for that key of every pack that has it, and clutch.*.KEY for that of every such clutch."""
    table, star, name = key.partition(".*.")
    if not star or table not in ("pack", "clutch"):
        return [key]
    owners = {own: list(type(pack).model_fields) for own, pack in vehicle.pack.items()}
    if table == "clutch":
        every = list(Scatter.model_fields)
        magnets = [field for field in every if field not in HYDRAULIC_SCATTER]
        owners = {c.name: every if isinstance(c.pack, HydraulicPack) else magnets for c in vehicle.clutches}
    if "*" in owners:
        return [key]
    keys = [f"{table}.{own}.{name}" for own, fields in owners.items() if name in fields]
    if not keys:
        known = {field for fields in owners.values() for field in fields}
        raise InputError(f"{key}: no {table} has {name}; {suggestion(name, sorted(known))}")
    return keys


def _settings(key: str, value: Any, vehicle: Vehicle) -> Values:
    table = value if isinstance(value, dict) else {key: value}
    return {each: item for name, item in table.items() for each in keys_for(name, vehicle)}


def _variables(template: Any) -> set[str]:
    if isinstance(template, str):
        return {bare or braced for bare, braced in _VARIABLE.findall(template)} - {""}
    items = template.values() if isinstance(template, dict) else template if isinstance(template, list | tuple) else ()
    return {name for item in items for name in _variables(item)}


def _filled(template: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(template, dict):
        return {key: _filled(item, values) for key, item in template.items()}
    if not isinstance(template, str) or "$" not in template:
        return template
    if (whole := _VARIABLE.fullmatch(template)) and whole.lastindex:
        return values[whole[whole.lastindex]]
    return _VARIABLE.sub(lambda found: str(values[found[found.lastindex]]) if found.lastindex else "$", template)


def _whole(repeat: Any) -> int:
    if not re.fullmatch(r"-?[0-9]{1,20}(\.0)?", str(repeat)):
        raise InputError(f"repeat ({shown(repeat)}) must be a whole number; to vary it, list its values")
    return int(float(repeat))


class Entry:
    """One [[scenario]] table, with the plan's grid and spread added to its own."""

    def __init__(self, plan: Plan, table: PlanScenario, vehicle: Vehicle, known: _Dials | None = None) -> None:
        """`known` keeps the dials that other entries have too."""
        self.table, self.vehicle, self._known = table, vehicle, {} if known is None else known
        self.axes: list[list[Values]] = []
        self.dials: list[_Dial] = []
        self.keys: dict[str, None] = {}
        for source in (table, plan):
            self._add(source.grid, source.spread)
        used = _variables([table.shift, table.repeat, table.faults, table.start, table.events])
        variables = [key for key in self.keys if not is_plant_key(key)]
        refuse(
            [
                *(
                    f"${name} is in no grid or spread; {suggestion(name, variables)}"
                    for name in sorted(used - {*variables})
                ),
                *(
                    f'{name} is varied but never used; write "${name}" where it belongs, or name a key of the vehicle'
                    for name in variables
                    if name not in used and (name in table.grid or name in table.spread)
                ),
            ]
        )
        self.unused = {*variables} - used
        self.cases = math.prod(map(len, self.axes))
        self._constant: dict[int, Event] = {}
        self._varying = [bool(_variables(event)) for event in table.events]

    def _add(self, grid: Mapping[str, tuple[Any, ...]], spread: Mapping[str, Spread]) -> None:
        """Keys that are set already, by the scenario's own tables, keep that setting."""
        taken, own = set(self.keys), []
        for key, values in grid.items():
            axis = [_settings(key, value, self.vehicle) for value in values]
            own.append((key, axis))
            if not taken & axis[0].keys():
                self.axes.append(axis)
        for key, table in spread.items():
            if (name := f"{key} {vars(table)}") not in self._known:
                self._known[name] = [_Dial(each, table, self.vehicle) for each in keys_for(key, self.vehicle)]
            for dial in self._known[name]:
                own.append((key, dial.extremes))
                if not taken & dial.extremes[0].keys():
                    self.dials.append(dial)
        seen: set[str] = set()
        for key, settings in own:
            if any(setting.keys() != settings[0].keys() for setting in settings):
                raise InputError(f"the values of {key} do not all set the same keys")
            refuse(f"{name} is varied twice; keep one grid or spread for it" for name in settings[0] if name in seen)
            seen.update(settings[0])
            if not taken & settings[0].keys():
                self.keys |= dict.fromkeys(settings[0])

    def values(self, case: int, random: Random, given: Mapping[str, float] | None = None) -> Values:
        """`given` has, by key, the places in their spreads of the values that are drawn already."""
        values: Values = {}
        for axis in reversed(self.axes):
            case, place = divmod(case, len(axis))
            values |= axis[place]
        for dial in self.dials:
            own = random.random()
            values |= dial.shared_at(given[dial.key]) if given and dial.key in given else dial.at(own)
        return values

    def settings(self) -> Iterator[Values]:
        """Each grid value and each end of a spread, on its own."""
        for settings in (*self.axes, *(dial.extremes for dial in self.dials)):
            yield from settings

    def extremes(self) -> Iterator[Values]:
        """Each grid value and each end of a spread once, with all else at its first or middle setting."""
        usual: Values = {}
        for setting in (*(axis[0] for axis in self.axes), *(dial.at(0.5) for dial in self.dials)):
            usual |= setting
        yield usual
        for settings in (*(axis[1:] for axis in self.axes), *(dial.extremes for dial in self.dials)):
            yield from (usual | setting for setting in settings)

    def scenario(self, values: Values) -> Scenario:
        table = self.table
        events = tuple(self._event(index, values) for index in range(len(table.events)))
        try:
            start = validate(Start, _filled(table.start, values))
        except InputError as error:
            raise error.within("start") from None
        if table.shift is None:
            return Scenario.model_construct(name=table.name, start=start, events=events)
        repeat = _whole(_filled(table.repeat, values))
        given = {key: getattr(start, key) for key in start.model_fields_set}
        faults = [str(_filled(fault, values)) for fault in table.faults]
        shift = shift_scenario(self.vehicle, str(_filled(table.shift, values)), repeat=repeat, faults=faults, **given)
        return Scenario.model_construct(name=table.name, start=shift.start, events=shift.events + events)

    def _event(self, index: int, values: Values) -> Event:
        if self._varying[index] or index not in self._constant:
            try:
                self._constant[index] = validate(Event, _filled(self.table.events[index], values))
            except InputError as error:
                raise error.within(f"events[{index + 1}]") from None
        return self._constant[index]


class Deck:
    """Every case of every scenario, as often as its weight says. Runs go through the deck in a shuffled order."""

    def __init__(self, plan: Plan, vehicle: Vehicle, seed: int) -> None:
        self.seed, self._commissioned = seed, plan.commissioned
        self.entries: list[Entry] = []
        problems: list[str] = []
        known: _Dials = {}
        for number, table in enumerate(plan.scenario, 1):
            try:
                self.entries.append(Entry(plan, table, vehicle, known))
            except InputError as error:
                problems += error.within(entry_label(number, table)).problems
        refuse(problems)
        refuse(
            f'{name} is varied but no scenario uses it; write "${name}" where it belongs, or name a key of the vehicle'
            for name in (*plan.grid, *plan.spread)
            if all(name in entry.unused for entry in self.entries)
        )
        drawn = (dial.key for entry in self.entries for dial in entry.dials)
        self.clutch_keys = list(dict.fromkeys(filter(is_clutch_key, drawn)))
        self._ends = list(accumulate(entry.cases * entry.table.weight for entry in self.entries))
        self.size = self._ends[-1]
        if self.size > MAX_CASES:
            raise InputError(
                f"the grids and weights make {self.size:,} cases; the limit is {MAX_CASES:,}, so use spreads"
            )
        self.is_commissioned = lru_cache(1)(self._is_commissioned)
        self._clutches_of = lru_cache(1)(self._draw_clutches)
        random = Random(f"deck {seed}")
        self._order = sorted(range(self.size), key=lambda _: random.random())

    def place(self, run: int) -> int:
        """Where a run's case stands in the plan as it is written."""
        return self._order[run % self.size]

    def _is_commissioned(self, run: int) -> bool:
        return self._commissioned > 0 and Random(f"commissioned {self.seed} {run}").random() < self._commissioned

    def values(self, run: int) -> tuple[Entry, Values]:
        card = self.place(run)
        index = bisect_right(self._ends, card)
        entry = self.entries[index]
        case = (card - (self._ends[index - 1] if index else 0)) % entry.cases
        shared = self._clutches_of(run // RUNS_PER_MACHINE) if self.is_commissioned(run) else None
        return entry, entry.values(case, Random(f"run {self.seed} {run}"), shared)

    def _draw_clutches(self, machine: int) -> dict[str, float]:
        """Where each value of its clutches lies in its spread, whatever the scenario."""
        random = Random(f"machine {self.seed} {machine}")
        return {key: random.random() for key in self.clutch_keys}

    def draw(self, run: int) -> Draw:
        entry, values = self.values(run)
        return Draw(entry.scenario(values), values, plant_values(values))


def read_curves(deck: Deck, vehicle: Vehicle) -> dict[str, Any]:
    """The points of each curve file that the plan names, so that all its runs have the same ones."""
    names = (setting.get(CURVE_KEY) for entry in deck.entries for setting in entry.settings())
    files = dict.fromkeys(name for name in names if isinstance(name, str))
    return {name: with_values(vehicle, {CURVE_KEY: name}).engine.full_load for name in files}


def plant_values(values: Values) -> Values:
    return {key: value for key, value in values.items() if is_plant_key(key)}


def entry_label(number: int, table: PlanScenario) -> str:
    return f'scenario[{number}] "{table.name}"'
