"""Shuttle reversals whose heat is near the pack's limits: weighing, waiting, shifting down and pausing."""

import numpy as np
import pytest

from controller.tcu.codes import FAULT_SPEED_SENSOR
from controller.vehicle import with_values
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from tests.controller.tcu.rigging import LOADER, TRACTOR, UTILITY, bench_of, beyond_comfort, drive, plant, reaches, run


def test_sixty_reversals_stay_inside_the_pack_only_because_of_the_protection():
    result = run(TRACTOR, "F5:R5", 0.2, repeat=60)
    assert result.passed, result.failures
    assert [shift.outcome for shift in result.shifts] == ["engaged"] * 60
    assert result.simulated_s < 15 * 60
    vehicle = with_values(bench_of(TRACTOR).vehicle, {"controller.thermal_protection": False})
    with Bench(vehicle, "c") as bench:
        burnt = bench.run(shift_scenario(vehicle, "F5:R5", 0.2, repeat=60))
    assert burnt.peak_temperature_c.value > burnt.peak_temperature_c.limit


def test_a_reversal_that_would_not_fit_waits_for_the_machine_to_slow():
    shift = reaches(run(TRACTOR, "F8:R8", 0.2), "R8")
    speed = 2200 * np.pi / 30
    at_once_j = 2 * 9000 * (0.85 / 45) ** 2 * speed**2
    assert shift.cooling_s > 0
    assert shift.slip_work_j < at_once_j / 2


@pytest.mark.parametrize("mass_kg", [7200, 9000, 13000, 18000])
def test_a_first_reversal_weighs_the_machine_before_it_predicts(mass_kg):
    assert abs(reaches(run(TRACTOR, "F3:R3", 0.3, {"vehicle.mass_kg": mass_kg}), "R3").prediction_error) < 0.2


def test_downhill_a_reversal_that_would_not_fit_stays_in_gear_until_the_driver_brakes():
    events = (Event(gear="R8"), Event(at_s=6, brake=0.3, ramp_s=0.5), Event(at_s=9, brake=0, load=0.1))
    bench = bench_of(LOADER)
    result = bench.run(Scenario(start=Start(gear="F8", load=-0.08), events=events), trace=True)
    waiting = result.trace["time_s"] < 6
    assert set(result.trace["output.gear"][waiting]) == {8}
    assert result.trace["vehicle_speed_kmh"].max() < 1.01 * result.trace["vehicle_speed_kmh"][0]
    assert result.final_gear == "R8"


def test_long_weak_braking_downhill_does_not_run_away_with_the_mass():
    bench = bench_of(LOADER)
    reaches(run(LOADER, "F4:R4", -0.095, {"vehicle.mass_kg": 1.6 * bench.vehicle.vehicle.mass_kg}), "R4")


def test_a_machine_that_has_run_away_downhill_is_not_reversed_until_the_driver_has_braked():
    events = (Event(gear="N"), Event(at_s=25, gear="R3"), Event(at_s=35, brake=0.3))
    result = drive("compact-40kw", events, trace=True, gear="F3", load=-0.1, driver_brakes=False)
    asked = (result.trace["time_s"] > 25) & (result.trace["time_s"] < 35)
    assert result.trace["vehicle_speed_kmh"][asked].min() > 35
    assert result.trace["reverse_torque_nm"][asked].max() == 0


DOWNHILL = {
    "a strong clutch on a light machine lands in time": (TRACTOR, "F3:R3", -0.092, (0.92, 1.11, 0.7, 103, -0.03)),
    "a pause ends softly on the slope": ("compact-40kw", "F3:R3", -0.083, (1.13, 0.99, 1.1, 32, -0.01)),
    "a quick piston rests before it goes on": (UTILITY, "F2:R2", -0.071, (1.71, 0.89, 0.8, 75, -0.04)),
    "a heavy machine waits no longer than it must": (LOADER, "F4:R4", -0.091, (1.81, 1.04, 1, 50, 0.04)),
}


@pytest.mark.parametrize("case", DOWNHILL)
def test_downhill(case):
    name, shift, load, (*errors, torque_error) = DOWNHILL[case]
    reaches(run(name, shift, load, plant(name, *errors) | {"sensors.torque_error": torque_error}), shift[3:])


def test_a_reversal_shifts_down_while_the_engine_brakes_too_weakly():
    result = run(LOADER, "R6:F6", -0.08, trace=True)
    reaches(result, "F6")
    assert -5 in result.trace["output.gear"]


@pytest.mark.parametrize("load", [-0.1, -0.08, -0.05, -0.01])
@pytest.mark.parametrize("gear", [7, 8])
def test_so_a_top_gear_reversal_downhill_ends_without_the_brake(gear, load):
    result = run(LOADER, f"F{gear}:R{gear}", load)
    assert beyond_comfort(result) == []
    assert result.final_gear == f"R{gear}"


@pytest.mark.parametrize("phase", ["fill", "handover", "synchronise", "lock"])
@pytest.mark.parametrize("gear", ["F7", "F6", "N", "R6"])
def test_the_driver_can_overrule_that_downshift(gear, phase):
    result = drive(LOADER, [Event(gear="R7"), Event(when=phase, gear=gear)], gear="F7", load=-0.05)
    assert beyond_comfort(result) == []
    assert result.final_gear == gear


def test_downhill_the_drive_is_not_opened_for_a_reverse_gear_that_would_overspeed():
    trace = drive(LOADER, [Event(gear="R2"), Event(at_s=8, throttle=1)], trace=True, gear="F7", load=-0.05).trace
    assert trace["vehicle_speed_kmh"][-1] < 0.8 * trace["vehicle_speed_kmh"][0]


def test_a_waiting_reversal_that_loses_its_output_sensor_does_not_trip_the_interlock():
    output = bench_of(LOADER).vehicle.group[-1].name
    events = [Event(gear="R8"), Event(at_s=2, fault="speed-sensor-lost", place=output), Event(at_s=8, throttle=0.5)]
    assert list(drive(LOADER, events, gear="F8", load=-0.05).fault_codes) == [FAULT_SPEED_SENSOR]


@pytest.mark.parametrize(("shift", "load"), [("F8:R8", 0.0), ("F8:R8", 0.7), ("F7:R7", 0.75)])
def test_a_top_gear_that_is_too_hot_to_drive_off_in_is_reached_from_a_lower_one_in_time(shift, load):
    result = run(LOADER, shift, load, trace=True)
    reaches(result, shift[3:])
    assert set(result.trace["output.gear"]) & set(range(-int(shift[-1]) + 1, 0))


def test_a_load_that_would_hardly_slow_the_machine_in_neutral_is_waited_out_in_gear():
    result = run(LOADER, "F8:R8", 0.02, trace=True)
    reaches(result, "R8")
    speed = result.trace["vehicle_speed_kmh"]
    assert speed[result.trace["output.gear"] == 0].max() < 0.7 * speed[0]


def test_the_old_gear_after_a_refused_reversal_is_judged_as_a_launch():
    events = [Event(gear="R2"), Event(when="fill", load=5.0), Event(after_s=3, load=0.2), Event(gear="F2")]
    refused, back = drive(TRACTOR, events, gear="F2", load=0.2).shifts
    assert (refused.outcome, back.outcome) == ("refused", "engaged")
    assert back.time_limit_s == bench_of(TRACTOR).vehicle.limits.launch_time_s
