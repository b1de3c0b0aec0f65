"""A folder that `generate` wrote is an external controller as it is: today's, and that of 0.1."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from controller.errors import InputError, InputWarning
from controller.vehicle import load_vehicle
from hil.campaign.runner import Runner
from hil.results.folder import read_job
from hil.targets import load_controller

STORED = Path(__file__).parents[3] / "format_1" / "real_law"


@pytest.fixture
def of_0_1(tmp_path):
    """0.1 wrote it from the vehicle, timing and DCM of the campaign beside it. Never write it again."""
    shutil.unpack_archive(STORED / "generated.tar.xz", tmp_path, filter="data")
    return tmp_path / "generated"


@pytest.mark.slow
def test_the_c_of_0_1_gives_the_outputs_of_the_law_that_its_campaign_stored(command, of_0_1):
    stored, target = read_job(STORED / "campaign"), f"external:{of_0_1}"
    external = load_controller(target, stored.vehicle)
    own = Runner(replace(stored, controller=external, calibration=stored.calibration[:0], target=target))
    with own.bench:
        digests = [[runner.run(run).output_digest for run in range(24)] for runner in (own, Runner(stored))]
    assert digests[0] == digests[1]
    assert command("replay", STORED / "campaign", 11, "--target", target)["same_as_recorded"]


@pytest.mark.slow
def test_todays_c_commissions_as_target_c_does_with_the_calibration_that_is_this_vehicles(command, tmp_path):
    command("generate", "utility-25kw", "--out", tmp_path / "c", "--name", "a")
    command("generate", "compact-40kw", "--out", tmp_path / "c", "--name", "b")
    ours, theirs = (
        command("commission", "compact-40kw", "--learned", tmp_path / name, "--target", target)
        for name, target in (("ours", "c"), ("theirs", f"external:{tmp_path / 'c'}"))
    )
    assert ours == theirs
    assert (tmp_path / "ours").read_bytes() == (tmp_path / "theirs").read_bytes()
    with pytest.raises(InputError, match="needs one calibration for"):
        load_controller(f"external:{tmp_path / 'c'}", load_vehicle("row-crop-150kw"))


def test_its_signals_are_read_from_its_header_and_another_vehicle_is_noted(compact, of_0_1):
    with pytest.warns(InputWarning, match='was made for "Row-crop tractor'):
        outputs = load_controller(f"external:{of_0_1}", compact).layout("Outputs")
    limit = outputs["engine_torque_limit"]
    assert (limit.offset, limit.unit, limit.counts_per_unit) == (16, "Nm", 100)
    assert (outputs["solenoid_ma[15]"].unit, "driver_warning" in outputs) == ("mA", False)


def test_a_header_that_has_lost_a_record_is_refused(tractor, of_0_1, edit):
    edit(of_0_1 / "tcu.h", "} tcu_Stored;", "} tcu_Memory;")
    with pytest.raises(InputError, match="does not declare tcu_Stored"):
        load_controller(f"external:{of_0_1}", tractor)
