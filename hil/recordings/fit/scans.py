"""The cost over the whole span of each fill time.

A piston that is full before its torque is asked for leaves no mark on the speeds. So the cost is flat for long and then
steep: no slope leads to the best value, and no curvature gives its range.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hil.judge.trace import Column
from hil.recordings.fit.problem import Mask, Part, Problem, Slopes, moved

SPAN = np.linspace(-3.9, 3.9, 17)  # in doubts
CAUTION = 2.5  # on the noise: a piston that is only just full can always take up a little of what else is missed


@dataclass(frozen=True)
class Scan:
    place: int  # of a clutch's fill factor
    moves: Column  # rising, from the point; one is 0
    costs: Column  # less that of the point


def fill_scans(problem: Problem, point: Column, parts: Sequence[Part], free: Mask) -> Iterator[Scan]:
    """Each cost is the least that the other free unknowns could make of it, by the derivatives last taken.

    The caller may move the point in place between two scans.
    """
    slopes = [Slopes(s.misses, s.columns / CAUTION, s.places) for s in (part.slopes(free) for part in parts)]
    inverse = np.linalg.inv(problem.information(slopes))
    worked = set[int]().union(*(part.simulation.stretch.worked for part in parts))

    def scan(place: int, clutch: int) -> Scan:
        # Its pack and its own factor may share the change as they like, but their product is held.
        held = np.pad(problem.effects[place], (0, problem.size - problem.shared)) * free
        leaning = inverse @ held
        others = inverse - np.outer(leaning, leaning) / (held @ leaning)
        unmoved = [part.misses(problem.machine(point), point) for part in parts]

        def cost(there: Column) -> float:
            total, gradient, machine = there @ there, there * free, problem.machine(there)
            for part, (_, columns, places), misses in zip(parts, slopes, unmoved, strict=True):
                misses = part.misses(machine, there) if clutch in part.simulation.stretch.worked else misses
                tamed = part.tamed(misses) / CAUTION
                total += tamed @ tamed
                gradient[places] += tamed @ columns
            return float(total - gradient @ others @ gradient)

        moves = np.union1d(SPAN - point[place], [0])
        costs = np.array([cost(moved(point, place, move)) for move in moves])
        return Scan(place, moves, costs - costs[moves == 0])

    for place, unknown in enumerate(problem.unknowns):
        if unknown.clutch is not None and unknown.clutch in worked and unknown.key.endswith(".fill_factor"):
            yield scan(place, unknown.clutch)
