"""How a campaign stands against each requirement: how often it was judged, on what, and how near it came."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hil.results.columns import Columns
from hil.results.tables import CUT_SHORT, JUDGED, MARGIN, WORST
from hil.scenario.plan import Plan
from hil.scenario.requirements import (
    EXPECTED,
    MARGIN_UNITS,
    MEASURES,
    REQUIREMENTS,
    SCENARIO_CHECKS,
    Requirement,
)

Verdict = Literal["passed", "failed", "not judged"]


@dataclass(frozen=True)
class Standing:
    name: str
    limit: str  # all that it asks for, in words
    verdict: Verdict
    failed_runs: int
    margin: float | None  # the least, as a share of the limit; for a share of the shifts, at that share
    worst_run: int | None
    reason: str | None = None  # what the figures do not say, such as why it was not judged
    id: str | None = None
    text: str | None = None
    judged: int = 0  # how often
    judged_on: Literal["runs", "shifts", "windows", "ticks"] = "runs"
    cut_short: int = 0  # the further windows that ended too soon to be judged
    worst_value: float | None = None  # the one that has that margin; none if there was no value, or no limit on one
    unit: str = ""
    min: float | None = None  # a plan's limits on that value
    max: float | None = None


def verdict_of(failed: bool) -> Verdict:
    return "failed" if failed else "passed"


class Tally:
    def __init__(self, plan: Plan, runs: Columns, shifts: Columns, unjudged: Mapping[str, str]) -> None:
        self._plan, self._runs, self._shifts, self._unjudged = plan, runs, shifts, unjudged

    @cached_property
    def _failed(self) -> dict[str, NDArray[np.int64]]:
        return self._runs.rows_by_word("failed_requirements")

    def failed_runs(self, name: str) -> list[int]:
        runs = self._failed.get(name, np.zeros(0, np.int64))
        if len(runs) and MARGIN + name in self._runs.schema.names:
            runs = runs[np.argsort(self._runs.numbers(MARGIN + name)[runs], kind="stable")]
        return [int(run) for run in runs]

    def _by_runs(self, name: str, limit: str, judged: int) -> Standing:
        """As far as the runs' failures and margins tell it."""
        failed = self._failed.get(name, np.zeros(0, np.int64))
        first = int(failed[0]) if len(failed) else None
        standing = Standing(name, limit, verdict_of(len(failed) > 0), len(failed), None, first, judged=judged)
        if MARGIN + name not in self._runs.schema.names:
            return standing
        margins = self._runs.numbers(MARGIN + name)
        if not (judged := int((~np.isnan(margins)).sum())):
            return replace(standing, judged=0)
        worst = int(np.nanargmin(margins))
        value = self._runs.numbers(WORST + name)[worst] if WORST + name in self._runs.schema.names else math.nan
        value = None if math.isnan(value) else float(value)
        return replace(standing, judged=judged, margin=float(margins[worst]), worst_run=worst, worst_value=value)

    def built_in(self) -> Iterator[Standing]:
        runs, whole = self._runs, int((~self._runs.flags("crashed")).sum())
        counts = {"fault reaction": int(runs.flags("faulty").sum()), "no crash": runs.count, "valid run": runs.count}
        for name, limit in REQUIREMENTS.items():
            standing = replace(self._by_runs(name, limit, counts.get(name, whole)), unit=MARGIN_UNITS.get(name, ""))
            if standing.failed_runs or (standing.judged and name not in self._unjudged):
                yield standing
            else:
                yield Standing(name, limit, "not judged", 0, None, None, self._unjudged.get(name))

    def scenario_checks(self) -> Iterator[Standing]:
        """Those that the plan asks for. Each scenario that expects something must have been run."""
        checked = self._runs.rows_by_word("checks")
        codes, names = self._runs.words("scenario")
        expecting = dict.fromkeys(table.name for table in self._plan.scenario if table.expect)
        tried = {names[code] for code in np.unique(codes[checked[EXPECTED]])} if EXPECTED in checked else set()
        for name, limit in SCENARIO_CHECKS.items():
            standing = self._by_runs(name, limit, len(checked.get(name, ())))
            if name == EXPECTED and (untried := [scenario for scenario in expecting if scenario not in tried]):
                reason = f"judged on nothing in {', '.join(untried)}: no such run was completed"
                yield replace(standing, verdict="failed", reason=reason)
            elif standing.judged:
                yield standing

    def own(self) -> Iterator[Standing]:
        """Green means tested: one that was never judged fails, unless the plan says how often it takes."""
        for own in self._plan.requirement:
            standing_of = self._on_shifts if own.measure else self._on_signal if own.signal else self._on_runs
            standing = replace(standing_of(own), id=own.id, text=own.text)
            unsettled = replace(standing, margin=None, worst_run=None, worst_value=None)
            if "min_shifts" in own.model_fields_set and standing.judged < own.min_shifts and not standing.failed_runs:
                reason = f"it needs {own.min_shifts:,} {standing.judged_on}, and had {standing.judged:,}"
                reason += f": {self._unjudged[own.name]}" if own.name in self._unjudged else ""
                yield replace(unsettled, verdict="not judged", reason=reason)
            elif not standing.judged:
                reason = f"judged on nothing: {self._why_never(own, standing)}"
                yield replace(unsettled, verdict="failed", reason=reason)
            else:
                yield standing

    def _on_runs(self, own: Requirement) -> Standing:
        return replace(self._by_runs(own.name, own.statement(), 0), margin=None)

    def _on_signal(self, own: Requirement) -> Standing:
        unit = json.loads(self._runs.schema.metadata[b"units"]).get(own.signal, "")
        judged, cut_short = (int(np.nansum(self._runs.numbers(prefix + own.name))) for prefix in (JUDGED, CUT_SHORT))
        standing = self._by_runs(own.name, own.statement(unit), 0)
        (low, high), unit = ((None, own.within_s), "s") if own.reach else (own.ends, unit)
        return replace(standing, judged=judged, judged_on="windows", cut_short=cut_short, unit=unit, min=low, max=high)

    def _on_shifts(self, own: Requirement) -> Standing:
        measure, (low, high) = str(own.measure), own.ends
        margins = self._shifts.numbers(MARGIN + own.name)
        order = np.argsort(-margins)[: int((~np.isnan(margins)).sum())]  # NaN sorts last
        standing = replace(self._by_runs(own.name, own.statement(), 0), judged=len(order), judged_on="shifts")
        standing = replace(standing, unit=MEASURES[measure].unit.removesuffix("share"), min=low, max=high)
        if not len(order):
            return standing
        deciding = order[int(np.ceil(own.share * len(order) - 1e-9)) - 1]
        margin, value = float(margins[deciding]), float(self._shifts.numbers(measure)[deciding])
        return replace(standing, verdict=verdict_of(margin < 0), margin=margin, worst_value=value)

    def _why_never(self, own: Requirement, standing: Standing) -> str:
        if own.measure:
            return self._why_no_shift(own, own.measure)
        if own.name in self._unjudged:
            return self._unjudged[own.name]
        if standing.cut_short:
            cause = "the next event or " if own.ends_at_next_event else "the end of its while or " if own.during else ""
            remedy = f"leave {own.within_s + (own.for_s or 0):g} s for it, with a pause: {{ after_s = ... }}"
            return f"{cause}the end of the run cut each of its {standing.cut_short:,} windows short; {remedy}"
        if not (self._runs.among("scenario", own.scenarios) & ~self._runs.flags("crashed")).any():
            return f"no run was completed in {' or '.join(own.scenarios) or 'any scenario'}"
        if own.expect or np.isnan(self._runs.numbers(JUDGED + own.name)).all():
            return f"each of its runs varied {' or '.join(own.unvaried)}"
        both = f" while {own.during}" if own.after and own.during else ""
        return f"in none of its runs did this happen: {own.trigger_text}{both}"

    def _why_no_shift(self, own: Requirement, measure: str) -> str:
        """The first of its conditions that leaves no shift."""
        among, healthy = self._shifts.among, self._shifts.flags("healthy") | own.faults
        conditions = {
            f"no shift was made in {' or '.join(own.scenarios) or 'any run'}": among("scenario", own.scenarios),
            f"no shift was of the kind {' or '.join(own.kinds)}": among("kind", own.kinds),
            "a fault was injected before each of its shifts was over; faults = true would judge those too": healthy,
            "each of its shifts was refused": ~among("outcome", ["refused"]),
            f"none of its shifts has a value of {measure}": ~np.isnan(self._shifts.numbers(measure)),
        }
        left = np.ones(self._shifts.count, np.bool_)
        for reason, kept in conditions.items():
            if not (left := left & kept).any():
                return reason
        return f"each of its runs varied {' or '.join(own.unvaried)}"
