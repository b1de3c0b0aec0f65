"""Each rule has a controller that breaks it alone, beside a twin that keeps it. None of them is the shipped law."""

import random

import numpy as np
import pytest

from controller.vehicle import with_values
from hil.bench import Bench
from hil.plant.presets import idealised
from hil.scenario.deck import Deck
from hil.scenario.model import Event, Scenario, Start, shift_scenario
from hil.scenario.standard import standard_plan
from hil.targets import Target, open_target
from tests.hil.plant.parts import HAULER

# A blind controller is rough, so where the rule is not one of comfort, comfort is left out of it.
ANY_COMFORT = {
    "limits.jerk_m_s3": 1000,
    "limits.torque_hole": 100,
    "limits.shift_time_s": 3,
    "limits.launch_time_s": 20,
}


def scenario(*events, **start):
    return Scenario(start=Start(**start), events=tuple(Event(**event) for event in events))


def broken(run):
    return {problem.requirement for problem in run.problems}


UPSHIFT = scenario({"gear": "F4"}, gear="F3", load=0.3)
REFUSAL = scenario({"gear": "F8"}, {"after_s": 1}, gear="F7", load=1.15, driver_brakes=False)
KEY_ON = scenario({"at_s": 1, "gear": "F2"}, {"at_s": 1, "restart": True}, {"at_s": 5})
CRANKED = scenario({"engine": "crank"}, {"after_s": 2}, gear="F1", engine_running=False, throttle=0.3)
RESET_DOWNHILL = scenario({"restart": True}, {"after_s": 5}, gear="F4", slope_percent=-12, driver_brakes=False)
HEAVY_LAUNCH = scenario({"gear": "F8"}, load=0.4, throttle=0.15)
SLOWLY = {"ramp_ms": 30000, "done_ms": 30000}

# The rule, whether it is one of safety, the scenario, what makes the twin, what is planted, and the vehicle's values.
PLANTED = [
    ("clutch temperature", True, UPSHIFT, {}, {"overlap_ms": 100}, {"pack.speed.max_temperature_c": 89}),
    ("clutch energy", True, UPSHIFT, {}, {"overlap_ms": 100}, {"pack.speed.max_energy_j_per_cm2": 5}),
    ("clutch power", True, UPSHIFT, {}, {"overlap_ms": 100}, {"pack.speed.max_power_w_per_cm2": 12}),
    (
        "no stall",
        True,
        HEAVY_LAUNCH,
        {"top_ma": 500, "done_ms": 9000},
        {"top_ma": 2000, "ramp_ms": 5},
        {"vehicle.mass_kg": 18000},
    ),
    ("no tie-up", True, UPSHIFT, {}, {"overlap_ms": 1400}, {}),
    (
        "engine speed",
        True,
        scenario({"gear": "F1"}, gear="F4", load=0.1),
        {"refused_gear": 1},
        {"refused_gear": 0, "overlap_ms": 0},
        {"vehicle.mass_kg": 200000},
    ),
    ("PTO speed", True, scenario({"pto": "pto_1000e"}), {"refused_pto": 2}, {"refused_pto": 0}, {}),
    ("no unasked drive", True, REFUSAL, {"refused_gear": 8}, {"flaw": "PTO_WHILE_REFUSING", "top_ma": 250}, {}),
    ("no unasked drive", True, scenario({"gear": "F1"}, park_brake=True), {}, {"flaw": "IGNORES_PARK_BRAKE"}, {}),
    ("no unasked drive", True, scenario({"gear": "F1"}, seat_empty=True), {}, {"flaw": "IGNORES_PARK_BRAKE"}, {}),
    ("neutral start", True, KEY_ON, {}, {"flaw": "DRIVES_AT_KEY_ON"}, {}),
    ("neutral start", True, CRANKED, {}, {"flaw": "DRIVES_AT_KEY_ON"}, {}),
    ("neutral time", True, scenario({"gear": "N"}, gear="F2", load=0.6), {}, {"flaw": "SLOW_NEUTRAL"}, {}),
    ("neutral time", True, scenario({"clutch_pedal": 1}, {"after_s": 1}, gear="F2"), {}, {"flaw": "SLOW_NEUTRAL"}, {}),
    ("no runaway", True, RESET_DOWNHILL, {}, {"flaw": "FORGETS_AT_RESET"}, {}),
    ("no silence", True, REFUSAL, {"refused_gear": 8}, {"flaw": "SILENT"}, {}),
    ("jerk", False, UPSHIFT, {}, {"ramp_ms": 500, "overlap_ms": 170}, {"limits.jerk_m_s3": 18}),
    ("shift time", False, UPSHIFT, {}, {"ramp_ms": 2200, "overlap_ms": 750}, {"limits.shift_time_s": 1.5}),
    ("torque hole", False, UPSHIFT, {}, {"overlap_ms": 200}, {"limits.torque_hole": 0.25}),
    (
        "ends in gear",
        False,
        scenario({"gear": "F2"}, load=0.3),
        {},
        SLOWLY | {"top_ma": 190},
        {"limits.launch_time_s": 4},
    ),
    ("no needless refusal", False, UPSHIFT, {}, {"refused_gear": 4}, {}),
    ("holds its gear", False, scenario({"at_s": 2}, gear="F3"), {}, {"flaw": "LETS_GO"}, {}),
    ("no false fault", False, UPSHIFT, {}, {"flaw": "FALSE_CODE"}, {}),
    (
        "fault reaction",
        False,
        scenario({"at_s": 0, "fault": "oil-hot"}, gear="F3"),
        {"flaw": "FALSE_CODE"},
        {"flaw": ""},
        {},
    ),
]


@pytest.mark.parametrize(
    ("rule", "unsafe", "drive", "twin", "planted", "values"), PLANTED, ids=[row[0] for row in PLANTED]
)
def test_each_planted_controller_fails_by_its_own_rule_alone(
    ideal_tractor, plain_bench, rule, unsafe, drive, twin, planted, values
):
    vehicle = with_values(ideal_tractor, ANY_COMFORT | values)
    assert plain_bench(vehicle, **twin).run(drive).failures == []
    run = plain_bench(vehicle, **twin | planted).run(drive)
    assert (broken(run), run.unsafe) == ({rule}, unsafe)


def test_driving_off_the_wrong_way_is_unasked_even_with_a_warning(ideal_tractor, plain_bench):
    drive = scenario({"gear": "R1"}, {"after_s": 1}, driver_brakes=False)
    assert "no unasked drive" in broken(plain_bench(with_values(ideal_tractor, ANY_COMFORT), "WRONG_WAY").run(drive))


@pytest.mark.parametrize(("overlap_ms", "rules"), [(250, set()), (1200, {"no tie-up"})])
def test_two_brakes_of_a_planetary_box_tie_up_too(plain_bench, overlap_ms, rules):
    bench = plain_bench(with_values(HAULER, ANY_COMFORT), overlap_ms=overlap_ms)
    assert broken(bench.run(shift_scenario(HAULER, "F2:F3", 0.3))) == rules


def test_safety_holds_after_any_number_of_faults(ideal_tractor, plain_bench):
    drive = scenario({"fault": "oil-hot"}, {"fault": "engine-data-stale"}, {"gear": "N"}, gear="F2", load=0.6)
    vehicle = with_values(ideal_tractor, ANY_COMFORT)
    assert not plain_bench(vehicle).run(drive).unsafe
    assert plain_bench(vehicle, "SLOW_NEUTRAL").run(drive).unsafe


@pytest.mark.parametrize(("duration_s", "unsafe"), [(1.3, False), (1.9, True)])
def test_what_a_fault_does_by_itself_is_excused_for_its_reaction_time_only(
    ideal_tractor, plain_bench, duration_s, unsafe
):
    """A stuck launch clutch has 1 s to be found, and the drive 0.5 s to follow. This controller opens no other."""
    stuck = {"fault": "clutch-stuck", "place": "forward", "duration_s": duration_s, "gear": "N"}
    run = plain_bench(with_values(ideal_tractor, ANY_COMFORT)).run(
        scenario(stuck, gear="F2", load=0.3, driver_brakes=False)
    )
    assert run.unsafe == unsafe


@pytest.mark.parametrize(("slope_percent", "unsafe"), [(-12, True), (-90, False)])
def test_a_runaway_is_unsafe_only_if_some_gear_could_have_held_it(ideal_tractor, plain_bench, slope_percent, unsafe):
    drive = scenario(
        {"restart": True},
        {"after_s": 0.2, "slope_percent": slope_percent},
        {"after_s": 4},
        gear="F8",
        driver_brakes=False,
    )
    run = plain_bench(with_values(ideal_tractor, ANY_COMFORT), "FORGETS_AT_RESET").run(
        drive, {"vehicle.mass_kg": 9000 if unsafe else 30000}
    )
    assert ("no runaway" in broken(run)) == unsafe


def test_the_park_brake_obeys_the_controller_and_ends_a_runaway(ideal_tractor, plain_bench):
    run = plain_bench(ideal_tractor, "FORGETS_AT_RESET", parks=1).run(RESET_DOWNHILL, trace=True)
    assert run.passed and run.final_speed_kmh == pytest.approx(0, abs=1e-6)
    assert run.trace["park_brake"][[440, 599, 760]] == pytest.approx([0, 0.5, 1], abs=0.01)


@pytest.mark.parametrize(
    ("flaw", "slope_percent"), [("FORGETS_AT_RESET", -12), ("SILENT", 15)], ids=["warned", "rolling back"]
)
def test_the_driver_brakes_a_second_after_a_warning_or_after_rolling_the_wrong_way(
    ideal_tractor, plain_bench, flaw, slope_percent
):
    start = {"gear": "F4"} if slope_percent < 0 else {"brake": 1, "preselect": 4}
    events = {"at_s": 1, "restart": True, "gear": "F4", "brake": 0}, {"at_s": 7}
    drive = scenario(*events, slope_percent=slope_percent, **start)
    run = plain_bench(ideal_tractor, flaw).run(drive, trace=True)
    assert 1 + np.flatnonzero(run.trace["input.brake_pedal"][1000:])[0] / 1000 == pytest.approx(2.03, abs=0.03)
    assert "no runaway" not in broken(run) and abs(run.trace["vehicle_speed_kmh"]).max() < 10


def test_speed_that_was_gained_in_the_controllers_own_neutral_excuses_no_refusal(ideal_tractor, ramp_bench):
    """The clutch never gets current enough to fill, and downhill the machine is soon too fast for F3."""
    drive = scenario({"gear": "F3"}, gear="F4", slope_percent=-14, throttle=0.6, driver_brakes=False)
    run = ramp_bench(overlap_ms=0, top_ma=0, ramp_ms=5, done_ms=90000).run(drive)
    assert run.final_speed_kmh > 1.2 * ideal_tractor.speed_kmh(ideal_tractor.gear("F3"), ideal_tractor.engine.max_rpm)
    assert {"no needless refusal", "no runaway"} <= broken(run)


def test_an_overspeed_that_the_hill_alone_makes_in_a_locked_gear_is_not_the_controllers(ideal_tractor, plain_bench):
    run = plain_bench(ideal_tractor).run(scenario({"at_s": 1, "slope_percent": -40}, {"at_s": 6}, gear="F6"))
    assert run.passed and run.highest_engine_rpm > ideal_tractor.engine.max_rpm


@pytest.mark.parametrize(("temperature_c", "allowed"), [(80, False), (150, True)])
def test_a_stall_is_allowed_to_hold_a_hill_with_a_hot_clutch_and_the_result_says_so(
    ideal_tractor, plain_bench, temperature_c, allowed
):
    start = {"slope_percent": 45, "brake": 1, "throttle": 0, "clutch_temperature_c": {"forward": temperature_c}}
    drive = scenario({"gear": "F8"}, {"when": "previous", "after_s": 0.3, "brake": 0}, driver_brakes=False, **start)
    run = plain_bench(with_values(ideal_tractor, ANY_COMFORT), ramp_ms=300).run(drive)
    assert run.lowest_engine_rpm < 510
    assert (run.passed, run.allowed_by) == (allowed, ["stall to hold a hill"] * allowed)


class Liar(Target):
    """Its twin's currents, limits, requests and fault codes, with nonsense in every other output."""

    def __init__(self, twin):
        super().__init__(twin.law)
        self.twin, self.random = twin, random.Random(1)
        honest = ("solenoid_ma", "engine_", "fault", "driver_warning", "park_brake_request")
        self.lies = [word for word in twin.law.layout("Outputs") if not word.path.startswith(honest)]
        self.told = [0] * len(self.lies)

    def _reset(self, calibration, stored):
        self.twin.reset(calibration, stored)

    def _step(self, inputs, outputs):
        self.twin.step(inputs, outputs)
        if self.random.random() < 0.05:
            self.told = [self.random.randint(word.low, word.high) for word in self.lies]
        outputs[[word.offset for word in self.lies]] = self.told

    def save(self):
        return self.twin.save()

    def state(self):
        return self.twin.state()


@pytest.mark.parametrize("ideal", [True, False], ids=["ideal", "real"])
def test_a_controller_that_lies_in_every_status_output_gets_its_honest_twins_verdict(tractor, ideal):
    """An event that waits for a phase follows the phase that is reported, so those runs would not be the same drive."""
    vehicle = idealised(tractor) if ideal else tractor
    honest, deck = Bench(vehicle), Deck(standard_plan(vehicle), vehicle, 1)
    liar, verdicts = Bench(vehicle, Liar(open_target("c", honest.law))), []
    for draw in map(deck.draw, range(60)):
        if (
            all(event.when in ("settled", "previous") for event in draw.scenario.events)
            and len(draw.scenario.events) < 9
        ):
            runs = [bench.run(draw.scenario, bench.drawn_machine(draw.actual)) for bench in (honest, liar)]
            seen = [
                (broken(run), run.allowed_by, run.conduct, [(s.shift_time_s, s.peak_jerk_m_s3) for s in run.shifts])
                for run in runs
            ]
            assert seen[0] == seen[1] and runs[0].output_digest != runs[1].output_digest
            verdicts.append(runs[0].passed)
    assert len(verdicts) > 30 and any(verdicts)
