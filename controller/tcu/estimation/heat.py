"""Each element's slip, slip work and temperature."""

from ..actuation.records import Valves
from ..adaptation.records import Learning
from ..codes import Phase
from ..diagnostics.records import Diagnosis
from ..fixed import clamp, mul_div, scale
from ..gears import closes, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Element, Machine, Role
from ..plan import Kind
from ..shift.records import Shift, Shifts
from ..sizes import MAX_POWER_W, MAX_TEMPERATURE, MIN_TEMPERATURE, NEUTRAL, SENSORS
from ..units import as_energy, as_speed, energy_of, lasted_ms, over, power_w
from .records import Estimates, EstimationTuning, Pack


def _is_sound(machine: Machine, sensed: Sensed, place: int) -> bool:
    signal = sensed.signal[place]
    return signal.lively and signal.has_direction == machine.sensor[place].signed


def _all_sound(machine: Machine, sensed: Sensed) -> bool:
    for place in range(SENSORS):
        if machine.sensor[place].present and not _is_sound(machine, sensed, place):
            return False
    return True


def _own_sound(machine: Machine, element: Element, sensed: Sensed) -> bool:
    """Those that its slip is made of."""
    for place in range(SENSORS):
        if element.slip_weight[place] != 0 and not _is_sound(machine, sensed, place):
            return False
    return True


def _measured_slip(element: Element, sensed: Sensed) -> int:
    slip = 0
    for place in range(SENSORS):
        if element.slip_weight[place] != 0:
            slip += scale(sensed.reading[place], element.slip_weight[place])
    return slip


def _slip_in_gear(machine: Machine, shift: Shift, index: int, input_speed: int, driven_speed: int) -> int:
    """While a gear's other elements hold, all of its slip is in this one. Power gives the pack's share of it."""
    plan = shift.plan
    if shift.gear == NEUTRAL and shift.phase == Phase.IDLE:
        return 0
    if shift.gear == plan.new and closes(machine, shift.gear, index):
        slip = input_speed - synchronous_speed(machine, shift.gear, driven_speed)
        return over(slip, machine.gear[shift.gear].share[index]) if index == plan.oncoming else 0
    if index == plan.oncoming:
        return over(shift.oncoming_slip, scale(plan.oncoming_share, shift.oncoming_ratio))
    if index == plan.offgoing:
        return over(shift.offgoing_slip, scale(plan.offgoing_share, shift.offgoing_ratio))
    return 0


def _inferred_slip(machine: Machine, sensed: Sensed, shifts: Shifts, learning: Learning, index: int) -> int:
    element = machine.element[index]
    if element.role == Role.LOCKUP:
        return over(sensed.engine_speed - sensed.input_speed, machine.converter.lockup_share)
    if element.role == Role.DRIVE and learning.calibrating:
        trial = learning.routine.trial
        tried = index == trial.element and closes(machine, trial.gear, index)
        return over(sensed.input_speed, machine.gear[trial.gear].share[index]) if tried else 0
    if element.role == Role.DRIVE:
        return _slip_in_gear(machine, shifts.drive, index, sensed.input_speed, sensed.output_speed)
    if element.role == Role.PTO:
        return _slip_in_gear(machine, shifts.pto, index, sensed.engine_speed, sensed.pto_speed)
    return sensed.pto_speed


def _warm(machine: Machine, tuning: EstimationTuning, element: Element, pack: Pack, torque: int) -> None:
    slips = torque > 0 and abs(pack.slip) > tuning.locked_slip
    pack.power_w = clamp(scale(power_w(torque, abs(pack.slip)), tuning.heat_margin), 0, MAX_POWER_W) if slips else 0
    pack.quiet_ms = lasted_ms(pack.quiet_ms, not slips, machine.tick_ms)
    work = energy_of(pack.power_w, machine.tick_ms) if slips else 0
    pack.energy = as_energy(pack.energy + work) if pack.quiet_ms < tuning.engagement_gap_ms else 0
    if slips or pack.heat > 0:
        pack.heat = as_energy(pack.heat + work - scale(pack.heat, element.cooling))


def _felt_torque(estimates: Estimates, shifts: Shifts) -> int:
    """In an engagement all that leaves the engine goes through one element, whatever its friction."""
    plan = shifts.drive.plan
    slipping = shifts.drive.phase != Phase.IDLE and shifts.drive.oncoming > 0 and plan.kind == Kind.ENGAGE
    alone = shifts.pto.gear == NEUTRAL and shifts.pto.phase == Phase.IDLE
    return scale(estimates.through, plan.oncoming_share) if slipping and alone else 0


def restore_heat(machine: Machine, estimates: Estimates, learning: Learning) -> None:
    """There is no clock to say how long the power was off, so no cooling is credited."""
    for index in range(machine.clutch_count):
        estimates.pack[index].heat = as_energy(
            mul_div(learning.element[index].saved_rise, machine.element[index].heat_capacity, 1)
        )


def estimate_heat(
    machine: Machine,
    tuning: EstimationTuning,
    estimates: Estimates,
    sensed: Sensed,
    diagnosis: Diagnosis,
    shifts: Shifts,
    valves: Valves,
    learning: Learning,
) -> None:
    all_sound = _all_sound(machine, sensed)
    felt_torque = _felt_torque(estimates, shifts)
    for index in range(machine.clutch_count):
        element = machine.element[index]
        pack = estimates.pack[index]
        torque = valves.valve[index].torque - diagnosis.element[index].unfelt_torque
        torque = max(torque, felt_torque if index == shifts.drive.plan.oncoming else 0)
        pack.measured = element.measured and (all_sound or _own_sound(machine, element, sensed))
        slip = (
            _measured_slip(element, sensed)
            if pack.measured
            else _inferred_slip(machine, sensed, shifts, learning, index)
        )
        pack.slip = as_speed(slip)
        _warm(machine, tuning, element, pack, torque)
        rise = pack.heat // element.heat_capacity if pack.heat > 0 else 0
        pack.temperature = clamp(sensed.oil_temperature + rise, MIN_TEMPERATURE, MAX_TEMPERATURE)
