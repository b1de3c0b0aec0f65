"""One tick of `shift`. The drive and the PTO are two instances of one law."""

from ..actuation.records import Valves
from ..codes import Phase
from ..declare import look_up
from ..diagnostics.records import Diagnosis
from ..estimation.records import Estimates
from ..fixed import ONE, scale
from ..gears import closes, drive_gear, is_oncoming, pto_gear, synchronous_speed
from ..inputs.records import Sensed
from ..machine import Engine, Machine, Role
from ..plan import Kind
from ..planning.records import Assessment, Planning
from ..sizes import ENGINE_SENSOR, MAX_TORQUE, NEUTRAL, PTO_SENSOR
from ..supervisor.records import Action, Supervision
from ..units import as_capacity, as_speed, lasted_ms, over, sign, torque_at_power, torque_for
from .accessories import work_lockup, work_pto_brake
from .demands import ask, ask_elements, preselect
from .inertia_phase import passes_nothing
from .orders import begin_opening, ease_parting_element, start, stop_opening, take_plan, turn_back
from .phases import have_swapped, offgoing_doubt, run_phase
from .records import Grip, Shift, Shifts, ShiftTuning


def _slip_in(machine: Machine, gear: int, speed: int, driven_speed: int) -> int:
    return abs(speed - synchronous_speed(machine, gear, driven_speed))


def _take_over(machine: Machine, tuning: ShiftTuning, shift: Shift, gear: int, speed: int, driven_speed: int) -> None:
    """At a crawl several gears may seem locked, so a later one replaces an earlier only if it fits better."""
    most = tuning.slipping if shift.gear == NEUTRAL else _slip_in(machine, shift.gear, speed, driven_speed)
    if gear != NEUTRAL and _slip_in(machine, gear, speed, driven_speed) < most:
        shift.gear = gear
        shift.plan.new = gear
        shift.plan.oncoming = machine.gear[gear].parting


def take_over(machine: Machine, tuning: ShiftTuning, shifts: Shifts, sensed: Sensed) -> None:
    """After a reset, keep a gear that the speeds show locked, if it goes the way that its lever asks."""
    if sensed.engine_running:
        gear = drive_gear(machine, sensed.drive.position)
        _take_over(machine, tuning, shifts.drive, gear, sensed.input_speed, sensed.output_speed)
        for number in range(max(machine.forward_gears, machine.reverse_gears)):  # the reset may have cut a shift short
            gear = drive_gear(machine, sign(sensed.drive.position) * (number + 1))
            _take_over(machine, tuning, shifts.drive, gear, sensed.input_speed, sensed.output_speed)
        gear = pto_gear(machine, sensed.pto.position)
        _take_over(machine, tuning, shifts.pto, gear, sensed.engine_speed, sensed.pto_speed)
    ask_elements(machine, tuning, shifts.drive, Role.DRIVE, shifts.demand)
    ask_elements(machine, tuning, shifts.pto, Role.PTO, shifts.demand)


def _pedal_torque(machine: Machine, tuning: ShiftTuning, shift: Shift, sensed: Sensed) -> int:
    """Against the brake, a clutch that could not lock without a stall only creeps."""
    rated = machine.engine.rated_torque
    torque = MAX_TORQUE
    if sensed.clutch_pedal.travel > 0:
        torque = scale(rated, look_up(tuning.pedal_torque, sensed.clutch_pedal.travel))
    too_slow = (shift.at_rest or 0 < shift.driven_speed < machine.engine.floor_speed) and not machine.converter.present
    if sensed.brake_pedal.travel > 0 and too_slow:
        torque = min(torque, scale(rated, tuning.creep_torque) + shift.plan.sure_torque)
    return torque


def _most_pull(engine: Engine, tuning: ShiftTuning, shift: Shift, speed: int) -> int:
    """The flywheel may help for as long as it nears its floors slowly: the stall's, and the plan's for full torque."""
    to_stall = torque_for(engine.inertia, scale(speed - engine.floor_speed, tuning.stall_gain))
    to_weakness = torque_for(engine.inertia, scale(speed - shift.plan.floor_speed, tuning.stall_gain))
    strongest = look_up(engine.full_load, speed) - engine.accessory_torque
    return min(shift.supplied + to_stall, strongest + to_weakness) - shift.driving.load


def _are_in_step(
    machine: Machine, tuning: ShiftTuning, shift: Shift, estimates: Estimates, diagnosis: Diagnosis
) -> bool:
    """Only a piston that may still be on its way is waited for. Any other is closed, which shows if it has failed."""
    for index in range(machine.clutch_count):
        secondary = closes(machine, shift.plan.new, index) and index != shift.plan.oncoming
        awaited = machine.actuator[index].hydraulic and not diagnosis.element[index].filled
        if secondary and awaited and abs(estimates.pack[index].slip) > tuning.reopened:
            return False
    return True


def _look_around(
    machine: Machine, tuning: ShiftTuning, shift: Shift, role: Role, sensed: Sensed, estimates: Estimates
) -> None:
    plan = shift.plan
    is_pto = role == Role.PTO
    shift.blind = sensed.pto_blind if is_pto else sensed.drive_blind
    shift.driven_blind = not sensed.signal[PTO_SENSOR].usable if is_pto else sensed.output_blind
    shift.at_rest = sensed.pto_speed == 0 if is_pto else sensed.at_rest
    shift.driving_speed = sensed.engine_speed if is_pto else sensed.input_speed
    shift.driven_speed = synchronous_speed(machine, plan.new, sensed.pto_speed if is_pto else sensed.output_speed)
    shift.supplied = estimates.engine_torque if is_pto else estimates.supplied
    shift.through = estimates.flywheel.load if is_pto else estimates.through
    shift.pedal_torque = MAX_TORQUE if is_pto else as_capacity(_pedal_torque(machine, tuning, shift, sensed))
    shift.most_pull = MAX_TORQUE
    if is_pto or not machine.converter.present:
        shift.most_pull = as_capacity(_most_pull(machine.engine, tuning, shift, sensed.engine_speed))
        if plan.kind == Kind.ENGAGE and not sensed.signal[ENGINE_SENSOR].usable:
            # The governor's droop tells the speed only below full load.
            governed = look_up(machine.engine.full_load, sensed.engine_speed) - machine.engine.accessory_torque
            shift.most_pull = as_capacity(min(shift.most_pull, scale(governed, tuning.power_margin)))
    swapped = have_swapped(tuning, shift)
    shift.oncoming_ratio = ONE if swapped else plan.early_ratio
    shift.offgoing_ratio = plan.late_ratio if swapped else plan.old_ratio
    shift.oncoming_slip = shift.driving_speed - as_speed(scale(shift.driven_speed, shift.oncoming_ratio))
    shift.offgoing_slip = shift.driving_speed - as_speed(scale(shift.driven_speed, shift.offgoing_ratio))


def _obey(
    machine: Machine, tuning: ShiftTuning, shift: Shift, action: Action, was_idle: bool, ratio: int, load: int
) -> None:
    if action == Action.START:
        start(shift, load)
    elif action == Action.TURN_BACK:
        turn_back(tuning, shift, ratio)
    elif action == Action.SLIP and shift.opening:
        stop_opening(shift)
    elif action == Action.SLIP:
        ease_parting_element(tuning, shift, Phase.INCH)
    elif action == Action.OPEN or action == Action.OPEN_NOW:
        if was_idle:
            ease_parting_element(tuning, shift, Phase.UNLOAD)
        begin_opening(machine, tuning, shift, action == Action.OPEN_NOW)


def _work_path(
    machine: Machine,
    tuning: ShiftTuning,
    shift: Shift,
    role: Role,
    action: Action,
    assessment: Assessment,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    valves: Valves,
) -> None:
    shift.phase_ms = lasted_ms(shift.phase_ms, True, machine.tick_ms)
    idle = shift.phase == Phase.IDLE
    holds_back = action == Action.ASSESS or (action == Action.START and not assessment.fits)
    if idle and (action == Action.CARRY_ON or holds_back):
        return
    if idle or action == Action.TURN_BACK:
        take_plan(shift, assessment.plan)
    shift.manoeuvre_ms = lasted_ms(shift.manoeuvre_ms, True, machine.tick_ms)
    shift.secondary_ms = lasted_ms(shift.secondary_ms, shift.secondary_ms > 0, machine.tick_ms)
    _look_around(machine, tuning, shift, role, sensed, estimates)
    shift.secondaries_in_step = _are_in_step(machine, tuning, shift, estimates, diagnosis)
    shift.filled = diagnosis.element[shift.plan.oncoming].filled
    filled = valves.valve[shift.plan.oncoming].ready or (shift.plan.kind == Kind.SWAP and shift.phase != Phase.FILL)
    grips = filled and not passes_nothing(machine, tuning, shift)
    held = max(shift.offgoing - offgoing_doubt(machine, shift.plan), 0)
    held = 0 if diagnosis.element[shift.plan.offgoing].cannot_close else held
    pulls = shift.oncoming + held > shift.plan.sure_torque or shift.phase == Phase.INCH
    shift.loose_ms = lasted_ms(shift.loose_ms, not (grips and pulls), machine.tick_ms)
    load = over(estimates.vehicle.load, machine.gear[shift.plan.new].ratio) if role == Role.DRIVE else 0
    _obey(machine, tuning, shift, action, idle, shift.plan.old_ratio, load)
    run_phase(machine, tuning, shift, valves)


def _spare_secondaries(machine: Machine, tuning: ShiftTuning, shifts: Shifts, estimates: Estimates) -> None:
    """One that is late into step is held to its pack's power limit, though with less margin than a controlled one."""
    plan = shifts.drive.plan
    for index in range(machine.clutch_count):
        element = machine.element[index]
        demand = shifts.demand[index]
        if is_oncoming(machine, plan.old, plan.new, index) and index != plan.oncoming and demand.grip != Grip.OPEN:
            watts = scale(element.max_power_w, (ONE + tuning.power_margin) // 2)
            most = torque_at_power(watts, abs(estimates.pack[index].slip))
            if most < (element.capacity if demand.grip == Grip.CLOSED else demand.torque):
                ask(demand, Grip.SLIP, most)


def work_shifts(
    machine: Machine,
    tuning: ShiftTuning,
    shifts: Shifts,
    sensed: Sensed,
    estimates: Estimates,
    diagnosis: Diagnosis,
    supervision: Supervision,
    planning: Planning,
    valves: Valves,
) -> None:
    action = supervision.drive.action
    _work_path(machine, tuning, shifts.drive, Role.DRIVE, action, planning.drive, sensed, estimates, diagnosis, valves)
    in_neutral = shifts.drive.gear == NEUTRAL and shifts.drive.phase == Phase.IDLE
    if in_neutral and supervision.preselected != NEUTRAL:
        preselect(machine, tuning, supervision.preselected, shifts.demand, valves)
    else:
        ask_elements(machine, tuning, shifts.drive, Role.DRIVE, shifts.demand)
    if shifts.drive.phase == Phase.SYNCHRONISE and shifts.drive.plan.multiple and not shifts.drive.blind:
        _spare_secondaries(machine, tuning, shifts, estimates)
    if machine.pto_gears > 0:
        action = supervision.pto.action
        _work_path(machine, tuning, shifts.pto, Role.PTO, action, planning.pto, sensed, estimates, diagnosis, valves)
        ask_elements(machine, tuning, shifts.pto, Role.PTO, shifts.demand)
        work_pto_brake(machine, tuning, shifts, sensed, estimates, diagnosis, valves)
    if machine.converter.has_lockup:
        work_lockup(machine, tuning, shifts, supervision.locks_up, sensed, estimates, valves)
    # With an element that may be stuck, those that stay closed in neutral could complete a gear.
    opens_neutral = in_neutral and (diagnosis.opens_neutral or diagnosis.limp_home)
    for index in range(machine.clutch_count):
        role = machine.element[index].role
        health = diagnosis.element[index]
        tested = health.drained_for_test or (opens_neutral and role == Role.DRIVE)
        if health.cannot_close or tested or (supervision.opens_all and role != Role.PTO_BRAKE):
            ask(shifts.demand[index], Grip.OPEN, 0)
