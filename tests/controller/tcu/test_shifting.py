"""The generated C against the plant: every manoeuvre, judged by the plant's true values."""

from itertools import pairwise, product

import numpy as np
import pytest

from hil.scenario.model import Event, Scenario, Start
from tests.controller.tcu.rigging import TRACTOR, bench_of, every_vehicle, plant, reaches, run


def forward(name):
    return [gear for gear in bench_of(name).vehicle.gears if gear.number > 0]


def swaps(old, new):
    return sum(a != b for a, b in zip(old.clutches, new.clutches, strict=True))


def share_within(shifts, error):
    return np.mean([abs(shift.prediction_error) <= error for shift in shifts])


def safe_throttle(name, old, new):
    """Full throttle, or as much as lets the lower gear's engine stay clear of overspeed."""
    engine = bench_of(name).vehicle.engine
    rpm = 0.93 * engine.max_rpm * min(old.ratio / new.ratio, 1)
    return min((rpm - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm), 1)


@every_vehicle
def test_single_swap_upshifts_pass_with_the_papers_accuracy(name):
    shifts = [
        reaches(run(name, f"{old.name}:{new.name}", load), new.name)
        for (old, new), load in product(pairwise(forward(name)), np.arange(0.2, 0.81, 0.05))
        if swaps(old, new) == 1 and load * old.ratio / new.ratio <= 1
    ]
    assert share_within(shifts, 0.109) >= 0.95


@every_vehicle
def test_launches_pass_with_the_papers_accuracy(name):
    gears = forward(name)
    cases = product(gears[: (len(gears) + 1) // 2], np.arange(0.2, 0.81, 0.1))
    assert share_within([reaches(run(name, f"N:{gear.name}", load), gear.name) for gear, load in cases], 0.17) == 1


@every_vehicle
def test_an_upshift_beyond_peak_torque_is_refused_with_its_reason(name):
    engine, (old, new) = bench_of(name).vehicle.engine, forward(name)[:2]
    result = run(
        name, f"{old.name}:{new.name}", 1.01 * engine.peak_torque_nm / engine.rated_torque_nm * new.ratio / old.ratio
    )
    assert (result.passed, result.refused, result.final_gear) == (True, 1, old.name)
    assert "engine's torque" in result.shifts[0].reason


@every_vehicle
def test_every_adjacent_shift_passes_both_ways_pulling_and_overrunning(name):
    shifts = []
    for (low, high), load in product(pairwise(forward(name)), np.arange(-0.1, 0.81, 0.1)):
        for old, new in ((low, high), (high, low)):
            if load * old.ratio / new.ratio <= 1:
                result = run(name, f"{old.name}:{new.name}", load, throttle=safe_throttle(name, old, new))
                shifts.append(reaches(result, new.name))
    assert share_within(shifts, 0.25) >= 0.95


@every_vehicle
@pytest.mark.parametrize(
    "corner", [(0.85, 1.3, 2.0, -20), (1.15, 0.7, 0.8, 110), (0.85, 0.7, 0.8, -20), (1.15, 1.3, 2.0, 110)]
)
def test_adjacent_shifts_and_launches_pass_at_the_corners_of_the_tolerances(name, corner):
    friction, fill, mass, oil_c = corner
    machine = bench_of(name).machine(plant(name, mass, friction, fill, oil_c))
    for (low, high), load in product(pairwise(forward(name)), (-0.1, 0.3, 0.75)):
        for old, new in ((low, high), (high, low)):
            reaches(
                run(name, f"{old.name}:{new.name}", load, machine, throttle=safe_throttle(name, old, new)), new.name
            )
    for shift in ("N:F2", "F2:R2"):
        reaches(run(name, shift, 0.5, machine), shift[-2:])


@pytest.mark.parametrize("load", [1.1, 1.2, 1.3])
def test_a_lugged_engine_is_shifted_down_by_slipping_the_offgoing_clutch(load):
    for low, high in pairwise(forward(TRACTOR)):
        reaches(run(TRACTOR, f"{high.name}:{low.name}", load), low.name)
    trace = run(TRACTOR, "F7:F6", load, trace=True).trace
    offgoing, oncoming = (np.abs(trace[f"{c}_torque_nm"] * trace[f"{c}_slip_rad_s"]).sum() for c in "cb")
    assert offgoing > 4 * oncoming


def test_a_follower_that_a_lugging_load_holds_up_is_not_taken_for_stuck():
    actual = {"vehicle.mass_kg": 7200, "vehicle.oil_temperature_c": -20, "sensors.torque_error": 0.03}
    for pack, fill_ms in (("speed", 156), ("heavy", 208)):
        actual |= {f"pack.{pack}.friction_dynamic": 0.102, f"pack.{pack}.fill_time_ms": fill_ms}
    assert run(TRACTOR, "R5:R4", 1.3, actual).fault_codes == {}


@pytest.mark.parametrize(
    ("name", "shift"),
    [(TRACTOR, "F4:F5"), (TRACTOR, "F5:F4"), ("wheel-loader-280kw", "F4:F5"), ("wheel-loader-280kw", "F5:F4")],
)
@pytest.mark.parametrize("load", [-0.1, 0.2, 0.7])
def test_a_multiple_swap_never_first_takes_the_ratio_the_wrong_way(name, shift, load):
    vehicle = bench_of(name).vehicle
    old, new = map(vehicle.gear, shift.split(":"))
    trace = run(name, shift, load, trace=True, throttle=0.8).trace
    ratio = trace["input.engine_speed"] / trace[f"input.shaft_speed[{vehicle.group[-1].name}]"]
    progress = (ratio - old.ratio) / (new.ratio - old.ratio)
    assert progress.min() > -0.1
    assert progress[-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", [TRACTOR, "wheel-loader-280kw"])
@pytest.mark.parametrize("shift", ["F4:F5", "F5:F4"])
def test_a_multiple_swap_is_predicted_alike_in_reverse(name, shift):
    ahead, back = (run(name, each, 0.2, throttle=0.8).shifts[-1] for each in (shift, shift.replace("F", "R")))
    assert back.predicted_slip_work_j == pytest.approx(ahead.predicted_slip_work_j, rel=0.05)


def test_the_pto_is_engaged_and_shifted_to_economy_under_load_while_driving():
    for shift in ("pto:off:pto_1000", "pto:pto_1000:pto_1000e", "pto:pto_1000e:pto_1000"):
        result = run(TRACTOR, shift, 0.3, gear="F3", pto_load=0.35, throttle=0.6)
        assert abs(reaches(result, "F3").prediction_error) < 0.25
        assert result.final_pto == shift.split(":")[-1]


def test_a_pto_shift_counts_the_heat_of_waiting_for_a_cold_piston():
    cold = {"vehicle.oil_temperature_c": -20}
    result = run(TRACTOR, "pto:pto_1000e:pto_1000", 0.2, cold, gear="F1", pto_load=0.25, throttle=0.6)
    assert abs(reaches(result, "F1").prediction_error) < 0.25


@pytest.mark.parametrize("mass_kg", [7200, 9000, 18000])
@pytest.mark.parametrize(("shift", "load"), [("F7:F6", 0.6), ("F4:F3", 0.3), ("F2:F1", 0.5)])
def test_a_loaded_downshift_is_predicted_without_knowing_the_mass(shift, load, mass_kg):
    result = run(TRACTOR, shift, load, {"vehicle.mass_kg": mass_kg}, throttle=0.8)
    assert abs(reaches(result, shift[3:]).prediction_error) < 0.2


def test_an_upshift_gives_the_engine_back_to_a_load_that_has_risen():
    events = (Event(gear="F2"), Event(when="synchronise", load=0.6, ramp_s=0.2))
    result = bench_of("compact-40kw").run(Scenario(start=Start(gear="F1", load=0.0), events=events))
    assert reaches(result, "F2").engine_droop_rpm < 0.35 * bench_of("compact-40kw").vehicle.engine.rated_rpm


def test_a_hot_clutch_is_first_helped_by_the_engine_and_only_then_waited_for():
    result = run(TRACTOR, "F4:R4", 0.1, repeat=8, trace=True)
    assert result.passed, result.failures
    limited = result.trace["time_s"][result.trace["output.engine_torque_limit"] < 1e4][0]
    waited = [shift.requested_s for shift in result.shifts if shift.cooling_s > 0]
    assert all(limited < time_s for time_s in waited)
    assert result.shifts[-1].slip_work_j < 0.8 * result.shifts[0].slip_work_j or limited < result.shifts[0].ended_s


def test_the_temperature_estimate_errs_on_the_safe_side():
    actual = {"pack.heavy.friction_dynamic": 0.138, "sensors.torque_error": -0.05, "vehicle.mass_kg": 14000}
    trace = run(TRACTOR, "F3:R3", 0.4, actual, trace=True, repeat=4).trace
    for clutch in ("forward", "reverse"):
        true, estimate = trace[f"{clutch}_temperature_c"], trace[f"output.temperature[{clutch}]"]
        assert true.max() > 120
        assert true.max() - 1 < estimate.max() < true.max() + 15


@pytest.mark.parametrize("shift", ["F3:F4", "F4:F3", "F4:F5", "F3:R3"])
def test_the_prediction_is_frozen_before_the_oncoming_clutch_takes_the_load(shift):
    trace = run(TRACTOR, shift, 0.3, trace=True).trace
    frozen = np.argmax(trace["output.predictions"] > 0)
    oncoming = {"F3:F4": "d", "F4:F3": "c", "F4:F5": "high", "F3:R3": "reverse"}[shift]
    assert abs(trace[f"{oncoming}_torque_nm"][frozen]) < 0.1 * 682
    assert len(set(trace["output.predicted_slip_work"][frozen:])) == 1


def test_a_load_that_changes_sign_in_mid_shift_is_followed():
    for old, new, first, then in (("F5", "F6", 0.4, -0.1), ("F6", "F5", 0.4, -0.1), ("F6", "F5", -0.1, 0.4)):
        events = (Event(gear=new), Event(when="synchronise", load=then, ramp_s=0.3))
        reaches(bench_of(TRACTOR).run(Scenario(start=Start(gear=old, load=first), events=events)), new)


@pytest.mark.parametrize(("load", "throttle"), [(0.8, 0.43), (0.7, 0.25), (0.6, 0.2), (0.62, 0.39)])
def test_a_double_upshift_below_peak_torque_does_not_lug_the_engine_into_the_anti_stall(load, throttle):
    reaches(run(TRACTOR, "F4:F5", load, throttle=throttle), "F5")


def test_a_double_upshift_to_below_idle_is_refused_since_it_wastes_the_flywheels_speed():
    result = run(TRACTOR, "F4:F5", 0.55, throttle=0.15)
    assert (result.failures, result.refused, result.final_gear) == ([], 1, "F4")


def test_a_skip_with_no_load_does_not_wait_for_a_breakaway_that_never_comes():
    reaches(run("utility-25kw", "F1:F3", 0.0), "F3")


@pytest.mark.parametrize(("shift", "load", "throttle"), [("F2:F6", 0.22, 0.84), ("F1:F5", 0.18, 0.49)])
def test_a_skip_of_four_gears_keeps_both_comfort_limits(shift, load, throttle):
    reaches(run(TRACTOR, shift, load, throttle=throttle), shift[3:])
