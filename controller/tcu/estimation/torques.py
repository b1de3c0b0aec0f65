"""The torque that goes through the gearbox, and the load on the vehicle."""

from ..adaptation.records import Learning
from ..codes import Phase
from ..fixed import scale
from ..gears import turbine_torque
from ..inputs.records import Sensed
from ..machine import Machine
from ..observer import set_mass, track
from ..shift.records import Shift, Shifts
from ..units import acceleration_of, as_torque, sign
from .records import Estimates, EstimationTuning


def _follow_input(machine: Machine, estimates: Estimates, sensed: Sensed, shifts: Shifts) -> None:
    drag = scale(scale(sensed.input_speed, machine.gear[shifts.drive.gear].drag), sensed.viscosity)
    estimates.coupled = not machine.converter.present or shifts.lockup.locked
    if estimates.coupled:
        estimates.supplied = estimates.engine_torque
        estimates.through = as_torque(estimates.flywheel.load - drag)
    else:
        bridged = shifts.lockup.torque * sign(sensed.engine_speed - sensed.input_speed)
        estimates.supplied = as_torque(turbine_torque(machine, sensed.engine_speed, sensed.input_speed) + bridged)
        estimates.through = as_torque(estimates.supplied - drag)


def _output_torque(machine: Machine, estimates: Estimates, drive: Shift) -> int:
    if drive.phase == Phase.IDLE or drive.phase == Phase.FILL or drive.phase == Phase.HANDOVER:
        return scale(estimates.through, machine.gear[drive.gear].ratio)
    return scale(drive.torque, machine.gear[drive.plan.new].ratio)


def start_estimating(
    machine: Machine, estimates: Estimates, sensed: Sensed, shifts: Shifts, learning: Learning
) -> None:
    """After a reset the machine is taken to be in a steady state."""
    estimates.engine_torque = as_torque(sensed.engine_torque - learning.accessory_torque)
    set_mass(estimates.flywheel, sensed.engine_speed, estimates.engine_torque)
    _follow_input(machine, estimates, sensed, shifts)
    set_mass(estimates.vehicle, sensed.output_speed, _output_torque(machine, estimates, shifts.drive))


def estimate_torques(
    machine: Machine, tuning: EstimationTuning, estimates: Estimates, sensed: Sensed, shifts: Shifts, learning: Learning
) -> None:
    estimates.engine_torque = as_torque(sensed.engine_torque - learning.accessory_torque)
    track(
        estimates.flywheel,
        sensed.engine_speed,
        estimates.engine_torque,
        machine.engine.inertia,
        tuning.engine_bandwidth,
        machine.tick,
    )
    _follow_input(machine, estimates, sensed, shifts)
    torque = _output_torque(machine, estimates, shifts.drive)
    bandwidth = 0 if sensed.output_blind and shifts.drive.phase != Phase.IDLE else tuning.load_bandwidth
    track(estimates.vehicle, sensed.output_speed, torque, machine.vehicle_inertia, bandwidth, machine.tick)
    estimates.acceleration = acceleration_of(torque - estimates.vehicle.load, machine.vehicle_inertia)
    spare = estimates.engine_torque - estimates.flywheel.load
    estimates.engine_acceleration = acceleration_of(spare, machine.engine.inertia)
