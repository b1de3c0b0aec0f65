"""What a campaign's tables come to. They are read a column at a time, so that a million runs fit in memory."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from controller.errors import InputError
from hil.results.tables import MARGIN, Row
from hil.scenario.plan import Plan
from hil.scenario.requirements import ALLOWANCES, MEASURES, REQUIREMENTS, Requirement, ShiftKind

DEADLINES = "real-time deadlines"

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Codes = NDArray[np.int32]


class Columns:
    """A Parquet table."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._opened() as file:
            self.schema, self.count = file.schema_arrow, int(file.metadata.num_rows)

    @contextmanager
    def _opened(self, as_words: list[str] | None = None) -> Iterator[pq.ParquetFile]:
        """Arrow is given the open file: a path it may take for a URL, and it knows only those that are UTF-8."""
        try:
            with self._path.open("rb") as stream, pq.ParquetFile(stream, read_dictionary=as_words) as file:
                yield file
        except (OSError, KeyError, pa.ArrowException):
            raise InputError(
                f"{self._path}: is missing or damaged, or lacks a column; run its campaign again"
            ) from None

    def _column(self, name: str, as_words: bool = False) -> Any:
        with self._opened([name] if as_words else None) as file:
            # A name with a full stop would be taken for a path into a nested column, so pick it out afterwards.
            return file.read([name], use_threads=False).column(name)

    def numbers(self, name: str) -> Floats:
        """NaN where there is no value."""
        return np.asarray(self._column(name).to_numpy(), np.float64)

    def flags(self, name: str) -> Flags:
        return np.asarray(self._column(name).fill_null(False).to_numpy(), np.bool_)

    def words(self, name: str) -> tuple[Codes, list[str]]:
        """Each row's index into the column's distinct words; -1 where there is no value."""
        column = self._column(name, as_words=True).unify_dictionaries().combine_chunks()
        return column.indices.fill_null(-1).to_numpy(), column.dictionary.to_pylist()

    def among(self, name: str, wanted: Collection[str]) -> Flags:
        """The rows that have one of these words; with none named, those that have any."""
        codes, words = self.words(name)
        return np.isin(codes, [code for code, word in enumerate(words) if not wanted or word in wanted])

    def batches(self, names: list[str] | None) -> Iterator[pa.RecordBatch]:
        with self._opened() as file:
            yield from file.iter_batches(10_000, columns=names, use_threads=False)

    def rows(self, wanted: list[int], names: list[str] | None = None) -> list[Row]:
        found: dict[int, Row] = {}
        with self._opened() as file:
            first = 0
            for group in range(file.num_row_groups):
                end = first + file.metadata.row_group(group).num_rows
                if here := [row for row in wanted if first <= row < end]:
                    table = file.read_row_group(group, names, use_threads=False).take([row - first for row in here])
                    table = table.select(names) if names else table  # reading passes over a name that it lacks
                    found.update(zip(here, table.to_pylist(), strict=True))
                first = end
        return [found[row] for row in wanted]


@dataclass(frozen=True)
class Standing:
    """How a campaign stands against one requirement."""

    name: str
    limit: str
    verdict: Literal["passed", "failed", "not judged"]
    failed_runs: int
    margin: float | None  # the least, as a share of the limit; for a share of the shifts, at that share
    worst_run: int | None
    reason: str | None = None  # what the figures do not say, such as why it was not judged


def percentiles(values: Floats) -> dict[str, float | None]:
    known = values[~np.isnan(values)]
    figures = np.percentile(known, [50, 95, 100]).tolist() if known.size else [None] * 3
    return dict(zip(("p50", "p95", "max"), figures, strict=True))


class Summary:
    """`unjudged` has the built-in requirements that the runs were not held to, and why."""

    def __init__(self, plan: Plan, runs: Path, shifts: Path, unjudged: Mapping[str, str]) -> None:
        self._unjudged = unjudged
        self.plan, self.runs, self.shifts = plan, Columns(runs), Columns(shifts)
        self.failed = ~self.runs.flags("passed")
        self.healthy = self.shifts.flags("healthy")
        self.refused = self.shifts.among("outcome", ["refused"])
        self.made = self.healthy & self.shifts.among("outcome", ["engaged"])

    def measure(self, name: str) -> Floats:
        """Over the shifts that a healthy machine completed."""
        return self.shifts.numbers(name)[self.made]

    @cached_property
    def digest(self) -> str:
        """Of every output of every tick of every run, with each run's verdict."""
        digest = hashlib.sha256()
        for batch in self.runs.batches(["output_digest", "passed"]):
            rows = zip(batch["output_digest"].to_pylist(), batch["passed"].to_pylist(), strict=True)
            digest.update("".join(f"{outputs} {passed}\n" for outputs, passed in rows).encode())
        return digest.hexdigest()[:16]

    @cached_property
    def standings(self) -> list[Standing]:
        counts: Counter[str] = Counter()
        first: dict[str, int] = {}
        for batch in self.runs.batches(["run", "failed_requirements"]) if self.failed.any() else ():
            for run, names in zip(batch["run"].to_pylist(), batch["failed_requirements"].to_pylist(), strict=True):
                counts.update(names)
                for name in names:
                    first.setdefault(name, run)
        built_in = [self._standing(name, limit, counts[name], first.get(name)) for name, limit in REQUIREMENTS.items()]
        own = [self._own_standing(each, counts[each.name]) for each in self.plan.requirement]
        return [*built_in, *own, *self._deadline_standing()]

    def _standing(self, name: str, limit: str, failed_runs: int, first_failed: int | None) -> Standing:
        if name in self._unjudged and not failed_runs:
            return Standing(name, limit, "not judged", 0, None, None, self._unjudged[name])
        verdict: Literal["passed", "failed"] = "failed" if failed_runs else "passed"
        if MARGIN + name not in self.runs.schema.names:
            judged = name != "fault reaction" or self.runs.flags("faulty").any()
            return Standing(name, limit, verdict if judged else "not judged", failed_runs, None, first_failed)
        margins = self.runs.numbers(MARGIN + name)
        if np.isnan(margins).all():
            return Standing(name, limit, "not judged", 0, None, None)
        worst = int(np.nanargmin(margins))
        return Standing(name, limit, verdict, failed_runs, float(margins[worst]), worst)

    @cached_property
    def allowances(self) -> tuple[int, dict[str, int]]:
        """How many runs passed only by an allowance, and how many needed each one."""
        needed = [names for batch in self.runs.batches(["allowed_by"]) for names in batch[0].to_pylist() if names]
        counts = Counter(name for names in needed for name in names)
        return len(needed), {name: counts[name] for name in ALLOWANCES if counts[name]}

    def prediction_errors(self) -> list[Row]:
        """For each kind of manoeuvre that the controller predicted."""
        errors, (codes, kinds) = self.measure("prediction_error"), self.shifts.words("kind")
        by_kind = {kind: errors[(codes[self.made] == code) & ~np.isnan(errors)] for code, kind in enumerate(kinds)}
        return [
            {"kind": kind, "shifts": len(by_kind[kind])} | percentiles(by_kind[kind])
            for kind in get_args(ShiftKind)
            if len(by_kind.get(kind, ()))
        ]

    def _own_standing(self, own: Requirement, failed_runs: int) -> Standing:
        """Green means tested: with no shift to judge it fails, unless the plan says how many shifts it takes."""
        measure = MEASURES[own.measure]
        limit = f"{measure.label} {own.limit_text} {measure.unit}".removesuffix(" share")
        limit += f" in {100 * own.share:g} % of shifts" if own.share < 1 else ""
        margins = self.shifts.numbers(MARGIN + own.name)
        margins = np.sort(margins[~np.isnan(margins)])[::-1]
        if "min_shifts" in own.model_fields_set and len(margins) < own.min_shifts and not failed_runs:
            reason = f"it needs {own.min_shifts:,} shifts, and had {len(margins):,}"
            return Standing(own.name, limit, "not judged", 0, None, None, reason)
        if not len(margins):
            return Standing(own.name, limit, "failed", 0, None, None, f"judged on nothing: {self._why_unjudged(own)}")
        margin = float(margins[int(np.ceil(own.share * len(margins) - 1e-9)) - 1])
        worst_run = int(np.nanargmin(self.runs.numbers(MARGIN + own.name)))
        return Standing(own.name, limit, "failed" if margin < 0 else "passed", failed_runs, margin, worst_run)

    def _why_unjudged(self, own: Requirement) -> str:
        """The first of its conditions that leaves no shift."""
        among = self.shifts.among
        conditions = {
            f"no shift was made in {' or '.join(own.scenarios) or 'any run'}": among("scenario", own.scenarios),
            f"no shift was of the kind {' or '.join(own.kinds)}": among("kind", own.kinds),
            "a fault was injected before each of its shifts was over, and it holds for a healthy machine": self.healthy,
            "each of its shifts was refused": ~self.refused,
            f"none of its shifts has a value of {own.measure}": ~np.isnan(self.shifts.numbers(own.measure)),
        }
        left = np.ones(self.shifts.count, np.bool_)
        for reason, kept in conditions.items():
            if not (left := left & kept).any():
                return reason
        return f"each of its runs varied {' or '.join(own.unvaried)}"

    @cached_property
    def deadlines(self) -> tuple[int, int] | None:
        """The ticks that were late, and all ticks, on a target that is paced to the clock."""
        missed, ticks = (int(np.nansum(self.runs.numbers(name))) for name in ("missed_deadlines", "paced_ticks"))
        return (missed, ticks) if ticks else None

    def _deadline_standing(self) -> Iterator[Standing]:
        most = self.plan.max_missed_deadlines_percent
        limit = "the plan sets no max_missed_deadlines_percent" if most is None else f"at most {most:g} % of ticks late"
        if self.deadlines is None:
            if most is not None:
                yield Standing(DEADLINES, limit, "failed", 0, None, None, "judged on nothing: the target is not paced")
            return
        missed, ticks = self.deadlines
        percent, worst_run = 100 * missed / ticks, int(np.nanargmax(self.runs.numbers("missed_deadlines")))
        found = f"{missed:,} of {ticks:,} ticks ({percent:.3g} %) missed their deadline"
        if most is None:
            yield Standing(DEADLINES, limit, "not judged", 0, None, worst_run, found)
        else:
            margin = (most - percent) / (most or 1)
            yield Standing(DEADLINES, limit, "failed" if margin < 0 else "passed", 0, margin, worst_run, found)

    @cached_property
    def least_margin(self) -> Floats:
        """Each run's, over the comfort and pack limits and the plan's own. Speeds sit near theirs by design."""
        names = ["jerk", "shift time", "torque hole", "clutch temperature", "clutch energy", "clutch power"]
        least = np.full(self.runs.count, np.nan)
        for name in names + [own.name for own in self.plan.requirement if own.share == 1]:
            least = np.fmin(least, self.runs.numbers(MARGIN + name))
        return least

    def worst_runs(self, count: int) -> list[int]:
        """Failed runs first, led by the worst for each requirement and each scenario; then those nearest a limit."""
        examples = [s.worst_run for s in self.standings if s.failed_runs and s.worst_run is not None]
        order = np.lexsort((np.nan_to_num(self.least_margin, nan=np.inf), ~self.failed))
        leaders = order[np.sort(np.unique(self.runs.words("scenario")[0][order], return_index=True)[1])]
        failed = [*examples, *leaders[self.failed[leaders]].tolist(), *order[self.failed[order]][:count].tolist()]
        return list(dict.fromkeys([*failed, *leaders.tolist(), *order[:count].tolist()]))[:count]

    def scenarios(self) -> list[Row]:
        codes, names = self.runs.words("scenario")
        weights = {"runs": None, "failed": self.failed, "refused": self.runs.numbers("refused")}
        totals = {key: np.bincount(codes, weight, len(names)) for key, weight in weights.items()}
        planned = dict.fromkeys(scenario.name for scenario in self.plan.scenario)
        return [
            {"name": name} | {key: int(total[names.index(name)]) for key, total in totals.items()}
            for name in planned
            if name in names
        ]
