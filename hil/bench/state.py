"""All that one run holds. Times are in plant steps."""

from typing import Annotated

from controller.interface.sizes import MAX_SHAFTS
from hil.judge.state import Claims, Judge
from hil.plant.compiled import Record, record
from hil.plant.state import Plant
from hil.scenario.controls import Controls


@record
class Wire(Record):
    """Where a signal lies in the controller's flat record, and its counts for one unit; no counts if it has none."""

    offset: int
    counts: float


@record
class InputWires(Record):
    speed: Annotated[list[Wire], MAX_SHAFTS]  # by sensor
    oil_temperature: Wire
    engine_torque: Wire
    engine_age_ms: Wire
    solenoid_ma: Wire
    supply_ok: Wire
    supply_voltage: Wire
    direction: Wire
    gear: Wire
    pto_gear: Wire
    throttle: Wire
    clutch_pedal: Wire
    brake_pedal: Wire
    park_brake: Wire
    seat_empty: Wire
    commission: Wire


@record
class OutputWires(Record):
    solenoid_ma: Wire
    engine_torque_limit: Wire
    engine_speed_limit: Wire
    driver_warning: Wire
    park_brake_request: Wire
    faults: Wire
    phase: Wire
    mode: Wire
    bound: Wire
    predictions: Wire
    predicted_slip_work: Wire
    predicted_power_w: Wire
    predicted_temperature: Wire
    ramp_ms: Wire
    overlap_ms: Wire
    worst_slip_work: Wire
    commissioning: Wire
    commissioning_result: Wire


@record
class Driver(Record):
    """How far the script has got, and what the driver makes of the machine."""

    chained_count: int
    next_chained: int
    next_timed: int
    due_step: int  # of the next chained cue once it is triggered, else -1
    chained_step: int  # when the last chained cue fired
    faults_due: int  # the step at which the next fault strikes or passes
    cranks_left: int
    disturbances: int  # of the bus, so far
    commission_step: int  # when the routine was asked for
    quiet_until: int
    run_until: int
    unready_step: int  # since when the machine has been busy with no request, or 0
    alarmed_steps: int
    calm_steps: int
    phases_seen: int  # a bit for each of PHASES


@record
class Odometer(Record):
    """It runs only in a run whose signals are read."""

    distance_m: float
    direction: int  # that the lever asks for
    furthest_m: float  # in that direction, since it was asked for


@record
class Rig(Record):
    """Only the bench sees it whole. The plant and the judge are handed the parts that they need."""

    tick_steps: int
    # The compiled controller, or 0 where Python steps it
    step_address: int
    calibration_address: int
    state_address: int
    # The loop
    started: int
    ticked: int
    next_tick: int
    next_reading: int
    ticks: int
    trace_rows: int
    digest: int
    controls: Controls
    driver: Driver
    odometer: Odometer
    claims: Claims
    inputs: InputWires
    outputs: OutputWires
    judge: Judge
    plant: Plant
