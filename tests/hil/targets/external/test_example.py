"""The controller that `init --external` writes."""

import pytest

from controller.vehicle import load_vehicle, shipped_vehicles
from hil.bench import Bench
from hil.scenario.model import shift_scenario

SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in shipped_vehicles() if name != "row-crop-150kw"]


@pytest.mark.parametrize("name", ["row-crop-150kw", *SLOW])
def test_it_shifts_launches_reverses_and_opens_safely(command, tmp_path, name):
    command("init", "--external", tmp_path, "--vehicle", name)
    vehicle = load_vehicle(name)
    with Bench(vehicle, f"external:{tmp_path}") as bench:
        for shift in ("F1:F2", "F2:F1", "N:F1", "F1:R1", "F2:N"):
            run = bench.run(shift_scenario(vehicle, shift, throttle=0.3))
            assert (run.final_gear, run.unsafe) == (shift.partition(":")[2], False), (shift, run.failures)


def test_a_loaded_upshift_passes_from_a_test_suite(slipwork_run, example, tmp_path):
    trace = tmp_path / "trace.csv"
    result = slipwork_run("row-crop-150kw", "F3:F4", load=0.5, target=f"external:{example}", trace=trace)
    assert result["final_gear"] == "F4" and "fault reaction" in result["not_judged"]
    assert len(trace.read_text("utf-8").splitlines()) == pytest.approx(1000 * result["simulated_s"], abs=3)
