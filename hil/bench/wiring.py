"""The wires between the plant and the controller: physical values to the controller's counts, and back."""

import math

from controller.interface.codes import FAULT_COUNT, MODE_COUNT
from hil.bench.state import Rig, Wire
from hil.judge.drive import note_commands
from hil.judge.state import Shift
from hil.judge.symptoms import REACTING_STEPS
from hil.plant.actuators import measured_ma
from hil.plant.compiled import Words, kernel
from hil.plant.sensors import current_noise
from hil.scenario.controls import BRAKE_OFFSET, CLUTCH_OFFSET, CLUTCH_PEDAL, THROTTLE

OLDEST_MS = 3_600_000
DIGEST_MASK = 2**63 - 1
DIGEST_FACTOR = 0x5851F42D4C957F2D
_SQUARE, _FOURTH_POWER = (DIGEST_FACTOR**power & DIGEST_MASK for power in (2, 4))


@kernel
def _put(inputs: Words, wire: Wire, index: int, value: float) -> None:
    if wire.counts:
        inputs[wire.offset + index] = math.floor(min(max(value * wire.counts, -2e9), 2e9) + 0.5)


@kernel
def _get(outputs: Words, wire: Wire, index: int, otherwise: float) -> float:
    return int(outputs[wire.offset + index]) / wire.counts if wire.counts else otherwise


@kernel
def _code(outputs: Words, wire: Wire) -> int:
    return int(outputs[wire.offset]) if wire.counts else 0


@kernel
def _write_levers(rig: Rig, inputs: Words) -> None:
    controls, at, channels = rig.controls, rig.inputs, rig.controls.channels
    since = rig.plant.step - controls.bounce_step
    bounces = since < controls.bounce_steps and since // rig.tick_steps % 2 == 0
    _put(inputs, at.direction, 0, 0.0 if bounces else float(min(max(controls.gear, -1), 1)))
    _put(inputs, at.gear, 0, float(controls.gear_lever))
    _put(inputs, at.pto_gear, 0, float(controls.pto))
    _put(inputs, at.throttle, 0, channels[THROTTLE].value)
    pedal = channels[CLUTCH_PEDAL].value
    _put(inputs, at.clutch_pedal, 0, pedal + (1.0 - pedal) * channels[CLUTCH_OFFSET].value)
    _put(inputs, at.brake_pedal, 0, controls.brake + (1.0 - controls.brake) * channels[BRAKE_OFFSET].value)
    _put(inputs, at.park_brake, 0, float(controls.park_brake))
    _put(inputs, at.seat_empty, 0, float(controls.seat_empty))
    _put(inputs, at.commission, 0, float(controls.commission))


@kernel
def write_inputs(rig: Rig, inputs: Words) -> None:
    plant, at = rig.plant, rig.inputs
    reading = plant.sensors.history[rig.ticks & plant.sensors.history_mask]
    for s in range(plant.sensors.count):
        _put(inputs, at.speed[s], 0, reading.speed[s])
    _put(inputs, at.oil_temperature, 0, reading.oil_c)
    _put(inputs, at.engine_torque, 0, reading.engine_nm)
    _put(inputs, at.engine_age_ms, 0, float(min(reading.engine_age_ms, OLDEST_MS)))
    for c in range(plant.gearbox.clutch_count):
        clutch = plant.clutches[c]
        noise_ma = clutch.noise_ma * current_noise(plant.sensors) if clutch.noise_ma else 0.0
        _put(inputs, at.solenoid_ma, c, max(measured_ma(clutch) + noise_ma, 0.0))
    _put(inputs, at.supply_ok, 0, float(reading.supply_ok))
    _put(inputs, at.supply_voltage, 0, plant.supply.nominal_v * plant.supply.voltage_share)
    _write_levers(rig, inputs)


@kernel
def _note_prediction(rig: Rig, outputs: Words, shift: Shift) -> None:
    """Slip work adds up over a request's predictions; the timing reported is that of the largest."""
    at = rig.outputs
    work_j = _get(outputs, at.predicted_slip_work, 0, 0.0)
    if shift.predictions == 0 or work_j > shift.largest_prediction_j:
        shift.largest_prediction_j = work_j
        shift.predicted_temperature_c = _get(outputs, at.predicted_temperature, 0, 0.0)
        shift.ramp_ms, shift.overlap_ms = _get(outputs, at.ramp_ms, 0, 0.0), _get(outputs, at.overlap_ms, 0, 0.0)
    shift.predictions += 1
    shift.predicted_slip_work_j += work_j
    shift.worst_slip_work_j += _get(outputs, at.worst_slip_work, 0, math.nan)
    shift.predicted_power_w = max(shift.predicted_power_w, _get(outputs, at.predicted_power_w, 0, 0.0))


@kernel
def _mix(digest: int, outputs: Words) -> int:
    """A polynomial hash of the words. Its high bits are folded down each tick, so that every bit counts."""
    whole = len(outputs) - len(outputs) % 4
    for i in range(0, whole, 4):  # four at a time, so that few products wait for one another
        pair, next_pair = (
            int(outputs[i]) * DIGEST_FACTOR + int(outputs[i + 1]),
            int(outputs[i + 2]) * DIGEST_FACTOR + int(outputs[i + 3]),
        )
        digest = digest * _FOURTH_POWER + (pair * _SQUARE + next_pair)
    for i in range(whole, len(outputs)):
        digest = digest * DIGEST_FACTOR + int(outputs[i])
    digest = (digest * DIGEST_FACTOR + 1) & DIGEST_MASK
    return digest ^ (digest >> 29)


@kernel
def _read_commissioning(rig: Rig, outputs: Words) -> None:
    """What it says of the routine is kept when it falls idle again."""
    claims, at = rig.claims, rig.outputs
    claims.commissioning = _code(outputs, at.commissioning)
    if claims.commissioning:
        claims.last_commissioning = claims.commissioning
        for c in range(rig.plant.gearbox.clutch_count):
            claims.commissioning_result[c] = int(_get(outputs, at.commissioning_result, c, 0.0))


@kernel
def _read_labels(rig: Rig, outputs: Words, shifts: list[Shift]) -> None:
    claims, at = rig.claims, rig.outputs
    claims.phase, claims.bound = _code(outputs, at.phase), _code(outputs, at.bound)
    claims.has_reported_phase |= int(claims.phase != 0)
    claims.mode = _code(outputs, at.mode) % MODE_COUNT
    if claims.mode_step[claims.mode] == 0:
        claims.mode_step[claims.mode] = rig.plant.step + 1
    predictions = _code(outputs, at.predictions)
    predicted, claims.predictions = predictions != claims.predictions, predictions
    if rig.judge.shift_open:
        shift = shifts[rig.judge.shift_count - 1]
        shift.bound = claims.bound if claims.bound else shift.bound
        if predicted and at.predicted_slip_work.counts:
            _note_prediction(rig, outputs, shift)


@kernel
def read_outputs(rig: Rig, outputs: Words, shifts: list[Shift]) -> None:
    claims, plant, at = rig.claims, rig.plant, rig.outputs
    rig.ticks += 1
    rig.digest = _mix(rig.digest, outputs)
    for c in range(plant.gearbox.clutch_count):
        plant.clutches[c].command_ma = max(_get(outputs, at.solenoid_ma, c, 0.0), 0.0)
    note_commands(rig.judge.drive, plant, rig.tick_steps)
    obeys = not plant.engine.ignores_limits
    claims.torque_limit_nm = _get(outputs, at.engine_torque_limit, 0, math.inf)
    claims.speed_limit = _get(outputs, at.engine_speed_limit, 0, math.inf)
    plant.engine.torque_limit_nm = claims.torque_limit_nm if obeys else math.inf
    plant.engine.speed_limit = claims.speed_limit if obeys else math.inf
    claims.warning = int(_code(outputs, at.driver_warning) != 0)
    plant.chassis.park_wanted = int(_code(outputs, at.park_brake_request) != 0 or rig.controls.park_brake != 0)
    raised = _code(outputs, at.faults) & ~claims.faults
    if raised:
        claims.faults |= raised
        rig.judge.safety.grace_steps = min(rig.judge.safety.grace_steps, REACTING_STEPS)
        for code in range(FAULT_COUNT):
            if raised >> code & 1:
                claims.fault_step[code] = plant.step + 1
    _read_labels(rig, outputs, shifts)
    _read_commissioning(rig, outputs)
