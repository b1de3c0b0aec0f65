"""A run's signals, kept for plotting. The memory that they take is bounded, however long the run is."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.vehicle import Vehicle
from hil.bench.trace import BUS
from hil.judge.trace import Trace
from hil.plant.state import STEP_S

MAX_SAMPLES = 64_000
_CONTROLLERS = ("input.", "output.", BUS)
_PLOTTED = (
    *("input.direction", "input.gear", "input.throttle", "input.clutch_pedal", "input.brake_pedal"),
    *("output.estimated_", "output.temperature[", "output.target_gear", "output.driver_warning"),
)

Samples = NDArray[np.float32]


@dataclass(frozen=True)
class Recording:
    """A trace's columns, and each clutch's slip power `NAME_power_w` and its sum so far, `NAME_heat_j`."""

    step_s: float
    columns: Mapping[str, Samples]
    units: Mapping[str, str]

    def __getitem__(self, name: str) -> Samples:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["phase"])

    def time_s(self, sample: int) -> float:
        return round((sample + 1) * self.step_s, 4)

    def during(self, from_s: float, to_s: float) -> slice:
        """At least one sample."""
        first = min(max(round(from_s / self.step_s), 0), len(self) - 1)
        return slice(first, min(max(round(to_s / self.step_s), first + 1), len(self)))


class Recorder:
    """Takes a trace piece by piece. It keeps the plant's signals, those that every plot shows, and `wanted`."""

    def __init__(self, vehicle: Vehicle, simulated_s: float, wanted: Collection[str] = ()) -> None:
        self._clutches, self._wanted = [clutch.name for clutch in vehicle.clutches], wanted
        steps = simulated_s / STEP_S
        self._bucket = 1 if steps <= MAX_SAMPLES else int(2 * steps / MAX_SAMPLES) + 1
        self._heat_j = self._slips = np.zeros((len(self._clutches), 1))
        self._names: list[str] = []
        self._units: dict[str, str] = {}
        self._room, self._count = min(round(steps), MAX_SAMPLES) + 2, 0
        self._rows = self._rest = np.empty((0, 0), np.float32)  # the rest is less than a bucket

    def __call__(self, piece: Trace) -> None:
        if not len(piece):
            return
        kept = [n for n in piece.names if not n.startswith(_CONTROLLERS) or n.startswith(_PLOTTED) or n in self._wanted]
        self._names = kept + [f"{name}_{suffix}" for suffix in ("power_w", "heat_j") for name in self._clutches]
        self._units = dict(zip(piece.names, piece.units, strict=True))
        slips = np.array([piece[f"{name}_slip_rad_s"] for name in self._clutches])  # at each step's end
        before = np.hstack([self._slips if self._rows.size else slips[:, :1], slips[:, :-1]])
        power_w = np.maximum(
            np.array([piece[f"{name}_torque_nm"] for name in self._clutches]) * (before + slips) / 2, 0
        )
        heat_j = self._heat_j + np.cumsum(power_w, 1) * STEP_S
        self._heat_j, self._slips = heat_j[:, -1:], slips[:, -1:]
        block = np.array([*(piece[name] for name in kept), *power_w, *heat_j], np.float32)
        if not self._rows.size:
            self._rows, self._rest = np.empty((len(block), self._room), np.float32), block[:, :0]
        if self._bucket > 1:
            block = np.hstack([self._rest, block])
            whole = block.shape[1] - block.shape[1] % self._bucket
            block, self._rest = thinned(block[:, :whole], self._bucket), block[:, whole:]
        self._keep(block)

    def _keep(self, block: Samples) -> None:
        if self._count + block.shape[1] > self._rows.shape[1]:  # a controller that does not repeat itself took longer
            self._rows = np.pad(self._rows, ((0, 0), (0, self._count + block.shape[1])))
        self._rows[:, self._count : self._count + block.shape[1]] = block
        self._count += block.shape[1]

    def finish(self) -> Recording:
        self._keep(thinned(self._rest, self._bucket))
        rows = self._rows[:, : self._count]
        return Recording(STEP_S * max(self._bucket / 2, 1), dict(zip(self._names, rows, strict=True)), self._units)


def thinned(rows: Samples, size: int) -> Samples:
    """Of each row, each bucket's lowest and highest value in the order in which they came, so that no peak is lost."""
    if not rows.size:
        return rows
    if missing := -rows.shape[1] % size:
        rows = np.pad(rows, ((0, 0), (0, missing)), "edge")
    buckets = rows.reshape(len(rows), -1, size)
    lowest, highest = buckets.argmin(2), buckets.argmax(2)
    places = np.stack([np.minimum(lowest, highest), np.maximum(lowest, highest)], 2)
    return np.take_along_axis(buckets, places, 2).reshape(len(rows), -1)
