"""The controller's three entry points. A tick runs down the components once; what one tells an earlier one waits."""

from .actuation.drive import actuate, start_valves
from .adaptation.accessories import learn_accessories
from .adaptation.commission import commission
from .adaptation.follow import learn_from_shift
from .adaptation.record import restore, watch_record, write_record
from .declare import clear
from .diagnostics.diagnose import diagnose
from .engine.request import lift_limits, request_engine
from .estimation.heat import estimate_heat, restore_heat
from .estimation.torques import estimate_torques, start_estimating
from .inputs.sense import first_sample, sense
from .monitor.closures import start_monitor
from .monitor.guard import guard
from .planning.assess import plan_paths
from .report import command, report
from .selection.choose import select
from .settings import Calibration
from .shift.demands import opposing_element
from .shift.paths import take_over, work_shifts
from .signals import Inputs, Outputs
from .state import State
from .stored import Stored
from .supervisor.permission import start_supervising
from .supervisor.supervise import supervise


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    """Start afresh, whatever the state's memory held, with what the stored record has kept."""
    clear(state)
    restore(cal.machine, state.learning, stored)
    restore_heat(cal.machine, state.estimates, state.learning)
    lift_limits(state.request)
    start_monitor(cal.machine, cal.monitor, state.monitor)


def save(cal: Calibration, state: State, stored: Stored) -> None:
    """Fill in the record that the next `reset` should be given. Call it between two steps."""
    clear(stored)
    write_record(cal.machine, cal.adaptation, state.learning, state.estimates, stored)


def _start(cal: Calibration, state: State) -> None:
    """The first tick finds the machine as it is, which may be in gear and on the move."""
    take_over(cal.machine, cal.shift, state.shifts, state.sensed)
    start_estimating(cal.machine, state.estimates, state.sensed, state.shifts, state.learning)
    start_valves(cal.machine, state.valves, state.shifts.demand, state.sensed, state.learning)
    start_supervising(cal.machine, cal.supervisor, state.supervision, state.sensed, state.shifts)
    state.started = True


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """One tick: sense, decide, and drive. Call it every `tick_ms`."""
    machine = cal.machine
    sensed = state.sensed
    estimates = state.estimates
    diagnosis = state.diagnosis
    supervision = state.supervision
    shifts = state.shifts
    valves = state.valves
    learning = state.learning

    if not state.started:
        first_sample(cal.inputs, sensed, inputs)
    sense(machine, cal.inputs, sensed, inputs, diagnosis, shifts, state.request)
    if not state.started:
        _start(cal, state)
    estimate_torques(machine, cal.estimation, estimates, sensed, shifts, learning)
    estimate_heat(machine, cal.estimation, estimates, sensed, diagnosis, shifts, valves, learning)
    diagnose(
        machine, cal.diagnostics, diagnosis, sensed, estimates, shifts, state.request, valves, learning, state.monitor
    )
    select(machine, cal.selection, state.selection, sensed, estimates, diagnosis, supervision, shifts)
    supervise(
        machine, cal.supervisor, supervision, sensed, estimates, diagnosis, state.selection, state.planning, shifts
    )
    plan_paths(machine, cal.planning, state.planning, sensed, estimates, diagnosis, supervision, shifts, learning)
    work_shifts(machine, cal.shift, shifts, sensed, estimates, diagnosis, supervision, state.planning, valves)
    commission(machine, cal.adaptation, learning, sensed, estimates, diagnosis, shifts, valves)
    request_engine(machine, cal.engine, state.request, sensed, estimates, diagnosis, supervision, shifts, learning)
    actuate(machine, cal.actuation, valves, shifts.demand, opposing_element(shifts.drive), sensed, diagnosis, learning)
    learn_accessories(machine, cal.adaptation, learning, sensed, estimates, diagnosis, shifts)
    learn_from_shift(machine, cal.adaptation, learning, sensed, diagnosis, shifts, valves)
    watch_record(machine, cal.adaptation, learning, sensed, estimates, diagnosis)
    command(machine, state, outputs)
    guard(machine, cal.monitor, state.monitor, inputs, outputs)
    report(machine, state, outputs)
