"""The wires between the plant and the controller: physical values to the controller's counts, and back."""

import math

from controller.tcu.codes import FAULT_COUNT
from controller.tcu.sizes import FULL_TRAVEL, MAX_TIME_MS
from hil.bench.state import Rig
from hil.judge.state import PER_K, Shift
from hil.plant.actuators import measured_ma
from hil.plant.compiled import Words, kernel
from hil.plant.state import ENGINE, HISTORY, PTO
from hil.scenario.controls import BRAKE_PEDAL, CLUTCH_PEDAL, THROTTLE

PER_RAD_S = 100
PER_NM = 100
DIGEST_MASK = 2**63 - 1
DIGEST_FACTOR = 0x5851F42D4C957F2D


@kernel
def _counts(value: float) -> int:
    return math.floor(min(max(value, -2e9), 2e9) + 0.5)


@kernel
def write_inputs(rig: Rig, inputs: Words) -> None:
    controls = rig.controls
    plant, at = rig.plant, rig.wiring
    reading = plant.sensors.history[rig.ticks & (HISTORY - 1)]
    inputs[at.engine_speed] = _counts(PER_RAD_S * abs(reading.speed[ENGINE]))
    for g in range(plant.group_count):
        inputs[at.shaft_speed + g] = _counts(PER_RAD_S * reading.speed[g + 1])
    inputs[at.pto_speed] = _counts(PER_RAD_S * reading.speed[PTO])
    inputs[at.oil_temperature] = _counts(PER_K * reading.oil_c)
    inputs[at.engine_torque] = _counts(PER_NM * reading.engine_nm)
    inputs[at.engine_age_ms] = min(reading.engine_age_ms, MAX_TIME_MS)
    for c in range(plant.clutch_count):
        inputs[at.measured_ma + c] = int(measured_ma(plant.clutches[c]) + 0.5)
    inputs[at.supply_ok] = reading.supply_ok
    inputs[at.direction] = min(max(controls.gear, -1), 1)
    inputs[at.gear] = controls.gear_lever
    inputs[at.pto_gear] = controls.pto
    inputs[at.throttle] = _counts(FULL_TRAVEL * controls.channels[THROTTLE].value)
    inputs[at.clutch_pedal] = _counts(FULL_TRAVEL * controls.channels[CLUTCH_PEDAL].value)
    inputs[at.brake_pedal] = _counts(FULL_TRAVEL * controls.channels[BRAKE_PEDAL].value)


@kernel
def _note_prediction(rig: Rig, outputs: Words, shift: Shift) -> None:
    """Slip work adds up over a request's predictions; the timing reported is that of the largest."""
    at = rig.wiring
    work = int(outputs[at.predicted_slip_work])
    if shift.predictions == 0 or work > shift.largest_prediction:
        shift.largest_prediction, shift.predicted_temperature = work, int(outputs[at.predicted_temperature])
        shift.ramp_ms, shift.overlap_ms = int(outputs[at.ramp_ms]), int(outputs[at.overlap_ms])
    shift.predictions += 1
    shift.predicted_slip_work += work
    shift.predicted_power_w = max(shift.predicted_power_w, int(outputs[at.predicted_power_w]))


@kernel
def _mix(digest: int, outputs: Words) -> int:
    """A polynomial hash of the words. Its high bits are folded down each tick, so that every bit counts."""
    for i in range(len(outputs)):
        digest = digest * DIGEST_FACTOR + int(outputs[i])
    digest = (digest * DIGEST_FACTOR + 1) & DIGEST_MASK
    return digest ^ (digest >> 29)


@kernel
def read_outputs(rig: Rig, outputs: Words, shifts: list[Shift]) -> None:
    claims = rig.claims
    plant, at = rig.plant, rig.wiring
    rig.ticks += 1
    rig.digest = _mix(rig.digest, outputs)
    for c in range(plant.clutch_count):
        plant.clutches[c].command_ma = float(max(int(outputs[at.solenoid_ma + c]), 0))
    obeys = not plant.engine.ignores_limits
    claims.torque_limit_nm = int(outputs[at.engine_torque_limit]) / PER_NM
    claims.speed_limit = int(outputs[at.engine_speed_limit]) / PER_RAD_S
    plant.engine.torque_limit_nm = claims.torque_limit_nm if obeys else math.inf
    plant.engine.speed_limit = claims.speed_limit if obeys else math.inf
    claims.phase, claims.request, claims.bound = (
        int(outputs[at.phase]),
        int(outputs[at.request]),
        int(outputs[at.bound]),
    )
    claims.mode = int(outputs[at.mode]) & 3
    if claims.mode_step[claims.mode] == 0:
        claims.mode_step[claims.mode] = plant.step + 1
    raised = int(outputs[at.faults]) & ~claims.faults
    if raised:
        claims.faults |= raised
        for code in range(FAULT_COUNT):
            if raised >> code & 1:
                claims.fault_step[code] = plant.step + 1
    if outputs[at.predictions] != claims.predictions:
        claims.predictions = int(outputs[at.predictions])
        if rig.judge.shift_open:
            _note_prediction(rig, outputs, shifts[rig.judge.shift_count - 1])
