"""Limits on a shift, and the inverse question: the longest ramp that keeps them."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Annotated

from controller.errors import InputError
from controller.files.sections import between
from controller.methods.case import MAX_DURATION_S, Case, NoAnswerError
from controller.methods.shift import ShiftCase, ShiftResult, solve_at_held_speed, solve_shift

_RAMPS_S = (0.0, *(MAX_DURATION_S * 10 ** (step / 30) for step in range(-210, 1)))  # from 0.1 ms, 8 % apart
_Limit = Annotated[float, between(1e-9, 1e15)] | None


class ShiftLimits(Case):
    """The most that a shift may cost. A limit that is not given is not judged."""

    max_slip_work_j: _Limit = None
    max_slip_time_s: _Limit = None
    max_peak_power_w: _Limit = None

    def by_figure(self) -> dict[str, float]:
        """The given limits, by the name of the result that each one bounds."""
        return {name.removeprefix("max_"): limit for name, limit in self if limit is not None}

    def failures(self, result: ShiftResult) -> list[str]:
        return [
            f"{figure} is {getattr(result, figure):.6g}; the limit is {limit:g}"
            for figure, limit in self.by_figure().items()
            if getattr(result, figure) > limit
        ]


def longest_ramp_s(case: ShiftCase, limits: ShiftLimits) -> float:
    """The longest, and so the smoothest, ramp with which the case keeps every limit. Its own ramp does not matter.

    With a fixed overlap the figures do not grow steadily with the ramp, so every crossing of every limit is tried.
    """
    bounds = limits.by_figure()
    if not bounds:
        raise InputError("the longest ramp needs a limit: max_slip_work_j, max_slip_time_s or max_peak_power_w")

    @cache
    def solved(ramp_s: float) -> ShiftResult:
        return solve_at_held_speed(case.replace(ramp_s=ramp_s))

    def keeps(figure: str) -> Callable[[float], bool]:
        return lambda ramp_s: bool(getattr(solved(ramp_s), figure) <= bounds[figure])

    if not limits.failures(solved(MAX_DURATION_S)):
        raise NoAnswerError(f"there is no longest ramp: even {MAX_DURATION_S:g} s keeps these limits")
    edges = [
        _last_that_fits(fits, short_s, long_s)
        for fits in map(keeps, bounds)
        for short_s, long_s in pairwise(_RAMPS_S)
        if fits(short_s) and not fits(long_s)
    ]
    if fitting := [ramp_s for ramp_s in edges if not limits.failures(solved(ramp_s))]:
        solve_shift(case.replace(ramp_s=max(fitting)))  # if the engine cannot carry this, it can carry no shorter ramp
        return max(fitting)
    for figure, limit in bounds.items():
        if (least := min(getattr(solved(ramp_s), figure) for ramp_s in _RAMPS_S)) > limit:
            raise NoAnswerError(f"no ramp keeps {figure} within {limit:g}: the least is about {least:.4g}")
    raise NoAnswerError(f"no ramp keeps the limits on {' and '.join(bounds)} together, though each can be kept alone")


def _last_that_fits(fits: Callable[[float], bool], short_s: float, long_s: float) -> float:
    """Bisection, which unlike a root finder always ends on the side that keeps the limit."""
    for _ in range(45):
        middle_s = (short_s + long_s) / 2
        short_s, long_s = (middle_s, long_s) if fits(middle_s) else (short_s, middle_s)
    return short_s
