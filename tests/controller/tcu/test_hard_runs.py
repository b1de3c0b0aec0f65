"""Hills, hot clutches and overloads: the tractor must stay safe, whether or not its driver brakes when warned."""

import numpy as np
import pytest

from hil.scenario.model import Event
from tests.controller.tcu.rigging import TRACTOR, at, bench_of, beyond_comfort, drive, gears_in

HEAVY = {"vehicle.mass_kg": 18000}
any_driver = pytest.mark.parametrize("brakes", [True, False], ids=["a driver who brakes", "one who does not"])


def safely(events, brakes, actual=None, **start):
    run = drive(TRACTOR, events, actual, True, driver_brakes=brakes, **start)
    assert beyond_comfort(run) == []
    return run


@any_driver
def test_a_heavy_machine_reverses_downhill(brakes):
    run = safely([Event(gear="R4")], brakes, HEAVY, gear="F4", slope_percent=-13, throttle=0.7)
    assert run.final_gear == "R4"
    assert run.trace["vehicle_speed_kmh"].max() < 2 * run.trace["vehicle_speed_kmh"][0]


@any_driver
def test_a_machine_that_has_rolled_back_is_caught_and_driven_up_the_hill(brakes):
    events = [Event(at_s=0.5, brake=0), Event(at_s=2, gear="F3"), Event(at_s=12)]
    run = safely(events, brakes, HEAVY, slope_percent=15, brake=1)
    assert run.final_gear == "F3" and run.final_speed_kmh > 4


@any_driver
@pytest.mark.parametrize("pedal", [0.5, 0.6, 0.7])
def test_half_a_pedal_on_a_hill_either_climbs_or_ends_at_rest(brakes, pedal):
    events = [Event(clutch_pedal=pedal, ramp_s=1), Event(at_s=30)]
    run = safely(events, brakes, HEAVY, gear="F5", slope_percent=12, throttle=0.7)
    assert run.final_speed_kmh > -0.1


@any_driver
@pytest.mark.parametrize("restart_s", [1.2, 1.4, 1.6, 1.8])
def test_a_restart_in_a_downshift_downhill_picks_the_drive_up_again(brakes, restart_s):
    events = [Event(at_s=1, gear="F4"), Event(at_s=restart_s, restart=True), Event(at_s=12)]
    assert safely(events, brakes, HEAVY, gear="F5", throttle=0.6, slope_percent=-12).final_gear == "F4"


@any_driver
@pytest.mark.parametrize("gear", ["F1", "F4", "F7"])
def test_a_plough_that_hits_a_stump_neither_stalls_the_engine_nor_burns_the_clutch(brakes, gear):
    run = safely([Event(at_s=1, load=3), Event(at_s=30)], brakes, gear=gear, load=0.3)
    assert run.trace["vehicle_speed_kmh"].min() == pytest.approx(0, abs=0.05)
    assert run.lowest_engine_rpm > bench_of(TRACTOR).vehicle.engine.stall_rpm


@any_driver
def test_minutes_on_the_pedal_bring_a_warning_and_then_one_rest_until_the_pedal_is_lifted(brakes):
    events = [Event(clutch_pedal=0.55, ramp_s=1), Event(at_s=120, clutch_pedal=0, ramp_s=1), Event(at_s=130)]
    run = safely(events, brakes, gear="F5", load=0.6, throttle=0.7)
    warned, parked = (np.argmax(run.trace[f"output.{name}"]) for name in ("driver_warning", "park_brake_request"))
    assert 0 < warned < parked
    assert run.trace["output.driver_warning"][warned:][run.trace["time_s"][warned:] < 120].all()
    assert gears_in(run) == [5, 0, 5]


@pytest.mark.slow
def test_half_an_hour_with_the_pto_off_leaves_its_clutches_cool():
    run = drive(TRACTOR, [Event(after_s=1800)], gear="F3", load=0.3)
    assert run.failures == []
    assert run.peak_temperature_c.value < bench_of(TRACTOR).vehicle.vehicle.oil_temperature_c + 20


@pytest.mark.parametrize("pto_load", [0, 0.3])
def test_full_throttle_in_the_economy_pto_gear_is_held_to_the_implements_speed(pto_load):
    events = [Event(pto="pto_1000e"), Event(at_s=4, throttle=1), Event(at_s=12)]
    run = safely(events, True, throttle=0.3, pto_load=pto_load)
    assert run.final_pto == "pto_1000e"
    assert run.trace["pto_rpm"][-1] > 0.9 * bench_of(TRACTOR).vehicle.pto.max_rpm


@any_driver
def test_after_coasting_downhill_on_the_pedal_a_gear_is_matched_to_the_speed_and_then_shifted_down(brakes):
    events = [Event(at_s=1, clutch_pedal=1, ramp_s=0.3), Event(at_s=5, clutch_pedal=0, ramp_s=1), Event(at_s=20)]
    run = safely(events, brakes, gear="F4", slope_percent=-15, throttle=0.7)
    _, _, matched, *later = gears_in(run)
    assert matched > 4 and later == sorted(later, reverse=True) and run.final_gear == "F4"


@any_driver
def test_a_wire_that_breaks_uphill_does_not_let_the_machine_roll_away(brakes):
    events = [Event(at_s=1, fault="solenoid-open", place="d"), Event(at_s=15)]
    run = safely(events, brakes, gear="F4", slope_percent=15)
    assert run.trace["vehicle_speed_kmh"].min() > -6 and run.final_speed_kmh > -0.1
    assert at(run, "output.driver_warning", 1.6) == 1
