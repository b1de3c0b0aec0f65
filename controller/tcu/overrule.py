"""What a lever, a pedal or a limit does to the manoeuvre that is under way, and to the line that it is not about."""

from .actuator import drain, squeeze
from .arithmetic import as_capacity, as_torque
from .codes import (
    BOUND_ENGINE_STALL,
    BOUND_NONE,
    BOUND_PTO_OVERSPEED,
    MODE_SHUTDOWN,
    PHASE_FILL,
    PHASE_HANDOVER,
    PHASE_IDLE,
    PHASE_INCH,
    PHASE_LOCK,
    PHASE_PLAN,
    PHASE_SYNCHRONISE,
    PHASE_UNLOAD,
)
from .engine import plan_to_run_at, pto_speed_limit, throttle_speed
from .fixed import ONE, clamp, mul_div, scale
from .gears import is_synchronous, ratio_before, slip_tolerance
from .inching import PEDAL_OPEN, is_stalling, take_under_pedal
from .levers import is_held_still, pto_is_waiting
from .manoeuvre import abandon, deny, enter, fade_out, open_line, stop
from .pace import set_ramp
from .plan import ENGAGE, FOLLOWERS_DONE, FOLLOWERS_SWAP, FOLLOWERS_WAIT, OPEN, PRESELECT, WORK_SCREEN, shifts_gear
from .preparing import BRAKE_HOLDS, PEDAL_FREE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, FULL_LEVEL, MAX_GROUPS, MAX_SPEED, MAX_TIME_MS, NO_CLUTCH, PTO_GROUP
from .state import Lever, State
from .thermal import exhausted

FADE_MS = 700
HOLDING = 12 * ONE // 10  # of the load
HASTE = 140 * ONE // 100
READY_MS = 2000  # a launch clutch waits at its kiss point for this long, for the brake to come off
BRAKE_EASED = 30  # 0.1 %
SPEEDING_AHEAD_MS = 100
STALLED_AHEAD_MS = 100


def _begin_fade(cal: Calibration, state: State, group: int) -> None:
    """Open the line that the manoeuvre is not about. It cannot have a plan of its own, so it goes by the clock."""
    fade = state.health.fade
    index = state.held[group]
    ratio = ONE if group == PTO_GROUP else ratio_before(cal, state.drive.engaged, group)
    load = state.plan.side_load if state.plan.load_unknown == 0 and state.plan.side_load != 0 else state.observer.load
    open_line(cal, state, group)
    if index >= 0 and fade.step == 0:
        clutch = state.clutch[index]
        squeeze(cal.clutch[index], clutch, scale(scale(load, HOLDING), ratio))
        fade.clutch = index
        fade.step = clamp(mul_div(clutch.level - clutch.kiss, cal.tick_ms, FADE_MS), 1, FULL_LEVEL)


def _go_on_fading(cal: Calibration, state: State) -> None:
    """Down to the kiss point; or at once, for the pedal, a stall or a shutdown."""
    fade = state.health.fade
    clutch = state.clutch[fade.clutch]
    clutch.level = max(clutch.level - fade.step, 0)
    urgent = state.inputs.clutch_pedal >= PEDAL_OPEN or is_stalling(cal, state) or state.health.mode == MODE_SHUTDOWN
    if urgent or clutch.level <= clutch.kiss:
        drain(cal, state, fade.clutch)
        fade.step = 0


def _is_only_filling(state: State) -> bool:
    """True until torque moves."""
    return state.phase == PHASE_PLAN or state.phase == PHASE_FILL


def _let_go(state: State) -> None:
    """Turn a shift whose lead slips into the opening of the drive; but not while its followers are swapping."""
    motion = state.motion
    if motion.followers == FOLLOWERS_SWAP:
        return
    if motion.followers == FOLLOWERS_DONE:
        for group in range(MAX_GROUPS):  # they must not be readied again
            state.follower[group].off = NO_CLUTCH
    if motion.on_sign != motion.off_sign:  # what the two give against each other is only heat
        both = min(motion.on, motion.off)
        motion.on = max(motion.on - both, 0)
        motion.off = max(motion.off - both, 0)
    fade_out(state)


def _can_take_back(cal: Calibration, state: State) -> bool:
    """True while the old gear is still locked, or once the speeds are back at it."""
    if state.plan.off < 0 or state.health.timed == 1 or state.motion.followers == FOLLOWERS_SWAP:
        return False
    if state.phase == PHASE_SYNCHRONISE and state.motion.returning == 1:
        return state.motion.gap < slip_tolerance(state.motion.engine_speed)
    return (state.phase == PHASE_HANDOVER or state.phase == PHASE_UNLOAD) and is_synchronous(cal, state, state.plan.off)


def _turn_round(state: State, lever: Lever) -> None:
    """In the first half of its way, a shift whose other groups have not swapped yet can go back to where it began."""
    plan = state.plan
    motion = state.motion
    unswapped = plan.followers == 0 or (plan.swaps_late == 1 and motion.followers == FOLLOWERS_WAIT)
    early = motion.direction == plan.direction and abs(motion.off_slip) < motion.gap
    if lever.wanted == lever.engaged and unswapped and early and plan.off >= 0 and state.health.timed == 0:
        motion.returning = 1
        motion.direction = -plan.direction
    elif plan.followers > 0 and plan.hands_over == 1:  # it must be finished first, and the next is as long again
        set_ramp(plan, max(plan.rate, scale(plan.comfort_rate, HASTE)))


def _take_back(state: State, lever: Lever) -> None:
    """The two lead clutches change roles, and the old gear is locked again as a new one would be."""
    plan = state.plan
    motion = state.motion
    clutch = plan.on
    factor = plan.on_factor
    torque = motion.on
    motion.returning = 1
    plan.gear = lever.engaged
    plan.on = max(plan.off, 0)
    plan.on_factor = plan.off_factor
    motion.on = as_capacity(motion.off + abs(plan.load) // 2)
    plan.off = clutch
    plan.off_factor = factor
    motion.off = torque
    plan.load = as_torque(scale(plan.load, plan.step))
    plan.handover_rate = max(plan.handover_rate // 2, 1)  # turning a ramp round is felt twice as much as ending it
    enter(state, PHASE_LOCK)


def _follow_lever(cal: Calibration, state: State, lever: Lever) -> None:
    """Until torque moves, a manoeuvre can be dropped. Later a shift is finished first, unless neutral is asked for."""
    plan = state.plan
    if lever.wanted * plan.gear >= 0:
        plan.braking = 0
    as_asked = plan.braking == 1 or (lever.wanted == plan.gear and state.motion.returning == 0)
    if plan.kind == OPEN or plan.kind == PRESELECT or as_asked:
        return
    if state.phase == PHASE_INCH and plan.work < WORK_SCREEN:  # it has no ramp to fade on yet
        return
    same_way = lever.wanted * plan.gear > 0
    if _is_only_filling(state):
        stop(cal, state)
    elif plan.kind == ENGAGE:  # a higher gear can follow the launch; a lower one may be what it needs
        goes_on = same_way and abs(lever.wanted) > abs(plan.gear) and plan.group != PTO_GROUP
        if state.phase == PHASE_INCH or not (goes_on or state.phase == PHASE_LOCK):
            fade_out(state)
    elif same_way and _can_take_back(cal, state):
        _take_back(state, lever)
    elif same_way and state.phase == PHASE_SYNCHRONISE:
        _turn_round(state, lever)
    elif not same_way and state.phase == PHASE_UNLOAD:
        plan.kind = OPEN
    elif not same_way and state.phase != PHASE_HANDOVER and state.phase != PHASE_LOCK:
        _let_go(state)


def _follow_throttle(cal: Calibration, state: State) -> None:
    """A launch keeps the engine near the speed that it was planned for. The driver may since have chosen another."""
    plan = state.plan
    governed = min(throttle_speed(cal, state) - cal.engine.droop, plan.speed_cap)
    running = clamp(
        min(governed, max(plan.running_speed, state.speed[ENGINE_SHAFT])), cal.engine.floor_speed, MAX_SPEED
    )
    if abs(running - plan.running_speed) > cal.engine.droop // 4:
        plan_to_run_at(cal, state, running)


def _wait_for_the_foot(cal: Calibration, state: State) -> None:
    """A launch that the driver holds up makes way for the PTO, and does not drag at the kiss point for long."""
    floored = state.inputs.clutch_pedal >= PEDAL_OPEN
    if floored or (is_held_still(state) and pto_is_waiting(state)):
        stop(cal, state)
    elif state.phase == PHASE_FILL and state.inputs.brake_pedal > BRAKE_HOLDS and state.phase_ms >= READY_MS:
        state.health.resting_brake = max(state.inputs.brake_pedal - BRAKE_EASED, 0)
        stop(cal, state)


def _follow_feet_in_launch(cal: Calibration, state: State) -> None:
    """The pedal takes over a launch, and so does a brake that stops the machine or an engine about to stall."""
    if _is_only_filling(state) or (state.phase == PHASE_INCH and state.motion.torque == 0):
        _wait_for_the_foot(cal, state)
    elif state.phase != PHASE_INCH:
        braked = state.inputs.brake_pedal > BRAKE_HOLDS and 0 <= state.motion.driven_speed < cal.engine.idle_speed
        if braked or state.inputs.clutch_pedal > PEDAL_FREE or (state.phase == PHASE_LOCK and is_stalling(cal, state)):
            take_under_pedal(state)


def _follow_feet(cal: Calibration, state: State) -> None:
    """In any other manoeuvre they end it while they can, or else open the drive."""
    plan = state.plan
    # An upshift pulls the engine down fast, but no further than to the new gear's speed.
    pulled = shifts_gear(plan) and plan.direction > 0 and state.phase >= PHASE_HANDOVER
    caught = pulled and state.motion.driven_speed > cal.engine.floor_speed
    stalling = is_stalling(cal, state) and not caught
    driving = state.drive.engaged != 0 or plan.group != PTO_GROUP
    if plan.kind == PRESELECT or not driving or not (stalling or state.inputs.clutch_pedal > PEDAL_FREE):
        return
    if _is_only_filling(state):
        stop(cal, state)
    elif stalling or state.inputs.clutch_pedal >= PEDAL_OPEN:
        if plan.group == PTO_GROUP:
            open_line(cal, state, cal.launch_group)
        else:
            abandon(cal, state)


def _follow_other_lever(cal: Calibration, state: State) -> None:
    """Neutral, and the PTO's off, never wait for the other lever's manoeuvre."""
    group = cal.launch_group if state.plan.group == PTO_GROUP else PTO_GROUP
    lever = state.pto if group == PTO_GROUP else state.drive
    if lever.engaged != 0 and lever.wanted * lever.engaged <= 0:
        if _is_only_filling(state) and group != PTO_GROUP:
            stop(cal, state)
        else:
            _begin_fade(cal, state, group)


def _guard_heat(cal: Calibration, state: State, lever: Lever) -> None:
    """The last resort against a lead clutch that is about to reach a limit."""
    plan = state.plan
    index = plan.on if state.motion.on >= state.motion.off or plan.off < 0 else plan.off
    bound = exhausted(cal, state, index)
    if bound != BOUND_NONE and not is_synchronous(cal, state, index):
        abandon(cal, state)
        if lever.retry_ms < MAX_TIME_MS:  # else it has been refused already
            deny(lever, bound, True)


def _is_closing_pto(state: State) -> bool:
    """True while a PTO clutch is being filled or slips."""
    return state.phase > PHASE_PLAN and state.plan.group == PTO_GROUP and state.plan.kind != OPEN


def implement_speed_limit(cal: Calibration, state: State) -> int:
    """The set speed that a PTO gear allows holds for as long as its piston is out, whatever the throttle does."""
    limit = MAX_SPEED
    for gear in range(cal.pto_gears):
        if state.clutch[cal.first_pto_clutch + gear].stroke > 0:
            limit = min(limit, pto_speed_limit(cal, cal.first_pto_clutch + gear))
    return limit if limit < cal.engine.high_idle_speed else MAX_SPEED


def _guard_pto(cal: Calibration, state: State) -> None:
    """Let go of an implement that is about to overspeed, or that alone is stalling the engine."""
    index = state.plan.on if _is_closing_pto(state) else state.held[PTO_GROUP]
    if index < 0:
        return
    speed = state.speed[ENGINE_SHAFT]
    acceleration = state.observer.acceleration
    ahead = speed + mul_div(acceleration, SPEEDING_AHEAD_MS if acceleration > 0 else STALLED_AHEAD_MS, 1000)
    rising = max(ahead, speed)
    falling = min(ahead, speed)
    near = state.speed[PTO_GROUP + 1] > cal.pto_max_speed * 3 // 4 and state.observer.trend > 0
    speeding = near and rising > scale(cal.pto_max_speed, cal.clutch[index].ratio)
    if speeding or (state.held[PTO_GROUP] >= 0 and falling < cal.engine.floor_speed - cal.engine.droop // 2):
        open_line(cal, state, PTO_GROUP)
        if state.phase != PHASE_IDLE and state.plan.group == PTO_GROUP:
            stop(cal, state)
        deny(state.pto, BOUND_PTO_OVERSPEED if speeding else BOUND_ENGINE_STALL, False)
        state.pto.retry_ms = 1000 if speeding else MAX_TIME_MS


def overrule(cal: Calibration, state: State) -> None:
    """Once each tick, before the phase runs. Each step may end the manoeuvre."""
    plan = state.plan
    lever = state.pto if plan.group == PTO_GROUP else state.drive
    if state.health.fade.step > 0:
        _go_on_fading(cal, state)
    _guard_pto(cal, state)
    if state.phase != PHASE_IDLE:
        _follow_other_lever(cal, state)
    if state.phase != PHASE_IDLE:
        _follow_lever(cal, state, lever)
    if state.phase != PHASE_IDLE and plan.kind == ENGAGE and plan.group != PTO_GROUP:
        _follow_feet_in_launch(cal, state)
    elif state.phase != PHASE_IDLE:
        _follow_feet(cal, state)
    if state.phase > PHASE_PLAN and plan.kind != PRESELECT:
        _guard_heat(cal, state, lever)
    if PHASE_FILL < state.phase < PHASE_LOCK and plan.engine_holds == 1 and state.turn & 3 == 1:
        _follow_throttle(cal, state)
