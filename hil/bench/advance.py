"""The closed loop itself. One compiled function serves every target, so the plant is the same to the last bit."""

from hil.bench.driver import FINISHED, RESTART, drive, move_channels
from hil.bench.start import apply_channels, start
from hil.bench.state import Rig
from hil.bench.trace import keep_row, write_row
from hil.bench.wiring import read_outputs, write_inputs
from hil.judge.peaks import collect_peaks
from hil.judge.requests import close_shift
from hil.judge.state import SUPERSEDED, UNFINISHED, Shift
from hil.judge.trace import Row
from hil.judge.watch import watch
from hil.plant.actuators import actuate
from hil.plant.compiled import EntryPoint, Table, Words, call_step, kernel
from hil.plant.engine import burn
from hil.plant.mechanics import finish_step, transmit
from hil.plant.sensors import take_reading, turn_wheels
from hil.plant.state import ENGINE, RUNNING, Plant
from hil.plant.steady import STEADY
from hil.plant.supply import feed
from hil.scenario.controls import Cue

# Why `advance` returned. Below 0 there was no steady start, and it is the reason with a minus sign.
DONE, NEEDS_STEP, NEEDS_RESTART, TRACE_FULL, PAUSED = range(5)

PAUSE_STEPS = 1 << 20  # back to Python now and then, so that an interrupt is heard


@kernel
def solve_step(plant: Plant) -> None:
    """All of the plant's step but `finish_step`; between the two, both ends of the step can be read."""
    engine_nm = burn(plant)
    feed(plant)
    actuate(plant)
    transmit(plant, engine_nm)
    turn_wheels(plant)


@kernel
def interpreted_advance(
    rigs: list[Rig],
    cues: list[Cue],
    shifts: list[Shift],
    inputs: Words,
    outputs: Words,
    row: Row,
    kept: Words,
    trace: Table,
) -> int:
    """Run until the scenario ends or Python is needed, and say which. Call it again to go on.

    Unless `trace` is empty, each step's signals are written to `row`, and its `kept` columns are added to `trace`.
    """
    rig = rigs[0]
    plant, controls = rig.plant, rig.controls
    if not rig.started:
        trouble = start(rig)
        if trouble != STEADY:
            return -trouble
        rig.started = 1
    outcome = SUPERSEDED
    for _ in range(PAUSE_STEPS):
        if plant.step == rig.next_reading:
            take_reading(plant)
            rig.next_reading += rig.tick_steps
        if plant.step == rig.next_tick:
            if not rig.ticked:
                state = drive(rig, cues, shifts, row)
                if state == RESTART:
                    return NEEDS_RESTART
                if state == FINISHED:
                    break
                write_inputs(rig, inputs)
                if not rig.step_address:
                    rig.ticked = 1
                    return NEEDS_STEP
                call_step(rig.step_address, rig.calibration_address, rig.state_address, inputs, outputs)
            read_outputs(rig, outputs, shifts)
            rig.ticked, rig.next_tick = 0, rig.next_tick + rig.tick_steps
        if controls.ramping:
            move_channels(rig)
        if controls.changed:
            apply_channels(rig)
            controls.changed = 0
        solve_step(plant)
        watch(rig.judge, plant, controls, rig.claims, shifts)
        if len(trace):
            write_row(rig, shifts, row, inputs, outputs)
            keep_row(rig, row, kept, trace)
        finish_step(plant)
        stalled = plant.shafts[ENGINE].speed < plant.engine.stall and plant.engine.state == RUNNING
        if stalled and not rig.driver.cranks_left:
            outcome = UNFINISHED if rig.judge.safety.stalled_step else SUPERSEDED
            break
        if len(trace) and rig.trace_rows == len(trace):
            return TRACE_FULL
    else:
        return PAUSED
    if rig.judge.shift_open:
        close_shift(rig.judge, plant, shifts[rig.judge.shift_count - 1], outcome)
    collect_peaks(rig.judge.peaks, plant)
    return DONE


advance = EntryPoint(interpreted_advance)
