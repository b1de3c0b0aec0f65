"""Comfort limits are widened only in the open."""

import pytest

import slipwork
from controller.vehicle import with_values
from hil.scenario.model import Event, Scenario, Start, shift_scenario


def limits_of(run):
    return run.shifts[0].time_limit_s, run.shifts[0].jerk_limit_m_s3, run.shifts[0].torque_hole_limit


@pytest.mark.parametrize(
    ("actual", "factor"),
    [
        ({"vehicle.mass_kg": 9000, "pack.speed.fill_time_ms": "120"}, 1),
        ({"pack.speed.hysteresis_percent": 2.5, "vehicle.backlash_mm": 4, "vehicle.seed": 7}, 1),
        ({"clutch.d.kiss_offset_bar": 0, "sensors.torque_error": 0.03}, 1),
        ({"pack.speed.hysteresis_percent": 3}, 2),
        ({"clutch.d.kiss_offset_bar": 0.01}, 2),
        ({"vehicle.mass_kg": 9001, "limits.off_nominal_factor": 1.5}, 1.5),
    ],
)
def test_a_value_that_changes_nothing_is_nominal_and_so_is_an_effect_at_its_default(
    ideal_tractor, plain_bench, actual, factor
):
    run = plain_bench(ideal_tractor).run(shift_scenario(ideal_tractor, "F3:F4", 0.3), actual)
    assert limits_of(run) == pytest.approx((1.5 * factor, 15 * factor, 1 / 6 + 0.25 * factor))


@pytest.mark.parametrize(
    ("shift", "load", "judged"),
    [("F3:F4", 0.3, True), ("R3:R4", 0.6, True), ("F3:F4", 0.29, False), ("F2:F4", 0.3, False), ("F4:F3", 0.3, False)],
)
def test_the_torque_hole_is_bounded_in_a_pulling_upshift_to_the_next_gear(
    ideal_tractor, plain_bench, shift, load, judged
):
    assert (
        limits_of(plain_bench(ideal_tractor).run(shift_scenario(ideal_tractor, shift, load)))[2] is not None
    ) == judged


def test_a_draught_that_varies_is_no_changing_load_and_hardly_a_hole(ideal_tractor, plain_bench):
    bench, holes, dips = plain_bench(ideal_tractor, refused_gear=4), [], []
    for seed in range(8):
        values = {"vehicle.draught_variation_percent": 10, "vehicle.tyre_slip": True, "vehicle.seed": seed}
        run = bench.run(shift_scenario(ideal_tractor, "F3:F4", 0.6, driver_brakes=False), values, trace=True)
        assert run.shifts[0].jerk_limit_m_s3 == 15
        holes.append(run.shifts[0].torque_hole)
        dips.append(1 - run.trace["output_nm"][450:].min() / run.trace["output_nm"][450])
    assert sum(holes) < sum(dips) / 3


@pytest.mark.parametrize(
    ("actual", "start", "events", "allowed_by"),
    [
        ({"vehicle.mass_kg": 9001}, {}, (), ["off-nominal"]),
        ({}, {"clutch_temperature_c": {"d": 120}}, (), ["hot clutch"]),
        ({}, {}, (Event(when="previous", load=0.35, ramp_s=0.1),), ["changing load"]),
    ],
)
def test_a_run_says_which_allowance_it_needed(ideal_tractor, plain_bench, actual, start, events, allowed_by):
    drive = Scenario(start=Start(gear="F3", load=0.3, **start), events=(Event(gear="F4"), *events))
    late = plain_bench(with_values(ideal_tractor, {"limits.jerk_m_s3": 20}), ramp_ms=2200, overlap_ms=750, done_ms=3000)
    assert late.run(drive, actual).allowed_by == allowed_by
    assert plain_bench(with_values(ideal_tractor, {"limits.jerk_m_s3": 20})).run(drive, actual).allowed_by == []


def test_a_campaign_counts_the_runs_that_would_fail_at_the_files_own_limits(tmp_path):
    """With the factor at 1, just those fail that needed it."""
    grid = {"shift": ["F1:F2", "F4:F5", "N:F4"], "vehicle.oil_temperature_c": [-20, 80]}
    plan = {"format": 1, "scenario": [{"name": "cold", "shift": "$shift", "start": {"load": 0.4}, "grid": grid}]}
    usual = slipwork.run_campaign("row-crop-150kw", plan, out=tmp_path / "usual")
    strict = slipwork.run_campaign(
        "row-crop-150kw", plan | {"limits": {"off_nominal_factor": 1}}, out=tmp_path / "strict"
    )
    assert usual["passed"] and usual["allowed_by"] == {"off-nominal": usual["allowed"]}
    assert strict["failed"] == usual["allowed"] > 0 == strict["allowed"] + strict["unsafe"]
    assert [(each["kind"], each["shifts"]) for each in usual["prediction_error"]] == [("upshift", 4), ("launch", 2)]
