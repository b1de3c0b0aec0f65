import importlib.util
import shutil

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import shift_scenario
from hil.verify.drives import standard_drives

HAS_MICROPYTHON = importlib.util.find_spec("micropython_unix") or shutil.which("micropython")
OTHERS = ["python", "micropython", "cortex-m0plus", "cortex-m4", "rv32imc"]


def digests(vehicle, target, drives):
    if target == "micropython" and not HAS_MICROPYTHON:
        pytest.skip("no MicroPython here")
    with Bench(vehicle, target) as bench:
        return [bench.run(scenario, actual).output_digest for scenario, actual in drives]


@pytest.mark.parametrize("target", OTHERS)
@pytest.mark.parametrize("name", ["row-crop-150kw", "planetary-hauler-260kw"])
def test_every_target_gives_the_digest_of_the_c_for_a_shift(name, target):
    vehicle = load_vehicle(name)
    drives = [(shift_scenario(vehicle, "F3:F4", 0.5), {})]
    assert digests(vehicle, target, drives) == digests(vehicle, "c", drives)


@pytest.mark.slow
@pytest.mark.parametrize("target", OTHERS)
@pytest.mark.parametrize("name", shipped_vehicles())
def test_every_target_gives_the_digests_of_the_c_over_a_sample_of_the_standard_campaign(name, target):
    vehicle = load_vehicle(name)
    drives = list(standard_drives(vehicle, 15))
    expected = digests(vehicle, "c", drives)
    assert len(set(expected)) == len(drives)
    assert digests(vehicle, target, drives) == expected
