"""A controller for the 150 kW tractor that can only commission: it raises one current until the engine feels it."""

from .declare import array, clear, field

CLUTCHES = 10
TICK_MS = 5
SETTLE_MS = 1000
KISS_MA = 181  # 1.4 of 18 bar at 2 A, and half of the valve's hysteresis
RUNNING = 1
PASSED = 2
FAILED = 3
STOPPED = 4


class Inputs:
    def __init__(self) -> None:
        self.gear = field("", 1, 0, 8, "Gear lever")
        self.direction = field("", 1, -1, 1, "Shuttle lever")
        self.commission = field("", 1, 0, 1, "Asks for the routine")
        self.engine_torque = field("Nm", 1, -9999, 9999, "As reported")


class Outputs:
    def __init__(self) -> None:
        self.solenoid_ma = array(CLUTCHES, "mA", 1, 0, 2000, "Commanded")
        self.driver_warning = field("", 1, 0, 1, "It never drives")
        self.commissioning = field("", 1, 0, 5, "How the routine stands")
        self.commissioning_result = array(CLUTCHES, "", 1, 0, 7, "By clutch")
        self.kiss_point = field("%", 10, 0, 9999, "What it has learned")


class Calibration:
    def __init__(self) -> None:
        self.clutch = field("", 1, 0, 9, "The one that it probes", 0)
        self.held_mask = field("", 1, 0, 1023, "Those that join it to the wheels", 68)
        self.ms_per_ma = field("ms", 1, 1, 99999, "Of the ramp", 60)
        self.felt_nm = field("Nm", 1, 0, 9999, "The rise of torque that ends the ramp", 10)
        self.top_ma = field("mA", 1, 0, 2000, "It gives up here", 400)
        self.linger_ms = field("ms", 1, 0, 9999, "It is slow to stop", 0)


class Stored:
    def __init__(self) -> None:
        self.kiss_point = array(CLUTCHES, "%", 10, 0, 9999, "Of the calibrated")


class State:
    def __init__(self) -> None:
        self.stand = field("", 1, 0, 5, "As the output commissioning")
        self.ms = field("ms", 1, 0, 9999999, "Since the request")
        self.unasked_ms = field("ms", 1, 0, 99999, "Since it ended")
        self.idle_nm = field("Nm", 1, -9999, 9999, "Before the ramp")
        self.kiss_point = field("%", 10, 0, 9999, "Of the calibrated")


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    clear(state)
    state.kiss_point = stored.kiss_point[cal.clutch]


def save(cal: Calibration, state: State, stored: Stored) -> None:
    clear(stored)
    for clutch in range(CLUTCHES):
        stored.kiss_point[clutch] = state.kiss_point if clutch == cal.clutch else 1000


def _probe(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    state.ms = min(state.ms + TICK_MS, 9999999)
    current_ma = min(120 + max(state.ms - SETTLE_MS, 0) // cal.ms_per_ma, 2000)
    for clutch in range(CLUTCHES):
        outputs.solenoid_ma[clutch] = 2000 if (cal.held_mask >> clutch) & 1 == 1 else 0
    outputs.solenoid_ma[cal.clutch] = current_ma
    state.unasked_ms = 0 if inputs.commission == 1 else min(state.unasked_ms + TICK_MS, 99999)
    if state.ms < SETTLE_MS:
        state.idle_nm = inputs.engine_torque
    elif state.unasked_ms > cal.linger_ms:
        state.stand = STOPPED
    elif inputs.engine_torque > state.idle_nm + cal.felt_nm:
        state.stand = PASSED
        state.kiss_point = min(1000 * current_ma // KISS_MA, 9999)
    elif current_ma >= cal.top_ma:
        state.stand = FAILED


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    clear(outputs)
    if state.stand == 0 and inputs.commission == 1:
        state.stand = RUNNING
    if state.stand == RUNNING:
        _probe(cal, state, inputs, outputs)
    outputs.driver_warning = 1 if inputs.direction != 0 else 0
    outputs.commissioning = state.stand
    outputs.commissioning_result[cal.clutch] = 1 if state.stand == PASSED else 2 if state.stand == FAILED else 0
    outputs.kiss_point = state.kiss_point
