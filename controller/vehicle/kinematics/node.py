"""The elementary node of a swap: the two masses that are left when every other closed element is rigid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from controller.errors import InputError
from controller.vehicle.kinematics.motions import (
    Motion,
    combined,
    constrained,
    motions_with,
    per_turn,
    slip_terms,
    speed_terms,
    total,
)
from controller.vehicle.layout import ENGINE, NEUTRAL, Clutch, Gear, Layout

if TYPE_CHECKING:
    from controller.vehicle.model import Vehicle


@dataclass(frozen=True)
class Node:
    """Everything is seen from the driving shaft, in the new gear.

    With x the driving shaft's speed and y = `ratio` × the output's, the oncoming element slips at x - y and the
    offgoing one at x - y / r. Their torques M_on and M_off are their packs' torques over their shares. Then

        J_e·x' + J_c·y' = M_driving - M_on - M_off
        J_c·x' + J_d·y' = M_on + M_off / r - M_output / ratio

    The PTO is open, and a shaft that is tied to neither mass turns freely.
    """

    driving_shaft: int  # the engine, or behind an open converter the turbine
    oncoming: Clutch
    offgoing: Clutch | None  # None in a launch
    ratio: float  # driving shaft's speed / output speed, in the new gear
    ratio_step: float  # r: new ratio / old ratio; 0 in a launch, negative in a reversal
    oncoming_share: float  # its pack's torque, from a to b, for each N·m of M_on; the pack slips at (x - y) / share
    offgoing_share: float  # the same for M_off and x - y / r; 0 in a launch
    driving_kgm2: float  # J_e
    driven_kgm2: float  # J_d, with the vehicle
    coupling_kgm2: float  # J_c, from members that turn with both masses; 0 in a series box
    vehicle_kgm2: float  # the vehicle's part of J_d

    @property
    def uncoupled_kgm2(self) -> tuple[float, float]:
        """A J_e and a J_d with no coupling, whose slip x - y answers to every torque just as this node's does.

        With these, the paper's slip time and slip work hold for a planetary set too.
        """
        driving, driven, coupling = self.driving_kgm2, self.driven_kgm2, self.coupling_kgm2
        determinant = driving * driven - coupling**2
        return determinant / (driven + coupling), determinant / (driving + coupling)


def swapped(old: Gear, new: Gear) -> tuple[list[int], list[int]]:
    """The indexes of the offgoing clutches, and of the oncoming ones."""
    return [i for i in old.clutches if i not in new.clutches], [i for i in new.clutches if i not in old.clutches]


def swap_node(vehicle: "Vehicle", old: Gear | None, new: Gear, *, locked: bool = False) -> Node:
    """Of a shift that swaps one element for another, or with no `old` gear, of a launch.

    A converter is open unless it is `locked`. Any other shift is an `InputError`.
    """
    layout, shift = vehicle.layout, f"{old.name if old else NEUTRAL}:{new.name}"
    offgoing, oncoming = _elements(layout, old, new, shift)
    driving, output = ENGINE if locked or not layout.converter else layout.converter[1], layout.output
    motions = motions_with(layout, (index for index in new.clutches if index != oncoming.index), locked=locked)

    def share_and_ratio(clutch: Clutch) -> tuple[float, float]:
        ahead = per_turn(motions, slip_terms(clutch), driving, held=output)
        behind = per_turn(motions, slip_terms(clutch), output, held=driving)
        if not ahead or not behind:
            raise InputError(
                f'{shift} is no elementary node: "{clutch.name}" does not stand between '
                f'"{layout.shafts[driving].name}" and the output'
            )
        return 1 / ahead, -behind / ahead

    share, ratio = share_and_ratio(oncoming)
    old_share, old_ratio = share_and_ratio(offgoing) if offgoing else (0.0, 0.0)
    with_driving, with_output = _mass_motions(layout, motions, driving)
    vehicle_kgm2 = vehicle.vehicle.inertia_kgm2 / ratio**2
    return Node(
        driving_shaft=driving,
        oncoming=oncoming,
        offgoing=offgoing,
        ratio=ratio,
        ratio_step=ratio / old_ratio if offgoing else 0.0,
        oncoming_share=share,
        offgoing_share=old_share,
        driving_kgm2=_inertia_kgm2(layout, with_driving, with_driving),
        driven_kgm2=_inertia_kgm2(layout, with_output, with_output) / ratio**2 + vehicle_kgm2,
        coupling_kgm2=_inertia_kgm2(layout, with_driving, with_output) / ratio,
        vehicle_kgm2=vehicle_kgm2,
    )


def inertia_ahead_kgm2(layout: Layout, gear: Gear, clutch: int) -> float:
    """J_e while this clutch alone slips in the gear, at the engine's speed and without the engine's own."""
    motions = motions_with(layout, (index for index in gear.clutches if index != clutch))
    with_engine, _ = _mass_motions(layout, motions, ENGINE)
    return max(_inertia_kgm2(layout, with_engine, with_engine) - layout.shafts[ENGINE].inertia_kgm2, 0.0)


def _elements(layout: Layout, old: Gear | None, new: Gear, shift: str) -> tuple[Clutch | None, Clutch]:
    if old is None:
        if not (launch := layout.launch_clutch(new)):
            first = next(gear for gear in layout.gears if gear.number * new.number > 0 and layout.launch_clutch(gear))
            raise InputError(f"{new.name} has no element of gearbox.launch; move off in another, such as {first.name}")
        return None, launch
    offgoing, oncoming = swapped(old, new)
    if (len(offgoing), len(oncoming)) != (1, 1):
        raise InputError(f"{shift} is no elementary node: it opens {len(offgoing)} elements and closes {len(oncoming)}")
    return layout.clutches[offgoing[0]], layout.clutches[oncoming[0]]


def _inertia_kgm2(layout: Layout, one: Motion, other: Motion) -> float:
    return total(shaft.inertia_kgm2 * a * b for shaft, a, b in zip(layout.shafts, one, other, strict=True))


def _mass_motions(layout: Layout, motions: Sequence[Motion], driving: int) -> tuple[Motion, Motion]:
    """Every shaft's speed as the driving shaft turns at 1 with the output held, and the other way round.

    No torque acts on what can turn with both held, so it takes the speed that gives it no momentum.
    """

    def without(motion: Motion, free: Sequence[Motion]) -> Motion:
        for other in free:
            motion = combined(
                motion, other, -_inertia_kgm2(layout, motion, other) / _inertia_kgm2(layout, other, other)
            )
        return motion

    floating: list[Motion] = []
    for motion in constrained(constrained(motions, speed_terms(driving)), speed_terms(layout.output)):
        floating.append(without(motion, floating))

    def turning(shaft: int, held: int) -> Motion:
        motion = max(constrained(motions, speed_terms(held)), key=lambda each: abs(each[shaft]))
        return without(tuple(speed / motion[shaft] for speed in motion), floating)

    return turning(driving, layout.output), turning(layout.output, driving)
