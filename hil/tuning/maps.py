"""A cell's slip work and jerk over t_m and overlap, around the timing that was chosen."""

from collections.abc import Sequence
from statistics import median
from typing import Any

from controller.timing import Pace
from controller.timing.model import LONGEST_MS, PERCENT_KEYS, UPSHIFT
from hil.results.report.charts import short
from hil.tuning.cases import Case
from hil.tuning.rows import UNTUNED, Cell
from hil.tuning.trials import Trials, broken

REACH = 3  # points to each side of the chosen one
_OVERLAPS = (0, 30, 60, 100, 150, 220, 300)
_STEPS = {"ramp_rate": 1 / 1.22, "handover_rate": 1 / 1.5, "plateau": 1.5, "ramp_ms": 1.2, "overlap_ms": 1.2}


def draw_map(trials: Trials, chosen: Pace, witnesses: Sequence[Case]) -> dict[str, Any]:
    """The figures are the worst of a few cases. The witnesses only add to what is forbidden."""
    reach = min(trials.study.scaled(REACH - trials.cell.row.engages), 2 * REACH)
    across, up = "ramp_ms" if chosen.ramp_ms else "ramp_rate", _second_axis(trials.cell)
    columns, rows = (_axis(name, getattr(chosen, name), reach) for name in (across, up))
    cases = _spanning(trials.sample)

    def point(pace: Pace) -> dict[str, Any]:
        runs = [trials.of(pace, case) for case in cases]
        failures = (broken(trials.of(pace, c), trials.of(UNTUNED, c), c.plain) for c in (*cases, *witnesses))
        figures = {
            "slip_work_kj": max(run.slip_work_j for run in runs) / 1000,
            "jerk_percent": 100 * max(run.uses.get("jerk", 0) for run in runs),
            "ramp_ms": pace.ramp_ms or 1000 * median(run.ramp_s for run in runs),
            "overlap_ms": pace.overlap_ms or 1000 * median(run.overlap_s for run in runs),
        }
        return dict(zip(figures, short([*figures.values()]), strict=True)) | {"fails": next(filter(None, failures), [])}

    return {
        "across": {
            "key": PERCENT_KEYS.get(across, across),
            "values": columns,
            "at": columns.index(getattr(chosen, across)),
        },
        "up": {"key": PERCENT_KEYS.get(up, up), "values": rows, "at": rows.index(getattr(chosen, up))},
        "points": [[point(chosen._replace(**{across: x, up: y})) for x in columns] for y in rows],
    }


def _second_axis(cell: Cell) -> str:
    """What sets the overlap. An engagement has none, so its map is over the plateau."""
    if cell.row.engages:
        return "plateau"
    if cell.band is None:
        return "overlap_ms"
    hands_over_first = (cell.row.way == UPSHIFT) == (cell.band > 0)  # a pulling upshift, or a downshift on overrun
    return "overlap" if hands_over_first else "handover_rate"


def _axis(name: str, chosen: int, reach: int) -> list[int]:
    """From the shortest time to the longest."""
    if name == "overlap":
        ladder = _OVERLAPS if reach >= REACH else _OVERLAPS[::REACH]
        return sorted({*ladder} - {min(ladder, key=lambda rung: abs(rung - chosen))} | {chosen})
    low, high = (1, LONGEST_MS) if name.endswith("_ms") else (10, 400)
    values = (round(chosen * _STEPS[name] ** step) for step in range(-reach, reach + 1))
    return list(dict.fromkeys(min(max(value, low), high) for value in values))


def _spanning(sample: list[Case]) -> list[Case]:
    """The nominal machine at the lightest and the heaviest load, and the heaviest machine."""
    nominal = sorted((case for case in sample if not case.machine.off_nominal), key=lambda case: case.values["load"])
    heaviest = max(sample, key=lambda case: case.machine.plant.vehicle.mass_kg)
    return list(dict.fromkeys([*nominal[:1], *nominal[-1:], heaviest]))
