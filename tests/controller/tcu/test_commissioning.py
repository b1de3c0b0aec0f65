"""The clutch calibration routine, against the plant's true values."""

import numpy as np
import pytest

from benchmarks.commissioning import errors
from benchmarks.tours import drawn_machine
from hil.scenario.commissioning import commissioning_scenario, warm_oil
from hil.scenario.model import Event
from tests.controller.tcu.rigging import TRACTOR, UTILITY, Desk, bench_of, drive, every_vehicle, index_of

BRAKED = {"throttle": 0.5, "brake": 1, "park_brake": True}
ASK = Event(at_s=1, commission=True)
UNTESTABLE = "cannot be tested on this gearbox"


def commission(name, actual=None):
    bench = bench_of(name)
    return bench.run(commissioning_scenario(), warm_oil(bench.vehicle) | (actual or {}))


def failed(run):
    results = run.commissioning.results
    return {name: result for name, result in results.items() if result not in ("passed", "not tried", UNTESTABLE)}


@every_vehicle
@pytest.mark.parametrize("number", range(3))
def test_each_clutch_of_the_gearbox_is_measured_within_the_rules(name, number):
    vehicle = bench_of(name).vehicle
    actual = drawn_machine(vehicle, number) | {"sensors.torque_error": 0.0}
    run = commission(name, actual)
    assert (run.commissioning.outcome, run.failures, run.fault_codes) == ("passed", [], {})
    assert run.simulated_s < 120
    for clutch in vehicle.clutches:
        if clutch.role == "gear":
            error = errors(clutch, actual, bench_of(name).law.unflatten("Stored", np.array(run.stored, np.int32)))
            assert run.commissioning.results[clutch.name] == "passed"
            assert abs(error.get("kiss_bar", 0)) < 0.1, clutch.name
            assert abs(error.get("loop_bar", 0)) < 0.03, clutch.name
            assert abs(error.get("fill_percent", 0)) < 15, clutch.name
            assert abs(error["friction_percent"]) < 10, clutch.name


@pytest.mark.parametrize(("name", "clutch"), [(TRACTOR, "pto_1000"), ("planetary-hauler-260kw", "lockup")])
def test_a_clutch_outside_the_gears_gets_its_kiss_point_and_fill_time(name, clutch):
    actual = {f"clutch.{clutch}.kiss_offset_bar": 0.3, f"clutch.{clutch}.fill_factor": 1.3}
    stored = bench_of(name).law.unflatten("Stored", np.array(commission(name, actual).stored, np.int32))
    index = index_of(name, clutch)
    assert stored.kiss_point[index] / 1000 * 1.5 == pytest.approx(1.8, abs=0.05)
    assert stored.fill_time[index] == pytest.approx(1300, rel=0.1)


def test_the_pto_brake_is_not_tested_and_that_is_no_failure():
    run = commission(UTILITY)
    assert (run.commissioning.outcome, run.commissioning.results["pto_brake"]) == ("passed", UNTESTABLE)


@pytest.mark.parametrize(
    ("key", "value", "result"),
    [
        ("kiss_offset_bar", 1.6, "kiss point out of range"),
        ("kiss_offset_bar", -0.8, "kiss point out of range"),
        ("fill_factor", 2.4, "fill time out of range"),
    ],
)
def test_a_clutch_out_of_range_is_named_and_keeps_its_fill_time(key, value, result):
    run = commission(TRACTOR, {f"clutch.d.{key}": value})
    assert (run.commissioning.outcome, failed(run), run.failures) == ("failed", {"d": result}, [])
    assert run.stored[3 + index_of(TRACTOR, "d")] == 1000


@pytest.mark.parametrize("clutch", ["forward", "d", "high"])
def test_a_clutch_that_never_fills_is_told_from_those_that_were_tried_with_it(clutch):
    run = drive(TRACTOR, [Event(at_s=0, fault="clutch-never-fills", place=clutch), ASK], **BRAKED)
    assert (run.commissioning.outcome, failed(run)) == ("failed", {clutch: "never felt"})


def test_a_clutch_that_does_not_open_ends_the_routine_and_its_group_is_named():
    run = drive(TRACTOR, [Event(at_s=1.2, fault="clutch-stuck", place="b"), ASK], **BRAKED)
    assert (run.commissioning.outcome, failed(run)) == ("failed", dict.fromkeys("abcd", "drags when open"))


@pytest.mark.parametrize(
    ("start", "actual"),
    [
        ({"throttle": 0.5}, {}),
        (BRAKED, {"vehicle.oil_temperature_c": 30}),
        (BRAKED | {"engine_running": False}, {}),
        (BRAKED | {"pto": "pto_1000"}, {}),
        ({"gear": "F3", "load": 0.2}, {}),
    ],
)
def test_it_does_not_start_unless_the_machine_is_ready(start, actual):
    run = drive(TRACTOR, [ASK, Event(at_s=3)], actual, **start)
    assert (run.commissioning.outcome, set(run.commissioning.results.values())) == ("not ready", {"not tried"})
    assert run.failures == []


@pytest.mark.parametrize("at_s", [5.0, 6.3, 23.0])
@pytest.mark.parametrize(
    "change",
    [
        {"commission": False},
        {"gear": "F1", "park_brake": False, "brake": 0.0},
        {"pto": "pto_1000"},
        {"park_brake": False, "brake": 0.0},
        {"clutch_pedal": 1.0},
        {"engine": "stop"},
    ],
)
def test_a_lever_or_a_lost_condition_stops_it_safely(change, at_s):
    run = drive(TRACTOR, [ASK, Event(at_s=at_s, **change), Event(at_s=at_s + 4)], **BRAKED)
    assert (run.commissioning.outcome, run.unsafe, run.fault_codes) == ("stopped", False, {})
    assert run.final_gear == change.get("gear", "N")


def test_a_request_that_is_held_from_power_up_starts_nothing():
    desk = Desk(TRACTOR).idle()
    desk.inputs.park_brake = desk.inputs.commission = 1
    assert desk.wait(1).commissioning == 0
    desk.inputs.commission = 0
    desk.wait(0.1)
    desk.inputs.commission = 1
    assert desk.wait(0.1).commissioning == 1
