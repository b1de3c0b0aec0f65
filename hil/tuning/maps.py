"""A cell's slip work and jerk over t_m and overlap, drawn with straight ramps of fixed length."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.timing import Pace
from controller.timing.model import LONGEST_MS
from hil.report.charts import short
from hil.tuning.cases import Case, sample_of
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.study import Study
from hil.tuning.trials import Trial, run_case

POINTS = 8  # along each axis
RAMP_SPAN = (0.06, 0.7)  # of the time limit
OVERLAP_SPAN = (0.03, 0.55)
PLATEAU_SPAN = (25, 300)  # an engagement has no overlap, so its map is over t_m and the plateau
_FINER = 8


def draw_map(study: Study, cell: Cell, chosen: Pace) -> dict[str, Any]:
    """Each point is the worst of three cases. It has the chosen timing's other values."""
    limits, engages = study.job.vehicle.limits, cell.row.engages
    limit_ms = min(1000 * (limits.launch_time_s if engages else limits.shift_time_s), LONGEST_MS)
    points = min(study.scaled(POINTS - 2 * engages, 4), 2 * POINTS)
    ramps = limit_ms * np.geomspace(*RAMP_SPAN, points)
    others = np.geomspace(*PLATEAU_SPAN, points) if engages else limit_ms * np.geomspace(*OVERLAP_SPAN, points)
    cases = _spanning(sample_of(study, cell))

    def runs(pace: Pace) -> list[Trial]:
        calibration = study.calibration({cell.row: Cell(cell.row, None).paces(pace)})
        return [run_case(study, calibration, case) for case in cases]

    def fixed(ramp: float, other: float) -> Pace:
        return chosen._replace(ramp_ms=max(round(ramp), 1), **{"plateau" if engages else "overlap_ms": round(other)})

    grid = [[runs(fixed(ramp, other)) for ramp in ramps] for other in others]
    timings = np.array(
        [[_timing(point, other * engages) for point in row] for row, other in zip(grid, others, strict=True)]
    )

    def place(pace: Pace) -> list[float]:
        row, column = _nearest(timings, _timing(runs(pace), pace.plateau * engages))
        return short(
            [np.exp(np.interp(at, range(points), np.log(axis))) for at, axis in ((column, ramps), (row, others))]
        )

    return {
        "ramp_ms": short(ramps),
        "other": short(others),
        "slip_work_kj": [short([max(t.slip_work_j for t in point) / 1000 for point in row]) for row in grid],
        "jerk_percent": [short([100 * max(t.uses.get("jerk", 0) for t in point) for point in row]) for row in grid],
        "broken": [[", ".join(sorted({name for t in point for name in t.failures})) for point in row] for row in grid],
        "chosen": place(chosen),
        "untuned": place(UNTUNED),
    }


def _spanning(sample: list[Case]) -> list[Case]:
    """The nominal machine at the band's lightest and heaviest load, and the heaviest machine."""
    nominal = sorted((case for case in sample if not case.machine.off_nominal), key=lambda case: case.values["load"])
    heaviest = max(sample, key=lambda case: case.machine.plant.vehicle.mass_kg)
    return list(dict.fromkeys([*nominal[:1], *nominal[-1:], heaviest]))


def _timing(trials: list[Trial], plateau: float) -> NDArray[np.float64]:
    times_s = np.mean([(trial.ramp_s, trial.overlap_s, trial.shift_time_s) for trial in trials], axis=0)
    return np.asarray(np.log(np.append(times_s, plateau) + 0.05))


def _nearest(timings: NDArray[np.float64], wanted: NDArray[np.float64]) -> tuple[float, float]:
    """The controller's own ramp is not straight. This finds the straight one with the most nearly equal times."""
    count = len(timings)
    places = np.linspace(0, count - 1, (count - 1) * _FINER + 1)
    weights = np.maximum(1 - np.abs(places[:, None] - np.arange(count)), 0)
    distances = ((np.einsum("ai,bj,ijk->abk", weights, weights, timings) - wanted) ** 2).sum(axis=2)
    row, column = np.unravel_index(distances.argmin(), distances.shape)
    return float(places[row]), float(places[column])
