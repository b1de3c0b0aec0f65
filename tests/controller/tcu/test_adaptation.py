"""What the controller learns on the move, on plants that differ from its calibration."""

from functools import cache

import numpy as np
import pytest

from benchmarks.tours import jerk_m_s3, tours
from controller.tcu.fixed import ONE
from hil.scenario.commissioning import commissioning_scenario
from hil.scenario.model import Event
from tests.controller.tcu.rigging import TRACTOR, bench_of, drive, every_vehicle, index_of

D = index_of(TRACTOR, "d")  # oncoming in F3:F4
C = index_of(TRACTOR, "c")  # oncoming in F4:F3
LEARNED = slice(3, 67)  # the words of the stored record


def learning(name=TRACTOR):
    bench = bench_of(name)
    return bench.law.unflatten("State", bench.target.state()).learning


@cache
def commissioned():
    return bench_of(TRACTOR).run(commissioning_scenario()).stored


def there_and_back(times, actual, loads=(0.1, 0.6), **start):
    events = []
    for turn in range(times):
        events += [Event(load=loads[turn % len(loads)], ramp_s=0.5), *(Event(gear=g, after_s=2) for g in ("F4", "F3"))]
    return drive(TRACTOR, events, actual, gear="F3", load=loads[0], throttle=0.8, **start)


@every_vehicle
@pytest.mark.parametrize(("accessory_percent", "offset"), [(2, -0.03), (9, 0.05)])
def test_pump_fan_and_the_offset_of_the_report_are_learned_in_neutral(name, accessory_percent, offset):
    engine = bench_of(name).vehicle.engine
    drive(name, [Event(at_s=1.2)], {"engine.accessory_percent": accessory_percent, "sensors.torque_offset": offset})
    true_nm = accessory_percent / 100 * engine.rated_torque_nm + offset * engine.reference_torque_nm
    assert learning(name).accessory_torque / 100 == pytest.approx(true_nm, abs=0.015 * engine.rated_torque_nm)


def test_a_heavy_load_in_neutral_is_not_taken_for_pump_and_fan():
    drive(TRACTOR, [Event(at_s=3)], {"engine.accessory_percent": 30})
    nominal_nm = 0.05 * bench_of(TRACTOR).vehicle.engine.rated_torque_nm
    assert learning().accessory_torque / 100 == pytest.approx(nominal_nm, abs=1)


@pytest.mark.parametrize(("kiss_bar", "friction"), [(0.3, 1.15), (-0.3, 0.85), (0.3, 0.85)])
def test_the_kiss_point_is_told_from_friction_when_the_load_varies(kiss_bar, friction):
    there_and_back(40, {"clutch.d.kiss_offset_bar": kiss_bar, "clutch.d.friction_factor": friction})
    learned = learning().element[D]
    assert learned.kiss / ONE * 1.5 == pytest.approx(1.5 + kiss_bar, abs=0.12)
    assert learned.friction / ONE == pytest.approx(friction, abs=0.08)


def test_one_shift_moves_no_value_far():
    drive(TRACTOR, [Event(gear="F4", after_s=1)], {"clutch.d.friction_factor": 0.6}, gear="F3", load=0.5)
    learned = learning().element[D]
    assert 0.88 < learned.friction / ONE < 1
    assert 1 < learned.kiss / ONE < 1.12


@pytest.mark.parametrize(("clutch", "index", "fill"), [("d", D, 1.5), ("c", C, 0.6)])
def test_a_changed_fill_time_is_followed_and_the_shift_is_smooth_again(clutch, index, fill):
    run = there_and_back(20, {f"clutch.{clutch}.fill_factor": fill}, loads=(0.4,), stored=commissioned())
    assert abs(learning().element[index].fill_time / ONE - fill) < 0.7 * abs(1 - fill)
    jerks = [shift.peak_jerk_m_s3 for shift in run.shifts]
    assert max(jerks[-6:]) < max(jerks[:6])


def test_driving_does_not_spoil_a_commissioned_machine():
    run = there_and_back(100, {}, stored=commissioned())
    assert np.array(run.stored[19:51]) == pytest.approx(np.array(commissioned()[19:51]), abs=20)
    assert [run.stored[3 + C], run.stored[3 + D]] == pytest.approx([1000, 1000], abs=100)
    assert run.stored[51:67] == commissioned()[51:67]


@pytest.mark.parametrize(
    ("start", "actual"),
    [({"brake": 0.3}, {}), ({"pto": "pto_1000", "pto_load": 0.2}, {}), ({}, {"vehicle.oil_temperature_c": 10})],
)
def test_nothing_is_learned_with_a_pedal_the_pto_or_cold_oil(start, actual):
    events = [Event(gear="F2", after_s=1), Event(gear="F1", after_s=1)]
    run = drive(
        TRACTOR, events, {"clutch.b.friction_factor": 0.85} | actual, gear="F1", load=0.05, throttle=0.7, **start
    )
    assert [shift.outcome for shift in run.shifts] == ["engaged"] * 2
    assert set(run.stored[LEARNED]) == {0, 1000}


def test_nothing_is_learned_with_a_fault():
    events = [Event(fault="engine-data-stale"), Event(gear="F4", after_s=2)]
    run = drive(TRACTOR, events, {"clutch.d.friction_factor": 0.85}, gear="F3", load=0.5)
    assert (run.final_gear, set(run.stored[LEARNED])) == ("F4", {0, 1000})


@pytest.mark.slow
@every_vehicle
def test_a_machine_that_was_never_commissioned_is_brought_in_within_six_tours(name):
    machines = [list(tours(bench_of(name), number, 6, commissioned=False)) for number in range(20)]
    assert jerk_m_s3([runs[0] for runs in machines]) < 40
    assert jerk_m_s3([runs[-1] for runs in machines]) < 30


@pytest.mark.slow
def test_four_thousand_shifts_show_no_drift():
    run = there_and_back(2000, {"clutch.d.friction_factor": 0.85, "clutch.c.kiss_offset_bar": 0.2})
    early, late = (np.mean([s.peak_jerk_m_s3 for s in part]) for part in (run.shifts[100:300], run.shifts[-200:]))
    assert late < 1.1 * early
    assert learning().element[D].friction / ONE == pytest.approx(0.85, abs=0.06)
