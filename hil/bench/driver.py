"""The driver: acts out a scenario's cues, once each controller tick."""

from controller.interface.codes import COMMISSIONING_IDLE, COMMISSIONING_RUNNING, IDLE, PHASES
from hil.bench.braking import mind_the_brake
from hil.bench.start import apply_channels
from hil.bench.state import Rig
from hil.judge.drive import phase_in_plant
from hil.judge.requests import open_shift
from hil.judge.state import Shift
from hil.judge.symptoms import note_fault
from hil.judge.trace import Row
from hil.judge.unasked import note_key_on
from hil.plant.compiled import kernel
from hil.plant.engine import crank, stop
from hil.plant.faults import inject
from hil.plant.state import RUNNING, STOPPED
from hil.plant.supply import has_pump
from hil.scenario.controls import (
    BRAKE_PEDAL,
    CHANNELS,
    CLUTCH_PEDAL,
    CRANK,
    STOP,
    UNCHANGED,
    WHEN_CONDITION,
    WHEN_PREVIOUS,
    Awaited,
    Cue,
)

PHASE_COUNT = len(PHASES)
CARRY_ON, FINISHED, RESTART = range(3)

START_UP_STEPS = 300  # the driver leaves a controller or an engine that has been started alone for this long
REACTION_STEPS = 200
AFTER_FAULT_STEPS = 3000
ANSWER_STEPS = 1000  # for the commissioning routine to begin
COMMISSIONING_STEPS = 60_000  # for each clutch, until the driver gives the routine up
NEVER = 1 << 62


@kernel
def move_channels(rig: Rig) -> None:
    """Advance the ramps by one step."""
    controls = rig.controls
    controls.ramping, controls.changed = 0, 1
    for c in range(CHANNELS):
        channel = controls.channels[c]
        if channel.steps_left > 0:
            share = 1.0 / channel.steps_left
            channel.value = (1.0 - share) * channel.value + share * channel.goal
            channel.steps_left -= 1
            controls.ramping |= int(channel.steps_left > 0)


@kernel
def _awaits_commissioning(rig: Rig) -> bool:
    waited_steps, said = rig.plant.step - rig.driver.commission_step, rig.claims.commissioning
    if said == COMMISSIONING_RUNNING:
        return waited_steps < COMMISSIONING_STEPS * rig.plant.gearbox.clutch_count
    return said == COMMISSIONING_IDLE and waited_steps < ANSWER_STEPS


@kernel
def _has_settled(rig: Rig, shifts: list[Shift]) -> bool:
    """The last request is met or given up, an engine that is being started runs, and no clutch is being worked."""
    controls, driver, judge, plant = rig.controls, rig.driver, rig.judge, rig.plant
    if plant.step < driver.quiet_until or controls.ramping or (controls.commission and _awaits_commissioning(rig)):
        return False
    starting = plant.engine.state != STOPPED and (plant.engine.state != RUNNING or not has_pump(plant))
    if starting:
        driver.quiet_until = plant.step + START_UP_STEPS
    elif controls.gear and controls.channels[CLUTCH_PEDAL].value > 0.0:
        return True
    elif judge.shift_open:
        return shifts[judge.shift_count - 1].denied != 0
    elif judge.drive.at_ease or (controls.gear and controls.channels[BRAKE_PEDAL].value > 0.0):
        driver.unready_step = 0
        return True
    driver.unready_step = driver.unready_step if driver.unready_step else plant.step
    return plant.step - driver.unready_step > judge.patience_steps


@kernel
def _shuttles_back(rig: Rig, cue: Cue, shifts: list[Shift]) -> bool:
    """One reversal follows another as soon as a driver can, to leave the clutches no time to cool."""
    controls, judge = rig.controls, rig.judge
    if not judge.shift_open or controls.ramping or cue.gear == UNCHANGED or cue.gear * controls.gear >= 0 or cue.delay:
        return False
    shift = shifts[judge.shift_count - 1]
    return shift.engaged_steps >= REACTION_STEPS and judge.drive.at_ease != 0 and shift.from_gear * shift.to_gear < 0


@kernel
def _strike(rig: Rig, cue: Cue) -> None:
    """What befalls the machine, as against what the driver does with the levers."""
    driver, plant, safety = rig.driver, rig.plant, rig.judge.safety
    if cue.fault or cue.restart or cue.engine == STOP:
        note_fault(rig.judge, plant, rig.claims, cue.fault, cue.place)
    if cue.fault:
        safety.grace_steps = max(safety.grace_steps, cue.reaction)
        driver.faults_due = plant.step
    if cue.disturbs:
        driver.disturbances += 1
        rig.judge.symptom.cut_short = 1  # the reaction to a fault of the plant may rightly be another
    if cue.fault or cue.disturbs:
        driver.run_until = max(driver.run_until, plant.step + cue.duration + AFTER_FAULT_STEPS)
    if cue.restart:
        rig.claims.predictions = 0
        note_key_on(rig.judge, plant)
    if cue.engine == STOP:
        stop(plant.engine)
    elif cue.engine == CRANK:
        crank(plant.engine, plant.step)
        driver.cranks_left -= 1


@kernel
def _work_faults(rig: Rig, cues: list[Cue]) -> None:
    """Give the plant each fault whose cue has fired, and let it pass when its time is over."""
    driver, step = rig.driver, rig.plant.step
    driver.faults_due = NEVER
    for index in range(len(cues)):
        cue = cues[index]
        if cue.fault and cue.fired_step >= 0:
            passes = cue.fired_step + cue.duration if cue.duration else NEVER
            lasts = int(step < passes)
            if lasts != cue.lasts:
                inject(rig.plant, cue.fault, cue.place, lasts - cue.lasts)
                rig.judge.symptom.cut_short |= cue.lasts
            cue.lasts, driver.faults_due = lasts, min(driver.faults_due, passes if lasts else NEVER)


@kernel
def _act(rig: Rig, cue: Cue, shifts: list[Shift], phase: int) -> None:
    controls, driver, step = rig.controls, rig.driver, rig.plant.step
    cue.fired_step, cue.fired_phase, driver.unready_step = step, phase, 0
    pedal_was_up = controls.channels[CLUTCH_PEDAL].value == 0.0
    for c in range(CHANNELS):
        if cue.channel_mask >> c & 1:
            channel = controls.channels[c]
            channel.goal, channel.steps_left = cue.value[c], cue.ramp
            if cue.ramp == 0:
                channel.value = channel.goal
            controls.ramping = 1
    apply_channels(rig)
    _strike(rig, cue)
    controls.park_brake = controls.park_brake if cue.park_brake == UNCHANGED else cue.park_brake
    controls.seat_empty = controls.seat_empty if cue.seat_empty == UNCHANGED else cue.seat_empty
    moves_switch = cue.commission != UNCHANGED and cue.commission != controls.commission
    if moves_switch:
        controls.commission, driver.commission_step = cue.commission, step
    if cue.bounce:
        controls.bounce_step, controls.bounce_steps = step, cue.bounce
    moves_gear = cue.gear != UNCHANGED and cue.gear != controls.gear
    moves_pto = cue.pto != UNCHANGED and cue.pto != controls.pto
    controls.gear = cue.gear if moves_gear else controls.gear
    controls.pto = cue.pto if moves_pto else controls.pto
    if cue.gear_lever != UNCHANGED:
        controls.gear_lever = cue.gear_lever
    inching = pedal_was_up and cue.value[CLUTCH_PEDAL] > 0.0 and controls.gear != 0
    if moves_gear or moves_pto or inching:
        open_shift(rig.judge, rig.plant, controls, shifts, moves_gear or inching, moves_pto, inching)
    pause_steps = START_UP_STEPS if cue.restart or moves_switch else cue.bounce + 2 * rig.tick_steps
    driver.quiet_until = max(driver.quiet_until, step + pause_steps)


@kernel
def _has_come(awaited: Awaited, row: Row) -> bool:
    value = row[awaited.column] / awaited.counts_per_unit
    return awaited.low <= (abs(value) if awaited.magnitude else value) <= awaited.high


@kernel
def _next_cue(rig: Rig, cues: list[Cue], shifts: list[Shift], row: Row, phase: int) -> int:
    """The cue that is due now, or -1.

    One that waits for a phase which never comes is due once all has settled. If a condition never comes, the rest of
    the chain is left undone.
    """
    driver = rig.driver
    step = rig.plant.step
    if driver.next_timed < len(cues) and cues[driver.next_timed].delay <= step:
        driver.next_timed += 1
        return driver.next_timed - 1
    if driver.next_chained == driver.chained_count:
        return -1
    cue = cues[driver.next_chained]
    if driver.due_step < 0 and cue.trigger == WHEN_CONDITION:
        if step == 0 or not _has_come(cue.awaited, row):
            if step > driver.chained_step + cue.awaited.timeout:
                driver.next_chained = driver.chained_count
            return -1
        driver.due_step = step + cue.delay
    elif driver.due_step < 0:
        in_phase = cue.trigger == phase and phase != IDLE
        due = cue.trigger == WHEN_PREVIOUS or in_phase or _shuttles_back(rig, cue, shifts)
        if not due and not _has_settled(rig, shifts):
            return -1
        driver.due_step = step + cue.delay
    if step < driver.due_step:
        return -1
    driver.due_step, driver.next_chained, driver.chained_step = -1, driver.next_chained + 1, step
    return driver.next_chained - 1


@kernel
def phase_of(rig: Rig, shifts: list[Shift]) -> int:
    """What a cue waits for, and what labels a plot. No verdict reads it."""
    return (
        rig.claims.phase
        if rig.claims.has_reported_phase
        else phase_in_plant(rig.judge, rig.plant, rig.controls, shifts)
    )


@kernel
def drive(rig: Rig, cues: list[Cue], shifts: list[Shift], row: Row) -> int:
    """`row` has the signals of the step before, if a cue waits for one."""
    driver, phase, restart = rig.driver, phase_of(rig, shifts), False
    driver.phases_seen |= 1 << phase if 0 < phase < PHASE_COUNT else 0
    if rig.controls.driver_brakes:
        mind_the_brake(rig)
    while not restart:
        due = _next_cue(rig, cues, shifts, row, phase)
        if due < 0:
            break
        _act(rig, cues[due], shifts, phase)
        restart = cues[due].restart != 0
    if rig.plant.step >= driver.faults_due:
        _work_faults(rig, cues)
    if restart:
        return RESTART
    script_done = driver.next_chained == driver.chained_count and driver.next_timed == len(cues)
    return FINISHED if script_done and rig.plant.step >= driver.run_until and _has_settled(rig, shifts) else CARRY_ON
