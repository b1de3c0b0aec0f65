"""What the measured currents close."""

from ..declare import look_up
from ..fixed import clamp, scale
from ..gears import as_gear, closes, is_overcurrent
from ..machine import Actuator, Machine, Role
from ..signals import MOST_READ_MA, Inputs, Outputs
from ..sizes import ALL_ELEMENTS, MAX_CURRENT_MA
from .records import Closure, Monitor, MonitorTuning


def _current_ma(actuator: Actuator, level: int) -> int:
    return clamp(look_up(actuator.current, level), 0, MAX_CURRENT_MA)


def _last_gear(machine: Machine) -> int:
    return as_gear(machine.forward_gears + machine.reverse_gears + machine.pto_gears)


def _with(elements: int, index: int, included: bool) -> int:
    return (elements | (int(included) << index)) & ALL_ELEMENTS


def start_monitor(machine: Machine, tuning: MonitorTuning, monitor: Monitor) -> None:
    for index in range(machine.clutch_count):
        actuator = machine.actuator[index]
        thresholds = monitor.thresholds[index]
        thresholds.open_ma = _current_ma(actuator, actuator.standby)
        thresholds.touching_ma = _current_ma(actuator, scale(actuator.kiss, tuning.touching))
        thresholds.loaded_ma = _current_ma(actuator, actuator.fill + tuning.loaded)
        thresholds.firm_ma = _current_ma(actuator, tuning.firm)
        role = machine.element[index].role
        monitor.drive_elements = _with(monitor.drive_elements, index, role == Role.DRIVE)
        monitor.pto_elements = _with(monitor.pto_elements, index, role == Role.PTO or role == Role.PTO_BRAKE)
        for gear in range(1, _last_gear(machine) + 1):
            monitor.gear_elements[gear] = _with(monitor.gear_elements[gear], index, closes(machine, gear, index))


def _add_up(machine: Machine, monitor: Monitor, closure: Closure, elements: int) -> None:
    """Every set that ties up is one that no gear closes. At the PTO, any two elements do."""
    if elements == closure.elements:
        return
    in_drive = elements & monitor.drive_elements
    at_pto = elements & monitor.pto_elements
    fits_a_gear = False
    closure.elements = elements
    closure.forward = False
    closure.reverse = False
    closure.pto = False
    for gear in range(1, _last_gear(machine) + 1):
        own = monitor.gear_elements[gear]
        fits_a_gear = fits_a_gear or in_drive & ~own == 0
        if own & ~elements == 0:
            closure.pto = closure.pto or own & at_pto != 0
            closure.forward = closure.forward or gear <= machine.forward_gears
            closure.reverse = closure.reverse or machine.gear[gear].number < 0
    closure.ties_up = not fits_a_gear or at_pto & (at_pto - 1) != 0


def _is_beyond(actuator: Actuator, current_ma: int, threshold_ma: int) -> bool:
    return current_ma > threshold_ma if actuator.hydraulic else current_ma < threshold_ma


def read_currents(machine: Machine, monitor: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    """A circuit that has failed is the diagnosis's to deal with: a short, or a coil that gets none of its current."""
    touching = 0
    loaded = 0
    firm = 0
    for index in range(machine.clutch_count):
        actuator = machine.actuator[index]
        thresholds = monitor.thresholds[index]
        measured_ma = clamp(inputs.solenoid_ma[index], 0, MOST_READ_MA)
        current_ma = measured_ma if actuator.hydraulic else max(measured_ma, outputs.solenoid_ma[index])
        if _is_beyond(actuator, current_ma, thresholds.touching_ma) and not is_overcurrent(actuator, measured_ma):
            touching = _with(touching, index, True)
            loaded = _with(loaded, index, _is_beyond(actuator, current_ma, thresholds.loaded_ma))
            firm = _with(firm, index, _is_beyond(actuator, current_ma, thresholds.firm_ma))
    _add_up(machine, monitor, monitor.touching, touching)
    _add_up(machine, monitor, monitor.loaded, loaded)
    _add_up(machine, monitor, monitor.firm, firm)
