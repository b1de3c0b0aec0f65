"""The elements that belong to no gear: the converter's lock-up clutch, and the PTO brake."""

from ..actuation.records import Valves
from ..codes import Phase
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import mul_div, scale
from ..gears import pto_gear, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Machine, Role
from ..sizes import NEUTRAL
from ..units import MS_PER_S, as_capacity, energy_of, lasted_ms, power_w, torque_at_power, torque_for
from .demands import ask
from .records import Grip, Shifts, ShiftTuning


def work_lockup(
    machine: Machine,
    tuning: ShiftTuning,
    shifts: Shifts,
    wanted: bool,
    sensed: Sensed,
    estimates: Estimates,
    valves: Valves,
) -> None:
    """The converter gives up its torque as the slip falls, so a plain ramp lands softly."""
    converter = machine.converter
    lockup = shifts.lockup
    step = mul_div(machine.engine.rated_torque, machine.tick_ms, tuning.lockup_ramp_ms)
    if wanted:
        ready = valves.valve[converter.lockup].ready
        holds = ready and abs(sensed.engine_speed - sensed.input_speed) < tuning.slipping
        carries = lockup.torque > abs(estimates.flywheel.load)
        lockup.locked_ms = lasted_ms(lockup.locked_ms, holds and carries, machine.tick_ms)
        lockup.locked = lockup.locked or lockup.locked_ms >= tuning.lock_ms
        if ready and not lockup.locked:
            lockup.torque = as_capacity(lockup.torque + step)
    else:
        # What the flywheel gives beside the engine's own torque is what pulls it down, and is let go at once.
        torque = min(abs(estimates.flywheel.load), abs(estimates.engine_torque)) if lockup.locked else lockup.torque
        lockup.torque = as_capacity(torque - scale(step, tuning.relief))
        lockup.locked = False
        lockup.locked_ms = 0
    slipping = Grip.SLIP if wanted or lockup.torque > 0 else Grip.OPEN
    torque = scale(lockup.torque, converter.lockup_share)
    ask(shifts.demand[converter.lockup], Grip.CLOSED if lockup.locked else slipping, torque)


def _pto_is_released(machine: Machine, shifts: Shifts, diagnosis: Diagnosis, valves: Valves) -> bool:
    for index in range(machine.clutch_count):
        may_drive = valves.valve[index].stroke > 0 or diagnosis.element[index].cannot_open
        if machine.element[index].role == Role.PTO and may_drive:
            return False
    return shifts.pto.gear == NEUTRAL and shifts.pto.phase == Phase.IDLE


def work_pto_brake(
    machine: Machine,
    tuning: ShiftTuning,
    shifts: Shifts,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    valves: Valves,
) -> None:
    """It stops the implement once no PTO clutch can drive against it. One that is too heavy for it coasts first."""
    index = machine.clutch_count - 1
    brake = machine.element[index]
    if brake.role == Role.PTO_BRAKE:
        most = torque_at_power(scale(brake.max_power_w, tuning.power_margin), sensed.pto_speed)
        grip = Grip.CLOSED if most > brake.capacity else Grip.SLIP
        gear = pto_gear(machine, 1)
        speed = synchronous_speed(machine, gear, sensed.pto_speed)
        energy = energy_of(power_w(torque_for(machine.gear[gear].inertia, speed), speed), MS_PER_S // 2)
        cool = estimates.pack[index].temperature + energy // brake.heat_capacity < brake.max_temperature
        fits = energy == 0 or (cool and energy < scale(brake.max_energy, tuning.power_margin))
        released = _pto_is_released(machine, shifts, diagnosis, valves)
        ask(shifts.demand[index], grip if released and fits else Grip.OPEN, most)
