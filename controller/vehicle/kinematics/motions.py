"""The ways in which the shafts can turn while some elements are closed.

A gearbox has at most sixteen shafts, so this is plain Python: `check` answers sooner than numpy is imported.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from controller.vehicle.layout import ENGINE, HOUSING, Clutch, Layout, Mesh, Planetary

Terms = tuple[tuple[int, float], ...]
"""A weighted sum of shaft speeds, as pairs of shaft and weight. As a constraint, the sum is zero."""
Motion = tuple[float, ...]
"""A speed for each shaft."""

_ROUNDING = 1e-9  # what is left of a sum, as a share of its largest term, when it is really zero


def total(parts: Iterable[float]) -> float:
    """The sum, which is exactly zero where its parts cancel. So no test for zero depends on a gearbox's scale."""
    listed = list(parts)
    value = sum(listed)
    return value if value and abs(value) > _ROUNDING * max(map(abs, listed)) else 0.0


def value_of(terms: Terms, motion: Motion) -> float:
    return total(weight * motion[shaft] for shaft, weight in terms)


def speed_terms(shaft: int) -> Terms:
    return ((shaft, 1.0),)


def _turning(*terms: tuple[int, float]) -> Terms:
    return tuple(term for term in terms if term[0] != HOUSING)


def slip_terms(clutch: Clutch) -> Terms:
    (a, b), (lever_a, lever_b) = clutch.between, clutch.levers
    return _turning((a, lever_a), (b, -lever_b))


def mesh_terms(mesh: Mesh) -> Terms:
    return _turning((mesh.between[0], 1.0), (mesh.between[1], -mesh.ratio))


def planetary_terms(planetary: Planetary) -> Terms:
    """Willis's equation."""
    sun, ring = planetary.sun_teeth, planetary.ring_teeth
    return _turning((planetary.sun, sun), (planetary.ring, ring), (planetary.carrier, -sun - ring))


def gearing(layout: Layout, *, locked: bool = True) -> tuple[Terms, ...]:
    """The constraints that hold in every gear: the meshes', the planetary sets', and last a locked converter's."""
    converter = [Mesh(layout.converter, 1.0)] if layout.converter and locked else []
    return (*map(mesh_terms, layout.meshes), *map(planetary_terms, layout.planetaries), *map(mesh_terms, converter))


def constrained(motions: Sequence[Motion], terms: Terms) -> tuple[Motion, ...]:
    """A basis of those combinations of the motions that meet one more constraint."""
    values = [value_of(terms, motion) for motion in motions]
    if not any(values):
        return tuple(motions)
    pivot = max(range(len(values)), key=lambda place: abs(values[place]))
    return tuple(
        combined(motion, motions[pivot], -value / values[pivot]) if value else motion
        for place, (motion, value) in enumerate(zip(motions, values, strict=True))
        if place != pivot
    )


def combined(motion: Motion, other: Motion, share: float) -> Motion:
    """One motion plus a share of another."""
    return tuple(total((a, share * b)) if a and b else a + share * b for a, b in zip(motion, other, strict=True))


@lru_cache(maxsize=4096)
def motions_under(shafts: int, constraints: tuple[Terms, ...]) -> tuple[Motion, ...]:
    """A basis of the motions that meet these constraints. Gears and draws of a vehicle share most of the work."""
    if not constraints:
        return tuple(tuple(float(shaft == moving) for shaft in range(shafts)) for moving in range(shafts))
    return constrained(motions_under(shafts, constraints[:-1]), constraints[-1])


def motions_with(layout: Layout, closed: Iterable[int], *, locked: bool = True) -> tuple[Motion, ...]:
    """One motion for each degree of freedom that these closed clutches leave."""
    slips = (slip_terms(layout.clutches[index]) for index in closed)
    return motions_under(len(layout.shafts), (*gearing(layout, locked=locked), *slips))


def can_turn(motions: Sequence[Motion], shaft: int) -> bool:
    return any(motion[shaft] for motion in motions)


def per_turn(motions: Sequence[Motion], terms: Terms, shaft: int = ENGINE, held: int | None = None) -> float | None:
    """This sum of speeds over a shaft's speed, while another is `held`.

    None if that shaft cannot turn, or if its speed does not settle the sum.
    """
    if held is not None:
        motions = constrained(motions, speed_terms(held))
    driven = max(motions, key=lambda motion: abs(motion[shaft]), default=None)
    if driven is None or not driven[shaft]:
        return None
    share = value_of(terms, driven) / driven[shaft]
    return None if any(value_of((*terms, (shaft, -share)), motion) for motion in motions) else share


def ratio_with(layout: Layout, closed: Iterable[int]) -> float | None:
    """Engine speed / output speed with the converter locked. None if these clutches make no drive."""
    output = per_turn(motions_with(layout, closed), speed_terms(layout.output))
    return 1 / output if output else None
