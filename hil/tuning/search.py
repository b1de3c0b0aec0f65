"""The search of one cell.

A walk along each dial, and then CMA-ES, score candidates on a small sample of cases. One that promises to be the best
is then examined on all the cell's cases. A case that stops it becomes a witness, which every later candidate meets: so
few runs show where the limits are.
"""

import math
import zlib

import numpy as np
from cmaes import CMA

from controller.timing import Pace
from controller.timing.model import DOWNSHIFT, ENGAGEMENT, UPSHIFT
from hil.scenario.requirements import MARGINS
from hil.tuning.cases import Case
from hil.tuning.outcome import Outcome, outcome_of
from hil.tuning.preference import PREFERENCES, Preference, pareto_front
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.space import Point, Space
from hil.tuning.study import Study
from hil.tuning.trials import Figures, Trials

# Effort is counted in simulated time, which is what a run costs.
BAND_BUDGET_S = {UPSHIFT: 2400, DOWNSHIFT: 1800, ENGAGEMENT: 1200}
MULTIPLE_SWAP_BUDGET_S = 10000  # such a shift makes several times the heat of any other
LIGHT_LOAD_SHARE = 0.5  # of that, for the lightest band, which makes little heat
SIDE_SHARE = 0.08  # toward each of the other preferences, to draw the front out
POPULATION = 8
FIRST_STEP = 0.6  # strides
FIRST_WALK = 0.8  # strides
LAST_WALKS = (0.15, 0.6)
WALK_SHARE = 0.25  # of the budget, for the last walks
PATIENCE = 8  # generations
OPENING = 12  # fixed ramps around the start, for each band
WITNESSES = 5
MAP_WITNESSES = 3
WORTH_A_STEP = 0.005  # of score
WORTH_EXAMINING = 0.015  # of score
HOPELESS = 0.5  # of score, behind the best
PENALTY = 2.0  # of score, for overuse
NEW_FAILURE = 3  # counts as this many of those that the untuned controller has too
RESTRAINT = 0.002  # of score, for a stride from the start: what does not matter is left alone

_BEHIND = 1000.0
_HARD_LIMITS = MARGINS.keys() - {"jerk", "shift time"}


def search_cell(study: Study, cell: Cell, budget_s: float = 0) -> Outcome | None:
    """None where there is nothing to tune: the campaign has no such loads, or the controller refuses them all."""
    trials = Trials(study, cell)
    return _Search(trials, budget_s or _usual_budget_s(study, cell)).run() if trials.sample else None


def _usual_budget_s(study: Study, cell: Cell) -> float:
    share = LIGHT_LOAD_SHARE if cell.band == 0 else 1
    return share * study.effort * (MULTIPLE_SWAP_BUDGET_S if cell.row.swaps > 1 else BAND_BUDGET_S[cell.row.way])


class _Search:
    def __init__(self, trials: Trials, budget_s: float) -> None:
        self.trials, self.study, self.space, self.budget_s = trials, trials.study, Space(trials), budget_s
        self.preference = PREFERENCES[self.study.prefer]
        self.random = np.random.default_rng([self.study.job.seed, zlib.crc32(str(trials.cell).encode())])
        self.witnesses = WITNESSES * (2 if self.space.fixed else 1)
        self.untuned = trials.figures(UNTUNED, trials.sample)
        self.tried: dict[Pace, Figures] = {}
        self._scores: dict[tuple[Pace, Preference], float] = {}
        self.dropped: set[Pace] = set()
        self.examined: list[Pace] = [] if self.space.fixed else [UNTUNED]  # those that have had every case
        self.order = sorted(trials.cases, key=lambda case: -self._comfort_used(case))  # the witnesses lead

    def run(self) -> Outcome:
        self._open()
        self._walk(FIRST_WALK)
        for aim in PREFERENCES.values():
            if aim != self.preference and not self.space.fixed:  # the fixed ramp needs no front
                self._evolve(aim, self.trials.simulated_s + SIDE_SHARE * self.budget_s)
        self._evolve(self.preference, (1 - WALK_SHARE) * self.budget_s)
        self._polish()
        self._tidy()
        self._challenge(0.0)
        chosen, front = min(self.examined, key=self._standing), self._front()
        witnesses = [self.trials.cases.index(case) for case in self.order[:MAP_WITNESSES]]
        return outcome_of(self.trials, chosen, front, len(self.dropped | self.tried.keys()), witnesses)

    def _comfort_used(self, case: Case) -> float:
        uses = self.trials.of(UNTUNED, case).uses
        return max(uses.get("jerk", 0), uses.get("shift time", 0))

    def _try(self, pace: Pace) -> Pace:
        self.tried[pace] = self.trials.figures(pace, self.trials.sample)
        for witness in self.order[: self.witnesses]:
            self.trials.of(pace, witness)
        return pace

    def _race(self, pace: Pace, aim: Preference) -> float:
        """Its cost. One that the first witnesses show to be hopeless gets no more runs, and ranks behind all others."""
        lead = self._cost(self._best(self.preference), self.preference) if self.tried else math.inf
        overuse = 0.0
        for count, witness in enumerate(self.order[: self.witnesses], 1):
            overuse += self.trials.overuse_in(pace, witness)
            if PENALTY * overuse > max(lead, 0) + HOPELESS:
                self.dropped.add(pace)
                return _BEHIND + overuse / count
        return self._cost(self._try(pace), aim)

    def _cost(self, pace: Pace, preference: Preference) -> float:
        """As far as its runs so far show."""
        if (pace, preference) not in self._scores:
            strides = float(np.abs(self.space.point(pace)[self.space.own :]).sum())
            self._scores[pace, preference] = preference.score(self.tried[pace], self.untuned) + RESTRAINT * strides
        return self._scores[pace, preference] + PENALTY * self.trials.overuse(pace)

    def _best(self, preference: Preference) -> Pace:
        return min(self.tried, key=lambda pace: self._cost(pace, preference))

    def _open(self) -> None:
        """The start. Nothing is known of good fixed times, so a Latin hypercube ranges widely over those."""
        reach = np.ones(len(self.space.dials))
        self._try(self.space.pace(0 * reach))
        if self.space.fixed:
            count, reach[: self.space.own] = self.study.scaled(OPENING * self.trials.bands, 4), 2.5
            strata = np.array([self.random.permutation(count) + 0.5 for _ in reach]).T
            for point in (2 * strata / count - 1) * reach:
                self._race(self.space.pace(point), self.preference)

    def _walk(self, step: float) -> None:
        """Move each dial of the best in turn, for as long as that pays. Their effects on heat mostly add up."""
        for move in step * np.eye(len(self.space.dials))[self.space.walk_order]:
            start = self._best(self.preference)
            if self._follow(start, -move) == start:
                self._follow(start, move)
        self._challenge(WORTH_EXAMINING)

    def _follow(self, pace: Pace, move: Point) -> Pace:
        while True:
            further = self.space.pace(self.space.point(pace) + move)
            if self._race(further, self.preference) > self._cost(pace, self.preference) - WORTH_A_STEP:
                return pace
            pace = further

    def _evolve(self, aim: Preference, until_s: float) -> None:
        """A search that has stalled begins again from the best so far, with wider steps."""
        trials, stalled, optimiser = self.trials, 0, self._optimiser(aim, FIRST_STEP)
        while True:
            runs, best, points = trials.runs, self._best(aim), [optimiser.ask() for _ in range(POPULATION)]
            optimiser.tell([(point, self._race(self.space.pace(point), aim)) for point in points])
            if aim == self.preference:
                self._challenge(WORTH_EXAMINING)
            if trials.simulated_s >= until_s:
                return
            stalled = stalled + 1 if self._best(aim) == best else 0
            if stalled >= PATIENCE or trials.runs == runs:
                stalled, optimiser = 0, self._optimiser(aim, 2 * FIRST_STEP)

    def _optimiser(self, aim: Preference, step: float) -> CMA:
        start = np.clip(self.space.point(self._best(aim)), *self.space.bounds.T)
        seed = int(self.random.integers(2**31))
        return CMA(start, sigma=step, bounds=self.space.bounds, seed=seed, population_size=POPULATION)

    def _polish(self) -> None:
        """Short walks, for what is left of the budget. Where they find nothing new to try, CMA-ES has the rest."""
        while self.trials.simulated_s < self.budget_s:
            runs = self.trials.runs
            self._walk(self.random.uniform(*LAST_WALKS))
            if self.trials.runs == runs:
                self._evolve(self.preference, self.budget_s)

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
                seen.append((trials.overuse_in(pace, case) + max(trials.added_misses_in(pace, case), 0), case))
                if seen[-1][0] and self._cost(pace, self.preference) >= bar:
                    break
            else:
                self.examined.append(pace)
                bar = min(bar, self._cost(pace, self.preference) - by)
            stoppers = [case for overuse, case in sorted(seen, key=lambda run: -run[0])[:2] if overuse]
            self.order = stoppers + [case for case in self.order if case not in stoppers]

    def _standing(self, pace: Pace) -> tuple[int, int, float]:
        """What it really breaks, and then its score on every case."""
        trials = self.trials
        broken = trials.failures(pace)
        count = sum(1 if name in trials.of(UNTUNED, case).failures else NEW_FAILURE for case, _, name in broken)
        score = self.preference.score(trials.figures(pace, trials.measured), trials.figures(UNTUNED, trials.measured))
        return sum(name in _HARD_LIMITS for _, _, name in broken), count, score + PENALTY * trials.overuse(pace)

    def _front(self) -> dict[Pace, Figures]:
        """Of the candidates that break nothing in the sample, in the last witnesses, or in any other run they had."""
        while not self.space.fixed:
            front = pareto_front({p: figures for p, figures in self.tried.items() if not self.trials.has_failed(p)})
            if not any(self.trials.has_failed(self._try(pace)) for pace in front):
                return front
        return {}
