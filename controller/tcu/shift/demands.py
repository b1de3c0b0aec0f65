"""From a path's torques to what each of its elements is asked to do."""

from ..actuation.records import Valves
from ..codes import Phase
from ..fixed import mul_div, scale
from ..gears import closes
from ..machine import Machine, Role
from ..plan import Kind
from ..sizes import NEUTRAL
from ..units import as_capacity, over
from .phases import have_swapped
from .records import Demand, Grip, Shift, ShiftTuning


def ask(demand: Demand, grip: Grip, torque: int) -> None:
    demand.grip = grip
    demand.torque = as_capacity(torque)


def opposing_element(shift: Shift) -> int:
    """The one whose touch would work against the load, as the oncoming one's does in a downshift; or else -1."""
    swaps = shift.phase != Phase.IDLE and shift.plan.kind == Kind.SWAP
    return shift.plan.oncoming if swaps and shift.load > 0 and shift.oncoming_slip < 0 else -1


def _firm_torque(machine: Machine, tuning: ShiftTuning, shift: Shift) -> int:
    """At the input: enough for a secondary element to hold whatever the controlled ones pass."""
    passed = max(shift.oncoming, shift.offgoing, abs(shift.torque))
    load = over(passed, min(shift.oncoming_ratio, shift.offgoing_ratio))
    return scale(load, tuning.reserve) + scale(machine.engine.rated_torque, tuning.secondary_torque)


def _ask_secondary_in_swap(machine: Machine, tuning: ShiftTuning, shift: Shift, index: int, demand: Demand) -> None:
    """No estimate of friction can steer a light shaft between two slipping elements, so these swap quickly."""
    plan = shift.plan
    firm = _firm_torque(machine, tuning, shift)
    if closes(machine, plan.new, index):
        torque = scale(firm, machine.gear[plan.new].share[index]) if shift.secondary_ms > 0 else 0
        ask(demand, Grip.CLOSED if have_swapped(tuning, shift) else Grip.SLIP, torque)
    else:
        holds = shift.secondary_ms <= tuning.secondary_overlap_ms
        ask(demand, Grip.SLIP if holds else Grip.OPEN, scale(firm, machine.gear[plan.old].share[index]))


def _bring_into_step(machine: Machine, tuning: ShiftTuning, share: int, demand: Demand, rises: bool) -> bool:
    """With the drive open an element has only light shafts to catch, but their momentum goes to the wheels.

    True once its ramp has ended.
    """
    firm = scale(scale(machine.engine.rated_torque, tuning.secondary_torque), share)
    step = mul_div(firm, machine.tick_ms, tuning.secondary_ramp_ms) if rises else 0
    ask(
        demand,
        Grip.CLOSED if demand.grip == Grip.CLOSED else Grip.SLIP,
        max(min(demand.torque + step, firm), demand.torque),
    )
    return demand.torque >= firm


def _ask_in_manoeuvre(machine: Machine, tuning: ShiftTuning, shift: Shift, index: int, demand: Demand) -> None:
    plan = shift.plan
    in_old = closes(machine, plan.old, index)
    in_new = closes(machine, plan.new, index)
    if index == plan.oncoming:
        waits = plan.kind == Kind.ENGAGE and shift.phase == Phase.FILL and shift.secondary_ms == 0
        ask(demand, Grip.OPEN if waits else Grip.SLIP, scale(shift.oncoming, plan.oncoming_share))
    elif index == plan.offgoing:
        done = shift.offgoing == 0 and (shift.oncoming > 0 or shift.secondary_ms > 0)
        ask(demand, Grip.OPEN if done else Grip.SLIP, scale(shift.offgoing, plan.offgoing_share))
    elif in_old == in_new:
        ask(demand, Grip.CLOSED if in_new else Grip.OPEN, 0)
    elif plan.kind == Kind.SWAP:
        _ask_secondary_in_swap(machine, tuning, shift, index, demand)
    else:
        _bring_into_step(machine, tuning, machine.gear[plan.new].share[index], demand, shift.secondary_ms > 0)
        # One whose slip no sensor shows gets longer, unless it is needed.
        needed = 2 * shift.oncoming > scale(machine.engine.rated_torque, tuning.secondary_torque)
        wait_ms = tuning.secondary_ramp_ms * (1 if needed or machine.element[index].measured else 2)
        demand.grip = Grip.CLOSED if shift.secondary_ms >= wait_ms else demand.grip


def _stays_closed(machine: Machine, shift: Shift, index: int, demand: Demand) -> bool:
    """In neutral the last gear's other elements stay closed, so that their shafts stay in step with the wheels."""
    if shift.gear != NEUTRAL:
        return closes(machine, shift.gear, index)
    parts = index == machine.gear[shift.plan.new].parting or index == shift.plan.oncoming
    return demand.grip == Grip.CLOSED and not parts


def ask_elements(machine: Machine, tuning: ShiftTuning, shift: Shift, role: Role, demands: list[Demand]) -> None:
    for index in range(machine.clutch_count):
        demand = demands[index]
        if machine.element[index].role != role:
            continue
        if shift.phase != Phase.IDLE:
            _ask_in_manoeuvre(machine, tuning, shift, index, demand)
        else:
            ask(demand, Grip.CLOSED if _stays_closed(machine, shift, index, demand) else Grip.OPEN, 0)


def _preselect_element(
    machine: Machine, tuning: ShiftTuning, index: int, share: int, demand: Demand, ready: bool
) -> None:
    """A shaft that no sensor shows may still spin when the ramp ends, so its element's torque goes on as a ramp."""
    element = machine.element[index]
    if _bring_into_step(machine, tuning, share, demand, ready):
        step = mul_div(element.capacity, machine.tick_ms, tuning.secondary_ramp_ms)
        demand.torque = as_capacity(demand.torque + step)
        demand.grip = Grip.CLOSED if element.measured or demand.torque >= element.capacity else demand.grip


def preselect(machine: Machine, tuning: ShiftTuning, gear: int, demands: list[Demand], valves: Valves) -> None:
    """Close all of a gear but its parting element, once every other element has let go."""
    others_open = True
    for index in range(machine.clutch_count):
        wanted = closes(machine, gear, index) and index != machine.gear[gear].parting
        if machine.element[index].role == Role.DRIVE and not wanted:
            ask(demands[index], Grip.OPEN, 0)
            others_open = others_open and valves.valve[index].stroke == 0
    for index in range(machine.clutch_count):
        if others_open and closes(machine, gear, index) and index != machine.gear[gear].parting:
            share = machine.gear[gear].share[index]
            _preselect_element(machine, tuning, index, share, demands[index], valves.valve[index].ready)
