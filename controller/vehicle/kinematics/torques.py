"""The torque that each closed element carries, with no losses and no acceleration."""

from controller.vehicle.kinematics.motions import motions_with, per_turn, slip_terms
from controller.vehicle.layout import ENGINE, Gear, Layout


def torque_shares(layout: Layout, gear: Gear, *, locked: bool = True) -> dict[int, float]:
    """By each closed clutch's index: its pack's torque for each N·m that drives the gear, positive from a to b.

    With the converter `locked` the engine drives, and a lock-up clutch is among them. With it open the turbine drives,
    and a clutch ahead of the converter has no share of that. Neither has one that is closed only to be ready.
    """
    driving = ENGINE if locked or not layout.converter else layout.converter[1]
    lockups = [clutch.index for clutch in layout.clutches if clutch.role == "lockup" and locked]
    closed = (*gear.clutches, *lockups)
    shares = {}
    for index in closed:
        # By virtual work: were this clutch alone to slip, with the output held, it would take all the driving power.
        motions = motions_with(layout, (other for other in closed if other != index), locked=locked and not lockups)
        slip = per_turn(motions, slip_terms(layout.clutches[index]), driving, held=layout.output)
        shares[index] = 1 / slip if slip else 0.0
    return shares
