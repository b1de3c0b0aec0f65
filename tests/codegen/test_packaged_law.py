"""Packages, enumerations, flags, curves and maps mean the same on every target."""

import math
from fractions import Fraction

import numpy as np
import pytest

from hil.targets import TARGETS, open_target

LOWEST, HIGHEST = -(2**31), 2**31 - 1
NEEDS = {"python": "ast", "c": "cffi", "micropython": "micropython_unix"}


@pytest.fixture(params=TARGETS)
def target(request, packaged_law):
    pytest.importorskip(NEEDS.get(request.param, "unicorn"))
    with open_target(request.param, packaged_law) as opened:
        opened.reset(packaged_law.flatten(packaged_law.new("Calibration")))
        yield opened


def tick(target, asked=0, wish=0, x=0, y=0):
    outputs = target.law.layout("Outputs").zeros()
    target.step(np.array([asked, wish, x, y], np.int32), outputs)
    return target.law.unflatten("Outputs", outputs)


def state_word(target, path):
    return target.state()[target.law.layout("State").offset(path)]


def test_an_enumeration_steps_through_its_members_on_any_true_word(target):
    seen = [tick(target, asked=-7, wish=3) for _ in range(5)]
    assert [(each.phase, each.bound) for each in seen] == [(0, 0), (3, 4), (4, 0), (0, 0), (3, 4)]
    assert (state_word(target, "seen.asked"), state_word(target, "shift.timer.expired")) == (1, 1)
    tick(target)
    assert (state_word(target, "seen.asked"), state_word(target, "shift.timer.expired")) == (0, 0)


def test_a_word_that_is_no_member_is_clamped_to_the_member_that_is_zero(target):
    for wish, kept in [(3, 3), (4, 4), (1, 0), (5, 0), (LOWEST, 0)]:
        tick(target, asked=2, wish=wish)
        assert target.save().tolist() == [1, kept, 0, 0]


def test_a_curve_and_a_map_are_linear_between_their_points_and_held_beyond(target):
    flows = {LOWEST: 300, -200: 300, -100: 375, 0: 450, 4: 453, 600: 850, 800: 1000, HIGHEST: 1000}
    assert {x: tick(target, x=x).flow for x in flows} == flows
    gains = {(-5, 0): 10, (0, 900): 20, (500, 300): 28, (1000, 500): 50, (1500, 100): -20, (9999, 200): -25}
    assert {at: tick(target, x=at[0], y=at[1]).gain for at in gains} == gains


def test_a_curve_is_exact_and_safe_for_any_contents(target):
    random, layout = np.random.default_rng(1), target.law.layout("Calibration")
    pool = [LOWEST, LOWEST + 1, -1, 0, 0, 1, HIGHEST, *random.integers(LOWEST, HIGHEST, 6).tolist()]
    calibration, at = layout.zeros(), layout.offset("valve.leak.x")
    for _ in range(150):
        x, *contents = random.choice(pool, 7).tolist()
        calibration[at : at + 6] = contents
        points, values = contents[:3], contents[3:]
        target.reset(calibration)
        found = tick(target, x=x).leak
        assert min(values) <= found <= max(values)
        if points[0] < points[1] < points[2]:
            i, x = int(x >= points[1]), min(max(x, points[0]), points[2])
            change = Fraction((values[i + 1] - values[i]) * (x - points[i]), points[i + 1] - points[i])
            assert found == values[i] + int(math.copysign(math.floor(abs(change) + Fraction(1, 2)), change))


def test_every_word_is_as_on_cpython(target):
    random, law = np.random.default_rng(2), target.law
    with open_target("python", law) as reference:
        for _ in range(10):
            calibration = random.integers(-3, 4, len(law.layout("Calibration")), np.int32) * 300
            calibration[:2] = 1, 3
            stored = random.integers(-1, 6, 4, np.int32)
            reference.reset(calibration, stored)
            target.reset(calibration, stored)
            for _ in range(20):
                inputs = [*random.integers(0, 6, 2), *random.integers(-1000, 1000, 2)]
                assert vars(tick(target, *inputs)) == vars(tick(reference, *inputs))
                assert target.state().tolist() == reference.state().tolist()
