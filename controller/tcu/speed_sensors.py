"""Tell a speed sensor that is lost, stuck or noisy from a shaft that is slow, steady or slipping.

A reading that stands still or dies away is only dead, which is no fault: so does that of a shaft at rest, or at an
even speed. It becomes one when something else shows that the shaft is doing otherwise.
"""

from .arithmetic import lasted_ms, sign
from .codes import PHASE_FILL, PHASE_IDLE, PHASE_INCH, PHASE_LOCK, PHASE_TAKE_UP, PHASE_UNLOAD
from .fallback import lose_sensor
from .fixed import mul_div, scale
from .health import NO_SENSOR, TOO_ROUGH, Sensor
from .manoeuvre import FOUND
from .observer import taken_torque
from .plan import ENGAGE, OPEN, PRESELECT, SWAP
from .preparing import PEDAL_FREE
from .settings import Calibration
from .sizes import ENGINE_SHAFT, MAX_TORQUE, PTO_GROUP
from .state import State
from .substitutes import speed_through, tie

JUMP = 200  # 0.01 rad/s in one tick
JUMP_PER_MS = 40  # where the tick is so long that a loaded engine could lose more than that
ROUGH_STEP = 4
SILENCE_MS = 28  # a sensor that sees no tooth reads at most creep speed x this / the time since the last
FAST = 3  # times creep speed: no shaft stops from here within a tick or two
ADRIFT = 30  # 0.01 rad/s: a frozen reading this far from its neighbour's is left out
STEADY_MS = 10  # a sound reading often stays the same for less than this
DOUBTED_MS = 40
STEERED_MS = 500  # a launch steers the engine to an even speed by its torque
COASTING_MS = 600
STOPPING_MS = 120  # a machine that was due to stop within this time has
RINGING_MS = 400
RELIEVED_S = 6  # an engine that has lost its load speeds up at once, as if to gain high idle in this time
REVIVED_MS = 150
MOVED = 300  # 0.01 rad/s of the engine
TORQUE_MOVED = 16  # rated torque / this
UNSEEN_MS = 2000
DISAGREEMENT = 150  # 0.01 rad/s
DISAGREE_MS = 50
WINDING_MS = 800  # a ramp winds or unwinds the driveline of a machine at rest at an even speed


def _is_dying(cal: Calibration, sensor: Sensor, reading: int) -> bool:
    """True for a reading that stands still, or falls as it does when the teeth stop coming."""
    size = abs(reading)
    before = abs(sensor.reading)
    if size >= before or (reading < 0) != (sensor.reading < 0):
        return reading == sensor.reading or reading == 0
    if size < cal.creep_speed or 10 * size < 7 * before:
        return True
    # With no teeth it falls as one over the time, so its fall in a tick goes with its square.
    return sensor.dead_ms > 0 and mul_div(size, before, SILENCE_MS * cal.creep_speed // cal.tick_ms) <= before - size


def is_plain(cal: Calibration, sensor: Sensor, reading: int) -> bool:
    """True for the usual reading, which must cost little: it has changed a little, and the shaft is not slow."""
    change = reading - sensor.reading
    return change != 0 and -JUMP <= change <= JUMP and sensor.roughness == 0 and abs(reading) >= FAST * cal.creep_speed


def take_in(sensor: Sensor, reading: int) -> None:
    """Take in such a reading."""
    sensor.reading = reading
    sensor.last_alive = reading
    sensor.last_trend = 0
    sensor.trend = 0
    sensor.dead_ms = 0


def follow_sensor(cal: Calibration, sensor: Sensor, reading: int) -> bool:
    """Take in any other. True if it is wild: the first of a run of jumps, or among jumps to and fro."""
    change = reading - sensor.reading
    if change == 0 and sensor.roughness == 0:  # at an even speed every sensor may do this, so it too must cost little
        sensor.dead_ms = lasted_ms(sensor.dead_ms, True, cal.tick_ms)
        sensor.trend = 0
        return False
    trend = sign(change) if abs(change) > max(JUMP, JUMP_PER_MS * cal.tick_ms) else 0
    if trend != 0 and trend == -sensor.trend:
        sensor.roughness = min(sensor.roughness + ROUGH_STEP, TOO_ROUGH)
    elif sensor.roughness > 0:
        sensor.roughness -= 1
    wild = sensor.roughness > 0 or (trend != 0 and sensor.trend == 0)
    dying = _is_dying(cal, sensor, reading)
    sensor.dead_ms = lasted_ms(sensor.dead_ms, dying, cal.tick_ms)
    sensor.trend = trend
    sensor.reading = reading
    if not (wild or dying):
        sensor.last_alive = reading
    if not dying and (trend != 0 or not wild):  # a jump shows that teeth still come: the shaft may be swinging to rest
        sensor.last_trend = trend
    return wild


def is_frozen(cal: Calibration, sensor: Sensor, time_ms: int) -> bool:
    """True if a reading above creep speed has not changed by one count in this time."""
    return sensor.dead_ms >= time_ms and sensor.reading == sensor.last_alive and abs(sensor.reading) > cal.creep_speed


def is_odd(cal: Calibration, sensor: Sensor, its_turn: bool) -> bool:
    """True for a dead reading that is worth a closer look. All may stand still at once, so those take turns."""
    steady = its_turn and sensor.dead_ms >= max(2 * cal.tick_ms, STEADY_MS)
    return sensor.dead_ms > 0 and sensor.last_alive != 0 and (steady or sensor.reading != sensor.last_alive)


def _is_slow(cal: Calibration, sensor: Sensor) -> bool:
    """True for a speed that the driveline's twisting alone can give."""
    return abs(sensor.last_alive) < 2 * FAST * cal.creep_speed


def _is_let_go(cal: Calibration, state: State) -> bool:
    """True if the driveline has just lost its torque, by design or by a fault. It may then really swing to rest."""
    observer = state.observer
    opened = state.phase == PHASE_INCH or (state.phase == PHASE_IDLE and state.phase_ms < RINGING_MS)
    relieved = observer.acceleration - observer.trend > cal.engine.high_idle_speed // RELIEVED_S
    return opened or relieved or state.plan.kind == PRESELECT or 0 < observer.coasting_ms < RINGING_MS


def is_doubtful(cal: Calibration, state: State, shaft: int) -> bool:
    """True if a dead reading has frozen, or fallen away at a stroke, and the shafts around it say otherwise."""
    sensor = state.health.sensor[shaft]
    frozen = is_frozen(cal, sensor, max(2 * cal.tick_ms, STEADY_MS))
    if not frozen and (sensor.reading == sensor.last_alive or abs(sensor.last_alive) < FAST * cal.creep_speed):
        return False
    clutch = tie(cal, state, shaft, False)
    if clutch >= 0:
        settings = cal.clutch[clutch]
        across = settings.group + 1 if settings.input_shaft == shaft else settings.input_shaft
        other = state.health.sensor[across]
        if frozen and state.held[settings.group] != clutch and sensor.dead_ms < 2 * STEADY_MS:
            return False  # the clutch that is being eased may just have let go
        if frozen and clutch == state.health.slipping and state.health.slipping_ms > sensor.dead_ms:
            return False  # the two disagreed before it froze
        unsure = 2 * other.dead_ms >= sensor.dead_ms or other.roughness > 0 or other.trend != 0
        # A frozen reading that is in doubt already stays so while its neighbour passes through zero.
        if across == state.health.failed_sensor or (frozen and unsure and shaft != state.health.doubted):
            return False
        if across == state.health.doubted and is_frozen(cal, other, sensor.dead_ms + 2 * cal.tick_ms):
            return False
        error = abs(speed_through(cal, state, shaft, clutch) - sensor.reading)
        return error > (ADRIFT if frozen else cal.creep_speed)
    if frozen or shaft == ENGINE_SHAFT or shaft >= cal.group_count:
        stalled = state.phase == PHASE_INCH and state.inputs.clutch_pedal <= PEDAL_FREE  # the anti-stall has let go
        swinging = stalled or (_is_slow(cal, sensor) and _is_let_go(cal, state))
        slowing = -state.observer.output_trend * sign(sensor.last_alive) if shaft == cal.group_count else 0
        shifting = state.plan.kind == SWAP and _is_working(state)  # the engine would have stalled long before
        stopping = abs(sensor.last_alive) < mul_div(slowing, STOPPING_MS, 1000) and not shifting
        return not (frozen or swinging or stopping) and sensor.last_trend == 0
    return min(abs(state.speed[shaft - 1]), abs(state.speed[shaft + 1])) > 2 * cal.creep_speed


def _is_working(state: State) -> bool:
    """True while a manoeuvre moves torque."""
    return state.plan.kind != PRESELECT and (state.phase == PHASE_UNLOAD or PHASE_FILL < state.phase < PHASE_INCH)


def _is_belied(cal: Calibration, state: State) -> bool:
    """No engine keeps its speed exactly while its torque changes, nor while a shift or a lock moves the machine."""
    health = state.health
    plan = state.plan
    if abs(state.inputs.engine_torque - health.witness_torque) > cal.engine.rated_torque // TORQUE_MOVED:
        return True
    pushed = (plan.kind == SWAP or state.phase == PHASE_LOCK) and _is_working(state)
    pushed = pushed and state.motion.on > cal.engine.rated_torque // 4
    if not pushed or health.doubted >= 0:
        health.witness_driven = state.speed[plan.output_shaft]
    return abs(scale(state.speed[plan.output_shaft] - health.witness_driven, plan.ratio)) > 2 * MOVED


def _is_unfuelled(cal: Calibration, state: State) -> bool:
    """Nor can it keep its speed without fuel, unless the machine drives it."""
    pulling = state.phase <= PHASE_FILL or (state.plan.kind == ENGAGE and state.motion.on_slip > MOVED)
    dragging = state.engine_torque < -(cal.engine.rated_torque // TORQUE_MOVED)
    return state.drive.engaged == 0 and pulling and dragging


def _watch_engine(cal: Calibration, state: State) -> None:
    """With the first group open no other sensor checks the engine's. And an engine at rest drives no oil pump."""
    health = state.health
    sensor = health.sensor[ENGINE_SHAFT]
    belied = False
    steered = state.engine.torque_limit < MAX_TORQUE and state.plan.kind != SWAP
    if state.held[0] < 0 and is_frozen(cal, sensor, cal.tick_ms):
        unfuelled = _is_unfuelled(cal, state)
        steered = steered and not unfuelled
        # The governor may also take its torque away just as fast as a clutch that fades out takes the load.
        steered = steered or (state.phase == PHASE_UNLOAD and state.plan.kind == OPEN and state.stage == FOUND)
        belied = _is_belied(cal, state) or unfuelled or (steered and health.belied_ms > 0)
    else:
        health.witness_torque = state.inputs.engine_torque
        health.witness_driven = state.speed[state.plan.output_shaft]
    health.belied_ms = lasted_ms(health.belied_ms, belied, cal.tick_ms)
    health.unseen_ms = lasted_ms(health.unseen_ms, sensor.reading == 0 and state.inputs.supply_ok == 1, cal.tick_ms)
    if health.belied_ms >= (STEERED_MS if steered else DISAGREE_MS) + cal.tick_ms or health.unseen_ms >= UNSEEN_MS:
        lose_sensor(cal, state, ENGINE_SHAFT)


def _watch_driven_side(cal: Calibration, state: State) -> None:
    """Behind a slipping clutch nothing gives the speed. But a clutch that moves the engine moves its load too."""
    health = state.health
    shaft = state.plan.output_shaft
    sensor = health.sensor[shaft]
    watched = _is_working(state) and shaft != ENGINE_SHAFT and state.held[shaft - 1] < 0
    if not (watched and is_frozen(cal, sensor, cal.tick_ms)):
        health.witness_speed = state.speed[ENGINE_SHAFT]
    belied = abs(state.speed[ENGINE_SHAFT] - health.witness_speed) > MOVED
    health.driven_belied_ms = lasted_ms(health.driven_belied_ms, belied, cal.tick_ms)
    # An implement that seems to have kept the speed that it was left at would be closed on at a stroke.
    # One with no load may have, but not once its clutch has touched it.
    touched = watched and state.plan.kind == ENGAGE and state.phase_ms >= cal.delay_ms
    coasting = shaft == PTO_GROUP + 1 and touched
    coasting = coasting and sensor.reading > cal.pto_max_speed // 4 and is_frozen(cal, sensor, COASTING_MS)
    winding = (state.phase == PHASE_TAKE_UP or state.plan.kind == OPEN or health.timed == 1) and _is_slow(cal, sensor)
    patience_ms = WINDING_MS if winding else DISAGREE_MS
    if coasting or health.driven_belied_ms >= patience_ms + cal.tick_ms:
        lose_sensor(cal, state, shaft)


def _is_dragged_down(cal: Calibration, state: State, shaft: int) -> bool:
    """True if a launch clutch may really have stopped this shaft, because the clutch before it does not hold."""
    plan = state.plan
    if cal.launch_group == 0 or shaft != cal.launch_group or plan.group != shaft:
        return False
    if state.phase <= PHASE_FILL or plan.kind != ENGAGE:
        return False
    fastest = max(abs(state.speed[shaft + 1]), abs(state.health.sensor[shaft].reading))
    felt = max(state.health.progress.peak_torque, taken_torque(state))
    idle = felt < cal.engine.rated_torque // 6
    return state.clutch[plan.on].capacity > 0 and idle and fastest < FAST * cal.creep_speed


def _judge_doubted(cal: Calibration, state: State) -> None:
    """A reading that sensing keeps leaving out, and that is well off, has failed."""
    health = state.health
    shaft = health.doubted
    if shaft < 0:
        health.doubted_ms = 0
        return
    sensor = health.sensor[shaft]
    off = sensor.dead_ms > 0 and sensor.roughness == 0 and abs(state.speed[shaft] - sensor.reading) > DISAGREEMENT
    health.doubted_ms = lasted_ms(health.doubted_ms, off and not _is_dragged_down(cal, state, shaft), cal.tick_ms)
    if health.doubted_ms >= DOUBTED_MS + cal.tick_ms or sensor.roughness >= TOO_ROUGH:
        lose_sensor(cal, state, shaft)
        health.doubted_ms = 0  # or the next reading to be doubted would inherit the time


def _pardon(cal: Calibration, state: State) -> None:
    """A sensor that reads smoothly again is believed again, for its substitute could be hiding a slipping clutch."""
    health = state.health
    if health.failed_sensor < 0:
        return
    sensor = health.sensor[health.failed_sensor]
    if sensor.roughness > 0 or sensor.dead_ms > DISAGREE_MS:
        health.revived_ms = 0
    elif sensor.dead_ms == 0:
        health.revived_ms = lasted_ms(health.revived_ms, True, cal.tick_ms)
    if health.revived_ms >= REVIVED_MS:
        health.failed_sensor = NO_SENSOR
        health.revived_ms = 0


def watch_sensors(cal: Calibration, state: State) -> None:
    """Once each tick."""
    _pardon(cal, state)
    _judge_doubted(cal, state)
    _watch_engine(cal, state)
    _watch_driven_side(cal, state)
