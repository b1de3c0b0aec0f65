"""Make sure that a clutch has let go.

A clutch that does not slip may only have no reason to: a machine can coast at its engine's speed. And an engine under
load in neutral may be driving a pump. So neither sign is taken as a fault until a harmless test has confirmed it.
"""

from .actuator import drain_group
from .arithmetic import lasted_ms
from .codes import FAULT_CLUTCH_STUCK, PHASE_FILL, PHASE_IDLE, PHASE_PLAN
from .engine import droop_at
from .fallback import keep_clutch
from .fixed import clamp
from .gears import is_synchronous
from .health import TESTED, TESTING, UNTESTED, Release
from .manoeuvre import abandon, stop
from .observer import momentary_load
from .plan import ENGAGE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_SPEED, NO_CLUTCH, PTO_GROUP
from .state import State

CLINGING = 20  # 0.01 rad/s, and the speed / CLINGING_SHARE: little more than the sensors' resolution
CLINGING_SHARE = 1024
LAUNCH_PROBE_MS = 150
PTO_PROBE_MS = 1000
SURE_MS = 250
LOADED = 12  # rated torque / this
TURNED = 600  # 0.01 rad/s²
FOLLOWED = 300  # 0.01 rad/s by which the load has to follow the engine
PROBE = 800
DRAG = 6  # rated torque / this
DRAG_MS = 150
TEST_MS = 700
WASTED = 14  # rated torque / this
SETTLED_MS = 1000  # after a shift
FORGOTTEN_MS = 4000


def clings(cal: Calibration, state: State, clutch: int) -> bool:
    """True while a turning clutch shows no slip at all."""
    speed = abs(state.speed[cal.clutch[clutch].input_shaft])
    return abs(state.clutch[clutch].slip) <= CLINGING + speed // CLINGING_SHARE and speed > 2 * cal.creep_speed


def _should_slip(cal: Calibration, state: State, clutch: int) -> bool:
    """True if a clutch is open, and both of its speeds are really measured."""
    settings = cal.clutch[clutch]
    if state.clutch[clutch].level != settings.standby:
        return False
    for group in range(cal.group_count if settings.group != PTO_GROUP else 0):
        if group != settings.group and state.held[group] < 0 and state.health.drag_test != TESTING:
            return False  # a light shaft follows the slightest torque
    failed = state.health.failed_sensor
    return failed != ENGINE_SHAFT and (failed != settings.group + 1 or settings.group + 1 < cal.group_count)


def _choose(cal: Calibration, state: State, release: Release, group: int) -> None:
    """Watch the clutch that was held last, or one that is found clinging when its turn comes."""
    index = state.turn
    if state.held[group] >= 0:
        release.clutch = state.held[group]
    elif release.locked_ms == 0 and index < cal.clutch_count and cal.clutch[index].group == group:
        release.clutch = index if index != cal.pto_brake and clings(cal, state, index) else release.clutch


def _passes_torque(cal: Calibration, state: State, release: Release) -> bool:
    """True if the engine works against a clinging clutch, or has been slowed and been followed."""
    group = cal.clutch[release.clutch].group
    alone = state.pto.engaged == 0 if group != PTO_GROUP else state.drive.engaged == 0 and state.phase <= PHASE_PLAN
    launching = state.phase >= PHASE_FILL and state.plan.kind == ENGAGE
    other = state.motion.on + state.motion.on // 3 if launching else 0
    if alone and abs(momentary_load(state)) > other + cal.engine.rated_torque // LOADED:
        return state.health.fade.step == 0
    # A launch slows both the engine and a machine that is going the other way, so by chance they may keep in step.
    caution = 2 if launching and state.clutch[state.plan.on].capacity > 0 else 1
    followed = abs(state.speed[ENGINE_SHAFT] - release.engine_speed) > caution * FOLLOWED
    return release.set_speed > 0 and followed and release.trend - state.observer.trend > caution * TURNED


def _watch(cal: Calibration, state: State, release: Release, group: int, probe_ms: int) -> None:
    """Slow the engine a little under a clutch that clings. If the load follows it, the clutch is stuck."""
    _choose(cal, state, release, group)
    clutch = release.clutch
    suspect = state.held[group] < 0 and state.clutch[clutch].capacity == 0 and cal.clutch[clutch].group == group
    suspect = suspect and clings(cal, state, clutch) and _should_slip(cal, state, clutch)
    release.locked_ms = lasted_ms(release.locked_ms, suspect, cal.tick_ms)
    if not suspect:
        release.set_speed = 0
    elif release.locked_ms >= SURE_MS and _passes_torque(cal, state, release):
        keep_clutch(cal, state, FAULT_CLUTCH_STUCK, clutch)
    elif release.locked_ms >= probe_ms and release.set_speed == 0:
        droop = droop_at(cal.engine, max(state.engine_torque, 0))
        release.engine_speed = state.speed[ENGINE_SHAFT]
        release.trend = state.observer.trend
        release.set_speed = clamp(release.engine_speed + droop - PROBE, 1, MAX_SPEED)


def _is_open(cal: Calibration, state: State) -> bool:
    """True while neither the drive nor the PTO should take any torque, and the last group could be opened."""
    if state.drive.engaged != 0 or state.pto.engaged != 0 or state.held[cal.group_count - 1] < 0:
        return False
    if state.health.fade.step > 0:
        return False
    return state.phase == PHASE_IDLE or (
        state.plan.kind == ENGAGE and (state.phase == PHASE_PLAN or state.phase == PHASE_FILL)
    )


def _test_drag(cal: Calibration, state: State) -> None:
    """With the last group open, a launch clutch that drags takes its light shafts along at once."""
    health = state.health
    health.drag_ms = lasted_ms(health.drag_ms, True, cal.tick_ms)
    if health.launch_release.locked_ms >= SURE_MS // 2:
        keep_clutch(cal, state, FAULT_CLUTCH_STUCK, health.launch_release.clutch)
    elif health.drag_ms >= TEST_MS:
        health.drag_test = TESTED


def _watch_drag(cal: Calibration, state: State) -> None:
    """A launch clutch that sticks while it slips goes on loading the engine."""
    health = state.health
    if state.drive.engaged != 0 or (state.phase > PHASE_FILL and state.plan.kind == ENGAGE):
        health.drag_test = UNTESTED
    loaded = health.drag_test == UNTESTED and _is_open(cal, state) and health.timed == 0
    loaded = loaded and abs(momentary_load(state)) > cal.engine.rated_torque // DRAG
    health.drag_ms = lasted_ms(health.drag_ms, loaded, cal.tick_ms)
    if health.drag_ms >= DRAG_MS:
        if state.phase != PHASE_IDLE:
            stop(cal, state)
        drain_group(cal, state, cal.group_count - 1)
        health.drag_test = TESTING
        health.drag_ms = 0


def suspect_offgoing(cal: Calibration, state: State) -> None:
    """A clutch that a shift has left seems to drag, but nothing says which, or that one does. Open every group."""
    suspects = 1 << max(state.plan.off, 0)
    for group in range(cal.group_count):
        drain_group(cal, state, group)
        if state.follower[group].off >= 0:
            suspects = suspects | (1 << state.follower[group].off)
    state.health.suspects = suspects & 65535
    state.health.drag_ms = 0
    abandon(cal, state)


def _has_more_load(cal: Calibration, state: State) -> bool:
    """True if the engine goes on wasting what it seemed to in the shift, as high friction would not make it."""
    observer = state.observer
    if state.health.progress.wasteful == 0 or state.phase != PHASE_IDLE or state.drive.engaged == 0:
        return False
    more = observer.load - state.plan.load - abs(observer.engine_torque - observer.load)  # whatever the mass is
    return SETTLED_MS < observer.in_gear_ms < FORGOTTEN_MS and more > cal.engine.rated_torque // WASTED


def _test_suspects(cal: Calibration, state: State) -> None:
    """The one that is stuck takes its light shaft along. If none does, the drive may close again, with no code."""
    health = state.health
    culprit = NO_CLUTCH
    for index in range(cal.clutch_count - 1, -1, -1):
        if (health.suspects >> index) & 1 == 1 and is_synchronous(cal, state, index):
            culprit = index
    health.drag_ms = lasted_ms(health.drag_ms, True, cal.tick_ms)
    health.suspected_ms = lasted_ms(health.suspected_ms, culprit >= 0, cal.tick_ms)
    if culprit >= 0 and health.suspected_ms >= SURE_MS // 2:
        state.drive.armed = 0
        keep_clutch(cal, state, FAULT_CLUTCH_STUCK, culprit)
    elif health.drag_ms < TEST_MS:
        return
    health.suspects = 0
    health.drag_ms = 0


def watch_releases(cal: Calibration, state: State) -> None:
    """Once each tick."""
    health = state.health
    _watch(cal, state, health.launch_release, cal.launch_group, LAUNCH_PROBE_MS)
    if cal.pto_gears > 0:
        _watch(cal, state, health.pto_release, PTO_GROUP, PTO_PROBE_MS)
    if health.suspects != 0:
        _test_suspects(cal, state)
    elif health.drag_test == TESTING:
        _test_drag(cal, state)
    elif _has_more_load(cal, state):
        suspect_offgoing(cal, state)
    else:
        _watch_drag(cal, state)


def probe_speed(state: State) -> int:
    """The set speed that a test asks the engine to keep below; the maximum while there is none."""
    launch = state.health.launch_release.set_speed
    pto = state.health.pto_release.set_speed
    return min(launch if launch > 0 else MAX_SPEED, pto if pto > 0 else MAX_SPEED)
