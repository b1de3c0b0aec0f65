"""What is done about a fault, once it has been found."""

from .actuator import drain_group
from .codes import (
    FAULT_SPEED_SENSOR,
    MODE_LIMP_HOME,
    MODE_SHUTDOWN,
    MODE_TIMED,
    PHASE_IDLE,
)
from .faults import is_barred, is_usable, raise_fault, step_down
from .gears import clutch_of, is_synchronous
from .health import NO_SENSOR
from .manoeuvre import open_line, stop
from .plan import FOLLOWERS_SWAP, PRESELECT, SWAP
from .settings import Calibration
from .sizes import NO_CLUTCH, PTO_GROUP
from .state import State

SETTLING_MS = 300


def _disarm(cal: Calibration, state: State, group: int) -> None:
    """Open the drive or the PTO. It stays open until its lever has been to neutral."""
    lever = state.pto if group == PTO_GROUP else state.drive
    open_line(cal, state, group)
    lever.armed = 0


def can_stay(cal: Calibration, state: State) -> bool:
    """True if a shift has left every clutch of the old gear locked."""
    plan = state.plan
    if plan.kind != SWAP or plan.off < 0 or is_barred(state, plan.off):
        return False
    return is_synchronous(cal, state, plan.off) and (plan.followers == 0 or state.motion.followers < FOLLOWERS_SWAP)


def retreat(cal: Calibration, state: State) -> None:
    """Drop the manoeuvre: stay in the old gear if the speeds have not left it, else open the drive."""
    plan = state.plan
    if can_stay(cal, state):
        state.held[plan.group] = plan.off
    elif plan.kind != PRESELECT:
        if plan.kind == SWAP:
            state.held[plan.group] = NO_CLUTCH
        _disarm(cal, state, plan.group)
    stop(cal, state)


def _limp(cal: Calibration, state: State, group: int) -> None:
    """Clutches of this group have just been barred. Let go of whatever needs one."""
    step_down(state, MODE_LIMP_HOME)
    if state.phase != PHASE_IDLE and (state.plan.group == PTO_GROUP) == (group == PTO_GROUP):
        retreat(cal, state)
    if group == PTO_GROUP:
        if state.pto.engaged != 0 and is_barred(state, clutch_of(cal, state.pto.engaged, group)):
            _disarm(cal, state, group)
    elif state.drive.engaged != 0 and not is_usable(cal, state, state.drive.engaged):
        _disarm(cal, state, group)
    held = state.held[group]
    if held >= 0 and is_barred(state, held):
        drain_group(cal, state, group)


def shut_down(cal: Calibration, state: State) -> None:
    """Open every group and the PTO until the next reset. A magnet's coil stays powered, for that is what opens it."""
    step_down(state, MODE_SHUTDOWN)
    state.health.launch_release.set_speed = 0
    state.health.pto_release.set_speed = 0
    _disarm(cal, state, cal.launch_group)
    _disarm(cal, state, PTO_GROUP)
    for group in range(cal.group_count):
        drain_group(cal, state, group)
    if state.phase != PHASE_IDLE:
        stop(cal, state)


def lose_clutch(cal: Calibration, state: State, fault: int, clutch: int) -> None:
    """A clutch cannot carry torque: do without it."""
    raise_fault(state, fault, clutch)
    state.health.barred = (state.health.barred | (1 << clutch)) & 65535
    _limp(cal, state, cal.clutch[clutch].group)


def keep_clutch(cal: Calibration, state: State, fault: int, clutch: int) -> None:
    """A clutch cannot open: do without the rest of its group. If it is what parts engine and load, shut down."""
    raise_fault(state, fault, clutch)
    group = cal.clutch[clutch].group
    for other in range(cal.clutch_count):
        if other != clutch and cal.clutch[other].group == group:
            state.health.barred = (state.health.barred | (1 << other)) & 65535
    if group == cal.launch_group or (group == PTO_GROUP and clutch != cal.pto_brake):
        shut_down(cal, state)
    else:
        _limp(cal, state, group)


def go_timed(state: State, fault: int, place: int) -> None:
    """Feedback can no longer be trusted: from now on torque follows the clock."""
    raise_fault(state, fault, place)
    step_down(state, MODE_TIMED)
    state.health.timed = 1
    if state.motion.returning == 1:  # the clock knows only the way on
        state.motion.returning = 0
        state.motion.direction = state.plan.direction


def lose_sensor(cal: Calibration, state: State, shaft: int) -> None:
    """One speed can be substituted. With two gone, nothing says what the clutches are doing."""
    health = state.health
    if health.failed_sensor == NO_SENSOR:
        go_timed(state, FAULT_SPEED_SENSOR, shaft)
        health.failed_sensor = shaft
        health.substitute = health.sensor[shaft].last_alive
        health.slipping_ms = 0
        state.drive.retry_ms = min(state.drive.retry_ms, SETTLING_MS)  # it may be why a request was refused
        state.pto.retry_ms = min(state.pto.retry_ms, SETTLING_MS)
    elif health.failed_sensor != shaft:
        shut_down(cal, state)
