"""Tell a speed sensor that is lost, stuck or noisy from a shaft that is slow, steady or slipping.

A reading that stands still or dies away is only dead, which is no fault: so does that of a shaft at rest, or at an
even speed. It becomes one when something else shows that the shaft is doing otherwise.
"""

from .arithmetic import lasted_ms, sign
from .codes import FAULT_CLUTCH_SLIPS, PHASE_FILL, PHASE_INCH, PHASE_UNLOAD
from .fallback import lose_clutch, lose_sensor
from .fixed import ONE, mul_div, scale
from .gears import ratio_before
from .health import TOO_ROUGH, Sensor
from .manoeuvre import open_line, stop
from .observer import flywheel_torque
from .plan import ENGAGE, PRESELECT
from .settings import Calibration
from .sizes import ENGINE_SHAFT, FULL_LEVEL, NO_CLUTCH, PTO_GROUP
from .state import State
from .substitutes import speed_through, tie

JUMP = 200  # 0.01 rad/s in one tick
ROUGH_STEP = 4
SILENCE_MS = 20  # a sensor that sees no tooth reads at most creep speed x this / the time since the last
FAST = 3  # times creep speed: no shaft stops from here within a tick or two
ADRIFT = 30  # 0.01 rad/s: a frozen reading this far from its neighbour's is left out
DOUBTED_MS = 40
FROZEN_MS = 80
PROBED_MS = 600
MOVED = 300  # 0.01 rad/s of the engine
TORQUE_MOVED = 16  # rated torque / this
UNSEEN_MS = 2000
SLIPPING = 150  # 0.01 rad/s, and the speed / SLIPPING_SHARE
SLIPPING_SHARE = 128
DISAGREE_MS = 50
SLIPS_MS = 100


def _is_dying(cal: Calibration, sensor: Sensor, reading: int) -> bool:
    """True for a reading that stands still, or falls as it does when the teeth stop coming."""
    size = abs(reading)
    before = abs(sensor.reading)
    if size >= before or (reading < 0) != (sensor.reading < 0):
        return reading == sensor.reading or reading == 0
    if size < cal.creep_speed or 10 * size < 7 * before:
        return True
    return sensor.dead_ms > 0 and mul_div(size, sensor.dead_ms, SILENCE_MS) <= cal.creep_speed


def follow_sensor(cal: Calibration, sensor: Sensor, reading: int) -> None:
    """Take in one reading."""
    change = reading - sensor.reading
    trend = sign(change) if abs(change) > JUMP else 0
    if trend != 0 and trend == -sensor.trend:
        sensor.roughness = min(sensor.roughness + ROUGH_STEP, TOO_ROUGH)
    elif sensor.roughness > 0:
        sensor.roughness -= 1
    sensor.trend = trend
    if _is_dying(cal, sensor, reading):
        sensor.dead_ms = lasted_ms(sensor.dead_ms, True, cal.tick_ms)
    else:
        sensor.dead_ms = 0
        sensor.last_alive = reading
        sensor.was_calm = int(trend == 0)
    sensor.reading = reading


def is_frozen(cal: Calibration, sensor: Sensor, time_ms: int) -> bool:
    """True if a reading above creep speed has not changed by one count in this time."""
    return sensor.dead_ms >= time_ms and sensor.reading == sensor.last_alive and abs(sensor.reading) > cal.creep_speed


def is_doubtful(cal: Calibration, state: State, shaft: int) -> bool:
    """True for noise; and for a reading that froze, or fell at a stroke, if the shafts around it say otherwise."""
    sensor = state.health.sensor[shaft]
    if sensor.roughness >= TOO_ROUGH:
        return True
    frozen = is_frozen(cal, sensor, 2 * cal.tick_ms)
    if not frozen and (sensor.reading == sensor.last_alive or abs(sensor.last_alive) < FAST * cal.creep_speed):
        return False
    clutch = tie(cal, state, shaft, False)
    if clutch >= 0:
        settings = cal.clutch[clutch]
        other = state.health.sensor[settings.group + 1 if settings.input_shaft == shaft else settings.input_shaft]
        if frozen and (other.dead_ms > 0 or other.roughness > 0 or other.trend != 0):
            return False
        error = abs(speed_through(cal, state, shaft, clutch) - sensor.reading)
        return error > (ADRIFT if frozen else cal.creep_speed)
    if frozen or shaft == ENGINE_SHAFT or shaft >= cal.group_count:
        return not frozen and sensor.was_calm == 1  # else the driveline may be swinging to rest
    return min(abs(state.speed[shaft - 1]), abs(state.speed[shaft + 1])) > 2 * cal.creep_speed


def _is_working(state: State) -> bool:
    """True while a manoeuvre moves torque."""
    return state.plan.kind != PRESELECT and (state.phase == PHASE_UNLOAD or PHASE_FILL < state.phase < PHASE_INCH)


def _watch_engine(cal: Calibration, state: State) -> None:
    """An engine cannot change its torque and keep its speed exactly, nor drive the oil pump at rest."""
    health = state.health
    sensor = health.sensor[ENGINE_SHAFT]
    driven = state.speed[state.plan.output_shaft]
    if sensor.dead_ms == 0:
        health.witness_torque = state.inputs.engine_torque
        health.witness_driven = driven
        health.unseen_ms = 0
        health.belied_ms = 0
        return
    least = cal.engine.rated_torque // TORQUE_MOVED
    moved = abs(state.inputs.engine_torque - health.witness_torque) > least
    if _is_working(state) and state.plan.kind != ENGAGE:  # nor stay as it is while a shift moves the machine
        moved = moved or abs(scale(driven - health.witness_driven, state.plan.ratio)) > 2 * MOVED
    else:
        health.witness_driven = driven
    health.unseen_ms = lasted_ms(health.unseen_ms, sensor.reading == 0 and state.inputs.supply_ok == 1, cal.tick_ms)
    # Nor can it keep its speed without fuel, unless the machine drives it.
    pulling = state.phase <= PHASE_FILL or (state.plan.kind == ENGAGE and state.motion.on_slip > MOVED)
    unfuelled = state.drive.engaged == 0 and pulling and state.inputs.engine_torque < -least
    belied = (moved or unfuelled) and is_frozen(cal, sensor, cal.tick_ms)
    health.belied_ms = lasted_ms(health.belied_ms, belied, cal.tick_ms)
    if health.belied_ms >= DISAGREE_MS + cal.tick_ms or health.unseen_ms >= UNSEEN_MS:
        lose_sensor(cal, state, ENGINE_SHAFT)


def _watch_driven_side(cal: Calibration, state: State) -> None:
    """Behind a slipping clutch nothing gives the speed. But a clutch that moves the engine moves its load too."""
    health = state.health
    shaft = state.plan.output_shaft
    if not _is_working(state) or health.sensor[shaft].dead_ms == 0:
        health.witness_speed = state.inputs.engine_speed
    elif shaft != ENGINE_SHAFT and state.held[shaft - 1] < 0 and is_frozen(cal, health.sensor[shaft], FROZEN_MS):
        if abs(state.inputs.engine_speed - health.witness_speed) > MOVED:
            lose_sensor(cal, state, shaft)
    if health.pto_release.set_speed > 0 and is_frozen(cal, health.sensor[PTO_GROUP + 1], PROBED_MS):
        if abs(state.inputs.engine_speed - health.pto_release.engine_speed) > MOVED // 3:
            lose_sensor(cal, state, PTO_GROUP + 1)


def _seems_to_slip(cal: Calibration, state: State, clutch: int) -> bool:
    """Below creep speed a reading may be a whole tooth old, so more is allowed there."""
    settings = cal.clutch[clutch]
    driving = abs(state.speed[settings.input_shaft])
    excess = abs(state.clutch[clutch].slip) - SLIPPING - driving // SLIPPING_SHARE
    if excess > 0 and min(driving, abs(state.speed[settings.group + 1])) < cal.creep_speed:
        excess -= max(scale(cal.creep_speed, abs(settings.ratio)), cal.creep_speed)
    return excess > 0


def _runs_free(cal: Calibration, state: State, clutch: int) -> bool:
    """True if, in a launch, the shaft before a clutch gains speed faster than it could with the machine behind it."""
    plan = state.plan
    health = state.health
    if state.phase <= PHASE_FILL or plan.kind != ENGAGE or plan.group >= cal.clutch[clutch].group:
        return False
    gain = abs(state.speed[cal.clutch[clutch].input_shaft]) - health.slipping_speed
    gain = scale(gain, abs(ratio_before(cal, plan.gear, cal.clutch[clutch].group)))
    return (
        mul_div(gain, plan.driven_inertia, 10 * health.slipping_ms) > (3 * state.motion.on + plan.inertial_torque) // 2
    )


def _is_overloaded(cal: Calibration, state: State, clutch: int) -> bool:
    """A sound clutch slips too, when a sudden stop takes more from the flywheel than it can hold."""
    group = cal.clutch[clutch].group
    ratio = ratio_before(cal, state.drive.engaged, group) if group != PTO_GROUP else ONE
    torque = abs(scale(flywheel_torque(state, cal.shaft_inertia[ENGINE_SHAFT]), ratio))
    in_line = state.phase <= PHASE_FILL and (state.drive.engaged != 0 or group == PTO_GROUP)
    return in_line and torque > max(state.clutch[clutch].capacity * 2 // 3, abs(scale(cal.engine.rated_torque, ratio)))


def _blame(cal: Calibration, state: State, clutch: int) -> None:
    """A held clutch seems to slip. A reading that was dead before that began is at fault; else the clutch is."""
    health = state.health
    driving = cal.clutch[clutch].input_shaft
    driven = cal.clutch[clutch].group + 1
    if health.slipping_ms < DISAGREE_MS + 2 * cal.tick_ms and _runs_free(cal, state, clutch):
        lose_clutch(cal, state, FAULT_CLUTCH_SLIPS, clutch)
        return
    faster_first = abs(health.sensor[driving].reading) > abs(health.sensor[driven].reading)
    for side in range(2):  # of two dead readings, one at rest is the more likely to be true
        shaft = driving if (side == 0) == faster_first else driven
        if shaft != health.failed_sensor and health.sensor[shaft].dead_ms + cal.tick_ms >= health.slipping_ms:
            lose_sensor(cal, state, shaft)
            return
    # One that has been eased for a shift may be slipping because the load has jumped, but not by this much.
    gross = abs(state.clutch[clutch].slip) > abs(state.speed[driving]) // 3
    if health.slipping_ms < SLIPS_MS + 2 * cal.tick_ms or not (state.clutch[clutch].level == FULL_LEVEL or gross):
        return
    if _is_overloaded(cal, state, clutch):
        open_line(cal, state, PTO_GROUP if driven == PTO_GROUP + 1 else cal.launch_group)
        stop(cal, state)
    else:
        lose_clutch(cal, state, FAULT_CLUTCH_SLIPS, clutch)


def _watch_held_clutches(cal: Calibration, state: State) -> None:
    """The two sides of a held clutch must agree."""
    health = state.health
    found = NO_CLUTCH
    for group in range(PTO_GROUP + 1):
        clutch = state.held[group]
        if clutch >= 0 and abs(state.clutch[clutch].slip) > SLIPPING and _seems_to_slip(cal, state, clutch):
            if found < 0 or clutch == health.slipping:
                found = clutch
    side = sign(state.clutch[found].slip) if found >= 0 else 0
    same = found >= 0 and found == health.slipping and side == health.slipping_side
    health.slipping_ms = lasted_ms(health.slipping_ms, same, cal.tick_ms)
    if found >= 0 and not same:
        health.slipping_speed = abs(state.speed[cal.clutch[found].input_shaft])
    health.slipping = found
    health.slipping_side = side
    if found >= 0 and health.slipping_ms >= DISAGREE_MS + cal.tick_ms:
        _blame(cal, state, found)


def _is_dragged_down(cal: Calibration, state: State, shaft: int) -> bool:
    """True if a launch clutch may really have stopped this shaft, because the clutch before it does not hold."""
    plan = state.plan
    if state.phase <= PHASE_FILL or plan.kind != ENGAGE or plan.group != shaft or shaft == ENGINE_SHAFT:
        return False
    return state.clutch[plan.on].capacity > 0 and abs(state.speed[shaft + 1]) < FAST * cal.creep_speed


def _judge_doubted(cal: Calibration, state: State) -> None:
    """A reading that sensing keeps leaving out, and that is well off, has failed."""
    health = state.health
    shaft = health.doubted
    off = shaft >= 0 and abs(state.speed[shaft] - health.sensor[shaft].reading) > SLIPPING
    health.doubted_ms = lasted_ms(health.doubted_ms, off and not _is_dragged_down(cal, state, shaft), cal.tick_ms)
    if shaft >= 0 and (health.doubted_ms >= DOUBTED_MS + cal.tick_ms or health.sensor[shaft].roughness >= TOO_ROUGH):
        lose_sensor(cal, state, shaft)


def watch_speeds(cal: Calibration, state: State) -> None:
    """Judge the sensors, and the clutches that should be locked."""
    _judge_doubted(cal, state)
    _watch_engine(cal, state)
    _watch_driven_side(cal, state)
    _watch_held_clutches(cal, state)
