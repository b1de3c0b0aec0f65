"""Runs of candidates on cases: what each measures, and how much of each limit it uses."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from codegen import Words
from controller.timing import Pace
from hil.campaign.measures import MEASURES
from hil.outcome import RunResult
from hil.tuning.cases import Case, cases_of
from hil.tuning.plans import PREDICTION
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.study import Study
from hil.verdict import margins

# The search sees a few hundred runs of a cell, and a machine makes millions. So it may use only this much of a limit,
# or what the untuned controller uses in the same run.
RESERVES = {"jerk": 0.92, "shift time": 0.92, "no tie-up": 0.8}
OTHER_RESERVE = 0.97
BROKEN = 1.5  # the use of a requirement that is only met or not
NEW_REFUSAL = "no new refusal"
_NEAR_BY_DESIGN = ("no stall", "engine speed", "PTO speed")
_EXCUSED = 1.05  # times the untuned controller's use, in a run that it fails too and that is not plain
_FAILURE = 0.05  # of overuse, for crossing a limit at all
_LEVELLING = 0.1
_MISPREDICTION = 2.0
_DEVIATIONS = 2.1  # root-mean-square errors that hold 95 % of them, with a little to spare

Uses = dict[str, float]


class Trial(NamedTuple):
    """One run. The measures are its first shift's."""

    uses: Uses
    failures: dict[str, str]
    refused: int
    made: bool
    slip_work_j: float
    jerk_m_s3: float
    shift_time_s: float
    ramp_s: float
    overlap_s: float
    prediction_error: float


class Figures(NamedTuple):
    """Each is the mean over the worse half of the runs: it leans toward the tail, and is steadier than a percentile."""

    slip_work_j: float
    jerk_m_s3: float
    shift_time_s: float


def run_case(study: Study, calibration: Words, case: Case) -> Trial:
    study.bench.calibration = calibration
    run = study.bench.run(case.scenario, case.machine)
    uses = {name: 1 - left for name, left in margins(run, case.machine.plant).items() if name not in _NEAR_BY_DESIGN}
    failures = {problem.requirement: problem.message for problem in run.problems}
    uses |= {name: BROKEN for name in failures if uses.get(name, 0) <= 1}
    _own_requirements(study, run, case.family, uses, failures)
    if not run.shifts:
        return Trial(uses, failures, 0, False, 0, 0, 0, 0, 0, 0)
    shift = run.shifts[0]
    measures = shift.slip_work_j, shift.peak_jerk_m_s3, shift.shift_time_s
    own_words = shift.ramp_s or 0, shift.overlap_s or 0, shift.prediction_error or 0
    return Trial(uses, failures, run.refused, shift.outcome == "engaged", *measures, *own_words)


def _own_requirements(study: Study, run: RunResult, family: str, uses: Uses, failures: dict[str, str]) -> None:
    """One that only a share of the shifts must keep is kept by all of them here, but for that on the prediction."""
    for own in study.job.plan.requirement:
        if (own.measure == PREDICTION and own.share < 1) or (own.scenarios and family not in own.scenarios):
            continue
        measure = MEASURES[own.measure]
        for shift in run.shifts:
            applies = shift.outcome != "refused" and (not own.kinds or shift.kind in own.kinds)
            if applies and run.is_healthy(shift) and (value := measure.read(shift)) is not None:
                use = 1 - own.margin(value)
                if use > uses.get(own.name, -math.inf):
                    uses[own.name] = use
                    if use > 1:
                        failures[own.name] = f"{measure.label} {value:.4g} {measure.unit}; it must be {own.limit_text}"


def broken(trial: Trial, untuned: Trial, plain: bool) -> list[str]:
    """The requirements that a run fails. One that is not plain is excused those that the untuned controller fails."""
    names = [name for name in trial.failures if plain or name not in untuned.failures]
    return names + [NEW_REFUSAL] * (trial.refused > untuned.refused)


def overuse(trial: Trial, untuned: Trial, plain: bool) -> float:
    """How far a run goes into the reserves or beyond. It levels off, so that one wild run cannot steer a search."""
    total = _FAILURE * len(broken(trial, untuned, plain))
    for name, use in trial.uses.items():
        allowed, before = RESERVES.get(name, OTHER_RESERVE), untuned.uses.get(name, 0.0)
        if before > allowed and (before <= 1 or not plain):
            allowed = before if before <= 1 else _EXCUSED * before
        if use > allowed:
            total += _LEVELLING * math.log1p((use - allowed) / _LEVELLING)
    return total


class Trials:
    """A cell's runs, each made once."""

    def __init__(self, study: Study, cell: Cell) -> None:
        self.study, self.cell = study, cell
        self.runs = 0
        self._made: dict[Pace, dict[Case, Trial]] = {}
        self._overuse: defaultdict[Pace, float] = defaultdict(float)
        self._mispredicted: dict[Pace, float] = {}
        self._failed: set[Pace] = set()
        self._calibration = cache(lambda pace: study.calibration({cell.row: cell.paces(pace)}))
        cases = cases_of(study, cell)
        self.bands, self.cases = cases.bands, cases.sample + cases.proof
        self.sample = [case for case in cases.sample if self.of(UNTUNED, case).made]
        self.measured = [case for case in self.cases if case.measured and self.of(UNTUNED, case).made]
        limits = [own.max for own in study.job.plan.requirement if own.measure == PREDICTION and own.max]
        self._most_error = min(limits) / _DEVIATIONS if limits and cell.band is not None else math.inf

    def of(self, pace: Pace, case: Case) -> Trial:
        made = self._made.setdefault(pace, {})
        if case not in made:
            self.runs += 1
            trial = made[case] = run_case(self.study, self._calibration(pace), case)
            self._overuse[pace] += self.overuse_in(pace, case)
            if broken(trial, self.of(UNTUNED, case), case.plain):
                self._failed.add(pace)
        return made[case]

    def overuse_in(self, pace: Pace, case: Case) -> float:
        return overuse(self.of(pace, case), self.of(UNTUNED, case), case.plain)

    def overuse(self, pace: Pace) -> float:
        """In all the runs that this pace has had so far."""
        if pace not in self._mispredicted:
            self._mispredicted[pace] = self._misprediction(pace, self.sample)
        return self._overuse[pace] + self._mispredicted[pace]

    def has_failed(self, pace: Pace) -> bool:
        return pace in self._failed

    def weigh_prediction(self, pace: Pace) -> None:
        """On every measured case, and no longer on the sample alone."""
        self._mispredicted[pace] = self._misprediction(pace, self.measured)

    def figures(self, pace: Pace, cases: Iterable[Case]) -> Figures:
        trials = [self.of(pace, case) for case in cases]
        return Figures(*(_worse_half([getattr(trial, name) for trial in trials]) for name in Figures._fields))

    def failures(self, pace: Pace) -> list[tuple[Case, Trial, str]]:
        runs = [(case, self.of(pace, case), self.of(UNTUNED, case)) for case in self.cases]
        return [(case, trial, name) for case, trial, untuned in runs for name in broken(trial, untuned, case.plain)]

    def _misprediction(self, pace: Pace, cases: Sequence[Case]) -> float:
        """How far the predicted slip work strays beyond what the requirement, or the untuned controller, allows."""

        def error(of: Pace) -> float:
            return math.sqrt(sum(self.of(of, case).prediction_error ** 2 for case in cases) / len(cases))

        return _MISPREDICTION * max(error(pace) - max(self._most_error, error(UNTUNED)), 0.0)


def _worse_half(values: list[float]) -> float:
    worse = sorted(values)[len(values) // 2 :]
    return max(sum(worse) / len(worse), 1e-6)
