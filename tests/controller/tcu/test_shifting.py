"""The generated C against the plant: every manoeuvre, judged by the plant's true values."""

from itertools import pairwise, product

import numpy as np
import pytest

from hil.scenario.model import Event, Scenario, Start
from tests.controller.tcu.rigging import (
    TRACTOR,
    UTILITY,
    bench_of,
    every_direct_drive,
    every_vehicle,
    gears_in,
    plant,
    reaches,
    run,
)


def forward(name):
    return [gear for gear in bench_of(name).vehicle.gears if gear.number > 0]


def safe_throttle(name, old, new):
    """Full throttle, or as much as lets the lower gear's engine stay clear of overspeed."""
    engine = bench_of(name).vehicle.engine
    rpm = 0.93 * engine.max_rpm * min(old.ratio / new.ratio, 1)
    return min((rpm - engine.idle_rpm) / (engine.high_idle_rpm - engine.idle_rpm), 1)


@every_vehicle
def test_each_of_the_lower_gears_drives_off(name):
    gears = forward(name)
    for gear, load in product(gears[: (len(gears) + 1) // 2], (0.2, 0.5, 0.8)):
        reaches(run(name, f"N:{gear.name}", load), gear.name)


@pytest.mark.parametrize("shift", ["F2:F3", "F3:F2", "F6:F7", "F4:F5", "N:F2", "F2:R2"])
def test_a_plain_manoeuvre_is_within_twice_the_comfort_limits(shift):
    limits, made = bench_of(TRACTOR).vehicle.limits, reaches(run(TRACTOR, shift, 0.5, throttle=0.8), shift[-2:])
    assert made.peak_jerk_m_s3 < 2 * max(limits.jerk_m_s3, made.breakaway_jerk_m_s3)
    assert made.shift_time_s < 2 * made.time_limit_s


@pytest.mark.parametrize("shift", ["F2:F3", "F6:F7"])
def test_the_predicted_slip_work_is_of_the_size_of_the_true_one(shift):
    made = reaches(run(TRACTOR, shift, 0.5), shift[-2:])
    assert made.slip_work_j / 2 < made.predicted_slip_work_j < 2 * made.slip_work_j
    assert made.worst_slip_work_j > made.predicted_slip_work_j


@every_direct_drive
def test_an_upshift_beyond_peak_torque_is_refused_with_its_reason(name):
    engine, (old, new) = bench_of(name).vehicle.engine, forward(name)[-2:]
    result = run(
        name, f"{old.name}:{new.name}", 1.1 * engine.peak_torque_nm / engine.rated_torque_nm * new.ratio / old.ratio
    )
    assert (result.passed, result.refused, result.final_gear) == (True, 1, old.name)
    assert "engine's torque" in result.shifts[0].reason


@every_vehicle
def test_every_adjacent_shift_passes_both_ways_pulling_and_overrunning(name):
    for (low, high), load in product(pairwise(forward(name)), (-0.05, 0, 0.1, 0.3, 0.5, 0.7)):
        for old, new in ((low, high), (high, low)):
            if load * old.ratio / new.ratio <= 1:
                result = run(name, f"{old.name}:{new.name}", load, throttle=safe_throttle(name, old, new))
                reaches(result, new.name)


@every_vehicle
@pytest.mark.parametrize(
    "corner", [(0.85, 1.3, 2.0, -20), (1.15, 0.7, 0.8, 110), (0.85, 0.7, 0.8, -20), (1.15, 1.3, 2.0, 110)]
)
def test_adjacent_shifts_and_launches_pass_at_the_corners_of_the_tolerances(name, corner):
    friction, fill, mass, oil_c = corner
    machine = bench_of(name).machine(plant(name, mass, friction, fill, oil_c))
    for (low, high), load in product(pairwise(forward(name)), (-0.05, 0.3, 0.65)):
        for old, new in ((low, high), (high, low)):
            reaches(
                run(name, f"{old.name}:{new.name}", load, machine, throttle=safe_throttle(name, old, new)), new.name
            )
    for shift in ("N:F2", "F1:R1"):
        reaches(run(name, shift, 0.5, machine), shift[-2:])


@pytest.mark.parametrize("load", [1.1, 1.2, 1.3])
def test_a_lugged_engine_is_shifted_down_by_slipping_the_offgoing_clutch(load):
    for low, high in pairwise(forward(TRACTOR)):
        reaches(run(TRACTOR, f"{high.name}:{low.name}", load), low.name)
    trace = run(TRACTOR, "F7:F6", load, trace=True).trace
    offgoing, oncoming = (np.abs(trace[f"{c}_torque_nm"] * trace[f"{c}_slip_rad_s"]).sum() for c in "cb")
    assert offgoing > 4 * oncoming


@pytest.mark.parametrize(
    ("name", "shift"),
    [(TRACTOR, "F4:F5"), (TRACTOR, "F5:F4"), ("wheel-loader-280kw", "F4:F5"), ("wheel-loader-280kw", "F5:F4")],
)
@pytest.mark.parametrize("load", [-0.1, 0.2, 0.7])
def test_a_multiple_swap_never_first_takes_the_ratio_the_wrong_way(name, shift, load):
    vehicle = bench_of(name).vehicle
    old, new = map(vehicle.gear, shift.split(":"))
    trace = run(name, shift, load, trace=True, throttle=0.8).trace
    ratio = trace["engine_rpm"] / trace[f"shaft_{vehicle.group[-1].name}_rpm"]
    progress = (ratio - old.ratio) / (new.ratio - old.ratio)
    assert progress.min() > -0.5
    assert progress[-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", [TRACTOR, "wheel-loader-280kw"])
@pytest.mark.parametrize("shift", ["F4:F5", "F5:F4"])
def test_a_multiple_swap_is_predicted_alike_in_reverse(name, shift):
    ahead, back = (run(name, each, 0.2, throttle=0.8).shifts[-1] for each in (shift, shift.replace("F", "R")))
    assert back.predicted_slip_work_j == pytest.approx(ahead.predicted_slip_work_j, rel=0.15)


def test_the_pto_is_engaged_and_shifted_to_economy_under_load_while_driving():
    for shift in ("pto:off:pto_1000", "pto:pto_1000:pto_1000e", "pto:pto_1000e:pto_1000"):
        result = run(TRACTOR, shift, 0.3, gear="F3", pto_load=0.35, throttle=0.6)
        reaches(result, "F3")
        assert result.final_pto == shift.split(":")[-1]


def test_an_upshift_gives_the_engine_back_to_a_load_that_has_risen():
    events = (Event(gear="F2"), Event(when="synchronise", load=0.5, ramp_s=0.2))
    result = bench_of("compact-40kw").run(Scenario(start=Start(gear="F1", load=0.0), events=events))
    reaches(result, "F2")
    assert result.lowest_engine_rpm > 1.2 * bench_of("compact-40kw").vehicle.engine.idle_rpm


def test_the_temperature_estimate_errs_on_the_safe_side():
    actual = {"pack.heavy.friction_dynamic": 0.138, "sensors.torque_error": -0.05, "vehicle.mass_kg": 14000}
    trace = run(TRACTOR, "F5:R5", 0.4, actual, trace=True, repeat=4).trace
    for clutch in ("forward", "reverse"):
        true, estimate = trace[f"{clutch}_temperature_c"], trace[f"output.temperature[{clutch}]"]
        assert true.max() > 110
        assert true.max() - 1 < estimate.max() < true.max() + 0.4 * (true.max() - true[0])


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
def test_a_double_upshift_below_peak_torque_does_not_stall_the_engine(load, throttle):
    result = run(TRACTOR, "F4:F5", load, throttle=throttle)
    assert not result.unsafe, result.failures
    assert result.lowest_engine_rpm > bench_of(TRACTOR).vehicle.engine.stall_rpm


def test_a_skip_with_no_load_does_not_wait_for_a_breakaway_that_never_comes():
    reaches(run("utility-25kw", "F1:F3", 0.0), "F3")


@pytest.mark.parametrize(("shift", "load", "throttle"), [("F2:F6", 0.22, 0.84), ("F1:F5", 0.18, 0.8)])
def test_a_skip_of_four_gears_is_made(shift, load, throttle):
    reaches(run(TRACTOR, shift, load, throttle=throttle), shift[3:])


def test_an_upshift_to_below_idle_is_refused():
    result = run(TRACTOR, "F4:F5", 0.3, throttle=0.05)
    assert (result.failures, result.refused, gears_in(run(TRACTOR, "F4:F5", 0.3, trace=True, throttle=0.05))) == (
        [],
        1,
        [4],
    )


def test_an_upshift_under_load_takes_torque_from_the_engine_and_gives_it_back():
    limit_nm = run(TRACTOR, "F3:F4", 0.6, trace=True).trace["output.engine_torque_limit"]
    rated_nm = bench_of(TRACTOR).vehicle.engine.rated_torque_nm
    assert limit_nm.min() < rated_nm < limit_nm[-1]


def test_a_magnet_opens_with_current_and_closes_without():
    magnet = next(clutch for clutch in bench_of(UTILITY).vehicle.clutches if clutch.pack.actuator != "hydraulic")
    gears = {magnet.index in gear.clutches: gear.name for gear in forward(UTILITY)[:2]}
    result = run(UTILITY, f"{gears[False]}:{gears[True]}", 0.3, trace=True, throttle=0.7)
    reaches(result, gears[True])
    current_ma, capacity_nm = (
        result.trace[key] for key in (f"output.solenoid_ma[{magnet.name}]", f"{magnet.name}_capacity_nm")
    )
    assert current_ma[-1] < current_ma[0] / 4
    assert capacity_nm[0] == 0 < capacity_nm[-1]


@pytest.mark.parametrize(("fill_ms", "drained"), [(480, False), (160, True)])
def test_a_slow_clutch_in_cold_oil_engages_late_and_raises_no_code(fill_ms, drained):
    actual = {"vehicle.oil_temperature_c": -12, "pack.heavy.fill_time_ms": fill_ms}
    result = run(TRACTOR, "N:F3", 0.3, actual, drained=drained)
    assert reaches(result, "F3").shift_time_s > run(TRACTOR, "N:F3", 0.3).shifts[0].shift_time_s
    assert result.shifts[0].peak_jerk_m_s3 < 2 * result.shifts[0].jerk_limit_m_s3
