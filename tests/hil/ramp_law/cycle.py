"""A controller simple enough to reason about by hand, for testing the bench: it fills, then ramps, blind."""

from .codes import Phase, Request
from .declare import array, clear, field
from .signals import Inputs, Outputs
from .sizes import MAX_CLUTCHES, MAX_SPEED, MAX_TORQUE


class Calibration:
    def __init__(self) -> None:
        self.mask = array(17, "", 1, 0, 65535, "The clutches of R8 to F8; in the middle, nothing")
        self.launch_mask = field("", 1, 0, 65535, "The launch group's")
        self.pto_mask = array(4, "", 1, 0, 65535, "The clutch of each PTO gear")
        self.fill_ms = field("ms", 1, 0, 9000, "Time at the kiss current")
        self.overlap_ms = field("ms", 1, 0, 9000, "From the end of the fill until the offgoing clutch lets go")
        self.ramp_ms = field("ms", 1, 1, 9000, "From the end of the fill to the top of the ramp")
        self.top_ma = field("mA", 1, 0, 2000, "The top of the ramp")
        self.done_ms = field("ms", 1, 0, 90000, "From the request to full current")
        self.answer = field("", 1, 0, 3, "If not 0, the REQUEST_ code with which each request is first met")
        self.answer_ms = field("ms", 1, 0, 900000, "For how long")
        self.bound = field("", 1, 0, 31, "Its reason")
        self.faults = field("", 1, 0, 65535, "Raised from the start")
        self.trap = field("", 1, 0, 2, "On a request, 1 divides by zero and 2 takes for ever")


class Stored:
    def __init__(self) -> None:
        self.shifts = field("", 1, 0, 999999, "Shifts made so far")


class State:
    def __init__(self) -> None:
        self.started = field("", 1, 0, 1, "1 after the first tick")
        self.old = field("", 1, 0, 65535, "The clutches that were closed")
        self.new = field("", 1, 0, 65535, "The clutches asked for")
        self.ms = field("ms", 1, -900000, 999999, "Since the request")
        self.shifts = field("", 1, 0, 999999, "Shifts made so far")
        self.predictions = field("", 1, 0, 65535, "Since the reset")
        self.churn = field("", 1, 0, 65535, "Work that cannot be left out")


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    clear(state)
    state.shifts = stored.shifts


def save(cal: Calibration, state: State, stored: Stored) -> None:
    stored.shifts = state.shifts


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    clear(outputs)
    wanted = cal.mask[8 + inputs.gear * inputs.direction]
    if inputs.direction == 0 or inputs.clutch_pedal > 500:
        wanted = cal.mask[8 + inputs.gear] & ~cal.launch_mask
    wanted |= cal.pto_mask[inputs.pto_gear]
    if state.started == 0:
        state.started = 1
        state.new = wanted
        state.ms = cal.done_ms
    if wanted != state.new:
        state.new = wanted
        state.ms = -cal.answer_ms
        state.shifts += 1
        spring_trap(cal, state, inputs)
    state.ms = min(state.ms + 5, cal.done_ms)
    outputs.request = int(Request.RUNNING)
    outputs.phase = int(Phase.FILL) if state.ms < cal.fill_ms else int(Phase.HANDOVER)
    if state.ms < 0:
        outputs.request = cal.answer
        outputs.driver_warning = 1
        outputs.bound = cal.bound
        outputs.phase = 0
    if state.ms == cal.done_ms:
        state.old = state.new
        outputs.request = int(Request.MET)
        outputs.phase = 0
    if state.ms == cal.fill_ms:
        state.predictions += 1
    for c in range(MAX_CLUTCHES):
        outputs.solenoid_ma[c] = current_ma(cal, state.ms, (state.old >> c) & 1, (state.new >> c) & 1)
    outputs.engine_torque_limit = MAX_TORQUE
    outputs.engine_speed_limit = MAX_SPEED
    outputs.faults = cal.faults
    outputs.predictions = state.predictions
    outputs.predicted_slip_work = 50000
    outputs.ramp_ms = cal.ramp_ms
    outputs.overlap_ms = cal.overlap_ms
    outputs.plateau_torque = inputs.engine_speed


def current_ma(cal: Calibration, ms: int, old: int, new: int) -> int:
    if old == 1:
        return 2000 if new == 1 or ms < cal.fill_ms + cal.overlap_ms else 0
    if new == 0 or ms < 0:
        return 0
    if ms < 130:
        return 390
    return 170 + (cal.top_ma - 170) * min(max(ms - cal.fill_ms, 0), cal.ramp_ms) // cal.ramp_ms


def spring_trap(cal: Calibration, state: State, inputs: Inputs) -> None:
    if cal.trap == 1:
        state.churn = 1000 // inputs.brake_pedal
    if cal.trap == 2:
        for i in range(2000000000):
            for j in range(2000000000):
                state.churn = (state.churn * 31 + ((i ^ j) & 255)) % 65521
