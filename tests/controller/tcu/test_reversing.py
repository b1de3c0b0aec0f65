"""Shuttle reversals whose heat is near the pack's limits: waiting, shifting down, and driving off in a lower gear."""

import numpy as np
import pytest

from controller.vehicle import with_values
from hil.bench import Bench
from hil.scenario.model import Event, shift_scenario
from tests.controller.tcu.random_driving import later
from tests.controller.tcu.rigging import (
    LOADER,
    TRACTOR,
    UTILITY,
    bench_of,
    beyond_comfort,
    drive,
    gears_in,
    plant,
    reaches,
    run,
)


def test_a_reversal_that_would_not_fit_waits_for_the_machine_to_slow():
    shift = reaches(run(TRACTOR, "F8:R8", 0.2), "R8")
    speed = 2200 * np.pi / 30
    at_once_j = 2 * 9000 * (0.85 / 45) ** 2 * speed**2
    assert shift.cooling_s > 0
    assert shift.slip_work_j < at_once_j / 2


def test_long_weak_braking_downhill_reverses_a_heavy_machine():
    bench = bench_of(LOADER)
    reaches(run(LOADER, "F4:R4", -0.095, {"vehicle.mass_kg": 1.6 * bench.vehicle.vehicle.mass_kg}), "R4")


DOWNHILL = {
    "a strong clutch on a light machine": (TRACTOR, "F3:R3", -0.092, (0.92, 1.11, 0.7, 103, -0.03)),
    "a weak clutch in cool oil": ("compact-40kw", "F3:R3", -0.083, (1.13, 0.99, 1.1, 32, -0.01)),
    "a quick piston on a heavy machine": (UTILITY, "F2:R2", -0.071, (1.71, 0.89, 0.8, 75, -0.04)),
    "a heavy loader": (LOADER, "F4:R4", -0.091, (1.81, 1.04, 1, 50, 0.04)),
}


@pytest.mark.parametrize("case", DOWNHILL)
def test_a_reversal_downhill_is_made(case):
    name, shift, load, (*errors, torque_error) = DOWNHILL[case]
    reaches(run(name, shift, load, plant(name, *errors) | {"sensors.torque_error": torque_error}), shift[3:])


@pytest.mark.parametrize("load", [-0.1, -0.08, -0.05, -0.01])
@pytest.mark.parametrize("gear", [7, 8])
def test_so_a_top_gear_reversal_downhill_ends_without_the_brake(gear, load):
    result = run(LOADER, f"F{gear}:R{gear}", load)
    assert beyond_comfort(result) == []
    assert result.final_gear == f"R{gear}"


def test_downhill_the_drive_is_not_opened_for_a_reverse_gear_that_would_overspeed():
    trace = drive(LOADER, [Event(gear="R2"), Event(at_s=8, throttle=1)], trace=True, gear="F7", load=-0.05).trace
    assert trace["vehicle_speed_kmh"][-1] < 0.8 * trace["vehicle_speed_kmh"][0]


@pytest.mark.parametrize("mass_kg", [9000, 18000])
def test_sixty_reversals_are_all_made_within_the_packs_limits(mass_kg):
    result = run(TRACTOR, "F5:R5", 0.2, {"vehicle.mass_kg": mass_kg}, repeat=60)
    assert beyond_comfort(result) == []
    assert [shift.outcome for shift in result.shifts] == ["engaged"] * 60
    assert result.simulated_s < 15 * 60


def test_hard_reversals_stay_inside_the_pack_only_because_of_the_protection():
    vehicle = bench_of(TRACTOR).vehicle
    scenario, heavy = shift_scenario(vehicle, "F8:R8", 0.1, repeat=30), {"vehicle.mass_kg": 18000}
    assert not bench_of(TRACTOR).run(scenario, heavy).unsafe
    with Bench(with_values(vehicle, {"controller.thermal_protection": False}), "c") as bench:
        assert bench.run(scenario, heavy).unsafe


def test_downhill_a_reversal_that_would_not_fit_waits_in_gear_and_shifts_down_to_brake():
    result = run(LOADER, "F8:R8", -0.08, trace=True, driver_brakes=False)
    assert (beyond_comfort(result), result.final_gear) == ([], "R8")
    assert gears_in(result)[:2] == [8, 7]
    assert result.trace["vehicle_speed_kmh"].max() < 1.02 * result.trace["vehicle_speed_kmh"][0]


@pytest.mark.parametrize("phase", ["fill", "handover", "synchronise", "lock"])
@pytest.mark.parametrize("gear", ["F8", "F7", "N", "R6"])
def test_the_driver_can_overrule_that_downshift(gear, phase):
    events = [Event(gear="R8"), Event(when=phase, gear=gear), later(20)]
    result = drive(LOADER, events, gear="F8", load=-0.08, driver_brakes=False)
    assert (beyond_comfort(result), result.final_gear) == ([], gear)


def test_a_machine_that_has_run_away_downhill_in_neutral_is_reversed_within_the_packs_limits():
    events = (
        Event(gear="N"),
        Event(at_s=25, gear="R3"),
        Event(at_s=35, brake=0.3),
        Event(at_s=50, brake=0),
        Event(at_s=60),
    )
    result = drive("compact-40kw", events, trace=True, gear="F3", load=-0.1, driver_brakes=False)
    assert result.trace["vehicle_speed_kmh"].max() > 35
    assert (result.unsafe, result.final_gear) == (False, "R3")


@pytest.mark.parametrize(("gear", "load"), [(8, 0.0), (8, 0.7), (7, 0.75)])
def test_a_reversal_in_a_top_gear_gets_there_in_the_end(gear, load):
    result = drive(LOADER, [Event(gear=f"R{gear}"), later(60)], gear=f"F{gear}", load=load)
    assert not result.unsafe, result.failures
    assert result.final_gear == f"R{gear}"
