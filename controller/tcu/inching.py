"""The launch clutch under the clutch pedal, and under the anti-stall."""

from .actuator import drain, fill
from .arithmetic import as_capacity, as_torque, lasted_ms, slew
from .codes import PHASE_INCH, PHASE_LOCK, PHASE_SYNCHRONISE, PHASE_TAKE_UP
from .engine import best_torque, limit_speed, plan_to_run_at, recovery_step, release_engine, throttle_speed
from .fixed import ONE, clamp, mul_div, root_of_product, scale
from .gears import is_synchronous
from .geometry import read_motion, rolling_speed
from .manoeuvre import begin, command_lead, enter, feel, on_torque, open_line, stop
from .observer import accelerating_torque
from .plan import ENGAGE, FOLLOWERS_DONE, WORK_SCREEN
from .planning import think
from .preparing import BRAKE_HOLDS, PEDAL_FREE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, FULL_LEVEL, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE, PTO_GROUP
from .state import State
from .timed import stall_proof_torque
from .torque_law import ceiling

PEDAL_OPEN = 900  # 0.1 %: from here the drive is open
PEDAL_TORQUE = 12 * ONE // 10  # of peak torque, at the end of the free travel
OPENING_MS = 250  # from that torque to none, at the quickest
BRAKE_ON = 50
STALL_AHEAD_MS = 150
HOLDING = 13 * ONE // 10
RECOVERED_MS = 500  # an engine below idle has to hold its speed for this long before the clutch is locked again


def is_stalling(cal: Calibration, state: State) -> bool:
    """True if the engine is about to be pulled below its floor."""
    speed = state.speed[ENGINE_SHAFT]
    if speed > cal.engine.idle_speed + 3 * cal.engine.droop:
        return False
    return speed + mul_div(min(state.observer.trend, 0), STALL_AHEAD_MS, 1000) < cal.engine.floor_speed


def begin_inching(cal: Calibration, state: State) -> None:
    """Take the locked launch clutch under torque control."""
    load = abs(state.observer.load)
    begin(cal, state, ENGAGE, cal.launch_group, state.drive.engaged, PHASE_INCH)
    open_line(cal, state, cal.launch_group)
    state.clutch[state.plan.on].level = FULL_LEVEL
    state.motion.torque = as_capacity(scale(load, HOLDING) + cal.engine.rated_torque // 10)
    state.motion.on = state.motion.torque
    state.felt = state.motion.torque


def take_under_pedal(state: State) -> None:
    """Go on from the torque that a launch has reached."""
    state.motion.torque = state.motion.on
    state.motion.correction = 0
    state.plan.work = max(state.plan.work, WORK_SCREEN)
    enter(state, PHASE_INCH)


def _is_braked(cal: Calibration, state: State) -> bool:
    """A machine that the brake is stopping is not pushed against."""
    slow = state.motion.driven_speed < cal.engine.idle_speed + cal.engine.droop
    return slow and state.inputs.brake_pedal > BRAKE_ON and state.inputs.clutch_pedal <= PEDAL_FREE


def _would_overspeed(cal: Calibration, state: State) -> bool:
    """With the pedal down, a machine may have run away from its gear."""
    most = cal.engine.max_speed
    if state.held[PTO_GROUP] >= 0:
        most = min(most, scale(cal.pto_max_speed, cal.clutch[state.held[PTO_GROUP]].ratio))
    return state.motion.on_slip < -cal.engine.droop // 4 and state.motion.driven_speed > most - cal.engine.droop // 4


def _landing_torque(cal: Calibration, state: State) -> int:
    """The most from which the ramp could still lock softly. The load is the torque that accelerates nothing."""
    plan = state.plan
    motion = state.motion
    side = 1 if motion.on_slip > 0 else -1
    pushing = accelerating_torque(plan.driven_inertia, scale(state.observer.output_trend, plan.ratio))
    motion.balance = as_torque(motion.balance + scale(state.felt * side - pushing - motion.balance, cal.slow_filter))
    excess = root_of_product(plan.landing_gain, abs(motion.on_slip) // 2 + plan.landing_slip)
    return max(motion.balance * side, 0) + min(excess, plan.excess)


def _pedal_torque(cal: Calibration, state: State) -> int:
    """Finest at low torques, where inching is done."""
    if _is_braked(cal, state) or _would_overspeed(cal, state):
        return 0
    lift = clamp(mul_div(PEDAL_OPEN - state.inputs.clutch_pedal, ONE, PEDAL_OPEN - PEDAL_FREE), 0, ONE)
    torque = scale(scale(scale(cal.engine.peak_torque, PEDAL_TORQUE), lift), lift)
    if is_synchronous(cal, state, state.plan.on):
        return torque
    landing = _landing_torque(cal, state)
    return min(torque, landing, stall_proof_torque(cal, state))


def _go_on_as_launch(cal: Calibration, state: State) -> None:
    """The take-up finds the load, and the plan is made for it."""
    plan = state.plan
    running = throttle_speed(cal, state) - cal.engine.droop
    plan_to_run_at(cal, state, min(running, state.speed[ENGINE_SHAFT]))
    plan.load_unknown = 1
    if running > state.speed[ENGINE_SHAFT] + cal.engine.droop:  # a lugged engine would run away from the machine
        limit_speed(state, state.speed[ENGINE_SHAFT] + cal.engine.droop)
        state.engine.speed_step = recovery_step(cal, state)
    enter(state, PHASE_TAKE_UP)


def _go_on_overrunning(state: State) -> None:
    """The machine outruns the engine, so the clutch brakes it."""
    plan = state.plan
    motion = state.motion
    plan.direction = -1
    plan.engine_holds = 0
    plan.load = motion.balance
    motion.direction = -1
    motion.torque = -motion.on
    motion.slip = motion.engine_speed - motion.driven_speed
    state.felt = -state.felt
    state.felt_excess = 0
    enter(state, PHASE_SYNCHRONISE)


def _leave(cal: Calibration, state: State) -> None:
    """The pedals are up: lock if nothing slips, else close the slip."""
    plan = state.plan
    motion = state.motion
    holds = is_synchronous(cal, state, plan.on)
    state.locked_ms = lasted_ms(state.locked_ms, holds and not is_stalling(cal, state), cal.tick_ms)
    if holds:
        plan.load = as_torque(motion.engine_torque)
        if state.locked_ms > (0 if motion.engine_speed > cal.engine.idle_speed else RECOVERED_MS):
            enter(state, PHASE_LOCK)
    elif motion.on_slip < 0:
        _go_on_overrunning(state)
    elif motion.engine_speed > cal.engine.idle_speed - cal.engine.droop // 2 and not is_stalling(cal, state):
        _go_on_as_launch(cal, state)


def _suit_plan(cal: Calibration, state: State) -> None:
    """The driver sets the pace, so the engine is left alone, and may be pulled down to its floor."""
    plan = state.plan
    motion = state.motion
    plan.direction = 1
    plan.engine_holds = 1
    plan.floor_speed = cal.engine.floor_speed
    plan.running_speed = cal.engine.floor_speed
    plan.available = best_torque(cal.engine, cal.engine.floor_speed) - clamp(plan.side_load, 0, cal.engine.rated_torque)
    plan.available = max(plan.available, 0)
    plan.slip_torque = MAX_TORQUE
    plan.speed_cap = MAX_SPEED
    motion.direction = 1
    motion.followers = FOLLOWERS_DONE
    motion.on_carries = 1
    state.observer.coasting_ms = MAX_TIME_MS
    release_engine(cal, state)
    state.stage = 1


def inch_phase(cal: Calibration, state: State) -> None:
    """Give the torque that the pedal asks for, as far as the engine can."""
    plan = state.plan
    motion = state.motion
    if plan.work < WORK_SCREEN:
        think(cal, state)
        return
    if state.stage == 0:
        _suit_plan(cal, state)
    read_motion(state, motion)
    feel(cal, state, min(on_torque(state), motion.on))
    wanted = _pedal_torque(cal, state)
    if wanted == 0 or state.inputs.clutch_pedal > PEDAL_FREE:
        state.phase_ms = 0  # the time-out does not run against the driver
    opening = mul_div(scale(cal.engine.peak_torque, PEDAL_TORQUE), cal.tick_ms, OPENING_MS)
    step = scale(plan.rate, cal.tick) if wanted > motion.torque else opening
    motion.torque = max(min(slew(motion.torque, wanted, step), ceiling(plan, motion)), 0)
    motion.on = motion.torque
    if wanted == 0 and motion.torque == 0:
        drain(cal, state, plan.on)
        at_rest = abs(motion.driven_speed) < rolling_speed(cal, plan) // 4
        if at_rest and _is_braked(cal, state) and state.inputs.brake_pedal > BRAKE_HOLDS:
            stop(cal, state)  # what follows is a launch from the brake
    elif state.clutch[plan.on].level < FULL_LEVEL and not fill(cal, state, plan.on, 0):
        motion.torque = min(motion.torque, plan.touch)
        motion.on = motion.torque
    else:
        command_lead(cal, state)
        if wanted > 0 and state.inputs.clutch_pedal <= PEDAL_FREE:
            _leave(cal, state)
