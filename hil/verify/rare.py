"""Runs for the parts of the law that chance seldom reaches, and machines for those that no shipped one does."""

from collections.abc import Iterator
from itertools import pairwise, product

from codegen import Law, Words
from controller.calibration import calibrate
from controller.files.document import validate
from controller.vehicle import Vehicle, load_vehicle, with_values
from hil.scenario import NEUTRAL, PTO_OFF, Event, Scenario, Start, pto_gear_names
from hil.verify.drives import Drive

_MOMENTS = ("previous", "unload", "take_up", "synchronise")
_HASTY_OPENING_MS = 50


def odd_machines() -> Iterator[Vehicle]:
    """The tractor with its range before its speed group, so that a lead shifts against the gearbox; and a frail one."""
    tractor = load_vehicle("row-crop-150kw")
    table = tractor.model_dump(mode="json", exclude_unset=True)
    shuttle, speed, ranges = table["group"]
    table["pack"]["speed"]["piston_area_cm2"] *= 2
    yield validate(Vehicle, table | {"group": [shuttle, ranges, speed]})
    yield with_values(tractor, {"pack.heavy.max_power_w_per_cm2": 25, "pack.speed.max_pressure_bar": 14})


def hasty_interlock(vehicle: Vehicle, law: Law) -> Words:
    """The interlock acts only on a mistake. This calibration makes one of every gentle opening."""
    calibration = calibrate(vehicle)
    calibration.opening_ms = _HASTY_OPENING_MS
    return law.flatten(calibration)


def struck_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """Each gear clutch slips or sticks in each part of a launch, and of every shift that changes several groups."""
    forward = [gear for gear in vehicle.gears if gear.number > 0]
    shifts = [(NEUTRAL, forward[0].name)]
    for low, high in pairwise(forward):
        if len(set(low.clutches) - set(high.clutches)) > 1:
            shifts += [(low.name, high.name), (high.name, low.name)]
    clutches = [clutch.name for clutch in vehicle.clutches if clutch.role == "gear"]
    for (old, new), fault, clutch, when in product(shifts, ("clutch-slips", "clutch-stuck"), clutches, _MOMENTS):
        events = (Event(gear=new), Event(when=when, after_s=0.02, fault=fault, place=clutch))
        for load in (0.05, 0.45):
            yield Scenario(start=Start(gear=old, load=load, throttle=0.7), events=events), {}


def rough_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """In each gear: into a wall, and off the brake just after it has opened the drive. And a loaded PTO is let go."""
    for gear in vehicle.gears:
        start = Start(gear=gear.name, load=0.2)
        yield Scenario(start=start, events=(Event(load=5.0), Event(when="previous", after_s=1))), {}
        for after_s in (0.1, 0.2, 0.4):
            events = (Event(brake=0.3, throttle=0.0), Event(when="inch", after_s=after_s, brake=0.0, load=-0.1))
            yield Scenario(start=start, events=(*events, Event(when="previous", after_s=1))), {}
    for pto in pto_gear_names(vehicle)[1:]:
        yield Scenario(start=Start(pto=pto, pto_load=0.5, throttle=0.4), events=(Event(pto=PTO_OFF),)), {}
