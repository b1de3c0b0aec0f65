import shutil
from pathlib import Path

import pytest

import controller.tcu
from codegen.law import load_law
from controller.vehicle import load_vehicle
from hil.bench import Bench


@pytest.fixture(scope="session")
def tractor():
    return load_vehicle("row-crop-150kw")


@pytest.fixture(scope="session")
def ramp_law(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ramp_law")
    shutil.copy(Path(__file__).parent / "ramp_law" / "cycle.py", folder)
    for name in ("signals", "codes", "sizes"):
        shutil.copy(Path(controller.tcu.__file__).parent / f"{name}.py", folder)
    return load_law(folder)


@pytest.fixture(scope="session")
def ramp_calibration(tractor, ramp_law):
    """Timed so that F3:F4 at load 0.4 passes."""

    def make(**settings):
        cal = ramp_law.new("Calibration")
        for gear in tractor.gears:
            cal.mask[8 + gear.number] = sum(1 << clutch for clutch in gear.clutches)
        cal.launch_mask, cal.pto_mask = 0b11, [0, 1 << 8, 1 << 9, 0]
        defaults = {"fill_ms": 250, "overlap_ms": 500, "ramp_ms": 700, "top_ma": 520, "done_ms": 2000}
        for name, value in (defaults | settings).items():
            setattr(cal, name, value)
        return ramp_law.flatten(cal)

    return make


@pytest.fixture(scope="session")
def ramp_bench(tractor, ramp_law, ramp_calibration):
    return lambda target="c", **settings: Bench(tractor, target, ramp_law, ramp_calibration(**settings))
