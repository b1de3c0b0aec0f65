"""The records of `selection`."""

from ..codes import Bound
from ..declare import choice, field, flag
from ..fixed import ONE
from ..sizes import GEAR_SLOTS, MAX_GEARS
from ..units import PERCENT


class SelectionTuning:
    """The calibration of `selection`."""

    def __init__(self) -> None:
        self.speed_margin = field(
            "", ONE, ONE // 2, ONE, "Share of an overspeed that a new gear may give", default=ONE - 2 * PERCENT + 100
        )
        self.load_margin = field(
            "", ONE, ONE // 2, 2 * ONE, "Share of the engine's torque that an upshift may need", default=105 * PERCENT
        )


class Choice:
    """For one lever."""

    def __init__(self) -> None:
        self.asked = field("", 1, 0, GEAR_SLOTS - 1, "The lever's gear")
        self.gear = field("", 1, 0, GEAR_SLOTS - 1, "The gear to go to next")
        self.bound = choice(Bound, "Why that is not the lever's")
        self.substitute = flag("The gear that is in was not the driver's choice")
        self.steps_down = field("", 1, 0, MAX_GEARS, "Gears below the lever's in which to drive off")


class Selection:
    """For both levers."""

    def __init__(self) -> None:
        self.drive = Choice()
        self.pto = Choice()
