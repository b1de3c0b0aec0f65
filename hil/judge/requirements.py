"""Holds a run to a plan's own requirements. Campaigns, replays and tunings all do that here."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from controller.errors import InputError
from controller.vehicle import Vehicle, value_at
from hil.judge.measures import measured
from hil.judge.outcome import Failure, RunResult
from hil.scenario.deck import keys_for
from hil.scenario.requirements import MEASURES, Requirement


class Reading(NamedTuple):
    """One shift against one requirement."""

    requirement: Requirement
    shift: int  # an index into the run's shifts
    value: float
    margin: float  # below zero, the limit is broken

    def failure(self, run: RunResult) -> Failure:
        requirement, measure = self.requirement, MEASURES[self.requirement.measure]
        found = f"{run.shifts[self.shift].name}: {measure.label} {self.value:.4g} {measure.unit}"
        return Failure(requirement.name, f'{found}; "{requirement.name}" asks for {requirement.limit_text}', self.shift)


class Requirements:
    """`values` is always what the plan drew for a run."""

    def __init__(self, requirements: Iterable[Requirement], vehicle: Vehicle) -> None:
        self._requirements = list(requirements)
        self.unvaried = {own.name: _file_values(own.unvaried, vehicle) for own in self._requirements}

    def covers(self, requirement: Requirement, scenario: str, values: Mapping[str, Any]) -> bool:
        in_scope = not requirement.scenarios or scenario in requirement.scenarios
        return in_scope and all(values.get(key, own) == own for key, own in self.unvaried[requirement.name].items())

    def readings(self, run: RunResult, scenario: str, values: Mapping[str, Any]) -> Iterator[Reading]:
        for requirement in self._requirements:
            for index, shift in enumerate(run.shifts) if self.covers(requirement, scenario, values) else ():
                applies = shift.outcome != "refused" and (not requirement.kinds or shift.kind in requirement.kinds)
                if applies and run.is_healthy(shift) and (value := measured(shift, requirement.measure)) is not None:
                    yield Reading(requirement, index, value, requirement.margin(value))

    def apply(self, run: RunResult, scenario: str, values: Mapping[str, Any]) -> list[Reading]:
        """Add the run's failures to its problems. A limit that only a share of the shifts must keep fails no run."""
        readings = list(self.readings(run, scenario, values))
        run.problems += [each.failure(run) for each in readings if each.margin < 0 and each.requirement.share == 1]
        return readings


def _file_values(keys: Iterable[str], vehicle: Vehicle) -> dict[str, Any]:
    """A plan may serve several vehicles, so a key that this one lacks is kept, as None."""
    found: dict[str, Any] = {}
    for key in keys:
        try:
            found |= {each: value_at(vehicle, each) for each in keys_for(key, vehicle)}
        except InputError:
            found[key] = None
    return found
