"""The records of `engine`."""

from ..declare import field
from ..fixed import ONE
from ..sizes import MAX_SPEED, MAX_TORQUE
from ..units import PERCENT


class EngineTuning:
    """The calibration of `engine`."""

    def __init__(self) -> None:
        self.recovery = field(
            "1/s", ONE, PERCENT, 20 * ONE, "At which a speed limit is given back, in governor droops", default=2 * ONE
        )
        self.slowing_jerk = field(
            "", ONE, PERCENT, ONE, "Share of the jerk limit at which its torque is taken in gear", default=40 * PERCENT
        )
        self.oil_margin = field("K", 10, 1, 500, "Below the oil's limit, where a converter is spared", default=80)
        self.governor_lag_ms = field("ms", 1, 0, 1000, "By which it would overshoot the implement's speed", default=150)
        self.implement_margin = field(
            "", ONE, ONE // 2, ONE, "Share of the implement's overspeed that it may reach", default=97 * PERCENT
        )


class EngineRequest:
    """What the engine is asked for. The top of a range is no limit."""

    def __init__(self) -> None:
        self.torque_limit = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The most, as the engine reports it")
        self.speed_limit = field("rad/s", 100, 0, MAX_SPEED, "The highest set speed")
        self.ramp_speed = field("rad/s", 100, 0, MAX_SPEED, "The part of that limit which is moved on a ramp")
