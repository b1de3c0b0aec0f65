"""The numbers behind the report's charts. The page's script draws them."""

from typing import Any

import numpy as np

from controller.vehicle import Vehicle
from hil.results.columns import Codes, Columns, Floats
from hil.results.summary import Summary, percentiles
from hil.results.tables import VALUE
from hil.scenario.requirements import MEASURES

BINS = 40
LOAD_STEP = 0.1
MAX_POINTS = 3000
MAX_MAP_ROWS = 200
MAX_DRIVERS = 6
DRIVER_BINS = 6
MAX_CATEGORIES = 15
_CHANCE_DEVIATIONS = 4
_FEWEST_FAILURES = 5  # in the worst band. Among a hundred values, some band always holds two or three by chance

Chart = dict[str, Any]


def short(values: Any) -> list[Any]:
    """Four significant digits are all that a chart shows. JSON has no NaN."""
    return [float(f"{value:.4g}") if np.isfinite(value) else None for value in np.asarray(values, np.float64).tolist()]


def amount(value: float | None, unit: str | None = "") -> str:
    """To four significant digits, with no exponent for a large one."""
    if value is None:
        return "–"
    digits = f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6) + 0.0:.4g}"
    return digits if unit in (None, "", "share") else f"{digits} {unit}"


def pairs(old: Columns, new: Columns) -> list[Chart]:
    """Each run against the baseline's on the same draw: an even sample of those with no fault."""
    count, charts = min(old.count, new.count), []
    healthy = ~new.flags("faulty")[:count]
    for name in ("peak_jerk_m_s3", "shift_time_s", "slip_work_j"):
        before, now = old.numbers(name)[:count], new.numbers(name)[:count]
        runs = np.flatnonzero(healthy & (before > 0) & (now > 0))
        if len(runs := runs[:: 3 * len(runs) // MAX_POINTS + 1]):
            chart = {"runs": runs.tolist(), "before": short(before[runs]), "now": short(now[runs])}
            charts.append(chart | MEASURES[name]._asdict())
    return charts


def distributions(summary: Summary) -> list[Chart]:
    charts: list[Chart] = []
    for name, measure in MEASURES.items():
        values = summary.measure(name)
        values = values[np.isfinite(values)]
        if values.size and values.any():
            # A few far values would squeeze the rest into one bar, so the last bar takes them all.
            top = min(values.max(), 2 * abs(np.percentile(values, 99))) or values.max()
            counts, edges = np.histogram(np.minimum(values, top), BINS)
            chart = {"label": measure.label, "unit": measure.unit, "shifts": values.size, "counts": counts.tolist()}
            charts.append(chart | {"centres": short((edges[1:] + edges[:-1]) / 2)} | percentiles(values))
    return charts


def predictions(summary: Summary) -> list[Chart]:
    """Predicted against simulated slip work, for each kind of shift: an even sample of them."""
    true_kj, predicted_kj = (summary.measure(name) / 1000 for name in ("slip_work_j", "predicted_slip_work_j"))
    codes, kinds = summary.shifts.words("kind")
    rows = np.flatnonzero((true_kj > 0) & (predicted_kj > 0))
    rows = rows[:: len(rows) // MAX_POINTS + 1]
    kind_of = codes[summary.made][rows]
    return [
        {
            "kind": kinds[code],
            "true": short(true_kj[rows[kind_of == code]]),
            "predicted": short(predicted_kj[rows[kind_of == code]]),
        }
        for code in np.unique(kind_of)
    ]


def gear_map(summary: Summary, vehicle: Vehicle) -> Chart | None:
    """The worst of each measure, for each shift and band of load, on a healthy machine."""
    codes, names = summary.shifts.words("shift")
    loads = summary.shifts.numbers("load")
    counts = np.bincount(codes[summary.healthy], minlength=len(names))
    order = {name: place for place, name in enumerate(["N", *(gear.name for gear in vehicle.gears)])}

    def place(code: int) -> tuple[Any, ...]:
        old, new = (order.get(end, len(order)) for end in names[code].split(":")[:2])
        return (old == len(order), old != 0, abs(new - old), new < old, old, names[code])

    shown = sorted((int(c) for c in np.argsort(-counts, kind="stable")[:MAX_MAP_ROWS] if counts[c]), key=place)
    if not shown:
        return None
    row_of = np.full(len(names), -1)
    row_of[shown] = range(len(shown))
    kept = summary.healthy & (row_of[codes] >= 0)
    bands = np.round(np.clip(loads[kept], -0.5, 1.5) / LOAD_STEP).astype(np.int32)
    first, width = bands.min(), bands.max() - bands.min() + 1
    cells = row_of[codes[kept]] * width + bands - first

    def layer(label: str, values: Floats, limit: float | None, combine: np.ufunc = np.fmax) -> Chart:
        grid = np.full(len(shown) * width, np.nan)
        grid[cells[~np.isnan(values[kept])]] = 0.0
        combine.at(grid, cells, values[kept])
        return {"label": label, "limit": limit, "cells": [short(row) for row in grid.reshape(len(shown), width).T]}

    number = summary.shifts.numbers
    return {
        "shifts": [names[code] for code in shown],
        "loads": short(LOAD_STEP * np.arange(first, first + width)),
        "layers": [
            layer("worst jerk, % of its limit", 100 * number("peak_jerk_m_s3") / number("jerk_limit_m_s3"), 100),
            layer("longest shift time, % of its limit", 100 * number("shift_time_s") / number("time_limit_s"), 100),
            layer("most slip work, kJ", number("slip_work_j") / 1000, None),
            layer("failed shifts", 1.0 - summary.shifts.numbers("passed"), 0.5, np.add),
            layer("refusals", summary.refused.astype(np.float64), None, np.add),
        ],
    }


def drivers(summary: Summary) -> Chart:
    """The varied values that best explain the failures or, with none, how near the runs come to a limit.

    Each is cut into bands. Its strength is the share of the variance within scenarios that lies between its bands,
    less what chance alone would put there. So a value gets no blame merely for belonging to a scenario that fails.
    """
    failing = 0 < summary.failed.sum() < summary.runs.count
    response: Floats = 100 * (summary.failed.astype(np.float64) if failing else 1 - summary.least_margin)
    scenarios = summary.runs.words("scenario")[0]
    charts: list[Chart] = []
    for field in summary.runs.schema:
        if not field.name.startswith(VALUE):
            continue
        numeric = str(field.type) == "double"
        codes, labels = _bands(summary.runs.numbers(field.name)) if numeric else summary.runs.words(field.name)
        known = (codes >= 0) & ~np.isnan(response)
        codes, seen = codes[known], response[known]
        counts = np.bincount(codes, minlength=len(labels))
        used = np.flatnonzero(counts)
        if not 1 < len(used) < len(seen):
            continue
        own = scenarios[known]
        surprise = seen - _means(own, seen)[own]
        between = float((np.bincount(codes, surprise)[used] ** 2 / counts[used]).sum())
        chance = (len(used) - 1) * (float((surprise**2).sum()) - between) / (len(seen) - len(used))
        if between > 1e-9 and between > chance * (1 + _CHANCE_DEVIATIONS * np.sqrt(2 / (len(used) - 1))):
            means = _means(codes, seen)
            if failing and (means * counts[: len(means)])[means.argmax()] < 100 * _FEWEST_FAILURES - 1:
                continue
            shown = used if numeric else used[np.argsort(np.negative(means[used]), kind="stable")[:MAX_CATEGORIES]]
            chart: Chart = {"key": field.name.removeprefix(VALUE), "bands": [labels[code] for code in shown]}
            chart["strength"] = (between - chance) / (np.nanvar(response) * summary.runs.count)
            charts.append(chart | {"means": short(means[shown]), "runs": counts[shown].tolist()})
    charts.sort(key=lambda chart: -chart["strength"])
    return {"failing": bool(failing), "charts": charts[:MAX_DRIVERS]}


def _means(codes: Codes, values: Floats) -> Floats:
    return np.asarray(np.bincount(codes, values) / np.maximum(np.bincount(codes), 1), np.float64)


def _bands(values: Floats) -> tuple[Codes, list[str]]:
    known = ~np.isnan(values)
    codes, values = np.full(len(values), -1, np.int32), values[known]
    if (
        len(np.unique(values[:100])) <= DRIVER_BINS and len(distinct := np.unique(values)) <= DRIVER_BINS
    ):  # sorts seldom
        codes[known] = np.searchsorted(distinct, values)
        return codes, [f"{value:g}" for value in distinct]
    edges = np.linspace(values.min(), values.max(), DRIVER_BINS + 1)
    codes[known] = (values > edges[1:-1, None]).sum(0, np.int8)
    edges = np.round(edges, 2 - int(np.floor(np.log10(edges[-1] - edges[0])))) + 0.0
    return codes, [f"{edges[band]:g} to {edges[band + 1]:g}" for band in range(DRIVER_BINS)]
