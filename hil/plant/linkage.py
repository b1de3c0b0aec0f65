"""What the shafts can still do when some clutches are taken as rigid.

Each rigid joint forbids one direction of the shafts' speeds. Gram-Schmidt keeps those directions as orthogonal rows,
and what is left of any vector after taking them out is motion that the gearbox allows. Beside each row stands how
much of each clutch's constraint went into it. This runs only when the set of clutches changes.
"""

import math

from hil.plant.compiled import kernel
from hil.plant.friction import lever_on
from hil.plant.state import CONVERTER, ENGINE, FIRST_CLUTCH, GROUND, LINK_WIDTH, SHAFTS, Linkage, Plant

NOTHING = 1e-18  # of a vector's square: less than this is rounding
FIRST, SECOND = SHAFTS, SHAFTS + 1  # two spare rows


@kernel
def dot(link: Linkage, one: int, other: int) -> float:
    total = 0.0
    for s in range(ENGINE, SHAFTS):
        total += link.rows[one * LINK_WIDTH + s] * link.rows[other * LINK_WIDTH + s]
    return total


@kernel
def _free_part(link: Linkage, row: int) -> float:
    """Take the forbidden directions out of a row. Returns the square of what is left, or 0."""
    before = dot(link, row, row)
    for k in range(link.rank):
        share = dot(link, row, k) / dot(link, k, k)
        for i in range(LINK_WIDTH):
            link.rows[row * LINK_WIDTH + i] -= share * link.rows[k * LINK_WIDTH + i]
    left = dot(link, row, row)
    return left if left > NOTHING * before else 0.0


@kernel
def tie(plant: Plant, j: int) -> bool:
    """Make a joint rigid. False if the others hold it already; `part_of` then says how."""
    link, start = plant.linkage, plant.linkage.rank * LINK_WIDTH
    for i in range(LINK_WIDTH):
        link.rows[start + i] = lever_on(plant.joints[j], i) * link.weight[i] if i < SHAFTS else 0.0
    if 0 <= j - FIRST_CLUTCH < plant.gearbox.clutch_count:
        link.rows[start + SHAFTS + j - FIRST_CLUTCH] = 1.0
    independent = _free_part(link, link.rank) > 0.0
    link.rank += int(independent)
    return independent


@kernel
def part_of(link: Linkage, c: int) -> float:
    """After `tie` has failed: this clutch's torque, in a set of torques that act on no shaft but the held one."""
    return link.rows[link.rank * LINK_WIDTH + SHAFTS + c]


@kernel
def link_up(plant: Plant, mask: int, held: int, with_inertia: bool, through_converter: bool) -> None:
    """Hold one shaft (GROUND for none), and make the meshes and these clutches rigid."""
    link, gearbox = plant.linkage, plant.gearbox
    link.rank = 0
    for s in range(ENGINE, gearbox.shaft_count):
        link.weight[s] = 0.0 if s == held else math.sqrt(plant.shafts[s].inverse_inertia) if with_inertia else 1.0
    for j in range(CONVERTER, gearbox.joint_count):
        c = j - FIRST_CLUTCH
        closed = through_converter and plant.converter.present != 0 if c < 0 else mask >> c & 1 == 1
        if closed or c >= gearbox.clutch_count:
            tie(plant, j)


@kernel
def push(link: Linkage, shaft: int, row: int) -> float:
    """Give a shaft a unit impulse, keep the motion in a spare row, and return the shaft's own speed."""
    for i in range(LINK_WIDTH):
        link.rows[row * LINK_WIDTH + i] = link.weight[shaft] if i == shaft else 0.0
    return _free_part(link, row)


@kernel
def speed_in(link: Linkage, row: int, shaft: int) -> float:
    return link.rows[row * LINK_WIDTH + shaft] * link.weight[shaft]


@kernel
def drive_through(plant: Plant, mask: int) -> tuple[bool, int]:
    """Do these clutches join the engine to the output, and which way? Two gears at once have no direction."""
    link = plant.linkage
    link_up(plant, mask & plant.gearbox.drive_mask, GROUND, False, True)
    engine, output = push(link, ENGINE, FIRST), push(link, plant.gearbox.output, SECOND)
    if engine == 0.0 or output == 0.0:
        return engine == output, 0
    both = dot(link, FIRST, SECOND)
    joined = both * both > (1.0 - 1e-9) * engine * output
    return joined, (1 if both > 0.0 else -1) if joined else 0
