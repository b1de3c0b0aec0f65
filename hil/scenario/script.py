"""A scenario, checked against a vehicle and turned into the records that the closed loop reads."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from controller.files.mistakes import suggestion
from controller.interface.codes import PHASES
from controller.interface.sizes import PTO_SENSOR
from controller.vehicle import Layout, Vehicle
from controller.vehicle.layout import ENGINE
from hil.plant.compiled import allocate
from hil.plant.faults import FAULT_KINDS, SENSOR_NO_DIRECTION
from hil.plant.state import STEPS_PER_S, STOPPED, Plant
from hil.scenario.conditions import Condition
from hil.scenario.controls import (
    BRAKE_OFFSET,
    BRAKE_PEDAL,
    CLUTCH_OFFSET,
    CLUTCH_PEDAL,
    CRANK,
    LOAD,
    OIL,
    PTO_LOAD,
    SLOPE,
    STOP,
    THROTTLE,
    UNCHANGED,
    WHEN_CONDITION,
    WHEN_PREVIOUS,
    WHEN_SETTLED,
    Controls,
    Cue,
)
from hil.scenario.model import MAX_DURATION_S, NEUTRAL, Event, Scenario, gear_name, pto_gear_names

_TRIGGERS = {"settled": WHEN_SETTLED, "previous": WHEN_PREVIOUS, **{name: code for code, name in enumerate(PHASES)}}
_ENGINE_EVENTS = {None: 0, "stop": STOP, "crank": CRANK}
_CHANNELS = (
    ("throttle", THROTTLE, 1.0),
    ("clutch_pedal", CLUTCH_PEDAL, 1.0),
    ("brake", BRAKE_PEDAL, 1.0),
    ("load", LOAD, 1.0),
    ("slope_percent", SLOPE, 0.01),
    ("pto_load", PTO_LOAD, 1.0),
    ("oil_temperature_c", OIL, 1.0),
    ("clutch_pedal_offset", CLUTCH_OFFSET, 1.0),
    ("brake_offset", BRAKE_OFFSET, 1.0),
)


@dataclass(frozen=True)
class Script:
    events: list[Event]  # in the order of the cues
    cues: list[Cue]
    array: NDArray[np.void]
    chained_count: int  # the cues that follow one another come first, then the timed ones in order
    most_shifts: int
    awaited: dict[int, Condition]  # by cue. Its column is the bench's to fill in
    disturbs: bool  # the bus


class Levers:
    """The names of a vehicle's lever positions, and the controller's numbers for them."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.gear_names = {0: NEUTRAL} | {gear.number: gear.name for gear in vehicle.gears}
        self.pto_clutches = [clutch for clutch in vehicle.clutches if clutch.role == "pto"]
        self.pto_names = pto_gear_names(vehicle)
        self._gears = {name: number for number, name in self.gear_names.items()}

    def gear(self, name: str) -> int:
        return self._gears[name if name in self._gears else gear_name(self.vehicle, name)]

    def pto(self, name: str) -> int:
        if name not in self.pto_names:
            remedy = suggestion(name, self.pto_names) if self.pto_clutches else "this vehicle has no [pto]"
            raise InputError(f'there is no PTO gear "{name}"; {remedy}')
        return self.pto_names.index(name)

    def clutch(self, name: str) -> int:
        names = [clutch.name for clutch in self.vehicle.clutches]
        if name not in names:
            raise InputError(f'there is no clutch "{name}"; {suggestion(name, names)}')
        return names.index(name)

    def closed(self, gear: int, pto: int) -> list[int]:
        """The clutches of these lever positions, those that launch first."""
        vehicle = self.vehicle
        clutches = list(vehicle.gear(self.gear_names[gear]).clutches) if gear else []
        clutches.sort(key=lambda clutch: clutch not in vehicle.layout.launch)
        return [*clutches, self.pto_clutches[pto - 1].index] if pto else clutches


def sensor_places(layout: Layout) -> list[int]:
    """Each sensor's number for a controller: 0 is the engine's, and those of shaft_speed count on, past the PTO's."""
    own = {ENGINE: 0, layout.pto: PTO_SENSOR}
    others = (place for place in count(1) if place != PTO_SENSOR)
    return [own[sensor.shaft] if sensor.shaft in own else next(others) for sensor in layout.sensors]


def write_script(controls: Controls, plant: Plant, levers: Levers, scenario: Scenario, oil_c: float) -> Script:
    """Set the starting state, and return the cues."""
    chained = [event for event in scenario.events if event.at_s is None]
    timed = sorted((event for event in scenario.events if event.at_s is not None), key=lambda event: event.at_s or 0)
    events = chained + timed
    if (pauses_s := sum(event.after_s + event.ramp_s + (event.duration_s or 0) for event in events)) > MAX_DURATION_S:
        raise InputError(f"the pauses and ramps add up to {pauses_s:,.0f} s; the limit is {MAX_DURATION_S:,} s, a day")
    cues, array = allocate(Cue, len(events))
    for event, cue in zip(events, cues, strict=True):
        _write_cue(cue, event, levers)
    _write_start(controls, plant, levers, scenario, cues, oil_c)
    for index, event in enumerate(events):
        if event.fault:
            cues[index].place = cues[index].reported_place = _place(event, levers, controls, cues, index)
            if FAULT_KINDS[event.fault].place == "sensor":
                cues[index].reported_place = sensor_places(levers.vehicle.layout)[cues[index].place]
    requests = sum(e.gear is not None or e.pto is not None or e.clutch_pedal is not None for e in events)
    awaited = {index: event.when for index, event in enumerate(chained) if not isinstance(event.when, str)}
    return Script(events, cues, array, len(chained), requests, awaited, any(event.bus for event in events))


def _write_cue(cue: Cue, event: Event, levers: Levers) -> None:
    cue.fired_step = -1
    if isinstance(event.when, str):
        cue.trigger = _TRIGGERS[event.when]
    else:
        cue.trigger, cue.awaited.timeout = WHEN_CONDITION, round(STEPS_PER_S * event.timeout_s)
        cue.awaited.magnitude, (cue.awaited.low, cue.awaited.high) = event.when.magnitude, event.when.span
    cue.delay = round(STEPS_PER_S * (event.after_s if event.at_s is None else event.at_s))
    cue.gear = gear = UNCHANGED if event.gear is None else levers.gear(event.gear)
    cue.gear_lever = abs(gear) if gear not in (0, UNCHANGED) else event.preselect or UNCHANGED
    cue.pto = UNCHANGED if event.pto is None else levers.pto(event.pto)
    for name, channel, scale in _CHANNELS:
        if (value := getattr(event, name)) is not None:
            cue.channel_mask |= 1 << channel
            cue.value[channel] = value * scale
    cue.ramp, cue.restart = round(STEPS_PER_S * event.ramp_s), event.restart
    cue.fault = FAULT_KINDS[event.fault].code if event.fault else 0
    cue.duration, cue.bounce = round(STEPS_PER_S * (event.duration_s or 0)), round(STEPS_PER_S * event.lever_bounce_s)
    cue.park_brake = UNCHANGED if event.park_brake is None else event.park_brake
    cue.seat_empty = UNCHANGED if event.seat_empty is None else event.seat_empty
    cue.commission = UNCHANGED if event.commission is None else event.commission
    cue.engine, cue.disturbs = _ENGINE_EVENTS[event.engine], event.bus is not None


def _write_start(
    controls: Controls, plant: Plant, levers: Levers, scenario: Scenario, cues: list[Cue], oil_c: float
) -> None:
    start = scenario.start
    controls.gear, controls.pto = levers.gear(start.gear), levers.pto(start.pto)
    first_gear = controls.gear or next((cue.gear for cue in cues if cue.gear not in (0, UNCHANGED)), 1)
    controls.gear_lever = abs(controls.gear) or start.preselect or abs(first_gear)
    controls.load_gear = levers.gear(start.load_gear) if start.load_gear else first_gear
    if controls.load_gear == 0:
        raise InputError("load_gear must be a gear, not neutral")
    controls.load_pto = controls.pto or next((cue.pto for cue in cues if cue.pto > 0), 0)
    if start.pto_load and not controls.load_pto:
        raise InputError("a PTO load needs the PTO to be engaged; name its gear")
    controls.load_given = start.load is not None
    channels = controls.channels
    channels[THROTTLE].value, channels[BRAKE_PEDAL].value = start.throttle, start.brake
    channels[LOAD].value, channels[SLOPE].value = start.load or 0.0, start.slope_percent / 100
    channels[PTO_LOAD].value, channels[OIL].value = start.pto_load, oil_c
    channels[CLUTCH_OFFSET].value, channels[BRAKE_OFFSET].value = start.clutch_pedal_offset, start.brake_offset
    controls.park_brake, controls.seat_empty = start.park_brake, start.seat_empty
    controls.driver_brakes = start.driver_brakes
    if not start.engine_running:
        plant.engine.state = STOPPED
    for clutch in plant.clutches if start.drained else ():
        clutch.piston.drained = 1
    for name, temperature_c in start.clutch_temperature_c.items():
        plant.clutches[levers.clutch(name)].above_oil_k = temperature_c - oil_c


def _place(event: Event, levers: Levers, controls: Controls, cues: list[Cue], index: int) -> int:
    vehicle, kind = levers.vehicle, FAULT_KINDS[event.fault or ""]
    if kind.place == "sensor":
        layout = vehicle.layout
        sensors = {sensor.name: place for place, sensor in enumerate(layout.sensors)}
        if layout.output in (shafts := [sensor.shaft for sensor in layout.sensors]):
            sensors.setdefault("output", shafts.index(layout.output))
        name = event.place or "output"
        if name not in sensors:
            raise InputError(f'there is no speed sensor "{name}"; {suggestion(name, sensors)}')
        if kind.code == SENSOR_NO_DIRECTION and not layout.sensors[sensors[name]].direction:
            raise InputError(f'the speed sensor "{name}" tells no direction, and so cannot lose it; name one that does')
        return sensors[name]
    role = event.place or kind.place
    if not role:
        return 0
    if role not in ("oncoming", "offgoing") or any(clutch.name == event.place for clutch in vehicle.clutches):
        return levers.clutch(role)
    # The roles are those of the last request up to the fault, or else of the first one.
    before = after = levers.closed(controls.gear, controls.pto)
    gear, pto = controls.gear, controls.pto
    for place, cue in enumerate(cues):
        if (cue.gear, cue.pto) != (UNCHANGED, UNCHANGED):
            if before is not after and (place > index or event.at_s is not None):
                break
            gear, pto = gear if cue.gear == UNCHANGED else cue.gear, pto if cue.pto == UNCHANGED else cue.pto
            before, after = after, levers.closed(gear, pto)
    changing = [c for c in after if c not in before], [c for c in before if c not in after]
    candidates = [*changing[role == "offgoing"], *changing[role == "oncoming"], *after]
    if not candidates:
        raise InputError(f"fault {event.fault} finds no {role} clutch in this scenario; name a clutch")
    return candidates[0]
