import shutil
from pathlib import Path

import pytest

import controller.tcu
from codegen.law import load_law
from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.plant.presets import idealised

PROBING_LAW = Path(__file__).parent / "probing_law"


@pytest.fixture(scope="session")
def tractor():
    return load_vehicle("row-crop-150kw")


@pytest.fixture(scope="session")
def ideal_tractor(tractor):
    return idealised(tractor)


@pytest.fixture(scope="session")
def ramp_law(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ramp_law")
    shutil.copy(Path(__file__).parent / "ramp_law" / "cycle.py", folder)
    for name in ("signals", "codes", "sizes"):
        shutil.copy(Path(controller.tcu.__file__).parent / f"{name}.py", folder)
    return load_law(folder)


@pytest.fixture(scope="session")
def ramp_calibration(tractor, ramp_law):
    """Timed so that F3:F4 at load 0.4 passes on the ideal plant."""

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
def ramp_bench(ideal_tractor, ramp_law, ramp_calibration):
    return lambda target="c", **settings: Bench(ideal_tractor, target, ramp_law, ramp_calibration(**settings))


@pytest.fixture(scope="session")
def probing_law():
    return load_law(PROBING_LAW)


@pytest.fixture(scope="session")
def plain_law():
    return load_law(Path(__file__).parent / "plain_law")


@pytest.fixture(scope="session")
def plain_bench(plain_law):
    """For any vehicle. It is timed so that the tractor's F3:F4 at load 0.3 passes on the ideal plant."""

    def make(vehicle, flaw="", **settings):
        layout, cal, pack = vehicle.layout, plain_law.new("Calibration"), vehicle.clutches[0].pack

        def mask(indexes):
            return sum(1 << index for index in indexes)

        for gear in layout.gears:
            cal.mask[16 + gear.number] = mask(gear.clutches)
        for place, clutch in enumerate((clutch for clutch in layout.clutches if clutch.role == "pto"), 1):
            cal.pto_mask[place] = 1 << clutch.index
        cal.launch_mask = mask(layout.launch)
        cal.output = [sensor.shaft for sensor in layout.shaft_sensors].index(layout.output)
        cal.flaw = plain_law.constants("cycle")[flaw] if flaw else 0
        span_ma = pack.max_current_ma - pack.threshold_current_ma
        bars = {"fill": 3.5, "kiss": 1.53, "top": 7.2, "full": 18}
        currents = {f"{name}_ma": round(pack.threshold_current_ma + span_ma * bar / 18) for name, bar in bars.items()}
        times = {"fill_ms": 130, "wait_ms": 250, "ramp_ms": 1400, "overlap_ms": 480, "done_ms": 2000}
        for name, value in (currents | times | settings).items():
            setattr(cal, name, value)
        return Bench(vehicle, "c", plain_law, plain_law.flatten(cal))

    return make
