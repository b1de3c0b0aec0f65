"""From this tick's inputs to the speeds, slips and torque that the rest of the law goes by."""

from .arithmetic import as_speed, look_up
from .declare import copy_clamped
from .fixed import ONE, clamp, scale
from .health import NO_SENSOR
from .settings import OIL_TABLE_SPACING, OIL_TABLE_START, Calibration
from .signals import Inputs
from .sizes import ENGINE_SHAFT, MAX_CLUTCHES, MAX_GROUPS, OIL_POINTS, PTO_GROUP, SHAFTS
from .speed_sensors import follow_sensor, is_doubtful, is_odd, is_plain, take_in
from .state import State
from .substitutes import substitute

FRESH_MS = 60  # an older torque is replaced by the model's


def _believe(state: State) -> None:
    """The first readings have nothing to be compared with."""
    for shaft in range(SHAFTS):
        state.health.sensor[shaft].reading = state.speed[shaft]
        state.health.sensor[shaft].last_alive = state.speed[shaft]


def _vet(cal: Calibration, state: State) -> int:
    """Follow each sensor that is fitted. Returns a shaft whose reading is not to be used in this tick, or -1."""
    health = state.health
    wild = 0
    odd = 0
    for place in range(cal.group_count + 1 + min(cal.pto_gears, 1)):
        fitted = place if place <= cal.group_count else PTO_GROUP + 1
        sensor = health.sensor[fitted]
        reading = state.speed[fitted]
        if is_plain(cal, sensor, reading):
            take_in(sensor, reading)
        elif follow_sensor(cal, sensor, reading):
            wild = wild | (1 << fitted)
        elif is_odd(cal, sensor, fitted == health.doubted or (fitted + state.turn) & 1 == 0):
            odd = odd | (1 << fitted)
    doubted = NO_SENSOR
    for shaft in range(SHAFTS):
        if (wild | odd) >> shaft == 0:
            break
        if ((wild | odd) >> shaft) & 1 == 1:
            sensor = health.sensor[shaft]
            if (wild >> shaft) & 1 == 1 or is_doubtful(cal, state, shaft):
                first = doubted < 0 or shaft == health.doubted
                doubted = shaft if shaft != health.failed_sensor and first else doubted
            elif abs(sensor.reading) < cal.creep_speed:  # it has really slowed down
                sensor.last_alive = sensor.reading
    return doubted


def sense(cal: Calibration, state: State, inputs: Inputs) -> None:
    """Clamp the inputs, stand in for what has failed, and work out each clutch's slip."""
    seen = state.inputs
    health = state.health
    copy_clamped(seen, inputs)
    state.speed[ENGINE_SHAFT] = seen.engine_speed
    for group in range(MAX_GROUPS):
        state.speed[group + 1] = seen.shaft_speed[group]
    state.speed[PTO_GROUP + 1] = seen.pto_speed
    state.engine_torque = seen.engine_torque if seen.engine_age_ms <= FRESH_MS else state.engine.expected
    if state.started == 0:
        _believe(state)
    doubted = _vet(cal, state)
    health.doubted = doubted
    if health.failed_sensor >= 0:
        health.substitute = substitute(cal, state, health.failed_sensor, health.substitute)
        state.speed[health.failed_sensor] = health.substitute
    if doubted >= 0:  # not even one tick of it may reach the feedback
        state.speed[doubted] = substitute(cal, state, doubted, health.sensor[doubted].last_alive)
    if state.turn == MAX_CLUTCHES - 1 or state.started == 0:  # on most machines, no clutch has that turn
        flow = look_up(cal.oil_flow, OIL_POINTS, seen.oil_temperature - OIL_TABLE_START, OIL_TABLE_SPACING)
        state.oil_flow = clamp(flow, 0, 8 * ONE)
    for index in range(cal.clutch_count):
        settings = cal.clutch[index]
        driven = scale(state.speed[settings.group + 1], settings.ratio)
        state.clutch[index].slip = as_speed(state.speed[settings.input_shaft] - driven)
