"""Comparing a campaign with an earlier one of the same draws, run against run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from controller.errors import InputError
from hil.results.columns import Columns, Floats
from hil.results.comparison import Side, side_by_side
from hil.results.folder import RUNS, SHIFTS, made_by, read_runs
from hil.results.summary import percentiles
from hil.scenario.requirements import MEASURES

# A change smaller than this is no regression, however large a share of a small figure it is.
_NOTICEABLE = {"slip_work_j": 10.0, "peak_jerk_m_s3": 0.1, "shift_time_s": 0.01}
# The same for the measures of comfort that only the table of shifts holds. Each run counts by its worst shift.
_NOTICEABLE_IN_SHIFTS = {"torque_hole": 0.02, "flare_rpm": 10.0, "engine_droop_rpm": 10.0, "tie_up_j": 10.0}


@dataclass(frozen=True)
class Change:
    scenario: str
    figure: str
    before: float
    after: float
    regression: bool

    def __str__(self) -> str:
        return f"{self.scenario}: {self.figure} went from {self.before:.6g} to {self.after:.6g}"


def refuse_unlike(baseline: Path, provenance: Mapping[str, Any]) -> None:
    """Other draws would differ by chance, and that could hide a regression or feign one."""
    runs, earlier = read_runs(baseline), made_by(baseline / RUNS)
    if earlier["seed"] != (seed := provenance["seed"]):
        raise InputError(f"{baseline}: was drawn with seed {earlier['seed']}, not {seed}; pass the same --seed")
    if earlier["scenarios_digest"] != provenance["scenarios_digest"]:
        raise InputError(
            f"{baseline}: ran other scenarios, grids or spreads; make a new baseline with this plan, "
            "or name that folder as the plan too"
        )
    for column in ("passed", "refused", *_NOTICEABLE):  # so that damage shows now, and not after the last run
        runs.numbers(column)
    for column in _NOTICEABLE_IN_SHIFTS:
        _worst_in_each_run(baseline / SHIFTS, column, runs.count)
    side = Side.of(baseline)
    side_by_side(side, side)
    side.stored_runs([0])


def against(baseline: Path, new: Side, tolerance_percent: float) -> dict[str, Any]:
    """What a summary says of its baseline."""
    changes = compare(baseline, new.runs, new.shifts_table, tolerance_percent)
    return {
        "regressions": [str(change) for change in changes if change.regression],
        "changes": [asdict(change) for change in changes],
        "comparison": side_by_side(Side.of(baseline), new),
    }


def _worst_in_each_run(table: Path, column: str, count: int) -> Floats:
    shifts, worst = Columns(table), np.full(count, np.nan)
    runs = shifts.numbers("run").astype(np.int64)
    np.fmax.at(worst, runs[runs < count], shifts.numbers(column)[runs < count])
    return worst


def compare(baseline: Path, runs: Columns, shifts: Path, tolerance_percent: float) -> list[Change]:
    """What changed, for each scenario, over the runs that both campaigns have."""
    earlier = Columns(baseline / RUNS)
    count = min(earlier.count, runs.count)

    def both(column: str) -> tuple[Floats, Floats]:
        return earlier.numbers(column)[:count], runs.numbers(column)[:count]

    codes, names = runs.words("scenario")
    groups = {name: np.flatnonzero(codes[:count] == code) for code, name in enumerate(names)}
    changes = []
    passed, refused = both("passed"), both("refused")
    for name, rows in groups.items():
        if broken := int((passed[0][rows] > passed[1][rows]).sum()):
            changes.append(Change(name, "runs that passed before and now fail", 0, broken, True))
        if (before := refused[0][rows].sum()) != (after := refused[1][rows].sum()):
            changes.append(
                Change(name, "refusals", before, after, bool(after > before * (1 + tolerance_percent / 100)))
            )
    healthy = ~runs.flags("faulty")[:count]
    for measure, noticeable in (_NOTICEABLE | _NOTICEABLE_IN_SHIFTS).items():
        if measure in _NOTICEABLE:
            old, new = both(measure)
        else:
            old, new = (_worst_in_each_run(table, measure, count) for table in (baseline / SHIFTS, shifts))
        comparable = healthy & (refused[0] == refused[1]) & ~np.isnan(old + new)
        for name, rows in groups.items():
            figures = [percentiles(values[rows[comparable[rows]]]) for values in (old, new)]
            for figure in ("p50", "p95"):
                was, now = figures[0][figure], figures[1][figure]
                if (
                    was is not None
                    and now is not None
                    and abs(now - was) > max(abs(was) * tolerance_percent / 100, noticeable)
                ):
                    label = f"{figure} {MEASURES[measure].label} ({MEASURES[measure].unit})"
                    changes.append(Change(name, label, was, now, now > was))
    return sorted(changes, key=lambda change: not change.regression)
