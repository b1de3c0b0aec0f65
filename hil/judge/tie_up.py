"""Tie-up: torque that goes round a loop of clutches, and does nothing but brake a shaft.

A loop is a least set of clutches that, all locked, would stop a shaft, and that is no part of a gear. Its torques can
stand in one proportion that acts on that shaft alone. As much of that as every member really carries is circulating.
"""

from controller.interface.sizes import MAX_CLUTCHES, MAX_GEARS
from hil.judge.grace import is_excused
from hil.judge.state import MAX_LOOPS, Safety, TieUp
from hil.plant.compiled import kernel
from hil.plant.converter import driving_speed
from hil.plant.friction import slip_of
from hil.plant.gears import gear_of
from hil.plant.linkage import link_up, part_of, tie
from hil.plant.state import ENGINE, FIRST_CLUTCH, STEP_S, Plant

TIE_UP_SHARE = 0.25  # of rated torque
NO_PART = 1e-7


@kernel
def _is_in_order(plant: Plant, mask: int) -> bool:
    """These clutches may all be closed together."""
    at_pto = mask & ~plant.gearbox.drive_mask
    for gear in range(-MAX_GEARS, MAX_GEARS + 1):
        if mask & plant.gearbox.drive_mask & ~gear_of(plant, gear).mask == 0:
            return at_pto & (at_pto - 1) == 0
    return False


@kernel
def _add_loop(tie_up: TieUp, plant: Plant) -> None:
    """Unless it holds a known one. A known one that holds it was only this loop, and the way to it."""
    mask, place = 0, tie_up.loop_count
    for c in range(plant.gearbox.clutch_count):
        mask |= int(abs(part_of(plant.linkage, c)) > NO_PART) << c
    for loop in range(tie_up.loop_count):
        if tie_up.loop_mask[loop] and tie_up.loop_mask[loop] & ~mask == 0:
            return
    if _is_in_order(plant, mask):
        return
    for loop in range(tie_up.loop_count):
        if mask & ~tie_up.loop_mask[loop] == 0 or tie_up.loop_mask[loop] == 0:
            tie_up.loop_mask[loop], place = 0, loop
    if place < MAX_LOOPS:
        tie_up.loop_count, tie_up.loop_mask[place] = max(tie_up.loop_count, place + 1), mask
        for c in range(plant.gearbox.clutch_count):
            tie_up.loop_share[place * MAX_CLUTCHES + c] = part_of(plant.linkage, c)


@kernel
def _find_loops(tie_up: TieUp, plant: Plant, closed: int) -> None:
    tie_up.seen_closed, tie_up.loop_count = closed, 0
    for shaft in range(ENGINE, ENGINE if _is_in_order(plant, closed) else plant.gearbox.shaft_count):
        link_up(plant, 0, shaft, False, True)
        for c in range(plant.gearbox.clutch_count):
            if closed >> c & 1 and not tie(plant, FIRST_CLUTCH + c):
                _add_loop(tie_up, plant)


@kernel
def _circulating(tie_up: TieUp, plant: Plant, loop: int) -> tuple[float, float]:
    """The most that goes through any member, as a torque of the engine's; and the heat that the loop makes, in W.

    That is its power over the engine's speed. Behind a turbine that is all but stalled nothing turns, and it is the
    member's torque over its share in a gear.
    """
    engine = max(plant.shafts[ENGINE].speed, plant.engine.stall)
    stalled = plant.converter.present != 0 and driving_speed(plant, False) < engine / 2
    least, most, through, heat = 1e30, -1e30, 0.0, 0.0
    for c in range(plant.gearbox.clutch_count):
        if tie_up.loop_mask[loop] >> c & 1:
            joint, share = plant.joints[FIRST_CLUTCH + c], tie_up.loop_share[loop * MAX_CLUTCHES + c]
            least, most = min(least, joint.torque_nm / share), max(most, joint.torque_nm / share)
            a, b = joint.lever_a * plant.shafts[joint.a].speed, joint.lever_b * plant.shafts[joint.b].speed
            through = max(through, abs(share) * max(abs(a), abs(b)) / engine)
            if stalled and plant.gearbox.most_share[c]:
                through = max(through, abs(share) / plant.gearbox.most_share[c])
            heat += share * slip_of(joint, plant.shafts)
    amount = least if least > 0.0 else min(most, 0.0)
    return abs(amount) * through, max(amount * heat, 0.0)


@kernel
def watch_tie_up(tie_up: TieUp, safety: Safety, plant: Plant) -> None:
    gearbox = plant.gearbox
    closed = plant.closed_mask & (gearbox.drive_mask | gearbox.pto_mask | gearbox.brake_mask)
    if closed != tie_up.seen_closed:
        _find_loops(tie_up, plant, closed)
    heat_w, tied, by_fault = 0.0, False, True
    for loop in range(tie_up.loop_count):
        through_nm, loop_w = _circulating(tie_up, plant, loop)
        heat_w += loop_w
        if through_nm > TIE_UP_SHARE * plant.engine.rated_nm:
            tied = True
            by_fault &= tie_up.loop_mask[loop] & plant.cannot_open_mask != 0
    tie_up.heat_j += heat_w * STEP_S
    if not tied:
        tie_up.steps = 0
    elif not is_excused(safety, plant, by_fault):
        tie_up.steps += 1
        tie_up.longest_steps = max(tie_up.longest_steps, tie_up.steps)
