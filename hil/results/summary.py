"""What a campaign's tables come to."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import get_args

import numpy as np

from hil.results.columns import Columns, Floats
from hil.results.standings import Standing, Tally, verdict_of
from hil.results.tables import MARGIN, Row
from hil.scenario.plan import Plan
from hil.scenario.requirements import ALLOWANCES, ShiftKind

DEADLINES = "real-time deadlines"


def percentiles(values: Floats) -> dict[str, float | None]:
    known = values[~np.isnan(values)]
    figures = np.percentile(known, [50, 95, 100]).tolist() if known.size else [None] * 3
    return dict(zip(("p50", "p95", "max"), figures, strict=True))


class Summary:
    """`unjudged` has the requirements that the runs could not be held to, and why."""

    def __init__(self, plan: Plan, runs: Path, shifts: Path, unjudged: Mapping[str, str]) -> None:
        self.plan, self.runs, self.shifts = plan, Columns(runs), Columns(shifts)
        self._tally = Tally(plan, self.runs, self.shifts, unjudged)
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
        return [*self._tally.built_in(), *self._tally.scenario_checks(), *self._tally.own(), *self._deadline_standing()]

    def failed_runs(self, requirement: str) -> list[int]:
        """The runs that broke the requirement of this name, the furthest past its limit first."""
        return self._tally.failed_runs(requirement)

    @cached_property
    def allowances(self) -> tuple[int, dict[str, int]]:
        """How many runs passed only by an allowance, and how many needed each one."""
        needed = [names for batch in self.runs.batches(["allowed_by"]) for names in batch[0].to_pylist() if names]
        counts = Counter(name for names in needed for name in names)
        return len(needed), {name: counts[name] for name in ALLOWANCES if counts[name]}

    @cached_property
    def commissioning_s(self) -> float:
        """The routine is simulated once for each machine, however many runs share it."""
        if "machine" not in self.runs.schema.names:
            return 0.0
        machines, firsts = np.unique(self.runs.words("machine")[0], return_index=True)
        return float(self.runs.numbers("commissioning_s")[firsts[machines >= 0]].sum())

    def prediction_errors(self) -> list[Row]:
        """For each kind of manoeuvre that the controller predicted."""
        errors, (codes, kinds) = self.measure("prediction_error"), self.shifts.words("kind")
        by_kind = {kind: errors[(codes[self.made] == code) & ~np.isnan(errors)] for code, kind in enumerate(kinds)}
        return [
            {"kind": kind, "shifts": len(by_kind[kind])} | percentiles(by_kind[kind])
            for kind in get_args(ShiftKind)
            if len(by_kind.get(kind, ()))
        ]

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
        standing = Standing(DEADLINES, limit, "not judged", 0, None, worst_run, found, worst_value=percent, unit="%")
        if most is None:
            yield standing
        else:
            margin = (most - percent) / (most or 1)
            verdict = verdict_of(margin < 0)
            yield replace(standing, verdict=verdict, margin=margin, judged=ticks, judged_on="ticks", max=most)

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
