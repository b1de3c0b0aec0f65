"""The two result tables: a row for each run, and a row for each shift."""

import json
import math
import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from hil.judge.measures import measured, worst_values
from hil.judge.outcome import Failure, RunResult, ShiftResult
from hil.judge.requirements import Reading
from hil.results.job import Job
from hil.scenario.deck import Values
from hil.scenario.requirements import MARGINS, MEASURES

FORMAT = 1
KIND = "slipwork results"
MARGIN = "margin."
WORST = "worst."
JUDGED, CUT_SHORT = "judged.", "cut_short."  # a signal's windows
VALUE = "value."
MAX_FAILURES = 20  # messages kept for one run

Row = dict[str, Any]

_TEXT, _NUMBER, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_RUN_COLUMNS = {
    "run": _COUNT,
    "scenario": _TEXT,
    "passed": _FLAG,
    "failures": pa.list_(_TEXT),
    "failed_requirements": pa.list_(_TEXT),
    "checks": pa.list_(_TEXT),
    "unsafe": _FLAG,
    "allowed_by": pa.list_(_TEXT),
    "crashed": _FLAG,
    "faulty": _FLAG,
    "injected": pa.list_(_TEXT),
    "phases": pa.list_(_TEXT),
    "off_nominal": _FLAG,
    "commissioning": _TEXT,
    "machine": _TEXT,
    "commissioning_s": _NUMBER,
    "shifts": _COUNT,
    "refused": _COUNT,
    "final_gear": _TEXT,
    "simulated_s": _NUMBER,
    "slip_work_j": _NUMBER,
    "peak_jerk_m_s3": _NUMBER,
    "shift_time_s": _NUMBER,
    "peak_temperature_c": _NUMBER,
    "output_digest": _TEXT,
    "missed_deadlines": _COUNT,
    "paced_ticks": _COUNT,
}
_SHIFT_COLUMNS = {
    "run": _COUNT,
    "scenario": _TEXT,
    "shift": _TEXT,
    "kind": _TEXT,
    "outcome": _TEXT,
    "reason": _TEXT,
    "passed": _FLAG,
    "healthy": _FLAG,
    "hot": _FLAG,
    **dict.fromkeys(["requested_s", "load", *MEASURES], _NUMBER),
    **dict.fromkeys(
        ["time_limit_s", "jerk_limit_m_s3", "torque_hole_limit", "predicted_slip_work_j", "ramp_s", "overlap_s"],
        _NUMBER,
    ),
    "worst_slip_work_j": _NUMBER,
}


def replay_command(folder: str, run: int, *flags: str) -> str:
    """In a stored file the folder is ".", so that the command stays right wherever the results are moved."""
    words = ["slipwork", "replay", folder, str(run), *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


class Tables:
    """Gathers rows, and hands them over as Arrow tables."""

    def __init__(self, job: Job, units: Mapping[str, str]) -> None:
        """`units` are those of the signals that the plan has requirements on."""
        self._numeric: dict[str, bool] = {}
        for entry in job.deck.entries:
            for setting in entry.settings():
                for key, value in setting.items():
                    self._numeric[key] = self._numeric.get(key, True) and type(value) in (int, float)
        names = [*MARGINS, *(requirement.name for requirement in job.plan.requirement)]
        run_columns = _RUN_COLUMNS | {MARGIN + name: _NUMBER for name in names}
        on_signals = [requirement.name for requirement in job.plan.requirement if requirement.signal]
        run_columns |= {WORST + name: _NUMBER for name in (*MARGINS, *on_signals)}
        run_columns |= {prefix + name: _COUNT for prefix in (JUDGED, CUT_SHORT) for name in on_signals}
        run_columns |= {VALUE + key: _NUMBER if numeric else _TEXT for key, numeric in self._numeric.items()}
        run_columns["replay"] = _TEXT
        shift_columns = _SHIFT_COLUMNS | {MARGIN + r.name: _NUMBER for r in job.plan.requirement if r.measure}
        metadata = {"kind": KIND, "format": str(FORMAT), "made_by": json.dumps(job.provenance)}
        metadata["units"] = json.dumps(dict(units))
        self.run_schema, self.shift_schema = pa.schema(run_columns, metadata), pa.schema(shift_columns, metadata)
        self._runs: list[Row] = []
        self._shifts: list[Row] = []

    def add_run(
        self,
        run: int,
        scenario: str,
        values: Values,
        result: RunResult,
        margins: dict[str, float],
        readings: Iterable[Reading],
    ) -> None:
        """`margins` are to the built-in requirements, and `readings` against the plan's own."""
        failed, least = {problem.shift for problem in result.problems}, dict(margins)
        shifts = [_shift_row(shift) for shift in result.shifts]
        for index, (row, shift) in enumerate(zip(shifts, result.shifts, strict=True)):
            row.update(run=run, scenario=scenario, passed=index not in failed, healthy=result.is_healthy(shift))
        for requirement, place, _, margin in readings:
            if place is not None:
                shifts[place][MARGIN + requirement.name] = margin
            least[requirement.name] = min(margin, least.get(requirement.name, margin))
        self._shifts += shifts
        self._add(run, scenario, values, result.problems, _run_row(result, least))

    def add_broken_run(self, run: int, scenario: str, values: Values, cause: Failure) -> None:
        row: Row = {"crashed": True, "unsafe": False, "allowed_by": [], "checks": []}
        row |= {"shifts": 0, "refused": 0, "simulated_s": 0.0}
        self._add(run, scenario, values, [cause], row)

    def _add(self, run: int, scenario: str, values: Values, problems: list[Failure], row: Row) -> None:
        row.update(run=run, scenario=scenario, passed=not problems, replay=replay_command(".", run))
        row["failures"] = [problem.message for problem in problems[:MAX_FAILURES]]
        row["failed_requirements"] = list(dict.fromkeys(problem.requirement for problem in problems))
        for key, value in values.items():
            row[VALUE + key] = value if self._numeric[key] else str(value)
        self._runs.append(row)

    def take(self) -> tuple[pa.Table, pa.Table]:
        runs, shifts = self._runs, self._shifts
        self._runs, self._shifts = [], []
        return pa.Table.from_pylist(runs, self.run_schema), pa.Table.from_pylist(shifts, self.shift_schema)


def _run_row(result: RunResult, margins: dict[str, float]) -> Row:
    times_s = [shift.shift_time_s for shift in result.shifts if shift.outcome == "engaged"]
    row: Row = {WORST + name: value for name, value in worst_values(result).items() if name in margins}
    for name, watched in result.watched.items():
        row[JUDGED + name], row[CUT_SHORT + name] = watched.judged, watched.cut_short
        row[WORST + name] = watched.worst.value if watched.worst and not math.isnan(watched.worst.value) else None
    row |= {MARGIN + name: margin for name, margin in margins.items()}
    return row | {
        "checks": result.checks,
        "unsafe": result.unsafe,
        "allowed_by": result.allowed_by,
        "crashed": False,
        "faulty": bool(result.injected),
        "injected": [f"{fault.kind}@{fault.phase}" for fault in result.injected],
        "phases": result.phases,
        "off_nominal": result.off_nominal,
        "commissioning": result.commissioning.outcome if result.commissioning else None,
        "machine": result.machine,
        "commissioning_s": result.commissioning_s,
        "shifts": len(result.shifts),
        "refused": result.refused,
        "final_gear": result.final_gear,
        "simulated_s": result.simulated_s,
        "slip_work_j": result.slip_work_j,
        "peak_jerk_m_s3": max((shift.peak_jerk_m_s3 for shift in result.shifts), default=None),
        "shift_time_s": max(times_s, default=None),
        "peak_temperature_c": result.peak_temperature_c.value,
        "output_digest": result.output_digest,
        "missed_deadlines": result.deadlines.missed if result.deadlines else None,
        "paced_ticks": result.deadlines.ticks if result.deadlines else None,
    }


def _shift_row(shift: ShiftResult) -> Row:
    return {name: measured(shift, name) for name in MEASURES} | {
        "shift": shift.name,
        "kind": shift.kind,
        "outcome": shift.outcome,
        "reason": shift.reason,
        "hot": shift.hot,
        "requested_s": shift.requested_s,
        "load": shift.load,
        "time_limit_s": shift.time_limit_s,
        "jerk_limit_m_s3": shift.jerk_limit_m_s3,
        "torque_hole_limit": shift.torque_hole_limit,
        "predicted_slip_work_j": shift.predicted_slip_work_j,
        "worst_slip_work_j": shift.worst_slip_work_j,
        "ramp_s": shift.ramp_s,
        "overlap_s": shift.overlap_s,
    }


def pack(runs: pa.Table, shifts: pa.Table) -> bytes:
    """Two Arrow streams, one after the other."""
    sink = pa.BufferOutputStream()
    for table in (runs, shifts):
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
    return bytes(sink.getvalue())


def unpack(data: bytes) -> tuple[pa.Table, pa.Table]:
    source = pa.BufferReader(data)
    return pa.ipc.open_stream(source).read_all(), pa.ipc.open_stream(source).read_all()
