"""The records of `adaptation`."""

from ..codes import Commissioning, Finding
from ..declare import Enum, array, choice, field, flag
from ..fixed import ONE
from ..observer import Mass
from ..sizes import (
    ALL_ELEMENTS,
    CLUTCH_SLOTS,
    FULL_LEVEL,
    GEAR_SLOTS,
    MAX_SPEED,
    MAX_TEMPERATURE,
    MAX_TIME_MS,
    MAX_TORQUE,
)
from ..units import PERCENT

LEAST_FACTOR = ONE // 2
MOST_FACTOR = 2 * ONE
COMMISSIONED = 15  # as a count of samples
MOST_SAMPLES = (COMMISSIONED + 1) // 2  # from shifts, which never tell as much
MOST_LOOP = FULL_LEVEL // 10
MS_PER_HOUR = 3600000
LONGEST_UNSAVED_MS = 100 * MS_PER_HOUR


class AdaptationTuning:
    """The calibration of `adaptation`."""

    def __init__(self) -> None:
        self.hot_rise = field(
            "K", 10, 10, 2000, "A pack this far over the oil is hot; the record keeps this much in hand", default=300
        )
        self.save_after_ms = field(
            "ms", 1, 1, LONGEST_UNSAVED_MS, "What is learned waits this long for a key-off", default=4 * MS_PER_HOUR
        )
        self.bandwidth = field("rad/s", ONE, ONE, 100 * ONE, "Of the observer that feels an element", default=25 * ONE)
        self.clamping_ms = field("ms", 1, 0, 200, "From a piston's touch until its plates are clamped", default=10)
        # Commissioning. Torques are shares of the engine's rated torque.
        self.warm_oil = field("degC", 10, 0, 2000, "The routine needs oil as warm as this", default=500)
        self.test_throttle = field("", ONE, 0, ONE, "It holds the engine down to this throttle", default=20 * PERCENT)
        self.dither = field("", ONE, 0, ONE, "Step of the engine's set speed, in governor droops", default=4 * PERCENT)
        self.dither_ms = field("ms", 1, 50, 5000, "Its period, over which each torque is averaged", default=400)
        self.settle_ms = field("ms", 1, 50, 5000, "Time in which a torque settles", default=300)
        self.test_slope = field("1/s", ONE, PERCENT, ONE, "At which the torque is raised", default=25 * PERCENT)
        self.low_torque = field("", ONE, PERCENT, ONE, "At this an element counts as felt", default=3 * PERCENT)
        self.high_torque = field("", ONE, PERCENT, ONE, "At this its friction is measured", default=22 * PERCENT)
        self.most_torque = field("", ONE, PERCENT, ONE, "At this its trial is broken off", default=36 * PERCENT)
        self.most_of_limit = field(
            "", ONE, 0, ONE, "Share of a pack's limits, or of a PTO's speed, that a trial may use", default=85 * PERCENT
        )
        self.sound_range = field(
            "", ONE, ONE, MOST_FACTOR, "A kiss point or fill time may be off by this factor", default=190 * PERCENT
        )
        # Learning on the move
        self.accessory_range = field(
            "", ONE, 0, ONE, "Share of rated torque by which they may differ from the file", default=14 * PERCENT
        )
        self.least_slip = field("rad/s", 100, 0, 10000, "A slip below this teaches nothing", default=300)
        self.sensing_ms = field("ms", 1, 0, 200, "From an element's modelled torque until a speed shows it", default=20)
        self.scatter = field(
            "", ONE, 0, ONE, "An error within this does not move a commissioned element", default=4 * PERCENT
        )
        self.first_gain = field("", ONE, 0, ONE, "Share of an error that the first step corrects", default=70 * PERCENT)
        self.last_gain = field("", ONE, 0, ONE, "The same at full confidence", default=12 * PERCENT)
        self.kiss_weight = field(
            "", ONE, PERCENT, 100 * ONE, "Variance of the kiss points, over that of friction", default=3 * ONE
        )
        self.most_step = field(
            "", ONE, 0, ONE // 4, "Of a torque in one shift, or of a fill time, upward", default=8 * PERCENT
        )


class Learned:
    """How one element differs from its calibration."""

    def __init__(self) -> None:
        self.kiss = field("", ONE, LEAST_FACTOR, MOST_FACTOR, "Its kiss point, over the calibrated")
        self.friction = field("", ONE, LEAST_FACTOR, MOST_FACTOR, "Its torque for each level, over the calibrated")
        self.fill_time = field("", ONE, LEAST_FACTOR, MOST_FACTOR, "Its fill time, over the calibrated")
        self.loop = field("%", 1000, 0, MOST_LOOP, "Half the width of its valve's hysteresis")
        self.fill_samples = field("", 1, 0, COMMISSIONED, "Shifts that its fill time was learned from")
        self.torque_samples = field("", 1, 0, COMMISSIONED, "The same for its kiss point and friction")
        self.confidence = field("", ONE, 0, ONE, "In its torque: 0 if nothing has been learned, and 1 if commissioned")
        self.fill_confidence = field("", ONE, 0, ONE, "The same in its fill time")
        self.saved_rise = field("K", 10, 0, MAX_TEMPERATURE, "The most that the record says it is over the oil")


class Stage(Enum):
    """Of one element's trial."""

    OPEN = 0  # everything opens
    PULL_IN = 1  # only a magnet
    CLOSE = 2  # the rest of the gear closes
    DRAG = 3  # the torque with the element open is measured
    SEARCH = 4  # it is raised until it is felt
    LOW = 5
    RISE = 6
    HIGH = 7
    BACK = 8  # to the low level
    EMPTY = 9
    STEP = 10
    DROP = 11
    RELEASE = 12  # the routine is over


class Point:
    """On an element's line of torque against level."""

    def __init__(self) -> None:
        self.level = field("%", 1000, 0, FULL_LEVEL, "With what was added for the hysteresis")
        self.torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Of its pack")


class Trial:
    """Of one element. Torques are at the gearbox's input."""

    def __init__(self) -> None:
        self.element = field("", 1, 0, CLUTCH_SLOTS - 1, "The element")
        self.gear = field("", 1, 0, GEAR_SLOTS - 1, "The gear that it is tried in")
        self.candidate = field("", 1, 0, GEAR_SLOTS - 1, "The last gear that was considered for that")
        self.stage = choice(Stage, "Where the trial is")
        self.stage_ms = field("ms", 1, 0, MAX_TIME_MS, "Time in this stage")
        self.level = field("%", 1000, 0, FULL_LEVEL, "Asked of the element")
        self.low_level = field("%", 1000, 0, FULL_LEVEL, "At which it was first felt")
        self.shaft = Mass()  # that the element slows
        self.drag = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "That shaft's load with the element open")
        self.drag_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Its speed then")
        self.mean = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "Of the torque that is being measured")
        self.samples = field("", 1, 0, MAX_TIME_MS, "In that mean")
        self.low = Point()
        self.high = Point()
        self.back = Point()
        self.modelled_ms = field("ms", 1, 0, MAX_TIME_MS, "From the step until the modelled piston touched")
        self.felt_ms = field("ms", 1, 0, MAX_TIME_MS, "And until the real one was felt")


class Tried:
    """One element in the routine."""

    def __init__(self) -> None:
        self.finding = choice(Finding, "What its trial found")


class Routine:
    """The clutch calibration routine."""

    def __init__(self) -> None:
        self.status = choice(Commissioning, "It stays until the routine is asked for again")
        self.armed = flag("The request has been seen at 0")
        self.turn = field("", 1, 0, 2 * CLUTCH_SLOTS, "The next one; each element has two")
        self.moving_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the output has been turning")
        self.dither_ticks = field("", 1, 0, MAX_TIME_MS, "Into the dither's period")
        self.trial = Trial()
        self.element = [Tried() for _ in range(CLUTCH_SLOTS)]


class Evidence:
    """Means over the time for which one element slipped alone. Torques are its pack's."""

    def __init__(self) -> None:
        self.element = field("", 1, 0, CLUTCH_SLOTS - 1, "The element")
        self.samples = field("", 1, 0, MAX_TIME_MS, "In the means")
        self.torque = field("Nm", 100, 0, MAX_TORQUE, "By its model")
        self.residual = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What it passed beyond that")


class Lesson:
    """What the drive's present manoeuvre has shown."""

    def __init__(self) -> None:
        self.begun = flag("There is a manoeuvre")
        self.spoilt = flag("Something has disturbed it")
        self.gear = field("", 1, 0, GEAR_SLOTS - 1, "That it is to reach")
        self.slipping_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long no controlled element has been locked")
        self.modelled = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What they take from the input, as late as a speed")
        self.shaft = Mass()  # the engine or the turbine; its load is the residual
        self.arrived = flag("The oncoming element has been felt, and its model touches")
        self.filled_ms = field("ms", 1, 0, MAX_TIME_MS, "Time since its modelled fill ended")
        self.handed_over = flag("There has been a torque phase")
        self.early = flag("Its piston came before its model")
        self.load_rose = flag("The load rose in the torque phase")
        self.would_flare = flag("Its load was enough to show a late piston")
        self.late = flag("Or after it")
        self.oncoming = Evidence()
        self.offgoing = Evidence()


class Learning:
    """All that has been learned."""

    def __init__(self) -> None:
        self.element = [Learned() for _ in range(CLUTCH_SLOTS)]
        self.accessory_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the engine reports with no load")
        self.unloaded_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the drive and the PTO have been open")
        self.late_elements = field(
            "", 1, 0, ALL_ELEMENTS, "A bit for each whose piston was late in the last shift that could show it"
        )
        self.lesson = Lesson()
        self.calibrating = flag("The clutch calibration has the valves")
        self.test_level = array(CLUTCH_SLOTS, "%", 1000, 0, FULL_LEVEL, "What it asks of each; 0 is open")
        self.test_speed = field("rad/s", 100, 0, MAX_SPEED, "The highest set speed of the engine meanwhile")
        self.routine = Routine()
        self.record_damaged = flag("The stored record was unsound, or for other clutches")
        self.history = field("", 1, 0, 65535, "One bit for each fault that has ever been raised")
        self.unsaved_ms = field("ms", 1, 0, LONGEST_UNSAVED_MS, "Age of the oldest change that is not saved; 0 if none")
        self.hotter_than_saved = flag("A hot pack is hotter than the record says")
        self.wants_save = flag("The record should be written now")
