"""How near the clutch calibration routine comes to the plant's true values.

    python -m benchmarks.commissioning [VEHICLE ...] [--machines N]

Each machine is drawn within the standard campaign's tolerances. Everything is simulated and seeded.
"""

import argparse
from collections import defaultdict
from typing import Any

import numpy as np

from benchmarks.tours import drawn_machine
from controller.tcu.sizes import FULL_LEVEL
from controller.tcu.stored import LOOP_AT, LOOP_UNIT, NOMINAL
from controller.vehicle import Clutch, HydraulicPack, load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.commissioning import commissioning_scenario
from hil.scenario.deck import Values


def errors(clutch: Clutch, actual: Values, stored: Any) -> dict[str, float]:
    """Pressures are those that the controller asks for, so a valve's gain counts towards kiss point and friction."""
    pack, index = clutch.pack, clutch.index

    def true(key: str, default: float) -> float:
        return float(actual.get(f"clutch.{clutch.name}.{key}", default))

    gain = true("valve_gain", 1)
    found = {"friction_percent": 100 * (stored.friction[index] / NOMINAL / (gain * true("friction_factor", 1)) - 1)}
    if isinstance(pack, HydraulicPack):
        kiss_bar = (pack.kiss_pressure_bar + true("kiss_offset_bar", 0)) / gain
        found["kiss_bar"] = stored.kiss_point[index] / NOMINAL * pack.kiss_pressure_bar - kiss_bar
        found["fill_percent"] = 100 * (stored.fill_time[index] / NOMINAL / true("fill_factor", 1) - 1)
        code = stored.samples[index] >> LOOP_AT
        loop = (code - 1) * LOOP_UNIT / FULL_LEVEL if code else pack.hysteresis_percent / 200
        true_loop = (pack.hysteresis_percent + true("hysteresis_offset_percent", 0)) / 200 / gain
        found["loop_bar"] = (loop - true_loop) * pack.max_pressure_bar
    return found


def _measure(bench: Bench, machines: int) -> None:
    sizes: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    passed, longest_s = 0, 0.0
    for number in range(machines):
        actual = drawn_machine(bench.vehicle, number)
        run = bench.run(commissioning_scenario(), actual)
        assert run.commissioning
        passed += run.passed and run.commissioning.outcome == "passed"
        longest_s = max(longest_s, run.simulated_s)
        stored = bench.law.unflatten("Stored", np.array(run.stored, np.int32))
        for clutch in bench.vehicle.clutches:
            if run.commissioning.results[clutch.name] == "passed":
                for key, error in errors(clutch, actual, stored).items():
                    sizes[clutch.role][key].append(abs(error))
    print(f"  {passed} of {machines} passed, in at most {longest_s:.0f} s; 95th percentile of each error:")
    for role, by_key in sizes.items():
        print(f"  {role:8}", *(f"{key} {np.percentile(each, 95):.3f}" for key, each in by_key.items()), sep="  ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("vehicles", nargs="*", metavar="VEHICLE", default=shipped_vehicles())
    parser.add_argument("--machines", type=int, default=50)
    options = parser.parse_args()
    for name in options.vehicles:
        print(name)
        with Bench(load_vehicle(name), "c") as bench:
            _measure(bench, options.machines)


if __name__ == "__main__":
    main()
