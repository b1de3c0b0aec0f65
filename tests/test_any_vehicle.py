"""Machines that the controller was not developed on."""

import pytest

from controller.vehicle import load_vehicle
from slipwork.cli import main
from tests.controller.tcu.rigging import beyond_comfort
from tests.drawn_vehicles import plain_runs, vehicle_text

SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 8)) for seed in range(60)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_vehicle_generates_and_makes_every_plain_manoeuvre_safely(seed, tmp_path):
    path = tmp_path / "vehicle.toml"
    path.write_text(vehicle_text(seed))
    assert main(["check", str(path)]) == 0
    assert main(["generate", str(path), "--out", str(tmp_path / "c")]) == 0
    assert [message for run in plain_runs(load_vehicle(path), seed) for message in beyond_comfort(run)] == []
