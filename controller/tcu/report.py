"""The outputs: what acts on the machine, and what the controller says of itself."""

from .codes import FAULT_COUNT, Phase, Request
from .declare import clear
from .machine import Machine
from .signals import Outputs
from .sizes import NEUTRAL
from .state import State
from .units import as_torque, over


def command(machine: Machine, state: State, outputs: Outputs) -> None:
    clear(outputs)
    for index in range(machine.clutch_count):
        outputs.solenoid_ma[index] = state.valves.valve[index].current_ma
    outputs.engine_torque_limit = state.request.torque_limit
    outputs.engine_speed_limit = state.request.speed_limit
    outputs.driver_warning = int(state.supervision.warning)
    outputs.park_brake_request = int(state.supervision.park_brake)


def _report_estimates(machine: Machine, state: State, outputs: Outputs) -> None:
    for index in range(machine.clutch_count):
        outputs.temperature[index] = state.estimates.pack[index].temperature
        outputs.estimated_torque[index] = state.valves.valve[index].torque
    gear = state.shifts.drive.plan.new
    load = over(state.estimates.vehicle.load, machine.gear[gear].ratio) if gear != NEUTRAL else 0
    outputs.estimated_load = as_torque(load)
    prediction = state.planning.published
    outputs.predictions = state.planning.published_count
    outputs.predicted_slip_work = prediction.slip_work
    outputs.worst_slip_work = prediction.worst_slip_work
    outputs.predicted_power_w = prediction.power_w
    outputs.predicted_temperature = prediction.temperature
    outputs.predicted_slip_ms = prediction.slip_ms
    outputs.ramp_ms = prediction.ramp_ms
    outputs.overlap_ms = prediction.overlap_ms
    outputs.plateau_torque = prediction.plateau


def report(machine: Machine, state: State, outputs: Outputs) -> None:
    """The drive speaks for both paths, unless only the PTO has something to say."""
    drive = state.shifts.drive
    pto = state.shifts.pto
    supervision = state.supervision
    aim = NEUTRAL if drive.opening else drive.plan.new
    outputs.gear = machine.gear[drive.gear].number
    outputs.target_gear = machine.gear[drive.gear if drive.phase == Phase.IDLE else aim].number
    outputs.pto_gear = machine.gear[pto.gear].number
    outputs.phase = int(pto.phase if drive.phase == Phase.IDLE else drive.phase)
    outputs.mode = int(supervision.mode)
    for_pto = supervision.drive.request == Request.MET
    outputs.request = int(supervision.pto.request if for_pto else supervision.drive.request)
    outputs.bound = int(supervision.pto.bound if for_pto else supervision.drive.bound)
    outputs.faults = state.diagnosis.faults
    for fault in range(FAULT_COUNT):
        outputs.fault_place[fault] = state.diagnosis.place[fault]
    _report_estimates(machine, state, outputs)
    outputs.wants_save = int(state.learning.wants_save)
    routine = state.learning.routine
    outputs.commissioning = int(routine.status)
    for index in range(machine.clutch_count):
        outputs.commissioning_result[index] = int(routine.element[index].finding)
