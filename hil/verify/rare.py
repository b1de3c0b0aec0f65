"""Runs for the parts of the law that chance seldom reaches, and machines for those that no shipped one does."""

from collections.abc import Iterator
from itertools import islice, pairwise, product
from random import Random
from typing import Any

from codegen.law import Law, Words
from controller.files.document import validate
from controller.vehicle import Vehicle, load_vehicle, with_values
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.model import NEUTRAL, Event, Scenario, Start, sensor_names
from hil.verify.drives import Drive, standard_drives

MISTUNED_VALUES = 12
_MOMENTS = ("previous", "unload", "take_up", "synchronise")


def odd_machines() -> Iterator[Vehicle]:
    """The tractor with its range before its speed group, so that a swap steps against the gearbox; and two more."""
    tractor = load_vehicle("row-crop-150kw")
    table = tractor.model_dump(mode="json", exclude_unset=True)
    shuttle, speed, ranges = table["group"]
    table["pack"]["speed"]["piston_area_cm2"] *= 2
    yield validate(Vehicle, table | {"group": [shuttle, ranges, speed]})
    yield with_values(tractor, {"pack.heavy.max_power_w_per_cm2": 25, "pack.speed.max_pressure_bar": 14})
    yield _gapped_hauler()


def _gapped_hauler() -> Vehicle:
    """No power shift leads out of its first gear, its top gear closes one element more, and its turbine is signed."""
    table = load_vehicle("planetary-hauler-260kw").model_dump(mode="json", exclude_unset=True)
    table["shafts"]["spare"] = 0.05
    table["gearbox"]["elements"].append(
        {"name": "C6", "kind": "clutch", "between": ["main", "spare"], "pack": "rotating"}
    )
    table["gears"] = {"F1": ["C1", "C5"], "F2": ["C2", "C3"], "F3": ["C2", "C4", "C6"], "R1": ["C3", "C5"]}
    table["sensors"]["speeds"] = [sensor | {"direction": True} for sensor in table["sensors"]["speeds"]]
    return validate(Vehicle, table)


def misled_drives(vehicle: Vehicle) -> Iterator[tuple[dict[str, float], Iterator[Drive]]]:
    """Calibration values with which a sound machine seems faulty, each set with the runs in which it does."""
    for percent in (1, 6, 9, 12, 16):
        yield {"adaptation.most_torque": percent / 100}, islice(workshop_drives(vehicle), 1)
    yield {"diagnostics.timeout": 0.5, "machine.shift_time_ms": 50}, standard_drives(vehicle, 20)


def mistuned(law: Law, calibration: Words, random: Random) -> Words:
    """Some tuning values at an end of their range. The monitor and the time-outs act only when something is amiss."""
    words = calibration.copy()
    tuning = [word for word in law.layout("Calibration") if word.has_default and not word.slots]
    for word in random.sample(tuning, min(MISTUNED_VALUES, len(tuning))):
        words[word.offset] = word.default if word.choices else random.choice([word.low, word.high])
    return words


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
        if fault == "clutch-stuck" and when == "previous" and old != NEUTRAL:  # and the driver stops while it is sought
            for tenths in range(4, 16, 2):
                stop = _after(tenths / 10, brake=1.0)
                yield Scenario(start=Start(gear=old, load=0.05, throttle=0.1), events=(*events, stop)), {}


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


def workshop_drives(vehicle: Vehicle) -> Iterator[Drive]:
    """Commissioning: sound, with each clutch faulty or far from its file, and broken off. Then a drive that learns."""
    routine, oil = commissioning_scenario(), warm_oil(vehicle)
    gears = [gear.name for gear in vehicle.gears if gear.number > 0]
    driving = (Event(park_brake=False, brake=0.0), *(Event(gear=gear) for gear in (*gears, *gears[-2::-1])))
    yield Scenario(start=routine.start, events=(*routine.events[:2], Event(restart=True), *driving)), oil
    for fault, clutch in product(("clutch-never-fills", "clutch-stuck"), vehicle.clutches):
        yield Scenario(start=routine.start, events=(Event(fault=fault, place=clutch.name), *routine.events[:2])), oil
    for (name, pack), factor in product(vehicle.pack.items(), (0.3, 2.2)):
        for key in {"kiss_pressure_bar", "fill_time_ms"} & type(pack).model_fields.keys():
            yield routine, oil | {f"pack.{name}.{key}": factor * getattr(pack, key)}
    changes: tuple[dict[str, Any], ...] = ({"commission": False}, {"gear": gears[0]}, {"engine": "stop"})
    for after_s, change in product((0.0, 3.0), changes):
        yield Scenario(start=routine.start, events=(routine.events[0], _after(after_s, **change))), oil
