"""The controller's figures in docs/validation.md: how often each manoeuvre passes, and how well it is predicted.

Each run begins with a controller that has learned nothing. Everything is simulated and seeded.
"""

import argparse
from collections.abc import Iterator
from itertools import pairwise
from random import Random

from controller.vehicle import Gear, HydraulicPack, Vehicle, load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.judge.outcome import RunResult
from hil.scenario.model import Event, Scenario, Start, shift_scenario

Case = tuple[str, float, float]  # shift, load, throttle
DRIVEN = "the same, driven off from rest"
MANOEUVRES = ("launch", "upshift", "downshift", "reversal")
PAPER = {"upshift, 0.2 to 0.8": 0.109, "launch": 0.17}  # its accuracy, which the nominal plant is held to
ROWS = {
    "nominal": ("upshift, 0.2 to 0.8", *MANOEUVRES),
    "tolerances": MANOEUVRES,
    "tolerances and mass": (*MANOEUVRES, "reversal downhill"),
    DRIVEN: MANOEUVRES[1:],
}


def forward(vehicle: Vehicle) -> list[Gear]:
    return [gear for gear in vehicle.gears if gear.number > 0]


def halves(vehicle: Vehicle) -> tuple[list[Gear], list[Gear]]:
    gears = forward(vehicle)
    return gears[: (len(gears) + 1) // 2], gears[(len(gears) + 1) // 2 :]


def draw(vehicle: Vehicle, kind: str, random: Random) -> Case:
    low, high = random.choice(list(pairwise(forward(vehicle))))
    slow = random.choice(halves(vehicle)[0])
    most = min(0.8, high.ratio / low.ratio)
    if kind == "upshift, 0.2 to 0.8":
        return f"{low.name}:{high.name}", random.uniform(0.2, most), 1.0
    if kind == "upshift":
        return f"{low.name}:{high.name}", random.uniform(-0.1, most), 1.0
    if kind == "downshift":
        return f"{high.name}:{low.name}", random.uniform(-0.1, 0.8), 0.8
    if kind == "launch":
        return f"N:{slow.name}", random.uniform(0.2, 0.8), 1.0
    return f"{slow.name}:R{slow.number}", random.uniform(-0.1, -0.05 if kind == "reversal downhill" else 0.8), 1.0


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


def driven_from_rest(vehicle: Vehicle, shift: str, load: float, throttle: float) -> Scenario:
    """Launch, shift up to the first gear of the shift if that is in the upper half, and settle at the load."""
    old, new = shift.split(":")
    number = int(old[1:])
    first = min(number, len(halves(vehicle)[0]))
    events = (
        *(Event(gear=f"F{each}") for each in range(first, number + 1)),
        Event(load=load, throttle=throttle, ramp_s=1.5),
        Event(gear=new, when="previous", after_s=4),
    )
    return Scenario(start=Start(load=0.3, load_gear=old), events=events)


def measure(bench: Bench, plant: str, case: Case, random: Random) -> RunResult:
    shift, load, throttle = case
    actual = None if plant == "nominal" else tolerances(bench.vehicle, random, heavy=plant != "tolerances")
    if plant == DRIVEN:
        return bench.run(driven_from_rest(bench.vehicle, *case), actual)
    return bench.run(shift_scenario(bench.vehicle, shift, load, throttle=throttle), actual)


def rows(runs: int) -> Iterator[str]:
    benches = [Bench(load_vehicle(name), "c") for name in shipped_vehicles()]
    for plant, kinds in ROWS.items():
        for kind in kinds:
            allowed, random = PAPER.get(kind, 0.25) if plant == "nominal" else 0.25, Random(kind)
            results = [measure(bench, plant, draw(bench.vehicle, kind, random), random) for bench in benches * runs]
            errors = [abs(e) for result in results if (e := result.shifts[-1].prediction_error) is not None]
            passed, share = sum(result.passed for result in results), sum(e <= allowed for e in errors) / len(errors)
            yield f"| {plant} | {kind} | {passed} of {len(results)} | {share:.1%} within {allowed:.1%} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="for each vehicle and row")
    print("| plant | manoeuvre | passed | slip work predicted |\n|---|---|---|---|")
    for row in rows(parser.parse_args().runs):
        print(row, flush=True)
