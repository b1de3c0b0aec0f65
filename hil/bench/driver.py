"""The driver: acts out a scenario's cues, once each controller tick."""

from controller.tcu import codes
from hil.bench.start import apply_channels
from hil.bench.state import Rig
from hil.judge.state import Shift
from hil.judge.symptoms import note_fault
from hil.judge.watch import DENIED_STEPS, open_shift
from hil.plant.compiled import kernel
from hil.plant.faults import inject
from hil.scenario.controls import BRAKE_PEDAL, CHANNELS, CLUTCH_PEDAL, UNCHANGED, WHEN_PREVIOUS, Cue

CARRY_ON, FINISHED, RESTART = range(3)

START_UP_STEPS = 300  # the driver leaves a controller that has been restarted alone for this long
REACTION_STEPS = 200
AFTER_FAULT_STEPS = 3000


@kernel
def move_channels(rig: Rig) -> None:
    """Advance the ramps by one step."""
    controls = rig.controls
    controls.ramping = 0
    for c in range(CHANNELS):
        channel = controls.channels[c]
        if channel.steps_left > 0:
            share = 1.0 / channel.steps_left
            channel.value = (1.0 - share) * channel.value + share * channel.goal
            channel.steps_left -= 1
            controls.ramping |= int(channel.steps_left > 0)
    apply_channels(rig)


@kernel
def _has_settled(rig: Rig, shifts: list[Shift]) -> bool:
    controls, driver, judge = rig.controls, rig.driver, rig.judge
    if rig.plant.step < driver.quiet_until or controls.ramping:
        return False
    if controls.gear and controls.channels[CLUTCH_PEDAL].value > 0.0:
        return True
    if judge.shift_open:
        return shifts[judge.shift_count - 1].denied_steps >= DENIED_STEPS
    if controls.gear and controls.channels[BRAKE_PEDAL].value > 0.0:
        return True
    ready = rig.claims.phase == codes.PHASE_IDLE and rig.claims.request != codes.REQUEST_RUNNING
    driver.unready_steps = 0 if ready else driver.unready_steps + rig.tick_steps
    judge.never_ready |= int(driver.unready_steps > judge.patience_steps and judge.symptom.kind == 0)
    return ready or driver.unready_steps > judge.patience_steps


@kernel
def _shuttles_back(rig: Rig, cue: Cue, shifts: list[Shift]) -> bool:
    """One reversal follows another as soon as a driver can, to leave the clutches no time to cool."""
    controls, judge = rig.controls, rig.judge
    if not judge.shift_open or controls.ramping or cue.gear == UNCHANGED or cue.gear * controls.gear >= 0 or cue.delay:
        return False
    shift = shifts[judge.shift_count - 1]
    done = rig.claims.phase == codes.PHASE_IDLE and shift.engaged_steps >= REACTION_STEPS
    return done and shift.from_gear * shift.to_gear < 0


@kernel
def _act(rig: Rig, cue: Cue, shifts: list[Shift]) -> None:
    controls, driver, claims = rig.controls, rig.driver, rig.claims
    step = rig.plant.step
    cue.fired_step, cue.fired_phase = step, claims.phase
    pedal_was_up = controls.channels[CLUTCH_PEDAL].value == 0.0
    for c in range(CHANNELS):
        if cue.channel_mask >> c & 1:
            channel = controls.channels[c]
            channel.goal, channel.steps_left = cue.value[c], cue.ramp
            if cue.ramp == 0:
                channel.value = channel.goal
            controls.ramping = 1
    apply_channels(rig)
    if cue.fault or cue.restart:
        note_fault(rig.judge, claims, cue.fault, cue.place)
    if cue.fault:
        inject(rig.plant, cue.fault, cue.place, rig.max_oil_c)
        driver.run_until = max(driver.run_until, step + AFTER_FAULT_STEPS)
    moves_gear = cue.gear != UNCHANGED and cue.gear != controls.gear
    moves_pto = cue.pto != UNCHANGED and cue.pto != controls.pto
    controls.gear = cue.gear if moves_gear else controls.gear
    controls.pto = cue.pto if moves_pto else controls.pto
    if cue.gear_lever != UNCHANGED:
        controls.gear_lever = cue.gear_lever
    inching = pedal_was_up and cue.value[CLUTCH_PEDAL] > 0.0 and controls.gear != 0
    if moves_gear or moves_pto or inching:
        open_shift(rig.judge, rig.plant, controls, claims, shifts, moves_gear or inching, moves_pto, inching)
    if cue.restart:
        claims.predictions = 0
    driver.quiet_until = max(driver.quiet_until, step + (START_UP_STEPS if cue.restart else 2 * rig.tick_steps))


@kernel
def _next_cue(rig: Rig, cues: list[Cue], shifts: list[Shift]) -> int:
    """The cue that is due now, or -1. One that waits for a phase which never comes is due once all has settled."""
    driver = rig.driver
    step = rig.plant.step
    if driver.next_timed < len(cues) and cues[driver.next_timed].delay <= step:
        driver.next_timed += 1
        return driver.next_timed - 1
    if driver.next_chained == driver.chained_count:
        return -1
    cue = cues[driver.next_chained]
    if driver.due_step < 0:
        in_phase = cue.trigger == rig.claims.phase and rig.claims.phase != codes.PHASE_IDLE
        due = cue.trigger == WHEN_PREVIOUS or in_phase or _shuttles_back(rig, cue, shifts)
        if not due and not _has_settled(rig, shifts):
            return -1
        driver.due_step = step + cue.delay
    if step < driver.due_step:
        return -1
    driver.due_step, driver.next_chained = -1, driver.next_chained + 1
    return driver.next_chained - 1


@kernel
def drive(rig: Rig, cues: list[Cue], shifts: list[Shift]) -> int:
    driver = rig.driver
    while True:
        due = _next_cue(rig, cues, shifts)
        if due < 0:
            break
        _act(rig, cues[due], shifts)
        if cues[due].restart:
            return RESTART
    script_done = driver.next_chained == driver.chained_count and driver.next_timed == len(cues)
    return FINISHED if script_done and rig.plant.step >= driver.run_until and _has_settled(rig, shifts) else CARRY_ON
