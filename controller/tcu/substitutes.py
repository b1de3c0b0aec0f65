"""The speed of a shaft whose sensor has failed."""

from .arithmetic import as_speed
from .codes import PHASE_HANDOVER, PHASE_LOCK, PHASE_PLAN, PHASE_UNLOAD
from .engine import droop_at, full_load, speed_limit, throttle_speed
from .fixed import ONE, mul_div, scale
from .gears import is_synchronous
from .plan import PRESELECT
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_GROUPS, NO_CLUTCH, PTO_GROUP
from .state import State

BLIND_LOCK_MS = 400  # a clutch whose slip cannot be measured has locked once it has been squeezed for this long
BLIND_PRESELECT_MS = 700
BLIND_FOLLOWER_MS = 250
GOVERNING = 90 * ONE // 100  # of full load: an engine that gives less has reached its set speed


def _closing(cal: Calibration, state: State, group: int) -> int:
    """The clutch that is being closed in a group, once by the clock it must have locked; else -1."""
    plan = state.plan
    if state.phase <= PHASE_PLAN:
        return NO_CLUTCH
    if plan.kind == PRESELECT:
        due = state.phase == PHASE_LOCK and state.phase_ms >= BLIND_PRESELECT_MS
    elif group == plan.group:
        return plan.on if state.phase == PHASE_LOCK and state.phase_ms >= BLIND_LOCK_MS else NO_CLUTCH
    else:
        due = state.phase >= PHASE_HANDOVER and state.motion.followers_ms >= BLIND_FOLLOWER_MS
    return state.follower[group].on if due and group < cal.group_count and group < MAX_GROUPS else NO_CLUTCH


def _link(cal: Calibration, state: State, group: int, by_clock: bool) -> int:
    """The clutch that ties a group's two shafts together, or -1."""
    plan = state.plan
    if by_clock:
        return _closing(cal, state, group)
    releasing = state.phase == PHASE_HANDOVER or (state.phase == PHASE_UNLOAD and state.stage == 0)
    if releasing and group == plan.group and plan.off >= 0 and is_synchronous(cal, state, plan.off):
        return plan.off
    return state.held[group]


def tie(cal: Calibration, state: State, shaft: int, by_clock: bool) -> int:
    """A clutch that ties this shaft to another, or -1."""
    clutch = NO_CLUTCH
    if shaft != ENGINE_SHAFT:
        clutch = _link(cal, state, shaft - 1, by_clock)
    if clutch < 0 and shaft < cal.group_count:
        clutch = _link(cal, state, shaft, by_clock)
    if clutch < 0 and shaft == ENGINE_SHAFT:
        clutch = _link(cal, state, PTO_GROUP, by_clock)
    return clutch


def speed_through(cal: Calibration, state: State, shaft: int, clutch: int) -> int:
    """The speed that a locked clutch gives this shaft, from the one on its other side."""
    settings = cal.clutch[clutch]
    if settings.input_shaft == shaft:
        return as_speed(scale(state.speed[settings.group + 1], settings.ratio))
    return as_speed(mul_div(state.speed[settings.input_shaft], ONE, settings.ratio))


def _governed_speed(cal: Calibration, state: State, before: int) -> int:
    """The governor's droop tells the speed from the torque. At full load it tells only that the speed is no higher."""
    set_speed = max(min(throttle_speed(cal, state), speed_limit(cal, state)), cal.engine.idle_speed)
    speed = set_speed - droop_at(cal.engine, state.engine_torque)
    if state.engine_torque >= scale(full_load(cal.engine, before), GOVERNING):
        speed = min(speed, before)
    return as_speed(before + scale(speed - before, cal.slow_filter // 2))


def substitute(cal: Calibration, state: State, shaft: int, before: int) -> int:
    """Through a locked clutch where there is one. Else an engine follows its governor, and a load keeps its speed."""
    clutch = tie(cal, state, shaft, False)
    if clutch < 0 and shaft == state.health.failed_sensor:  # one wild reading must not make a slip seem locked
        clutch = tie(cal, state, shaft, True)
    if clutch >= 0:
        return speed_through(cal, state, shaft, clutch)
    if shaft == ENGINE_SHAFT:
        return _governed_speed(cal, state, before)
    if shaft == PTO_GROUP + 1 and (state.phase <= PHASE_PLAN or state.plan.group != PTO_GROUP):
        return 0  # an implement that is not driven may have stopped, and that is the case with the most heat
    return before
