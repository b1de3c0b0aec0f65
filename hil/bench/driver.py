"""The driver: acts out a scenario's cues, once each controller tick."""

from controller.tcu import codes
from hil.bench.start import apply_channels
from hil.bench.state import BRAKE_PEDAL, CHANNELS, CLUTCH_PEDAL, UNCHANGED, WHEN_PREVIOUS, Cue, Rig, Shift
from hil.judge.symptoms import note_fault
from hil.judge.watch import DENIED_STEPS, open_shift
from hil.plant.compiled import kernel
from hil.plant.faults import inject

CARRY_ON, FINISHED, RESTART = range(3)

START_UP_STEPS = 300  # the driver leaves a controller that has been restarted alone for this long
REACTION_STEPS = 200
AFTER_FAULT_STEPS = 3000


@kernel
def move_channels(rig: Rig) -> None:
    """Advance the ramps by one step."""
    rig.ramping = 0
    for c in range(CHANNELS):
        channel = rig.channels[c]
        if channel.steps_left > 0:
            share = 1.0 / channel.steps_left
            channel.value = (1.0 - share) * channel.value + share * channel.goal
            channel.steps_left -= 1
            rig.ramping |= int(channel.steps_left > 0)
    apply_channels(rig)


@kernel
def _has_settled(rig: Rig, shifts: list[Shift]) -> bool:
    if rig.plant.step < rig.quiet_until or rig.ramping:
        return False
    if rig.gear and rig.channels[CLUTCH_PEDAL].value > 0.0:
        return True
    if rig.shift_open:
        return shifts[rig.shift_count - 1].denied_steps >= DENIED_STEPS
    if rig.gear and rig.channels[BRAKE_PEDAL].value > 0.0:
        return True
    ready = rig.phase == codes.PHASE_IDLE and rig.request != codes.REQUEST_RUNNING
    rig.unready_steps = 0 if ready else rig.unready_steps + rig.tick_steps
    rig.never_ready |= int(rig.unready_steps > rig.patience_steps and rig.symptom.kind == 0)
    return ready or rig.unready_steps > rig.patience_steps


@kernel
def _shuttles_back(rig: Rig, cue: Cue, shifts: list[Shift]) -> bool:
    """One reversal follows another as soon as a driver can, to leave the clutches no time to cool."""
    if not rig.shift_open or rig.ramping or cue.gear == UNCHANGED or cue.gear * rig.gear >= 0 or cue.delay > 0:
        return False
    shift = shifts[rig.shift_count - 1]
    done = rig.phase == codes.PHASE_IDLE and shift.engaged_steps >= REACTION_STEPS
    return done and shift.from_gear * shift.to_gear < 0


@kernel
def _act(rig: Rig, cue: Cue, shifts: list[Shift]) -> None:
    step = rig.plant.step
    cue.fired_step, cue.fired_phase = step, rig.phase
    pedal_was_up = rig.channels[CLUTCH_PEDAL].value == 0.0
    for c in range(CHANNELS):
        if cue.channel_mask >> c & 1:
            channel = rig.channels[c]
            channel.goal, channel.steps_left = cue.value[c], cue.ramp
            if cue.ramp == 0:
                channel.value = channel.goal
            rig.ramping = 1
    apply_channels(rig)
    if cue.fault or cue.restart:
        note_fault(rig, cue.fault, cue.place)
    if cue.fault:
        inject(rig.plant, cue.fault, cue.place, rig.max_oil_c)
        rig.run_until = max(rig.run_until, step + AFTER_FAULT_STEPS)
    moves_gear = cue.gear != UNCHANGED and cue.gear != rig.gear
    moves_pto = cue.pto != UNCHANGED and cue.pto != rig.pto
    rig.gear, rig.pto = cue.gear if moves_gear else rig.gear, cue.pto if moves_pto else rig.pto
    if cue.gear_lever != UNCHANGED:
        rig.gear_lever = cue.gear_lever
    inching = pedal_was_up and cue.value[CLUTCH_PEDAL] > 0.0 and rig.gear != 0
    if moves_gear or moves_pto or inching:
        open_shift(rig, shifts, moves_gear or inching, moves_pto, inching)
    if cue.restart:
        rig.predictions = 0
    rig.quiet_until = max(rig.quiet_until, step + (START_UP_STEPS if cue.restart else 2 * rig.tick_steps))


@kernel
def _next_cue(rig: Rig, cues: list[Cue], shifts: list[Shift]) -> int:
    """The cue that is due now, or -1. One that waits for a phase which never comes is due once all has settled."""
    step = rig.plant.step
    if rig.next_timed < len(cues) and cues[rig.next_timed].delay <= step:
        rig.next_timed += 1
        return rig.next_timed - 1
    if rig.next_chained == rig.chained_count:
        return -1
    cue = cues[rig.next_chained]
    if rig.due_step < 0:
        in_phase = cue.trigger == rig.phase and rig.phase != codes.PHASE_IDLE
        due = cue.trigger == WHEN_PREVIOUS or in_phase or _shuttles_back(rig, cue, shifts)
        if not due and not _has_settled(rig, shifts):
            return -1
        rig.due_step = step + cue.delay
    if step < rig.due_step:
        return -1
    rig.due_step, rig.next_chained = -1, rig.next_chained + 1
    return rig.next_chained - 1


@kernel
def drive(rig: Rig, cues: list[Cue], shifts: list[Shift]) -> int:
    while True:
        due = _next_cue(rig, cues, shifts)
        if due < 0:
            break
        _act(rig, cues[due], shifts)
        if cues[due].restart:
            return RESTART
    script_done = rig.next_chained == rig.chained_count and rig.next_timed == len(cues)
    return FINISHED if script_done and rig.plant.step >= rig.run_until and _has_settled(rig, shifts) else CARRY_ON
