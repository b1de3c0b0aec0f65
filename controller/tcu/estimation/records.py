"""The records of `estimation`."""

from ..declare import field, flag
from ..fixed import ONE
from ..observer import Mass
from ..sizes import (
    CLUTCH_SLOTS,
    MAX_ENERGY,
    MAX_POWER_W,
    MAX_RATE,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
)
from ..units import PERCENT


class EstimationTuning:
    """The calibration of `estimation`."""

    def __init__(self) -> None:
        self.engine_bandwidth = field("rad/s", ONE, ONE, 100 * ONE, "Of the flywheel's observer", default=25 * ONE)
        self.load_bandwidth = field("rad/s", ONE, ONE // 4, 50 * ONE, "Of the vehicle's observer", default=5 * ONE)
        self.heat_margin = field(
            "", ONE, ONE, 2 * ONE, "Slip work is taken as this much of its model's", default=117 * PERCENT
        )
        self.locked_slip = field("rad/s", 100, 1, 2000, "A slip below this is the sensors' noise", default=250)
        self.engagement_gap_ms = field(
            "ms", 1, 0, 10000, "An engagement is over when its element has not slipped for this long", default=450
        )


class Pack:
    """What is estimated of one element."""

    def __init__(self) -> None:
        self.slip = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Its pack's; 0 where nothing tells it")
        self.measured = flag("The sensors give that, and no gear does")
        self.power_w = field("W", 1, 0, MAX_POWER_W, "Of its slip")
        self.energy = field("J", 10, 0, MAX_ENERGY, "Slip work of the present engagement")
        self.quiet_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since it last slipped under torque")
        self.heat = field("J", 10, 0, MAX_ENERGY, "What its plates hold above the oil's temperature")
        self.temperature = field("degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "Of its plates")


class Estimates:
    """Torques are at the engine's or the turbine's speed, unless they say otherwise."""

    def __init__(self) -> None:
        self.flywheel = Mass()  # its load is all that leaves the engine: to the drive and to the PTO
        self.vehicle = Mass()  # at the output; its load is what the ground and the brakes take, forward positive
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the engine gives, less pump and fan")
        self.coupled = flag("The engine turns with the gearbox's input: there is no converter, or it is locked up")
        self.supplied = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What drives the input: the engine, or the turbine")
        self.through = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the closed elements carry, with the PTO's")
        self.engine_acceleration = field("rad/s2", 100, -MAX_RATE, MAX_RATE, "By its observer")
        self.acceleration = field("rad/s2", 100, -MAX_RATE, MAX_RATE, "Of the output, by the vehicle's observer")
        self.pack = [Pack() for _ in range(CLUTCH_SLOTS)]
