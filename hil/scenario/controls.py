"""A scenario as compiled code reads it. Gears go by number: from 1, negative in reverse, 0 for neutral."""

from typing import Annotated

from hil.plant.compiled import Record, record

# What a scenario can set or ramp
THROTTLE, CLUTCH_PEDAL, BRAKE_PEDAL, LOAD, SLOPE, PTO_LOAD, OIL, CLUTCH_OFFSET, BRAKE_OFFSET = range(9)
CHANNELS = 9

# Cue.trigger; a phase is its own code
WHEN_SETTLED, WHEN_PREVIOUS, WHEN_CONDITION = -1, -2, -3
UNCHANGED = -1000

# Cue.engine
STOP, CRANK = 1, 2


@record
class Awaited(Record):
    """A condition on a column of the trace's raw row."""

    column: int
    counts_per_unit: float
    magnitude: int
    low: float
    high: float
    timeout: int


@record
class Cue(Record):
    """An event of the scenario. Times are in plant steps."""

    trigger: int
    awaited: Awaited
    delay: int  # from its trigger; for a timed cue, from the start
    gear: int
    gear_lever: int
    pto: int
    channel_mask: int
    value: Annotated[list[float], CHANNELS]
    ramp: int
    park_brake: int
    seat_empty: int
    commission: int
    bounce: int
    engine: int
    fault: int
    place: int  # a clutch's index, or a sensor's
    reported_place: int  # as a controller's fault_place counts
    disturbs: int  # the bus, which Python does
    duration: int  # 0 for ever
    reaction: int  # the documented time
    restart: int
    # What became of it
    fired_step: int
    fired_phase: int
    lasts: int  # its fault


@record
class Channel(Record):
    value: float
    goal: float
    steps_left: int


@record
class Controls(Record):
    """Where the levers and pedals stand, and what the ground and the implement take."""

    gear: int
    gear_lever: int
    pto: int
    load_gear: int  # the gears that the two loads refer to
    load_pto: int
    load_given: int
    drag_nm: float  # of the open clutches in load_gear, at the engine
    park_brake: int
    seat_empty: int
    commission: int
    bounce_step: int  # when the lever's contact began to bounce
    bounce_steps: int
    driver_brakes: int
    own_brake: float  # the driver's, beside the scenario's
    brake: float  # the greater of those
    channels: Annotated[list[Channel], CHANNELS]
    ramping: int
    changed: int  # the plant has yet to be told
