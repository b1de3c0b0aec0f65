"""The driver who holds the commission input asks for a light touch on a braked machine, and for nothing more."""

import pytest

from controller.errors import InputError
from hil.bench import Bench
from tests.hil.judge.test_planted_controllers import broken, scenario

ASK = {"commission": True}
BRAKED = {"throttle": 0.5, "park_brake": True, "brake": 1}
UNASKED = {"no unasked drive"}
PTO = {"clutch": 8, "held_mask": 0}


@pytest.fixture
def probe(tractor, probing_law):
    def run(*events, start=BRAKED, actual=None, **settings):
        cal = probing_law.new("Calibration")
        vars(cal).update({"clutch": 0, "held_mask": 68, "ms_per_ma": 60, "felt_nm": 10, "top_ma": 2000} | settings)
        bench = Bench(tractor, "c", probing_law, probing_law.flatten(cal))
        return bench.run(scenario(*events or [ASK], **start), actual, trace=True)

    return run


@pytest.mark.parametrize("brakes", [{"park_brake": True}, {"brake": 1}], ids=["park brake", "pedal"])
def test_a_light_drive_on_a_braked_machine_passes_and_the_driver_waits_for_its_end(probe, brakes):
    run = probe(start={"throttle": 0.5} | brakes, felt_nm=100)
    assert run.trace["forward_torque_nm"].max() > 90 and run.passed
    assert (run.commissioning.outcome, run.commissioning.results["forward"]) == ("passed", "passed")
    assert run.commissioning.results["reverse"] == "not tried"


def test_the_same_touch_is_unasked_drive_with_no_brake_on(probe):
    run = probe(start={"throttle": 0.5, "load": 0.8}, felt_nm=100)
    assert run.final_speed_kmh == pytest.approx(0, abs=1e-6) and "no unasked drive" in broken(run)


@pytest.mark.parametrize(("felt_nm", "rules"), [(220, set()), (330, UNASKED)])
def test_light_means_two_fifths_of_the_rated_682_nm(probe, felt_nm, rules):
    run = probe(felt_nm=felt_nm, ms_per_ma=15)
    assert abs(run.trace["vehicle_speed_kmh"]).max() < 1e-6 and broken(run) == rules


def test_a_machine_that_the_touch_moves_fails_whatever_the_controller_says(probe):
    run = probe(
        start={"throttle": 0.5, "park_brake": True}, actual={"vehicle.park_brake_percent": 2}, felt_nm=120, ms_per_ma=15
    )
    assert run.commissioning.outcome == "passed" and broken(run) == UNASKED


def test_a_packs_limit_still_holds(probe):
    assert broken(probe(actual={"pack.heavy.max_energy_j_per_cm2": 5}, felt_nm=150)) == {"clutch energy"}


@pytest.mark.parametrize(("settings", "rules"), [({"felt_nm": 10}, set()), ({"felt_nm": 999, "top_ma": 500}, UNASKED)])
def test_the_pto_may_be_touched_but_not_locked(probe, settings, rules):
    run = probe(**PTO, **settings)
    assert run.trace["pto_1000_torque_nm"].max() > 10 and broken(run) == rules


@pytest.mark.parametrize(("linger_ms", "rules"), [(0, set()), (350, {"neutral time"})])
def test_the_drive_opens_within_the_neutral_time_when_the_request_ends(probe, linger_ms, rules):
    run = probe(ASK, {"at_s": 8, "commission": False}, {"at_s": 10}, felt_nm=999, linger_ms=linger_ms)
    assert run.trace["forward_torque_nm"][7990] > 20
    assert (run.commissioning.outcome, broken(run)) == ("stopped", rules)


def test_the_driver_gives_up_after_a_minute_for_each_clutch(tractor, probing_law):
    cal = probing_law.new("Calibration")
    vars(cal).update(ms_per_ma=99999, felt_nm=999, top_ma=2000)
    run = Bench(tractor, "c", probing_law, probing_law.flatten(cal)).run(scenario(ASK, **BRAKED))
    assert (run.commissioning.outcome, run.simulated_s) == ("running", pytest.approx(600, abs=2))


def test_a_controller_without_the_input_cannot_be_asked(tractor, plain_bench):
    with pytest.raises(InputError, match="has no input commission"):
        plain_bench(tractor).run(scenario(ASK, **BRAKED))
