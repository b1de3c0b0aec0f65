"""A recording's shifts as curves, to lie under the simulated ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.exploring.picture import CURRENT, ENGINE, TURBINE, clutch_names, half_way_s, synchronous_name
from hil.recordings.recording import Recording
from hil.recordings.shifts import Shift, find_shifts
from hil.results.report import recording as plotted
from hil.results.report.lines import SPEED, TORQUE, column
from hil.results.report.run_plot import thinned_lines

_STEP_S = 0.005
_BEFORE_S, _AFTER_S = 1.5, 1.5
_STEADY_S = (-1.0, -0.5)  # from the first slip: before the controller has begun to work a clutch
_SAME_RATIO = 0.03


def recorded_shifts(recording: Recording, vehicle: Vehicle) -> list[dict[str, Any]]:
    if not (shifts := find_shifts(recording, vehicle)):
        raise InputError(f"{recording.path}: has no shift that is locked at both ends, so there is nothing to overlay")
    return [_recorded(recording, vehicle, shift) for shift in shifts]


def _gear_name(vehicle: Vehicle, ratio: float) -> str | None:
    nearest = min(vehicle.gears, key=lambda gear: abs(gear.ratio / ratio - 1))
    return nearest.name if abs(nearest.ratio / ratio - 1) <= _SAME_RATIO else None


def _recorded(recording: Recording, vehicle: Vehicle, shift: Shift) -> dict[str, Any]:
    """Its curves' times count from when half of its slip had closed."""
    time_s = np.arange(shift.start_s - _BEFORE_S, shift.end_s + _AFTER_S, _STEP_S)
    old, new = (_gear_name(vehicle, ratio) for ratio in (shift.from_ratio, shift.to_ratio))
    ends = old or f"ratio {shift.from_ratio:.3g}", new or f"ratio {shift.to_ratio:.3g}"
    driving = "input_rpm" if "input_rpm" in recording else "engine_rpm"
    names = clutch_names(vehicle, old, new) if old and new else {}
    wanted = [
        (SPEED, ENGINE, "engine_rpm", 1.0),
        (SPEED, TURBINE if vehicle.converter else ENGINE, "input_rpm", 1.0),
        (SPEED, synchronous_name(ends[0]), "output_rpm", shift.from_ratio),
        (SPEED, synchronous_name(ends[1]), "output_rpm", shift.to_ratio),
        (TORQUE, ENGINE, "engine_torque_nm", 1.0),
        *((CURRENT, name, f"current_ma.{clutch.name}", 1.0) for clutch, name in names.values()),
    ]
    columns, lines = {"phase": np.zeros(len(time_s), np.float32)}, []
    for panel, name, role, factor in (each for each in wanted if each[2] in recording):
        channel, signal = recording[role], f"{role} {factor}"
        columns[signal] = np.where(channel.covers(time_s), factor * channel.at(time_s), np.nan).astype(np.float32)
        lines.append(column(panel, name, signal, dashed=True))
    curves = thinned_lines(lines, plotted.Recording(_STEP_S, columns, {}), (0, len(time_s) * _STEP_S))
    since = time_s[time_s >= shift.start_s]
    slip_rpm = recording[driving].at(since) - shift.to_ratio * recording["output_rpm"].at(since)
    middle_s = _BEFORE_S + half_way_s(slip_rpm, _STEP_S)
    return {
        "label": f"{shift.start_s:.1f} s: {ends[0]} → {ends[1]}",
        "shift": f"{old}:{new}" if old and new else None,
        "conditions": dict(_conditions(recording, vehicle, shift)),
        "lines": [
            {
                "panel": line.panel,
                "name": line.name,
                "dashed": True,
                "curve": curve | {"start_s": curve["start_s"] - middle_s},
            }
            for line, curve in curves.items()
        ],
    }


def _conditions(recording: Recording, vehicle: Vehicle, shift: Shift) -> Iterator[tuple[str, float]]:
    """As far as the recording shows them. With no pedal in it, the engine's speed tells the governor's."""
    engine, steady_s = vehicle.engine, shift.start_s + np.linspace(*_STEADY_S)
    roles = ("engine_torque_nm", "engine_rpm", "throttle", "oil_c")
    before = {role: float(recording[role].at(steady_s).mean()) for role in roles if role in recording}
    load = before.get("engine_torque_nm", engine.rated_torque_nm / 2) / engine.rated_torque_nm
    if "engine_torque_nm" in before:
        yield "load", round(load - engine.accessory_percent / 100, 2)
    if "throttle" in before:
        yield "throttle", round(before["throttle"] / 100, 2)
    elif "engine_rpm" in before:
        set_rpm = before["engine_rpm"] + load * (engine.high_idle_rpm - engine.rated_rpm)
        yield "throttle", round((set_rpm - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm), 2)
    if "oil_c" in before:
        yield "oil_c", round(before["oil_c"])
