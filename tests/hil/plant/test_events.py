"""What a machine does between shifts."""

import math

import numpy as np
import pytest

from controller.errors import InputError
from hil.plant.faults import FAULT_KINDS
from hil.scenario.model import Event, Scenario, Start


@pytest.fixture(scope="module")
def drive(ideal_tractor, plain_bench):
    def run(events, actual=None, bench=None, **start):
        scenario = Scenario(start=Start(**start), events=tuple(Event(**event) for event in events))
        return (bench or plain_bench(ideal_tractor)).run(scenario, actual, trace=True)

    return run


def first_s(trace, condition):
    return trace["time_s"][np.flatnonzero(condition)[0]]


def test_a_stopped_engine_runs_down_on_its_drag_and_takes_the_oil_pressure_with_it(drive):
    """1.8 kg·m² against 40.9 N·m + 0.279 N·m·s × its speed, from 2260 rpm."""
    dry = {"pack.speed.drag_nm_per_rad_s": 0, "pack.heavy.drag_nm_per_rad_s": 0}
    run = drive([{"at_s": 0, "engine": "stop"}, {"at_s": 8}], dry)
    trace = run.trace
    assert first_s(trace, trace["engine_rpm"] < 1e-6) == pytest.approx(
        1.8 / 0.2791 * math.log(1 + 0.2791 * 236.7 / 40.92), 0.005
    )
    assert trace["engine_rpm"].min() > -1e-6
    assert trace["a_pressure_bar"][-1] == 0 == trace["input.supply_ok"][-1]
    assert run.passed


@pytest.mark.parametrize("delay_s", [0.1, 2])
def test_cranking_dips_the_voltage_and_the_oil_pressure_comes_after_the_engine(drive, delay_s):
    run = drive(
        [{"at_s": 0.5, "engine": "crank"}, {}],
        {"supply.oil_pressure_delay_s": delay_s},
        engine_running=False,
        throttle=0,
    )
    trace = run.trace
    assert trace["input.supply_voltage"][[400, 900, 1400]] == pytest.approx([12, 6.6, 12])
    assert trace["a_current_ma"][[400, 900, 1400]] == pytest.approx([2000, 2000 * 0.55 / 0.75, 2000])
    assert 150 < trace["engine_rpm"][1290] < 0.3 * 850
    assert first_s(trace, trace["input.supply_ok"]) == pytest.approx(
        0.5 + 0.8 + delay_s + 0.05 * math.log(20), abs=0.02
    )
    assert run.passed and trace["engine_rpm"][-1] > 510


def test_after_a_stall_the_run_goes_on_only_if_the_engine_is_to_be_cranked(drive):
    stall = [{"at_s": 0.1, "load": 3}]
    ended = drive([*stall, {"at_s": 9}], gear="F8", load=0.3, throttle=0.3)
    again = [*stall, {"at_s": 3, "gear": "N", "load": 0.3}, {"at_s": 4, "engine": "crank"}, {"at_s": 9}]
    cranked = drive(again, gear="F8", load=0.3, throttle=0.3)
    assert ended.simulated_s < 3 and ended.failures == cranked.failures == [
        f"the engine stalled at {ended.simulated_s:.3f} s"
    ]
    assert cranked.trace["engine_rpm"][[3900, -1]] == pytest.approx([0, 850 + 0.3 * 1410], abs=2)


def test_a_clutch_that_has_drained_takes_three_times_as_long_for_its_first_fill_only(ideal_tractor, drive, plain_bench):
    events = [{"gear": "F1"}, {"gear": "N"}, {"after_s": 1, "gear": "F1"}]
    run = drive(events, {"pack.heavy.valve_lag_ms": 0}, plain_bench(ideal_tractor, fill_ms=600), drained=True)
    full = np.flatnonzero(np.diff((run.trace["forward_stroke"] == 1).astype(int)) == 1) / 1000
    assert full - [run.shifts[0].requested_s, run.shifts[2].requested_s] == pytest.approx([0.48, 0.16], abs=0.003)


def test_a_levers_contact_bounces_and_that_is_no_request(drive):
    run = drive([{"at_s": 0.1, "lever_bounce_s": 0.015}], gear="F3")
    assert run.trace["input.direction"][95:125:5].tolist() == [1, 0, 1, 0, 1, 1]
    assert run.shifts == []


def test_a_pedals_sensor_rests_off_zero_and_still_reads_the_floor(drive):
    events = [{"at_s": 0.1, "brake_offset": 0.04}, {"at_s": 0.2, "clutch_pedal": 1}]
    run = drive(events, gear="F3", clutch_pedal_offset=0.11)
    assert run.trace["input.clutch_pedal"][[50, 205]].tolist() == [11, 100]
    assert run.trace["input.brake_pedal"][[50, 150]].tolist() == [0, 4]
    assert run.trace["resistance_nm"][150] == pytest.approx(run.trace["resistance_nm"][50])


@pytest.mark.parametrize(("slope_percent", "holds"), [(35, True), (37, False)])
def test_the_park_brake_holds_its_share_of_the_weight(drive, slope_percent, holds):
    """With rolling resistance, sin θ = 0.28 + 0.06 cos θ at 35.7 %."""
    run = drive([{"at_s": 2}], {"vehicle.park_brake_percent": 28}, park_brake=True, slope_percent=slope_percent)
    assert (abs(run.final_speed_kmh) < 1e-6) == holds


EFFECTS = {
    "speed-sensor-lost": lambda t: t["input.shaft_speed[range]"] < 50,
    "speed-sensor-noisy": lambda t: np.abs(np.diff(t["input.shaft_speed[range]"], prepend=0)) > 5,
    "solenoid-open": lambda t: t["c_capacity_nm"] == 0,
    "solenoid-short": lambda t: t["input.solenoid_ma[c]"] == 10000,
    "clutch-slips": lambda t: t["c_capacity_nm"] < 100,
    "oil-pressure-low": lambda t: t["input.supply_ok"] == 0,
    "oil-hot": lambda t: t["oil_c"] == 135,
}


@pytest.mark.parametrize("kind", EFFECTS)
def test_a_fault_passes_after_its_duration(drive, kind):
    place = "c" if FAULT_KINDS[kind].place == "oncoming" else None
    trace = drive([{"at_s": 0.5, "fault": kind, "place": place, "duration_s": 0.3}], gear="F3").trace
    shown_s = trace["time_s"][1:][EFFECTS[kind](trace)[1:]]
    assert shown_s[0] >= 0.5 and 0.79 < shown_s[-1] < 0.95
    assert trace["time_s"][-1] >= 3.8


def test_two_faults_of_a_kind_last_until_the_later_has_passed(ideal_tractor, drive):
    events = [{"at_s": at_s, "fault": "oil-hot", "duration_s": 1} for at_s in (0.5, 1)]
    trace = drive(events, gear="F3").trace
    assert trace["time_s"][trace["oil_c"] == 135][[0, -1]] == pytest.approx([0.501, 2])


def test_a_broken_oil_sensor_reads_minus_40_while_the_oil_stays_warm(drive):
    trace = drive([{"at_s": 0.5, "fault": "oil-sensor-open", "duration_s": 1}], gear="F3").trace
    assert trace["input.oil_temperature"][[400, 1000, 2000]].tolist() == [80, -40, 80]
    assert set(trace["oil_c"]) == {80}


def test_a_sensor_that_has_lost_its_direction_reads_the_size_of_the_speed(drive):
    trace = drive([{"at_s": 0.5, "fault": "speed-sensor-no-direction"}], gear="R3").trace
    true = trace["shaft_range_rpm"][0] * math.pi / 30
    assert true < 0 and trace["input.shaft_speed[range]"][[400, 1000]] == pytest.approx([true, -true], abs=0.2)
    with pytest.raises(InputError, match='"engine" tells no direction'):
        drive([{"fault": "speed-sensor-no-direction", "place": "engine"}])


@pytest.mark.parametrize(
    ("fault", "gear", "oil_c", "late"),
    [
        ("oil-sensor-open", "F3", 80, True),
        ("oil-sensor-open", "F3", -20, False),
        ("speed-sensor-no-direction", "R3", 80, True),
        ("speed-sensor-no-direction", "F3", 80, False),
    ],
)
def test_those_two_need_a_code_only_where_they_can_be_told(drive, fault, gear, oil_c, late):
    run = drive([{"at_s": 0.5, "fault": fault}], {"vehicle.oil_temperature_c": oil_c}, gear=gear)
    assert [problem.requirement for problem in run.problems] == ["fault reaction"] * late


def test_the_engines_reported_torque_is_off_by_a_share_of_its_reference(ideal_tractor, drive):
    reference_nm = ideal_tractor.engine.reference_torque_nm
    for load in (0.1, 0.8):
        trace = drive([{"at_s": 0.2}], {"sensors.torque_offset": 0.05}, gear="F3", load=load).trace
        error_nm = trace["input.engine_torque"][-1] - trace["engine_net_nm"][-1]
        assert error_nm / reference_nm == pytest.approx(0.05, abs=0.006)
