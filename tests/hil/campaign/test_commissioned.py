"""Campaigns on machines that have been commissioned, and the command that commissions one."""

import json
from collections import Counter

import pyarrow.parquet as pq
import pytest

import slipwork
from hil.bench import Bench
from hil.campaign.runner import Runner
from hil.scenario.deck import Deck
from hil.scenario.standard import standard_plan
from slipwork.simulation import campaign_job
from tests.hil.conftest import PROBING_LAW

TRACTOR = "row-crop-150kw"
KISS = "clutch.forward.kiss_offset_bar"
PLAN = {
    "format": 1,
    "commissioned": 0.8,
    "spread": {KISS: {"range": [-0.3, 0.3]}, "vehicle.oil_temperature_c": {"range": [-20, 110]}},
    "scenario": [{"name": "standing", "events": [{"at_s": 0.05}]}],
}


def rows_of(campaign):
    return pq.read_table(campaign["runs_table"]).to_pylist()


def test_four_runs_in_five_of_the_standard_campaign_share_their_machines_clutches(tractor):
    deck = Deck(standard_plan(tractor), tractor, 0)
    drawn = [(run, values) for run in range(4000) if KISS in (values := deck.values(run)[1])]
    shared = {(run // 100, values[KISS]) for run, values in drawn if deck.is_commissioned(run)}
    own = [values[KISS] for run, values in drawn if not deck.is_commissioned(run)]
    assert len(shared) == len({kiss for _, kiss in shared}) == 40
    assert len(set(own)) > 0.99 * len(own) and len(own) / len(drawn) == pytest.approx(0.2, abs=0.025)
    assert len({values["vehicle.mass_kg"] for _, values in drawn}) > 0.8 * len(drawn)


def test_the_machines_keep_the_plans_spread():
    deck = campaign_job(TRACTOR, PLAN | {"commissioned": 1}, 0, "c", PROBING_LAW).deck
    thirds = Counter((deck.values(100 * machine)[1][KISS] + 0.3) // 0.2 for machine in range(900))
    assert [thirds[third] for third in range(3)] == pytest.approx([300] * 3, abs=45)


def test_a_run_begins_with_what_the_routine_learned_of_its_own_clutches_in_warm_oil(monkeypatch):
    runner, made, run = Runner(campaign_job(TRACTOR, PLAN, 0, "c", PROBING_LAW)), [], Bench.run
    monkeypatch.setattr(Bench, "run", lambda *given: made.append(given[1:3]) or run(*given))
    for number in range(0, 1000, 25):
        result, values = runner.run(number), runner.deck.values(number)[1]
        learned_bar = 1.4 * result.stored[0] / 1000
        expected_bar = 1.4 + values[KISS] if runner.deck.is_commissioned(number) else 0
        assert learned_bar == pytest.approx(expected_bar, abs=0.15)
    routines = [machine for scenario, machine in made if scenario.name == "commissioning"]
    assert [machine.plant.vehicle.oil_temperature_c for machine in routines] == [80] * 10


def test_results_tell_which_runs_were_and_neither_workers_nor_a_replay_change_them(tmp_path, command):
    one, two = (
        slipwork.run_campaign(TRACTOR, PLAN, runs=250, workers=n, controller=PROBING_LAW, out=tmp_path / str(n))
        for n in (1, 2)
    )
    rows = rows_of(two)
    passed = [row["run"] for row in rows if row["commissioning"] == "passed"]
    assert one["digest"] == two["digest"] and {row["commissioning"] for row in rows} == {"passed", None}
    assert two["commissioned"] == two["commissioning_passed"] == len(passed) == pytest.approx(200, abs=20)
    routines_s = {row["machine"]: row["commissioning_s"] for row in rows if row["machine"]}
    assert len(routines_s) == 3  # one in each hundred runs
    assert two["simulated_s"] == pytest.approx(sum(row["simulated_s"] for row in rows) + sum(routines_s.values()))
    again = command("replay", tmp_path / "2", passed[-1])
    assert again["same_as_recorded"] and again["commissioning"]["outcome"] == "passed"


def test_a_rule_that_the_routine_breaks_fails_the_runs_on_that_machine():
    plan = PLAN | {"commissioned": 1, "grid": {"pack.heavy.max_energy_j_per_cm2": [0.1]}}
    result = Runner(campaign_job(TRACTOR, plan, 0, "c", PROBING_LAW)).run(0)
    assert result.unsafe and result.failures[0].startswith("in commissioning: clutch energy: forward")


def test_a_controller_without_the_input_is_never_commissioned_and_nor_is_a_plan_that_does_not_say_so():
    unsaid = {key: value for key, value in PLAN.items() if key != "commissioned"}
    for plan, law in ((PLAN, PROBING_LAW.with_name("plain_law")), (unsaid, PROBING_LAW)):
        runner = Runner(campaign_job(TRACTOR, plan, 0, "c", law))
        assert [runner.run(run).commissioning for run in range(5)] == [None] * 5


def test_the_command_reports_each_clutch_and_writes_the_record(tmp_path, command):
    learned = tmp_path / "learned.json"
    words = "commission", TRACTOR, "--controller", PROBING_LAW, "--learned", learned
    found = command(*words, "--actual", f"{KISS}=0.4")
    forward, reverse = found["clutches"][:2]
    assert found["passed"] and (forward["name"], forward["result"]) == ("forward", "passed")
    assert forward["kiss_pressure_bar"] == pytest.approx(1.8, abs=0.15)
    assert (reverse["result"], reverse["kiss_pressure_bar"], reverse["friction"]) == ("not tried", 1.4, None)
    assert json.loads(learned.read_bytes())["words"][0] == round(forward["kiss_pressure_bar"] / 1.4 * 1000)
    dead = command(*words, "--actual", f"{KISS}=5", exits=(1,))
    assert (dead["passed"], dead["outcome"], dead["clutches"][0]["result"]) == (False, "failed", "never felt")


def test_the_shipped_law_finds_a_clutch_that_differs_and_a_run_takes_its_record(tmp_path, command):
    actual = "--actual", "clutch.d.kiss_offset_bar=0.3", "--actual", "clutch.d.fill_factor=1.3"
    learned = "--learned", tmp_path / "learned.json"
    found = {clutch["name"]: clutch for clutch in command("commission", TRACTOR, *actual, *learned)["clutches"]}
    assert [found[name]["kiss_pressure_bar"] for name in "cd"] == pytest.approx([1.5, 1.8], abs=0.08)
    assert [found[name]["fill_time_ms"] for name in "cd"] == pytest.approx([120, 156], rel=0.15)
    shift = "run", TRACTOR, "--shift", "F3:F4", "--load", 0.5, *actual
    blank, taught = (command(*shift, *flags, exits=(0, 1)) for flags in ((), learned))
    assert taught["fault_codes"] == [] and taught["output_digest"] != blank["output_digest"]
    cold = command("commission", TRACTOR, "--actual", "vehicle.oil_temperature_c=20", *learned, exits=(1,))
    assert cold["outcome"] == "not ready"
