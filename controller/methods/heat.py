"""A clutch as one heat capacity with Newtonian cooling, after Bochkarev."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from controller.files.sections import between
from controller.methods.case import Case

_Temperature = Annotated[float, between(-100, 2000)]


class HeatCase(Case):
    """Equal engagements at equal intervals, each short beside the cooling time."""

    slip_work_j: Annotated[float, between(1e-6, 1e10)]
    """L: of one engagement."""
    heat_capacity_j_per_k: Annotated[float, between(1e-3, 1e8)]
    """C: of the parts that take the heat."""
    cooling_w_per_k: Annotated[float, between(1e-6, 1e8)]
    """H: to the oil or air."""
    engagements_per_hour: Annotated[float, between(1e-3, 1e7)] | None = None
    """N. Without it, only one engagement is judged."""
    ambient_c: _Temperature = 20.0
    """Of the oil or air."""
    max_temperature_c: _Temperature | None = None

    def rules(self) -> Iterable[Iterable[str]]:
        if getattr(self, "max_temperature_c", None) is not None:
            yield self.must_be_below("ambient_c", "max_temperature_c")

    @property
    def time_constant_s(self) -> float:
        return self.heat_capacity_j_per_k / self.cooling_w_per_k


@dataclass(frozen=True)
class HeatResult:
    """Rises are above the ambient. What needs a rate or a limit that the case lacks is None."""

    single_rise_k: float
    time_constant_s: float
    first_period_mean_rise_k: float | None
    steady_mean_rise_k: float | None
    steady_peak_rise_k: float | None
    peak_temperature_c: float  # in steady cycling, or else after one engagement
    max_engagements_per_hour: float | None  # 0 if a single one is too much
    failures: tuple[str, ...]


def solve_heat(case: HeatCase) -> HeatResult:
    """The rise from one engagement and from cycling, and the most engagements an hour that the limit allows."""
    single_k = case.slip_work_j / case.heat_capacity_j_per_k
    first_mean_k = mean_k = peak_k = most_per_hour = None
    if case.engagements_per_hour is not None:
        period_s = 3600 / case.engagements_per_hour
        shed = -math.expm1(-period_s / case.time_constant_s)  # the share of a rise that one period removes
        mean_k = case.slip_work_j / (period_s * case.cooling_w_per_k)
        first_mean_k, peak_k = mean_k * shed, single_k / shed
    peak_c = case.ambient_c + (peak_k or single_k)
    failures = []
    if (limit_c := case.max_temperature_c) is not None:
        used = single_k / (limit_c - case.ambient_c)
        most_per_hour = -3600 / (case.time_constant_s * math.log1p(-used)) if used < 1 else 0.0
        if used > 1:
            failures.append(f"a single engagement reaches {case.ambient_c + single_k:.1f} °C; the limit is {limit_c:g}")
        elif peak_c > limit_c:
            failures.append(f"steady cycling reaches {peak_c:.1f} °C; the limit is {limit_c:g}")
    return HeatResult(
        single_k, case.time_constant_s, first_mean_k, mean_k, peak_k, peak_c, most_per_hour, tuple(failures)
    )


def temperature_c(case: HeatCase, engagements: int, since_last_s: float) -> float:
    """This long after the last of so many engagements, from cold. Without a rate there is only one."""
    rise_k = case.slip_work_j / case.heat_capacity_j_per_k
    if case.engagements_per_hour is not None:
        decay = -3600 / case.engagements_per_hour / case.time_constant_s
        rise_k *= math.expm1(engagements * decay) / math.expm1(decay)
    return case.ambient_c + rise_k * math.exp(-since_last_s / case.time_constant_s)
