"""The judge's rules that the shipped law breaks. Each case is an expected failure, and the judge must see it."""

import pytest

from controller.vehicle import load_vehicle
from hil.bench import Bench
from hil.plant.presets import with_preset
from hil.scenario.model import Event, shift_scenario
from tests.controller.tcu.rigging import TRACTOR, drive

HEAVY = {"vehicle.mass_kg": 18000}
PEDAL = [{"at_s": 1, "clutch_pedal": 1, "ramp_s": 0.3}, {"at_s": 5, "clutch_pedal": 0, "ramp_s": 1}]
# The rule, the start, the events and the plant's values.
CASES = {
    "reversal downhill": ("no runaway", {"gear": "F4", "slope_percent": -13, "throttle": 0.7}, [{"gear": "R4"}], HEAVY),
    "hill start after rolling back": (
        "no runaway",
        {"slope_percent": 15, "brake": 1},
        [{"at_s": 0.5, "brake": 0}, {"at_s": 2, "gear": "F3"}, {"at_s": 12}],
        HEAVY,
    ),
    "half pedal on a hill": (
        "no runaway",
        {"gear": "F5", "slope_percent": 12, "throttle": 0.7},
        [{"clutch_pedal": 0.5, "ramp_s": 1}, {"at_s": 30}],
        HEAVY,
    ),
    "restart in a downshift downhill": (
        "no runaway",
        {"gear": "F5", "throttle": 0.6, "slope_percent": -12},
        [{"at_s": 1, "gear": "F4"}, {"at_s": 1.6, "restart": True}, {"at_s": 12}],
        HEAVY,
    ),
    "four seconds on the pedal downhill": (
        "no runaway",
        {"gear": "F4", "slope_percent": -15, "throttle": 0.7},
        [*PEDAL, {"at_s": 20}],
        {},
    ),
    "a wire breaks uphill": (
        "no runaway",
        {"gear": "F4", "slope_percent": 15},
        [{"at_s": 1, "fault": "solenoid-open", "place": "d"}, {"at_s": 15}],
        {},
    ),
    "the plough hits a stump": ("clutch power", {"gear": "F1", "load": 0.3}, [{"at_s": 1, "load": 3}, {"at_s": 3}], {}),
    "two minutes on the pedal": (
        "no needless refusal",
        {"gear": "F5", "load": 0.6, "throttle": 0.7},
        [{"clutch_pedal": 0.5, "ramp_s": 1}, {"at_s": 120, "clutch_pedal": 0, "ramp_s": 1}, {"at_s": 130}],
        {},
    ),
    "neutral under load": (
        "neutral time",
        {"gear": "F2", "load": 0.6},
        [{"gear": "N"}],
        {"limits.neutral_time_s": 0.3},
    ),
    "against the park brake": ("no unasked drive", {"park_brake": True}, [{"gear": "F1"}], {}),
    "with an empty seat": ("no unasked drive", {"seat_empty": True}, [{"gear": "F1"}], {}),
    "oil pressure comes after the engine": ("no false fault", {"engine_running": False}, [{"engine": "crank"}], {}),
    "the lever bounces": (
        "holds its gear",
        {"gear": "F4", "load": 0.3},
        [{"lever_bounce_s": 0.005}, {"after_s": 3}],
        {},
    ),
}


def run_of(case):
    _, start, events, actual = CASES[case]
    return drive(TRACTOR, [Event(**event) for event in events], actual, driver_brakes=False, **start)


@pytest.mark.parametrize("case", CASES)
def test_the_judge_names_the_rule(case):
    assert CASES[case][0] in {problem.requirement for problem in run_of(case).problems}


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the shipped law breaks this rule")
@pytest.mark.parametrize("case", CASES)
def test_the_law_keeps_the_rule(case):
    assert run_of(case).failures == []


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the shipped law has no driver_warning")
def test_the_law_is_judged_on_silence():
    assert "no silence" not in drive(TRACTOR, []).not_judged


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the shipped law needs the ideal plant")
def test_the_law_shifts_within_its_limits_on_the_real_plant():
    bench = Bench(with_preset(load_vehicle(TRACTOR), False))
    shifts = ("F2:F3", "F3:F2", "F4:F5", "F5:F4", "N:F2", "F2:R2")
    assert [
        failure for each in shifts for failure in bench.run(shift_scenario(bench.vehicle, each, 0.5)).failures
    ] == []


def test_the_refusal_to_drive_off_after_key_on_in_gear_is_right():
    run = drive(TRACTOR, [Event(at_s=1, gear="F2"), Event(at_s=1, restart=True), Event(at_s=5)])
    assert run.passed and "has not been in neutral since the start" in run.shifts[0].reason
