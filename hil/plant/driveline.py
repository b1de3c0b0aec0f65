"""The friction solver on its own, for any layout of shafts and clutches."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from hil.plant.compiled import EntryPoint, allocate
from hil.plant.friction import Joint, Shaft, solve

MAX_CLUTCHES = 1000

_solve = EntryPoint(solve)


class Driveline:
    """Rigid shafts joined by friction clutches that stick and slip.

    Each clutch is `(a, b, ratio)`: it slips at `speeds[a] - ratio * speeds[b]`, and its capacity is the sliding torque
    at shaft `a`. A stuck clutch holds up to `static_factor` times that. A shaft of infinite inertia keeps its speed, so
    it serves as the ground or as an ideal drive. Units are SI.
    """

    def __init__(
        self,
        inertias: Iterable[float],
        speeds: Iterable[float],
        clutches: Iterable[Sequence[float]],
        static_factor: float = 1.0,
    ) -> None:
        masses = _numbers("inertias", inertias, None, "shaft")
        if not masses.size or not (masses > 0).all():
            raise InputError(f"inertias must be one or more numbers above zero, not {masses.tolist()}")
        if not 1 <= static_factor < math.inf:
            raise InputError(f"static_factor must be at least 1, not {static_factor}")
        layout = [_clutch(index, clutch, len(masses)) for index, clutch in enumerate(clutches)]
        if len(layout) > MAX_CLUTCHES:
            raise InputError(f"a driveline may have at most {MAX_CLUTCHES} clutches, not {len(layout)}")
        _, self._shafts = allocate(Shaft, len(masses))
        self._shafts["inverse_inertia"] = 1 / masses
        self._shafts["speed"] = _finite("speeds", speeds, len(masses), "shaft")
        joints, self._joints = allocate(Joint, len(layout))
        for joint, (a, b, ratio) in zip(joints, layout, strict=True):
            joint.a, joint.b, joint.lever_a, joint.lever_b, joint.static_factor = a, b, 1.0, ratio, static_factor
        count = len(layout)
        self._work = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count * (count + 1))
        self._dt = 0.0

    @property
    def speeds(self) -> NDArray[np.float64]:
        """Each shaft's speed now, in rad/s, as a new array."""
        return np.array(self._shafts["speed"], np.float64)

    def step(self, dt: float, torques: Iterable[float], capacities: Iterable[float]) -> None:
        """Advance by `dt` seconds, with an outside torque on each shaft and a capacity for each clutch.

        Both are held over the step. A clutch with a capacity of zero or less is open.
        """
        if not 0 < dt < math.inf:
            raise InputError(f"dt must be a time above zero, not {dt}")
        outside_nm = _finite("torques", torques, len(self._shafts), "shaft")
        self._joints["capacity_nm"] = _finite("capacities", capacities, len(self._joints), "clutch")
        self._shafts["torque_nm"] = outside_nm
        if dt != self._dt:
            self._joints["factored"], self._dt = 0, dt
        _solve(self._shafts, len(self._shafts), self._joints, len(self._joints), *self._work, float(dt))
        self._shafts["speed"] = self._shafts["next_speed"]


def _numbers(name: str, values: Iterable[float], count: int | None, owner: str) -> NDArray[np.float64]:
    try:
        array = np.fromiter(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of numbers, one for each {owner}") from None
    if count is not None and len(array) != count:
        raise InputError(f"{name} needs one number for each {owner}: {count}, not {len(array)}")
    return array


def _finite(name: str, values: Iterable[float], count: int, owner: str) -> NDArray[np.float64]:
    array = _numbers(name, values, count, owner)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, not {array.tolist()}")
    return array


def _clutch(index: int, clutch: Any, shaft_count: int) -> tuple[int, int, float]:
    try:
        a, b, ratio = clutch
        ratio = float(ratio)
    except (TypeError, ValueError):
        raise InputError(f"clutch {index} must be (a, b, ratio), not {clutch!r}") from None
    if a == b or not all(isinstance(end, numbers.Integral) and 0 <= int(end) < shaft_count for end in (a, b)):
        raise InputError(f"clutch {index} must join two different shafts from 0 to {shaft_count - 1}, not {a} and {b}")
    if not math.isfinite(ratio):
        raise InputError(f"clutch {index} needs a finite ratio, not {ratio}")
    return int(a), int(b), ratio
