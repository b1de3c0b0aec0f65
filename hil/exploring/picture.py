"""A tried timing as the page shows it: its curves over the untouched ones, its figures and each limit's margin."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from controller.timing import Pace
from controller.vehicle import Clutch, Vehicle
from controller.vehicle.kinematics import torque_shares
from controller.vehicle.layout import NEUTRAL
from hil.judge.measures import measured, worst_values
from hil.judge.outcome import RunResult, ShiftResult
from hil.judge.trace import Column
from hil.judge.verdict import margins
from hil.results.fixed_times import controlled_clutches, made_times, measured_ramp
from hil.results.report.limits import Limits
from hil.results.report.lines import JERK, SPEED, TORQUE, Line, column
from hil.results.report.page import limit_behind
from hil.results.report.recording import Recording, Samples
from hil.results.report.run_plot import plot_of
from hil.scenario.requirements import MARGIN_UNITS

PRESSURE, CURRENT, HEAT = "pressure, bar", "current, mA", "slip work, kJ"
ENGINE, TURBINE = "engine", "turbine"
FIGURES = ("slip_work_j", "peak_jerk_m_s3", "shift_time_s", "torque_hole", "flare_rpm", "peak_temperature_c")
_LIMITS = (
    *("jerk", "shift time", "torque hole", "clutch temperature", "clutch energy", "clutch power"),
    *("no tie-up", "no stall", "engine speed"),
)
_MOMENTS = ("from_s", "to_s", "at_s", "deadline_s", "start_s", "let_go_s", "half_way_s")
_LEAD_S, _ROUND_S = 0.05, 0.1  # the plot's end moves in steps, so that it holds still while a slider moves


class Tried(NamedTuple):
    result: RunResult
    run: Recording
    plant: Vehicle

    @property
    def shift(self) -> ShiftResult:
        return self.result.shifts[0]


def picture(vehicle: Vehicle, tried: Tried, untouched: Tried, pace: Pace) -> dict[str, Any]:
    result, run, shift = tried.result, tried.run, tried.shift
    end_s = _ROUND_S * math.floor(max(shift.ended_s, untouched.shift.ended_s) / _ROUND_S)
    placing = Limits(vehicle, {}, result, run)
    limits = {name: placing.of(name, []) for name in _LIMITS}
    window = max(shift.requested_s - _LEAD_S, 0), end_s
    shown = {
        "passed": result.passed,
        "failures": result.failures,
        "refusal": shift.reason,
        "allowed_by": result.allowed_by,
        "off_nominal": result.off_nominal,
        "plot": plot_of(list(_lines(vehicle, shift)), result, run, untouched.run, window, limits),
        "fixed_times": asdict(made_times(vehicle, pace, shift, run)) if pace.ramp_ms else None,
        "tried": _figures(vehicle, tried),
        "untouched": _figures(vehicle, untouched),
    }
    return dict(_since(shift.requested_s, shown))


def _figures(vehicle: Vehicle, tried: Tried) -> dict[str, Any]:
    left, values = margins(tried.result, tried.plant), worst_values(tried.result)
    ramp = measured_ramp(vehicle, tried.shift, tried.run)
    shift, run = tried.shift, tried.run
    driving, output = (run[signal][run.during(shift.requested_s, shift.ended_s)] for signal in _speed_signals(vehicle))
    return {
        "measures": {key: measured(tried.shift, key) for key in FIGURES},
        "ramp": ramp and {key: getattr(ramp, key) for key in ("from_s", "to_s", "let_go_s", "ramp_ms", "overlap_ms")},
        "half_way_s": shift.requested_s + half_way_s(driving - vehicle.gear(shift.to_gear).ratio * output, run.step_s),
        "limits": {
            name: {
                "margin": left[name],
                "value": values[name],
                "limit": limit_behind(name, values[name], left[name]),
                "unit": MARGIN_UNITS[name],
            }
            for name in _LIMITS
            if name in left
        },
    }


def _scaled(panel: str, name: str, signal: str, factor: float) -> Line:
    return Line(panel, name, lambda run: run[signal] * np.float32(factor))


def synchronous_name(gear: str) -> str:
    return f"in {gear}"


def clutch_names(vehicle: Vehicle, from_gear: str, to_gear: str) -> dict[int, tuple[Clutch, str]]:
    """The clutches that a shift works, with what their lines are called. The controlled ones come first."""
    old, new = None if from_gear == NEUTRAL else vehicle.gear(from_gear), vehicle.gear(to_gear)
    oncoming, offgoing = controlled_clutches(vehicle, from_gear, to_gear)
    offgoing = offgoing or (vehicle.layout.launch_clutch(old) if old else None)
    roles = {clutch.index: role for clutch, role in ((oncoming, "oncoming"), (offgoing, "offgoing")) if clutch}
    worked = (
        vehicle.clutches[index] for index in (*roles, *sorted({*new.clutches} ^ {*(old.clutches if old else ())}))
    )
    return {c.index: (c, f"{c.name} ({roles[c.index]})" if c.index in roles else c.name) for c in worked}


def half_way_s(slip_rpm: Samples | Column, step_s: float) -> float:
    """After how long half of the new gear's slip has closed. That moment is plain in any recording."""
    return step_s * int(np.argmax(slip_rpm * slip_rpm[0] <= slip_rpm[0] ** 2 / 2))


def _speed_signals(vehicle: Vehicle) -> tuple[str, str]:
    """Of the shaft that drives the gears, and of the output."""
    layout = vehicle.layout
    driving = f"shaft_{layout.shafts[layout.converter[1]].name}_rpm" if layout.converter else "engine_rpm"
    return driving, f"shaft_{layout.shafts[layout.output].name}_rpm"


def _lines(vehicle: Vehicle, shift: ShiftResult) -> Iterator[Line]:
    """The order of their first appearance gives their colours. Speeds and the output's torque are at the input."""
    worked, (driving, output) = clutch_names(vehicle, shift.from_gear, shift.to_gear).values(), _speed_signals(vehicle)
    gears = [vehicle.gear(name) for name in (shift.from_gear, shift.to_gear) if name != NEUTRAL]
    yield column(TORQUE, ENGINE, "engine_net_nm")
    shares = {index: share for gear in gears for index, share in torque_shares(vehicle.layout, gear).items()}
    for clutch, name in (each for each in worked if each[1] != each[0].name):  # positive where it drives
        yield _scaled(TORQUE, name, f"{clutch.name}_torque_nm", math.copysign(1, shares[clutch.index]))
    yield _scaled(TORQUE, f"output ÷ {gears[-1].ratio:.3g}", "output_nm", 1 / gears[-1].ratio)
    yield column(SPEED, ENGINE, "engine_rpm")
    if vehicle.converter:
        yield column(SPEED, TURBINE, driving)
    yield from (_scaled(SPEED, synchronous_name(gear.name), output, gear.ratio) for gear in gears)
    for panel, signal in ((PRESSURE, "pressure_bar"), (CURRENT, "current_ma")):  # a magnet's pressure is left out
        yield from (column(panel, name, f"{clutch.name}_{signal}") for clutch, name in worked)
    yield from (_scaled(HEAT, name, f"{clutch.name}_heat_j", 0.001) for clutch, name in worked)
    yield column(JERK, "jerk", "jerk_m_s3")


def _since(request_s: float, value: Any, key: str = "") -> Any:
    """The same, with every moment counted from the request."""
    if isinstance(value, dict):
        return {name: _since(request_s, item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_since(request_s, item) for item in value]
    return value - request_s if key in _MOMENTS and value is not None else value
