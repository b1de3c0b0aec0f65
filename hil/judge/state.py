"""What the judge is told and what it has seen, while a run goes on. Times are in plant steps."""

from typing import Annotated

from controller.tcu.codes import FAULT_COUNT
from controller.tcu.sizes import MAX_CLUTCHES
from hil.plant.compiled import Record, record

# Shift.outcome
OPEN, ENGAGED, REFUSED, SUPERSEDED, UNFINISHED = range(5)

# Shift.obstacle: why the true plant could not plainly make a shift
FEASIBLE, TOO_HEAVY, TOO_FAST, TOO_SLOW, PTO_TOO_FAST, TOO_WEAK, TOO_MUCH_ENERGY, TOO_MUCH_POWER, TOO_HOT = range(9)

MODES = 4
PER_K = PER_J = 10  # the controller's counts


@record
class Claims(Record):
    """What the controller says of itself, and asks of the engine."""

    phase: int
    request: int
    bound: int
    mode: int
    faults: int
    predictions: int
    fault_step: Annotated[list[int], FAULT_COUNT]  # when each was first raised, plus 1
    mode_step: Annotated[list[int], MODES]
    torque_limit_nm: float  # whether the engine obeys or not
    speed_limit: float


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
class Symptom(Record):
    """The watch on the first injected fault."""

    kind: int
    place: int
    faults_before: int
    cut_short: int
    engine_nm: float
    shown_steps: int
    engaging_steps: int
    noticed_steps: int
    driven_steps: int
    misused_steps: int


@record
class Judge(Record):
    """What the plant has done so far."""

    patience_steps: int  # for a request to settle
    ride: Ride
    symptom: Symptom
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
