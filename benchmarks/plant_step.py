"""What one step of the closed loop costs on the ideal and the real plant, beside release 0.1 in the same run.

    python benchmarks/plant_step.py

The controller is the tests' blind one, which takes next to no time, so this is the plant, its wiring and the judge.
Each figure is the best of many runs on the 150 kW tractor. It needs a git checkout and an idle machine.
"""

import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import RELEASE_0_1, ROOT, checked_out

RUNS = 30
TIMING = {"fill_ms": 250, "overlap_ms": 480, "ramp_ms": 1400, "top_ma": 800, "done_ms": 1400}


def measure(law_folder, plant):
    """Nanoseconds in a step, with whichever slipwork is on the path."""
    from codegen.law import load_law
    from controller.vehicle import load_vehicle
    from hil.bench import Bench

    scenarios = importlib.import_module("hil.scenario" if plant == "then" else "hil.scenario.model")
    law, vehicle = load_law(Path(law_folder)), load_vehicle("row-crop-150kw")
    if plant == "ideal":
        from hil.plant.presets import idealised

        vehicle = idealised(vehicle)
    calibration = law.new("Calibration")
    for gear in vehicle.gears:
        calibration.mask[8 + gear.number] = sum(1 << clutch for clutch in gear.clutches)
    vars(calibration).update(TIMING)
    bench, best = Bench(vehicle, "c", law, law.flatten(calibration)), {}
    steady = scenarios.Scenario(start=scenarios.Start(gear="F3", load=0.4), events=(scenarios.Event(at_s=40),))
    for name, scenario in {
        "shifting": scenarios.shift_scenario(vehicle, "F3:F4", 0.4, repeat=21),
        "steady": steady,
    }.items():
        for _ in range(RUNS):
            started_s = time.perf_counter()
            steps = 1000 * bench.run(scenario).simulated_s
            best[name] = min(best.get(name, 1e9), 1e9 * (time.perf_counter() - started_s) / steps)
    print(json.dumps(best))


def main():
    with tempfile.TemporaryDirectory() as scratch:
        then = checked_out(RELEASE_0_1, Path(scratch, "source"))
        figures = {}
        for plant, source in (("then", then), ("ideal", ROOT), ("real", ROOT)):
            law = shutil.copytree(source / "tests/hil/ramp_law", Path(scratch, plant))
            for name in ("signals", "codes", "sizes"):
                shutil.copy(source / f"controller/tcu/{name}.py", law)
            variables = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": scratch}
            done = subprocess.run(
                [sys.executable, __file__, law, plant], env=variables, stdout=subprocess.PIPE, check=True
            )
            figures[plant] = json.loads(done.stdout)
            row = (f"{name} {ns:.0f} ns ({ns / figures['then'][name]:.2f})" for name, ns in figures[plant].items())
            print(f"{plant:6}", *row, sep="   ", flush=True)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
