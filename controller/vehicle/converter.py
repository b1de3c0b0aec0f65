"""The [converter] table."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from controller.files.mistakes import refuse
from controller.files.sections import between
from controller.vehicle.converter_table import Rows, completed, row_at
from controller.vehicle.gearbox import Link
from controller.vehicle.points import or_from_file

MAX_CURVE_ROWS = 2000
_MOST_EFFICIENCY = 1.01  # a measured table is rounded
_STEPS = 8  # at which the line between two rows is checked
_ROW = "[speed ratio, torque ratio, pump N·m at 1000 rpm]"

_Row = tuple[Annotated[float, between(0, 100)], Annotated[float, between(0, 10)], Annotated[float, between(-1e8, 1e5)]]
_Rows = Annotated[tuple[_Row, ...], Field(min_length=2, max_length=MAX_CURVE_ROWS)]


def _read(path: Path) -> object:
    from controller.files.converters import read_converter

    return read_converter(path)


def _physical(given: Rows) -> Rows:
    rows = tuple(sorted(set(given)))
    refuse(f"has two rows at speed ratio {a[0]:g}; keep one" for a, b in pairwise(rows) if a[0] == b[0])
    for speed_ratio, _, pump_nm in rows:
        if pump_nm * (1 - speed_ratio) < 0 or (speed_ratio == 1 and pump_nm) or (speed_ratio == 0 and not pump_nm):
            rule = "it is positive below a speed ratio of 1, zero at 1 and negative above"
            refuse([f"gives a pump torque of {pump_nm:g} at speed ratio {speed_ratio:g}; {rule}. Each row is {_ROW}"])
    return rows


_Curve = Annotated[
    _Rows,
    BeforeValidator(or_from_file(_read, f"{_ROW} rows"), json_schema_input_type=_Rows | str),
    AfterValidator(_physical),
]


class Converter(Link):
    """A hydrodynamic torque converter."""

    curve: _Curve
    """Rows of speed ratio, torque ratio and the pump's N·m at 1000 rpm, from stall; or the path of a table file."""
    overrun_curve: _Curve | None = None
    """The same above a speed ratio of 1. Default: the mirror image of curve, as a fluid coupling."""

    @cached_property
    def table(self) -> Rows:
        """Speed ratio, torque ratio and the pump's N·m at 1000 rpm, from stall to about 10. Straight between rows."""
        return completed(self._own_rows)

    @property
    def _own_rows(self) -> Rows:
        return (*self.curve, *(row for row in self.overrun_curve or () if row[0] > 1))

    def torques_nm(self, pump_rpm: float, speed_ratio: float) -> tuple[float, float]:
        """What the pump takes, and what the turbine gives."""
        _, torque_ratio, at_1000_nm = row_at(self.table, speed_ratio)
        pump_nm = at_1000_nm * (pump_rpm / 1000) ** 2
        return pump_nm, pump_nm * torque_ratio

    def rules(self) -> Iterable[Iterable[str]]:
        yield from super().rules()
        yield self._curves_are_a_converters()

    def _curves_are_a_converters(self) -> Iterator[str]:
        first, last = self.curve[0][0], self.curve[-1][0]
        if first >= 1:
            yield (
                f".curve has only rows of overrun (speed ratios {first:g} to {last:g}); give those as overrun_curve, "
                "and as curve the rows from stall, at speed ratio 0"
            )
        elif first > 0 or last == 0:
            yield f".curve runs from speed ratio {first:g} to {last:g}; it must start at stall, 0, and rise from there"
        elif self.overrun_curve and self.overrun_curve[0][0] < 1:
            yield f".overrun_curve starts at speed ratio {self.overrun_curve[0][0]:g}; it holds the rows from 1 upwards"
        elif self.overrun_curve and last > 1:
            yield ".curve has rows above a speed ratio of 1, and so has overrun_curve; keep them in one"
        else:
            yield from self._makes_no_power()

    def _makes_no_power(self) -> Iterator[str]:
        for low, high in pairwise(self._own_rows):
            if low[0] < 1 < high[0]:
                continue  # the table gets rows of its own there
            for step in range(_STEPS + 1):
                speed_ratio, torque_ratio, pump_nm = row_at((low, high), low[0] + (high[0] - low[0]) * step / _STEPS)
                gain = speed_ratio * torque_ratio  # the turbine's power over the pump's
                if (pump_nm > 0 and gain > _MOST_EFFICIENCY) or (pump_nm < 0 and gain * _MOST_EFFICIENCY < 1):
                    yield (
                        f"gives out more power than it takes at speed ratio {speed_ratio:.3g}, where its torque ratio "
                        f"is {torque_ratio:.3g}; correct or add a row there. Each row is {_ROW}"
                    )
                    return
