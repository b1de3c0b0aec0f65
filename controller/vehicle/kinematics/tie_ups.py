"""The sets of elements that must never be closed together."""

from collections.abc import Sequence

from controller.vehicle.kinematics.motions import can_turn, motions_with
from controller.vehicle.layout import ENGINE, HOUSING, Layout


def tied_shaft(layout: Layout, closed: Sequence[int]) -> int | None:
    """A shaft that these elements tie up, with the converter locked; None if they tie up none.

    Nothing may hold the engine or the output. Any other shaft may be held by a brake, but not by clutches that fight.
    """
    motions = motions_with(layout, closed)
    unbraked = motions_with(layout, (index for index in closed if HOUSING not in layout.clutches[index].between))
    held = [shaft for shaft in (ENGINE, layout.output) if not can_turn(motions, shaft)]
    held += [shaft for shaft in range(len(layout.shafts)) if not can_turn(unbraked, shaft)]
    return held[0] if held else None
