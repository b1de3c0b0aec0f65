"""A small law of two components, which controls nothing."""

from .codes import Bound
from .declare import clear, copy_clamped, copy_into, look_up, look_up_map
from .shift.phases import update as update_shift
from .state import Calibration, Inputs, Outputs, State, Stored
from .valve.flow import update as update_valve


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    clear(state)
    copy_clamped(state.seen, stored.last)


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    copy_clamped(state.seen, inputs)
    update_shift(cal.shift, state.shift, state.valve, inputs.asked)
    update_valve(cal.valve, state.valve, state.shift, inputs.x)
    outputs.phase = int(state.shift.phase)
    outputs.bound = int(Bound.ENGINE_TORQUE if state.shift.phase == state.seen.wish else Bound.NONE)
    outputs.flow = state.valve.flow
    outputs.gain = look_up_map(cal.valve.gain, inputs.x, inputs.y)
    leak = cal.valve.leak
    outputs.leak = look_up(leak, inputs.x)


def save(cal: Calibration, state: State, stored: Stored) -> None:
    copy_into(stored.last, state.seen)
