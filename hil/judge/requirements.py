"""Holds a run to a plan's own requirements. Campaigns, replays and tunings all do that here."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from controller.errors import InputError
from controller.vehicle import Vehicle, value_at
from hil.judge.expectations import excuse, unmet
from hil.judge.measures import measured
from hil.judge.outcome import Failure, RunResult
from hil.judge.windows import BROKEN
from hil.scenario.deck import keys_for
from hil.scenario.requirements import MEASURES, Requirement


class Reading(NamedTuple):
    """One requirement against a shift, against a signal's worst window in a run, or against a run's outcome."""

    requirement: Requirement
    shift: int | None  # an index into the run's shifts
    value: float  # NaN where there is none
    margin: float  # below zero, the requirement is broken

    def failure(self, run: RunResult) -> Failure:
        own = self.requirement
        if own.expect:
            return Failure(own.name, f"{own.label}: {unmet(own.expect, run)}")
        if self.shift is None:
            asked = own.statement(run.watched[own.name].unit)
            return Failure(own.name, f"{_found_in_window(own, run)}; {own.label} asks for {asked}")
        measure = MEASURES[str(own.measure)]
        found = f"{run.shifts[self.shift].name}: {measure.label} {self.value:.4g} {measure.unit}"
        return Failure(own.name, f"{found}; {own.label} asks for {own.limit_text}", self.shift)


def _found_in_window(own: Requirement, run: RunResult) -> str:
    watched = run.watched[own.name]
    worst = watched.worst
    assert worst
    if own.reach and math.isnan(worst.value):
        waited = f"{own.signal_text} had not got there {worst.at_s - worst.opened_s:.3f} s after {worst.opened_s:.3f} s"
        ended = ", when the run ended (a last pause, { after_s = ... }, gives it time)"
        return waited + ended if worst.at_s < worst.to_s else waited
    if own.reach:
        return f"{own.signal_text} took {worst.value:.3f} s from {worst.opened_s:.3f} s"
    found = "had no value" if math.isnan(worst.value) else f"was {worst.value:.7g} {watched.unit}".strip()
    return f"{own.signal_text} {found} at {worst.at_s:.3f} s"


class Requirements:
    """`values` is always what the plan drew for a run."""

    def __init__(self, requirements: Iterable[Requirement], vehicle: Vehicle) -> None:
        self._requirements = list(requirements)
        self.on_signals = [own for own in self._requirements if own.signal]
        self.unvaried = {own.name: _file_values(own.unvaried, vehicle) for own in self._requirements}

    def covers(self, requirement: Requirement, scenario: str, values: Mapping[str, Any]) -> bool:
        in_scope = not requirement.scenarios or scenario in requirement.scenarios
        return in_scope and all(values.get(key, own) == own for key, own in self.unvaried[requirement.name].items())

    def to_watch(self, scenario: str, values: Mapping[str, Any]) -> list[Requirement]:
        """Those that the bench must judge while it makes this run."""
        return [own for own in self.on_signals if self.covers(own, scenario, values)]

    def readings(self, run: RunResult, scenario: str, values: Mapping[str, Any]) -> Iterator[Reading]:
        for own in self._requirements:
            if not self.covers(own, scenario, values):
                continue
            if own.measure:
                yield from _shift_readings(own, own.measure, run)
            elif own.expect:
                yield Reading(own, None, math.nan, BROKEN if unmet(own.expect, run) else 1.0)
            elif own.name in run.watched and (worst := run.watched[own.name].worst):
                yield Reading(own, None, worst.value, worst.margin)

    def apply(self, run: RunResult, scenario: str, values: Mapping[str, Any]) -> list[Reading]:
        """Add the run's failures to its problems. A limit that only a share of the shifts must keep fails no run."""
        readings = list(self.readings(run, scenario, values))
        if expected := [outcome for each in readings for outcome in each.requirement.expect]:
            excuse(expected, run)
        run.problems += [each.failure(run) for each in readings if each.margin < 0 and each.requirement.share == 1]
        return readings


def _shift_readings(own: Requirement, measure: str, run: RunResult) -> Iterator[Reading]:
    for index, shift in enumerate(run.shifts):
        applies = shift.outcome != "refused" and (not own.kinds or shift.kind in own.kinds)
        if applies and (own.faults or run.is_healthy(shift)) and (value := measured(shift, measure)) is not None:
            yield Reading(own, index, value, own.margin(value))


def _file_values(keys: Iterable[str], vehicle: Vehicle) -> dict[str, Any]:
    """A plan may serve several vehicles, so a key that this one lacks is kept, as None."""
    found: dict[str, Any] = {}
    for key in keys:
        try:
            found |= {each: value_at(vehicle, each) for each in keys_for(key, vehicle)}
        except InputError:
            found[key] = None
    return found
