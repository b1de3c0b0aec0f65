"""Where the parts of a stick diagram go: each shaft gets a row, and each part that joins shafts a column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import TypeVar

from controller.vehicle import ENGINE, HOUSING, Clutch, Layout, Mesh, Planetary

_CROSSING, _DETOUR, _ROW_SPANNED, _COLUMN_SPANNED = 30, 100, 8, 1  # what each costs the reader
_MOST_PASSES = 6

Item = TypeVar("Item")


@dataclass(frozen=True)
class Torus:
    """The converter."""

    between: tuple[int, int]


Part = Clutch | Mesh | Planetary | Torus


def shafts_of(part: Part) -> list[int]:
    ends = (part.sun, part.carrier, part.ring) if isinstance(part, Planetary) else part.between
    return [shaft for shaft in ends if shaft != HOUSING]


def arrange(layout: Layout) -> tuple[list[int], list[Part]]:
    """The shafts from the top, and the parts from the engine on the left to the output on the right."""
    pto = [clutch for clutch in layout.clutches if layout.pto in clutch.between]
    parts: list[Part] = [*pto, *([Torus(layout.converter)] if layout.converter else [])]
    parts += [*(clutch for clutch in layout.clutches if clutch not in pto), *layout.meshes, *layout.planetaries]
    joins = [shafts_of(part) for part in parts]
    sets = [(p.ring, p.carrier, p.sun) for p in layout.planetaries if HOUSING not in (p.ring, p.carrier, p.sun)]

    def cost(rows: Sequence[int], columns: Sequence[int]) -> int:
        return _cost(rows, [joins[column] for column in columns], sets, layout.output)

    def settled(rows: list[int]) -> tuple[list[int], list[int]]:
        columns = list(range(len(parts)))
        for _ in range(_MOST_PASSES):
            before = cost(rows, columns)
            rows = _improved(rows, lambda order: cost(order, columns))  # noqa: B023
            columns = _improved(columns, lambda order: cost(rows, order))  # noqa: B023
            if cost(rows, columns) == before:
                break
        return rows, columns

    start = sorted(range(len(layout.shafts)), key=lambda shaft: shaft != layout.pto)
    rows, columns = min(map(settled, (start, start[::-1]) if sets else (start,)), key=lambda found: cost(*found))
    return rows, [parts[column] for column in columns]


def _cost(
    rows: Sequence[int], joins: Sequence[Sequence[int]], sets: Sequence[tuple[int, int, int]], output: int
) -> int:
    row = {shaft: place for place, shaft in enumerate(rows)}
    first, last = [len(joins)] * len(rows), [-1] * len(rows)
    for column, shafts in enumerate(joins):
        for shaft in shafts:
            first[row[shaft]], last[row[shaft]] = min(first[row[shaft]], column), column
    first[row[ENGINE]], last[row[output]] = -1, len(joins)
    cost = _COLUMN_SPANNED * (sum(last) - sum(first))
    for column, shafts in enumerate(joins):
        own = [row[shaft] for shaft in shafts]
        cost += _ROW_SPANNED * (max(own) - min(own))
        cost += _CROSSING * sum(first[r] < column < last[r] for r in range(min(own) + 1, max(own)) if r not in own)
    for ring, carrier, sun in sets:  # a carrier between its gears, and best with the ring outermost
        cost += _DETOUR * ((row[ring] - row[carrier]) * (row[sun] - row[carrier]) > 0) + (row[ring] > row[sun])
    return cost


def _improved(order: list[Item], cost: Callable[[list[Item]], int]) -> list[Item]:
    """One pass that moves each item to every other place, and keeps each move that helps."""
    least = cost(order)
    for old, new in permutations(range(len(order)), 2):
        moved = order[:old] + order[old + 1 :]
        moved.insert(new, order[old])
        if (price := cost(moved)) < least:
            order, least = moved, price
    return order
