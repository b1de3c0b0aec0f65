import math
from pathlib import Path

import numpy as np
import pytest

import slipwork
from slipwork import Driveline, InputError

MODELICA = Path(__file__).parents[4] / "shared" / "data" / "modelica-coupled-clutches.csv"


def coupled_clutches():
    """Modelica's CoupledClutches example at a 1 ms step: the speeds after each step."""
    line = Driveline([1, 1, 1, 1], [10, 0, 0, 0], [(0, 1, 1), (1, 2, 1), (2, 3, 1)], static_factor=1.1)
    speeds = [line.speeds]
    for step in range(1500):
        t = (step + 0.5) / 1000
        line.step(
            0.001,
            [10 * math.sin(10 * math.pi * t), 0, 0, 0],
            [10 * math.cos(0.4 * math.pi * t), 10 * (t > 0.4), 10 * (t > 0.9)],
        )
        speeds.append(line.speeds)
    return np.array(speeds)


@pytest.mark.skipif(not MODELICA.exists(), reason="Modelica's reference results are not ours to ship")
def test_follows_modelicas_coupled_clutches():
    reference = np.loadtxt(MODELICA, delimiter=",", skiprows=1)
    rows = np.round(reference[:, 0] * 1000).astype(int)
    assert np.abs(coupled_clutches()[rows] - reference[:, 1:]).max() < 0.005


def test_coupled_clutches_lock_and_break_away_at_the_published_times():
    stuck = np.abs(np.diff(coupled_clutches(), axis=1)) < 1e-6
    changes = [np.flatnonzero(np.diff(column))[-4:] / 1000 for column in stuck.T]
    assert changes[0] == pytest.approx([0.7917, 0.8311, 0.9069, 1.0003], abs=0.002)
    assert [changes[1][-1], changes[2][-1]] == pytest.approx([0.7096, 1.1440], abs=0.002)


@pytest.mark.parametrize("ratio", [1.0, 2.5, -0.4])
def test_two_masses_lock_at_the_speed_that_keeps_momentum(ratio):
    line = Driveline([2, 3], [100, 0], [(0, 1, ratio)])
    line.step(0.01, [0, 0], [50])
    assert line.speeds == pytest.approx([100 - 0.25, 0.5 * ratio / 3])
    for _ in range(500):
        line.step(0.01, [0, 0], [50])
    common = 200 / (2 + 3 / ratio**2)
    assert line.speeds == pytest.approx([common, common / ratio])


def test_a_stuck_clutch_holds_its_static_torque_and_then_slides_at_the_dynamic_one():
    line = Driveline([1, math.inf], [0, 0], [(0, 1, 1)], static_factor=1.2)
    line.step(0.01, [11.9, 0], [10])
    assert line.speeds[0] == pytest.approx(0, abs=1e-8)
    line.step(0.01, [12.1, 0], [10])
    assert line.speeds[0] == pytest.approx(0.021)
    line.step(0.02, [11, 0], [10])
    assert line.speeds[0] == pytest.approx(0.041)


def test_three_gears_closed_at_once_stop_both_shafts():
    line = Driveline([1, 0.01], [50, 50], [(0, 1, 1), (0, 1, 2), (0, 1, -1)])
    for _ in range(1000):
        line.step(0.001, [20, 0], [500, 500, 500])
    assert line.speeds == pytest.approx([0, 0], abs=1e-6)


def test_a_step_agrees_with_a_general_optimiser_on_random_layouts():
    """With one friction level, a step leaves the least kinetic energy that torques within the capacities can."""
    from scipy.optimize import lsq_linear

    random = np.random.default_rng(1)
    for _ in range(60):
        shafts, count = random.integers(2, 7), random.integers(1, 10)
        inertias = 10 ** random.uniform(-2, 1, shafts)
        clutches = [(*random.choice(shafts, 2, replace=False), random.uniform(-3, 3)) for _ in range(count)]
        levers = np.zeros((shafts, count))
        for c, (a, b, ratio) in enumerate(clutches):
            levers[a, c], levers[b, c] = 1, -ratio
        line = Driveline(inertias, random.normal(0, 3, shafts), clutches)
        for _ in range(4):
            torques, capacities = random.normal(0, 100, shafts), random.uniform(1, 300, count)
            free = line.speeds + 0.01 * torques / inertias
            root = np.sqrt(inertias)
            best = lsq_linear(0.01 * levers / root[:, None], free * root, (-capacities, capacities), "bvls", 1e-14)
            line.step(0.01, torques, capacities)
            assert line.speeds == pytest.approx(free - 0.01 * levers @ best.x / inertias, abs=1e-3)


def test_a_line_with_no_clutch_is_free_masses():
    line = Driveline([2], [1], [])
    line.step(0.5, [4], [])
    assert list(line.speeds) == [2]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Driveline([1, 0], [0, 0], []), "inertias must be"),
        (lambda: Driveline([1, 1], [0], []), "speeds needs one number for each shaft: 2, not 1"),
        (lambda: Driveline([1, 1], [0, 0], [(0, 2, 1)]), "clutch 0 must join"),
        (lambda: Driveline([1, 1], [0, 0], [(0, -1, 1)]), "clutch 0 must join"),
        (lambda: Driveline([1, 1], [0, 0], [(0, 1)]), "must be .a, b, ratio."),
        (lambda: Driveline([1, 1], [0, 0], [], 0.9), "static_factor"),
        (lambda: Driveline([1], [0], []).step(0, [0], []), "dt must be"),
        (lambda: Driveline([1], [0], []).step(1, [math.nan], []), "torques must be finite"),
        (lambda: Driveline([1], [0], []).step(1, [0], [1]), "capacities needs"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_every_public_name_exists():
    assert all(getattr(slipwork, name) for name in slipwork.__all__)
