"""What rules a gear out, at this speed and load. Heat is for `planning` to judge."""

from ..codes import Bound
from ..declare import look_up
from ..diagnostics.records import Diagnosis
from ..diagnostics.usable import is_usable
from ..estimation.records import Estimates
from ..fixed import scale
from ..gears import direction_of, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..shift.records import Shifts
from ..sizes import NEUTRAL
from ..units import over
from .records import SelectionTuning


def _overspeeds_implement(machine: Machine, tuning: SelectionTuning, gear: int, engine_speed: int) -> bool:
    most = scale(machine.pto_max_speed, tuning.speed_margin)
    return gear != NEUTRAL and engine_speed > synchronous_speed(machine, gear, most)


def drive_obstacle(
    machine: Machine,
    tuning: SelectionTuning,
    gear: int,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    shifts: Shifts,
) -> Bound:
    engine = machine.engine
    engaged = shifts.drive.gear
    speed = synchronous_speed(machine, gear, sensed.output_speed)
    if not is_usable(machine, diagnosis, gear, Role.DRIVE):
        return Bound.FAULT
    if speed > scale(engine.max_speed, tuning.speed_margin):
        return Bound.ENGINE_OVERSPEED
    if _overspeeds_implement(machine, tuning, shifts.pto.gear, speed):
        return Bound.PTO_OVERSPEED
    same_way = direction_of(machine, gear) == direction_of(machine, engaged)
    if not same_way or abs(machine.gear[gear].ratio) >= abs(machine.gear[engaged].ratio) or machine.converter.present:
        return Bound.NONE
    if speed < scale(engine.idle_speed, tuning.speed_margin):
        return Bound.ENGINE_STALL
    load = over(estimates.vehicle.load, machine.gear[gear].ratio)
    # Half of the torque backup is kept for the speed that the shift itself costs.
    full_load = look_up(engine.full_load, speed)
    most = scale(min(full_load, (full_load + engine.rated_torque) // 2) - engine.accessory_torque, tuning.load_margin)
    return Bound.ENGINE_TORQUE if load > most else Bound.NONE


def pto_obstacle(machine: Machine, tuning: SelectionTuning, gear: int, sensed: Sensed, diagnosis: Diagnosis) -> Bound:
    if not is_usable(machine, diagnosis, gear, Role.PTO):
        return Bound.FAULT
    return Bound.PTO_OVERSPEED if _overspeeds_implement(machine, tuning, gear, sensed.engine_speed) else Bound.NONE
