"""Puts the report together, and the page of a single run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from controller.vehicle import Vehicle
from hil.bench import TraceSink
from hil.judge.outcome import RunResult
from hil.results.job import Job
from hil.results.report import charts
from hil.results.report.run_plot import run_plot
from hil.results.summary import Summary
from hil.results.tables import VALUE, Row

WORST_RUNS = 12

Rerun = Callable[[int, TraceSink | bool], RunResult]  # makes a run of the campaign again, by its number


def report_page(job: Job, rerun: Rerun, summary: Summary, document: dict[str, Any], plot_every_run: bool) -> str:
    """`document` is the campaign's JSON summary."""
    everything = sorted(range(summary.runs.count), key=job.deck.place) if plot_every_run else []
    runs = [_shown_run(job, rerun, row) for row in summary.runs.rows(everything or summary.worst_runs(WORST_RUNS))]
    data = {
        "distributions": charts.distributions(summary),
        "predictions": charts.predictions(summary),
        "map": charts.gear_map(summary, job.vehicle),
        "drivers": charts.drivers(summary),
        "plots": [run.pop("plot") for run in runs],
    }
    return render("report.html.j2", campaign=document, shown_runs=runs, every_run=plot_every_run, data=data)


def run_page(vehicle: Vehicle, name: str, result: RunResult, again: Callable[[TraceSink], object]) -> str:
    plot = run_plot(vehicle, result, again)
    return render(
        "run.html.j2", title=f"{name}, {vehicle.name}", run=result, shown_shifts=plot.pop("shifts"), data=plot
    )


def unfinished_page(provenance: dict[str, Any]) -> str:
    return _environment().get_template("unfinished.html.j2").render(made_by=provenance)


def render(template: str, **values: Any) -> str:
    """A page that needs no network."""
    return _environment().get_template(template).render(plotly=get_plotlyjs(), **values)


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hil.results.report", "page"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = lambda value, places=0, scale=1: (
        "–" if value is None else f"{value * scale:,.{places}f}"
    )
    return environment


def _shown_run(job: Job, rerun: Rerun, row: Row) -> Row:
    values = {
        key.removeprefix(VALUE): value for key, value in row.items() if key.startswith(VALUE) and value is not None
    }
    scatter: dict[str, Row] = {}
    for key in [key for key in values if key.startswith("clutch.")]:
        clutch, _, name = key.removeprefix("clutch.").rpartition(".")
        scatter.setdefault(clutch, {})[name] = values.pop(key)
    plot = None if row["crashed"] else run_plot(job.vehicle, rerun(row["run"], False), partial(rerun, row["run"]))
    return row | {"drawn": values, "scatter": scatter, "plot": plot, "shown_shifts": plot.pop("shifts") if plot else []}
