"""The records of `shift`. Torques and speeds are those of the plan: as the new gear's input sees them."""

from ..codes import Phase
from ..declare import Enum, axis, choice, curve, field, flag
from ..fixed import ONE
from ..machine import MAX_RATIO
from ..observer import Mass
from ..plan import Plan
from ..sizes import CLUTCH_SLOTS, FULL_TRAVEL, GEAR_SLOTS, MAX_RATE, MAX_SPEED, MAX_TIME_MS, MAX_TORQUE
from ..units import PERCENT


class ShiftTuning:
    """The calibration of `shift`."""

    def __init__(self) -> None:
        self.bandwidth = field("rad/s", ONE, ONE, 50 * ONE, "Of the inertia phase's observers", default=14 * ONE)
        self.slipping = field("rad/s", 100, 1, 5000, "An element with more slip than this is not locked", default=250)
        self.reopened = field("rad/s", 100, 1, 10000, "With this much, a lock has failed", default=1000)
        self.gentle_slope = field(
            "", ONE, PERCENT, 4 * ONE, "While a piston or a lock is in doubt, over the ramp's", default=50 * PERCENT
        )
        self.coasting_time = field(
            "", ONE, 0, ONE, "Share of the time limit that coasting may use to spare the backlash", default=85 * PERCENT
        )
        self.reserve = field(
            "", ONE, ONE, 4 * ONE, "Of an element that must hold, over its load", default=140 * PERCENT
        )
        self.lock_ms = field("ms", 1, 0, 2000, "It holds this long before it is closed fully", default=80)
        self.secondary_torque = field(
            "", ONE, 0, 2 * ONE, "Of rated torque, that brings a light shaft into step", default=35 * PERCENT
        )
        self.secondary_overlap_ms = field("ms", 1, 0, 200, "From closing one until its partner opens", default=10)
        self.secondary_swap_ms = field("ms", 1, 1, 500, "From closing it until its shaft is in step", default=80)
        self.secondary_ramp_ms = field("ms", 1, 1, 2000, "To close one while the drive is open", default=400)
        self.neutral_ramp = field("", ONE, PERCENT, ONE, "Share of the neutral time for the ramp", default=75 * PERCENT)
        self.relief = field("", ONE, ONE, 50 * ONE, "Slope that saves engine or pack, over the ramp's", default=6 * ONE)
        self.stall_gain = field("1/s", ONE, ONE, 20 * ONE, "At which the engine may near its floor", default=4 * ONE)
        self.power_margin = field("", ONE, ONE // 4, ONE, "Share of a pack's power limit to use", default=78 * PERCENT)
        self.creep_torque = field("", ONE, 0, ONE, "Of rated torque, against the brake", default=10 * PERCENT)
        self.pedal_torque = curve(
            axis(4, "%", 10, 0, FULL_TRAVEL, default=(0, 250, 500, 850)),
            "",
            ONE,
            0,
            4 * ONE,
            "Of rated torque, against the clutch pedal's travel",
            default=(160 * PERCENT, 85 * PERCENT, 35 * PERCENT, 0),
        )
        self.lockup_ramp_ms = field("ms", 1, 10, 10000, "The lock-up clutch's, to rated torque", default=1000)


class Grip(Enum):
    """What an element is asked to do."""

    OPEN = 0
    SLIP = 1  # be filled, and pass a torque
    CLOSED = 2


class Demand:
    """On one element."""

    def __init__(self) -> None:
        self.grip = choice(Grip, "What it is to do")
        self.torque = field("Nm", 100, 0, MAX_TORQUE, "That its pack is to pass while it slides")


class Shift:
    """One path from the engine: the drive, or the PTO."""

    def __init__(self) -> None:
        self.plan = Plan()
        self.gear = field("", 1, 0, GEAR_SLOTS - 1, "The gear that is in, or was when the manoeuvre began")
        self.phase = choice(Phase, "Of the manoeuvre")
        self.opening = flag("The manoeuvre ends with the path open")
        self.urgent = flag("It must be open within the neutral time")
        self.phase_ms = field("ms", 1, 0, MAX_TIME_MS, "Time in this phase")
        self.manoeuvre_ms = field("ms", 1, 0, MAX_TIME_MS, "Time in this manoeuvre")
        self.secondary_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since the secondary elements began to close")
        self.loose_ms = field("ms", 1, 0, MAX_TIME_MS, "Time for which it has not surely passed a torque")
        self.locked_ms = field("ms", 1, 0, MAX_TIME_MS, "Time for which the oncoming element has not slipped")
        # What the phases know of the machine, refreshed in each tick
        self.blind = flag("The slip is reckoned, and not measured")
        self.driven_blind = flag("So is the driven side's speed")
        self.filled = flag("Even a drained oncoming piston must have arrived")
        self.at_rest = flag("The driven side stands")
        self.secondaries_in_step = flag("None of the new gear's other elements is seen to slip")
        self.driving_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the engine or the turbine")
        self.driven_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Synchronous in the new gear")
        self.supplied = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "To the driving mass")
        self.through = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What leaves it")
        self.most_pull = field("Nm", 100, 0, MAX_TORQUE, "The most that may leave it, lest the engine stall")
        self.pedal_torque = field("Nm", 100, 0, MAX_TORQUE, "The most that the pedals allow")
        self.oncoming_ratio = field("", ONE, 0, MAX_RATIO, "The ratio through that element / the new gear's")
        self.offgoing_ratio = field("", ONE, 0, MAX_RATIO, "The same")
        self.oncoming_slip = field("rad/s", 100, -2 * MAX_SPEED, 2 * MAX_SPEED, "Positive where the element drives")
        self.offgoing_slip = field("rad/s", 100, -2 * MAX_SPEED, 2 * MAX_SPEED, "The same")
        # What they decide
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the old gear carried as the shift began")
        self.torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "To be given to the driven side")
        self.oncoming = field("Nm", 100, 0, MAX_TORQUE, "That element's sliding torque")
        self.offgoing = field("Nm", 100, 0, MAX_TORQUE, "The same")
        self.engine_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The most that an upshift wants of the engine")
        self.opening_slope = field("Nm/s", 100, 0, MAX_RATE, "At which both fall while the path opens")
        self.driving = Mass()
        self.driven = Mass()


class Lockup:
    """The converter's lock-up clutch."""

    def __init__(self) -> None:
        self.torque = field("Nm", 100, 0, MAX_TORQUE, "Its sliding torque, at the engine")
        self.locked_ms = field("ms", 1, 0, MAX_TIME_MS, "Time for which it has not slipped")
        self.locked = flag("It is fully closed")


class Shifts:
    """Both paths, and what they ask of each element."""

    def __init__(self) -> None:
        self.drive = Shift()
        self.pto = Shift()
        self.lockup = Lockup()
        self.demand = [Demand() for _ in range(CLUTCH_SLOTS)]
