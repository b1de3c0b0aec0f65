"""One run's plot: its lines thinned for a window of time, with the limits on them and the baseline's run under them."""

from base64 import b64encode
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from controller.interface.codes import FAULTS, PHASES, name_of
from controller.vehicle import Vehicle
from hil.judge.outcome import RunResult
from hil.results.report.charts import Chart
from hil.results.report.limits import Limit
from hil.results.report.lines import Line, usual_lines
from hil.results.report.recording import Recording, Samples, thinned

BUCKETS = 300
WHOLE_UP_TO_S = 20.0
WINDOW_S = 10.0
MAX_MARKS = 60  # of each kind in one plot; more would hide it
_NO_VALUE = 2**16 - 1


def run_plots(
    vehicle: Vehicle,
    result: RunResult,
    run: Recording,
    limits: Mapping[str, Sequence[Limit]],
    close_to: Collection[str],
    baseline: Recording | None,
) -> list[Chart]:
    """A long run has a close view of the worst moment for each requirement of `close_to`, and then one of the whole."""
    windows: dict[tuple[float, float], list[str]] = {}
    if result.simulated_s > WHOLE_UP_TO_S:
        length_s = max(WINDOW_S, 2 * BUCKETS * run.step_s)
        for name, limit in ((name, limit) for name, limit in _worst(limits).items() if name in close_to):
            lead_s = min(max(limit.at_s - limit.from_s + 1, 0.4 * length_s), 0.7 * length_s)  # to show its beginning
            start_s = float(int(min(max(limit.at_s - lead_s, 0), result.simulated_s - length_s + 1)))
            near = (window for window in windows if window[0] <= max(limit.at_s - 1, 0) < window[1] - 2)
            windows.setdefault(next(near, (start_s, min(start_s + length_s, result.simulated_s))), []).append(name)
    windows[0.0, result.simulated_s] = []
    return [
        plot_of(list(usual_lines(vehicle, run, run.during(*window))), result, run, baseline, window, limits)
        | {"close_to": names}
        for window, names in windows.items()
    ]


def _worst(limits: Mapping[str, Sequence[Limit]]) -> dict[str, Limit]:
    return {name: min(own, key=lambda limit: limit.margin) for name, own in limits.items() if own}


def plot_of(
    usual: Sequence[Line],
    result: RunResult,
    run: Recording,
    baseline: Recording | None,
    window: tuple[float, float],
    limits: Mapping[str, Sequence[Limit]],
) -> Chart:
    """The panels of the `usual` lines are always shown, and those of a limit when it is asked for or broken."""
    every, worst = [limit for own in limits.values() for limit in own], list(_worst(limits).values())
    (start_s, end_s), during = window, run.during(*window)
    inside = sorted(
        (x for x in every if x.to_s >= start_s and x.from_s <= end_s), key=lambda x: (x not in worst, x.margin)
    )
    wanted = [*usual, *(line for limit in inside for line in limit.lines)]
    lines = {(line.panel, line.name, line.dashed): line for line in wanted}
    own = thinned_lines(lines.values(), run, window)
    under = thinned_lines((line for line in lines.values() if not line.dashed), baseline, window) if baseline else {}
    panels: dict[str, list[Chart]] = {}
    for line, curve in own.items():
        panels.setdefault(line.panel, []).append(
            {"name": line.name, "dashed": line.dashed, "curve": curve, "baseline": under.get(line)}
        )
    always = {line.panel for line in usual}
    return {
        "from_s": start_s,
        "to_s": end_s,
        "panels": [{"label": label, "always": label in always, "lines": each} for label, each in panels.items()],
        "limits": [_drawn(limit, limit in worst) for limit in inside[: MAX_MARKS + len(worst)]],
        "phases": _phases(run, during),
        "marks": [mark for mark in _marks(result) if start_s <= mark["time_s"] <= end_s][:MAX_MARKS],
    }


def _drawn(limit: Limit, worst: bool) -> Chart:
    keys = ("requirement", "title", "label", "from_s", "to_s", "at_s", "levels", "reached", "deadline_s")
    placed = {"panels": [line.panel for line in limit.lines], "broken": limit.margin < 0, "worst": worst}
    return {key: getattr(limit, key) for key in keys} | placed


def thinned_lines(lines: Iterable[Line], run: Recording, window: tuple[float, float]) -> dict[Line, Chart]:
    """Each value is a 16-bit count of steps above the line's lowest: smaller than decimals, and quicker to write."""
    during, found = run.during(*window), dict[Line, Samples]()
    for line in lines if window[0] < len(run) * run.step_s else ():
        with suppress(KeyError):
            found[line] = line.read(run)[during]
    if not found:
        return {}
    size = -(-(during.stop - during.start) // BUCKETS)
    rows = thinned(np.array(list(found.values())), size).astype(np.float64)
    known = np.isfinite(rows)
    lowest = np.nan_to_num(rows.min(1, keepdims=True, where=known, initial=np.inf), posinf=0)
    step = (rows - lowest).max(1, keepdims=True, where=known, initial=0) / (_NO_VALUE - 1)
    counts = np.where(known, np.rint((rows - lowest) / np.where(step, step, 1)), _NO_VALUE).astype("<u2")
    step_s = size * run.step_s / 2
    clock = {"start_s": round(during.start * run.step_s + step_s / 2, 5), "step_s": round(step_s, 7)}
    return {
        line: clock
        | {"lowest": lowest.item(row), "step": step.item(row), "counts": b64encode(counts[row].tobytes()).decode()}
        for row, line in enumerate(found)
    }


def _marks(result: RunResult) -> Iterator[Chart]:
    moments = [(shift.requested_s, shift.name, False) for shift in result.shifts]
    moments += [(fault.time_s, fault.kind, True) for fault in result.injected]
    moments += [(time_s, f"code {FAULTS[code]}", True) for code, time_s in result.fault_codes.items()]
    return ({"time_s": time_s, "text": text, "fault": fault} for time_s, text, fault in sorted(moments))


def _phases(run: Recording, during: slice) -> list[Chart]:
    """None where there are too many to tell apart."""
    phase = run["phase"][during].astype(int)
    edges = [0, *(np.flatnonzero(np.diff(phase)) + 1).tolist(), len(phase)]
    if len(edges) > BUCKETS:
        return []
    times_s = [run.time_s(during.start + edge - 1) for edge in edges]
    return [
        {"name": name_of(PHASES, phase[first]), "from_s": from_s, "to_s": to_s}
        for first, (from_s, to_s) in zip(edges, pairwise(times_s), strict=False)
        if phase[first]
    ]
