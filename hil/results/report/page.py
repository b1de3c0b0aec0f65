"""Puts the pages together: a campaign's report, a comparison of two, and a single run."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from controller.files.cache import cache_folder
from controller.files.outputs import replacing_output
from controller.files.write import encoded
from controller.vehicle import Vehicle
from hil.judge.outcome import RunResult
from hil.results.comparison import Side
from hil.results.coverage import Coverage
from hil.results.job import Job
from hil.results.provenance import as_text
from hil.results.report import charts
from hil.results.report.recording import Recording
from hil.results.report.shown_run import Again, Baseline, Draw, Rerun, earlier_runs, shown_run
from hil.results.summary import Summary
from hil.results.tables import Row
from hil.scenario.requirements import MARGINS, MEASURES, SAFETY

WORST_RUNS = 10  # beside each requirement's
LISTED_RUNS = 5  # of those that broke one requirement
MAX_SHIFTS = 200  # in one run's table
REGRESSED_RUNS = 4
_TRADE_WORDS = {"handover": "torque phase", "synchronise": "inertia phase"}
_RUN_COLUMNS = ["passed", "failures", "failed_requirements", "unsafe", "crashed", "commissioning", "replay"]


def report_page(
    job: Job,
    rerun: Rerun,
    summary: Summary,
    document: dict[str, Any],
    reached: Coverage,
    baseline: Baseline | None = None,
    plot_every_run: bool = False,
) -> str:
    """`document` is the campaign's JSON summary."""
    worst_for: dict[int, list[str]] = {}
    for standing in summary.standings:
        if standing.worst_run is not None:
            worst_for.setdefault(standing.worst_run, []).append(standing.name)
    regressed = document["comparison"]["now_failing"]["runs"][:REGRESSED_RUNS] if baseline else []
    chosen = dict.fromkeys([*summary.worst_runs(WORST_RUNS), *regressed, *worst_for])
    numbers = sorted(chosen, key=lambda run: not summary.failed[run])
    if plot_every_run:
        numbers = sorted(range(summary.runs.count), key=job.deck.place)
    rows = dict(zip(numbers, summary.runs.rows(numbers, [*_RUN_COLUMNS, "simulated_s", "output_digest"]), strict=True))
    earlier, shown = earlier_runs(baseline, numbers), {}
    for run in sorted(numbers):  # so that a commissioned machine's runs come together
        entry, values = job.deck.values(run)
        draw, names = Draw(entry.table.name, values, job.plan.requirement, run), worst_for.get(run, [])
        own = shown_run(job.vehicle, draw, rows[run], partial(rerun, run), names, earlier.get(run))
        shown[run] = rows[run] | own | {"worst_for": names}
    data = {
        "distributions": charts.distributions(summary),
        "predictions": charts.predictions(summary),
        "map": charts.gear_map(summary, job.vehicle),
        "drivers": charts.drivers(summary),
        "pairs": charts.pairs(baseline.side.runs, summary.runs) if baseline else [],
        "plots": [shown[run]["plots"] for run in numbers],
    }
    return render(
        "report.html.j2",
        campaign=document,
        own=[requirement.name for requirement in job.plan.requirement],
        shown_runs=[shown[run] for run in numbers],
        plotted=shown.keys(),
        failed_runs={s.name: summary.failed_runs(s.name)[:LISTED_RUNS] for s in summary.standings},
        limit_at_worst={
            s.name: limit
            for s in summary.standings
            if (limit := limit_behind(s.name, s.worst_value, s.margin)) is not None
        },
        every_run=plot_every_run,
        reached=reached,
        data=data,
    )


def limit_behind(name: str, value: float | None, margin: float | None) -> float | None:
    """A built-in limit differs from clutch to clutch and from run to run. The worst run's follows from its margin."""
    if name not in MARGINS or not value or margin is None or margin == 1:
        return None
    return value / (1 + margin if name == "no stall" else 1 - margin)


def comparison_page(old: Side, new: Side, document: dict[str, Any]) -> str:
    return render("compare.html.j2", campaign=document, plotted=(), data={"pairs": charts.pairs(old.runs, new.runs)})


def run_page(
    vehicle: Vehicle,
    draw: Draw,
    result: RunResult,
    again: Again,
    baseline: Baseline | None = None,
    untouched: Recording | None = None,
    notes: Sequence[str] = (),
) -> str:
    """Under the run lies the `baseline` campaign's, or the `untouched` one of a timing that was set by hand."""
    recorded: Row = {"crashed": False, "simulated_s": result.simulated_s, "output_digest": result.output_digest}
    earlier = None if draw.number is None else earlier_runs(baseline, [draw.number]).get(draw.number)
    shown = shown_run(vehicle, draw, recorded, again, [own.name for own in draw.requirements], earlier, untouched)
    shown["notes"] += notes
    routine = result.commissioning.outcome if result.commissioning else None
    shown |= {"passed": result.passed, "failures": result.failures, "unsafe": result.unsafe, "commissioning": routine}
    return render("run.html.j2", vehicle=vehicle.name, run=shown, result=result, data={"plots": [shown["plots"]]})


def write_page(path: Path, page: str, force: bool) -> None:
    """One that stands alone in a user's folder."""
    with replacing_output(path, force=force) as scratch:
        scratch.write_bytes(encoded(page))


def unfinished_page(provenance: dict[str, Any]) -> str:
    return _environment().get_template("unfinished.html.j2").render(made_by=provenance)


def render(template: str, *packages: str, **values: Any) -> str:
    """A page that needs no network. `packages` have templates of their own, in a folder named page."""
    return _environment(*packages).get_template(template).render(plotly=get_plotlyjs(), **values)


def _environment(*packages: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "page") for name in (*packages, "hil.results.report")]),
        bytecode_cache=jinja2.FileSystemBytecodeCache(str(cache_folder()), "page-%s"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": _figure, "amount": charts.amount, "setting": as_text}
    environment.globals |= {
        "MEASURES": MEASURES,
        "SAFETY": SAFETY,
        "TRADE_WORDS": _TRADE_WORDS,
        "MAX_SHIFTS": MAX_SHIFTS,
    }
    return environment


def _figure(value: float | None, places: int = 0, scale: float = 1) -> str:
    return "–" if value is None else f"{value * scale:,.{places}f}"
