"""The search of one cell.

CMA-ES scores candidates on a small sample of cases. One that promises to be the best is then examined on all the cell's
cases. A case that stops it becomes a witness, which every later candidate meets: so few runs show where the limits are.
"""

import math
import zlib
from dataclasses import dataclass
from statistics import median

import numpy as np
from cmaes import CMA

from controller.timing import Pace
from hil.tuning.cases import Case
from hil.tuning.findings import Finding, findings
from hil.tuning.preference import PREFERENCES, Preference, pareto_front
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.space import Space
from hil.tuning.study import Study
from hil.tuning.trials import Figures, Trials
from hil.verdict import MARGINS

RUNS_PER_BAND = 2000  # the fixed ramp has those of all the bands together
MULTIPLE_SWAP_SHARE = 2.5  # of that: such a shift makes several times the heat of any other
ENGAGEMENT_SHARE = 0.45  # it has half the values to tune, and kinetic energy fixes most of its heat
SIDE_SHARE = 0.08  # toward each of the other preferences, to draw the front out
POPULATION = 8
OPENING = 12  # candidates around the start, for each band
WITNESSES = 5
WORTH_EXAMINING = 0.015  # of score
PENALTY = 2.0  # of score, for overuse
RESTRAINT = 0.002  # of score, for a stride from the start: what does not matter is left alone

_HARD_LIMITS = MARGINS.keys() - {"jerk", "shift time"}


@dataclass(frozen=True)
class Outcome:
    """The figures are on the search's own sample."""

    pace: Pace
    figures: Figures
    untuned: Figures
    ramp_ms: int  # the median t_m and t_n that the controller reports
    overlap_ms: int
    front: dict[Pace, Figures]
    findings: list[Finding]
    candidates: int
    runs: int


def search_cell(study: Study, cell: Cell) -> Outcome | None:
    """None where there is nothing to tune: the campaign has no such loads, or the controller refuses them all."""
    trials = Trials(study, cell)
    return _Search(trials).run() if trials.sample else None


def outcome_of(trials: Trials, pace: Pace, front: dict[Pace, Figures], candidates: int) -> Outcome:
    runs = [trials.of(pace, case) for case in trials.sample]
    times_ms = round(1000 * median(run.ramp_s for run in runs)), round(1000 * median(run.overlap_s for run in runs))
    figures = trials.figures(pace, trials.sample), trials.figures(UNTUNED, trials.sample)
    return Outcome(pace, *figures, *times_ms, front, findings(trials, pace), candidates, trials.runs)


class _Search:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.study, self.space, row = trials, trials.study, Space(trials), trials.cell.row
        self.preference = PREFERENCES[self.study.prefer]
        self.random = np.random.default_rng([self.study.job.seed, zlib.crc32(str(trials.cell).encode())])
        share = ENGAGEMENT_SHARE if row.engages else MULTIPLE_SWAP_SHARE if row.swaps > 1 else 1
        self.budget = self.study.scaled(share * RUNS_PER_BAND) * trials.bands
        self.witnesses = WITNESSES * (2 if self.space.fixed else 1)
        self.untuned = trials.figures(UNTUNED, trials.sample)
        self.tried: dict[Pace, Figures] = {}
        self.examined: list[Pace] = [] if self.space.fixed else [UNTUNED]  # those that have had every case
        self.order = sorted(trials.cases, key=lambda case: -self._comfort_used(case))  # the witnesses lead

    def run(self) -> Outcome:
        self._open()
        # The fixed ramp needs no front, and spends those runs on further starts toward its own preference.
        sides = [self.preference if self.space.fixed else p for p in PREFERENCES.values() if p != self.preference]
        for aim in sides:
            self._evolve(aim, self.trials.runs + SIDE_SHARE * self.budget)
        self._evolve(self.preference, self.budget)
        self._tidy()
        self._challenge(0.0)
        return outcome_of(self.trials, min(self.examined, key=self._standing), self._front(), len(self.tried))

    def _comfort_used(self, case: Case) -> float:
        uses = self.trials.of(UNTUNED, case).uses
        return max(uses.get("jerk", 0), uses.get("shift time", 0))

    def _try(self, pace: Pace) -> Pace:
        self.tried[pace] = self.trials.figures(pace, self.trials.sample)
        for witness in self.order[: self.witnesses]:
            self.trials.of(pace, witness)
        return pace

    def _cost(self, pace: Pace, preference: Preference) -> float:
        """As far as its runs so far show."""
        strides = float(np.abs(self.space.point(pace)[self.space.own :]).sum())
        return (
            preference.score(self.tried[pace], self.untuned) + PENALTY * self.trials.overuse(pace) + RESTRAINT * strides
        )

    def _best(self, preference: Preference) -> Pace:
        return min(self.tried, key=lambda pace: self._cost(pace, preference))

    def _open(self) -> None:
        """The start and a Latin hypercube around it. Nothing is known of good fixed times, so those range widely."""
        count, reach = self.study.scaled(OPENING * self.trials.bands, 4), np.ones(len(self.space.dials))
        if self.space.fixed:
            reach[: self.space.own], reach[self.space.own :] = 3, 0.5
        strata = np.array([self.random.permutation(count) + 0.5 for _ in reach]).T
        for point in (0 * reach, *(2 * strata / count - 1) * reach):
            self._try(self.space.pace(point))

    def _evolve(self, aim: Preference, until_runs: float) -> None:
        start = np.clip(self.space.point(self._best(aim)), *self.space.bounds.T)
        seed = int(self.random.integers(2**31))
        optimiser = CMA(start, sigma=0.6, bounds=self.space.bounds, seed=seed, population_size=POPULATION)
        while True:
            runs, points = self.trials.runs, [optimiser.ask() for _ in range(POPULATION)]
            optimiser.tell([(point, self._cost(self._try(self.space.pace(point)), aim)) for point in points])
            if aim == self.preference:
                self._challenge(WORTH_EXAMINING)
            if self.trials.runs == runs or self.trials.runs >= until_runs:
                return

    def _tidy(self) -> None:
        """Try the best with each percentage put back to 100."""
        for dial in self.space.dials[self.space.own if self.space.fixed else 1 :]:
            self._try(self._best(self.preference)._replace(**{dial.name: 100}))

    def _challenge(self, by: float) -> None:
        """Examine the most promising candidates, until one has had every case or none promises to be `by` better."""
        trials, enough = self.trials, self.trials.runs + len(self.order)
        bar = min((self._cost(pace, self.preference) for pace in self.examined), default=math.inf) - by
        while trials.runs < enough and self._cost(pace := self._best(self.preference), self.preference) < bar:
            seen = []
            for case in self.order:
                seen.append((trials.overuse_in(pace, case), case))
                if seen[-1][0] and self._cost(pace, self.preference) >= bar:
                    break
            else:
                trials.weigh_prediction(pace)
                self.examined.append(pace)
                bar = min(bar, self._cost(pace, self.preference) - by)
            stoppers = [case for overuse, case in sorted(seen, key=lambda run: -run[0])[:2] if overuse]
            self.order = stoppers + [case for case in self.order if case not in stoppers]

    def _standing(self, pace: Pace) -> tuple[int, int, float]:
        """What it really breaks, and then its score on every case."""
        trials = self.trials
        broken = [name for _, _, name in trials.failures(pace)]
        score = self.preference.score(trials.figures(pace, trials.measured), trials.figures(UNTUNED, trials.measured))
        return sum(name in _HARD_LIMITS for name in broken), len(broken), score + PENALTY * trials.overuse(pace)

    def _front(self) -> dict[Pace, Figures]:
        """Of the candidates that break nothing in the sample, in the last witnesses, or in any other run they had."""
        while not self.space.fixed:
            front = pareto_front({p: figures for p, figures in self.tried.items() if not self.trials.has_failed(p)})
            if not any(self.trials.has_failed(self._try(pace)) for pace in front):
                return front
        return {}
