"""The closed loop itself. One compiled function serves every target, so the plant is the same to the last bit."""

from controller.units import RPM_PER_RAD_S
from hil.bench.driver import FINISHED, RESTART, drive, move_channels
from hil.bench.start import settle
from hil.bench.state import Rig
from hil.bench.wiring import read_outputs, write_inputs
from hil.judge.ride import feel
from hil.judge.state import SUPERSEDED, UNFINISHED, Shift
from hil.judge.symptoms import watch_fault
from hil.judge.watch import clear_peaks, close_shift, collect_peaks, watch
from hil.plant.actuators import actuate
from hil.plant.compiled import EntryPoint, Table, Words, call_step, kernel
from hil.plant.engine import burn
from hil.plant.friction import next_slip_of
from hil.plant.mechanics import finish_step, transmit
from hil.plant.sensors import take_reading, turn_wheels
from hil.plant.state import ENGINE, FIRST_CLUTCH, PTO, SPRING, STEPS_PER_S, WHEELS
from hil.scenario.controls import Cue

# Why `advance` returned
DONE, NEEDS_STEP, NEEDS_RESTART, TRACE_FULL, PAUSED, CANNOT_PULL, CANNOT_HOLD = range(7)

PAUSE_STEPS = 1 << 20  # back to Python now and then, so that an interrupt is heard

# A trace row: these, then the speed after each group, then CLUTCH_COLUMNS for each clutch, then Inputs and Outputs.
PLANT_COLUMNS = (
    ("time_s", "s"),
    ("engine_rpm", "rpm"),
    ("vehicle_speed_kmh", "km/h"),
    ("acceleration_m_s2", "m/s2"),
    ("jerk_m_s3", "m/s3"),
    ("engine_net_nm", "Nm"),
    ("output_nm", "Nm"),
    ("pto_rpm", "rpm"),
    ("oil_c", "degC"),
)
CLUTCH_COLUMNS = (("torque_nm", "Nm"), ("slip_rad_s", "rad/s"), ("temperature_c", "degC"), ("capacity_nm", "Nm"))
PLANT_WIDTH, CLUTCH_WIDTH = len(PLANT_COLUMNS), len(CLUTCH_COLUMNS)


@kernel
def _trace(rig: Rig, trace: Table, inputs: Words, outputs: Words) -> None:
    """Speeds and temperatures are those at the step's end; torques are means over it."""
    plant, shafts, row = rig.plant, rig.plant.shafts, rig.trace_rows
    rig.trace_rows += 1
    trace[row, 0] = (plant.step + 1) / STEPS_PER_S
    trace[row, 1] = shafts[ENGINE].next_speed * RPM_PER_RAD_S
    trace[row, 2] = shafts[WHEELS].next_speed * plant.metres_per_rad * 3.6
    trace[row, 3] = rig.judge.ride.acceleration * plant.metres_per_rad
    trace[row, 4] = rig.judge.ride.jerk_m_s3
    trace[row, 5] = plant.engine.torque_nm
    trace[row, 6] = plant.joints[SPRING].torque_nm
    trace[row, 7] = shafts[PTO].next_speed * RPM_PER_RAD_S
    trace[row, 8] = plant.oil_c
    for g in range(plant.group_count):
        trace[row, PLANT_WIDTH + g] = shafts[g + 1].next_speed * RPM_PER_RAD_S
    column = PLANT_WIDTH + plant.group_count
    for c in range(plant.clutch_count):
        joint = plant.joints[FIRST_CLUTCH + c]
        trace[row, column] = joint.torque_nm
        trace[row, column + 1] = 0.0 if joint.stuck else next_slip_of(joint, shafts)
        trace[row, column + 2] = plant.clutches[c].temperature_c
        trace[row, column + 3] = joint.capacity_nm
        column += CLUTCH_WIDTH
    for i in range(len(inputs)):
        trace[row, column + i] = inputs[i]
    for i in range(len(outputs)):
        trace[row, column + len(inputs) + i] = outputs[i]


@kernel
def interpreted_advance(
    rigs: list[Rig], cues: list[Cue], shifts: list[Shift], inputs: Words, outputs: Words, trace: Table
) -> int:
    """Run until the scenario ends or Python is needed, and say which. Call it again to go on."""
    rig = rigs[0]
    plant = rig.plant
    if not rig.started:
        speed = settle(rig)
        if speed <= 0.0:
            return CANNOT_PULL if speed == 0.0 else CANNOT_HOLD
        clear_peaks(rig.judge.peaks, plant)
        rig.started = 1
    outcome = UNFINISHED
    for _ in range(PAUSE_STEPS):
        if plant.step == rig.next_reading:
            take_reading(plant)
            rig.next_reading += rig.tick_steps
        if plant.step == rig.next_tick:
            if not rig.ticked:
                state = drive(rig, cues, shifts)
                if state == RESTART:
                    return NEEDS_RESTART
                if state == FINISHED:
                    outcome = SUPERSEDED
                    break
                write_inputs(rig, inputs)
                if not rig.step_address:
                    rig.ticked = 1
                    return NEEDS_STEP
                call_step(rig.step_address, rig.calibration_address, rig.state_address, inputs, outputs)
            read_outputs(rig, outputs, shifts)
            rig.ticked, rig.next_tick = 0, rig.next_tick + rig.tick_steps
        if rig.controls.ramping:
            move_channels(rig)
        burn(plant.engine, plant.shafts[ENGINE].speed)
        actuate(plant)
        transmit(plant)
        turn_wheels(plant)
        feel(rig.judge.ride, plant)
        watch(rig.judge, rig.plant, rig.controls, rig.claims, shifts)
        if rig.judge.symptom.kind:
            watch_fault(rig.judge, rig.plant, rig.controls, rig.claims)
        if len(trace):
            _trace(rig, trace, inputs, outputs)
        finish_step(plant)
        if rig.judge.lowest_engine < plant.engine.stall:
            break
        if len(trace) and rig.trace_rows == len(trace):
            return TRACE_FULL
    else:
        return PAUSED
    if rig.judge.shift_open:
        close_shift(rig.judge, rig.plant, rig.claims, shifts[rig.judge.shift_count - 1], outcome)
    collect_peaks(rig.judge, rig.plant)
    return DONE


advance = EntryPoint(interpreted_advance)
