"""When the converter locks up."""

from ..codes import Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import scale
from ..gears import synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..shift.records import Shifts
from ..sizes import NEUTRAL
from ..units import after_ms, as_speed
from .guards import coming_engine_speed, is_near_limit
from .records import Action, Supervision, SupervisorTuning


def wants_lockup(
    machine: Machine,
    tuning: SupervisorTuning,
    supervision: Supervision,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> bool:
    """It locks once it only wastes power, stays locked through a shift, and opens before the engine would lug."""
    drive = shifts.drive
    order = supervision.drive
    if not machine.converter.has_lockup or drive.gear == NEUTRAL or drive.opening or drive.phase == Phase.INCH:
        return False
    if diagnosis.timed or diagnosis.limp_home or is_near_limit(machine, estimates, Role.LOCKUP, tuning.hot_margin):
        return False
    at_ease = drive.phase == Phase.IDLE and order.action == Action.CARRY_ON
    lockup_speed = scale(machine.engine.peak_speed, tuning.lockup_speed)
    if supervision.locks_up:  # until halfway down to idle
        gear = order.gear if order.action == Action.START else drive.plan.new
        lowest = (
            min(coming_engine_speed(tuning, sensed, estimates), sensed.input_speed) if at_ease else sensed.input_speed
        )
        coming = as_speed(sensed.output_speed + after_ms(estimates.acceleration, tuning.stall_horizon_ms))
        lowest = min(
            lowest, synchronous_speed(machine, gear, sensed.output_speed), synchronous_speed(machine, gear, coming)
        )
        return 2 * lowest > lockup_speed + machine.engine.idle_speed and (at_ease or shifts.lockup.locked)
    fast = sensed.input_speed > lockup_speed
    coupling = sensed.input_speed > scale(sensed.engine_speed, tuning.lockup_speed_ratio)
    return at_ease and drive.phase_ms >= machine.shift_time_ms and fast and coupling and sensed.brake_pedal.travel == 0
