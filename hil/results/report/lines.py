"""What a run's plot can show. A line reads its values from a recording, so the baseline's run is drawn the same way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from controller.vehicle import Clutch, Vehicle
from hil.judge.outcome import ShiftResult
from hil.plant.mechanics import ENGAGEMENT_GAP_STEPS
from hil.plant.state import STEP_S
from hil.results.report.recording import Recording, Samples

SPEED, TORQUE, CAPACITY, JERK = "speed, rpm", "torque, N·m", "capacity, N·m", "jerk, m/s³"
TEMPERATURE, DRIVER = "clutch, °C", "driver, %"
_TURNING_RPM = 50


@dataclass(frozen=True)
class Line:
    panel: str
    name: str
    read: Callable[[Recording], Samples]  # raises a KeyError if the controller has no such signal
    dashed: bool = False  # the controller's own estimate


def column(panel: str, name: str, signal: str, dashed: bool = False) -> Line:
    return Line(panel, name, itemgetter(signal), dashed)


def usual_lines(vehicle: Vehicle, run: Recording, window: slice) -> Iterator[Line]:
    """Of the clutches, only those that were worked in the window; if none was, those that carried torque."""

    def varies(signal: str, by: float = 0) -> bool:
        return signal in run.columns and bool(np.ptp(run[signal][window]) > by)

    def each(panel: str, signal: str, dashed: bool = False) -> Iterator[Line]:
        return (column(panel, name, signal.format(name), dashed) for name in worked)

    layout, names = vehicle.layout, [clutch.name for clutch in vehicle.clutches]
    worked = [c for c in names if varies(f"{c}_stroke") or (varies(f"{c}_current_ma") and varies(f"{c}_torque_nm", 1))]
    worked = worked or [c for c in names if varies(f"{c}_torque_nm", 1)]
    yield column(SPEED, "engine", "engine_rpm")
    for shaft in dict.fromkeys([*(sensor.shaft for sensor in layout.shaft_sensors), layout.output]):
        yield column(SPEED, f"shaft {layout.shafts[shaft].name}", f"shaft_{layout.shafts[shaft].name}_rpm")
    if run["pto_rpm"][window].max() > _TURNING_RPM:
        yield column(SPEED, "PTO", "pto_rpm")
    yield column(TORQUE, "engine", "engine_net_nm")
    yield from each(TORQUE, "{}_torque_nm")
    if "output.estimated_load" in run.columns:
        yield Line(TORQUE, "load", partial(_load_nm, vehicle))
        yield column(TORQUE, "load", "output.estimated_load", dashed=True)
    yield from each(CAPACITY, "{}_capacity_nm")
    yield from each(CAPACITY, "output.estimated_torque[{}]", dashed=True)
    yield column(JERK, "jerk", "jerk_m_s3")
    yield from each("current, mA", "{}_current_ma")
    yield from each("pressure, bar", "{}_pressure_bar")
    yield from each("stroke", "{}_stroke")
    yield from each(TEMPERATURE, "{}_temperature_c")
    yield from each(TEMPERATURE, "output.temperature[{}]", dashed=True)
    yield column("machine, km/h", "speed", "vehicle_speed_kmh")
    for pedal in ("throttle", "clutch_pedal", "brake_pedal"):
        if varies(f"input.{pedal}", 2):
            yield column(DRIVER, pedal.replace("_", " "), f"input.{pedal}")
    if "output.driver_warning" in run.columns and run["output.driver_warning"][window].any():
        yield Line(DRIVER, "warning lamp", lambda own: 100 * np.sign(own["output.driver_warning"]))


def _load_nm(vehicle: Vehicle, run: Recording) -> Samples:
    """What the ground takes, at the gearbox's input and without its losses, in the gear that is aimed for."""
    aimed = "output.target_gear"
    numbers = run[aimed] if aimed in run.columns else run["input.direction"] * run["input.gear"]
    per_ratio = np.zeros(len(run), np.float32)
    for gear in vehicle.gears:
        per_ratio[numbers == gear.number] = 1 / gear.ratio
    return run["resistance_nm"] * per_ratio


def power_line(clutch: Clutch) -> Line:
    return Line(
        "slip power, W/cm²", clutch.name, lambda run: run[f"{clutch.name}_power_w"] / clutch.pack.lining_area_cm2
    )


def energy_line(clutch: Clutch) -> Line:
    """The slip work of each engagement so far."""

    def read(run: Recording) -> Samples:
        heat_j, slipping = run[f"{clutch.name}_heat_j"], np.flatnonzero(run[f"{clutch.name}_power_w"] > 0)
        begun = slipping[1:][np.diff(slipping) * run.step_s > ENGAGEMENT_GAP_STEPS * STEP_S]
        before_j = np.zeros_like(heat_j)
        before_j[begun] = heat_j[begun - 1]
        return np.asarray((heat_j - np.maximum.accumulate(before_j)) / clutch.pack.lining_area_cm2, np.float32)

    return Line("slip work, J/cm²", clutch.name, read)


def work_line(vehicle: Vehicle, shifts: list[ShiftResult]) -> Line:
    """The slip work of all clutches since the last request."""

    def read(run: Recording) -> Samples:
        heat_j = np.sum([run[f"{clutch.name}_heat_j"] for clutch in vehicle.clutches], 0)
        requests = [run.during(shift.requested_s, shift.ended_s).start for shift in shifts]
        before_j = np.zeros_like(heat_j)
        before_j[requests] = heat_j[requests]
        return np.asarray(heat_j - np.maximum.accumulate(before_j), np.float32)

    return Line("slip work, J", "since the request", read)


def flare_line(vehicle: Vehicle, shifts: list[ShiftResult]) -> Line:
    """By how much the gearbox's input runs faster than either of each shift's two gears would turn it."""
    layout, ratios = vehicle.layout, {gear.name: gear.ratio for gear in vehicle.gears}

    def read(run: Recording) -> Samples:
        def rpm(shaft: int) -> Samples:
            return run[f"shaft_{layout.shafts[shaft].name}_rpm" if shaft else "engine_rpm"]

        pump, turbine = layout.converter or (0, 0)
        gain = rpm(0).sum() / (rpm(pump).sum() or 1)
        flare_rpm = np.zeros(len(run), np.float32)
        for shift in shifts:
            if (old := ratios.get(shift.from_gear, 0)) * (new := ratios.get(shift.to_gear, 0)) > 0:
                span = run.during(shift.requested_s, shift.ended_s)
                output_rpm = rpm(layout.output)[span]
                flare_rpm[span] = gain * rpm(turbine)[span] - np.maximum(old * output_rpm, new * output_rpm)
        return np.maximum(flare_rpm, 0)

    return Line("flare, rpm", "above the faster gear", read)
