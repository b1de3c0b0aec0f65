"""The whole firmware, booted in QEMU, against the plant."""

import json
import shutil

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.targets import TargetError
from hil.verify.drives import standard_drives
from slipwork.cli import main

pytestmark = pytest.mark.usefixtures("qemu")

PLAN = """
format = 1

[[scenario]]
name = "shift"
shift = "$shift"
start = { load = 0.5 }
grid = { shift = ["F3:F4", "F4:F3", "N:F3", "F2:R2"] }

[[scenario]]
name = "throttle back and shift"
start = { gear = "F4", load = 0.3 }
events = [{ throttle = 0.7, ramp_s = 1 }, { after_s = 0.5, gear = "F5" }]
"""


def test_the_firmware_gives_the_digest_state_and_record_of_the_c_across_a_restart(tractor):
    scenario = Scenario(start=Start(gear="F3", load=0.6), events=(Event(gear="F4"), Event(restart=True)))
    with Bench(tractor, "c") as c, Bench(tractor, "qemu") as rig:
        expected, found = c.run(scenario), rig.run(scenario)
        assert (found.output_digest, found.stored) == (expected.output_digest, expected.stored)
        assert rig.target.state().tolist() == c.target.state().tolist()
    assert found.passed


def test_over_j1939_a_shift_passes_with_the_engine_obeying_tsc1(tractor):
    scenario = shift_scenario(tractor, "F3:F4", 0.6)
    with Bench(tractor, "c") as c, Bench(tractor, "qemu,j1939") as rig:
        expected, found = c.run(scenario), rig.run(scenario, trace=True)
    assert (found.failures, found.final_gear) == ([], "F4")
    assert found.slip_work_j == pytest.approx(expected.slip_work_j, rel=0.05)
    limits_rpm = found.trace["output.engine_speed_limit"] * 30 / 3.141592653589793
    assert limits_rpm.min() < 2260
    assert found.output_digest != expected.output_digest  # the bus has its own steps and periods


@pytest.mark.slow
def test_over_j1939_the_law_is_told_how_long_the_engine_has_been_silent(tractor):
    with Bench(tractor, "qemu,j1939") as rig:
        run = rig.run(shift_scenario(tractor, "F3:F4", 0.4, faults=["engine-data-stale@fill"]))
        age_ms = rig.law.unflatten("State", rig.target.state()).sensed.raw.engine_age_ms
    assert age_ms == pytest.approx(1000 * (run.simulated_s - run.injected[0].time_s), abs=25)


def test_an_emulator_that_dies_fails_that_run_and_is_booted_again_for_the_next(tractor):
    with Bench(tractor, "qemu") as rig:
        rig.target.reset(rig.calibration)
        rig.target._conversation.link.process.kill()
        with pytest.raises(TargetError, match="the board at qemu is dead"):
            rig.target.save()
        assert rig.run(Scenario()).passed


def test_a_paced_run_reports_its_deadlines(capsys):
    assert main(["run", "row-crop-150kw", "--shift", "F3:N", "--target", "qemu,paced", "--json"]) in (0, 1)
    run = json.loads(capsys.readouterr().out)
    assert run["deadlines"]["ticks"] == round(run["simulated_s"] / 0.005)
    assert (run["deadlines"]["missed"] > 0) == (run["deadlines"]["longest_tick_ms"] > 5)


@pytest.mark.slow
def test_the_firmware_passes_a_plan_over_the_link(tmp_path, capsys):
    (tmp_path / "plan.toml").write_text(PLAN)
    results = {}
    for target in ("c", "qemu", "qemu,j1939"):
        flags = ["--plan", str(tmp_path / "plan.toml"), "--out", str(tmp_path / target), "--target", target, "--json"]
        code = main(["campaign", "row-crop-150kw", *flags])
        results[target] = json.loads(capsys.readouterr().out)
        assert (code, results[target]["runs"], results[target]["failures"]) == (0, 5, [])
    assert results["qemu"]["digest"] == results["c"]["digest"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mcu"),
    [
        *((name, "cortex-m4") for name in shipped_vehicles()),
        ("row-crop-150kw", "cortex-m0plus"),
        ("row-crop-150kw", "rv32imc"),
    ],
)
def test_the_firmware_gives_the_digests_of_the_c_over_a_sample_of_the_standard_campaign(name, mcu):
    if mcu == "rv32imc" and not shutil.which("qemu-system-riscv32"):
        pytest.skip("qemu-system-riscv32 is not installed")
    vehicle = load_vehicle(name)
    drives = list(standard_drives(vehicle, 4))
    with Bench(vehicle, "c") as c, Bench(vehicle, f"qemu,mcu={mcu}") as rig:
        assert [rig.run(*drive).output_digest for drive in drives] == [c.run(*drive).output_digest for drive in drives]
