"""What the TCU can know of the plant: toothed wheels, the engine's messages, the sump and the pressure switch."""

import math

from hil.plant.compiled import kernel
from hil.plant.state import ENGINE, RUNNING, STEP_S, Plant, Reading, Sensors

STEP_US = 1000
STANDSTILL_US = 200_000  # with no edge for this long, a sensor reads zero
MESSAGE_STEPS = 10
SWITCH_OPENS = 0.95  # share of full supply pressure
OPEN_WIRE_C = -40.0  # a thermistor with no current through it reads the bottom of its range
NOISE_SHARE = 0.2
NOISE_RAD_S = 10.0
WORD = 2**31
GOLDEN = 0.618034  # of a turn: its multiples spread evenly


@kernel
def turn_wheels(plant: Plant) -> None:
    """Count the teeth that pass in this step, and send the engine's torque when a message is due."""
    sensors = plant.sensors
    for s in range(sensors.count):
        sensor = sensors.speed[s]
        shaft = plant.shafts[sensor.shaft]
        rate = (shaft.speed + shaft.next_speed) * (STEP_S / 2) * sensor.teeth_per_rad
        sensor.position += rate
        if not 0.0 <= sensor.position < 1.0:
            passed = math.floor(sensor.position)
            sensor.position -= passed
            if not sensor.lost:
                backward = 1 if passed < 0 else 0
                sensor.count += passed
                sensor.edge, sensor.edge_step = sensor.count + backward, plant.step + 1
                sensor.edge_overshoot, sensor.edge_rate = sensor.position - backward, rate
    if plant.step + 1 - sensors.sent_step >= MESSAGE_STEPS and not sensors.engine_silent:
        _send_torque(sensors, plant.engine.torque_nm, plant.step + 1)


@kernel
def _send_torque(sensors: Sensors, torque_nm: float, step: int) -> None:
    counts = math.floor((torque_nm * sensors.torque_gain + sensors.torque_offset_nm) / sensors.torque_count_nm + 0.5)
    sensors.sent_nm, sensors.sent_step = counts * sensors.torque_count_nm, step


@kernel
def _scrambled(number: int) -> int:
    return (number * 1103515245 + 12345) & (WORD - 1)


@kernel
def _wave(turns: float) -> float:
    """A sine to within 0.1 %, from two parabolas; the library's would take a twentieth of a step."""
    phase = 1.0 - 2.0 * (turns - math.floor(turns))
    rough = 4.0 * phase * (1.0 - abs(phase))
    return rough * (0.775 + 0.225 * abs(rough))


@kernel
def _edge_error(plant: Plant, s: int) -> float:
    """By how many pitches the newest edge came early: its tooth's own error, the run-out, and the firing ripple."""
    sensors, sensor = plant.sensors, plant.sensors.speed[s]
    error, turns = 0.0, sensor.edge / sensor.teeth
    if sensors.tooth_error:
        own = _scrambled(_scrambled(sensors.seed + 7919 * s) ^ (sensor.edge - math.floor(turns) * sensor.teeth))
        error += sensors.tooth_error * (_scrambled(own ^ own >> 15) * (2 / WORD) - 1.0)
    if sensors.runout:
        error += sensors.runout * _wave(turns + GOLDEN * (sensors.seed + s))
    if sensors.ripple and sensor.shaft == ENGINE and plant.engine.state == RUNNING:
        swing_rad = sensors.ripple / (sensors.firings * max(plant.shafts[ENGINE].speed, plant.engine.stall))
        error += swing_rad * sensor.teeth_per_rad * _wave(sensors.firings * turns)
    return error


@kernel
def _capture(plant: Plant, s: int) -> None:
    """The mean speed over the edges since the last reading, timed to a microsecond."""
    sensor, step = plant.sensors.speed[s], plant.step
    teeth_per_rad = sensor.teeth_per_rad
    if sensor.edge_rate != 0.0:
        edge_us = math.floor((sensor.edge_step - sensor.edge_overshoot / sensor.edge_rate) * STEP_US)
        error = _edge_error(plant, s)
        pitches = sensor.edge - sensor.read_edge + (error - sensor.read_error)
        sensor.speed = 1e6 * pitches / (max(edge_us - sensor.read_us, 1) * teeth_per_rad)
        sensor.read_edge, sensor.read_error, sensor.read_us, sensor.edge_rate = sensor.edge, error, edge_us, 0.0
    elif sensor.speed != 0.0:
        silent_us = max(step * STEP_US - sensor.read_us, 1)
        bound = 1e6 / (silent_us * teeth_per_rad) if silent_us < STANDSTILL_US else 0.0
        sensor.speed = min(max(sensor.speed, -bound), bound)


@kernel
def _noise(sensors: Sensors) -> float:
    """Even between -1 and 1, and the same in every run: the Park-Miller generator."""
    sensors.noise = (sensors.noise * 48271) % 2147483647
    return sensors.noise / 1073741823.5 - 1.0


@kernel
def current_noise(sensors: Sensors) -> float:
    """Even between -1 and 1."""
    sensors.current_noise = _scrambled(sensors.current_noise)
    return sensors.current_noise * (2 / WORD) - 1.0


@kernel
def _note(plant: Plant, reading: Reading, step: int) -> None:
    sensors = plant.sensors
    for s in range(sensors.count):
        sensor = sensors.speed[s]
        reading.speed[s] = sensor.speed
        if sensor.noisy:
            reading.speed[s] += _noise(sensors) * (NOISE_RAD_S + NOISE_SHARE * abs(sensor.speed))
        if sensor.no_direction or not sensor.signed:
            reading.speed[s] = abs(reading.speed[s])
    reading.engine_nm, reading.engine_age_ms = sensors.sent_nm, max(step - sensors.sent_step, 0)
    reading.oil_c = OPEN_WIRE_C if sensors.oil_wire_open else plant.supply.oil_c
    reading.supply_ok = 1 if plant.supply.pressure > SWITCH_OPENS else 0


@kernel
def take_reading(plant: Plant) -> None:
    """Read every sensor, one signal delay before the tick that will see the result."""
    sensors = plant.sensors
    for s in range(sensors.count):
        if not sensors.speed[s].stuck:
            _capture(plant, s)
    _note(plant, sensors.history[sensors.taken & sensors.history_mask], plant.step)
    sensors.taken += 1


@kernel
def prime(plant: Plant, readings: int) -> None:
    """Give the sensors the past of a machine that has long run as it does now, with `readings` on their way."""
    sensors = plant.sensors
    _send_torque(sensors, plant.engine.torque_nm, 0)
    for s in range(sensors.count):
        sensor = sensors.speed[s]
        sensor.speed, sensor.read_error = plant.shafts[sensor.shaft].speed, _edge_error(plant, s)
        if sensor.speed == 0.0:
            sensor.position, sensor.read_us = 0.5, -STANDSTILL_US
    while sensors.history_mask < readings:
        sensors.history_mask = 2 * sensors.history_mask + 1
    for _ in range(readings):
        _note(plant, sensors.history[sensors.taken], 0)
        sensors.taken += 1
