"""A slip as a row of stages. In each the torque is linear in time, so speeds are parabolas and the work is exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Parabola:
    """value + rate·t + bend·t², with t counted from the start of a stage."""

    value: float
    rate: float = 0.0
    bend: float = 0.0

    def __call__(self, time_s: float) -> float:
        return self.value + (self.rate + self.bend * time_s) * time_s

    def __sub__(self, other: "Parabola") -> "Parabola":
        return Parabola(self.value - other.value, self.rate - other.rate, self.bend - other.bend)

    def roots(self) -> list[float]:
        """The positive times at which it is zero, earliest first."""
        discriminant = self.rate**2 - 4 * self.bend * self.value
        if discriminant < 0:
            return []
        # This form subtracts no two numbers that are nearly equal, and also serves a straight line.
        half = -(self.rate + math.copysign(math.sqrt(discriminant), self.rate)) / 2
        found = [top / bottom for top, bottom in ((half, self.bend), (self.value, half)) if bottom]
        return sorted(root for root in found if root > 0)

    def first_root(self) -> float:
        return min(self.roots(), default=math.inf)


def spin(speed_rad_s: float, torque_nm: Parabola, inertia_kgm2: float) -> Parabola:
    """The speed of a mass under a net torque that is linear in time."""
    return Parabola(speed_rad_s, torque_nm.value / inertia_kgm2, torque_nm.rate / inertia_kgm2 / 2)


@dataclass(frozen=True)
class Stage:
    """A stretch of time with one law for the clutch's torque and one for the speed of each side."""

    name: str
    start_s: float
    duration_s: float
    torque_nm: Parabola
    drive_rad_s: Parabola
    driven_rad_s: Parabola

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def power_w(self, time_s: float) -> float:
        return abs(self.torque_nm(time_s) * (self.drive_rad_s - self.driven_rad_s)(time_s))

    @property
    def work_j(self) -> float:
        """Simpson's rule, which is exact because the power is a cubic."""
        span_s = self.duration_s
        return span_s * (self.power_w(0) + 4 * self.power_w(span_s / 2) + self.power_w(span_s)) / 6

    @property
    def peak_power_w(self) -> float:
        torque, slip = self.torque_nm, self.drive_rad_s - self.driven_rad_s
        slope = Parabola(
            torque.value * slip.rate + torque.rate * slip.value,
            2 * (torque.value * slip.bend + torque.rate * slip.rate),
            3 * torque.rate * slip.bend,
        )
        return max(self.power_w(t) for t in (0, self.duration_s, *slope.roots()) if t <= self.duration_s)


def total_work_j(stages: Sequence[Stage], name: str | None = None) -> float:
    """The slip work of all stages, or of those with this name."""
    return math.fsum(stage.work_j for stage in stages if name in (None, stage.name))


def highest_power_w(stages: Sequence[Stage]) -> float:
    return max(stage.peak_power_w for stage in stages)
