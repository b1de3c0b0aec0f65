"""Whatever the driver does with the levers and the pedals, whenever."""

from itertools import permutations

import numpy as np
import pytest

from controller.tcu.codes import Bound, Phase, Request
from controller.vehicle import with_values
from hil.bench import Bench
from hil.scenario.model import Event, Scenario, Start
from tests.controller.tcu.random_driving import PHASES, later, random_problems
from tests.controller.tcu.rigging import (
    TRACTOR,
    UTILITY,
    Desk,
    at,
    bench_of,
    beyond_comfort,
    drive,
    drive_nm,
    every_direct_drive,
    every_vehicle,
    forward,
    gears_in,
    ptos,
)

every_phase = pytest.mark.parametrize("phase", PHASES)


@every_direct_drive
def test_any_gear_is_reached_from_any_other_in_one_shift(name):
    vehicle = bench_of(name).vehicle
    for old, new in permutations(forward(name), 2):
        step = vehicle.gear(new).ratio / vehicle.gear(old).ratio
        if 0.45 < step < 2.2:
            throttle = 0.15 if step > 1 else 0.9
            run = drive(name, [Event(gear=new)], trace=True, gear=old, load=0.15, throttle=throttle)
            assert (beyond_comfort(run), run.final_gear) == ([], new), (old, new)
            assert set(run.trace["output.gear"]) == {int(old[1:]), int(new[1:])}


@every_vehicle
@every_phase
def test_a_change_of_mind_ends_in_the_gear_asked_for_last(name, phase):
    for first, second, last in [("F2", "F3", "F2"), ("F2", "F1", "F3"), ("N", "F2", "F1"), ("F1", "R1", "F1")]:
        events = [Event(gear=second), Event(when=phase, after_s=0.02, gear=last)]
        run = drive(name, events, gear=first, load=0.25, throttle=0.7)
        assert (beyond_comfort(run), run.final_gear) == ([], last), (first, second)


def test_a_shift_is_taken_back_while_the_old_gear_is_still_locked():
    events = [Event(gear="F4"), Event(when="handover", after_s=0.03, gear="F3")]
    run = drive(TRACTOR, events, trace=True, gear="F3", load=0.5)
    assert (beyond_comfort(run), run.final_gear) == ([], "F3")
    assert np.abs(run.trace["c_slip_rad_s"]).max() < 5


@pytest.mark.parametrize(("old", "new"), [("F3", "F4"), ("F4", "F3")])
def test_a_shift_that_has_begun_to_slip_turns_round(old, new):
    finished = drive(TRACTOR, [Event(gear=new), Event(gear=old)], gear=old, load=0.5, throttle=0.7)
    events = [Event(gear=new), Event(when="synchronise", after_s=0.05, gear=old)]
    run = drive(TRACTOR, events, trace=True, gear=old, load=0.5, throttle=0.7)
    assert (beyond_comfort(run), set(run.trace["output.gear"])) == ([], {int(old[1])})
    assert run.slip_work_j < finished.slip_work_j


@every_vehicle
@every_phase
def test_neutral_comes_within_the_neutral_time_at_any_moment(name, phase):
    gears = forward(name)
    low, high = gears[len(gears) // 2 - 1 : len(gears) // 2 + 1]
    for old, new in [(low, high), (high, low), ("N", "F1"), ("F1", "R1")]:
        run = drive(name, [Event(gear=new), Event(when=phase, after_s=0.02, gear="N")], gear=old, load=0.4)
        assert (beyond_comfort(run), run.final_gear) == ([], "N"), (old, new)
        assert run.conduct.neutral_s <= 0.3


@every_vehicle
@every_phase
def test_the_pedal_on_the_floor_opens_the_drive_at_any_moment_and_lifting_it_drives_on(name, phase):
    for old, new in [("F2", "F3"), ("N", "F2")]:
        pedal = [Event(when=phase, clutch_pedal=1.0, ramp_s=0.05), later(1.5, clutch_pedal=0.0, ramp_s=1)]
        run = drive(name, [Event(gear=new), *pedal], trace=True, gear=old, load=0.25, throttle=0.6)
        floored_s = run.trace["time_s"][np.argmax(run.trace["input.clutch_pedal"] >= 99)]
        assert drive_nm(name, run, floored_s + 0.3) == 0
        assert (beyond_comfort(run), run.final_gear) == ([], new)


@every_vehicle
def test_the_further_the_pedal_is_lifted_the_harder_the_machine_pulls(name):
    def torque_nm(pedal):
        events = [Event(clutch_pedal=pedal), Event(gear="F1"), later(2.0, gear="N", clutch_pedal=0.0)]
        run = drive(name, events, trace=True, load=2.5, throttle=0.3)
        return drive_nm(name, run, run.shifts[0].requested_s + 1.7)

    torques = [torque_nm(pedal) for pedal in (0.97, 0.8, 0.7, 0.6)]
    assert torques[0] < 0.02 * torques[-1]
    assert torques == sorted(set(torques))


def test_riding_the_pedal_against_a_wall_does_not_burn_the_clutch():
    events = [Event(clutch_pedal=0.45), Event(gear="F3"), later(60, gear="N", clutch_pedal=0.0)]
    run = drive(TRACTOR, events, load=3.0)
    assert beyond_comfort(run, "no needless refusal") == []
    assert run.peak_temperature_c.value > 130


@every_vehicle
@pytest.mark.parametrize("brake", [0.5, 1.0])
def test_braking_to_a_stop_in_gear_does_not_stall_and_releasing_the_brake_drives_off(name, brake):
    gear = forward(name)[-2]
    events = [Event(throttle=0.0, brake=brake, load=0.55, ramp_s=0.2), later(12, brake=0.0, load=0.2, throttle=0.5)]
    run = drive(name, [*events, later(8)], trace=True, gear=gear, load=0.2, throttle=0.5)
    assert at(run, "vehicle_speed_kmh", 12) == pytest.approx(0, abs=0.01)
    assert at(run, "engine_rpm", 12) > bench_of(name).vehicle.engine.stall_rpm
    assert (beyond_comfort(run), run.final_gear) == ([], gear)


def test_an_implement_that_jams_is_let_go_before_the_engine_stalls():
    run = drive(TRACTOR, [Event(pto_load=2.5, ramp_s=0.5), later(5)], pto="pto_1000", pto_load=0.3)
    assert (beyond_comfort(run), run.final_pto) == ([], "off")


@every_vehicle
def test_a_launch_from_the_brake_on_a_slope_hardly_rolls_back(name):
    events = [Event(gear="F1"), later(6, brake=0.0, ramp_s=1.0)]
    run = drive(name, events, trace=True, slope_percent=12, brake=0.5, throttle=0.6)
    assert np.cumsum(run.trace["vehicle_speed_kmh"] / 3.6 * np.gradient(run.trace["time_s"])).min() > -0.3
    assert (beyond_comfort(run), run.final_gear) == ([], "F1")


@every_phase
@pytest.mark.parametrize(
    ("pto", "first", "second"),
    [
        ("off", {"gear": "F3"}, {"pto": "pto_1000"}),
        ("pto_1000", {"gear": "F3"}, {"pto": "off"}),
        ("off", {"pto": "pto_1000"}, {"gear": "F3"}),
        ("off", {"pto": "pto_1000"}, {"gear": "N"}),
        ("pto_1000", {"pto": "pto_1000e"}, {"gear": "R2"}),
    ],
)
def test_one_lever_may_be_moved_during_the_others_manoeuvre(phase, pto, first, second):
    events = [Event(**first), Event(when=phase, after_s=0.02, **second)]
    run = drive(TRACTOR, events, gear="F2", load=0.2, pto=pto, pto_load=0.2, throttle=0.55)
    assert {"gear": run.final_gear, "pto": run.final_pto} == first | second
    assert beyond_comfort(run) == []


@pytest.mark.parametrize("foot", ["clutch_pedal", "brake"])
def test_the_pto_can_be_engaged_while_a_foot_holds_the_machine_still(foot):
    events = [Event(**{foot: 1.0}), later(0.5, gear="F1"), later(0.5, pto="pto_1000"), later(3, **{foot: 0.0})]
    run = drive(TRACTOR, events, trace=True, load=0.2, pto_load=0.2, throttle=0.6)
    assert (at(run, "output.pto_gear", 4.2), at(run, "vehicle_speed_kmh", 4.2)) == (1, pytest.approx(0, abs=0.01))
    assert (run.final_gear, run.final_pto) == ("F1", "pto_1000")


def test_the_pto_brake_stops_the_implement_and_lets_go_for_the_next_engagement():
    events = [Event(pto="off"), later(4, pto="pto_540")]
    run = drive(UTILITY, events, trace=True, pto="pto_540")
    assert at(run, "pto_rpm", 4) == pytest.approx(0, abs=0.1)
    assert (beyond_comfort(run), run.final_pto, run.trace["pto_brake_capacity_nm"][-1]) == ([], "pto_540", 0)


def test_an_implement_too_heavy_for_the_pto_brake_coasts_first():
    bench = Bench(with_values(bench_of(UTILITY).vehicle, {"pto.inertia_kgm2": 14.0}))
    run = bench.run(
        Scenario(start=Start(pto="pto_540", pto_load=0.1), events=(Event(pto="off"), later(15))), None, True
    )
    assert (at(run, "pto_brake_capacity_nm", 1.5), run.trace["pto_rpm"][-1]) == (0, pytest.approx(0, abs=0.1))
    assert run.trace["pto_brake_capacity_nm"][-1] > 0
    assert run.failures == []


@pytest.mark.parametrize(
    ("request_", "start", "bound"),
    [
        ({"gear": "F5"}, {"gear": "F8"}, Bound.ENGINE_OVERSPEED),
        ({"pto": "pto_1000e"}, {"gear": "F2", "pto": "pto_1000", "pto_load": 0.2}, Bound.PTO_OVERSPEED),
    ],
)
def test_a_shift_that_would_overspeed_is_held_back_until_the_throttle_is_eased(request_, start, bound):
    run = drive(TRACTOR, [Event(**request_), later(2, throttle=0.3, ramp_s=2), later(5)], trace=True, load=0.3, **start)
    assert [at(run, f"output.{name}", 2) for name in ("request", "bound", "phase")] == [Request.WAITING, bound, 0]
    assert request_.items() <= {"gear": run.final_gear, "pto": run.final_pto}.items()
    assert beyond_comfort(run) == []


def test_a_pto_gear_that_does_not_exist_is_refused():
    desk = Desk(TRACTOR).idle()
    desk.wait(1)
    desk.inputs.pto_gear = 3
    assert (desk.wait(0.1).request, desk.outputs.bound) == (Request.REFUSED, Bound.NO_SUCH_GEAR)
    desk.inputs.pto_gear = 0
    assert desk.wait(0.1).request == Request.MET


def test_reverse_is_refused_on_a_machine_that_has_none():
    desk = Desk(TRACTOR).idle()
    calibration = desk.calibration.copy()
    calibration[desk.law.layout("Calibration").offset("machine.reverse_gears")] = 0
    desk.target.reset(calibration)
    before = desk.wait(1).solenoid_ma
    desk.inputs.direction = -1
    assert (desk.wait(1).bound, desk.outputs.solenoid_ma) == (Bound.NO_SUCH_GEAR, before)


def test_nothing_engages_at_power_up_until_its_lever_has_been_in_neutral():
    desk = Desk(TRACTOR).idle()
    desk.inputs.direction = desk.inputs.pto_gear = 1
    assert (desk.wait(3).bound, desk.outputs.phase) == (Bound.LEVER_NOT_NEUTRAL, Phase.IDLE)
    desk.inputs.direction = 0
    desk.wait(0.1)
    desk.inputs.direction = 1
    assert (desk.wait(0.1).phase, desk.outputs.target_gear) == (Phase.FILL, 1)


@every_vehicle
def test_a_restart_in_gear_is_not_felt(name):
    start = {"pto": ptos(name)[0], "pto_load": 0.2} if ptos(name) else {}
    run, plain = (
        drive(name, [Event(restart=restart), later(1)], trace=True, gear="F2", load=0.5, **start)
        for restart in (True, False)
    )
    assert (run.failures, run.slip_work_j) == ([], 0)
    assert np.abs(run.trace["jerk_m_s3"]).max() < np.abs(plain.trace["jerk_m_s3"]).max() + 0.1


@every_vehicle
@every_phase
def test_a_restart_at_any_moment_leaves_a_machine_that_can_be_driven_on(name, phase):
    for old, new in [("F2", "F3"), ("F3", "F2"), ("N", "F1"), ("F1", "R1")]:
        events = [Event(gear=new), Event(when=phase, after_s=0.02, restart=True), later(3, gear="N"), Event(gear=new)]
        run = drive(name, events, gear=old, load=0.25, throttle=0.7)
        assert (beyond_comfort(run, "no needless refusal"), run.final_gear) == ([], new), (old, new)


def test_an_upshift_at_a_crawl_lets_the_old_gear_go_before_the_two_fight():
    start = {"gear": "F2", "load": 0.3, "throttle": 0.5}
    events = [Event(brake=1, ramp_s=1), later(3, gear="F3", brake=0, ramp_s=1)]
    run = drive("converter-loader-150kw", events, **start)
    assert (run.final_gear, run.conduct.tie_up_s) == ("F3", 0)


def drive_at_random(name, seeds):
    problems = {seed: random_problems(name, seed) for seed in seeds}
    assert {seed: found for seed, found in problems.items() if found} == {}
    assert list(problems.values()).count([]) > 0.8 * len(seeds)


@every_vehicle
def test_random_driving_breaks_no_hard_limit_raises_no_code_and_never_gets_stuck(name):
    drive_at_random(name, range(30))


@pytest.mark.slow
@every_vehicle
def test_more_random_driving(name):
    drive_at_random(name, range(30, 300))


@every_vehicle
def test_an_overload_does_not_stall_the_engine_and_the_machine_drives_on_when_it_has_passed(name):
    run = drive(name, [Event(load=2.2, ramp_s=0.5), later(10, load=0.3), later(10)], gear="F2", load=0.5)
    assert (beyond_comfort(run), run.final_gear) == ([], "F2")
    assert run.final_speed_kmh > 1


@every_direct_drive
@every_phase
def test_hard_braking_in_a_shift_does_not_stall_the_engine(name, phase):
    for old, new in [("F2", "F3"), ("F3", "F2")]:
        events = [Event(gear=new), Event(when=phase, brake=1, ramp_s=0.2), later(4, brake=0), later(6)]
        run = drive(name, events, gear=old, load=0.3, throttle=0.6)
        assert (beyond_comfort(run), run.final_gear) == ([], new)
        assert run.lowest_engine_rpm > bench_of(name).vehicle.engine.stall_rpm


@every_vehicle
@pytest.mark.parametrize("switch", ["park_brake", "seat_empty"])
def test_a_parked_machine_does_not_drive_off_and_says_so(name, switch):
    run = drive(name, [Event(gear="F1"), later(2)], trace=True, **{switch: True})
    assert (run.failures, run.final_gear, run.refused) == ([], "N", 1)
    assert (run.trace["output.bound"][-1], run.trace["output.driver_warning"][-1]) == (Bound.PARKED, 1)


def test_a_driver_who_returns_to_the_seat_must_pass_through_neutral():
    events = [Event(gear="F1"), later(2, seat_empty=False), later(3, gear="N"), later(0.5, gear="F1")]
    run = drive(TRACTOR, events, trace=True, seat_empty=True)
    assert at(run, "vehicle_speed_kmh", 5.4) == pytest.approx(0, abs=0.01)
    assert run.final_gear == "F1"


def test_a_bounce_on_the_seat_does_not_open_the_drive():
    run = drive(
        TRACTOR, [Event(seat_empty=True), later(0.8, seat_empty=False), later(2)], trace=True, gear="F4", load=0.4
    )
    assert (run.failures, gears_in(run)) == ([], [4])


def test_a_lever_that_reads_neutral_for_one_tick_is_ignored_on_the_move():
    run = drive(TRACTOR, [Event(lever_bounce_s=0.005), Event(after_s=3)], gear="F4", load=0.3)
    assert (run.failures, run.slip_work_j) == ([], 0)


def test_a_lever_that_is_in_gear_at_key_on_is_refused_even_if_it_bounces():
    events = [Event(at_s=1, gear="F2"), Event(at_s=1, restart=True), Event(at_s=2, lever_bounce_s=0.2), Event(at_s=5)]
    run = drive(TRACTOR, events)
    assert (run.failures, run.final_gear) == ([], "N")
    assert "has not been in neutral since the start" in run.shifts[0].reason


@every_vehicle
@pytest.mark.parametrize("moved", [False, True])
def test_after_a_stall_there_is_no_drive_until_the_lever_has_been_in_neutral_with_the_engine_running(name, moved):
    before = [later(1, gear="N", clutch_pedal=1), later(1, gear="F1")] if moved else [later(2)]
    events = [Event(engine="stop"), *before, later(1, engine="crank"), later(2, clutch_pedal=0)]
    run = drive(
        name, [*events, later(3, gear="N"), later(0.5, gear="F1")], trace=True, gear="F1", load=0.3, throttle=0.5
    )
    assert (drive_nm(name, run, 8.4), at(run, "output.bound", 8.4)) == (0, Bound.LEVER_NOT_NEUTRAL)
    assert (beyond_comfort(run), run.fault_codes, run.final_gear) == ([], {}, "F1")


@every_vehicle
def test_a_start_of_the_engine_raises_no_code_although_the_oil_pressure_comes_later(name):
    run = drive(name, [Event(engine="crank"), Event(gear="F1")], engine_running=False, throttle=0.5)
    assert (beyond_comfort(run), run.fault_codes, run.final_gear) == ([], {}, "F1")


def test_a_clutch_pedal_that_rests_off_its_zero_changes_nothing():
    sound, worn = (
        drive(TRACTOR, [Event(gear="F4")], gear="F3", load=0.8, clutch_pedal_offset=offset) for offset in (0, 0.11)
    )
    assert (worn.final_gear, worn.slip_work_j) == ("F4", pytest.approx(sound.slip_work_j, rel=0.01))


def test_a_tap_on_the_clutch_pedal_returns_smoothly():
    events = [Event(at_s=1, clutch_pedal=1), Event(at_s=1.1, clutch_pedal=0), Event(at_s=6)]
    run = drive(TRACTOR, events, trace=True, gear="F4", load=0.6)
    assert (beyond_comfort(run), run.final_gear) == ([], "F4")
    assert run.trace["vehicle_speed_kmh"].min() > 0.2 * run.trace["vehicle_speed_kmh"][0]
    assert np.abs(run.trace["jerk_m_s3"][run.trace["time_s"] > 1.4]).max() < 25


def test_a_gear_that_does_not_exist_is_refused():
    desk = Desk(UTILITY).idle()
    desk.inputs.gear = 40
    desk.wait(1)
    desk.inputs.direction = 1
    assert (desk.wait(1).bound, desk.outputs.target_gear, desk.outputs.driver_warning) == (Bound.NO_SUCH_GEAR, 0, 1)


@every_direct_drive
def test_a_long_halt_on_the_brake_does_not_heat_the_clutch_or_warn(name):
    events = [Event(brake=1, ramp_s=0.5), later(60, brake=0), later(8)]
    gear = forward(name)[-2]
    run = drive(name, events, trace=True, gear=gear, load=0.2, throttle=0.2)
    assert (drive_nm(name, run, 59), at(run, "output.driver_warning", 59)) == (0, 0)
    assert (beyond_comfort(run), run.final_gear) == ([], gear)
