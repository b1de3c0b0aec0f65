"""The shipped law, commissioned, beside the one in another checkout, on the standard campaign's adjacent shifts.

python -m benchmarks.earlier_law CHECKOUT [--runs N] [--seed N]
"""

import argparse
import json
import subprocess
import sys
from itertools import count, islice
from pathlib import Path

import numpy as np

from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.vehicle import load_vehicle
from hil.campaign.runner import Runner
from hil.results.job import Job
from hil.scenario.standard import standard_plan

VEHICLES = ("row-crop-150kw", "compact-40kw", "utility-25kw", "wheel-loader-280kw")
PRINT_CALIBRATION = """
import sys
from codegen.calibration.words import calibration_words
from codegen.law import load_law
from controller.vehicle import load_vehicle
print(calibration_words(load_vehicle(sys.argv[1]), load_law()).tolist())
"""


def earlier_calibration(checkout: Path, name: str) -> np.ndarray:
    """Only that checkout can calibrate its law."""
    command = [sys.executable, "-c", PRINT_CALIBRATION, name]
    printed = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True).stdout
    return np.array(json.loads(printed), np.int32)


def measure(runner: Runner, runs: list[int]) -> tuple[float, float]:
    """The 95th percentile of jerk, and the summed slip work."""
    shifts = [runner.run(run).shifts[0] for run in runs]
    return np.percentile([shift.peak_jerk_m_s3 for shift in shifts], 95), sum(shift.slip_work_j for shift in shifts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    law, earlier = load_law(), load_law(options.checkout / "controller" / "tcu")
    print("vehicle | jerk, m/s³ | earlier | ratio | slip work, kJ a shift | earlier | ratio")
    for name in VEHICLES:
        vehicle = load_vehicle(name)
        plan = standard_plan(vehicle)
        own = Runner(Job(vehicle, plan, options.seed, law, calibration_words(vehicle, law)))
        other = Runner(Job(vehicle, plan, options.seed, earlier, earlier_calibration(options.checkout, name)))
        adjacent = (run for run in count() if own.deck.values(run)[0].table.name in ("upshift", "downshift"))
        runs = list(islice(filter(own.deck.is_commissioned, adjacent), options.runs))
        (jerk, work), (old_jerk, old_work) = measure(own, runs), measure(other, runs)
        per_shift = 1000 * len(runs)
        print(
            f"{name} | {jerk:.1f} | {old_jerk:.1f} | {jerk / old_jerk:.2f} | "
            f"{work / per_shift:.2f} | {old_work / per_shift:.2f} | {work / old_work:.2f}"
        )


if __name__ == "__main__":
    main()
