"""A scenario as compiled code reads it. Gears go by number: from 1, negative in reverse, 0 for neutral."""

from typing import Annotated

from hil.plant.compiled import Record, record

# What a scenario can set or ramp
THROTTLE, CLUTCH_PEDAL, BRAKE_PEDAL, LOAD, SLOPE, PTO_LOAD, OIL = range(7)
CHANNELS = 7

# Cue.trigger; a phase is its own PHASE_ code
WHEN_SETTLED, WHEN_PREVIOUS = -1, -2
UNCHANGED = -1000


@record
class Cue(Record):
    """An event of the scenario. Times are in plant steps."""

    trigger: int
    delay: int  # from its trigger; for a timed cue, from the start
    gear: int
    gear_lever: int
    pto: int
    channel_mask: int
    value: Annotated[list[float], CHANNELS]
    ramp: int
    fault: int
    place: int
    restart: int
    # What became of it
    fired_step: int
    fired_phase: int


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
    loss_nm: float  # at the output, in load_gear
    channels: Annotated[list[Channel], CHANNELS]
    ramping: int
