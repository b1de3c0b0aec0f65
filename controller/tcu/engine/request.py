"""One tick of `engine`."""

from ..adaptation.records import Learning
from ..codes import Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import ONE, clamp, mul_div, scale
from ..gears import jerk_slope, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine
from ..shift.records import Shift, Shifts
from ..sizes import MAX_SPEED, MAX_TORQUE, NEUTRAL
from ..supervisor.records import Supervision
from ..units import after_ms, as_torque, blend, over
from .records import EngineRequest, EngineTuning


def lift_limits(request: EngineRequest) -> None:
    request.torque_limit = MAX_TORQUE
    request.speed_limit = MAX_SPEED
    request.ramp_speed = MAX_SPEED


def _implement_speed(machine: Machine, tuning: EngineTuning, gear: int) -> int:
    return synchronous_speed(machine, gear, scale(machine.pto_max_speed, tuning.implement_margin))


def _cooling_speed(machine: Machine, tuning: EngineTuning, sensed: Sensed) -> int:
    """A converter's heat goes with the cube of the engine's speed, which is taken back as the oil nears its limit."""
    engine = machine.engine
    left = over(machine.max_oil_temperature - sensed.oil_temperature, tuning.oil_margin)
    if not machine.converter.present or left >= ONE:
        return MAX_SPEED
    # A turbine that is all but stalled still overheats the oil at a working speed, so it ends at idle.
    working = blend(engine.eased_speed, engine.high_idle_speed, max(left, 0))
    return min(working, blend(engine.idle_speed, engine.high_idle_speed, clamp(2 * left, 0, ONE)))


def _engaging_speed(machine: Machine, shift: Shift) -> int:
    """The clutch pedal leaves the engine to the driver, who may need it for the hydraulics."""
    engaging = shift.phase != Phase.IDLE and shift.phase != Phase.INCH and not shift.opening
    if not engaging or shift.plan.engine_speed == MAX_SPEED:
        return MAX_SPEED
    # The machine may have slowed since the plan was made.
    return min(shift.plan.engine_speed, max(shift.driven_speed + machine.engine.droop, machine.engine.eased_speed))


def _torque_limit(
    machine: Machine,
    tuning: EngineTuning,
    request: EngineRequest,
    sensed: Sensed,
    slows: bool,
    drive: Shift,
    offset: int,
) -> int:
    """A slipping element hides a step of the engine's torque. In a locked gear it must come down on a ramp."""
    upshifts = drive.phase == Phase.SYNCHRONISE and drive.plan.engine_torque != MAX_TORQUE
    if upshifts and sensed.engine_speed > drive.plan.floor_speed:
        return drive.engine_torque + offset
    if not slows:
        # A late swap of the secondaries tugs at the engine, and its governor would answer just as the gear locks.
        tugged = drive.plan.multiple and drive.plan.old_ratio < ONE and drive.secondary_ms > 0
        held = max(over(drive.load, drive.plan.old_ratio), 0) + offset
        return held if tugged and drive.phase != Phase.IDLE else MAX_TORQUE
    fall = scale(scale(jerk_slope(machine, drive.gear), tuning.slowing_jerk), machine.tick)
    return max(
        (sensed.engine_torque if request.torque_limit == MAX_TORQUE else request.torque_limit) - fall,
        -machine.engine.drag_torque,
    )


def _ramp_speed(machine: Machine, tuning: EngineTuning, request: EngineRequest, sensed: Sensed, goal: int) -> int:
    """Every limit is given back by way of the set speed, on a ramp that starts from the present torque."""
    engine = machine.engine
    if request.torque_limit != MAX_TORQUE:
        return sensed.engine_speed + mul_div(engine.droop, sensed.engine_torque, engine.rated_torque)
    speed = request.ramp_speed + scale(scale(engine.droop, tuning.recovery), machine.tick)
    return goal if speed > engine.high_idle_speed + engine.droop else min(speed, goal)


def request_engine(
    machine: Machine,
    tuning: EngineTuning,
    request: EngineRequest,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    supervision: Supervision,
    shifts: Shifts,
    learning: Learning,
) -> None:
    drive = shifts.drive
    pto = shifts.pto
    slows = supervision.slows_engine
    request.torque_limit = as_torque(
        _torque_limit(machine, tuning, request, sensed, slows, drive, learning.accessory_torque)
    )
    speed = _ramp_speed(
        machine, tuning, request, sensed, min(_engaging_speed(machine, drive), _engaging_speed(machine, pto))
    )
    request.ramp_speed = clamp(speed, machine.engine.idle_speed, MAX_SPEED)
    limit = request.ramp_speed if request.torque_limit == MAX_TORQUE else MAX_SPEED
    limit = min(limit, _cooling_speed(machine, tuning, sensed))
    if pto.gear != NEUTRAL:
        overshoot = after_ms(max(estimates.engine_acceleration, 0), tuning.governor_lag_ms)
        limit = min(limit, _implement_speed(machine, tuning, pto.gear) - overshoot)
    if pto.phase != Phase.IDLE and pto.plan.new != NEUTRAL:
        limit = min(limit, _implement_speed(machine, tuning, pto.plan.new))
    if learning.calibrating:
        limit = learning.test_speed
    request.speed_limit = max(min(limit, diagnosis.test_speed) if diagnosis.test_speed != 0 else limit, 0)
