"""A run's signals, one row for each plant step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hil.plant.compiled import Table

Row = list[float]  # one step's signals, as a kernel sees that array
Column = NDArray[np.float64]


@dataclass(frozen=True)
class Trace:
    """`trace["engine_rpm"]` is a column. The controller's are "input.FIELD" and "output.FIELD", in physical units."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: Table

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        return cls(pieces[0].names, pieces[0].units, np.concatenate([piece.rows for piece in pieces]))

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def __getitem__(self, name: str) -> Column:
        return self.rows[:, self._index[name]]

    def unit(self, name: str) -> str:
        return self.units[self._index[name]]

    def __len__(self) -> int:
        return len(self.rows)
