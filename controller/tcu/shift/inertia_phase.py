"""The inertia phase: which torque closes the slip as planned, and which element can give it.

An error in the hardware goes into the observers' loads. It then costs time, and not jerk.
"""

from ..actuation.records import Valves
from ..fixed import ONE, mul_div, root_of_product, scale
from ..machine import Machine
from ..observer import set_mass, speed_of, track
from ..plan import Kind, Plan
from ..units import (
    acceleration_of,
    after_ms,
    as_capacity,
    as_torque,
    ms_for,
    over,
    sign,
    torque_at_power,
    torque_for,
    towards,
)
from .records import Shift, ShiftTuning


def slip_of(shift: Shift) -> int:
    """What is left to close until the new gear."""
    return shift.driving_speed - shift.driven_speed


def assume_steady(shift: Shift, load: int, ratio: int) -> None:
    """Start the observers from a locked gear, in which the slip does not change."""
    set_mass(shift.driven, shift.driven_speed, load)
    set_mass(shift.driving, shift.driving_speed, shift.supplied - over(load, ratio))


def observe(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """Both masses follow the torques that the valves should be giving by now."""
    plan = shift.plan
    oncoming = over(valves.valve[plan.oncoming].torque, plan.oncoming_share) * sign(shift.oncoming_slip)
    offgoing = 0
    if plan.kind == Kind.SWAP:
        offgoing = over(valves.valve[plan.offgoing].torque, plan.offgoing_share) * sign(shift.offgoing_slip)
    taken = over(oncoming, shift.oncoming_ratio) + over(offgoing, shift.offgoing_ratio)
    tick = machine.tick
    track(shift.driving, shift.driving_speed, shift.supplied - taken, plan.driving_inertia, tuning.bandwidth, tick)
    bandwidth = 0 if shift.driven_blind else tuning.bandwidth
    track(shift.driven, shift.driven_speed, oncoming + offgoing, plan.driven_inertia, bandwidth, tick)


def _working_ratio(shift: Shift) -> int:
    return shift.oncoming_ratio if shift.oncoming >= shift.offgoing else shift.offgoing_ratio


def _slip_inertia(shift: Shift) -> int:
    """The torque that it takes to change the closing rate."""
    plan = shift.plan
    driving = scale(plan.driving_inertia, _working_ratio(shift))
    return max(mul_div(driving, plan.driven_inertia, driving + plan.driven_inertia), 1)


def _balance(shift: Shift) -> int:
    """The torque at which the slip would stay as it is."""
    driving = acceleration_of(shift.supplied - shift.driving.load, shift.plan.driving_inertia)
    return torque_for(_slip_inertia(shift), driving + acceleration_of(shift.driven.load, shift.plan.driven_inertia))


def coming_slip(machine: Machine, shift: Shift) -> int:
    """The slip by the time that a new command would show."""
    rate = acceleration_of(_balance(shift) - shift.torque, _slip_inertia(shift))
    return speed_of(shift.driving) - speed_of(shift.driven) + after_ms(rate, machine.delay_ms)


def _launch_plateau(shift: Shift) -> int:
    """An engine that slows does not stand in for the vehicle's run-up. Nor does a load that will turn round with it."""
    excess = torque_for(shift.plan.driven_inertia, shift.plan.plateau_rate)
    return max(shift.driven.load + excess, min(-shift.driven.load, excess))


def _tapered_rate(plan: Plan, slip: int) -> int:
    return root_of_product(2 * abs(slip) + mul_div(plan.landing_rate, plan.landing_rate, plan.taper), plan.taper)


def engine_torque(machine: Machine, shift: Shift) -> int:
    """In an upshift the engine takes a share of the closing rate, so that the oncoming element need not."""
    plan = shift.plan
    rate = min(_tapered_rate(plan, slip_of(shift)), plan.plateau_rate)
    slip = max(slip_of(shift) - after_ms(rate, machine.engine.lag_ms), 0)
    rate = min(_tapered_rate(plan, slip), plan.plateau_rate) - plan.landing_rate
    held = plan.engine_torque + shift.driven.load - shift.load
    return as_torque(held - torque_for(plan.driving_inertia, scale(rate, plan.engine_share)))


def _shaft_torque(shift: Shift, load: int) -> int:
    """Zero where the gearbox's own parts just keep pace with the vehicle. There the gears have play."""
    return shift.torque + scale(load, shift.plan.lash_share)


def _coasts(machine: Machine, tuning: ShiftTuning, shift: Shift, slip: int, torque: int) -> bool:
    """A torque that changes its sign takes the gears through their backlash, so coast if that is quick enough.

    In a reversal it need only last until the machine stands: the ground then holds it while the gears turn over.
    """
    plan = shift.plan
    if plan.kind == Kind.ENGAGE and shift.driven_speed < 0 and not shift.at_rest:
        run_up_ms = ms_for(min(shift.driving_speed, plan.engine_speed), plan.plateau_rate)
        left_ms = scale(machine.launch_time_ms, tuning.coasting_time) - shift.manoeuvre_ms - run_up_ms
        slowed = after_ms(acceleration_of(shift.torque - shift.driven.load, plan.driven_inertia), max(left_ms, 0))
        grips = plan.sure_torque < plan.overlap < -scale(shift.driven.load, plan.lash_share)
        return slowed > -shift.driven_speed and shift.torque <= plan.overlap and grips
    balance = _balance(shift)
    left_ms = scale(machine.shift_time_ms, tuning.coasting_time) - shift.manoeuvre_ms
    coasted = after_ms(acceleration_of(-sign(slip) * balance, _slip_inertia(shift)), max(left_ms, machine.delay_ms))
    has_crossed = sign(torque) * _shaft_torque(shift, shift.driven.load) > plan.lash_torque // 2
    return sign(torque) != sign(balance) and not has_crossed and coasted >= abs(slip)


def _closing_torque(machine: Machine, tuning: ShiftTuning, shift: Shift, slip: int) -> int:
    """The closing rate is a plateau, which tapers as the root of the slip that is left."""
    plan = shift.plan
    tapered = _tapered_rate(plan, slip)
    balance = _balance(shift)
    landing = balance + sign(slip) * torque_for(_slip_inertia(shift), tapered)
    plateau = balance + sign(slip) * torque_for(_slip_inertia(shift), plan.plateau_rate)
    if plan.kind == Kind.ENGAGE and slip > 0:
        plateau = max(plateau, _launch_plateau(shift))
    torque = min(landing, plateau) if slip > 0 else max(landing, plateau)
    if plan.kind == Kind.SWAP and slip > 0 and shift.driven.load > 0:  # the vehicle is not to follow the engine down
        torque = max(torque, shift.driven.load - plan.lash_torque)
    if _coasts(machine, tuning, shift, slip, torque):
        return plan.overlap if plan.kind == Kind.ENGAGE and slip > 0 else 0
    return torque


def most_torque(machine: Machine, tuning: ShiftTuning, shift: Shift) -> int:
    """What the pedals, the engine and the oncoming pack's power limit allow."""
    watts = scale(machine.element[shift.plan.oncoming].max_power_w, tuning.power_margin)
    most = min(shift.pedal_torque, scale(torque_at_power(watts, abs(shift.oncoming_slip)), shift.oncoming_ratio))
    return min(most, scale(shift.most_pull, _working_ratio(shift))) if shift.torque >= 0 else most


def _share_out(machine: Machine, tuning: ShiftTuning, shift: Shift, oncoming_ready: bool) -> None:
    """A slipping element gives torque only in the direction of its slip. The oncoming one has it wherever it can."""
    plan = shift.plan
    direction = sign(shift.torque)
    oncoming_can = oncoming_ready and sign(shift.oncoming_slip) == direction and sign(slip_of(shift)) == direction
    offgoing_can = plan.kind == Kind.SWAP and (sign(shift.offgoing_slip) == direction or not oncoming_can)
    step = scale(plan.handover_slope, machine.tick)
    if oncoming_can:
        if not offgoing_can:  # all that it still passes is a fight
            step = max(step, scale(scale(plan.slope, machine.tick), tuning.relief // 2))
        shift.offgoing = as_capacity(min(shift.offgoing - step, abs(shift.torque)))
        # One that has locked again passes only what it is forced to, so making up for it would start the fight.
        against = shift.offgoing if abs(shift.offgoing_slip) > tuning.slipping else 0
        shift.oncoming = as_capacity(abs(shift.torque) + (-shift.offgoing if offgoing_can else against))
    else:
        shift.oncoming = as_capacity(shift.oncoming - step)
        shift.offgoing = abs(shift.torque) if offgoing_can else 0
        shift.torque = shift.torque if offgoing_can else 0


def comfortable_step(machine: Machine, shift: Shift, load: int) -> int:
    plan = shift.plan
    in_play = abs(_shaft_torque(shift, load)) < plan.lash_torque
    return max(scale(plan.lash_slope if in_play else plan.slope, machine.tick), 1)


def passes_nothing(machine: Machine, tuning: ShiftTuning, shift: Shift) -> bool:
    """The engine does not feel an engagement's torque, so the piston is later than any tolerance allows."""
    least = scale(machine.engine.rated_torque, tuning.creep_torque)
    seen = shift.plan.kind == Kind.ENGAGE and not machine.converter.present and not shift.filled
    return seen and shift.torque > 2 * least and 2 * abs(shift.through) < least


def close_slip(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves, slip: int) -> None:
    """One tick of it. The slope is limited everywhere, but a torque above its limits comes down faster."""
    step = comfortable_step(machine, shift, 0 if shift.at_rest else shift.driven.load)
    most = most_torque(machine, tuning, shift)
    wanted = _closing_torque(machine, tuning, shift, slip)
    if abs(shift.torque) > most:
        step = scale(scale(shift.plan.slope, machine.tick), tuning.relief)
    elif passes_nothing(machine, tuning, shift):
        step = max(scale(shift.plan.lash_slope, machine.tick), 1)
    elif shift.plan.kind == Kind.ENGAGE and not valves.valve[shift.plan.oncoming].ready:
        step = min(step, scale(scale(shift.plan.slope, machine.tick), tuning.gentle_slope))
    shift.torque = as_torque(towards(shift.torque, max(min(wanted, most), -most), step))
    _share_out(machine, tuning, shift, valves.valve[shift.plan.oncoming].touches)


def overshoot_for_late_swap(tuning: ShiftTuning, shift: Shift) -> int:
    """Until the oncoming element has taken over, a late swap of the secondaries costs the engine this much speed."""
    plan = shift.plan
    overload = over(shift.torque, min(plan.late_ratio, ONE)) - shift.torque
    return after_ms(acceleration_of(overload, plan.driving_inertia), tuning.secondary_swap_ms)
