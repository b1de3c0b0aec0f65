"""How near `fit` comes to the plant's true values, and how often they lie in its ranges.

    python -m benchmarks.fit [--machines N] [--first N] [--packs] [--manoeuvre FROM:TO[@LOAD] ...] [--vehicle NAME]

Each machine is drawn as the standard campaign draws it, with its mass, oil temperature and draught. With --packs its
clutches are instead all as their packs, which are off the file's by as much, and the oil is warm. It drives four
manoeuvres, of which one is the clutch calibration routine, in warm oil. The fit gets the controller's signals at
100 Hz, with 1 rpm of noise on top of the sensors' own. The baseline is the vehicle file as it was.
The method was developed on machines below 100. Everything is simulated.
"""

import argparse
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import numpy as np

from controller.errors import quietly
from controller.units import RAD_S_PER_RPM
from controller.vehicle import HydraulicPack, Vehicle, load_vehicle, value_at, with_values
from hil.bench import Bench
from hil.judge.trace import Trace
from hil.recordings.fit.conduct import Fit, fit_vehicle
from hil.recordings.fit.findings import Estimate
from hil.recordings.fit.read import read_recordings
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.deck import Deck, Values
from hil.scenario.model import shift_scenario
from hil.scenario.plan import Plan
from hil.scenario.tolerances import always_drawn, conditions

ROUTINE = "commission"
MANOEUVRES = (ROUTINE, "N:F4@0.3", "F6:F7@0.4", "F4:R4")
_LOGGED = ("time_s", "input.", "output.solenoid_ma", "output.engine_")


def drawn_machine(vehicle: Vehicle, number: int, packs: bool) -> Values:
    spread = always_drawn(vehicle) | conditions(vehicle)[1]
    plan = Plan.model_validate({"format": 1, "spread": spread, "scenario": [{"name": "any", "events": [{"at_s": 0}]}]})
    actual, random = Deck(plan, vehicle, 1).draw(number).actual, Random(number)
    if not packs:
        return actual
    actual = {key: value for key, value in actual.items() if not key.startswith("clutch.")} | warm_oil(vehicle)
    for name, pack in vehicle.pack.items():
        actual[f"pack.{name}.friction_dynamic"] = pack.friction_dynamic * random.uniform(0.85, 1.15)
        if isinstance(pack, HydraulicPack):
            actual[f"pack.{name}.kiss_pressure_bar"] = pack.kiss_pressure_bar + random.uniform(-0.3, 0.3)
            actual[f"pack.{name}.fill_time_ms"] = pack.fill_time_ms * random.uniform(0.7, 1.3)
    return actual


def write_log(path: Path, trace: Trace, seed: int) -> None:
    """What a logger on the TCU would keep."""
    random, names = np.random.default_rng(seed), [name for name in trace.names if name.startswith(_LOGGED)]
    rows = np.transpose([trace[name] for name in names])[random.integers(10) :: 10]
    speeds = [name.startswith("input.") and "_speed" in name for name in names]
    rows += random.normal(0, RAD_S_PER_RPM, rows.shape) * speeds * (rows != 0)
    np.savetxt(path, rows, "%.6g", ",", header=",".join(names), comments="")


def fitted(bench: Bench, actual: Values, manoeuvres: Sequence[str], seed: int) -> Fit:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{place}.csv") for place in range(len(manoeuvres))]
        for place, (path, manoeuvre) in enumerate(zip(paths, manoeuvres, strict=True)):
            shift, _, load = manoeuvre.partition("@")
            if shift == ROUTINE:
                trace = bench.run(commissioning_scenario(), actual | warm_oil(bench.vehicle), True).trace
            else:
                scenario = shift_scenario(bench.vehicle, shift, float(load) if load else None)
                trace = bench.run(scenario, actual, True).trace
            assert trace
            write_log(path, trace, 100 * seed + place)
        with quietly():
            return fit_vehicle(bench.vehicle, read_recordings(paths, (), None, bench.vehicle))


def scored(vehicle: Vehicle, true: Vehicle, fit: Fit, closed: set[int]) -> Iterator[tuple[str, float, float, Estimate]]:
    """The mass, and the values of each clutch that a manoeuvre closes by slipping: as they are, and in the file."""
    yield "mass", true.vehicle.mass_kg, vehicle.vehicle.mass_kg, fit.values["vehicle.mass_kg"]
    for clutch in (vehicle.clutches[index] for index in closed):
        for label, key, own_key in (
            ("friction", "friction_dynamic", "friction_factor"),
            ("kiss pressure", "kiss_pressure_bar", "kiss_offset_bar"),
            ("fill time", "fill_time_ms", "fill_factor"),
        ):
            if found := fit.clutches[clutch.name].get(key):
                pack, own = (
                    value_at(true, k) for k in (f"pack.{clutch.pack_name}.{key}", f"clutch.{clutch.name}.{own_key}")
                )
                yield label, pack + own if "offset" in own_key else pack * own, getattr(clutch.pack, key), found


def _closed_by_slipping(vehicle: Vehicle, manoeuvres: Sequence[str]) -> set[int]:
    if ROUTINE in manoeuvres:
        return {clutch.index for clutch in vehicle.clutches if clutch.role == "gear"}
    closed = set[int]()
    for manoeuvre in manoeuvres:
        old, new = manoeuvre.partition("@")[0].split(":")
        clutches = set(vehicle.gear(new).clutches)
        closed |= clutches & set(vehicle.layout.launch) if old == "N" else clutches - set(vehicle.gear(old).clutches)
    return closed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--vehicle", default="row-crop-150kw")
    parser.add_argument("--machines", type=int, default=20)
    parser.add_argument("--first", type=int, default=100)
    parser.add_argument("--packs", action="store_true")
    parser.add_argument("--manoeuvre", action="append")
    options = parser.parse_args()
    vehicle, manoeuvres = load_vehicle(options.vehicle), options.manoeuvre or MANOEUVRES
    closed, rows, inside, cpu_s = _closed_by_slipping(vehicle, manoeuvres), defaultdict(list), [], []
    with Bench(vehicle, "c") as bench:
        for number in range(options.first, options.first + options.machines):
            actual, start_s = drawn_machine(vehicle, number, options.packs), time.process_time()
            fit, true = fitted(bench, actual, manoeuvres, number), with_values(vehicle, actual)
            cpu_s.append(time.process_time() - start_s)
            inside += [(v.low <= value_at(true, key) <= v.high, v.identified) for key, v in fit.values.items()]
            line = f"{number:3} {true.vehicle.oil_temperature_c:4.0f} °C"
            for label, value, given, found in scored(vehicle, true, fit, closed):
                error, reach = found.value / value - 1, (found.high - found.low) / 2 / value
                rows[label].append(
                    (error, given / value - 1, found.low <= value <= found.high, found.identified, reach)
                )
                line += " |" * (label == "friction") + f" {100 * error:+3.0f}±{100 * reach:<2.0f}"
                line += " " if found.identified else "?"
            print(
                line,
                *(f"{each.miss_rpm(each.after):.1f}" for each in [*fit.overlays, fit.left_out] if each),
                flush=True,
            )
    print(
        "\nvalue          count  within 10 %  in the file  median error  in range  median range  identified  and near"
    )
    for label, each in rows.items():
        error, given, held, told, reach = np.abs(np.transpose(each))
        print(
            f"{label:14} {len(each):5} {np.sum(error < 0.1):12} {np.sum(given < 0.1):12} {np.median(error):13.1%} "
            f"{held.sum():9.0f} {np.median(reach):13.1%} {told.sum():11.0f} {told @ (error < 0.1):9.0f}"
        )
    held, told = np.transpose(inside)
    print(f"of all keys, {held.sum()} of {len(held)} true values lie in their range ({held.mean():.1%})")
    print(f"of those identified, {held[told].sum()} of {told.sum()} ({held[told].mean():.1%})")
    print(f"a fit takes {np.median(cpu_s):.0f} s of processor time, and at most {max(cpu_s):.0f} s")


if __name__ == "__main__":
    main()
