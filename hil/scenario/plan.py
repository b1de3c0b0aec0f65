"""The plan file. docs/plan-file.md is its reference."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from controller.errors import InputError
from controller.files.document import load_document
from controller.files.mistakes import refuse, suggestion
from controller.files.sections import ANY_CASE, NUMERIC, Name, Section, between
from controller.vehicle import Vehicle, with_values
from hil.scenario.conditions import Outcomes
from hil.scenario.model import MAX_EVENTS
from hil.scenario.requirements import REQUIREMENTS, SCENARIO_CHECKS, Requirement

MAX_RUNS = 10_000_000
MAX_CASES = 1_000_000
MAX_SEED = 2**63 - 1

_End = Annotated[float, between(-1e12, 1e12)]
Choices = Annotated[tuple[Any, ...], Field(min_length=1)]


class Spread(Section):
    """How one value is drawn for each run. Give one of range, scale, percent and values."""

    range: tuple[_End, _End] | None = None
    """From the first to the second."""
    scale: tuple[_End, _End] | None = None
    """The vehicle file's value times a factor from the first to the second."""
    percent: Annotated[float, between(0, 100)] | None = None
    """The vehicle file's value, up or down by at most this much."""
    values: Choices | None = None
    """One of these."""
    distribution: Annotated[Literal["uniform", "normal"], ANY_CASE] = "uniform"
    """A normal one has its ends at three standard deviations, and is cut off there."""

    def rules(self) -> Iterable[Iterable[str]]:
        return (self._problems(),)

    def _problems(self) -> Iterator[str]:
        if sum(way is not None for way in (self.range, self.scale, self.percent, self.values)) != 1:
            yield "needs exactly one of range, scale, percent and values"
        for key in ("range", "scale"):
            if (ends := getattr(self, key)) and ends[0] > ends[1]:
                yield f".{key} runs from {ends[0]:g} down to {ends[1]:g}; put the lower end first"
        if self.values and self.distribution != "uniform":
            yield ".distribution does not apply to values; repeat a value to draw it more often"


class Varied(Section):
    """A key with a full stop is a value of the plant; any other is a variable, which a scenario uses as "$name"."""

    grid: dict[str, Choices] = Field(default_factory=dict)
    """Every combination is a case. A value that is a table sets several keys together."""
    spread: dict[str, Spread] = Field(default_factory=dict)
    """Drawn anew for each run."""

    @field_validator("grid", "spread", mode="before")
    @classmethod
    def _join_dotted_keys(cls, table: Any, info: ValidationInfo) -> Any:
        """TOML reads a dotted key that has no quotes as tables within tables."""
        if not isinstance(table, dict):
            return table
        joined: dict[str, Any] = {}
        for key, value in table.items():
            nested = isinstance(value, dict) and value
            if nested and (info.field_name == "grid" or all(isinstance(item, dict) for item in value.values())):
                inner = {f"{key}.{rest}": item for rest, item in cls._join_dotted_keys(value, info).items()}
            else:
                inner = {key: value}
            refuse(f"gives {name} twice; keep one" for name in inner if name in joined)
            joined |= inner
        return joined


class PlanScenario(Varied):
    """Several entries may share a name, and are then reported together."""

    name: Name
    weight: Annotated[int, between(1, 10000)] = 1
    """How often each of its cases comes up in one pass through the plan."""
    shift: Name | None = None
    """Short for a start and a first event, as `run --shift` takes it."""
    repeat: int | str = 1
    """With shift: that many, there and back in turn."""
    faults: tuple[str, ...] = ()
    """With shift: as `run --fault` takes them."""
    start: dict[str, Any] = Field(default_factory=dict)
    """The keys of a scenario's start."""
    events: Annotated[tuple[dict[str, Any], ...], Field(max_length=MAX_EVENTS)] = ()
    """The keys of each event."""
    expect: Outcomes = ()
    """What must come of each of its runs."""

    def rules(self) -> Iterable[Iterable[str]]:
        return (self._problems(),)

    def _problems(self) -> Iterator[str]:
        if self.shift is None and not self.events:
            yield "has nothing to do; give it a shift or events"
        if self.shift is None and (self.repeat != 1 or self.faults):
            yield "has repeat or faults but no shift; give it one, or write them as events"


class PlanLimits(Section):
    """Limits of the vehicle file that only the judge reads, and that a plan may therefore set in its place."""

    off_nominal_factor: Annotated[float, between(1, 10)] | None = None
    torque_hole: Annotated[float, between(0, 100)] | None = None
    neutral_time_s: Annotated[float, between(0.02, 60)] | None = None

    def laid_over(self, vehicle: Vehicle) -> Vehicle:
        return with_values(vehicle, {f"limits.{key}": value for key, value in self if value is not None})


class Plan(Varied):
    """A campaign. Its own grid and spread apply to every scenario, unless the scenario gives the same key."""

    format: Annotated[Literal[1], NUMERIC]
    """The version of this file format."""
    name: Name = "campaign"
    runs: Annotated[int, between(1, MAX_RUNS)] | None = None
    """Default: one pass through every case."""
    seed: Annotated[int, between(0, MAX_SEED)] = 0
    regression_percent: Annotated[float, between(0, 1000)] = 5.0
    """How much worse than the baseline a figure may get."""
    max_missed_deadlines_percent: Annotated[float, between(0, 100)] | None = None
    """The share of ticks that may be late, on a paced rig."""
    commissioned: Annotated[float, between(0, 1)] = 0.0
    """The share of runs that begin with what the controller's commissioning routine has learned of their clutches."""
    limits: PlanLimits = PlanLimits()
    scenario: Annotated[tuple[PlanScenario, ...], Field(min_length=1, max_length=2000)]
    requirement: Annotated[tuple[Requirement, ...], Field(max_length=100)] = ()

    @field_validator("requirement")
    @classmethod
    def _apart_from_built_in(cls, requirements: tuple[Requirement, ...]) -> tuple[Requirement, ...]:
        """A plan keeps its meaning when one of its names becomes that of a built-in requirement."""
        return tuple(
            own.model_copy(update={"name": f"{own.name} (plan)"}) if own.name in REQUIREMENTS | SCENARIO_CHECKS else own
            for own in requirements
        )

    def rules(self) -> Iterable[Iterable[str]]:
        return self._name_problems(), self._scope_problems()

    def _name_problems(self) -> Iterator[str]:
        for key in ("id", "name"):
            for word, uses in Counter(getattr(requirement, key) for requirement in self.requirement).items():
                if word and uses > 1:
                    yield f'the requirement {key} "{word}" is used twice; choose another'

    def _scope_problems(self) -> Iterator[str]:
        names = dict.fromkeys(scenario.name for scenario in self.scenario)
        for number, requirement in enumerate(self.requirement, 1):
            for name in requirement.scenarios:
                if name not in names:
                    yield f'requirement[{number}].scenarios names "{name}", which is none; {suggestion(name, names)}'


def shipped_plans() -> dict[str, Path]:
    """The example plans that come with slipwork, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parent / "examples").glob("*.toml"))}


def load_plan(path: Path) -> Plan:
    """Where no such file exists, the name of a shipped plan will do."""
    if not os.path.exists(path):
        if str(path) not in (shipped := shipped_plans()):
            raise InputError(f"{path}: no such file; name a plan file, or the example {', '.join(shipped)}")
        path = shipped[str(path)]
    return load_document(path, Plan)
