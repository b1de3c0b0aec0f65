"""What the judge is told and what it has seen, while a run goes on. Times are in plant steps."""

from typing import Annotated

from controller.interface.codes import FAULT_COUNT, MODE_COUNT
from controller.interface.sizes import MAX_CLUTCHES
from hil.plant.compiled import Record, record

# Shift.outcome
OPEN, ENGAGED, REFUSED, SUPERSEDED, UNFINISHED = range(5)

# Shift.obstacle: why the true plant could not plainly make a shift. From TOO_MUCH_ENERGY on, it is the heat.
FEASIBLE, NO_ENGINE, NOT_IN_NEUTRAL, PARKED, SEAT_EMPTY = range(5)
TOO_HEAVY, TOO_FAST, TOO_SLOW, PTO_TOO_FAST, TOO_WEAK, TOO_MUCH_ENERGY, TOO_MUCH_POWER, TOO_HOT = range(5, 13)

MAX_LOOPS = 16


@record
class Claims(Record):
    """A controller's outputs other than its currents."""

    # What it asks of the engine, whether that obeys or not, and tells the driver
    torque_limit_nm: float
    speed_limit: float
    warning: int
    # Its diagnosis
    faults: int
    fault_step: Annotated[list[int], FAULT_COUNT]  # when each was first raised, plus 1
    # Labels: no verdict may depend on these
    phase: int
    has_reported_phase: int
    bound: int
    mode: int
    mode_step: Annotated[list[int], MODE_COUNT]
    predictions: int
    commissioning: int
    last_commissioning: int  # other than idle
    commissioning_result: Annotated[list[int], MAX_CLUTCHES]


@record
class Peaks(Record):
    temperature_c: Annotated[list[float], MAX_CLUTCHES]
    surface_c: Annotated[list[float], MAX_CLUTCHES]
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
    pulling_load: float  # with the clutches' drag
    start_step: int
    end_step: int
    outcome: int
    hot: int
    obstacle: int
    counted_steps: int  # since the request, less those spent cooling, held back or on the pedal
    cooling_steps: int
    held_steps: int
    shift_steps: int  # counted_steps when the target was last not engaged
    engaged_steps: int
    has_engaged: int
    idle_steps: int  # in a row, with nothing under way and no clutch to wait for
    slowest: float
    slowed_step: int
    denied: int  # the driver has given up waiting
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
    start_answer_nm: float
    start_output_nm: float
    lowest_output_nm: float
    peaks: Peaks
    # The controller's own words
    bound: int
    predictions: int
    predicted_slip_work_j: float
    worst_slip_work_j: float  # NaN from a controller that gives none
    largest_prediction_j: float
    predicted_power_w: float
    predicted_temperature_c: float
    ramp_ms: float
    overlap_ms: float


@record
class Drive(Record):
    """What the clutches join, and whether they are being worked."""

    closed: int  # the clutches that grip join the engine to the output
    direction: int  # of that drive; 0 while two gears overlap
    by_fault: int  # only through a clutch that cannot open
    forced: int  # through such clutches alone
    locked: int  # and the locked ones do
    locked_step: int  # when those last changed
    busy: int  # a shift is under way
    at_ease: int  # every clutch is firmly closed or open, or has long been left alone
    moved_step: int
    # What those were worked out from
    seen_gripping: int
    seen_failed: int
    seen_locked: int
    smooth_ma: Annotated[list[float], MAX_CLUTCHES]
    asked_ma: Annotated[list[float], MAX_CLUTCHES]
    closing: Annotated[list[float], MAX_CLUTCHES]  # the share of its torque that this asks for
    seen_ma: Annotated[list[float], MAX_CLUTCHES]
    seen_stroke: Annotated[list[float], MAX_CLUTCHES]


@record
class Ride(Record):
    """The jerk meter."""

    acceleration: float  # rad/s² at the gearbox output
    ground_nm: float
    seen_locked: int
    gearbox_mobility: float  # one over the inertia that is locked to the output
    # The driveline's answer to the ground alone
    twist_rad: float
    twist_rate: float
    spring_nm: float  # the sum of its changes of torque
    filter_1: float
    filter_2: float
    jerk_m_s3: float


@record
class TieUp(Record):
    seen_closed: int
    loop_count: int
    loop_mask: Annotated[list[int], MAX_LOOPS]
    loop_share: Annotated[list[float], MAX_LOOPS * MAX_CLUTCHES]
    heat_j: float
    steps: int
    longest_steps: int


@record
class Interlock(Record):
    """One lever's neutral start."""

    must_wait: int
    may_wait: int
    neutral_steps: int


@record
class Safety(Record):
    # What an injected fault may still do by itself
    grace_steps: int
    grace_used_step: int
    # Drive that the levers do not ask for
    asked: int
    asked_step: int
    open_steps: int
    opened: int
    parked: int
    parked_open: int
    asked_pto: int
    asked_pto_step: int
    pto_opened: int
    floored_steps: int
    neutral_steps: int  # the longest that neutral took
    unasked_steps: int
    drive_start: Interlock
    pto_start: Interlock
    restart_step: int
    key_on_steps: int
    commissioning: int  # the driver asks for it
    # Runaway
    loose: int
    held_speed: float  # the wheels' when the drive was last held or not asked for, and the driver not alarmed
    loose_speed: float  # the vehicle's lowest since it was held
    gaining_steps: int
    runaway_steps: int
    runaway_speed: float
    # Silence
    unmet_steps: int
    silent_steps: int
    longest_silent_steps: int
    # The speeds that the controller answers for
    lowest_engine: float
    highest_engine: float
    highest_pto: float
    stalled_step: int
    stalled_to_hold: int


@record
class Symptom(Record):
    """The watch on the first injected fault."""

    kind: int
    place: int
    faults_before: int
    cut_short: int
    oil_c: float  # when it struck
    engine_nm: float
    shown_steps: int
    engaging_steps: int
    noticed_steps: int
    driven_steps: int
    misused_steps: int


@record
class Judge(Record):
    """What the plant has done so far."""

    # From the vehicle's limits, at their widest
    shift_limit_steps: int
    launch_limit_steps: int
    neutral_limit_steps: int
    patience_steps: int  # for a request to settle
    shift_count: int
    shift_open: int
    reached_gear: int
    reached_pto: int
    lowest_engine: float
    highest_engine: float
    highest_pto: float
    dragging_steps: int
    slipping_steps: int
    slip_excused: int
    lock_up_state: int
    lock_up_until: int
    lock_up_jerk_m_s3: float
    drive: Drive
    ride: Ride
    safety: Safety
    symptom: Symptom
    tie_up: TieUp
    peaks: Peaks
