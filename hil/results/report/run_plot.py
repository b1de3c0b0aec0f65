"""One run, replayed and thinned for plotting."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from controller.interface.codes import PHASES, name_of
from controller.vehicle import Vehicle
from hil.bench import TraceSink
from hil.judge.outcome import RunResult
from hil.judge.trace import Trace
from hil.plant.compiled import Table
from hil.results.report.charts import Chart, short

BUCKETS = 250
MAX_WINDOW_S = 20.0


def run_plot(vehicle: Vehicle, result: RunResult, again: Callable[[TraceSink], object]) -> Chart:
    """`again` makes the run once more, to trace it. A long one is shown around where it came nearest to failing."""
    start_s, end_s = _window(result)
    pieces: list[Trace] = []

    def keep(piece: Trace) -> None:
        pieces.append(replace(piece, rows=piece.rows[(piece["time_s"] >= start_s) & (piece["time_s"] <= end_s)]))

    again(keep)
    trace = Trace.joined(pieces)
    size = -(-len(trace) // BUCKETS)
    worked = [c.name for c in vehicle.clutches if np.ptp(trace[f"{c.name}_stroke"]) > 0 or _was_loaded(trace, c.name)]

    def line(name: str, column: str, **style: Any) -> Chart:
        return {"name": name, "y": short(_thinned(trace[column], size)), **style}

    def each(suffix: str) -> list[Chart]:
        return [line(name, f"{name}_{suffix}") for name in worked if f"{name}_{suffix}" in trace.names]

    def estimates(output: str) -> list[Chart]:
        columns = {name: f"output.{output}[{name}]" for name in worked}
        return [line(name, column, dashed=True) for name, column in columns.items() if column in trace.names]

    layout = vehicle.layout
    measured = [layout.shafts[s.shaft].name for s in layout.shaft_sensors]
    shown = dict.fromkeys([*measured, layout.shafts[layout.output].name])
    shafts = [line(f"shaft {name}", f"shaft_{name}_rpm") for name in shown]
    shafts += [line("PTO", "pto_rpm")] if trace["pto_rpm"].max() > 50 else []
    torques = [line("engine", "engine_net_nm"), *each("torque_nm")]
    if "output.estimated_load" in trace.names:
        true_load = {"name": "load", "y": short(_thinned(_load_nm(vehicle, trace), size))}
        torques += [true_load, line("load", "output.estimated_load", dashed=True)]
    modelled = estimates("estimated_torque")
    capacity = [{"label": "capacity, N·m", "height": 2.5, "lines": each("capacity_nm") + modelled}] if modelled else []
    return {
        "start_s": float(trace["time_s"][0]),
        "step_s": size / 2000,
        "panels": [
            {"label": "speed, rpm", "height": 3, "lines": [line("engine", "engine_rpm"), *shafts]},
            {"label": "torque, N·m", "height": 3, "lines": torques},
            *capacity,
            {"label": "jerk, m/s³", "height": 2, "lines": [line("jerk", "jerk_m_s3")]},
            {"label": "current, mA", "height": 2, "lines": each("current_ma")},
            {"label": "pressure, bar", "height": 2, "lines": each("pressure_bar")},
            {"label": "stroke", "height": 1.2, "lines": each("stroke")},
            {"label": "clutch, °C", "height": 1.6, "lines": each("temperature_c") + estimates("temperature")},
        ],
        "phases": _phases(trace),
        "marks": [{"time_s": s.requested_s, "text": s.name} for s in result.shifts if start_s <= s.requested_s <= end_s]
        + [{"time_s": f.time_s, "text": f.kind} for f in result.injected if start_s <= f.time_s <= end_s],
        "shifts": [shift for shift in result.shifts if shift.ended_s >= start_s and shift.requested_s <= end_s],
    }


def _load_nm(vehicle: Vehicle, trace: Trace) -> Table:
    """What the ground takes, at the gearbox's input and without its losses, in the gear that is aimed for."""
    aimed = "output.target_gear"
    numbers = trace[aimed] if aimed in trace.names else trace["input.direction"] * trace["input.gear"]
    per_ratio = np.zeros(len(trace))
    for gear in vehicle.gears:
        per_ratio[numbers == gear.number] = 1 / gear.ratio
    return trace["resistance_nm"] * per_ratio


def _was_loaded(trace: Trace, clutch: str) -> bool:
    """Its actuator was worked while it carried torque."""
    return bool(np.ptp(trace[f"{clutch}_current_ma"]) > 0 and np.ptp(trace[f"{clutch}_torque_nm"]) > 1)


def _window(result: RunResult) -> tuple[float, float]:
    if result.simulated_s <= MAX_WINDOW_S:
        return 0.0, result.simulated_s
    failed = [result.shifts[problem.shift] for problem in result.problems if problem.shift is not None]
    roughest = sorted(result.shifts, key=lambda shift: -shift.peak_jerk_m_s3 / shift.jerk_limit_m_s3)
    moments = [shift.requested_s + shift.cooling_s for shift in failed]
    moments += [*(fault.time_s for fault in result.injected), *result.fault_codes.values()]
    moments += [shift.requested_s + shift.cooling_s for shift in roughest]
    start_s = min(max(moments[0] - 2, 0.0) if moments else 0.0, result.simulated_s - MAX_WINDOW_S / 2)
    return start_s, start_s + MAX_WINDOW_S / 2


def _thinned(values: Table, size: int) -> Table:
    """Each bucket's lowest and highest value in the order in which they came, so that no peak is lost."""
    buckets = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    places = np.sort(np.stack([buckets.argmin(1), buckets.argmax(1)], 1), 1)
    return np.take_along_axis(buckets, places, 1).ravel()


def _phases(trace: Trace) -> list[Chart]:
    phase, time_s = trace["phase"].astype(int), trace["time_s"]
    edges = [0, *(np.flatnonzero(np.diff(phase)) + 1), len(phase)]
    return [
        {"name": name_of(PHASES, phase[first]), "from_s": time_s[first], "to_s": time_s[end - 1]}
        for first, end in pairwise(edges)
        if phase[first]
    ]
