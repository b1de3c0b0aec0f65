"""The way from the file's values to the best ones, past the local minima that stick-slip makes."""

from collections.abc import Sequence

import numpy as np

from hil.judge.trace import Column
from hil.recordings.fit.problem import Part, Problem
from hil.recordings.fit.scans import fill_scans

ROUNDS, TRIES = 5, 6
WORTH_A_JUMP = 0.7  # of the cost


def with_loads_found(problem: Problem, point: Column, parts: Sequence[Part]) -> Column:
    """With the vehicle's values as they are, and no draught: only each stretch's start and mean load are fitted."""
    point = point.copy()
    for part in parts:
        point[part.own][part.simulation.steady_count :] = 0
        for _ in range(2):
            problem.weigh(point, [part])
            point = problem.solve(point, [part], problem.mask([part], shared=False, draught=False), TRIES)
    return point


def best_point(problem: Problem, point: Column) -> Column:
    """Each round takes the noise from the misses of the one before, so the first see only the coarse shape."""
    point, parts = point.copy(), problem.parts
    for number in range(ROUNDS):
        free = problem.mask(parts, shared=problem.fitted, draught=number > 0)
        for part in parts if number else ():
            part.simulation.expect_draught(point[part.own])
        problem.weigh(point, parts)
        problem.differentiate(point, parts, free)
        if number in (1, 3):
            for scan in fill_scans(problem, point, parts, free):
                if scan.costs.min() < -WORTH_A_JUMP:
                    point[scan.place] += scan.moves[np.argmin(scan.costs)]
        point = problem.solve(point, parts, free, TRIES, (False, True) if number < 2 else (False, False, True))
    return point
