"""The generated C on the bench, in a worker process, answering one question after another."""

import os
from bisect import bisect_right
from functools import lru_cache
from typing import Any, NamedTuple

from codegen.calibration.words import with_paces
from codegen.law import Law, Words
from controller.errors import InputError
from controller.tcu.sizes import LOAD_BANDS
from controller.timing import BAND_TOPS, Pace, Paces, timed_shift
from controller.vehicle import Vehicle
from hil.bench import Bench, Machine, TraceSink
from hil.campaign.commissioned import CommissionedRuns
from hil.exploring.choices import Conditions, Question, paces_on_map, tolerance_values
from hil.exploring.picture import Tried, picture
from hil.judge.outcome import RunResult
from hil.results.fixed_times import PLANNED_PLATEAU
from hil.results.report.recording import Recorder
from hil.scenario.model import Scenario, shift_scenario
from hil.workers.child import begin

_USUAL_S = 5.0
_MARKERS_MS = range(401, 401 + LOAD_BANDS)
_POLITE = 10


class Case(NamedTuple):
    scenario: Scenario
    machine: Machine


class Desk:
    def __init__(self, vehicle: Vehicle, law: Law, calibration: Words, in_background: bool = False) -> None:
        if in_background and hasattr(os, "nice"):
            os.nice(_POLITE)
        self.vehicle, self._law, self._calibration = vehicle, law, calibration
        self._bench = Bench(vehicle, "c", law, calibration)
        self._commissioned, self._tolerances = CommissionedRuns(self._bench), tolerance_values(vehicle)
        kept = lru_cache(4)
        self._case, self.band, self.tried = kept(self._set_up), kept(self._band), kept(self._tried)

    def _set_up(self, conditions: Conditions) -> Case:
        if conditions.tolerance not in self._tolerances:
            raise InputError(f'this vehicle has no tolerance "{conditions.tolerance}"')
        scenario = shift_scenario(self.vehicle, conditions.shift, conditions.load, throttle=conditions.throttle)
        values = self._tolerances[conditions.tolerance] | {"vehicle.oil_temperature_c": conditions.oil_c}
        return Case(scenario, self._bench.drawn_machine(values))

    def run(self, conditions: Conditions, paces: Paces, trace: TraceSink | bool = False) -> RunResult:
        timing = {timed_shift(self.vehicle, conditions.shift): paces}
        self._bench.calibration = with_paces(self._law, self._calibration, self.vehicle, timing)
        scenario, machine = self._case(conditions)
        return (self._commissioned if conditions.commissioned else self._bench).run(scenario, machine, trace)

    def _tried(self, conditions: Conditions, paces: Paces) -> Tried:
        recorder = Recorder(self.vehicle, _USUAL_S, [PLANNED_PLATEAU])
        result = self.run(conditions, paces, recorder)
        if not result.shifts:
            raise InputError("the run ended before the shift was asked for", *result.failures)
        return Tried(result, recorder.finish(), self._case(conditions).machine.plant)

    def _band(self, conditions: Conditions) -> int:
        """The controller goes by its own estimate of the load. Given a t_m for each band, it shows which it took."""
        shifts = self.run(conditions, tuple(Pace(ramp_ms=ms, overlap_ms=ms) for ms in _MARKERS_MS)).shifts
        taken_ms = round(1000 * (shifts[0].ramp_s or 0)) if shifts else 0
        return _MARKERS_MS.index(taken_ms) if taken_ms in _MARKERS_MS else bisect_right(BAND_TOPS, conditions.load)


def open_desk(_: Desk) -> None:
    """A task that only has the worker start."""


def curves(desk: Desk, question: Question) -> dict[str, Any]:
    begin(0)
    conditions, paces = question.conditions, question.timing.paces
    untouched, tried = desk.tried(conditions, question.untouched.paces), desk.tried(conditions, paces)
    return picture(desk.vehicle, tried, untouched, paces[0]) | {"band": desk.band(conditions)}


def map_row(desk: Desk, question: Question) -> dict[str, Any]:
    begin(0)
    return {"points": [_point(desk.run(question.conditions, paces)) for paces in paces_on_map(desk.vehicle, question)]}


def _point(result: RunResult) -> dict[str, Any]:
    fails = list(dict.fromkeys(problem.requirement for problem in result.problems))
    if not result.shifts or result.refused:
        return {"fails": fails or ["refused"]}
    shift = result.shifts[0]
    return {"fails": fails} | {key: getattr(shift, key) for key in ("slip_work_j", "peak_jerk_m_s3", "shift_time_s")}
