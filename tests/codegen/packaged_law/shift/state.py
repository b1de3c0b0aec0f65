from ..declare import Enum, choice, flag
from ..timer import Timer


class Phase(Enum):
    """Where the shift is."""

    IDLE = 0
    FILL = 3  # the piston moves
    TORQUE = 4


class Settings:
    def __init__(self) -> None:
        self.allowed = flag("Shifts are allowed", default=True)
        self.first = choice(Phase, "The phase that a shift begins with", default=Phase.FILL)


class Shift:
    def __init__(self) -> None:
        self.phase = choice(Phase, "The present phase")
        self.locked = flag("The clutch is locked")
        self.timer = Timer()
