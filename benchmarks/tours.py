"""How a machine that was never commissioned learns: the jerk of its shifts, tour by tour.

    python -m benchmarks.tours [VEHICLE ...] [--machines N] [--tours N] [--commissioned]

Each machine is drawn within the standard campaign's tolerances, with warm oil. In each tour it starts in neutral,
moves off in first gear, and goes up through the forward gears and down again. Only its stored record is carried from
one tour to the next. Everything is simulated and seeded.
"""

import argparse
from collections.abc import Iterator
from random import Random

import numpy as np

from controller.vehicle import Vehicle, load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.judge.outcome import RunResult
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.deck import Deck, Values
from hil.scenario.model import Event, Scenario, Start
from hil.scenario.plan import Plan
from hil.scenario.tolerances import always_drawn, conditions

LOADS = (0.15, 0.6)  # of rated torque, in the top gear
THROTTLES = (0.6, 1.0)


def drawn_machine(vehicle: Vehicle, number: int) -> Values:
    """The plant's values. The mass is the file's, as it is for a machine on its first drive."""
    spread = always_drawn(vehicle) | conditions(vehicle)[1]
    del spread["vehicle.mass_kg"]
    plan = Plan.model_validate({"format": 1, "spread": spread, "scenario": [{"name": "any", "events": [{"at_s": 0}]}]})
    return Deck(plan, vehicle, 1).draw(number).actual | warm_oil(vehicle)


def tour(vehicle: Vehicle, random: Random, stored: tuple[int, ...] | None) -> Scenario:
    names = [gear.name for gear in vehicle.gears if gear.number > 0]
    load, throttle = random.uniform(*LOADS), random.uniform(*THROTTLES)
    start = Start(load=load, load_gear=names[-1], throttle=throttle, stored=stored)
    return Scenario(start=start, events=tuple(Event(gear=name, after_s=2) for name in names + names[-2::-1]))


def tours(bench: Bench, number: int, count: int, commissioned: bool) -> Iterator[RunResult]:
    machine, random = bench.machine(drawn_machine(bench.vehicle, number)), Random(number)
    stored = bench.run(commissioning_scenario(), machine).stored if commissioned else None
    for _ in range(count):
        run = bench.run(tour(bench.vehicle, random, stored), machine)
        stored = run.stored
        yield run


def jerk_m_s3(runs: list[RunResult]) -> float:
    """The 95th percentile, over all their shifts."""
    return float(np.percentile([shift.peak_jerk_m_s3 for run in runs for shift in run.shifts], 95))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("vehicles", nargs="*", metavar="VEHICLE", default=shipped_vehicles())
    parser.add_argument("--machines", type=int, default=20)
    parser.add_argument("--tours", type=int, default=6)
    parser.add_argument("--commissioned", action="store_true", help="run the clutch calibration routine first")
    options = parser.parse_args()
    print(
        f"{'95th percentile of jerk, m/s³':30}",
        *(f"tour {n + 1}" for n in range(options.tours)),
        "with a code",
        sep="  ",
    )
    for name in options.vehicles:
        with Bench(load_vehicle(name), "c") as bench:
            machines = [list(tours(bench, n, options.tours, options.commissioned)) for n in range(options.machines)]
        jerks = (f"{jerk_m_s3(list(runs)):6.1f}" for runs in zip(*machines, strict=True))
        coded = sum(bool(run.fault_codes) for runs in machines for run in runs)
        print(f"{name:30}", *jerks, f"{coded:11}", sep="  ")


if __name__ == "__main__":
    main()
