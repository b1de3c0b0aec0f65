"""The records of `supervisor`."""

from ..codes import Bound, Mode, Request
from ..declare import Enum, choice, field, flag
from ..fixed import ONE
from ..sizes import FULL_TRAVEL, GEAR_SLOTS, MAX_TIME_MS
from ..units import PERCENT


class SupervisorTuning:
    """The calibration of `supervisor`."""

    def __init__(self) -> None:
        self.neutral_ms = field("ms", 1, 30, 1000, "A lever must be in neutral this long after a start", default=60)
        self.floored_pedal = field("%", 10, 1, FULL_TRAVEL, "From this travel the clutch pedal is neutral", default=900)
        self.warning_ms = field("ms", 1, 0, 5000, "A lever that is not obeyed this long is warned of", default=320)
        self.stall_horizon_ms = field("ms", 1, 0, 2000, "How far ahead the anti-stall looks", default=250)
        self.stop_margin = field(
            "", ONE, ONE // 2, ONE, "Share of a pack's limits at which it is opened", default=96 * PERCENT
        )
        self.hot_margin = field(
            "", ONE, ONE // 4, ONE, "Share at which the driver on the pedal is warned", default=80 * PERCENT
        )
        self.implement_margin = field(
            "", ONE, ONE // 2, ONE, "Share of its overspeed at which the PTO is opened", default=99 * PERCENT
        )
        self.runaway_ms = field("ms", 1, 0, 10000, "Rolling free this long asks for the park brake", default=1200)
        self.runaway_acceleration = field(
            "m/s2", ONE, 0, ONE, "Gaining speed slower than this is not rolling free", default=2 * PERCENT
        )
        self.retry_ms = field("ms", 1, 0, 60000, "Pause before another try, or another gear", default=1000)
        self.lockup_speed_ratio = field(
            "", ONE, 0, ONE, "Above this the converter no longer multiplies, and only loses", default=80 * PERCENT
        )
        self.lockup_speed = field(
            "", ONE, 0, 2 * ONE, "Turbine speed from which it locks, of peak torque's speed", default=92 * PERCENT
        )


class Action(Enum):
    """What a path is to do in this tick."""

    CARRY_ON = 0
    ASSESS = 1  # plan it, and only say whether it would fit
    START = 2  # if it fits
    TURN_BACK = 3  # to the gear that the shift began in
    SLIP = 4  # the parting element: for a pedal, against a stall, or to take up a drive that was opening
    OPEN = 5
    OPEN_NOW = 6  # within the neutral time, whatever the jerk


class Order:
    """For one path: the drive, or the PTO."""

    def __init__(self) -> None:
        self.action = choice(Action, "What to do")
        self.gear = field("", 1, 0, GEAR_SLOTS - 1, "The gear to plan for")
        self.armed = flag("Its lever has been in neutral since the engine started, and since the last fault")
        self.neutral_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has been there")
        self.pause_ms = field("ms", 1, 0, MAX_TIME_MS, "Left until it may be tried again")
        self.unmet_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long its lever has not been obeyed, with no shift")
        self.request = choice(Request, "What became of the lever's request")
        self.bound = choice(Bound, "The limit that shaped, delays or forbids it")


class Supervision:
    """The supervisor's decisions."""

    def __init__(self) -> None:
        self.mode = choice(Mode, "What the faults have left")
        self.drive = Order()
        self.pto = Order()
        self.had_pressure = flag("In the last tick")
        self.preselected = field("", 1, 0, GEAR_SLOTS - 1, "The gear to hold ready in neutral")
        self.opens_all = flag("No element may stay closed")
        self.locks_up = flag("The converter's lock-up clutch is to be closed")
        self.slows_engine = flag("The machine is too fast for its reversal, and is slowed in gear")
        self.wants_engine_brake = flag("That takes too long in this gear")
        self.awaits_pedal = flag("The drive had to be opened under the clutch pedal, and stays so until that is lifted")
        self.awaits_brake = flag("The same after a long halt on the brake")
        self.wants_lower_gear = flag("The gear cannot move the machine off")
        self.rolling_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the machine has gained speed out of control")
        self.park_brake = flag("It is asked for")
        self.warning = flag("To the driver")
