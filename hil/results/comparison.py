"""Two campaigns on the same draws, side by side. All of it comes from what their folders hold; nothing is run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, FiniteFloat, ValidationError

from hil.results.columns import Columns, Flags, Floats
from hil.results.folder import RUNS, SHIFTS, SUMMARY, made_by, read_runs, stored_json
from hil.results.summary import percentiles
from hil.results.tables import Row
from hil.scenario.requirements import MEASURES

LISTED_RUNS = 20
_SHOWN_OF_A_RUN = ["run", "passed", "failures", "crashed", "simulated_s", "output_digest"]
_SHOWN_OF_A_SHIFT = ["run", "shift", "outcome", "shift_time_s", "peak_jerk_m_s3", "slip_work_j", "peak_temperature_c"]


class _Standing(BaseModel):
    name: str
    verdict: str
    id: str | None = None
    limit: str = ""
    margin: FiniteFloat | None = None
    worst_value: FiniteFloat | None = None
    unit: str | None = None


class _Said(BaseModel):
    """What is shown of a summary. An earlier release's says less, and one that is missing or damaged says nothing."""

    made_at: str | None = None
    law: str | None = None
    calibration_changes: list[dict[str, Any]] | None = None
    requirements: list[_Standing] = []


@dataclass(frozen=True)
class Side:
    runs: Columns
    shifts_table: Path
    made_by: Mapping[str, Any]
    summary: Mapping[str, Any]

    @classmethod
    def of(cls, folder: Path) -> Self:
        return cls(read_runs(folder), folder / SHIFTS, made_by(folder / RUNS), stored_json(folder / SUMMARY))

    @cached_property
    def shifts(self) -> Columns:
        return Columns(self.shifts_table)

    @cached_property
    def said(self) -> _Said:
        try:
            return _Said.model_validate(self.summary)
        except ValidationError:
            return _Said()

    @cached_property
    def _run_of_shift(self) -> Floats:
        return self.shifts.numbers("run")

    def stored_runs(self, runs: list[int]) -> dict[int, Row]:
        """Those of these runs that it has, each with its `shifts`."""
        rows = self.runs.rows([run for run in runs if run < self.runs.count], _SHOWN_OF_A_RUN)
        found: dict[int, Row] = {row["run"]: row | {"shifts": []} for row in rows}
        for row in self.shifts.rows(np.flatnonzero(np.isin(self._run_of_shift, [*found])).tolist(), _SHOWN_OF_A_SHIFT):
            found[row["run"]]["shifts"].append(row)
        return found

    def made_shifts(self, count: int) -> Flags:
        """Those that a healthy machine completed, in the first `count` runs."""
        made: Flags = self.shifts.flags("healthy") & self.shifts.among("outcome", ["engaged"])
        return made & (self._run_of_shift < count)


def side_by_side(old: Side, new: Side) -> dict[str, Any]:
    """Each pair is the baseline's and then the other's, over the runs that both have."""
    sides, count = (old, new), min(old.runs.count, new.runs.count)
    failed = [~side.runs.flags("passed")[:count] for side in sides]
    codes, names = new.runs.words("scenario")
    in_each = [np.bincount(codes[:count], weights, len(names)).astype(int).tolist() for weights in (None, *failed)]
    made = [side.made_shifts(count) for side in sides]
    return {
        "runs": count,
        "campaigns": [_origin(side) for side in sides],
        "failed": [int(own.sum()) for own in failed],
        "unsafe": [
            int(s.runs.flags("unsafe")[:count].sum()) if "unsafe" in s.runs.schema.names else None for s in sides
        ],
        "refused": [int(np.nansum(side.runs.numbers("refused")[:count])) for side in sides],
        "now_failing": _some(failed[1] & ~failed[0]),
        "now_passing": _some(failed[0] & ~failed[1]),
        "measures": {
            name: [percentiles(side.shifts.numbers(name)[own]) for side, own in zip(sides, made, strict=True)]
            for name in MEASURES
            if all(name in side.shifts.schema.names for side in sides)
        },
        "requirements": _requirements(sides, count),
        "scenarios": [
            {"name": name, "runs": runs, "failed": pair}
            for name, runs, *pair in zip(names, *in_each, strict=True)
            if runs
        ],
    }


def _origin(side: Side) -> dict[str, Any]:
    changes = side.said.calibration_changes
    said = {
        "made_at": side.said.made_at,
        "law": side.said.law,
        "changed_values": None if changes is None else len(changes),
    }
    return {"runs": side.runs.count, "made_by": dict(side.made_by)} | said


def _some(runs: Flags) -> dict[str, Any]:
    return {"count": int(runs.sum()), "runs": np.flatnonzero(runs)[:LISTED_RUNS].tolist()}


def _requirements(sides: tuple[Side, Side], count: int) -> list[Row]:
    """A standing is its campaign's own, over all its runs; None where that had no such requirement."""
    stated = [{standing.name: standing.model_dump() for standing in side.said.requirements} for side in sides]
    broken = [_broken(side.runs, count) for side in sides]
    names = dict.fromkeys([*stated[1], *stated[0], *broken[1], *broken[0]])
    return [
        {"name": name, "failed_runs": [own[name] for own in broken], "standings": [own.get(name) for own in stated]}
        for name in names
    ]


def _broken(runs: Columns, count: int) -> Counter[str]:
    return Counter({name: int((rows < count).sum()) for name, rows in runs.rows_by_word("failed_requirements").items()})
