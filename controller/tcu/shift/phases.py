"""One function for each phase. Measured slip ends a phase, and never a model's clock."""

from ..actuation.records import Valves
from ..codes import Phase
from ..fixed import ONE, mul_div, scale
from ..gears import closes
from ..machine import Machine
from ..observer import set_mass
from ..plan import Kind, Plan, handed_over_torque
from ..sizes import MAX_TORQUE, NEUTRAL
from ..units import after_ms, as_capacity, as_torque, lasted_ms, over, sign
from .inertia_phase import (
    assume_steady,
    close_slip,
    comfortable_step,
    coming_slip,
    engine_torque,
    most_torque,
    observe,
    overshoot_for_late_swap,
    slip_of,
)
from .records import Shift, ShiftTuning


def enter(shift: Shift, phase: Phase) -> None:
    shift.phase = phase
    shift.phase_ms = 0
    shift.locked_ms = 0


def have_swapped(tuning: ShiftTuning, shift: Shift) -> bool:
    """The secondary elements, if there are any."""
    return not shift.plan.multiple or shift.secondary_ms >= tuning.secondary_swap_ms


def _secondaries_touch(machine: Machine, shift: Shift, valves: Valves) -> bool:
    for index in range(machine.clutch_count):
        if closes(machine, shift.plan.new, index) and index != shift.plan.oncoming and not valves.valve[index].touches:
            return False
    return True


def offgoing_doubt(machine: Machine, plan: Plan) -> int:
    """What a strong offgoing element may pass less than it is asked, until its kiss point is known."""
    actuator = machine.actuator[plan.offgoing]
    doubt = over(scale(actuator.kiss_margin, actuator.torque_per_level), plan.offgoing_share)
    return as_capacity(doubt) if plan.sure_torque > 0 else 0


def _nears_stall(shift: Shift) -> bool:
    """An engine that the old gear pulls down to a stall cannot wait for a downshift's piston, or for its ramp."""
    return shift.plan.old_ratio < ONE and shift.through > shift.most_pull


def fill_for_swap(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """The oncoming element fills, while the offgoing one comes down to little more than its load."""
    plan = shift.plan
    shift.load = as_torque(scale(shift.through, plan.old_ratio))
    shift.torque = shift.load
    shift.offgoing = as_capacity(abs(shift.load) + plan.overlap)
    oncoming = valves.valve[plan.oncoming]
    can_take_load = sign(shift.load) == sign(slip_of(shift)) and sign(shift.load) == sign(shift.oncoming_slip)
    if plan.sure_torque > 0 and (not oncoming.touches or (can_take_load and not oncoming.ready)):
        # A strong element whose kiss point is not known might let go altogether, long before the other is there.
        shift.offgoing = as_capacity(shift.offgoing + 2 * offgoing_doubt(machine, plan))
    stalls = shift.phase_ms > 0 and _nears_stall(shift)
    set_mass(shift.driving, shift.driving_speed, 0)
    if not stalls and not (oncoming.touches and _secondaries_touch(machine, shift, valves)):
        return
    # A touch that is enough to make the offgoing element slip has begun the shift, and they must not fight on.
    pulled_through = not shift.blind and -shift.offgoing_slip * sign(shift.oncoming_slip) > tuning.reopened
    if not can_take_load or not plan.load_known or pulled_through or stalls:
        shift.oncoming = 0
        enter(shift, Phase.UNLOAD)
    elif oncoming.ready:
        enter(shift, Phase.HANDOVER)
    else:  # a slow piston may still be on its way
        shift.oncoming = as_capacity(
            min(shift.oncoming + scale(plan.slope, machine.tick), plan.overlap, abs(shift.load))
        )


def fill_for_engagement(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """The gear's other elements close first, so that the parting one has only the engine on its other side."""
    observe(machine, tuning, shift, valves)
    if shift.secondary_ms == 0 and _secondaries_touch(machine, shift, valves):
        shift.secondary_ms = 1
    if not shift.secondaries_in_step and shift.secondary_ms < tuning.secondary_ramp_ms + machine.tick_ms:
        shift.secondary_ms = min(shift.secondary_ms, tuning.secondary_ramp_ms - 1)
    if valves.valve[shift.plan.oncoming].touches and shift.secondary_ms >= tuning.secondary_ramp_ms:
        enter(shift, Phase.TAKE_UP if shift.at_rest else Phase.SYNCHRONISE)


def torque_phase(machine: Machine, tuning: ShiftTuning, shift: Shift) -> None:
    """The oncoming torque rises under the locked offgoing element: quickly while that is sure to hold."""
    plan = shift.plan
    direction = sign(shift.oncoming_slip)
    needed = handed_over_torque(plan, shift.load)
    brisk = shift.oncoming < scale(needed, plan.brisk_share)
    late_step = mul_div(comfortable_step(machine, shift, shift.load), plan.late_slope, plan.slope)
    step = scale(plan.handover_slope, machine.tick) if brisk else late_step
    shift.oncoming = as_capacity(shift.oncoming + step)
    left = mul_div(needed - shift.oncoming, max(abs(shift.load), 1), max(needed, 1))
    overlap_ends = plan.fixed_ramp_ms > 0 and shift.oncoming >= after_ms(plan.slope, plan.fixed_overlap_ms)
    shift.offgoing = 0 if overlap_ends else as_capacity(left + plan.overlap)
    shift.torque = as_torque(direction * (shift.oncoming + max(left, 0)))
    pulled_through = direction * shift.offgoing_slip < -tuning.slipping and not shift.blind
    let_go = direction * shift.offgoing_slip > tuning.slipping and not shift.blind
    waits_for_t_n = plan.fixed_ramp_ms > 0 and shift.offgoing > 0
    if pulled_through or (let_go and not waits_for_t_n) or (shift.offgoing == 0 and left <= 0):
        shift.torque = as_torque(direction * (shift.oncoming + (shift.offgoing if let_go else -shift.offgoing)))
        assume_steady(shift, shift.load, plan.old_ratio)
        enter(shift, Phase.SYNCHRONISE)


def release(machine: Machine, tuning: ShiftTuning, shift: Shift) -> None:
    """The offgoing element is eased until it slips. Where the load is not known, that finds it.

    The step from static to sliding friction is felt, so a commissioned element nears it gently.
    """
    plan = shift.plan
    brisk = shift.offgoing > abs(shift.load) + plan.overlap // 2
    expected = plan.load_known and plan.sure_torque == 0 and shift.offgoing > abs(shift.load) - plan.overlap
    slope = scale(plan.slope, tuning.gentle_slope) if expected else plan.slope
    step = scale(plan.handover_slope if brisk else slope, machine.tick)
    shift.offgoing = as_capacity(shift.offgoing - (scale(step, tuning.relief) if _nears_stall(shift) else step))
    slips = shift.offgoing < abs(shift.load) if shift.blind else abs(shift.offgoing_slip) > tuning.slipping
    if slips or shift.offgoing == 0:
        shift.torque = shift.offgoing * sign(shift.load if shift.blind else shift.offgoing_slip)
        assume_steady(shift, shift.load if plan.load_known else shift.torque, plan.old_ratio)
        enter(shift, Phase.SYNCHRONISE)


def _has_reserve(machine: Machine, tuning: ShiftTuning, shift: Shift) -> bool:
    """The oncoming element could pass far more than the engine gives, so it cannot be slipping."""
    spare = scale(machine.engine.rated_torque, tuning.secondary_torque)
    return shift.oncoming > scale(abs(shift.through), tuning.reserve) + spare


def _must_have_arrived(machine: Machine, tuning: ShiftTuning, shift: Shift) -> bool:
    """A reckoned slip is never quite right, so it may not be waited for."""
    overdue = shift.plan.kind == Kind.SWAP and shift.manoeuvre_ms > machine.shift_time_ms
    near = shift.driven_blind or abs(slip_of(shift)) < 2 * machine.engine.droop
    return overdue or abs(slip_of(shift)) < tuning.reopened or (near and _has_reserve(machine, tuning, shift))


def _arrives(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves, coming: int) -> bool:
    """The slip is nearly closed, and will have passed zero by the time that a new command shows."""
    closes_now = sign(coming) != sign(slip_of(shift)) or abs(slip_of(shift)) < tuning.slipping
    if closes_now and abs(slip_of(shift)) < tuning.reopened and valves.valve[shift.plan.oncoming].touches:
        return True
    return shift.blind and _must_have_arrived(machine, tuning, shift)


def inertia_phase(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """Secondary elements swap at once if the oncoming element has the torque, and otherwise as the slip ends."""
    swapped = have_swapped(tuning, shift)
    observe(machine, tuning, shift, valves)
    slip = coming_slip(machine, shift) - (0 if swapped else overshoot_for_late_swap(tuning, shift))
    close_slip(machine, tuning, shift, valves, slip)
    shift.engine_torque = engine_torque(machine, shift)
    if not swapped:
        taken_over = shift.oncoming > 0 and shift.offgoing == 0
        closed = slip * sign(shift.plan.old_ratio - ONE) < tuning.slipping
        # Where the controlled pair steps the other way, only the secondaries can take the slip towards its end.
        opposed = sign(shift.plan.late_ratio - ONE) != sign(shift.plan.old_ratio - ONE)
        if shift.secondary_ms == 0 and (taken_over or closed or opposed):
            shift.secondary_ms = 1
    elif _arrives(machine, tuning, shift, valves, slip):
        enter(shift, Phase.LOCK)
    elif shift.phase == Phase.TAKE_UP and not shift.at_rest:
        enter(shift, Phase.SYNCHRONISE)


def lock(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """Squeeze gently until it holds. The offgoing element then lets go of what the oncoming one can carry."""
    plan = shift.plan
    holds = abs(slip_of(shift)) < tuning.slipping and not shift.blind
    ready = valves.valve[plan.oncoming].ready
    shift.locked_ms = lasted_ms(shift.locked_ms, holds and ready, machine.tick_ms)
    brisk = shift.blind or (holds and ready and (shift.offgoing > 0 or shift.locked_ms > machine.delay_ms))
    slope = plan.handover_slope if brisk else scale(plan.slope, tuning.gentle_slope)
    shift.oncoming = as_capacity(shift.oncoming + scale(slope, machine.tick))
    carried = min(abs(shift.torque), abs(shift.load)) if shift.blind else abs(shift.torque)  # noise may have raised it
    # At a crawl an upshift gets here with the old gear still locked, and each N·m of the new relieves it of more.
    relieved = scale(shift.oncoming, max(plan.old_ratio, ONE))
    shift.offgoing = as_capacity(min(shift.offgoing, carried + plan.overlap - relieved))
    if shift.offgoing == 0 and (
        _has_reserve(machine, tuning, shift) if shift.blind else shift.locked_ms >= tuning.lock_ms
    ):
        shift.gear = plan.new
        enter(shift, Phase.IDLE)
    elif abs(slip_of(shift)) > tuning.reopened and not shift.blind:
        shift.torque = as_torque(shift.oncoming * sign(slip_of(shift)) + shift.offgoing * sign(shift.offgoing_slip))
        set_mass(shift.driving, shift.driving_speed, shift.driving.load)
        set_mass(shift.driven, shift.driven_speed, shift.driven.load)
        enter(shift, Phase.SYNCHRONISE)


def inch(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    """The pedals or the engine limit the parting element's torque. Within that it closes as in any engagement."""
    slips = abs(slip_of(shift)) > tuning.slipping
    shift.locked_ms = lasted_ms(shift.locked_ms, not slips, machine.tick_ms)
    if slips:
        shift.torque = shift.oncoming * sign(slip_of(shift))
        observe(machine, tuning, shift, valves)
        close_slip(machine, tuning, shift, valves, coming_slip(machine, shift))
    else:
        shift.torque = shift.through
        set_mass(shift.driving, shift.driving_speed, 0)
        set_mass(shift.driven, shift.driven_speed, shift.through)
        # The drive and the PTO may overload the engine together, so each comes down until one of them slips.
        step = scale(shift.plan.slope, machine.tick)
        step = -scale(step, tuning.relief) if shift.through > shift.most_pull else step
        shift.oncoming = as_capacity(min(shift.oncoming + step, most_torque(machine, tuning, shift)))
    engine_copes = shift.most_pull > max(shift.torque, 0) + shift.plan.overlap
    if shift.pedal_torque == MAX_TORQUE and engine_copes and shift.phase_ms > tuning.lock_ms:
        enter(shift, Phase.SYNCHRONISE if slips else Phase.LOCK)


def open_path(machine: Machine, shift: Shift) -> None:
    """Both controlled elements let go on one ramp."""
    step = scale(shift.opening_slope, machine.tick)
    shift.oncoming = as_capacity(shift.oncoming - step)
    shift.offgoing = as_capacity(shift.offgoing - step)
    shift.torque = sign(shift.torque) * min(abs(shift.torque), shift.oncoming + shift.offgoing)
    if shift.oncoming == 0 and shift.offgoing == 0:
        shift.gear = NEUTRAL
        shift.opening = False
        enter(shift, Phase.IDLE)


def run_phase(machine: Machine, tuning: ShiftTuning, shift: Shift, valves: Valves) -> None:
    if shift.opening:
        open_path(machine, shift)
    elif shift.phase == Phase.FILL and shift.plan.kind == Kind.SWAP:
        fill_for_swap(machine, tuning, shift, valves)
    elif shift.phase == Phase.FILL:
        fill_for_engagement(machine, tuning, shift, valves)
    elif shift.phase == Phase.HANDOVER:
        torque_phase(machine, tuning, shift)
    elif shift.phase == Phase.UNLOAD:
        release(machine, tuning, shift)
    elif shift.phase == Phase.INCH:
        inch(machine, tuning, shift, valves)
    elif shift.phase == Phase.LOCK:
        lock(machine, tuning, shift, valves)
    elif shift.pedal_torque != MAX_TORQUE and shift.plan.kind == Kind.ENGAGE:
        enter(shift, Phase.INCH)
    else:
        inertia_phase(machine, tuning, shift, valves)
