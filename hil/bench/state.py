"""The records of one run. Gears go by number: from 1, negative in reverse, 0 for neutral. Times are in plant steps."""

from typing import Annotated

from controller.tcu.codes import FAULT_COUNT
from controller.tcu.sizes import MAX_CLUTCHES, MAX_GEARS, MAX_PTO_GEARS
from hil.plant.compiled import Record, record
from hil.plant.state import PTO_GROUP, Plant

# What a scenario can set or ramp
THROTTLE, CLUTCH_PEDAL, BRAKE_PEDAL, LOAD, SLOPE, PTO_LOAD, OIL = range(7)
CHANNELS = 7

# Cue.trigger; a phase is its own PHASE_ code
WHEN_SETTLED, WHEN_PREVIOUS = -1, -2
UNCHANGED = -1000

# Shift.outcome
OPEN, ENGAGED, REFUSED, SUPERSEDED, UNFINISHED = range(5)

# Shift.obstacle: why the true plant could not plainly make a shift
FEASIBLE, TOO_HEAVY, TOO_FAST, TOO_SLOW, PTO_TOO_FAST, TOO_WEAK, TOO_MUCH_ENERGY, TOO_MUCH_POWER, TOO_HOT = range(9)

MODES = 4


@record
class Cue(Record):
    """An event of the scenario."""

    trigger: int
    delay: int  # from its trigger; for a timed cue, from the start
    gear: int
    gear_lever: int
    pto: int
    channel_mask: int
    value: Annotated[list[float], CHANNELS]
    ramp: int
    fault: int
    place: int
    restart: int
    # What became of it
    fired_step: int
    fired_phase: int


@record
class Channel(Record):
    value: float
    goal: float
    steps_left: int


@record
class Peaks(Record):
    temperature_c: Annotated[list[float], MAX_CLUTCHES]
    energy_j: Annotated[list[float], MAX_CLUTCHES]
    power_w: Annotated[list[float], MAX_CLUTCHES]


@record
class Shift(Record):
    """One request of the driver's, and what the plant did until it had settled."""

    from_gear: int
    to_gear: int
    from_pto: int
    to_pto: int
    moves_gear: int
    moves_pto: int
    inching: int
    moves_off: int
    load: float
    start_step: int
    end_step: int
    outcome: int
    hot: int
    obstacle: int
    bound: int
    counted_steps: int  # since the request, less those spent cooling, held back or on the pedal
    cooling_steps: int
    held_steps: int
    shift_steps: int  # counted_steps when the target was last not engaged
    engaged_steps: int
    denied_steps: int
    slip_work_j: float
    tie_up_j: float
    peak_jerk_m_s3: float
    breakaway_jerk_m_s3: float  # of the offgoing clutch's step from static to sliding friction alone
    load_jerk_m_s3: float  # of the load's own fastest change
    resistance_nm: float  # a step ago, at the gearbox output
    was_locked: int
    start_engine: float
    lowest_engine: float
    flare: float
    start_output_nm: float
    lowest_output_nm: float
    peaks: Peaks
    # As the controller froze them, in its own counts
    predictions: int
    predicted_slip_work: int
    largest_prediction: int
    predicted_power_w: int
    predicted_temperature: int
    ramp_ms: int
    overlap_ms: int


@record
class Ride(Record):
    """The jerk meter."""

    acceleration: float  # rad/s² at the gearbox output
    ground_nm: float
    # The driveline's answer to the ground alone
    twist_rad: float
    twist_rate: float
    push_nm: float
    answer: float
    filter_1: float
    filter_2: float
    jerk_m_s3: float


@record
class Wiring(Record):
    """Where each signal lies in the controller's flat Inputs and Outputs."""

    engine_speed: int
    shaft_speed: int
    pto_speed: int
    oil_temperature: int
    engine_torque: int
    engine_age_ms: int
    measured_ma: int
    supply_ok: int
    direction: int
    gear: int
    pto_gear: int
    throttle: int
    clutch_pedal: int
    brake_pedal: int
    solenoid_ma: int
    engine_torque_limit: int
    engine_speed_limit: int
    phase: int
    mode: int
    request: int
    bound: int
    faults: int
    predictions: int
    predicted_slip_work: int
    predicted_power_w: int
    predicted_temperature: int
    ramp_ms: int
    overlap_ms: int


@record
class Symptom(Record):
    """The watch on the first injected fault."""

    kind: int
    place: int
    faults_before: int
    cut_short: int
    torque_limit_nm: float  # as the controller asks, whether the engine obeys or not
    speed_limit: float
    engine_nm: float
    shown_steps: int
    engaging_steps: int
    noticed_steps: int
    driven_steps: int
    misused_steps: int


@record
class Rig(Record):
    plant: Plant
    wiring: Wiring
    ride: Ride
    symptom: Symptom
    # The gearbox; gear n is at MAX_GEARS + n
    gear_mask: Annotated[list[int], 2 * MAX_GEARS + 1]
    gear_ratio: Annotated[list[float], 2 * MAX_GEARS + 1]
    group_mask: Annotated[list[int], PTO_GROUP + 1]
    pto_clutch: Annotated[list[int], MAX_PTO_GEARS + 1]
    pto_mask: int  # without the brake
    launch_group: int
    max_oil_c: float
    tick_steps: int
    patience_steps: int
    # The compiled controller, or 0 where Python steps it
    step_address: int
    calibration_address: int
    state_address: int
    # The driver
    gear: int
    gear_lever: int
    pto: int
    load_gear: int  # the gears that the two loads refer to
    load_pto: int
    load_given: int
    loss_nm: float  # at the output, in load_gear
    channels: Annotated[list[Channel], CHANNELS]
    ramping: int
    chained_count: int  # the cues that follow one another come first, then the timed ones in order
    next_chained: int
    next_timed: int
    due_step: int  # of the next chained cue once it is triggered, else -1
    quiet_until: int
    run_until: int
    unready_steps: int
    # The loop
    started: int
    ticked: int
    next_tick: int
    next_reading: int
    ticks: int
    trace_rows: int
    digest: int
    # What the controller says
    phase: int
    request: int
    bound: int
    mode: int
    faults: int
    predictions: int
    fault_step: Annotated[list[int], FAULT_COUNT]  # when each was first raised, plus 1
    mode_step: Annotated[list[int], MODES]
    # What the plant did
    shift_count: int
    shift_open: int
    reached_gear: int
    reached_pto: int
    peaks: Peaks
    lowest_engine: float
    highest_engine: float
    highest_pto: float
    tie_up_j: float
    tie_up_steps: int
    longest_tie_up_steps: int
    floored_steps: int
    unasked_steps: int
    slipping_steps: int
    slip_excused: int
    never_ready: int
