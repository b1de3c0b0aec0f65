"""Runs for the parts of the law that chance seldom reaches, and machines for those that no shipped one does."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

from codegen.law import Law, Words
from controller.calibration import calibrate
from controller.files.document import validate
from controller.vehicle import Vehicle, load_vehicle, with_values
from hil.scenario.model import NEUTRAL, Event, Scenario, Start, sensor_names
from hil.verify.drives import Drive

_MOMENTS = ("previous", "unload", "take_up", "synchronise")


def odd_machines() -> Iterator[Vehicle]:
    """The tractor with its range before its speed group, so that a lead shifts against the gearbox; and a frail one."""
    tractor = load_vehicle("row-crop-150kw")
    table = tractor.model_dump(mode="json", exclude_unset=True)
    shuttle, speed, ranges = table["group"]
    table["pack"]["speed"]["piston_area_cm2"] *= 2
    yield validate(Vehicle, table | {"group": [shuttle, ranges, speed]})
    yield with_values(tractor, {"pack.heavy.max_power_w_per_cm2": 25, "pack.speed.max_pressure_bar": 14})


def misled_interlock(vehicle: Vehicle, law: Law) -> Words:
    """The interlock acts only on a mistake. This calibration has it take an open PTO for a closed one."""
    calibration = calibrate(vehicle)
    calibration.clutch[calibration.first_pto_clutch].kiss_ma = 0
    return law.flatten(calibration)


def impatient(vehicle: Vehicle, law: Law) -> Words:
    """Other checks find a dead clutch before its time is up. With this calibration a launch has no time at all."""
    calibration = calibrate(vehicle)
    calibration.launch_timeout_ms = 2 * calibration.tick_ms
    return law.flatten(calibration)


def _after(seconds: float, **changes: Any) -> Event:
    return Event(when="previous", after_s=seconds, **changes)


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


def turning_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """Each upshift is turned round, and the engine falls silent just then."""
    for low, high in pairwise(gear for gear in vehicle.gears if gear.number > 0):
        back = Event(when="synchronise", after_s=0.08, gear=low.name, fault="engine-data-stale")
        yield Scenario(start=Start(gear=low.name, load=0.5, throttle=0.7), events=(Event(gear=high.name), back)), {}


def relieved_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """A launch against a wall is given up, and the wall gives way just then."""
    first = next(gear.name for gear in vehicle.gears if gear.number > 0)
    events = (Event(load=5.0), Event(gear=first), Event(when="unload", load=0.0))
    yield Scenario(start=Start(load=0.2, load_gear=first, throttle=0.2), events=events), {}


def rough_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """In each gear: into a wall, off the brake once it has opened the drive, and one failed sensor upon another."""
    for gear in vehicle.gears:
        scripts = [[Event(load=5.0)]]
        scripts += [[Event(brake=0.2, throttle=0.0), _after(tenths / 10, brake=0.0)] for tenths in range(5, 30, 4)]
        for after_s in (0.02, 0.03):
            first = _after(0.2, fault="speed-sensor-stuck", place="engine")
            second = _after(after_s, fault="speed-sensor-lost", place=sensor_names(vehicle)[1])
            scripts.append([Event(throttle=0.3), first, second])
        for events in scripts:
            yield Scenario(start=Start(gear=gear.name, load=0.2), events=(*events, _after(1))), {}
