"""Machines with a torque converter: its launch, its reversal and its lock-up clutch."""

from itertools import groupby

import numpy as np
import pytest

from hil.scenario.model import Event
from tests.controller.tcu.random_driving import later
from tests.controller.tcu.rigging import HAULER, at, bench_of, beyond_comfort, drive, every_converter, reaches, run


def lock_ups(result):
    """Whether the hauler's lock-up clutch grips, as that changes."""
    name = next(clutch.name for clutch in bench_of(HAULER).vehicle.clutches if clutch.role == "lockup")
    return [bool(grips) for grips, _ in groupby(result.trace[f"{name}_capacity_nm"] > 0)]


def slip_rpm(result, time_s):
    return at(result, "engine_rpm", time_s) - at(result, "shaft_turbine_rpm", time_s)


@every_converter
def test_the_clutch_of_a_launch_is_closed_before_the_machine_has_its_speed(name):
    result = drive(name, [Event(gear="F2"), later(15)], trace=True, load=0.6)
    closed_s = reaches(result, "F2").ended_s
    assert result.trace["output.gear"][-1] == 2
    assert (
        at(result, "vehicle_speed_kmh", result.shifts[0].requested_s + result.shifts[0].shift_time_s)
        < 0.95 * result.final_speed_kmh
    )
    assert closed_s < 5


@every_converter
def test_a_machine_stands_in_gear_on_its_brake_with_no_clutch_slipping(name):
    result = drive(
        name, [Event(brake=1, throttle=0, ramp_s=1), later(20)], trace=True, gear="F1", load=0.1, throttle=0.5
    )
    assert (result.failures, result.final_gear) == ([], "F1")
    assert result.final_speed_kmh == pytest.approx(0, abs=0.01)
    assert result.peak_temperature_c.value < bench_of(name).vehicle.vehicle.oil_temperature_c + 10


@every_converter
@pytest.mark.parametrize("throttle", [0.3, 1])
def test_reversals_follow_one_another(name, throttle):
    result = run(name, "F1:R1", 0.2, throttle=throttle, repeat=6)
    reaches(result, "F1")
    assert [shift.outcome for shift in result.shifts] == ["engaged"] * 6


def test_it_locks_up_once_under_way_and_stays_so_through_an_upshift():
    result = drive(HAULER, [Event(gear="F2"), later(12, gear="F3"), later(8)], trace=True, load=0.3)
    assert (beyond_comfort(result), lock_ups(result)) == ([], [False, True])
    assert slip_rpm(result, 20) == pytest.approx(0, abs=1)


def test_it_does_not_lock_up_while_it_multiplies_the_torque():
    assert lock_ups(drive(HAULER, [Event(gear="F2"), later(15)], trace=True, load=1.4)) == [False]


@pytest.mark.parametrize("throttle", [0.3, 0.4, 0.5, 0.7, 1])
def test_the_lock_up_does_not_hunt_at_any_steady_load(throttle):
    for load in np.arange(0.1, 1.3, 0.1):
        result = drive(
            HAULER, [Event(load=load, ramp_s=1), later(25)], trace=True, gear="F3", load=0.1, throttle=throttle
        )
        assert beyond_comfort(result) == []
        assert len(lock_ups(result)) <= 3, load


@pytest.mark.parametrize("change", [{"brake": 1, "ramp_s": 0.2}, {"load": 2.5, "ramp_s": 0.5}])
@pytest.mark.parametrize("gear", ["F1", "F4"])
def test_it_unlocks_before_the_engine_would_stall(change, gear):
    result = drive(HAULER, [Event(after_s=5, **change), later(10)], trace=True, gear=gear, load=0.2, throttle=0.7)
    assert lock_ups(result)[-2:] == [True, False]
    assert (beyond_comfort(result), result.final_gear) == ([], gear)
    assert result.lowest_engine_rpm > bench_of(HAULER).vehicle.engine.idle_rpm
