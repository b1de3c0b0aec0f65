"""Curves that a vehicle file gives as rows of numbers, or as the path of a table file."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import AfterValidator, Field, ValidationInfo

from controller.errors import InputError
from controller.files.document import WINDOWS_PATH
from controller.files.mistakes import refuse, shown

MAX_POINTS = 32

Curve = tuple[tuple[float, float], ...]


def in_order(points: Curve, values: str = "values", unit: str = "") -> Curve:
    curve = tuple(sorted(set(points)))
    refuse(
        f"gives two {values} at {x:g}{unit} ({first:g} and {second:g}); keep one"
        for (x, first), (next_x, second) in pairwise(curve)
        if x == next_x
    )
    return curve


FEW = Field(min_length=2, max_length=MAX_POINTS)
RISING = AfterValidator(lambda points: in_order(points))
"""The pairs may stand in any order."""


def or_from_file(read: Callable[[Path], object], rows: str) -> Callable[[Any, ValidationInfo], Any]:
    """A validator that takes text for a path, relative to the vehicle file, and reads that file's `rows`."""

    def from_file(curve: Any, info: ValidationInfo) -> Any:
        if not isinstance(curve, str):
            return curve
        if not curve.strip() or "\0" in curve:
            raise InputError(f"must be a list of {rows}, or the path of a table file")
        if not set(curve).isdisjoint("\b\t\n\f\r"):  # what TOML makes of "data\test.csv"
            raise InputError(f"({shown(curve)}) holds a control character; {WINDOWS_PATH}")
        try:
            return read((info.context or {}).get("folder", Path()) / curve.replace("\\", "/"))
        except InputError as error:
            raise InputError(*(f"in {problem}" for problem in error.problems)) from None

    return from_file


def interpolate(curve: Curve, x: float) -> float:
    """Straight between the points, and level beyond the ends."""
    after = bisect_right(curve, x, key=lambda point: point[0])
    if after == 0:
        return curve[0][1]
    if after == len(curve):
        return curve[-1][1]
    (low_x, low), (high_x, high) = curve[after - 1], curve[after]
    return low + (high - low) * (x - low_x) / (high_x - low_x)
