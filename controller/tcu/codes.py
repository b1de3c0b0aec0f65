"""The numbers by which the controller reports what it is doing, and why. A released number keeps its meaning."""

from .declare import Enum


class Phase(Enum):
    """Outputs.phase."""

    IDLE = 0
    PLAN = 1
    UNLOAD = 2  # the offgoing element is eased until it slips, or until the drive is open
    FILL = 3
    TAKE_UP = 4  # the torque rises until a machine or implement at rest begins to move
    HANDOVER = 5  # the torque phase
    SYNCHRONISE = 6  # the inertia phase
    LOCK = 7
    INCH = 8  # the clutch pedal, the brake or the anti-stall sets the torque


class Mode(Enum):
    """Outputs.mode."""

    NORMAL = 0
    TIMED = 1
    LIMP_HOME = 2
    SHUTDOWN = 3


class Bound(Enum):
    """Outputs.bound: the limit that shaped, delays or forbids the manoeuvre asked for."""

    NONE = 0
    JERK = 1
    CLUTCH_TORQUE = 2
    POWER = 3
    ENERGY = 4
    TEMPERATURE = 5
    ENGINE_TORQUE = 6
    ENGINE_OVERSPEED = 7
    ENGINE_STALL = 8
    PTO_OVERSPEED = 9
    FAULT = 10
    NO_SUCH_GEAR = 11
    LEVER_NOT_NEUTRAL = 12
    PARKED = 13  # the park brake is on, or the seat is empty


class Request(Enum):
    """Outputs.request: what became of the levers' latest request."""

    MET = 0
    RUNNING = 1
    WAITING = 2
    REFUSED = 3


class Fault(Enum):
    """Outputs.faults has bit n set for fault n."""

    SPEED_SENSOR = 0
    ENGINE_DATA_STALE = 1
    ENGINE_IGNORES_LIMIT = 2
    SOLENOID_OPEN = 3
    SOLENOID_SHORT = 4
    CLUTCH_SLIPS = 5
    CLUTCH_STUCK = 6
    OIL_PRESSURE = 7
    OIL_HOT = 8
    SHIFT_TIMEOUT = 9
    STORED_RECORD = 10
    INTERLOCK = 11
    OIL_SENSOR = 12


FAULT_COUNT = 12  # those that have a place in Outputs.fault_place


class Commissioning(Enum):
    """Outputs.commissioning."""

    IDLE = 0
    RUNNING = 1
    PASSED = 2
    FAILED = 3
    STOPPED = 4
    NOT_READY = 5


class Finding(Enum):
    """Outputs.commissioning_result: what the routine found of one clutch."""

    NOT_TRIED = 0
    PASSED = 1
    NEVER_FELT = 2
    DRAGS = 3
    KISS_OUT_OF_RANGE = 4
    FILL_OUT_OF_RANGE = 5
    UNTESTABLE = 6
    TOO_HOT = 7
