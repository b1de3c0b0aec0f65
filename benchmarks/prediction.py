"""How well the law predicts slip work, in the standard campaign's plain manoeuvres on the shipped vehicles.

python -m benchmarks.prediction [--runs N] [--seed N] [--ideal]
"""

import argparse
from collections import defaultdict
from itertools import count, islice
from statistics import fmean, median

from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.vehicle import load_vehicle, shipped_vehicles
from hil.campaign.runner import Runner
from hil.plant.presets import idealised
from hil.results.job import Job
from hil.scenario.standard import standard_plan

MANOEUVRES = ("upshift", "downshift", "skip shift", "launch", "reversal", "PTO", "PTO economy")
PAPER, WIDE = 0.109, 0.25


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="for each vehicle")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--ideal", action="store_true")
    options, law = parser.parse_args(), load_law()
    errors: dict[str, list[float]] = defaultdict(list)  # at the file's mass
    covered: dict[str, list[bool]] = defaultdict(list)  # at any mass
    for name in shipped_vehicles():
        vehicle = idealised(load_vehicle(name)) if options.ideal else load_vehicle(name)
        runner = Runner(Job(vehicle, standard_plan(vehicle), options.seed, law, calibration_words(vehicle, law)))
        plain = (run for run in count() if runner.deck.values(run)[0].table.name in MANOEUVRES)
        for run in islice(plain, options.runs):
            (entry, values), shift = runner.deck.values(run), runner.run(run).shifts[0]
            if shift.prediction_error is not None:
                covered[entry.table.name].append(shift.slip_work_j <= shift.worst_slip_work_j)
                if "vehicle.mass_kg" not in values:
                    errors[entry.table.name].append(abs(shift.prediction_error))
    print("manoeuvre | median error | within 10.9 % | within 25 % | below the worst case | manoeuvres")
    for kind in MANOEUVRES:
        near, wide = (fmean(error <= limit for error in errors[kind]) for limit in (PAPER, WIDE))
        below = f"{fmean(covered[kind]):.1%} | {len(covered[kind])}"
        print(f"{kind} | {median(errors[kind]):.0%} | {near:.0%} | {wide:.0%} | {below}")
    print(f"all | | | | {fmean(each for kind in covered.values() for each in kind):.1%}")


if __name__ == "__main__":
    main()
