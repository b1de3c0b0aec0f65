"""How often the controller fails on the vehicles that the tests draw.

    python -m benchmarks.other_vehicles SET FIRST_SEED VEHICLES [--show N]

plain       every adjacent shift, and the lower launches and reversals
gearboxes   series and planetary boxes of any layout: every gear, from rest or from the gear below
campaign    the first 500 runs of the standard campaign
stuck       among its first 5,000, those in which a clutch sticks

Everything is simulated and seeded.
"""

import argparse
from collections.abc import Iterable
from multiprocessing import Pool

from benchmarks.tally import print_tally
from hil.judge.outcome import Failure, RunResult
from tests.drawn_gearboxes import drivable, through_the_gears
from tests.drawn_vehicles import drawn, plain_runs, standard_runner


def plain(seed: int) -> Iterable[RunResult]:
    return plain_runs(drawn(seed), seed)


def gearboxes(seed: int) -> Iterable[RunResult]:
    return through_the_gears(drivable(seed))


def campaign(seed: int) -> Iterable[RunResult]:
    return map(standard_runner(drawn(seed)).run, range(500))


def stuck(seed: int) -> Iterable[RunResult]:
    runner = standard_runner(drawn(seed))
    return (runner.run(run) for run in range(5000) if runner.deck.values(run)[0].table.name == "fault: clutch-stuck")


SETS = {"plain": plain, "gearboxes": gearboxes, "campaign": campaign, "stuck": stuck}


def problems_of(kind: str, seed: int) -> list[list[Failure]]:
    return [run.problems for run in SETS[kind](seed)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("vehicles", type=int)
    parser.add_argument("--show", type=int, default=0, help="how many failed runs to print")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.vehicles)
    with Pool() as pool:
        results = pool.starmap(problems_of, [(given.set, seed) for seed in seeds])
    runs = [(str(seed), problems) for seed, own in zip(seeds, results, strict=True) for problems in own]
    print_tally(given.set, runs, given.show)
    print(f"on {sum(map(any, results))} of {len(seeds)} vehicles")
