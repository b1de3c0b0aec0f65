"""The launch clutch under the clutch pedal, and under the anti-stall."""

from .actuator import drain, fill
from .arithmetic import slew
from .codes import PHASE_INCH, PHASE_LOCK, PHASE_TAKE_UP
from .fixed import ONE, clamp, mul_div, scale
from .gears import is_synchronous
from .geometry import read_motion
from .manoeuvre import begin, command_lead, enter, feel, on_torque, open_line
from .plan import ENGAGE, FOLLOWERS_DONE, WORK_SCREEN
from .planning import think
from .preparing import PEDAL_FREE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, FULL_LEVEL, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE
from .state import State
from .torque_law import ceiling

PEDAL_OPEN = 900  # 0.1 %: from here the drive is open
PEDAL_TORQUE = 12 * ONE // 10  # of peak torque, at the end of the free travel
OPENING_MS = 250  # from that torque to none, at the quickest
BRAKE_ON = 50
STALL_AHEAD_MS = 200
HOLDING = 13 * ONE // 10


def is_stalling(cal: Calibration, state: State) -> bool:
    """True if the locked drive is about to pull the engine below its floor."""
    speed = state.speed[ENGINE_SHAFT]
    coming = speed + mul_div(min(state.observer.trend, 0), STALL_AHEAD_MS, 1000)
    return coming < cal.engine.floor_speed and speed < cal.engine.idle_speed + 3 * cal.engine.droop


def begin_inching(cal: Calibration, state: State) -> None:
    """Take the locked launch clutch under torque control."""
    load = abs(state.observer.load)
    begin(cal, state, ENGAGE, cal.launch_group, state.drive.engaged, PHASE_INCH)
    open_line(cal, state, cal.launch_group)
    state.clutch[state.plan.on].level = FULL_LEVEL
    state.motion.torque = clamp(scale(load, HOLDING) + cal.engine.rated_torque // 10, 0, MAX_TORQUE)


def _pedal_torque(cal: Calibration, state: State) -> int:
    """Finest at low torques, where inching is done. A machine that the brake has stopped is not pushed against."""
    if state.inputs.brake_pedal > BRAKE_ON and state.inputs.clutch_pedal <= PEDAL_FREE:
        return 0
    lift = clamp(mul_div(PEDAL_OPEN - state.inputs.clutch_pedal, ONE, PEDAL_OPEN - PEDAL_FREE), 0, ONE)
    return scale(scale(scale(cal.engine.peak_torque, PEDAL_TORQUE), lift), lift)


def _leave(cal: Calibration, state: State) -> None:
    """The pedals are up: lock if nothing slips, else go on as a launch does."""
    plan = state.plan
    motion = state.motion
    if is_synchronous(cal, state, plan.on):
        plan.load = state.observer.load
        if motion.engine_speed > cal.engine.floor_speed + cal.engine.droop // 2:
            enter(state, PHASE_LOCK)
    elif motion.on_slip > 0:
        plan.load_unknown = 1
        enter(state, PHASE_TAKE_UP)
    else:  # the machine outruns the engine
        enter(state, PHASE_LOCK)


def inch_phase(cal: Calibration, state: State) -> None:
    """Give the torque that the pedal asks for, as far as the engine can."""
    plan = state.plan
    motion = state.motion
    if plan.work < WORK_SCREEN:
        think(cal, state)
        return
    read_motion(state, motion)
    state.observer.coasting_ms = MAX_TIME_MS
    plan.direction = 1
    plan.engine_holds = 1
    plan.floor_speed = cal.engine.floor_speed
    plan.slip_torque = MAX_TORQUE
    plan.speed_cap = MAX_SPEED
    motion.direction = 1
    motion.followers = FOLLOWERS_DONE
    motion.on_carries = 1
    feel(cal, state, on_torque(state))
    wanted = _pedal_torque(cal, state)
    opening = mul_div(scale(cal.engine.peak_torque, PEDAL_TORQUE), cal.tick_ms, OPENING_MS)
    step = scale(plan.rate, cal.tick) if wanted > motion.torque else opening
    motion.torque = max(min(slew(motion.torque, wanted, step), ceiling(plan, motion)), 0)
    if wanted == 0 and motion.torque == 0:
        drain(cal, state, plan.on)
    elif state.clutch[plan.on].level < FULL_LEVEL and not fill(cal, state, plan.on, 0):
        motion.torque = min(motion.torque, plan.touch)
    else:
        motion.on = motion.torque
        command_lead(cal, state)
        if wanted > 0 and state.inputs.clutch_pedal <= PEDAL_FREE:
            _leave(cal, state)
