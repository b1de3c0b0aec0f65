"""The part of a plan that follows from the gears: which elements are controlled, and their elementary node."""

from ..fixed import ONE, clamp, scale
from ..gears import count_oncoming, is_oncoming, is_power_shift, last_oncoming
from ..machine import MAX_RATIO, Machine
from ..plan import Kind, Plan
from ..sizes import MAX_INERTIA, NEUTRAL
from ..units import over


def _as_ratio(value: int) -> int:
    return clamp(value, 1, MAX_RATIO)


def _lay_out_swap(machine: Machine, plan: Plan) -> None:
    """In a multiple swap the pair nearest to the output is controlled: while it slips, the others are not felt."""
    old = machine.gear[plan.old]
    plan.oncoming = last_oncoming(machine, plan.old, plan.new)
    plan.offgoing = last_oncoming(machine, plan.new, plan.old)
    plan.multiple = count_oncoming(machine, plan.old, plan.new) > 1
    plan.old_ratio = _as_ratio(over(old.ratio, machine.gear[plan.new].ratio))
    plan.offgoing_share = _as_ratio(over(old.share[plan.offgoing], plan.old_ratio))
    step = over(ONE, plan.old_ratio)
    if plan.multiple:
        step = over(machine.element[plan.oncoming].ratio, machine.element[plan.offgoing].ratio)
    plan.early_ratio = _as_ratio(scale(plan.old_ratio, step))
    plan.late_ratio = _as_ratio(over(ONE, step))


def _light_inertia(machine: Machine, plan: Plan) -> int:
    """Between the first oncoming element and the controlled one."""
    gear = machine.gear[plan.new]
    first = gear.ahead[plan.oncoming]
    for element in range(machine.clutch_count):
        if is_oncoming(machine, plan.old, plan.new, element):
            first = min(first, gear.ahead[element])
    return clamp(gear.ahead[plan.oncoming] - first, 0, MAX_INERTIA)


def lay_out(machine: Machine, plan: Plan, old: int, new: int, has_flywheel: bool) -> None:
    gear = machine.gear[new]
    swaps = is_power_shift(machine, old, new)
    plan.kind = Kind.SWAP if swaps else Kind.ENGAGE
    plan.old = old if swaps else NEUTRAL
    plan.new = new
    if swaps:
        _lay_out_swap(machine, plan)
    else:
        plan.oncoming = gear.parting
        plan.offgoing = gear.parting
        plan.offgoing_share = gear.share[gear.parting]
        plan.multiple = False
        plan.old_ratio = ONE
        plan.early_ratio = ONE
        plan.late_ratio = ONE
    plan.oncoming_share = gear.share[plan.oncoming]
    plan.light_inertia = _light_inertia(machine, plan) if plan.multiple else 0
    ahead = gear.ahead[plan.oncoming]
    plan.driving_inertia = clamp(ahead + machine.engine.inertia if has_flywheel else ahead, 1, MAX_INERTIA)
    plan.driven_inertia = clamp(gear.inertia - ahead, gear.carried_inertia, MAX_INERTIA)
    plan.lash_share = _as_ratio(over(plan.driven_inertia - gear.carried_inertia, gear.carried_inertia))
