"""The records of `planning`."""

from ..codes import Bound
from ..declare import Enum, array, axis, choice, curve, field, flag
from ..fixed import ONE
from ..plan import Plan
from ..sizes import (
    FULL_TRAVEL,
    GEAR_SLOTS,
    LOAD_BANDS,
    MAX_ENERGY,
    MAX_POWER_W,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
    MIN_TEMPERATURE,
    TIMED_SHIFTS,
)
from ..units import PERCENT
from .predictor import Estimate, Node


class Timing:
    """How a manoeuvre is paced, against what the controller would choose by itself. The limit check still applies."""

    def __init__(self) -> None:
        self.ramp_rate = field("%", 1, 10, 400, "Steepness of the torque ramp", default=100)
        self.handover_rate = field("%", 1, 10, 400, "Steepness of the torque phase", default=100)
        self.overlap = field("%", 1, 0, 400, "Torque that the offgoing clutch keeps in hand", default=100)
        self.plateau = field("%", 1, 10, 400, "The plateau's excess over the load", default=100)
        self.landing = field("%", 1, 10, 400, "The excess that is left at lock", default=100)
        self.engine_torque = field("%", 1, 0, 150, "Engine torque allowed in an upshift", default=100)
        self.ramp_ms = field(
            "ms", 1, 0, 4095, "A fixed t_m, whatever the load; 0 leaves it to the controller", default=0
        )
        self.overlap_ms = field("ms", 1, 0, 4095, "The fixed t_n that goes with it", default=0)


class ShiftTiming:
    """The timing of one shift, or of several that share it."""

    def __init__(self) -> None:
        self.band = [Timing() for _ in range(LOAD_BANDS)]


class Timings:
    """The timing file's table. Its rows count from 1, and a shift with row 0 takes the general timing."""

    def __init__(self) -> None:
        self.band_tops = array(LOAD_BANDS - 1, "Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Load at which each band ends")
        self.upshift_row = array(GEAR_SLOTS, "", 1, 0, TIMED_SHIFTS, "Into each gear, from the next lower")
        self.downshift_row = array(GEAR_SLOTS, "", 1, 0, TIMED_SHIFTS, "From the next higher")
        self.engagement_row = array(GEAR_SLOTS, "", 1, 0, TIMED_SHIFTS, "In a launch or a reversal")
        self.row = [ShiftTiming() for _ in range(TIMED_SHIFTS)]


class PlanningTuning:
    """The calibration of `planning`."""

    def __init__(self) -> None:
        self.ramp_jerk = field("", ONE, PERCENT, 2 * ONE, "Share of the jerk limit for a ramp", default=45 * PERCENT)
        self.steepest_ms = field("ms", 1, 10, 5000, "The shortest ramp to rated torque", default=220)
        self.pto_ramp_ms = field("ms", 1, 10, 5000, "The PTO's ramp to rated torque", default=800)
        self.handover = field("", ONE, PERCENT, 20 * ONE, "Slope of the torque phase, over the ramp's", default=4 * ONE)
        self.brisk_share = field(
            "", ONE, 0, ONE, "Of the torque phase, before it slows to the ramp's slope", default=90 * PERCENT
        )
        self.late_slope = field(
            "", ONE, PERCENT, 8 * ONE, "Of the torque phase's end, over the ramp's", default=140 * PERCENT
        )
        self.engine_share = field(
            "", ONE, 0, 2 * ONE, "Of an upshift's closing rate, left to the engine", default=70 * PERCENT
        )
        self.overlap = curve(
            axis(2, "", ONE, 0, ONE, default=(0, ONE)),
            "",
            ONE,
            0,
            ONE,
            "Share of the load that the offgoing element keeps in hand, against the confidence in what is learned",
            default=(12 * PERCENT, 5 * PERCENT),
        )
        self.least_overlap = field("", ONE, 0, ONE, "And of rated torque, on top", default=3 * PERCENT)
        self.most_acceleration = field("m/s2", ONE, PERCENT, 10 * ONE, "That a plateau may add", default=5 * ONE // 2)
        self.backlash = field(
            "m/s2", ONE, 0, 5 * ONE, "Band around no torque that is crossed slowly", default=19 * PERCENT
        )
        self.lash_jerk = field("", ONE, 1, ONE, "Share of the jerk limit for crossing it", default=7 * PERCENT // 2)
        self.taper = field("", ONE, PERCENT, 2 * ONE, "Slope of the landing, over the ramp's", default=55 * PERCENT)
        self.landing_ms = field("ms", 1, 0, 1000, "The excess left at lock, as a time on the ramp", default=45)
        self.push_back = field(
            "", ONE, ONE, 100 * ONE, "By this a governor or a converter makes the slip heavier", default=230 * PERCENT
        )
        self.launch_droops = field(
            "", ONE, ONE // 2, 10 * ONE, "Governor droops by which a launch may slow the engine", default=3 * ONE // 2
        )
        self.worst_mass = field("", ONE, ONE, 10 * ONE, "Over the vehicle file's", default=2 * ONE)
        self.worst_friction = field("", ONE, ONE, 2 * ONE, "Over the learned", default=115 * PERCENT)
        self.worst_pace = field(
            "", ONE, PERCENT, ONE, "Of the planned slopes, for valves and a load that cost time", default=50 * PERCENT
        )
        self.load_found = field(
            "", ONE, 0, ONE, "Share of its run-up by which a launch has shown its load", default=20 * PERCENT
        )
        self.unknown_load = field("", ONE, 0, ONE, "Of rated torque, for what stands still", default=80 * PERCENT)
        self.margin = field("", ONE, ONE // 4, ONE, "Share of a pack's limits to plan for", default=90 * PERCENT)
        self.cool_k = field("K", 10, 0, 2000, "A pack this near to the oil gains little by waiting", default=380)
        self.timing = Timing()
        self.timings = Timings()


class Prediction:
    """Of one manoeuvre."""

    def __init__(self) -> None:
        self.slip_work = field("J", 10, 0, MAX_ENERGY, "At the file's mass")
        self.worst_slip_work = field("J", 10, 0, MAX_ENERGY, "At the worst mass and friction")
        self.power_w = field("W", 1, 0, MAX_POWER_W, "At its peak")
        self.temperature = field("degC", 10, MIN_TEMPERATURE, MAX_TEMPERATURE, "Of the working element, at the end")
        self.slip_ms = field("ms", 1, 0, MAX_TIME_MS, "t_b")
        self.ramp_ms = field("ms", 1, 0, MAX_TIME_MS, "t_m")
        self.overlap_ms = field("ms", 1, 0, MAX_TIME_MS, "t_n")
        self.plateau = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Its torque")


class Situation:
    """The path that is being planned, as the new gear's input sees it."""

    def __init__(self) -> None:
        self.is_pto = flag("It is the PTO")
        self.at_rest = flag("Its driven side stands")
        self.driving_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of the engine or the turbine")
        self.driven_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Synchronous")
        self.load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "On the driven side")
        self.ignores_limits = flag("The engine does")
        self.has_flywheel = flag("The driving side is the engine, and no turbine")
        self.engine_speed = field("rad/s", 100, 0, MAX_SPEED, "For a converter's torque")
        self.throttle = field("%", 10, 0, FULL_TRAVEL, "The driver's")


class Step(Enum):
    """What an assessment does in this tick."""

    PLAN = 0
    WORST_CASE = 1
    NOMINAL = 2


class Attempt(Enum):
    """What a plan has given up."""

    FULL = 0
    DERATED = 1  # the engine's torque or speed
    NOMINAL_ONLY = 2  # the allowance for the worst case


class Assessment:
    """The latest plan for one path, and whether it fits the limits."""

    def __init__(self) -> None:
        self.situation = Situation()
        self.plan = Plan()
        self.node = Node()
        self.estimate = Estimate()
        self.prediction = Prediction()
        self.step = choice(Step, "That comes next")
        self.attempt = choice(Attempt, "That is being checked")
        self.fits = flag("It has been found to fit in this tick, and may start")
        self.refused = flag("It did not fit when it was last checked")
        self.bound = choice(Bound, "The limit that shaped it, or that it does not fit")
        self.awaits_load = flag("It has started, and its prediction is yet to be published")
        self.needs_lower_gear = flag("No wait would make it fit")


class Planning:
    """The plans of both paths."""

    def __init__(self) -> None:
        self.drive = Assessment()
        self.pto = Assessment()
        self.published = Prediction()
        self.published_count = field("", 1, 0, 65535, "Counts up, and wraps")
