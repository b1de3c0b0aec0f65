from .declare import array, field
from .settings import LANES, SPAN


class Inputs:
    def __init__(self) -> None:
        self.raw = array(LANES, "", 1, -(2**31), 2**31 - 1, "Any integer")
        self.speed = array(LANES, "rad/s", 100, -SPAN, SPAN, "A speed")
        self.mode = field("", 1, 0, 7, "A small number")


class Outputs:
    def __init__(self) -> None:
        self.result = array(20, "", 1, -(2**31), 2**31 - 1, "One for each thing tried")


class Filter:
    def __init__(self) -> None:
        self.level = field("rad/s", 100, -SPAN, SPAN, "Filtered speed")
        # A C keyword is a fair name in Python.
        self.signed = field("", 1, 0, 1, "1 below zero")


class State:
    def __init__(self) -> None:
        self.seen = Inputs()
        self.filter = [Filter() for _ in range(LANES)]
        self.spare = Filter()
        self.ticks = field("", 1, 0, 255, "Wraps")


class Stored:
    def __init__(self) -> None:
        self.kept = Filter()
