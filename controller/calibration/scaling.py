"""From physical values to counts. Values are rounded, never truncated, and one that does not fit is an error."""

import math
from collections.abc import Callable, Iterable
from functools import cache

from controller.errors import InputError
from controller.tcu.declare import declared

_declared: Callable[[type], dict[str, tuple[str, int, int, int]]] = cache(declared)


class Scaler:
    """Sets the fields of the calibration's records, each from a value in its declared unit."""

    def __init__(self) -> None:
        self._problems: dict[str, None] = {}

    def _counts(self, record: object, field: str, value: float, source: str) -> int:
        _, per_unit, low, high = _declared(type(record))[field]
        counts = math.floor(value * per_unit + 0.5) if math.isfinite(value) else high + 1
        if not low <= counts <= high:
            self.refuse(
                f"{source} gives {field.split('.')[0].replace('_', ' ')} = {value:.6g}, and the controller's "
                f"fixed-point scaling holds {low / per_unit:.6g} to {high / per_unit:.6g}"
            )
        return counts

    def set(self, record: object, source: str, **values: float) -> None:
        """`source` names the vehicle file's keys that the values come from."""
        for field, value in values.items():
            setattr(record, field, self._counts(record, field, value, source))

    def fill(self, record: object, field: str, values: Iterable[float], source: str) -> None:
        """Set the first entries of an array."""
        counts = [self._counts(record, field, value, source) for value in values]
        getattr(record, field)[: len(counts)] = counts

    def draw(self, record: object, field: str, points: Iterable[tuple[float, float]], source: str) -> None:
        """Set every point of a curve."""
        curve = getattr(record, field)
        for place, (x, y) in enumerate(points):
            curve.x[place] = self._counts(record, f"{field}.x", x, source)
            curve.y[place] = self._counts(record, f"{field}.y", y, source)

    def refuse(self, problem: str) -> None:
        self._problems[problem] = None

    def finish(self) -> None:
        if self._problems:
            raise InputError(*self._problems)


def lag_step(tick_ms: float, lag_ms: float) -> float:
    """The share of its error that a first-order lag closes in one tick."""
    return 1 - math.exp(-tick_ms / lag_ms) if lag_ms > 0 else 1.0


def fitted(points: Iterable[tuple[float, float]], count: int) -> list[tuple[float, float]]:
    """Exactly this many points: the corners that matter most, and then the middles of the longest stretches."""
    given = list(points)
    kept = sorted({0, len(given) - 1})

    def miss(place: int) -> float:
        (x0, y0), (x1, y1) = given[max(k for k in kept if k < place)], given[min(k for k in kept if k > place)]
        return abs(y0 + (y1 - y0) * (given[place][0] - x0) / (x1 - x0) - given[place][1])

    while len(kept) < min(count, len(given)):
        kept.append(max((place for place in range(len(given)) if place not in kept), key=miss))
    curve = [given[place] for place in sorted(kept)]
    while len(curve) < count:
        place = max(range(1, len(curve)), key=lambda at: curve[at][0] - curve[at - 1][0])
        (x0, y0), (x1, y1) = curve[place - 1 : place + 1]
        curve.insert(place, ((x0 + x1) / 2, (y0 + y1) / 2))
    return curve
