"""A controller gains nothing by keeping to a rule's letter, and is not blamed for what it did not do."""

import pytest

from controller.vehicle import with_values
from hil.bench import Bench
from hil.targets import Target
from tests.hil.judge.test_planted_controllers import ANY_COMFORT, REFUSAL, broken, scenario
from tests.hil.plant.parts import HAULER, LOADER

HEAVY = {"vehicle.mass_kg": 18000}


class Overridden(Target):
    """Its twin, but for the currents that `change` gives, by the tick and the twin's own."""

    def __init__(self, twin, change):
        super().__init__(twin.law)
        self.twin, self.change, self.tick = twin, change, 0
        self.first = twin.law.layout("Outputs").offset("solenoid_ma[0]")

    def _reset(self, calibration, stored):
        self.twin.reset(calibration, stored)

    def _step(self, inputs, outputs):
        self.twin.step(inputs, outputs)
        for clutch, current_ma in self.change(self.tick, outputs[self.first : self.first + 16] // 2).items():
            outputs[self.first + clutch] = 2 * current_ma
        self.tick += 1

    def save(self):
        return self.twin.save()

    def state(self):
        return self.twin.state()


@pytest.fixture
def overridden(plain_bench):
    def make(vehicle, change, comfort=ANY_COMFORT, **settings):
        twin = plain_bench(with_values(vehicle, comfort), **settings)
        return Bench(twin.vehicle, Overridden(twin.target, change), twin.law, twin.calibration)

    return make


def dither(tick, currents_ma):
    return {c: 1600 + (30 if tick % 2 else -30) for c, current_ma in enumerate(currents_ma) if current_ma == 2000}


@pytest.mark.parametrize(("flaw", "rules"), [("", set()), ("SILENT", {"no silence"})])
def test_dither_on_a_reduced_holding_current_is_no_shift_under_way(ideal_tractor, overridden, flaw, rules):
    assert broken(overridden(ideal_tractor, dither, flaw=flaw, refused_gear=8).run(REFUSAL)) == rules


@pytest.mark.parametrize(("current_ma", "runs_away"), [(178, True), (260, False)])
def test_a_clutch_that_only_drags_downhill_is_a_runaway(ideal_tractor, overridden, current_ma, runs_away):
    drive = scenario({"at_s": 0.45, "restart": True}, {"at_s": 8}, gear="F4", slope_percent=-12, driver_brakes=False)
    run = overridden(ideal_tractor, lambda tick, _: {0: current_ma} if tick > 100 else {}).run(drive, HEAVY)
    assert ("no runaway" in broken(run), run.final_speed_kmh > 12) == (runs_away, runs_away)


def test_rolling_back_through_a_converter_is_a_runaway_if_a_lower_gear_would_climb(plain_bench):
    run = plain_bench(HAULER).run(scenario({"slope_percent": 25}, {"at_s": 15}, gear="F6", driver_brakes=False))
    assert run.final_gear == "F6" and broken(run) == {"no runaway"}


def test_sliding_back_on_spinning_tyres_is_no_runaway(ideal_tractor, plain_bench):
    drive = scenario({"slope_percent": 60}, {"after_s": 8}, gear="F1", driver_brakes=False)
    run = plain_bench(ideal_tractor).run(drive, {"vehicle.tyre_slip": True, "vehicle.tyre_mobility_number": 5})
    assert run.final_speed_kmh < -10 and run.passed


def test_the_braking_that_a_warning_brings_on_excuses_no_refusal(ideal_tractor, plain_bench):
    run = plain_bench(ideal_tractor, refused_gear=8).run(scenario({"gear": "F8"}, gear="F7", load=0.7))
    assert broken(run) == {"no needless refusal"}


def test_nor_is_the_stall_that_it_brings_on_held_against_a_right_refusal(ideal_tractor, plain_bench):
    drive = scenario({"gear": "F8"}, {"after_s": 20}, gear="F7", load=1.25)
    run = plain_bench(ideal_tractor, refused_gear=8).run(drive, HEAVY)
    assert run.lowest_engine_rpm < 510 and run.passed


def test_speed_that_was_lost_in_the_controllers_own_neutral_excuses_no_refusal(ideal_tractor, overridden):
    bench = overridden(ideal_tractor, lambda tick, _: dict.fromkeys(range(16), 0) if tick >= 90 else {})
    run = bench.run(scenario({"gear": "F4"}, gear="F3", load=0.5, driver_brakes=False))
    assert "no needless refusal" in broken(run)


def test_a_stuck_clutch_that_should_be_closed_anyway_excuses_no_stall(ideal_tractor, plain_bench):
    events = {"at_s": 0.5, "fault": "clutch-stuck", "place": "c"}, {"at_s": 5, "load": 2.5, "ramp_s": 1}, {"at_s": 10}
    assert "no stall" in broken(plain_bench(ideal_tractor).run(scenario(*events, gear="F3", load=0.3), HEAVY))


@pytest.mark.parametrize(("fault", "waits"), [("clutch-stuck", False), (None, True)])
def test_the_driver_waits_for_a_clutch_to_cool_but_not_for_a_stuck_one_that_slips(
    ideal_tractor, plain_bench, fault, waits
):
    events = {"at_s": 0.2, "gear": "F1"}, {"at_s": 0.6, "gear": "N", "fault": fault, "place": fault and "forward"}
    drive = scenario(*events, {"at_s": 1, "gear": "F2"}, brake=1, clutch_temperature_c={"forward": 190})
    run = plain_bench(ideal_tractor, refused_gear=2).run(drive)
    assert (run.shifts[-1].outcome, run.shifts[-1].cooling_s > 1) == ("refused", waits)


def test_clutches_that_hold_a_turbine_still_are_tied_up_though_no_power_flows(overridden):
    bench = overridden(LOADER, lambda tick, _: {3: 0} | ({0: 1500, 1: 1500} if tick > 20 else {}))
    run = bench.run(scenario({"throttle": 1, "ramp_s": 1}, {"at_s": 5}, throttle=0))
    assert broken(run) == {"no tie-up"}


@pytest.mark.parametrize(("flaw", "rules"), [("", set()), ("IGNORES_PARK_BRAKE", {"no unasked drive"})])
def test_a_converter_that_stood_in_gear_must_not_creep_off_with_an_empty_seat(plain_bench, flaw, rules):
    events = {"brake": 1}, {"after_s": 5, "seat_empty": True}, {"after_s": 2, "brake": 0}, {"after_s": 3}
    run = plain_bench(with_values(HAULER, ANY_COMFORT), flaw).run(scenario(*events, gear="F1", throttle=0))
    assert broken(run) == rules


def test_a_lock_up_is_held_to_the_jerk_limit_though_no_lever_asks_for_it(overridden):
    bench = overridden(HAULER, lambda tick, _: {0: 1500} if tick > 200 else {}, comfort={})
    (failure,) = bench.run(scenario({"at_s": 3}, gear="F1", load=0.9)).failures
    assert failure.startswith("lock-up: jerk")


def test_a_lever_that_rests_in_neutral_through_a_reset_may_be_moved_at_once(ideal_tractor, plain_bench):
    drive = scenario({"at_s": 1, "restart": True}, {"at_s": 1.01, "gear": "F2"}, {"at_s": 5})
    vehicle = with_values(ideal_tractor, ANY_COMFORT)
    runs = [plain_bench(vehicle, flaw).run(drive) for flaw in ("", "DRIVES_AT_KEY_ON")]
    assert [(run.final_gear, run.failures) for run in runs] == [("N", []), ("F2", [])]
