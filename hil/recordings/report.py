"""The page of `analyse`: the whole drive, each shift, and the outliers."""

import csv
import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hil.judge.trace import Column
from hil.recordings.analysis import COMPARED, FEWEST_TO_COMPARE, Analysis, Document
from hil.recordings.recording import Channel
from hil.recordings.speeds import NO_RATIO, STEP_S
from hil.results.report import recording as plotted
from hil.results.report.lines import DRIVER, SPEED, TORQUE, column
from hil.results.report.page import render
from hil.results.report.run_plot import thinned_lines

MAX_PLOTS = 1000
_AROUND_S = 1.0
_OVERVIEW_BUCKETS = 3000
_WORKED_MA = 100  # a current that moves less is only noise


def analysis_page(analysis: Analysis) -> str:
    """Of more than `MAX_PLOTS` shifts, the outliers and then the first have a plot."""
    document = analysis.document
    odd: dict[int, list[Document]] = {}
    for outlier in document["outliers"]:
        odd.setdefault(outlier["shift"], []).append(outlier)
    drawn = set(list(dict.fromkeys([*odd, *range(len(document["shifts"]))]))[:MAX_PLOTS])
    measures = {key: each[:2] for key, each in COMPARED.items() if any(s[key] is not None for s in document["shifts"])}
    data = {
        "shifts": document["shifts"],
        "gears": document["gears"],
        "outliers": document["outliers"],
        "measures": [{"key": key, "label": label, "unit": unit} for key, (label, unit) in measures.items()],
        "drive": _overview(analysis),
        "plots": [_plot(analysis, place) if place in drawn else None for place in range(len(document["shifts"]))],
    }
    limits = {"MAX_PLOTS": MAX_PLOTS, "FEWEST_TO_COMPARE": FEWEST_TO_COMPARE}
    return render("analysis.html.j2", __package__, analysis=document, odd=odd, measures=measures, data=data, **limits)


def shifts_table(shifts: list[Document]) -> str:
    """As CSV. It has no names, since a spreadsheet would take 1:2 for a time."""
    keys = [key for key in shifts[0] if key not in ("name", "phases")] if shifts else ["kind", "start_s"]
    rows = ([round(value, 4) if isinstance(value := shift[key], float) else value for key in keys] for shift in shifts)
    csv.writer(text := io.StringIO()).writerows([keys, *rows])
    return text.getvalue()


def _ratio(analysis: Analysis, during: slice, largest: float) -> Column:
    """Its size, with no value where the machine stands or is about to."""
    speeds = analysis.drive.speeds
    known = speeds.level[during] != NO_RATIO
    ratio = np.abs(speeds.driving_rpm[during]) / np.maximum(np.abs(speeds.output_rpm[during]), 1e-9)
    return np.where(known & (ratio <= 2 * largest), ratio, np.nan)


def _overview(analysis: Analysis) -> dict[str, list[float | None]]:
    speeds = analysis.drive.speeds
    ratio = _ratio(analysis, slice(None), max((abs(gear["ratio"]) for gear in analysis.document["gears"]), default=50))
    size = -(-len(ratio) // _OVERVIEW_BUCKETS)
    rows = np.array([speeds.driving_rpm, speeds.output_rpm, ratio], np.float32)
    rows[:, ~speeds.logged] = np.nan
    lines = {"time_s": speeds.time_s[np.minimum(np.arange(2 * -(-len(ratio) // size)) * size // 2, len(ratio) - 1)]}
    lines |= dict(zip(("driving", "output", "ratio"), plotted.thinned(rows, size).astype(float), strict=True))
    return {name: [None if math.isnan(x) else x for x in line.round(3).tolist()] for name, line in lines.items()}


def _plot(analysis: Analysis, place: int) -> dict[str, Any]:
    """In the form that a simulated run's plot has."""
    speeds, shift = analysis.drive.speeds, analysis.document["shifts"][place]
    during = speeds.between(shift["end_s"] - shift["duration_s"] - _AROUND_S, shift["end_s"] + _AROUND_S)
    from_s, to_s = speeds.time_s[[during.start, during.stop - 1]].tolist()
    found = {column(panel, name, f"{panel}/{name}"): values for panel, name, values in _lines(analysis, place, during)}
    columns = {f"{line.panel}/{line.name}": values.astype(np.float32) for line, values in found.items()}
    run = plotted.Recording(STEP_S, columns | {"phase": np.zeros(during.stop - during.start, np.float32)}, {})
    panels: dict[str, list[dict[str, Any]]] = {}
    for line, curve in thinned_lines(found, run, (0, len(run) * STEP_S)).items():
        placed = curve | {"start_s": curve["start_s"] + from_s - STEP_S / 2}
        panels.setdefault(line.panel, []).append({"name": line.name, "dashed": False, "curve": placed})
    asked = [] if shift["request_s"] is None else [{"time_s": shift["request_s"], "text": "request", "fault": False}]
    return {
        "from_s": from_s,
        "to_s": to_s,
        "panels": [{"label": label, "always": True, "lines": lines} for label, lines in panels.items()],
        "limits": [],
        "phases": shift["phases"],
        "marks": asked,
        "close_to": [],
    }


def _lines(analysis: Analysis, place: int, during: slice) -> Iterator[tuple[str, str, Column]]:
    """Each one's panel, name and values."""
    speeds, roles = analysis.drive.speeds, analysis.recording.roles
    time_s, hidden = speeds.time_s[during], np.where(speeds.logged[during], 0, np.nan)
    found = analysis.drive.shifts[place]

    def logged(channel: Channel) -> Column:
        return np.where(channel.covers(time_s, 0.1), channel.at(time_s), np.nan)

    yield SPEED, analysis.document["driving"].removesuffix("_rpm"), speeds.driving_rpm[during] + hidden
    for word, ratio in (("old", found.from_ratio), ("new", found.to_ratio)):
        yield SPEED, f"{word} gear: output × {ratio:.3g}", ratio * speeds.output_rpm[during] + hidden
    if "input_rpm" in roles and "engine_rpm" in roles:
        yield SPEED, "engine", logged(roles["engine_rpm"])
    yield "ratio", "ratio", _ratio(analysis, during, max(abs(found.from_ratio), abs(found.to_ratio)))
    yield f"jerk, {analysis.jerk.unit}", "jerk", analysis.jerk.values[during] + hidden
    if "engine_torque_nm" in roles:
        yield TORQUE, "engine", logged(roles["engine_torque_nm"])
    family = "current_ma." if any(role.startswith("current_ma.") for role in roles) else "command_ma."
    for role, channel in roles.items():
        if role.startswith(family) and np.ptp(channel.at(time_s)) > _WORKED_MA:
            yield "current, mA", role.removeprefix(family), logged(channel)
        elif role in ("throttle", "clutch_pedal", "brake_pedal") and np.ptp(channel.at(time_s)) > 2:
            yield DRIVER, role.replace("_", " "), logged(channel)
