"""How often the controller fails at the edges of its range, which the standard campaign seldom visits.

    python -m benchmarks.edges [SET ...] [--runs N] [--show N]

Each run begins with a controller that has learned nothing. Half of the plants are within the tolerances, at any mass.
Everything is simulated and seeded.
"""

import argparse
from collections.abc import Callable
from itertools import pairwise
from multiprocessing import Pool
from random import Random

from benchmarks.tally import print_tally
from controller.errors import InputError
from controller.vehicle import Gear, HydraulicPack, Vehicle, shipped_vehicles
from hil.judge.outcome import Failure
from hil.plant.faults import FAULT_KINDS
from hil.scenario.model import Event, Scenario, Start, sensor_names, shift_scenario
from tests.controller.tcu.random_driving import random_problems
from tests.controller.tcu.rigging import bench_of

PHASES = ("previous", "fill", "unload", "take_up", "handover", "synchronise", "lock", "settled")


def opposite(vehicle: Vehicle, gear: Gear) -> str:
    """The reverse gear of the same number, or the fastest if there are fewer."""
    return f"R{min(gear.number, len(vehicle.gears) - len(forward(vehicle)))}"


def forward(vehicle: Vehicle) -> list[Gear]:
    return [gear for gear in vehicle.gears if gear.number > 0]


def halves(vehicle: Vehicle) -> tuple[list[Gear], list[Gear]]:
    gears = forward(vehicle)
    return gears[: (len(gears) + 1) // 2], gears[(len(gears) + 1) // 2 :]


def tolerances(vehicle: Vehicle, random: Random, heavy: bool) -> dict[str, float]:
    actual = {
        "vehicle.oil_temperature_c": random.uniform(-20, 110),
        "sensors.torque_error": random.uniform(-0.05, 0.05),
    }
    for name, pack in vehicle.pack.items():
        actual[f"pack.{name}.friction_dynamic"] = pack.friction_dynamic * random.uniform(0.85, 1.15)
        if isinstance(pack, HydraulicPack):
            actual[f"pack.{name}.fill_time_ms"] = pack.fill_time_ms * random.uniform(0.7, 1.3)
    if heavy:
        actual["vehicle.mass_kg"] = vehicle.vehicle.mass_kg * random.uniform(0.8, 2)
    return actual


def at_any_load(vehicle: Vehicle, shift: str, random: Random, least: float = -0.1) -> Scenario:
    throttle = random.choice([1.0, random.uniform(0.15, 1)])
    return shift_scenario(vehicle, shift, random.uniform(least, 0.8), throttle=throttle)


def adjacent(vehicle: Vehicle, random: Random) -> Scenario:
    old, new = random.sample(random.choice(list(pairwise(forward(vehicle)))), 2)
    return at_any_load(vehicle, f"{old.name}:{new.name}", random)


def skip(vehicle: Vehicle, random: Random) -> Scenario:
    gears = forward(vehicle)
    old, new = random.choice([(a, b) for a in gears for b in gears if abs(a.number - b.number) > 1])
    return at_any_load(vehicle, f"{old.name}:{new.name}", random)


def high_launch(vehicle: Vehicle, random: Random) -> Scenario:
    return at_any_load(vehicle, f"N:{random.choice(halves(vehicle)[1]).name}", random, least=0.05)


def reversal(half: int) -> Callable[[Vehicle, Random], Scenario]:
    def drawn(vehicle: Vehicle, random: Random) -> Scenario:
        gear = random.choice(halves(vehicle)[half])
        return shift_scenario(vehicle, f"{gear.name}:{opposite(vehicle, gear)}", random.uniform(-0.1, 0.8))

    return drawn


def fault(vehicle: Vehicle, random: Random) -> Scenario:
    """There, back and there again, with any fault at any place in any phase."""
    low, high = (gear.name for gear in random.choice(list(pairwise(forward(vehicle)))))
    slow = random.choice(halves(vehicle)[0])
    old, new = random.choice([(low, high), (high, low), ("N", slow.name), (slow.name, opposite(vehicle, slow))])
    name, kind = random.choice(list(FAULT_KINDS.items()))
    places = sensor_names(vehicle) if kind.place == "sensor" else ["oncoming", "offgoing"]
    place = random.choice(places) if kind.place else None
    strike = Event(when=random.choice(PHASES), after_s=random.uniform(0, 0.05), fault=name, place=place)
    start = Start(gear=old, load=random.uniform(0.1, 0.7), throttle=0.75)
    return Scenario(start=start, events=(Event(gear=new), strike, Event(gear=old), Event(gear=new)))


SETS = {
    "adjacent": adjacent,
    "skip": skip,
    "high-launch": high_launch,
    "low-reversal": reversal(0),
    "high-reversal": reversal(1),
    "fault": fault,
}
ERRATIC = "erratic"  # the tests' random driver, who is not held to comfort


def attempt(kind: str, name: str, number: int) -> tuple[str, list[Failure]] | None:
    """What was run, and how it failed. None if the engine cannot pull that load at that throttle to begin with."""
    if kind == ERRATIC:
        problems = random_problems(name, number)
        return None if problems is None else (f"{name} {number}", problems)
    bench, random = bench_of(name), Random(f"{kind} {name} {number}")
    scenario = SETS[kind](bench.vehicle, random)
    actual = tolerances(bench.vehicle, random, heavy=True) if number % 2 else None
    try:
        run = bench.run(scenario, actual)
    except InputError:
        return None
    start = scenario.start
    return f"{name} {number}, load {start.load:.2f}, throttle {start.throttle:.2f}", run.problems


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", default=[*SETS, ERRATIC], help=", ".join([*SETS, ERRATIC]))
    parser.add_argument("--runs", type=int, default=2500, help="for each vehicle and set")
    parser.add_argument("--show", type=int, default=0, help="how many failed runs of each set to print")
    given = parser.parse_args()
    with Pool() as pool:
        for kind in given.sets:
            cases = [(kind, name, number) for number in range(given.runs) for name in shipped_vehicles()]
            print_tally(kind, [run for run in pool.starmap(attempt, cases) if run], given.show)
