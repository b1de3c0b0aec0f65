"""The controller's three entry points."""

from .actuator import apply_learned, drive, is_closed, is_open, preset, reckon_stroke_step
from .arithmetic import lasted_ms
from .codes import (
    FAULT_COUNT,
    FAULT_INTERLOCK,
    MODE_SHUTDOWN,
    PHASE_FILL,
    PHASE_HANDOVER,
    PHASE_IDLE,
    PHASE_INCH,
    PHASE_PLAN,
    PHASE_SYNCHRONISE,
    PHASE_TAKE_UP,
    PHASE_UNLOAD,
    REQUEST_RUNNING,
)
from .declare import clear
from .diagnostics import watch_engine, watch_oil, watch_solenoids
from .engine import follow_engine
from .fallback import shut_down
from .faults import raise_fault
from .fixed import ONE
from .gears import SLIP_FLOOR
from .health import NO_SENSOR
from .holding import watch_held_clutches
from .inching import inch_phase
from .interlock import enforce
from .levers import idle_phase, read_levers
from .observer import observe, start_observing
from .overrule import implement_speed_limit, overrule
from .plan import OPEN, PRESELECT
from .preparing import fill_phase, plan_phase, preselect_phase
from .progress import watch_progress
from .pto_brake import work_pto_brake
from .release import probe_speed, watch_releases
from .restart import take_over
from .sensing import sense
from .settings import Calibration
from .shifting import handover_phase, lock_phase, synchronise_phase
from .signals import Inputs, Outputs
from .sizes import CLUTCH_SLOTS, GROUP_SLOTS, MAX_CLUTCHES, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE, NO_CLUTCH, PTO_GROUP
from .speed_sensors import watch_sensors
from .state import State
from .stored import Stored, record, restore
from .taking_up import take_up_phase
from .thermal import cool, heat_up, temperature
from .timed import timed_phase
from .unloading import unload_phase


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    """Start afresh, whatever the state's memory held, with what the stored record has kept."""
    clear(state)
    restore(cal, state, stored)
    for index in range(CLUTCH_SLOTS):  # a proof follows a loop turn by turn only if its length is a constant
        if index < cal.clutch_count:
            apply_learned(cal.clutch[index], state.clutch[index])
            preset(cal.clutch[index], state.clutch[index], False)
    for group in range(GROUP_SLOTS):
        state.held[group] = NO_CLUTCH
    state.evidence.listening = NO_CLUTCH
    state.health.failed_sensor = NO_SENSOR
    state.health.slipping = NO_CLUTCH
    state.observer.mass = ONE
    state.observer.former_mass = ONE
    state.observer.mass_age_ms = MAX_TIME_MS
    state.engine.torque_limit = MAX_TORQUE
    state.engine.speed_limit = MAX_SPEED


def save(cal: Calibration, state: State, stored: Stored) -> None:
    """Fill in the record that the next `reset` should be given. Call it between two steps."""
    record(cal, state, stored)


def _diagnose(cal: Calibration, state: State) -> None:
    """Look for faults, and react to each at once. After a shutdown the speeds mean nothing."""
    if state.health.interlock.tripped == 0:
        watch_solenoids(cal, state)
    watch_oil(cal, state)
    watch_engine(cal, state)
    if state.health.mode != MODE_SHUTDOWN:
        watch_sensors(cal, state)
        watch_held_clutches(cal, state)
        watch_releases(cal, state)
    if state.phase != PHASE_IDLE:
        watch_progress(cal, state)


def _run_phase(cal: Calibration, state: State) -> None:
    """One tick of whatever is going on."""
    state.phase_ms = lasted_ms(state.phase_ms, True, cal.tick_ms)
    if state.phase == PHASE_IDLE:
        idle_phase(cal, state)
    elif state.phase == PHASE_PLAN:
        plan_phase(cal, state)
    elif state.phase == PHASE_FILL:
        fill_phase(cal, state)
    elif state.phase == PHASE_INCH:
        inch_phase(cal, state)
    elif state.plan.kind == PRESELECT:
        preselect_phase(cal, state)
    elif state.health.timed == 1:
        timed_phase(cal, state)
    elif state.phase == PHASE_UNLOAD:
        unload_phase(cal, state)
    elif state.phase == PHASE_TAKE_UP:
        take_up_phase(cal, state)
    elif state.phase == PHASE_HANDOVER:
        handover_phase(cal, state)
    elif state.phase == PHASE_SYNCHRONISE:
        synchronise_phase(cal, state)
    else:
        lock_phase(cal, state)


def _drive_clutches(cal: Calibration, state: State) -> None:
    """Turn each clutch's level into a current, and account for its heat."""
    for index in range(cal.clutch_count):
        settings = cal.clutch[index]
        clutch = state.clutch[index]
        if is_open(settings, clutch):
            continue
        if not is_closed(clutch):
            drive(settings, clutch, state.stroke_step[index])
        if clutch.capacity > 0 and abs(clutch.slip) >= SLIP_FLOOR:
            heat_up(cal, state, index)


def _take_turn(cal: Calibration, state: State) -> None:
    """A clutch cools slowly, and the oil's flow changes slowly, so the clutches take turns at both."""
    index = state.turn
    state.turn = (index + 1) & (MAX_CLUTCHES - 1)
    # The ticks from the followers' swap until the lock are the longest. Without their cooling, the estimate is safe.
    if index < cal.clutch_count and (state.phase != PHASE_SYNCHRONISE or state.motion.followers_ms == 0):
        cool(cal, state, index)
        reckon_stroke_step(cal, state, index)


def _switch_off(state: State, outputs: Outputs) -> None:
    """A circuit that has failed gets no current."""
    if state.health.switched_off != 0:
        for index in range(MAX_CLUTCHES):
            if (state.health.switched_off >> index) & 1 == 1:
                outputs.solenoid_ma[index] = 0


def _command(cal: Calibration, state: State, outputs: Outputs) -> None:
    """Write the outputs that act on the machine, and with each clutch's current its temperature."""
    for index in range(MAX_CLUTCHES):
        if index < cal.clutch_count:
            outputs.solenoid_ma[index] = state.clutch[index].current_ma
            outputs.temperature[index] = temperature(state.clutch[index])
        else:
            outputs.solenoid_ma[index] = 0
            outputs.temperature[index] = 0
    _switch_off(state, outputs)
    outputs.engine_torque_limit = state.engine.torque_limit
    outputs.engine_speed_limit = min(state.engine.speed_limit, probe_speed(state), implement_speed_limit(cal, state))


def _report(state: State, outputs: Outputs) -> None:
    """Write the outputs that tell what is going on."""
    plan = state.plan
    prediction = state.prediction
    for fault in range(FAULT_COUNT):
        outputs.fault_place[fault] = state.health.place[fault]
    outputs.gear = state.drive.engaged
    # A request that is held up is looked at again and again, but that is no manoeuvre.
    planned = state.pto if plan.group == PTO_GROUP else state.drive
    retrying = state.phase == PHASE_PLAN and plan.kind != OPEN and planned.request > REQUEST_RUNNING
    outputs.phase = PHASE_IDLE if retrying else state.phase
    outputs.target_gear = state.drive.engaged
    if outputs.phase != PHASE_IDLE and plan.group != PTO_GROUP:
        outputs.target_gear = 0 if plan.kind == OPEN or plan.kind == PRESELECT else plan.gear
    outputs.pto_gear = state.pto.engaged
    outputs.mode = state.health.mode
    for_pto = state.pto.request == REQUEST_RUNNING or state.pto.request > state.drive.request
    lever = state.pto if for_pto and state.drive.request != REQUEST_RUNNING else state.drive
    outputs.request = lever.request
    outputs.bound = lever.bound
    outputs.faults = state.health.faults
    outputs.predictions = prediction.count
    outputs.predicted_slip_work = prediction.slip_work
    outputs.predicted_power_w = prediction.power_w
    outputs.predicted_temperature = prediction.temperature
    outputs.predicted_slip_ms = prediction.slip_ms
    outputs.ramp_ms = prediction.ramp_ms
    outputs.overlap_ms = prediction.overlap_ms
    outputs.plateau_torque = prediction.plateau
    outputs.wants_save = state.unsaved


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """One tick: sense, decide, and drive. Call it every `tick_ms`."""
    sense(cal, state, inputs)
    if state.started == 0:
        take_over(cal, state)
        start_observing(cal, state)
        state.started = 1
    observe(cal, state)
    phase = state.phase
    _diagnose(cal, state)
    read_levers(cal, state)
    overrule(cal, state)
    if state.phase != PHASE_IDLE or phase == PHASE_IDLE:  # to drop one manoeuvre and begin the next takes too long
        _run_phase(cal, state)
    work_pto_brake(cal, state)
    follow_engine(cal, state)
    _drive_clutches(cal, state)
    _take_turn(cal, state)
    _command(cal, state, outputs)
    enforce(cal, state.health.interlock, state.inputs, outputs)
    if state.health.interlock.tripped == 1:
        raise_fault(state, FAULT_INTERLOCK, state.health.interlock.place)
        shut_down(cal, state)
        _switch_off(state, outputs)
    _report(state, outputs)
