from .declare import choice, field, flag
from .shift.state import Phase, Shift
from .shift.state import Settings as ShiftSettings
from .valve.state import Settings as ValveSettings
from .valve.state import Valve

LOWEST = -(2**31)
HIGHEST = 2**31 - 1


class Calibration:
    def __init__(self) -> None:
        self.shift = ShiftSettings()
        self.valve = ValveSettings()


class Inputs:
    def __init__(self) -> None:
        self.asked = flag("A shift is asked for")
        self.wish = choice(Phase, "Any word may arrive here")
        self.x = field("", 1, LOWEST, HIGHEST, "Where to look up")
        self.y = field("", 1, LOWEST, HIGHEST, "Where to look up")


class Outputs:
    def __init__(self) -> None:
        self.phase = field("", 1, 0, int(Phase.TORQUE), "The phase")
        self.bound = field("", 1, 0, 4, "What limits the shift")
        self.flow = field("%", 10, 0, 4000, "From the curve")
        self.gain = field("", 100, -1000, 1000, "From the map")
        self.leak = field("", 1, LOWEST, HIGHEST, "From the curve without a default")


class Stored:
    def __init__(self) -> None:
        self.last = Inputs()


class State:
    def __init__(self) -> None:
        self.seen = Inputs()
        self.shift = Shift()
        self.valve = Valve()
