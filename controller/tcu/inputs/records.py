"""The records of `inputs`."""

from ..declare import array, field, flag
from ..fixed import ONE
from ..machine import MAX_RATIO
from ..signals import Inputs
from ..sizes import (
    FULL_TRAVEL,
    MAX_GEARS,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
    SENSORS,
)
from ..units import PERCENT

FINE = 16  # counts of a roughness to one of a speed


class InputTuning:
    """The calibration of `inputs`."""

    def __init__(self) -> None:
        self.lever_ms = field("ms", 1, 0, 500, "A lever or switch counts once it has stood this long", default=15)
        self.seat_ms = field("ms", 1, 0, 10000, "The same for leaving the seat while on the move", default=2000)
        self.pedal_offset = field("%", 10, 0, 400, "The most that a pedal's sensor may rest off zero", default=150)
        self.pedal_dead_band = field("%", 10, 0, 400, "Travel beyond that zero that is ignored", default=120)
        self.engine_age_ms = field("ms", 1, 0, 2000, "An older torque gives way to the governor's model", default=60)
        self.standstill = field("m/s", ONE, 0, ONE, "Below this the machine is at rest", default=ONE // 32)
        self.jump = field("rad/s", 100, 1, 20000, "A reading that halves by more in one tick is doubted", default=1200)
        self.doubt_ms = field("ms", 1, 1, 5000, "For this long, unless it recovers", default=300)
        self.roughness = field("rad/s", 100, 1, 5000, "A mean zigzag above this is noise", default=120)
        self.roughness_share = field("", ONE, 0, ONE, "With this share of the speed on top", default=5 * PERCENT // 2)
        self.signal_ms = field(
            "ms", 1, 50, 5000, "Time constant of that mean; a reading unchanged so long is frozen", default=60
        )
        self.coldest_oil = field("degC", 10, MIN_TEMPERATURE, 0, "A broken wire reads less", default=-395)
        self.hottest_oil = field("degC", 10, 0, 2000, "A shorted one reads more", default=1900)


class Lever:
    """A lever or switch."""

    def __init__(self) -> None:
        self.position = field("", 1, -MAX_GEARS, MAX_GEARS, "Where it has settled")
        self.reading = field("", 1, -MAX_GEARS, MAX_GEARS, "The last sample")
        self.steady_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the samples have been the same")


class Pedal:
    """A pedal with a learned zero."""

    def __init__(self) -> None:
        self.travel = field("%", 10, 0, FULL_TRAVEL, "From the end of its dead band to the floor")
        self.reading = field("%", 10, 0, FULL_TRAVEL, "The last sample")
        self.zero = field("%", 10, 0, FULL_TRAVEL, "Where it rests")
        self.above_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since that last moved")


class Signal:
    """One speed sensor's."""

    def __init__(self) -> None:
        self.last = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "The last sample")
        self.step = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Its change from the one before")
        self.roughness = field("rad/s", 100 * FINE, 0, FINE * MAX_SPEED, "Mean size of its zigzag")
        self.frozen_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has been the same, though teeth should pass")
        self.turning_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it had not been silent, at the last sample")
        self.dropped = flag("It fell faster than a heavy shaft can, and has not risen since")
        self.dropped_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since then")
        self.noisy = flag("It is too rough")
        self.silent = flag("It sees too few teeth to tell a speed")
        self.flipped = flag("It has jumped from a negative speed to the same positive one")
        self.usable = flag("It has not failed, and is not in doubt")
        self.lively = flag("Nor is it frozen")
        self.has_direction = flag("Its sign is to be believed")


class Sensed:
    """What the other components take for the truth."""

    def __init__(self) -> None:
        self.raw = Inputs()  # held to their ranges, and otherwise as they came
        self.reading = array(SENSORS, "rad/s", 100, -MAX_SPEED, MAX_SPEED, "Each speed sensor's, by its place")
        self.signal = [Signal() for _ in range(SENSORS)]
        self.engine_speed = field("rad/s", 100, 0, MAX_SPEED, "Measured, or substituted")
        self.input_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the gearbox's input")
        self.output_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of its output")
        self.pto_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the PTO shaft")
        self.drive_blind = flag("No two sensors give the drive's slip")
        self.output_blind = flag("It is the output's that is missing")
        self.pto_blind = flag("The same for the PTO")
        self.at_rest = flag("The machine stands")
        self.engine_running = flag("It turns faster than it would stall at")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Reported, or modelled")
        self.engine_reports = flag("That is the reported one")
        self.oil_plausible = flag("The oil's sensor reads within its range")
        self.oil_temperature = field("degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "Measured, or substituted")
        self.viscosity = field("", ONE, 1, MAX_RATIO, "Of the oil, over that at 80 degC")
        self.drive = Lever()  # the gear's number: 0 in neutral, and negative in reverse
        self.gear_lever = Lever()  # by itself: in neutral it preselects
        self.pto = Lever()
        self.park_brake = Lever()
        self.seat_empty = Lever()
        self.commission = Lever()
        self.clutch_pedal = Pedal()
        self.brake_pedal = Pedal()
