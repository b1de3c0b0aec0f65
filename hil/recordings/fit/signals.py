"""What a stretch of a recording measured, in the form in which a simulation is compared with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from controller.units import RAD_S_PER_RPM
from controller.vehicle import ENGINE, Vehicle
from hil.judge.trace import Column
from hil.plant.sensors import MESSAGE_STEPS
from hil.plant.state import STEP_S
from hil.recordings.recording import Channel, Recording

BIN_S = 0.02  # samples are averaged over this long; the driveline's own motion is much slower
JITTER_S = 0.002  # how well a sample's time is known
SLOWEST_TOOTH_S = 0.04  # with fewer edges than this a sensor says only that its shaft is slow


@dataclass(frozen=True, eq=False)
class Signal:
    """A shaft's speed in rad/s, or the engine's torque. Times count from the stretch's start."""

    name: str
    row: int  # in the plant's answer
    is_torque: bool
    signed: bool
    time_s: Column
    values: Column
    true_time_s: Column  # at which the shaft had that speed, but for the sensors' delay
    bins: NDArray[np.intp]  # each one's first sample
    blur: Column  # in each bin: the error that comes of the sensor's timing

    def binned(self, samples: Column) -> Column:
        means: Column = np.add.reduceat(samples, self.bins) / self._counts
        return means

    @cached_property
    def _counts(self) -> NDArray[np.intp]:
        return np.diff(self.bins, append=len(self.time_s))


def _bins(time_s: Column, width_s: float) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(np.floor(time_s / width_s + 1e-6), prepend=-1))


def _binned(samples: Column, bins: NDArray[np.intp]) -> Column:
    means: Column = np.add.reduceat(samples, bins) / np.diff(bins, append=len(samples))
    return means


def signals_of(vehicle: Vehicle, recording: Recording, start_s: float, end_s: float) -> tuple[Signal, ...]:
    layout, found = vehicle.layout, []
    sensors = {sensor.shaft: sensor for sensor in layout.sensors}
    for row, channel in _channels(vehicle, recording):
        inside = slice(*np.searchsorted(channel.time_s, (start_s, end_s)))
        time_s, values, is_torque = channel.time_s[inside] - start_s, channel.values[inside], row == len(layout.shafts)
        if len(bins := _bins(time_s, BIN_S)) < 4:
            continue
        if channel.period_s < BIN_S / 5:  # it would only cost time
            halves = _bins(time_s, BIN_S / 2)
            time_s, values = _binned(time_s, halves), _binned(values, halves)
            bins = _bins(time_s, BIN_S)
        if is_torque:
            name, signed, slow = "engine torque", True, np.zeros(len(values))
            age_s = slow + MESSAGE_STEPS * STEP_S / 2
        else:
            sensor, values = sensors.get(row), values * RAD_S_PER_RPM
            name, pitch_rad = layout.shafts[row].name, math.tau / (sensor.teeth if sensor else vehicle.sensors.teeth)
            signed = bool(channel.values.min() < 0) and (sensor is None or sensor.direction)
            # A reading is the mean over the last tick or tooth, and its last edge is half a tooth old.
            tooth_s = pitch_rad / np.maximum(np.abs(values), pitch_rad / SLOWEST_TOOTH_S)
            age_s = (tooth_s + np.maximum(tooth_s, vehicle.controller.tick_ms / 1000)) / 2
            slow = pitch_rad / SLOWEST_TOOTH_S * (tooth_s / SLOWEST_TOOTH_S) ** 2
        rate = np.abs(np.gradient(_binned(values, bins), _binned(time_s, bins)))
        blur = np.hypot(rate * np.maximum(JITTER_S, _binned(age_s, bins) / 3), _binned(slow, bins))
        found.append(Signal(name, row, is_torque, signed, time_s, values, time_s - age_s, bins, blur))
    return tuple(found)


def _channels(vehicle: Vehicle, recording: Recording) -> Iterator[tuple[int, Channel]]:
    layout = vehicle.layout
    own = {layout.converter[1] if layout.converter else None: "input_rpm", layout.pto: "pto_rpm"}
    own |= {ENGINE: "engine_rpm", layout.output: "output_rpm"}
    for number, shaft in enumerate(layout.shafts):
        if channel := recording.roles.get(own.get(number, "")) or recording.roles.get(f"shaft_rpm.{shaft.name}"):
            yield number, channel
    if "engine_torque_nm" in recording:
        yield len(layout.shafts), recording["engine_torque_nm"]
