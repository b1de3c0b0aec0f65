from pathlib import Path

import pytest

from controller.calibration.tick import longest_tick_ms
from controller.vehicle import load_vehicle, with_values
from tests.controller.tcu.rigging import COMFORT
from tests.drawn_vehicles import drawn, standard_runner

SHIPPED = ["utility-25kw", "compact-40kw", "row-crop-150kw", "wheel-loader-280kw"]
STIFFNESS = "vehicle.driveline_stiffness_nm_per_rad"


@pytest.fixture
def slow_tick(tmp_path):
    text = (Path(__file__).parents[2] / "format_1" / "vehicle.toml").read_text("utf-8")
    (tmp_path / "slow.toml").write_text(text.replace("tick_ms = 5", "tick_ms = 50"), "utf-8")
    return tmp_path / "slow.toml"


def test_a_tick_that_is_too_long_fails_the_check_and_can_still_be_simulated(command, slow_tick):
    checked = command("check", slow_tick, exits=(1,))
    assert checked["longest_tick_ms"] == 20
    assert checked["warnings"][0].startswith("controller.tick_ms (50) is too long")
    assert command("run", slow_tick, "--shift", "F3:F4", exits=(0, 1))["slip_work_j"] > 0


@pytest.mark.parametrize("words", [["generate"], ["build", "--mcu", "cortex-m4"]])
def test_no_firmware_is_made_with_it(command, slow_tick, tmp_path, words):
    (error,) = command(*words, slow_tick, "--out", tmp_path / "out", exits=(2,))["errors"]
    assert error.startswith(f"{slow_tick}: controller.tick_ms (50)") and "allow is 20 ms" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("values", "longest_ms"),
    [
        ({STIFFNESS: 10000}, 14),  # 8.9 Hz, which is 112 ms
        ({STIFFNESS: 1e6}, 5),  # as good as rigid
        ({"engine.inertia_kgm2": 0.9}, 17),  # 0.9 kg·m² × 35.6 rad/s / 920 N·m = 35 ms
    ],
)
def test_a_stiff_driveline_or_a_light_flywheel_needs_a_shorter_tick(values, longest_ms):
    assert longest_tick_ms(with_values(load_vehicle("row-crop-150kw"), values)) == longest_ms


def test_machines_of_usual_proportions_may_have_a_tick_of_10_ms():
    assert min(map(longest_tick_ms, [*map(load_vehicle, SHIPPED), *map(drawn, range(60))])) >= 10


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_at_the_longest_tick_few_runs_fail_beyond_comfort_and_none_stalls_and_at_twice_that_many_more_fail(name):
    vehicle = load_vehicle(name)

    def failures(tick_ms):
        runner = standard_runner(with_values(vehicle, {"controller.tick_ms": tick_ms}))
        return [{each.requirement for each in found} for run in range(500) if (found := runner.run(run).problems)]

    allowed, beyond = (failures(times * longest_tick_ms(vehicle)) for times in (1, 2))
    assert sum(bool(broken - set(COMFORT)) for broken in allowed) <= 10
    assert len(allowed) < len(beyond) / 2
    assert not any("no stall" in broken for broken in allowed)
