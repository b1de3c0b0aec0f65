"""What the diagnostics and the interlock remember."""

from .codes import FAULT_COUNT
from .declare import array, field
from .fixed import LIMIT, ONE
from .sizes import (
    CLUTCH_SLOTS,
    FULL_LEVEL,
    FULL_TRAVEL,
    MAX_CLUTCHES,
    MAX_SPEED,
    MAX_TIME_MS,
    MAX_TORQUE,
    NO_CLUTCH,
    SHAFTS,
)

NO_SENSOR = -1
TOO_ROUGH = 16

# Release.test
UNTESTED = 0
TESTING = 1
TESTED = 2


class Sensor:
    """How one speed sensor has lately behaved."""

    def __init__(self) -> None:
        self.reading = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Its latest")
        self.trend = field("", 1, -1, 1, "Which way that jumped; 0 for a small change")
        self.roughness = field("", 1, 0, TOO_ROUGH, "Rises with each jump that reverses the one before")
        self.dead_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has stood still, or died away")
        self.last_alive = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Its last reading that was neither dead nor wild")
        self.last_trend = field("", 1, -1, 1, "The trend of that one, or of a later jump")


class Release:
    """The watch on a launch or PTO clutch that should be open."""

    def __init__(self) -> None:
        self.clutch = field("", 1, 0, CLUTCH_SLOTS - 1, "The one that was closed last")
        self.locked_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has not slipped, although drained")
        self.engine_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "When that began")
        self.trend = field("rad/s2", 100, -LIMIT, LIMIT, "The engine's acceleration before the test")
        self.set_speed = field("rad/s", 100, 0, MAX_SPEED, "Asked of the engine, to make it slip; 0 for none")


class Progress:
    """The watch on the manoeuvre that is under way."""

    def __init__(self) -> None:
        self.side_load = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "What the engine gave before any torque moved")
        self.filled = field("", 1, 0, 1, "1 if there was a fill in which to measure that")
        self.peak_torque = field("Nm", 100, 0, MAX_TORQUE, "The most that the oncoming clutch was seen to take")
        self.strength = field("", ONE, -1, 2 * ONE, "Its torque / the model's, by the slip's start; -1 if unfit")
        self.wasteful = field("", 1, 0, 1, "1 if the engine gave somewhat more than the lead clutch explains")
        self.capacity = field("Nm", 100, 0, MAX_TORQUE, "The most that the engine can be giving, as late as its sensor")
        self.dragging_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has given more")
        self.clinging_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the offgoing clutch should have slipped")
        self.grace_ms = field("ms", 1, 0, MAX_TIME_MS, "How much longer it is given, once it has been seen to")
        self.idling_slip = field("rad/s", 100, 0, MAX_SPEED, "Its slip when that began")
        self.released = field("", 1, 0, 15, "One bit for each follower whose offgoing clutch has slipped")
        self.spun_up = field("", 1, 0, 1, "1 if the engine has had to speed up a follower's shaft")
        self.idling_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the oncoming one should have taken torque")


class Fade:
    """A drive that is being opened beside the other lever's manoeuvre."""

    def __init__(self) -> None:
        self.clutch = field("", 1, 0, CLUTCH_SLOTS - 1, "Its launch or PTO clutch")
        self.step = field("%", 1000, 0, FULL_LEVEL, "By which its level falls in each tick; 0 if none is opening")


class Tally:
    """What the interlock has found so far, on its way through the clutches. A mask has one bit for each group."""

    def __init__(self) -> None:
        self.closed = field("", 1, 0, 31, "Groups with a clutch above its kiss point")
        self.forward = field("", 1, 0, 31, "Those in which it keeps the direction")
        self.backward = field("", 1, 0, 31, "Those in which it reverses it")
        self.firm = field("", 1, 0, 31, "Groups with a clutch nearly closed")
        self.touching = field("", 1, 0, 1, "1 if a group has two above their kiss points")
        self.clamping = field("", 1, 0, 1, "1 if it has two nearly closed")


class Interlock:
    """The interlock's own memory. Nothing else writes to it."""

    def __init__(self) -> None:
        self.turn = field("", 1, 0, 3, "The quarter of the clutches that it looks at next")
        self.tally = Tally()
        self.tripped = field("", 1, 0, 1, "1 holds every clutch open until the next reset")
        self.place = field("", 1, 0, CLUTCH_SLOTS - 1, "A clutch that tripped it")
        self.armed = field("", 1, 0, 1, "1 once the lever was in neutral, or if the machine moved at the reset")
        self.touching_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long two clutches of a group were above kiss")
        self.clamping_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long they were both nearly closed")
        self.drive_left_ms = field("ms", 1, 0, MAX_TIME_MS, "Time left to open a drive that is not asked for")
        self.pto_left_ms = field("ms", 1, 0, MAX_TIME_MS, "The same for the PTO")


class Health:
    """Faults, and what is left to drive with."""

    def __init__(self) -> None:
        self.mode = field("", 1, 0, 3, "A MODE_ code")
        self.lasting_mode = field("", 1, 0, 3, "The mode that it returns to when hot oil has cooled")
        self.faults = field("", 1, 0, 65535, "One bit for each fault raised since reset")
        self.history = field("", 1, 0, 65535, "The same, since the stored record was blank")
        self.barred = field("", 1, 0, 65535, "One bit for each clutch that must not be closed")
        self.switched_off = field("", 1, 0, 65535, "One bit for each solenoid or coil that gets no current")
        self.timed = field("", 1, 0, 1, "1 once a speed or the engine's torque cannot be measured")
        self.deaf_engine = field("", 1, 0, 1, "1 once the engine has ignored a limit")
        self.emptying_ms = field("ms", 1, 0, MAX_TIME_MS, "Until a piston that a reset or a pause left out is back")
        self.drag_test = field("", 1, 0, TESTED, "UNTESTED, TESTING or TESTED, since the drive opened")
        self.failed_sensor = field("", 1, NO_SENSOR, SHAFTS - 1, "The shaft whose speed is substituted, or -1")
        self.substitute = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "That speed")
        self.revived_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long its sensor has read smoothly again")
        self.doubted = field("", 1, NO_SENSOR, SHAFTS - 1, "The shaft whose reading is left out in this tick, or -1")
        self.doubted_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long it has been well off")
        self.witness_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "The engine's, when the load's last moved")
        self.witness_driven = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "And that side's, when the engine's did")
        self.witness_torque = field("Nm", 100, -MAX_TORQUE, MAX_TORQUE, "The engine's, when its reading last moved")
        self.slipping = field("", 1, NO_CLUTCH, CLUTCH_SLOTS - 1, "A held clutch that seems to slip, or -1")
        self.slipping_side = field("", 1, -1, 1, "Sign of that slip")
        self.slipping_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long")
        self.slipping_speed = field("rad/s", 100, -MAX_SPEED, MAX_SPEED, "Of its driving side, when that began")
        self.circuit_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long a current has not been the one asked for")
        self.stale_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long a running engine's data has been old")
        self.disobeyed_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the engine has exceeded its limits")
        self.low_pressure_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long a running engine has given no pressure")
        self.unseen_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long an engine that reads zero has given pressure")
        self.belied_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long other signals have belied its frozen reading")
        self.driven_belied_ms = field("ms", 1, 0, MAX_TIME_MS, "The same for the reading behind a slipping clutch")
        self.hot_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long the oil has been hot")
        self.drag_ms = field(
            "ms", 1, 0, MAX_TIME_MS, "For how long an open drive has loaded the engine, or been tested"
        )
        self.suspects = field("", 1, 0, 65535, "One bit for each clutch that an open gearbox is being tested for")
        self.suspected_ms = field("ms", 1, 0, MAX_TIME_MS, "For how long one of them has not slipped")
        self.resting_brake = field("%", 10, 0, FULL_TRAVEL, "No launch is prepared while the brake is down this far")
        self.place = array(FAULT_COUNT, "", 1, 0, MAX_CLUTCHES, "The clutch or sensor of each fault")
        self.sensor = [Sensor() for _ in range(SHAFTS)]
        self.launch_release = Release()
        self.pto_release = Release()
        self.progress = Progress()
        self.fade = Fade()
        self.interlock = Interlock()
