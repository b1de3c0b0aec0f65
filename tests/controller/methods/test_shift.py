import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from controller.methods.shift import solve_at_held_speed
from slipwork import InputError
from slipwork.calc import NoAnswerError, ShiftCase, solve_shift
from tests.controller.methods.examples import SHIFT, reference_rows, seeded

ROWS = reference_rows("shift")
FIGURES = ("slip_time_s", "slip_work_j", "peak_power_w", "lock_speed_rad_s", "acceleration_time_s")

cases = st.builds(
    SHIFT.replace,
    reserve=st.floats(1.3, 3),
    load=st.floats(0.05, 0.9),
    side_load=st.floats(0, 0.2),
    engine_inertia_kgm2=st.floats(0.5, 4),
    driven_inertia_kgm2=st.floats(0.2, 9),
    ratio_step=st.floats(0, 0.9),
    ramp_s=st.floats(0.05, 2),
)


def figures(case, solve=solve_at_held_speed):
    result = solve(case)
    return [getattr(result, name) for name in FIGURES]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_the_reference_table_is_matched(row):
    case = ShiftCase(**{name: float(row[name]) for name in ShiftCase.model_fields if row[name]})
    assert figures(case, solve_shift) == pytest.approx([float(row[name]) for name in FIGURES], rel=1e-5)
    assert solve_shift(case).diagram == row["diagram"]


@seeded
@given(cases, st.floats(0, 1))
def test_each_phase_has_the_work_of_its_closed_form(case, excess):
    m, beta, k, t_m = case.nominal_torque_nm, case.reserve, case.load, case.ramp_s
    t_0, a, delta = t_m * k / beta, beta * m / t_m, case.speed_rad_s * (1 - case.ratio_step)
    span = t_m - t_0
    x_n = excess * span
    a_e = m * (beta + case.side_load - case.adaptability) / case.engine_inertia_kgm2
    both = a_e + m * (beta - k) / case.driven_inertia_kgm2
    c = both / (2 * span)
    d = delta + c * x_n**2
    x_e = min(math.sqrt(d / c), span)
    l2 = k * m * (d * (x_e - x_n) - c * (x_e**3 - x_n**3) / 3) + a * (
        d * (x_e**2 - x_n**2) / 2 - c * (x_e**4 - x_n**4) / 4
    )
    l3 = beta * m * (d - c * x_e**2) ** 2 / (2 * both)
    result = solve_at_held_speed(case.replace(overlap_s=t_0 + x_n))
    phases = (result.handover_work_j, result.excess_work_j, result.ramp_work_j, result.plateau_work_j)
    expected = (a * delta * t_0**2 / 2, a * delta * ((t_0 + x_n) ** 2 - t_0**2) / 2, l2, l3)
    assert phases == pytest.approx(expected, rel=1e-9, abs=1e-6)
    assert result.lock_speed_rad_s == pytest.approx(case.speed_rad_s - delta * a_e / both)


def assert_continuous(case, key, boundary):
    below, at, above = (figures(case.replace(**{key: boundary * factor})) for factor in (1 - 1e-9, 1, 1 + 1e-9))
    assert below == pytest.approx(at, rel=1e-6)
    assert above == pytest.approx(at, rel=1e-6)


@seeded
@given(cases)
def test_nothing_jumps_between_gap_optimal_excess_and_long_overlap(case):
    assert_continuous(case, "overlap_s", case.handover_s)
    assert_continuous(case, "overlap_s", case.ramp_s)
    for ramp_s in (1e-12, 1e-200):
        assert figures(case.replace(ramp_s=ramp_s)) == pytest.approx(figures(case.replace(ramp_s=0)), rel=1e-6)


@seeded
@given(cases)
def test_nothing_jumps_between_the_triangular_and_the_plateau_diagram(case):
    # A linear rise takes twice as long as a step to close the same slip.
    ramp_s = 2 * solve_shift(case.replace(ramp_s=0)).slip_time_s / (1 - case.load / case.reserve)
    diagrams = [solve_shift(case.replace(ramp_s=ramp_s * factor)).diagram for factor in (1 - 1e-9, 1 + 1e-9)]
    assert diagrams == ["plateau", "triangular"]
    assert_continuous(case, "ramp_s", ramp_s)


@seeded
@given(cases, st.floats(0, 2))
def test_no_overlap_makes_less_heat_than_the_optimal_one(case, share):
    assume(case.ratio_step > 0)
    other = solve_at_held_speed(case.replace(overlap_s=share * case.ramp_s))
    assert other.slip_work_j >= solve_shift(case).slip_work_j * (1 - 1e-9)


def test_a_gap_long_enough_to_stop_the_vehicle_matches_time_stepping():
    case = SHIFT.replace(engine_inertia_kgm2=math.inf, driven_inertia_kgm2=0.1, overlap_s=0)
    step_s, speed, work_j, lowest = 2e-5, 160.0, 0.0, math.inf
    for time_s in np.arange(step_s / 2, 0.8, step_s).tolist():
        torque_nm = 1000 * time_s / 0.8
        speed = max(speed + (torque_nm - 250) / 0.1 * step_s, 0)
        work_j, lowest = work_j + torque_nm * (200 - speed) * step_s, min(lowest, speed)
        if speed >= 200:
            break
    assert lowest == 0
    assert figures(case)[:2] == pytest.approx([time_s, work_j], rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "sentence"), [({"reserve": 0.5}, "can never lock"), ({"side_load": 0.8}, "the engine stalls")]
)
def test_a_case_with_no_answer_gets_a_sentence(changes, sentence):
    with pytest.raises(NoAnswerError, match=sentence):
        solve_shift(SHIFT.replace(**changes))


def test_an_engine_with_nothing_to_spare_locks_but_never_recovers():
    result = solve_shift(SHIFT.replace(adaptability=0.5))
    assert result.acceleration_time_s is None
    assert result.lock_speed_rad_s == pytest.approx((2 * 200 + 3 * 160) / 5)  # momentum is conserved


def test_bad_inputs_are_all_named():
    with pytest.raises(InputError) as caught:
        SHIFT.replace(engine_inertia_kgm2=math.nan, ratio_step=1.2, ramp_s=-1)
    assert [problem.split()[0] for problem in caught.value.problems] == ["engine_inertia_kgm2", "ratio_step", "ramp_s"]
