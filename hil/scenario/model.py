"""A scenario is data: where the machine starts, and what the driver and the ground then do."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from controller.errors import InputError
from controller.files.document import validate
from controller.files.mistakes import suggestion
from controller.files.sections import ANY_CASE, MAX_NAME_LENGTH, Name, Section, between
from controller.interface.codes import PHASES
from controller.vehicle import Clutch, Vehicle
from controller.vehicle.layout import NEUTRAL as NEUTRAL
from hil.plant.chassis import FULL_BRAKE
from hil.plant.faults import FAULT_KINDS
from hil.scenario.conditions import Condition, Number, Outcomes

PTO_OFF = "off"
MAX_EVENTS = 100_000
MAX_DURATION_S = 86_400
MOMENTS = ("settled", "previous", *(phase for phase in PHASES if phase != "idle"))
_ROLLING_LOAD = 0.02  # below this the push that gives the load may move the machine by itself
_HOLD_MARGIN = 1.5
_BUS_KEYS = {"message", "delay_ms", "value", "share"}

Travel = Annotated[float, between(0, 1)]
Offset = Annotated[float, between(0, 0.5)]
Load = Annotated[float, between(-2, 5)]
PtoLoad = Annotated[float, between(0, 5)]
Slope = Annotated[float, between(-100, 100)]
Seconds = Annotated[float, between(0, MAX_DURATION_S)]
Lever = Annotated[int, between(1, 81)]
BusValue = Annotated[
    Annotated[Number, Tag("a number")] | Annotated[Literal["error", "not available"], ANY_CASE, Tag("a word")],
    Discriminator(lambda given: "a word" if isinstance(given, str) else "a number"),
]
Moment = Annotated[
    Annotated[str, ANY_CASE, Tag("a word")] | Annotated[Condition, Tag("a condition")],
    Discriminator(lambda given: "a condition" if isinstance(given, dict | Condition) else "a word"),
]


class Start(Section):
    """A steady state. In neutral the machine stands still, with every hydraulic clutch empty."""

    gear: Name = NEUTRAL
    """F3, R1 or N."""
    preselect: Lever | None = None
    """The gear lever in neutral. Default: the first gear that an event asks for."""
    load: Load | None = None
    """The share of rated torque that driving takes in `load_gear`, on the level. Default: no drawbar pull."""
    load_gear: Name | None = None
    """The gear that every load of this scenario refers to. Default: the starting gear, or else the first asked for."""
    throttle: Travel = 1.0
    brake: Travel = 0.0
    slope_percent: Slope = 0.0
    """Uphill forward; it adds to the load."""
    pto: Name = PTO_OFF
    """A PTO clutch's name, or off."""
    pto_load: PtoLoad = 0.0
    """The share of rated torque that the implement takes, in the starting PTO gear or else the first asked for."""
    clutch_temperature_c: dict[str, Annotated[float, between(-60, 1000)]] = Field(default_factory=dict)
    """By clutch name. The others are at the oil's temperature. The controller is not told."""
    engine_running: bool = True
    """False is key-on: nothing turns, and no clutch is filled, wherever the levers stand."""
    drained: bool = False
    """The empty clutches have stood overnight, and take three times as long for their first fill."""
    park_brake: bool = False
    seat_empty: bool = False
    clutch_pedal_offset: Offset = 0.0
    """What the pedal's sensor reads at rest."""
    brake_offset: Offset = 0.0
    driver_brakes: bool = True
    """Warned, or rolling the wrong way, the driver brakes after a second."""
    stored: tuple[Annotated[int, between(-(2**31), 2**31 - 1)], ...] | None = None
    """The controller's stored record, as an earlier run left it."""


class Event(Section):
    """What changes, and when. Events with `at_s` keep to the clock; the others follow one another in order."""

    at_s: Seconds | None = None
    """From the start of the run."""
    when: Moment = "settled"
    """settled: once the last request has; previous: with the event before; a phase of the shift; or a condition."""
    timeout_s: Seconds = 30.0
    """The run fails if the condition has not come this long after the event before."""
    after_s: Seconds = 0.0
    """A delay from that moment."""
    gear: Name | None = None
    preselect: Lever | None = None
    pto: Name | None = None
    throttle: Travel | None = None
    clutch_pedal: Travel | None = None
    brake: Travel | None = None
    load: Load | None = None
    slope_percent: Slope | None = None
    pto_load: PtoLoad | None = None
    oil_temperature_c: Annotated[float, between(-50, 180)] | None = None
    clutch_pedal_offset: Offset | None = None
    brake_offset: Offset | None = None
    ramp_s: Seconds = 0.0
    """The time over which pedals, loads, slope and oil move to their new values."""
    park_brake: bool | None = None
    seat_empty: bool | None = None
    commission: bool | None = None
    """Asks for the commissioning routine. Nothing has settled while that runs."""
    lever_bounce_s: Annotated[float, between(0, 10)] = 0.0
    """For this long the shuttle lever's contact bounces: it reads neutral in every other tick, from the first."""
    engine: Annotated[Literal["stop", "crank"], ANY_CASE] | None = None
    fault: Annotated[str, ANY_CASE] | None = None
    place: Name | None = None
    """The fault's clutch (a name, oncoming or offgoing) or sensor (its shaft's name, or output)."""
    bus: Annotated[Literal["drop", "delay", "corrupt"], ANY_CASE] | None = None
    message: Name | None = None
    """What that befalls: a message of the DBC, all that a node sends, or MESSAGE.SIGNAL."""
    delay_ms: Number = 0.0
    value: BusValue | None = None
    """Of a corrupted signal, in its own unit. Default: its bits are inverted."""
    share: Annotated[float, between(0.001, 1)] = 1.0
    """Of the messages, evenly."""
    duration_s: Annotated[float, between(0.001, MAX_DURATION_S)] | None = None
    """The fault or the bus's trouble passes again after this long. Default: it lasts."""
    restart: bool = False
    """Save the controller's stored record and reset it."""

    def rules(self) -> Iterable[Iterable[str]]:
        return self._moment_problems(), self._fault_problems(), self._bus_problems()

    def _moment_problems(self) -> Iterator[str]:
        if isinstance(self.when, str) and "timeout_s" in self.model_fields_set:
            yield '.timeout_s needs a condition to wait for, such as when = { signal = "engine_rpm", max = 1500 }'
        if isinstance(self.when, str) and self.when not in MOMENTS:
            yield f'.when ("{self.when}") is not a moment or a phase; {suggestion(self.when, MOMENTS)}'
        if self.at_s is not None and (self.when != "settled" or self.after_s):
            yield ".at_s cannot go with when or after_s; keep one"

    def _fault_problems(self) -> Iterator[str]:
        if self.fault is not None and self.fault not in FAULT_KINDS:
            yield f'.fault ("{self.fault}") is unknown; {suggestion(self.fault, FAULT_KINDS)}'
        elif self.place is not None and not (self.fault and FAULT_KINDS[self.fault].place):
            yield ".place needs a fault that strikes one clutch or sensor"
        if self.duration_s is not None and self.fault is None and self.bus is None:
            yield ".duration_s needs a fault; to move a pedal or a load back, add another event"

    def _bus_problems(self) -> Iterator[str]:
        if self.bus is None:
            for key in sorted(self.model_fields_set & _BUS_KEYS):
                yield f'.{key} needs bus = "drop", "delay" or "corrupt"'
        elif self.message is None:
            yield f".bus needs the message to {self.bus}"


class Scenario(Section):
    """A run ends when the last event is over and the last request has settled."""

    name: Name = "scenario"
    start: Start = Start()
    events: Annotated[tuple[Event, ...], Field(max_length=MAX_EVENTS)] = ()
    expect: Outcomes = ()
    """What must come of the run."""


def gear_name(vehicle: Vehicle, name: str) -> str:
    """As the vehicle file spells it."""
    return NEUTRAL if name.strip().upper() == NEUTRAL else vehicle.gear(name).name


def pto_gear_name(clutch: Clutch) -> str:
    """What a scenario calls a PTO clutch's gear: its name, unless that is the lever's own word."""
    return f"pto.{clutch.name}" if clutch.name.replace("pto.", "") == PTO_OFF else clutch.name


def pto_gear_names(vehicle: Vehicle) -> list[str]:
    """By the position of the lever."""
    return [PTO_OFF, *(pto_gear_name(clutch) for clutch in vehicle.clutches if clutch.role == "pto")]


def sensor_names(vehicle: Vehicle) -> list[str]:
    """What a fault calls each speed sensor, but for the PTO's."""
    layout = vehicle.layout
    return [sensor.name for sensor in layout.sensors if sensor.shaft != layout.pto]


def shift_scenario(
    vehicle: Vehicle,
    shift: str,
    load: float | None = None,
    *,
    repeat: int = 1,
    faults: Iterable[str] = (),
    **start: object,
) -> Scenario:
    """One shift, such as F3:F4, N:F3 or pto:off:pto_1000, or `repeat` of them there and back.

    A fault is KIND[:PLACE][@TIME or @PHASE], and `start` takes the other keys of `Start`.
    """
    lever, ends = _parse_shift(vehicle, shift)
    if not 1 <= repeat < MAX_EVENTS:
        raise InputError(f"repeat ({repeat}) must be from 1 to {MAX_EVENTS - 1}")
    given = str(start.get(lever, ends[0]))
    if (gear_name(vehicle, given) if lever == "gear" else given) != ends[0]:
        raise InputError(f'{lever} is "{given}", but the shift starts from "{ends[0]}"; leave one out')
    if lever == "pto" and load is not None and start.get("gear", NEUTRAL) == NEUTRAL:
        raise InputError("a load needs a gear to pull in; name one, or load the implement with the PTO load")
    state = validate(Start, {**start, lever: ends[0], "load": load})
    events: list[Event] = [_move(lever, ends[(n + 1) % 2]) for n in range(repeat)]
    if state.gear.upper() == NEUTRAL and not state.brake and (hold := _hill_hold(vehicle, state)):
        state = state.model_copy(update={"brake": hold})
        if lever == "gear":
            events[0] = Event(gear=ends[1], brake=0.0, ramp_s=1.0)
    events[1:1] = [parse_fault(fault) for fault in faults]
    return Scenario(name=shift.strip()[:MAX_NAME_LENGTH].strip(), start=state, events=tuple(events))


@lru_cache(maxsize=256)
def _move(lever: str, place: str) -> Event:
    return validate(Event, {lever: place})


@lru_cache(maxsize=256)
def parse_fault(text: str) -> Event:
    """KIND[:PLACE][@TIME or @PHASE]. With no moment, it strikes together with the request before it."""
    what, at, moment = text.rpartition("@") if "@" in text else (text, "", "")
    kind, _, place = what.partition(":")
    table: dict[str, object] = {"fault": kind.strip().replace("_", "-"), "place": place or None}
    if re.fullmatch(r"\s*[-+.\d][-+.\de]*\s*s?\s*", moment):
        table["at_s"] = moment.strip().removesuffix("s")
    else:
        table["when"] = moment.replace("-", "_") if at else "previous"
    try:
        return validate(Event, table)
    except InputError as error:
        raise error.within(f'fault "{text}"') from None


def _parse_shift(vehicle: Vehicle, shift: str) -> tuple[Literal["gear", "pto"], tuple[str, str]]:
    ends = [end.strip() for end in shift.split(":")]
    lever: Literal["gear", "pto"] = "gear"
    if ends[0].upper() == "PTO" and (len(ends) != 2 or all(g.name.upper() != "PTO" for g in vehicle.gears)):
        names = pto_gear_names(vehicle)
        if vehicle.pto is None:
            raise InputError(f'shift "{shift}": this vehicle has no [pto]')
        # A name may hold a colon itself, so match whole pairs.
        pairs = {f"{one}:{other}": [one, other] for one in names for other in names}
        lever, ends = "pto", pairs.get(shift.partition(":")[2], [])
        if not ends:
            raise InputError(f'shift "{shift}" must be pto:FROM:TO, each one of {", ".join(names)}')
    if len(ends) != 2 or not all(ends):
        raise InputError(f'shift "{shift}" must be FROM:TO, such as F3:F4, N:F3, F3:R3 or pto:off:NAME')
    if lever == "gear":
        ends = [gear_name(vehicle, end) for end in ends]
    if ends[0] == ends[1]:
        raise InputError(f'shift "{shift}" goes nowhere; name two different gears')
    return lever, (ends[0], ends[1])


def _hill_hold(vehicle: Vehicle, start: Start) -> float:
    """The brake pedal with which a driver would keep the machine still until moving off."""
    if start.load is not None and start.load < _ROLLING_LOAD:
        return 1.0
    pull = abs(start.slope_percent) / 100 - vehicle.vehicle.rolling_resistance
    return min(max(_HOLD_MARGIN * pull / FULL_BRAKE, 0.0), 1.0)
