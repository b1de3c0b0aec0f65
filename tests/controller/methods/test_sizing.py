"""The instant launch, heat, the torque split, the inverse question and the diagrams."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.methods.diagrams import heat_diagram, shift_diagram
from controller.methods.launch import launch_inputs
from controller.methods.overlap import overlap_warnings
from controller.vehicle import load_vehicle
from slipwork import calc
from tests.controller.methods.examples import SHIFT, seeded

TRUCK = calc.LaunchCase(
    mass_kg=12000,
    wheel_radius_m=0.5,
    gear_ratio=4,
    final_drive_ratio=5,
    peak_torque_nm=900,
    max_power_rpm=2400,
    engine_inertia_kgm2=1.5,
    reserve=1.8,
    lining_area_cm2=1000,
)
HEAT = calc.HeatCase(slip_work_j=30000, heat_capacity_j_per_k=900, cooling_w_per_k=120, ambient_c=80)
BENCH = SHIFT.replace(
    nominal_torque_nm=362,
    reserve=3,
    load=1,
    engine_inertia_kgm2=math.inf,
    driven_inertia_kgm2=2.6,
    speed_rad_s=198,
    ratio_step=0,
)


@seeded
@given(
    st.floats(1000, 40000), st.floats(1, 3), st.floats(0, 0.05), st.sampled_from([("diesel", 0.75), ("petrol", 0.5)])
)
def test_the_launch_papers_formula_is_the_shift_papers_with_no_ramp(mass_kg, beta, resistance, engine):
    case = TRUCK.replace(mass_kg=mass_kg, reserve=beta, road_resistance=resistance, engine=engine[0])
    w, j_e, j_d, k = engine[1] * 80 * math.pi, 1.5, mass_kg / 1600, resistance * mass_kg * 9.81 / 40 / 900
    expected_j = w**2 * j_e * j_d / (2 * (j_d * (1 - 1 / beta) + j_e * (1 - k / beta)))
    assert calc.solve_launch(case).slip_work_j == pytest.approx(expected_j)


@pytest.mark.parametrize(
    ("changes", "limit", "passes"),
    [  # the truck's lining takes 41.8 J/cm²
        ({}, None, True),
        ({"limit_class": "Truck"}, 120, True),
        ({"limit_class": "road-train"}, 40, False),
        ({"limit_class": "truck", "max_energy_j_per_cm2": 30}, 30, False),
    ],
)
def test_a_launch_is_judged_by_the_lower_of_its_limits(changes, limit, passes):
    result = calc.solve_launch(TRUCK.replace(**changes))
    assert (result.limit_j_per_cm2, not result.failures) == (limit, passes)


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"road_resistance": 0.4}, "stalls"),
        ({"stall_rpm": 550}, "below the stall speed"),
        ({"reserve": 0.9}, "never hold"),
    ],
)
def test_a_launch_with_no_answer_gets_a_sentence(changes, sentence):
    with pytest.raises(calc.NoAnswerError, match=sentence):
        calc.solve_launch(TRUCK.replace(**changes))


def test_a_vehicles_shafts_fall_on_the_right_side_of_its_launch_clutch():
    inputs = launch_inputs(load_vehicle("wheel-loader-280kw"), "F7")  # 1.25 in the splitter, then direct
    assert inputs["engine_inertia_kgm2"] == pytest.approx(3.6 + 0.12 / 1.25**2)
    assert inputs["shaft_inertia_kgm2"] == pytest.approx((0.2 + 0.3 + 0.7) / 1.25**2)
    assert inputs["reserve"] == pytest.approx(0.12 * 18 * 0.1275 * 900 * 18.6 / (1.25 * 1800))


def test_cycling_matches_time_stepping():
    case = HEAT.replace(engagements_per_hour=900)
    step_s, rise_k, periods = 1e-3, 0.0, []
    for _ in range(20):
        rise_k += 30000 / 900
        periods.append([rise_k := rise_k - 120 * rise_k / 900 * step_s for _ in range(4000)])
    result = calc.solve_heat(case)
    found = (result.first_period_mean_rise_k, result.steady_mean_rise_k, result.peak_temperature_c)
    assert found == pytest.approx((np.mean(periods[0]), np.mean(periods[-1]), 80 + periods[-1][0]), rel=1e-3)
    assert max(point["temperature_c"] for point in heat_diagram(case)) == pytest.approx(80 + periods[11][0], rel=1e-3)


@seeded
@given(st.floats(114, 600))
def test_the_most_engagements_an_hour_just_reach_the_limit(limit_c):
    case = HEAT.replace(max_temperature_c=limit_c)
    most = calc.solve_heat(case).max_engagements_per_hour
    below, above = (calc.solve_heat(case.replace(engagements_per_hour=most * f)) for f in (1 - 1e-8, 1 + 1e-8))
    assert below.peak_temperature_c == pytest.approx(limit_c)
    assert (len(below.failures), len(above.failures)) == (0, 1)


def test_a_limit_below_one_engagement_allows_none():
    result = calc.solve_heat(HEAT.replace(max_temperature_c=100))
    assert result.max_engagements_per_hour == 0
    assert result.failures == ("a single engagement reaches 113.3 °C; the limit is 100",)


@seeded
@given(st.floats(0, 1.2), st.floats(0.5, 4))
def test_every_layout_balances_its_torques_and_its_power(overlap_s, new_ratio):
    splits = calc.torque_splits(SHIFT.replace(overlap_s=overlap_s), new_ratio)
    assert len({(split.oncoming_shaft, split.offgoing_shaft) for split in splits}) == 4
    for split in splits:
        new_nm = split.oncoming_torque_nm * (new_ratio if split.oncoming_shaft == "input" else 1)
        old_nm = split.offgoing_torque_nm * (new_ratio / 0.8 if split.offgoing_shaft == "input" else 1)
        heat_w = split.oncoming_torque_nm * split.oncoming_slip_rad_s
        assert new_nm + old_nm == pytest.approx(250 * new_ratio)
        assert split.engine_torque_nm * 200 == pytest.approx(250 * 160 + heat_w)
        assert split.circulating_power_w == pytest.approx(max(-old_nm, 0) * 160 / new_ratio, abs=1e-6)


@pytest.mark.parametrize("overlap_s", [0.7, 0.8, 1, 1.4, 3])
def test_an_overlap_that_drags_the_engine_down_has_no_answer(overlap_s):
    case = SHIFT.replace(reserve=3, ratio_step=0.7, overlap_s=overlap_s)
    step_s, speed = 1e-4, 200.0
    for time_s in np.arange(step_s / 2, overlap_s, step_s).tolist():  # the offgoing clutch ties both masses together
        needed_nm = 0.7 * 250 + 0.3 * 1500 * min(time_s / 0.8, 1)
        speed -= max(needed_nm - 600, 0) / (2 + 3 * 0.7**2) * step_s
    assert case.overlap_speed_loss == pytest.approx(1 - speed / 200, rel=1e-3)
    assert bool(overlap_warnings(case)) == (speed < 200)
    if speed < 196:
        with pytest.raises(calc.NoAnswerError, match="takes 625 N·m of an engine that gives 600"):
            calc.solve_shift(case)
    else:
        calc.solve_shift(case)


def test_the_longest_ramp_is_one_whose_overlap_the_engine_can_carry():
    case = SHIFT.replace(reserve=3, ratio_step=0.5, overlap_s=0.8)
    with pytest.raises(calc.NoAnswerError, match="the overlap takes"):
        calc.longest_ramp_s(case, calc.ShiftLimits(max_slip_time_s=0.92))
    ramp_s = calc.longest_ramp_s(case, calc.ShiftLimits(max_slip_time_s=2))
    assert calc.solve_shift(case.replace(ramp_s=ramp_s)).slip_time_s == pytest.approx(2)


@pytest.mark.parametrize(
    ("limits", "ramp_s"),
    [  # rows of the reference table
        ({"max_slip_work_j": 126004.7}, 1.5),
        ({"max_slip_work_j": 191802.5, "max_slip_time_s": 2.686475}, 3),
        ({"max_slip_work_j": 110419.1, "max_peak_power_w": 132600}, 1),
    ],
)
def test_the_longest_ramp_inverts_the_bench_curve(limits, ramp_s):
    assert calc.longest_ramp_s(BENCH, calc.ShiftLimits(**limits)) == pytest.approx(ramp_s, rel=1e-5)


def test_the_longest_ramp_is_found_where_short_ramps_fail_too():
    case, limit_j = SHIFT.replace(overlap_s=0.3), 7000
    fitting = [
        t for t in np.arange(0, 4, 0.01).tolist() if calc.solve_shift(case.replace(ramp_s=t)).slip_work_j <= limit_j
    ]
    assert fitting[0] > 0.1
    assert calc.longest_ramp_s(case, calc.ShiftLimits(max_slip_work_j=limit_j)) == pytest.approx(fitting[-1], abs=0.01)


@pytest.mark.parametrize(
    ("limits", "sentence"),
    [
        ({"max_slip_work_j": 5e4}, "the least is about 7.645e.04"),  # J·ω²/2 · β/(β − k)
        ({"max_slip_work_j": 9e4, "max_peak_power_w": 1.2e5}, "together"),
        ({"max_peak_power_w": 1.2e5}, "no longest ramp"),
    ],
)
def test_limits_with_no_longest_ramp_get_a_sentence(limits, sentence):
    with pytest.raises(calc.NoAnswerError, match=sentence):
        calc.longest_ramp_s(BENCH, calc.ShiftLimits(**limits))


@pytest.mark.parametrize("changes", [{}, {"overlap_s": 0.05}, {"overlap_s": 1, "side_load": 0.1}, {"ratio_step": 0}])
def test_the_acceleration_diagram_conserves_energy(changes):
    case = SHIFT.replace(**changes)
    result = calc.solve_shift(case)
    points = shift_diagram(case, result)
    curve = {key: np.array([point[key] for point in points]) for key in points[0]}
    drive, driven = curve["drive_speed_rad_s"], curve["driven_speed_rad_s"]
    net_w = (curve["engine_torque_nm"] - 500 * case.side_load) * drive - 250 * driven
    kinetic_j = 2 * drive**2 / 2 + 3 * driven**2 / 2
    assert (curve["time_s"][-1], driven[-1]) == (result.acceleration_time_s, 200)
    assert np.trapezoid(net_w, curve["time_s"]) == pytest.approx(
        kinetic_j[-1] - kinetic_j[0] + result.slip_work_j, rel=1e-3
    )
