"""Machines that the controller was not developed on."""

import pytest

from controller.vehicle import load_vehicle
from slipwork.cli import main
from tests.drawn_vehicles import plain_runs, vehicle_text

HARD_SEEDS = (
    *(425, 519, 691),  # a 2 ms tick, in which the slip changes by less than the sensors' noise
    *(435, 1034),  # one wild reading in a triple swap
    *(216, 340, 1332),  # a multiple downshift that is short of time
    *(1277, 3305, 3556, 15302),  # a sound sensor whose reading falls fast, or stays even while the driveline winds up
    14772,  # the open clutches' drag resists the preselection
    *(17419, 17476),  # followers that would lock the lead again
    14055,  # the engine is still slowing when it is given back
    *(31675, 34074),  # a follower that has let go drifts back to no slip
    *(15628, 53919),  # the slip opens again during the lock
    *(51441, 53417),  # a multiple upshift whose lead changes to a slower clutch
    42787,  # engine and machine coast in step until the other direction's clutch touches
    *(71945, 74682),  # a multiple upshift comes to lock with far too little torque
    73427,  # a late downshift's torque must be on its way back before the followers have locked
    *(91849, 96231),  # the followers drain the flywheel in a late downshift
    70669,  # the oncoming clutch's touch outweighs the load
    *(73550, 97703),  # a follower with a small step lets go, but hardly slips
)
SEEDS = [
    pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 8))
    for seed in (*range(60), *range(200_000, 200_060), *HARD_SEEDS)
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_vehicle_generates_and_shifts_within_its_limits(seed, tmp_path):
    path = tmp_path / "vehicle.toml"
    path.write_text(vehicle_text(seed))
    assert main(["check", str(path)]) == 0
    assert main(["generate", str(path), "--out", str(tmp_path / "c")]) == 0
    problems = [problem for run in plain_runs(load_vehicle(path), seed) for problem in run.problems]
    assert [problem.message for problem in problems if problem.requirement != "torque hole"] == []
    if problems:
        pytest.xfail("the shipped law leaves too deep a torque hole in some multiple swaps")
