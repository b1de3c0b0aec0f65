"""The records of `actuation`."""

from ..declare import axis, curve, field, flag
from ..fixed import ONE
from ..sizes import CLUTCH_SLOTS, FULL_LEVEL, MAX_CURRENT_MA, MAX_TORQUE, MIN_TEMPERATURE
from ..units import PERCENT

MAX_STROKE = 2 * ONE


class ActuationTuning:
    """The calibration of `actuation`."""

    def __init__(self) -> None:
        self.fill_tolerance = curve(
            axis(2, "", ONE, 0, ONE, default=(0, ONE)),
            "",
            ONE,
            0,
            ONE,
            "How far a piston's fill time may be off, against the confidence in what has been learned",
            default=(30 * PERCENT, 10 * PERCENT),
        )
        self.cold_tolerance = curve(
            axis(2, "degC", 10, MIN_TEMPERATURE, 2000, default=(-200, 600)),
            "",
            ONE,
            0,
            ONE,
            "What the oil's temperature adds to that",
            default=(14 * PERCENT, 0),
        )
        self.waiting_touch = field(
            "", ONE, 0, 2 * ONE, "Share of the touch that keeps a filled piston at its plates", default=50 * PERCENT
        )
        self.release_ms = field("ms", 1, 1, 500, "Time constant of the fall from full pressure", default=20)
        self.hysteresis = field(
            "", ONE, 0, 2 * ONE, "Share of the valve's loop that is added back", default=90 * PERCENT
        )
        self.hysteresis_band = field(
            "", ONE, 1, 2 * ONE, "Change of level that turns it round, over the loop's width", default=15 * PERCENT
        )


class Valve:
    """One actuator's model. There is no pressure sensor, so this is all that is known of it."""

    def __init__(self) -> None:
        self.level = field("%", 1000, 0, FULL_LEVEL, "Asked for")
        self.surplus = field("%", 1000, 0, FULL_LEVEL, "The part of that which is left from being fully closed")
        self.loop = field("%", 1000, -FULL_LEVEL, FULL_LEVEL, "What is added for the hysteresis")
        self.coil = field("%", 1000, 0, FULL_LEVEL, "The level behind the first lag")
        self.pressure = field("%", 1000, 0, FULL_LEVEL, "The level that it has reached")
        self.stroke = field("", ONE, 0, MAX_STROKE, "Of a nominal piston; it counts on for one that is slower")
        self.lost = flag("A reset has lost track of its piston, which is drained before it is used again")
        self.touches = flag("A nominal piston has reached its plates")
        self.ready = flag("So has the slowest")
        self.torque = field("Nm", 100, 0, MAX_TORQUE, "That the pack can pass while it slides")
        self.current_ma = field("mA", 1, 0, MAX_CURRENT_MA, "Asked for")


class Valves:
    """Every actuator."""

    def __init__(self) -> None:
        self.valve = [Valve() for _ in range(CLUTCH_SLOTS)]
