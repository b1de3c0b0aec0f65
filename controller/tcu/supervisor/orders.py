"""From the gear that has been chosen to what a path does in this tick."""

from ..codes import Bound, Phase, Request
from ..gears import direction_of, is_power_shift
from ..machine import Machine
from ..plan import Kind
from ..planning.records import Assessment
from ..selection.records import Choice
from ..shift.records import Shift
from ..sizes import NEUTRAL
from ..units import lasted_ms
from .records import Action, Order


def give(order: Order, action: Action, gear: int) -> None:
    order.action = action
    order.gear = gear


def _change_of_mind(machine: Machine, order: Order, shift: Shift, gear: int) -> None:
    """A shift whose torque has begun to move is finished first, unless the old gear is asked for again."""
    plan = shift.plan
    if plan.kind == Kind.SWAP:
        reversible = shift.secondary_ms == 0 and shift.phase != Phase.LOCK
        if shift.phase == Phase.FILL or (gear == plan.old and reversible):
            give(order, Action.TURN_BACK, plan.old)
        elif shift.manoeuvre_ms > machine.shift_time_ms and direction_of(machine, gear) != direction_of(
            machine, plan.new
        ):
            give(order, Action.OPEN, plan.new)  # one that drags on may not pull against the lever
    elif shift.phase != Phase.LOCK:
        give(order, Action.OPEN, plan.new)


def follow_choice(machine: Machine, order: Order, gear: int, shift: Shift, assessment: Assessment) -> None:
    """A drive is opened for another gear only once it is known that this one can be closed."""
    give(order, Action.CARRY_ON, gear)
    if shift.phase != Phase.IDLE:
        if gear != shift.plan.new and not shift.opening:
            _change_of_mind(machine, order, shift, gear)
        elif shift.opening and gear == shift.gear and gear == shift.plan.new and order.pause_ms == 0:
            give(order, Action.SLIP, gear)
    elif gear != shift.gear and order.pause_ms == 0:
        if gear == NEUTRAL:
            give(order, Action.OPEN, shift.gear)
        elif shift.gear == NEUTRAL or is_power_shift(machine, shift.gear, gear):
            give(order, Action.START, gear)
        elif assessment.plan.new == gear and assessment.fits:
            give(order, Action.OPEN, shift.gear)
        else:
            give(order, Action.ASSESS, gear)


def open_now(order: Order, shift: Shift) -> None:
    is_open = shift.gear == NEUTRAL and shift.phase == Phase.IDLE
    give(order, Action.CARRY_ON if is_open else Action.OPEN_NOW, shift.gear)


def _passes(bound: Bound) -> bool:
    """It goes away by itself as the machine slows, or the clutch cools."""
    too_fast = bound == Bound.ENGINE_OVERSPEED or bound == Bound.PTO_OVERSPEED
    return too_fast or bound == Bound.TEMPERATURE or bound == Bound.ENERGY or bound == Bound.POWER


def account_for(
    order: Order, chosen: Choice, barred: Bound, shift: Shift, assessment: Assessment, tick_ms: int
) -> None:
    """Say what became of the lever's request."""
    met = shift.gear == chosen.asked and chosen.bound != Bound.NO_SUCH_GEAR
    order.unmet_ms = lasted_ms(order.unmet_ms, shift.phase == Phase.IDLE and not met, tick_ms)
    if shift.phase != Phase.IDLE:
        order.request = Request.RUNNING
        order.bound = assessment.bound if chosen.bound == Bound.NONE else chosen.bound
    elif met:
        order.request = Request.MET
        order.bound = Bound.NONE
    else:
        before = Bound.NONE if order.request == Request.RUNNING else order.bound
        order.bound = barred if barred != Bound.NONE else chosen.bound
        if order.bound == Bound.NONE and assessment.plan.new == chosen.gear and assessment.refused:
            order.bound = assessment.bound
        elif order.bound == Bound.NONE and _passes(before):  # it is being planned afresh
            order.bound = before
        refused = order.bound != Bound.NONE and not _passes(order.bound)
        order.request = Request.REFUSED if refused else Request.WAITING
