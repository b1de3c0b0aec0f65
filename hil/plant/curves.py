"""Curves of straight pieces. Each remembers the piece that it was last read in, so a look-up seldom searches."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from hil.plant.compiled import Record, kernel, record

SHORT_POINTS = 36
LONG_POINTS = 128


@record
class ShortCurve(Record):
    points: int
    piece: int
    x: Annotated[list[float], SHORT_POINTS]
    y: Annotated[list[float], SHORT_POINTS]
    slope: Annotated[list[float], SHORT_POINTS]


@record
class LongCurve(Record):
    points: int
    piece: int
    x: Annotated[list[float], LONG_POINTS]
    y: Annotated[list[float], LONG_POINTS]
    slope: Annotated[list[float], LONG_POINTS]


def set_curve(curve: ShortCurve | LongCurve, points: Sequence[tuple[float, float]]) -> None:
    count = curve.points = len(points)
    curve.x[:count], curve.y[:count] = zip(*points, strict=True)
    curve.slope[:count] = [*((y1 - y0) / (x1 - x0) if x1 > x0 else 0.0 for (x0, y0), (x1, y1) in pairwise(points)), 0.0]


@kernel
def value_at(curve: ShortCurve | LongCurve, x: float) -> float:
    """Level beyond the ends."""
    piece, x = curve.piece, max(x, curve.x[0])
    while x < curve.x[piece]:
        piece -= 1
    while piece + 1 < curve.points and x >= curve.x[piece + 1]:
        piece += 1
    curve.piece = piece
    return curve.y[piece] + curve.slope[piece] * (x - curve.x[piece])
