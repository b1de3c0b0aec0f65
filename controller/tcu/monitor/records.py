"""The records of `monitor`."""

from ..declare import array, field, flag
from ..fixed import ONE
from ..sizes import (
    ALL_ELEMENTS,
    CLUTCH_SLOTS,
    FULL_LEVEL,
    FULL_TRAVEL,
    GEAR_SLOTS,
    MAX_CURRENT_MA,
    MAX_GEARS,
    MAX_SPEED,
    MAX_TIME_MS,
)
from ..units import PERCENT


class MonitorTuning:
    """The calibration of `monitor`. Each limit lies beyond all that the rest of the law does when it is sound."""

    def __init__(self) -> None:
        self.settle_ms = field("ms", 1, 1, 500, "Debounce of a lever, and of a drive that is not asked for", default=25)
        self.floored_pedal = field("%", 10, 1, FULL_TRAVEL, "From this reading the pedal is on the floor", default=980)
        self.touching = field("", ONE, 0, ONE, "Share of its kiss point from which it may grip", default=75 * PERCENT)
        self.loaded = field("%", 1000, 0, FULL_LEVEL, "Level above the fast fill that is no touch", default=8000)
        self.firm = field("%", 1000, 0, FULL_LEVEL, "Level from which an element is firmly closed", default=65000)
        self.loaded_tie_up_ms = field("ms", 1, 1, 60000, "For which a tie-up may be loaded", default=2000)
        self.firm_tie_up_ms = field("ms", 1, 1, 5000, "For which it may be firm", default=100)
        self.opening_ms = field(
            "ms", 1, 1, 60000, "For which the PTO, or the old direction, may pull on after its lever", default=2500
        )
        self.standstill = field("m/s", ONE, 0, ONE, "In commissioning the machine is slower", default=10 * PERCENT)
        self.light_torque = field("", ONE, 0, ONE, "And the engine gives less of rated torque", default=50 * PERCENT)
        self.pulling_torque = field(
            "", ONE, 0, ONE, "Share of rated torque below which the engine does not pull", default=20 * PERCENT
        )


class Thresholds:
    """One actuator's currents, worked out at the reset."""

    def __init__(self) -> None:
        self.open_ma = field("mA", 1, 0, MAX_CURRENT_MA, "That holds it open")
        self.touching_ma = field("mA", 1, 0, MAX_CURRENT_MA, "From which it may grip")
        self.loaded_ma = field("mA", 1, 0, MAX_CURRENT_MA, "From which it gives more than a touch")
        self.firm_ma = field("mA", 1, 0, MAX_CURRENT_MA, "From which it is firmly closed")


class Closure:
    """The elements that are beyond one of those thresholds, and what they add up to."""

    def __init__(self) -> None:
        self.elements = field("", 1, 0, ALL_ELEMENTS, "One bit for each")
        self.forward = flag("They include a forward gear")
        self.reverse = flag("They include a reverse gear")
        self.pto = flag("They include a PTO gear")
        self.ties_up = flag("No gear closes them all")
        self.tied_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long that has been so")


class Switch:
    """A lever, as the monitor sees it."""

    def __init__(self) -> None:
        self.position = field("", 1, -MAX_GEARS, MAX_GEARS, "Where it has settled")
        self.reading = field("", 1, -MAX_GEARS, MAX_GEARS, "The last sample")
        self.steady_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the samples have been the same")
        self.armed = flag("It has been in neutral since the engine started")


class Leave:
    """The driver's leave for one way of driving: forward, reverse, or the PTO."""

    def __init__(self) -> None:
        self.left_ms = field("ms", 1, 0, MAX_TIME_MS, "For which it may yet be closed")
        self.unasked_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has been closed without leave")


class Monitor:
    """All that the monitor knows. Only `tripped` is for others to read."""

    def __init__(self) -> None:
        self.tripped = flag("Every element is held open until the next reset")
        self.started = flag("There has been a tick since the reset")
        self.thresholds = [Thresholds() for _ in range(CLUTCH_SLOTS)]
        self.gear_elements = array(GEAR_SLOTS, "", 1, 0, ALL_ELEMENTS, "One bit for each that a gear closes")
        self.drive_elements = field("", 1, 0, ALL_ELEMENTS, "The same for all that belong to the drive")
        self.pto_elements = field("", 1, 0, ALL_ELEMENTS, "And to the PTO, with its brake")
        self.touching = Closure()
        self.loaded = Closure()
        self.firm = Closure()
        self.shuttle = Switch()
        self.pto_lever = Switch()
        self.stopped_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the engine has stood")
        self.slowest = field("rad/s", 100, 0, MAX_SPEED, "The engine's lowest speed in this reversal")
        self.forward = Leave()
        self.reverse = Leave()
        self.pto = Leave()
        self.touches = Leave()  # of any element, in commissioning
