import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipwork.calc import MagnetCase, MagnetForces, NoAnswerError, ShiftCase, balance_magnet, solve_magnet, solve_shift
from tests.controller.methods.examples import reference_rows, seeded

ROWS = reference_rows("magnet")
CASE = MagnetCase(mode="close", max_torque_nm=100, load_torque_nm=30, inertia_kgm2=0.02, speed_rad_s=150, ramp_s=0.2)
FORCES = MagnetForces(
    magnet_force_n=1000,
    spring_force_n=200,
    magnet_force_open_n=300,
    spring_force_open_n=100,
    friction=0.25,
    mean_radius_m=0.1,
)

cases = st.builds(
    CASE.replace,
    load_torque_nm=st.floats(1, 90),
    inertia_kgm2=st.floats(1e-4, 0.3),
    speed_rad_s=st.floats(50, 300),
    ramp_s=st.floats(0.01, 0.5),
)


def figures(case):
    result = solve_magnet(case)
    return result.duration_s, result.slip_work_j


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"])
def test_the_reference_table_is_matched(row):
    case = MagnetCase(**{name: row[name] for name in MagnetCase.model_fields})
    assert figures(case) == pytest.approx((float(row["duration_s"]), float(row["slip_work_j"])), rel=1e-5)


@seeded
@given(cases)
def test_closing_is_the_shift_papers_bench_test(case):
    bench = ShiftCase(
        nominal_torque_nm=case.max_torque_nm,
        reserve=1,
        load=case.load_torque_nm / case.max_torque_nm,
        engine_inertia_kgm2=math.inf,
        driven_inertia_kgm2=case.inertia_kgm2,
        speed_rad_s=case.speed_rad_s,
        ratio_step=0,
        ramp_s=case.ramp_s,
    )
    shift, magnet = solve_shift(bench), solve_magnet(case)
    assert (*figures(case), magnet.peak_power_w) == pytest.approx(
        (shift.slip_time_s, shift.slip_work_j, shift.peak_power_w)
    )
    assert magnet.ends_on_ramp == (shift.diagram == "triangular")


@seeded
@given(cases)
def test_closing_and_opening_follow_the_papers_closed_forms(case):
    full, load, j, w, ramp = case.max_torque_nm, case.load_torque_nm, case.inertia_kgm2, case.speed_rad_s, case.ramp_s
    g = full / ramp
    tau = math.sqrt(2 * j * w / g)
    shared_j, cross_j = j * w**2 / 2 + load**2 * w / (2 * g), 2 / 3 * load * w * tau
    if load / g + tau <= ramp:
        assert figures(case) == pytest.approx((load / g + tau, shared_j + cross_j))
    else:
        assert figures(case)[0] == pytest.approx((ramp + load / g) / 2 + j * w / (full - load))
    on_ramp = ((full - load) / g + tau, shared_j - cross_j)
    after_ramp = (ramp + j * w / load - load / (2 * g), load**4 / (24 * j * g**2))
    assert figures(case.replace(mode="open")) == pytest.approx(on_ramp if tau <= load / g else after_ramp, abs=1e-9)


@seeded
@given(cases, st.sampled_from(["close", "open", "brake", "reverse"]))
def test_nothing_jumps_where_a_switching_ends_exactly_with_the_ramp(case, mode):
    case = case.replace(mode=mode, inertia_kgm2=min(case.inertia_kgm2, 0.01))
    short_s, long_s = 0, 1000
    for _ in range(60):
        middle_s = (short_s + long_s) / 2
        on_ramp = solve_magnet(case.replace(ramp_s=middle_s)).ends_on_ramp
        short_s, long_s = (short_s, middle_s) if on_ramp else (middle_s, long_s)
    assert figures(case.replace(ramp_s=short_s)) == pytest.approx(figures(case.replace(ramp_s=long_s)), rel=1e-6)
    if mode == "close":
        assert solve_magnet(case).smooth_ramp_s == pytest.approx(long_s)


@seeded
@given(cases, st.booleans())
def test_with_no_load_the_work_is_fixed_by_the_kinetic_energy(case, instant):
    free = case.replace(load_torque_nm=0, ramp_s=0 if instant else case.ramp_s)
    kinetic_j = case.inertia_kgm2 * case.speed_rad_s**2 / 2
    reverse = solve_magnet(free.replace(mode="reverse"))
    works = (figures(free)[1], figures(free.replace(mode="brake"))[1], reverse.stopping_work_j, reverse.slip_work_j)
    assert works == pytest.approx((kinetic_j, kinetic_j, 3 * kinetic_j, 4 * kinetic_j))


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [({"load_torque_nm": 100}, "never lock"), ({"mode": "open", "load_torque_nm": 0}, "never stops")],
)
def test_a_case_with_no_answer_gets_a_sentence(changes, sentence):
    with pytest.raises(NoAnswerError, match=sentence):
        solve_magnet(CASE.replace(**changes))


@pytest.mark.parametrize(("coil_n", "torque_nm"), [(0, 20), (400, 10), (800, 0), (1200, 0), (1600, 10)])
def test_current_opens_the_clutch_and_too_much_closes_it_again(coil_n, torque_nm):
    balance = balance_magnet(FORCES.replace(coil_force_n=coil_n))
    assert balance.torque_nm == pytest.approx(torque_nm)
    assert (balance.least_release_force_n, balance.most_release_force_n, balance.failures) == (800, 1200, ())


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"spring_force_open_n": 300}, "two stable positions"),
        ({"spring_force_n": 1000}, "never clamps"),
        ({"spring_force_n": 1000, "spring_force_open_n": 300}, "stays open"),
    ],
)
def test_a_broken_working_condition_is_named(changes, failure):
    assert failure in balance_magnet(FORCES.replace(**changes)).failures[0]
