"""From the best point and its covariance to values, their ranges, and what cannot be told apart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hil.judge.trace import Column
from hil.plant.compiled import Table
from hil.recordings.fit.problem import Mask, Problem
from hil.recordings.fit.ranges import WIDTH
from hil.recordings.fit.unknowns import Unknown

# A value is identified when the recordings leave no more than this share of its doubt, or rule out the file's.
LEFT_OF_DOUBT, LEFT_OF_SCATTER = 0.45, 0.75
TOGETHER = 0.35  # a correlation from which two values are said to make up for one another
NAMED = 3


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float
    identified: bool


@dataclass(frozen=True)
class Finding(Estimate):
    was: float
    confused_with: tuple[str, ...]  # of one that is not identified: the values that can make up for it


def estimate(value: float, *ends: float, identified: bool) -> Estimate:
    """With as many places as its range deserves."""
    low, high = min(value, *ends), max(value, *ends)
    places = 1 - math.floor(math.log10(high - low or 1))
    value = round(value, places + 1) + 0.0
    return Estimate(value, min(round(low, places) + 0.0, value), max(round(high, places) + 0.0, value), identified)


@dataclass(frozen=True)
class Posterior:
    """What is known of the vehicle's unknowns when none of them is held."""

    problem: Problem
    best: Column
    covariance: Table

    def _ends(self, weights: Column) -> tuple[float, float]:
        middle, reach = weights @ self.best, WIDTH * math.sqrt(weights @ self.covariance @ weights)
        return float(middle - reach), float(middle + reach)

    def identified(self) -> Mask:
        """A clutch's own key is judged by what it gives together with its pack's."""
        problem, found = self.problem, []
        for k, unknown in enumerate(problem.unknowns):
            own = unknown.clutch is not None
            low, high = self._ends(problem.effects[k] * problem.fitted if own else np.eye(problem.shared)[k])
            narrow = high - low < 2 * WIDTH * (LEFT_OF_SCATTER if own else LEFT_OF_DOUBT)
            found.append(unknown.fitted and (narrow or not low <= 0 <= high))
        return np.array(found)

    def values(self, final: Column) -> dict[str, Finding]:
        unknowns, found = self.problem.unknowns, {}
        spread = np.sqrt(np.diag(self.covariance))
        together = np.abs(self.covariance) / np.outer(spread, spread) - np.eye(len(spread))
        for k, (unknown, identified) in enumerate(zip(unknowns, self.identified().tolist(), strict=True)):
            ends = map(unknown.at, self._ends(np.eye(len(spread))[k]))
            own = estimate(unknown.at(final[k]), *ends, identified=identified)
            others = [unknowns[j].key for j in np.argsort(-together[k])[:NAMED] if together[k, j] > TOGETHER]
            value = own.value if identified else unknown.given
            low, high = min(own.low, value), max(own.high, value)
            found[unknown.key] = Finding(value, low, high, identified, unknown.given, () if identified else (*others,))
        return found

    def clutches(self, final: Column) -> dict[str, dict[str, Estimate]]:
        """By each clutch's name and its pack's key: what the pack's value and the clutch's own give together."""
        problem, identified = self.problem, self.identified()
        found: dict[str, dict[str, Estimate]] = {}
        for k, pack, j, own in self._pairs():
            weights = np.zeros(problem.shared)
            weights[[k, j]] = pack.doubt, own.doubt
            ends = [
                pack.given * own.given * math.exp(end) if pack.is_factor else max(pack.given + own.given + end, 0)
                for end in (float(weights @ final[: problem.shared]), *self._ends(weights))
            ]
            name = problem.vehicle.clutches[own.clutch or 0].name
            found.setdefault(name, {})[pack.key.rpartition(".")[2]] = estimate(*ends, identified=bool(identified[j]))
        return {clutch.name: found[clutch.name] for clutch in problem.vehicle.clutches if clutch.name in found}

    def _pairs(self) -> Iterator[tuple[int, Unknown, int, Unknown]]:
        unknowns = list(enumerate(self.problem.unknowns))
        return (
            (k, pack, j, own) for k, pack in unknowns if pack.fitted for j, own in unknowns if own.key in pack.acts_as
        )
