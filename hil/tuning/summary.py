"""What a tuning comes to, as `tune --json` prints it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from controller.tcu.sizes import LOAD_BANDS
from controller.timing import Pace
from controller.timing.model import PERCENT_KEYS
from controller.timing.text import BAND_NAMES
from hil.scenario.standard import standard_plan
from hil.tuning.comfort import comfort_table
from hil.tuning.destination import Destination
from hil.tuning.judging import CONTROLLERS, Hearing, new_failures
from hil.tuning.outcome import Outcome, Outcomes
from hil.tuning.preference import PREFERENCES
from hil.tuning.rows import Cell, Row
from hil.tuning.study import Study
from hil.tuning.trials import Figures
from hil.tuning.verdict import headline, shortfalls, unjudged

Table = dict[str, Any]
FIGURES = ("slip_work_j", "peak_jerk_m_s3", "shift_time_s")  # a campaign's names for them
TITLES = {"adjacent": "adjacent shifts", "engagements": "launches and reversals", "standard": "the standard campaign"}


def tuning_document(
    study: Study, out: Destination, rows: Sequence[Row], outcomes: Outcomes, heard: Sequence[tuple[Hearing, Table]]
) -> Table:
    job = study.job
    groups = {group: {h.controller: campaign for h, campaign in heard if h.group == group} for group in TITLES}
    titled = {TITLES[group]: campaigns for group, campaigns in groups.items() if campaigns}
    comfort = [
        {"covers": TITLES[hearing.group]} | entry
        for hearing, _ in heard
        if hearing.group != "standard" and hearing.controller == "after"
        for entry in comfort_table(job.vehicle, hearing.plan, rows, groups[hearing.group])
    ]
    main, standard = groups["adjacent"] or groups["engagements"], groups["standard"]
    failures = new_failures(standard["before"], standard["after"])
    tuned = {cell: outcome for cell, outcome in outcomes.items() if cell.band is not None}
    fixed = [outcome for cell, outcome in outcomes.items() if cell.band is None]
    binding = [
        {"shift": cell.row.shifts[0], "load": BAND_NAMES[cell.band or 0]} | asdict(finding)
        for cell, outcome in tuned.items()
        for finding in outcome.findings
    ]
    problems = {name: list(shortfalls(name, titled, comfort)) for name in CONTROLLERS}
    for cell, outcome in outcomes.items():
        if outcome.findings:
            broken = ", ".join(finding.requirement for finding in outcome.findings)
            problems["fixed_ramp" if cell.band is None else "after"].append(f"{cell} is not feasible: {broken}")
    usual = standard_plan(job.vehicle).requirement
    not_judged = unjudged([own.name for own in job.plan.requirement if own not in usual], titled)
    return {
        "passed": not problems["after"],
        "headline": headline(problems, not_judged),
        "problems": problems,
        "timing": str(out.timing.absolute()),
        "report": str(out.report.absolute()),
        "fixed_ramp_timing": str(out.fixed_ramp.absolute()),
        "prefer": study.prefer,
        "measure": PREFERENCES[study.prefer].measure,
        "seed": job.seed,
        "covers": next(iter(titled)),
        **main,
        "p95_change_percent": {name: _changes(main[name], main["after"]) for name in ("before", "fixed_ramp")},
        "comfort": comfort,
        "engagements": groups["engagements"] or None,
        "standard": standard | {"new_failures": failures},
        "binding": binding,
        "search": {
            name: {"runs": sum(o.runs for o in searches), "simulated_s": round(sum(o.simulated_s for o in searches))}
            for name, searches in (("after", [*tuned.values()]), ("fixed_ramp", fixed))
        },
        "shifts": [_shift(row, outcomes) for row in rows],
    }


def _changes(other: Table, after: Table) -> dict[str, float | None]:
    pairs = {name: (other[name]["p95"], after[name]["p95"]) for name in FIGURES}
    return {name: round(100 * (new / old - 1), 2) if old and new else None for name, (old, new) in pairs.items()}


def _shift(row: Row, outcomes: Outcomes) -> Table:
    fixed = outcomes.get(Cell(row, None))
    bands = {BAND_NAMES[band]: outcomes.get(Cell(row, band)) for band in range(LOAD_BANDS)}
    return {
        "shifts": list(row.shifts),
        "bands": [{"load": load} | _band(outcome) for load, outcome in bands.items() if outcome],
        "fixed_ramp": fixed and _band(fixed) | {"ramp_ms": fixed.pace.ramp_ms, "overlap_ms": fixed.pace.overlap_ms},
    }


def _band(outcome: Outcome) -> Table:
    return {
        **_percentages(outcome.pace),
        "ramp_ms": outcome.ramp_ms,
        "overlap_ms": outcome.overlap_ms,
        "feasible": not outcome.findings,
        "candidates": outcome.candidates,
        "before": _figures(outcome.untuned),
        "after": _figures(outcome.figures),
        "front": [_figures(figures) | _percentages(pace) for pace, figures in outcome.front.items()],
    }


def _percentages(pace: Pace) -> dict[str, int]:
    return {key: getattr(pace, name) for name, key in PERCENT_KEYS.items()}


def _figures(figures: Figures) -> dict[str, float]:
    return {name: float(f"{value:.4g}") for name, value in zip(FIGURES, figures, strict=True)}


def groups_of(document: Table) -> dict[str, Table]:
    """Each group's campaigns, under its title."""
    others = {TITLES[group]: document[group] for group in ("engagements", "standard") if document[group]}
    groups = {document["covers"]: document} | others
    return {title: {c: group[c] for c in CONTROLLERS if c in group} for title, group in groups.items()}
