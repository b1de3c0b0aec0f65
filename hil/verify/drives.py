"""Closed-loop runs that are meant to reach all of the law. Their verdicts are not looked at."""

from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Any

from controller.errors import InputError
from controller.vehicle import Vehicle
from hil.bench import Bench
from hil.plant.faults import FAULT_KINDS
from hil.scenario.deck import Deck, Values
from hil.scenario.model import MOMENTS, NEUTRAL, Event, Scenario, Start, pto_gear_names, sensor_names
from hil.scenario.standard import standard_plan

_LASTING_S = (None, None, 0.3, 3.0)
Drive = tuple[Scenario, Values]


def standard_drives(vehicle: Vehicle, count: int) -> Iterator[Drive]:
    """The first runs of the standard campaign, each with the values in which its plant differs from the vehicle."""
    deck = Deck(standard_plan(vehicle), vehicle, seed=0)
    for run in range(count):
        draw = deck.draw(run)
        yield draw.scenario, draw.actual


def erratic_drives(vehicle: Vehicle, count: int, seed: int = 0) -> Iterator[Drive]:
    """Any lever, pedal, load, restart or fault, at any moment of a shift."""
    random = Random(seed)
    gears = [gear.name for gear in sorted(vehicle.gears, key=lambda gear: gear.number)]
    pto_gears = pto_gear_names(vehicle)
    sensors = ["engine", "output", *sensor_names(vehicle)[1:], *(["pto"] if vehicle.pto else [])]
    clutches = [clutch.name for clutch in vehicle.clutches]

    def fault() -> dict[str, Any]:
        name, kind = random.choice(list(FAULT_KINDS.items()))
        place = random.choice(sensors if kind.place == "sensor" else ["", random.choice(clutches)])
        return {
            "fault": name,
            "place": place if place and kind.place else None,
            "duration_s": random.choice(_LASTING_S),
        }

    for number in range(count):
        at = random.randrange(len(gears))
        start = Start(
            gear=random.choice([NEUTRAL, gears[at], gears[at]]),
            load=random.choice([0.0, 0.2, random.uniform(-0.1, 0.9)]),
            load_gear=gears[at],
            throttle=random.choice([1.0, random.random()]),
        )
        events, shuttling = [], random.random() < 0.05
        for _ in range(40 if shuttling else random.randint(4, 14)):
            step = random.choice([-1, -1, 1, 1, 2, -3, len(gears) - 1 - 2 * at])
            moved = len(gears) - 1 - at if shuttling else min(max(at + step, 0), len(gears) - 1)
            acts: list[tuple[float, dict[str, Any]]] = [
                (200 if shuttling else 10, {"gear": gears[moved]}),
                (1, {"gear": NEUTRAL}),
                (2 if vehicle.pto else 0, {"pto": random.choice(pto_gears)}),
                (1 if vehicle.pto else 0, {"pto_load": random.uniform(0, 0.8)}),
                (2, {"throttle": random.random()}),
                (2, {"clutch_pedal": random.choice([0, 0, 1, random.random()])}),
                (1, {"brake": random.choice([0, 0, 1, random.random()])}),
                (2, {"load": random.uniform(-0.2, 1.3), "ramp_s": random.random()}),
                (0.5, {"slope_percent": random.uniform(-15, 15)}),
                (0.5, {"oil_temperature_c": random.uniform(-30, 130)}),
                (0.5, {"restart": True}),
                (0.5, {"park_brake": random.random() < 0.3, "seat_empty": random.random() < 0.3}),
                (0.3, {"engine": random.choice(["stop", "crank", "crank"])}),
                (2 * (number % 2), fault()),
            ]
            (act,) = random.choices([act for _, act in acts], [weight for weight, _ in acts])
            at = moved if act.get("gear") == gears[moved] else at
            when = "settled" if shuttling or random.random() < 0.5 else random.choice(MOMENTS)
            events.append(Event(when=when, after_s=random.choice([0, 0, 0.05, 2 * random.random()]), **act))
        yield Scenario(name=f"erratic {number}", start=start, events=tuple(events)), {}


def drive(bench: Bench, drives: Iterator[Drive]) -> int:
    """Run those that the machine can start from, and say how many that was."""
    count = 0
    for scenario, actual in drives:
        with suppress(InputError):
            bench.run(scenario, actual)
            count += 1
    return count
