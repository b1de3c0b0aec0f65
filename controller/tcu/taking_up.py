"""Find a load that the engine does not show, with the clutch that is to take it."""

from .actuator import drain
from .arithmetic import as_capacity, as_torque, lasted_ms
from .codes import (
    BOUND_ENGINE_TORQUE,
    BOUND_NONE,
    PHASE_LOCK,
    PHASE_TAKE_UP,
    PHASE_UNLOAD,
)
from .fixed import mul_div, root_of_product, scale
from .gears import is_synchronous
from .geometry import read_motion, rolling_speed, winding_speed
from .manoeuvre import FOUND, SEARCHING, command_lead, deny, enter, fade_out, feel, go_ahead, on_torque, start_lower
from .observer import accelerating_torque, taken_torque
from .plan import ENGAGE, WORK_DONE, WORK_PACE
from .planning import think
from .preparing import fill_all
from .rehearsal import freeze_prediction
from .schedule import RUNG_COMFORT, RUNG_LESS_ENGINE, ask_engine
from .settings import Calibration
from .shifting import start_synchronising, steer_engine
from .sizes import MAX_TIME_MS, MAX_TORQUE, NO_CLUTCH, PTO_GROUP
from .state import State
from .thermal import misfit, too_much
from .torque_law import move_torque, synchronise

STALLED_MS = 700
HOT_STALLED_MS = 100  # or the heat guard would end the search first, and it would be made again and again
TO_COME = 2  # times the heat of looking for the load: if that would not fit, the engine is slowed at once


def _take_up_load(cal: Calibration, state: State) -> None:
    """Ramp until the machine moves. The torque at which it does, less what accelerates it, is the load."""
    plan = state.plan
    motion = state.motion
    stalling = move_torque(plan, motion, MAX_TORQUE, cal.tick)
    state.locked_ms = lasted_ms(state.locked_ms, stalling, cal.tick_ms)
    winding = 0 if stalling else winding_speed(cal, plan, plan.rate)
    speed = motion.driven_speed - winding
    if speed > rolling_speed(cal, plan) // 2 and motion.driven_speed > rolling_speed(cal, plan):
        observed = taken_torque(state)
        pushing = root_of_product(mul_div(plan.rate, plan.driven_inertia, 10000 // 2), speed)
        if speed > 3 * rolling_speed(cal, plan):  # it was rolling already
            pushing = accelerating_torque(plan.driven_inertia, scale(state.observer.output_trend, plan.ratio))
        plan.load = as_torque(observed - pushing)
        plan.load_unknown = 0
        plan.load_found = 1
        plan.work = WORK_PACE
        motion.correction = as_torque(state.felt - observed)
        motion.torque = as_torque(motion.torque - motion.correction)
        state.stage = FOUND
    elif state.locked_ms >= (STALLED_MS if too_much(cal, state, plan.on, 0) == BOUND_NONE else HOT_STALLED_MS):
        _refuse_until_moved(cal, state, BOUND_ENGINE_TORQUE)
    elif (
        plan.rung == RUNG_COMFORT and misfit(cal, state, plan.on, TO_COME * state.clutch[plan.on].energy) != BOUND_NONE
    ):
        plan.rung = RUNG_LESS_ENGINE
        ask_engine(cal, state)


def _refuse_until_moved(cal: Calibration, state: State, bound: int) -> None:
    """Finding this load took heat, so do not look for it again until the driver moves the lever."""
    lever = state.pto if state.plan.group == PTO_GROUP else state.drive
    deny(lever, bound, False)
    lever.retry_ms = MAX_TIME_MS
    start_lower(cal, state, bound)
    plan = state.plan
    if too_much(cal, state, plan.on, state.clutch[plan.on].energy) == BOUND_NONE:  # letting go takes no more than that
        plan.rate = plan.chosen_rate
    if plan.kind == ENGAGE or plan.off < 0:
        fade_out(state)
        return
    # Lock the offgoing clutch again.
    drain(cal, state, plan.on)
    plan.gear = lever.engaged
    plan.on = plan.off
    plan.on_factor = plan.off_factor
    plan.off = NO_CLUTCH
    plan.load = scale(plan.load, plan.step)
    state.motion.on = state.motion.off
    state.motion.off = 0
    enter(state, PHASE_LOCK)


def take_up_phase(cal: Calibration, state: State) -> None:
    """Find a load that nothing else shows, and only then predict."""
    plan = state.plan
    motion = state.motion
    read_motion(state, motion)
    if plan.kind == ENGAGE:
        feel(cal, state, on_torque(state))
        if state.stage == SEARCHING:
            _take_up_load(cal, state)
        else:
            synchronise(plan, motion, cal.tick, cal.delay_ms)
        motion.on = as_capacity(motion.torque + motion.correction)
        steer_engine(cal, state)
    command_lead(cal, state)
    if state.phase != PHASE_TAKE_UP or state.stage == SEARCHING:
        return
    if plan.kind == ENGAGE and is_synchronous(cal, state, plan.on):  # the load has vanished, and left nothing to plan
        enter(state, PHASE_LOCK)
        return
    bound = think(cal, state)
    if bound != BOUND_NONE:
        _refuse_until_moved(cal, state, bound)
    elif plan.work == WORK_DONE and (plan.kind == ENGAGE or fill_all(cal, state)):
        if plan.off >= 0 and motion.off > plan.doubt and is_synchronous(cal, state, plan.off):
            enter(state, PHASE_UNLOAD)  # it has locked again meanwhile, and the oncoming clutch would fight it
            return
        go_ahead(state)
        freeze_prediction(cal, state)
        start_synchronising(state)
