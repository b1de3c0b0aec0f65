"""The sets of elements that must never be closed together."""

from collections.abc import Sequence
from itertools import combinations

from controller.vehicle.kinematics.motions import can_turn, motions_with
from controller.vehicle.layout import ENGINE, HOUSING, Layout


def tied_shaft(layout: Layout, closed: Sequence[int]) -> int | None:
    """A shaft that these elements tie up, with the converter locked; None if they tie up none.

    Nothing may hold the engine or the output. Any other shaft may be held by a brake, but not by clutches that fight,
    unless a gear makes use of that.
    """
    motions = motions_with(layout, closed)
    held = [shaft for shaft in (ENGINE, layout.output) if not can_turn(motions, shaft)]
    if not held and not any(set(closed).issubset(gear.clutches) for gear in layout.gears):
        unbraked = motions_with(layout, (index for index in closed if HOUSING not in layout.clutches[index].between))
        held = [shaft for shaft in range(len(layout.shafts)) if not can_turn(unbraked, shaft)]
    return held[0] if held else None


def tie_up_sets(layout: Layout) -> list[tuple[int, ...]]:
    """Each set of clutches that ties up while no part of it does, the smallest first. In a series box they are pairs.

    Clutches tie up exactly if they include one of these sets. The lock-up clutch is in none.
    """
    indexes = [clutch.index for clutch in layout.clutches if clutch.role != "lockup"]
    found: list[tuple[int, ...]] = []
    safe: set[tuple[int, ...]] = {()}
    while safe:
        larger = sorted((*closed, index) for closed in safe for index in indexes if not closed or index > closed[-1])
        doubtful = [closed for closed in larger if safe.issuperset(combinations(closed, len(closed) - 1))]
        safe = {closed for closed in doubtful if tied_shaft(layout, closed) is None}
        found += [closed for closed in doubtful if closed not in safe]
    return found
