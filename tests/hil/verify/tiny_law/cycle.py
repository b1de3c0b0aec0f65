"""A law that passes every check, for planting faults in."""

from .declare import array, clear, copy_clamped, field
from .fixed import clamp, mul_div


class Calibration:
    def __init__(self) -> None:
        self.gains = array(4, "", 1, 0, 100, "One for each gear", default=50)


class Inputs:
    def __init__(self) -> None:
        self.speed = field("rad/s", 1, -1000, 1000, "A speed")
        self.gear = field("", 1, 0, 3, "A gear")


class Outputs:
    def __init__(self) -> None:
        self.level = field("", 1, -5000, 5000, "The sum")


class Stored:
    def __init__(self) -> None:
        self.total = field("", 1, -5000, 5000, "The sum")


class State:
    def __init__(self) -> None:
        self.seen = Inputs()
        self.kept = Stored()


def reset(cal: Calibration, state: State, stored: Stored) -> None:
    clear(state)
    copy_clamped(state.kept, stored)


def step(cal: Calibration, state: State, inputs: Inputs, outputs: Outputs) -> None:
    copy_clamped(state.seen, inputs)
    change = mul_div(state.seen.speed, cal.gains[state.seen.gear], 100)
    if change > 0:
        state.kept.total = clamp(state.kept.total + change, -5000, 5000)
    outputs.level = state.kept.total


def save(cal: Calibration, state: State, stored: Stored) -> None:
    copy_clamped(stored, state.kept)
