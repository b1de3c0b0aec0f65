"""How well the recordings tell each value."""

import numpy as np

from hil.judge.trace import Column
from hil.plant.compiled import Table
from hil.recordings.fit.problem import Problem, Slopes
from hil.recordings.fit.scans import Scan, fill_scans

BLOCK_S = 0.25
CAUTION = 1.75  # on the noise: the sensors of shafts that are locked together miss alike
LEAST_DOUBT = 0.04  # that is left of each, since commands between two samples are only guessed
WIDTH = 2.0  # standard deviations to each side: 95 %


def covariance_at(problem: Problem, point: Column) -> Table:
    """Of all the unknowns, in doubts."""
    parts = problem.parts
    free = problem.mask(parts, shared=problem.fitted, draught=True)
    problem.differentiate(point, parts, free)
    to_one_side = [part.derivatives.copy() for part in parts]
    problem.differentiate(point, parts, free)
    for part, derivatives in zip(parts, to_one_side, strict=True):
        part.derivatives = (part.derivatives + derivatives) / 2
    slopes = [part.slopes(np.ones_like(free)) for part in parts]
    slopes = [Slopes(each.misses / CAUTION, each.columns / CAUTION, each.places) for each in slopes]
    inverse: Table = np.asarray(np.linalg.inv(problem.information(slopes)))
    covariance = (
        inverse
        + _swaying(problem, slopes, inverse)
        + LEAST_DOUBT**2 * np.diag(np.arange(problem.size) < problem.shared)
    )
    for scan in fill_scans(problem, point, parts, free):
        # The clutch's fill time is its pack's times its own factor.
        weights = np.pad(problem.effects[scan.place], (0, problem.size - problem.shared)) * free
        lacking = (_reach(scan) / WIDTH) ** 2 - weights @ covariance @ weights
        covariance += max(lacking, 0) * np.outer(weights, weights) / (weights @ weights) ** 2
    return np.asarray(covariance)


def _swaying(problem: Problem, slopes: list[Slopes], inverse: Table) -> Table:
    """How far the misses of each short block of time have moved the values: the sandwich estimate.

    The least squares' own covariance holds only if all that is missed is noise. This is large where it is not.
    """
    moves = []
    for part, (misses, columns, places) in zip(problem.parts, slopes, strict=True):
        blocks = np.concatenate([each.time_s[each.bins] // BLOCK_S for each in part.simulation.stretch.signals])
        for block in np.unique(blocks):
            rows = columns[blocks == block]
            gains = inverse[:, places] @ rows.T
            left, axes = np.linalg.eigh(np.eye(len(rows)) - rows @ gains[places])  # of a miss, once it is fitted
            moves.append(gains @ axes @ (misses[blocks == block] @ axes / np.sqrt(np.maximum(left, 0.01))))
    return np.asarray(np.transpose(moves) @ moves)


def _reach(scan: Scan) -> float:
    """The furthest move that the recordings allow."""
    moves = np.linspace(scan.moves[0], scan.moves[-1], 400)
    widths = np.interp(moves, scan.moves, np.sqrt(scan.costs - scan.costs.min()))
    return float(np.abs(moves[widths < WIDTH]).max(initial=0))
