"""Runs of candidates on cases: what each measures, and how much of each limit it uses."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from codegen.law import Words
from controller.timing import Pace
from hil.judge.measures import measured
from hil.judge.outcome import RunResult
from hil.judge.requirements import Reading
from hil.judge.verdict import margins
from hil.tuning.cases import Case, cases_of
from hil.tuning.comfort import Bound
from hil.tuning.plans import PREDICTION
from hil.tuning.rows import UNTUNED, Cell, Timing
from hil.tuning.study import Study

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
_MISPREDICTION = 0.8  # of overuse, if every prediction missed
# A miss counts the same in a campaign wherever it falls, but buys several times the heat in a multiple swap.
_MULTIPLE_SWAP_MISPREDICTION = 0.2
_MISSED_SHARE = 0.4  # of the misses that the requirement on the prediction allows: other cells may need the rest
_PROBE = Pace(ramp_rate=50, plateau=50)

Uses = dict[str, float]


class Trial(NamedTuple):
    """One run. The measures are its first shift's."""

    uses: Uses
    failures: dict[str, str]
    refused: int
    simulated_s: float
    made: bool
    slip_work_j: float
    jerk_m_s3: float
    shift_time_s: float
    ramp_s: float
    overlap_s: float
    prediction_error: float
    comfort: dict[Bound, float]  # the measure of each bound that applies


class Figures(NamedTuple):
    """Each is the mean over the worse half of the runs: it leans toward the tail, and is steadier than a percentile."""

    slip_work_j: float
    jerk_m_s3: float
    shift_time_s: float


def run_case(study: Study, calibration: Words, case: Case) -> Trial:
    study.bench.calibration = calibration
    watch = study.requirements.to_watch(case.family, case.values)
    if case.commissioned:
        run = study.commissioned.run(case.scenario, case.machine, False, watch)
    else:
        run = study.bench.run(case.scenario, case.machine, False, watch)
    left_out = (*_NEAR_BY_DESIGN, *run.not_judged)
    uses = {name: 1 - left for name, left in margins(run, case.machine.plant).items() if name not in left_out}
    failures = {problem.requirement: problem.message for problem in run.problems}
    uses |= {name: BROKEN for name in failures if uses.get(name, 0) <= 1}
    readings = list(study.requirements.readings(run, case.family, case.values))
    _own_requirements(run, readings, uses, failures)
    if not run.shifts:
        return Trial(uses, failures, 0, run.simulated_s, False, 0, 0, 0, 0, 0, 0, {})
    shift = run.shifts[0]
    measures = shift.slip_work_j, shift.peak_jerk_m_s3, shift.shift_time_s
    own_words = shift.ramp_s or 0, shift.overlap_s or 0, shift.prediction_error or 0
    made, stated = shift.outcome == "engaged", [each.requirement for each in readings if each.shift == 0]
    bounds = [bound for bound in study.bounds if made and case.plain and not any(map(bound.gives_way_to, stated))]
    comfort = {bound: value for bound in bounds if (value := measured(shift, bound.measure)) is not None}
    return Trial(uses, failures, run.refused, run.simulated_s, made, *measures, *own_words, comfort)


def _own_requirements(run: RunResult, readings: list[Reading], uses: Uses, failures: dict[str, str]) -> None:
    """One that only a share of the shifts must keep is kept by all of them here, but for that on the prediction."""
    for reading in readings:
        own, use = reading.requirement, 1 - reading.margin
        if (own.measure != PREDICTION or own.share == 1) and use > uses.get(own.name, -math.inf):
            uses[own.name] = use
            if use > 1:
                failures[own.name] = reading.failure(run).message


def _within_comfort(trial: Trial, untuned: Trial) -> Trial:
    """The same run, held to the bounds on what it adds to the untuned controller's."""
    uses, failures = dict(trial.uses), dict(trial.failures)
    for bound, value in trial.comfort.items():
        if (before := untuned.comfort.get(bound)) is not None:
            uses[bound.name] = (value - before) / bound.most_added
            if uses[bound.name] > 1:
                failures[bound.name] = f"{bound.name}: {bound.amount(value)}, from {bound.amount(before)} untuned"
    return trial._replace(uses=uses, failures=failures)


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
    """A cell's runs, each made once. All other cells are untuned, unless a timing is given for them."""

    def __init__(self, study: Study, cell: Cell, others: Timing | None = None) -> None:
        self.study, self.cell = study, cell
        self.runs, self.simulated_s = 0, 0.0
        self._made: dict[tuple[Pace, Case], Trial] = {}
        self._overuse: defaultdict[Pace, float] = defaultdict(float)
        self._added_misses: defaultdict[Pace, float] = defaultdict(float)
        self._failed: set[Pace] = set()
        self._calibration = cache(lambda pace: study.calibration(cell.within(others or {}, pace)))
        cases = cases_of(study, cell)
        self.bands, self.cases = cases.bands, [case for case in cases.sample + cases.proof if not self._foreign(case)]
        self.sample = [case for case in cases.sample if case in self.cases and self.of(UNTUNED, case).made]
        self.measured = [case for case in self.cases if case.counts_for(cell) and self.of(UNTUNED, case).made]
        predictions = [own for own in study.job.plan.requirement if own.measure == PREDICTION and own.share < 1]
        self._prediction = predictions[0] if predictions and cell.band is not None else None
        covers = study.requirements.covers
        self._predicted = [
            case for case in self.measured if self._prediction and covers(self._prediction, case.family, case.values)
        ]
        allowed = 1 - self._prediction.share if self._prediction else 0.0
        missed = sum(self._miss(UNTUNED, case) for case in self._predicted)
        self._miss_price = _MULTIPLE_SWAP_MISPREDICTION if cell.row.swaps > 1 else _MISPREDICTION
        if missed > allowed:  # the untuned controller does not keep the requirement here, so there is none to protect
            self._miss_price = 0.0
        self._spare_misses = self._miss_price * max(_MISSED_SHARE * allowed - missed, 0.0)

    def _foreign(self, case: Case) -> bool:
        """A case near the band's edge that fails by the next band's timing is no concern of this one."""
        untuned = run_case(self.study, self._calibration(UNTUNED), case)
        if untuned.failures and untuned == run_case(self.study, self._calibration(_PROBE), case):
            return True
        self._record(UNTUNED, case, untuned)
        return False

    def of(self, pace: Pace, case: Case) -> Trial:
        if (pace, case) not in self._made:
            trial = run_case(self.study, self._calibration(pace), case)
            self._record(pace, case, trial if pace == UNTUNED else _within_comfort(trial, self.of(UNTUNED, case)))
        return self._made[pace, case]

    def _record(self, pace: Pace, case: Case, trial: Trial) -> None:
        self._made[pace, case] = trial
        self.runs += 1
        self.simulated_s += trial.simulated_s
        self._overuse[pace] += self.overuse_in(pace, case)
        self._added_misses[pace] += self.added_misses_in(pace, case)
        if broken(trial, self.of(UNTUNED, case), case.plain):
            self._failed.add(pace)

    def overuse_in(self, pace: Pace, case: Case) -> float:
        return overuse(self.of(pace, case), self.of(UNTUNED, case), case.plain)

    def added_misses_in(self, pace: Pace, case: Case) -> float:
        """As overuse, against the untuned controller's prediction in the same case. It may be negative."""
        if pace == UNTUNED or case not in self._predicted:
            return 0.0
        return self._miss_price * (self._miss(pace, case) - self._miss(UNTUNED, case))

    def overuse(self, pace: Pace) -> float:
        """In all the runs that this pace has had so far."""
        return self._overuse[pace] + max(self._added_misses[pace] - self._spare_misses, 0.0)

    def has_failed(self, pace: Pace) -> bool:
        return pace in self._failed

    def figures(self, pace: Pace, cases: Iterable[Case]) -> Figures:
        trials = [self.of(pace, case) for case in cases]
        return Figures(*(_worse_half([getattr(trial, name) for trial in trials]) for name in Figures._fields))

    def failures(self, pace: Pace) -> list[tuple[Case, Trial, str]]:
        runs = [(case, self.of(pace, case), self.of(UNTUNED, case)) for case in self.cases]
        return [(case, trial, name) for case, trial, untuned in runs for name in broken(trial, untuned, case.plain)]

    def _miss(self, pace: Pace, case: Case) -> float:
        """What this run adds to the share of predictions that miss. One near the limit counts in part."""
        assert self._prediction
        left = self._prediction.margin(abs(self.of(pace, case).prediction_error))
        return min(max(0.5 - 2.5 * left, 0.0), 1.0) / len(self._predicted)


def _worse_half(values: list[float]) -> float:
    worse = sorted(values)[len(values) // 2 :]
    return max(sum(worse) / len(worse), 1e-6)
