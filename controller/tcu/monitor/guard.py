"""One tick of `monitor`."""

from ..fixed import clamp
from ..gears import is_overcurrent
from ..machine import Machine
from ..signals import MOST_READ_MA, Inputs, Outputs
from ..units import lasted_ms
from .closures import read_currents
from .levers import follow_levers
from .records import Closure, Leave, Monitor, MonitorTuning


def _fights(closure: Closure, allowed_ms: int, tick_ms: int) -> bool:
    closure.tied_ms = lasted_ms(closure.tied_ms, closure.ties_up, tick_ms)
    return closure.tied_ms > allowed_ms


def _is_unasked(tuning: MonitorTuning, leave: Leave, closed: bool, tick_ms: int) -> bool:
    """Twice the levers' debounce, since the rest of the law may see a lever move before the monitor does."""
    leave.unasked_ms = lasted_ms(leave.unasked_ms, closed and leave.left_ms == 0, tick_ms)
    return leave.unasked_ms > 2 * tuning.settle_ms


def _drives_unasked(tuning: MonitorTuning, monitor: Monitor, tick_ms: int) -> bool:
    """The elements of a swap may add up to a gear of the other direction as well. That is a tie-up, and no drive."""
    closed = monitor.touching
    may_touch = monitor.touches.left_ms > 0
    swaps = closed.forward and closed.reverse and (monitor.forward.left_ms > 0 or monitor.reverse.left_ms > 0)
    forward = _is_unasked(tuning, monitor.forward, closed.forward and not (swaps or may_touch), tick_ms)
    reverse = _is_unasked(tuning, monitor.reverse, closed.reverse and not (swaps or may_touch), tick_ms)
    pto = _is_unasked(tuning, monitor.pto, monitor.loaded.pto if may_touch else closed.pto, tick_ms)
    return forward or reverse or pto


def _open_everything(machine: Machine, monitor: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    for index in range(machine.clutch_count):
        shorted = is_overcurrent(machine.actuator[index], clamp(inputs.solenoid_ma[index], 0, MOST_READ_MA))
        outputs.solenoid_ma[index] = 0 if shorted else monitor.thresholds[index].open_ma
    outputs.driver_warning = 1


def guard(machine: Machine, tuning: MonitorTuning, monitor: Monitor, inputs: Inputs, outputs: Outputs) -> None:
    tick_ms = machine.tick_ms
    read_currents(machine, monitor, inputs, outputs)
    follow_levers(machine, tuning, monitor, inputs)
    loaded_tie_up = _fights(monitor.loaded, tuning.loaded_tie_up_ms, tick_ms)
    firm_tie_up = _fights(monitor.firm, tuning.firm_tie_up_ms, tick_ms)
    unasked = _drives_unasked(tuning, monitor, tick_ms)
    monitor.tripped = monitor.tripped or loaded_tie_up or firm_tie_up or unasked
    if monitor.tripped:
        _open_everything(machine, monitor, inputs, outputs)
