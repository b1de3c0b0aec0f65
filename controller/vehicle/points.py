"""Curves that a vehicle file gives as pairs of numbers."""

from bisect import bisect_right
from itertools import pairwise

from pydantic import AfterValidator, Field

from controller.files.mistakes import refuse

MAX_POINTS = 32

Curve = tuple[tuple[float, float], ...]


def _sorted(points: Curve) -> Curve:
    curve = tuple(sorted(set(points)))
    refuse(
        f"gives two values at {x:g} ({first:g} and {second:g}); keep one"
        for (x, first), (next_x, second) in pairwise(curve)
        if x == next_x
    )
    return curve


FEW = Field(min_length=2, max_length=MAX_POINTS)
RISING = AfterValidator(_sorted)
"""The pairs may stand in any order."""


def interpolate(curve: Curve, x: float) -> float:
    """Straight between the points, and level beyond the ends."""
    after = bisect_right(curve, x, key=lambda point: point[0])
    if after == 0:
        return curve[0][1]
    if after == len(curve):
        return curve[-1][1]
    (low_x, low), (high_x, high) = curve[after - 1], curve[after]
    return low + (high - low) * (x - low_x) / (high_x - low_x)
