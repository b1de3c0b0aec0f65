"""The interlock, against shift logic that has been made to go wrong."""

import shutil
from functools import cache
from pathlib import Path

import pytest

import controller.tcu
from codegen.law import load_law
from controller.tcu import codes
from controller.tcu.health import Interlock
from controller.tcu.interlock import enforce
from controller.tcu.signals import Inputs, Outputs
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start
from tests.controller.tcu.rigging import TRACTOR, UTILITY, bench_of, index_of

F1 = {"forward": 1.0, "a": 1.0, "low": 1.0}


@cache
def calibration_of(name):
    return bench_of(name).law.unflatten("Calibration", bench_of(name).calibration)


def trip_s(name, stages):
    """When it trips, as the levels and inputs of these (seconds, levels, inputs) follow one another; else None."""
    cal, interlock, time_ms = calibration_of(name), Interlock(), 0
    for seconds, levels, levers in stages:
        for _ in range(round(1000 * seconds / cal.tick_ms)):
            inputs, outputs = Inputs(), Outputs()
            vars(inputs).update(levers)
            outputs.engine_speed_limit = levers.get("speed_limit", 300000)
            outputs.solenoid_ma[:] = opened = [clutch.open_ma for clutch in cal.clutch]
            for clutch, level in levels.items():
                settings = cal.clutch[index := index_of(name, clutch)]
                outputs.solenoid_ma[index] = round(settings.open_ma + level * (settings.full_ma - settings.open_ma))
            enforce(cal, interlock, inputs, outputs)
            time_ms += cal.tick_ms
            if interlock.tripped:
                assert outputs.solenoid_ma == opened
                return time_ms / 1000 - 1
    return None


def after_driving(levels, name=TRACTOR, gear=F1, **levers):
    return trip_s(name, [(0.5, {}, {}), (0.5, gear, {"direction": 1}), (10, levels, {"direction": 1} | levers)])


def test_the_gear_that_the_lever_asks_for_may_stay_closed():
    assert after_driving(F1) is None


def test_two_clutches_of_a_group_may_touch_for_the_calibrated_overlap_only():
    assert after_driving(F1 | {"b": 0.15}) == pytest.approx(calibration_of(TRACTOR).overlap_ms / 1000, abs=0.05)


def test_two_that_are_nearly_closed_trip_it_before_they_count_as_a_tie_up():
    assert 0.05 < after_driving(F1 | {"b": 1.0}) <= 0.125


def test_a_magnet_counts_as_closed_when_it_gets_no_current():
    gear = {"forward": 1.0, "middle": 1.0}
    assert after_driving(gear | {"low": 1.0}, UTILITY, gear) <= 0.125


@pytest.mark.parametrize(
    ("levers", "seconds"), [({"direction": 0}, 2.5), ({"direction": -1}, 2.5), ({"clutch_pedal": 1000}, 0.5)]
)
def test_a_drive_that_is_no_longer_asked_for_has_only_the_time_to_open(levers, seconds):
    assert after_driving(F1, **levers) == pytest.approx(seconds, abs=0.03)


def test_a_reversal_may_first_slow_the_machine_on_its_engine():
    slowing = {"direction": -1, "speed_limit": 10000}
    assert after_driving(F1, shaft_speed=[9000] * 4, **slowing) is None
    assert after_driving(F1, shaft_speed=[0] * 4, **slowing) == pytest.approx(2.5, abs=0.03)


@pytest.mark.parametrize(("levels", "direction"), [(F1, 0), (F1, -1), ({"pto_1000": 0.2}, 0)])
def test_a_drive_that_was_never_asked_for_trips_it_at_once(levels, direction):
    assert trip_s(TRACTOR, [(1, {}, {}), (1, levels, {"direction": direction})]) <= 0.085


def test_a_lever_that_was_in_gear_at_power_up_asks_for_nothing():
    assert trip_s(TRACTOR, [(1, {}, {"direction": 1}), (1, F1, {"direction": 1})]) <= 0.085


def test_it_stops_a_machine_whose_shift_logic_ignores_neutral(tmp_path):
    folder = Path(shutil.copytree(Path(controller.tcu.__file__).parent, tmp_path / "law"))
    levers = (folder / "levers.py").read_text(encoding="utf-8")
    deaf = levers.replace("    moved = gear != ", "    gear = gear if gear != 0 else lever.asked\n    moved = gear != ")
    assert deaf != levers
    (folder / "levers.py").write_text(deaf, encoding="utf-8")
    scenario = Scenario(start=Start(gear="F3", load=0.4), events=(Event(at_s=0.5, gear="N"),))
    run = Bench(bench_of(TRACTOR).vehicle, "python", load_law(folder)).run(scenario)
    assert run.fault_codes == {codes.FAULT_INTERLOCK: pytest.approx(3.0, abs=0.03)}
    assert (run.final_mode, run.final_gear) == (codes.MODE_SHUTDOWN, "N")
