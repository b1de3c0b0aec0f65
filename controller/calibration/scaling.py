"""From physical values to counts. Values are rounded, never truncated, and one that does not fit is an error."""

import math

from controller.errors import InputError
from controller.tcu.declare import declared


class Scaler:
    """Sets the fields of the calibration's records, and gathers what they cannot hold."""

    def __init__(self) -> None:
        self._problems: list[str] = []

    def counts(self, record: object, field: str, value: float, per_unit: float, source: str) -> int:
        """The value in the field's counts. `source` names the vehicle file's keys that it comes from."""
        _, _, low, high = declared(type(record))[field]
        counts = math.floor(value * per_unit + 0.5) if math.isfinite(value) else high + 1
        if not low <= counts <= high:
            problem = (
                f"{source} gives {field.replace('_', ' ')} = {value:.6g}, and the controller's fixed-point scaling "
                f"holds {low / per_unit:.6g} to {high / per_unit:.6g}"
            )
            if problem not in self._problems:
                self._problems.append(problem)
        return counts

    def set(self, record: object, field: str, value: float, per_unit: float, source: str) -> None:
        setattr(record, field, self.counts(record, field, value, per_unit, source))

    def fill(self, record: object, field: str, values: list[float], per_unit: float, source: str) -> None:
        """Set the first entries of an array."""
        getattr(record, field)[: len(values)] = [self.counts(record, field, v, per_unit, source) for v in values]

    def refuse(self, problem: str) -> None:
        self._problems.append(problem)

    def finish(self) -> None:
        if self._problems:
            raise InputError(*self._problems)


def lag_step(tick_ms: float, lag_ms: float) -> float:
    """The share of its error that a first-order lag closes in one tick."""
    return 1 - math.exp(-tick_ms / lag_ms) if lag_ms > 0 else 1.0
