"""A signal against a requirement, on traces that are written by hand. Row n has the time n + 1 ms."""

import math
import random
import tracemalloc

import numpy as np
import pytest

from controller.files.document import validate
from hil.judge.trace import Trace
from hil.judge.windows import Watcher
from hil.scenario.requirements import Requirement

NEUTRAL = {"gear": "N"}
FLAG = {"signal": "flag", "min": 1}


def watcher(**keys):
    return Watcher(validate(Requirement, {"id": "R", "signal": "x"} | keys), "Nm")


def watched(x, flag=None, named=(), others=(), piece_rows=7, **keys):
    """`named` are the steps of the events that `after` names."""
    own, rows = watcher(**keys), np.column_stack([x, np.zeros(len(x)) if flag is None else flag]).astype(float)
    for start in range(0, len(x) + 1, piece_rows):
        here = range(start, start + piece_rows)
        events = [[step for step in sorted(steps) if step in here] for steps in (named, [*named, *others])]
        own.read(Trace(("x", "flag"), ("Nm", ""), rows[start : start + piece_rows]), *events)
    return own.finish()


def pulse(length, *spans, level=1):
    """At that level in each span of times, in ms, with both ends; else 0."""
    times = np.arange(1, length + 1)
    return level * np.any([(first <= times) & (times <= last) for first, last in spans], axis=0)


@pytest.mark.parametrize(("until_ms", "broken"), [(39, False), (40, True)])
def test_the_limit_holds_from_the_very_step_that_within_s_names(until_ms, broken):
    found = watched(pulse(100, (1, until_ms), level=50), named=[10], after=NEUTRAL, within_s=0.03, max=10)
    assert (found.judged, found.worst.margin < 0, found.worst.from_s, found.worst.to_s) == (1, broken, 0.04, 0.1)


def test_the_next_event_ends_a_window_but_not_one_that_comes_with_its_own():
    torque = pulse(100, (61, 100), level=50)
    assert watched(torque, named=[10], others=[10, 60], after=NEUTRAL, max=10).worst.value == 0
    assert watched(torque, named=[10], others=[10, 61], after=NEUTRAL, max=10).worst.value == 50


def test_for_s_outlasts_the_next_event():
    found = watched(pulse(100, (70, 70), level=50), named=[10], others=[20], after=NEUTRAL, for_s=0.06, max=10)
    assert (found.worst.value, found.worst.at_s) == (50, 0.07)


@pytest.mark.parametrize(
    "keys",
    [{"within_s": 0.2}, {"within_s": 0.03, "others": [30]}, {"for_s": 0.2}, {"named": [100]}],
    ids=["the run ends first", "an event comes first", "it is seen only in part", "the event is the run's last step"],
)
def test_a_window_that_is_cut_short_unbroken_counts_for_nothing(keys):
    found = watched(np.zeros(100), **{"named": [10], "after": NEUTRAL, "max": 10} | keys)
    assert (found.judged, found.cut_short, found.worst) == (0, 1, None)


def test_a_window_that_is_broken_before_it_is_cut_short_fails():
    assert watched(pulse(100, (90, 90), level=50), named=[10], after=NEUTRAL, for_s=5, max=10).worst.margin == -4


def test_a_condition_that_chatters_gains_no_new_delay():
    chatter = np.arange(100) % 2
    found = watched(np.full(100, 50), chatter, after=FLAG, within_s=0.03, max=10)
    assert (found.judged, found.worst.from_s, found.worst.value) == (1, 0.032, 50)


def test_a_magnitude_is_judged_whatever_its_sign_and_is_drawn_on_both_sides():
    torque = pulse(100, (50, 50), level=-400)
    assert watched(torque, max=10).worst.margin > 0
    worst = watched(torque, max=10, magnitude=True).worst
    assert (worst.value, worst.low, worst.high) == (400, -10, 10)


def test_a_relative_limit_counts_from_the_value_at_the_event():
    rpm = 2200 - np.arange(1, 101)
    worst = watched(rpm, named=[14], after=NEUTRAL, relative=True, min=-50).worst
    assert (worst.value, worst.low, worst.high) == (14 - 100, 2200 - 14 - 50, None)


def test_while_judges_each_stretch_in_which_its_condition_is_true_and_nothing_else():
    flag = pulse(100, (10, 20), (50, 70))
    found = watched(pulse(100, (1, 9), (21, 49), (71, 100)), flag, max=0, **{"while": FLAG})
    assert (found.judged, found.worst.value) == (2, 0)
    assert watched(pulse(100, (70, 70)), flag, max=0, **{"while": FLAG}).worst.margin < 0


@pytest.mark.parametrize(("reached_ms", "taken_s", "margin"), [(30, 0.02, 0.5), (50, 0.04, 0), (70, 0.06, -0.5)])
def test_reach_asks_for_one_moment_inside_and_gives_the_time_that_it_took(reached_ms, taken_s, margin):
    code = pulse(100, (reached_ms, reached_ms), level=5)
    worst = watched(code, named=[10], others=[15], after=NEUTRAL, reach=True, within_s=0.04, equals=5).worst
    assert (worst.value, worst.margin, worst.from_s, worst.to_s) == (taken_s, margin, 0.01, 0.05)


@pytest.mark.parametrize("within_s", [0.04, 4])
def test_a_signal_that_never_gets_there_fails_even_if_the_run_ends_before_the_deadline(within_s):
    found = watched(np.zeros(100), named=[10], after=NEUTRAL, reach=True, within_s=within_s, min=1)
    assert found.judged == 1 and found.worst.margin < 0 and math.isnan(found.worst.value)


def test_only_the_end_of_its_while_excuses_a_reach():
    found = watched(np.zeros(100), pulse(100, (10, 20)), reach=True, within_s=0.04, min=1, **{"while": FLAG})
    assert (found.judged, found.cut_short) == (0, 1)


def test_a_signal_with_no_value_is_within_no_limit():
    worst = watched(np.where(pulse(100, (40, 45)), np.nan, 0), max=10).worst
    assert worst.margin < 0 and worst.at_s == 0.04


def plain_worst(x, flag, events, within_ms, for_ms):
    """The manual's words, one trigger and one step at a time."""
    triggers = [t for t in range(1, len(x) + 1) if flag[t - 1] and (t == 1 or not flag[t - 2])]
    seen = []
    for trigger in triggers:
        first = trigger + within_ms
        last = first + for_ms if for_ms else min((step for step in events if step >= trigger), default=len(x))
        seen += [x[t - 1] for t in range(first, min(last, len(x)) + 1)]
    return max(seen, default=None)


def test_triggers_in_any_number_and_pieces_of_any_size_find_what_a_plain_reading_does():
    draw, failures = random.Random(1), 0
    for _ in range(400):
        x, often = [draw.uniform(1, 2) for _ in range(120)], draw.choice([0.02, 0.1, 0.5])
        flag, events = [draw.random() < often for _ in x], draw.sample(range(121), draw.randrange(6))
        within_ms, for_ms = draw.randrange(30), draw.choice([0, 1, 5, 40])
        keys = {"within_s": within_ms / 1000} | ({"for_s": for_ms / 1000} if for_ms else {})
        worst = watched(x, flag, (), events, draw.randrange(1, 130), after=FLAG, max=0, **keys).worst
        assert (worst and worst.value) == plain_worst(x, flag, events, within_ms, for_ms)
        failures += worst is not None
    assert failures > 300


@pytest.mark.parametrize("keys", [{"for_s": 0.001}, {"for_s": 80000}, {"reach": True}, {"relative": True}])
def test_memory_does_not_grow_with_the_length_of_the_run(keys):
    own, rows = watcher(after=FLAG, within_s=0.2, min=1, **keys), np.zeros((1000, 2))
    rows[::50, 1] = 1
    held = []
    tracemalloc.start()
    for _ in range(100):
        own.read(Trace(("x", "flag"), ("", ""), rows), [], [])
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[9] < 20_000  # the 1,800 windows since then would take 300 kB
    assert own.finish().worst.margin < 0
