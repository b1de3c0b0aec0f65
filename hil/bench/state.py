"""All that one run holds. Times are in plant steps."""

from hil.judge.state import Claims, Judge
from hil.plant.compiled import Record, record
from hil.plant.state import Plant
from hil.scenario.controls import Controls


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
class Driver(Record):
    """How far the script has got."""

    chained_count: int
    next_chained: int
    next_timed: int
    due_step: int  # of the next chained cue once it is triggered, else -1
    quiet_until: int
    run_until: int
    unready_steps: int


@record
class Rig(Record):
    """Only the bench sees it whole. The plant and the judge are handed the parts that they need."""

    plant: Plant
    controls: Controls
    driver: Driver
    claims: Claims
    judge: Judge
    wiring: Wiring
    max_oil_c: float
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
