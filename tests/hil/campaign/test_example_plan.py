"""The shipped plan passes, and each of its ten requirements fails once the behaviour that it asks for is broken."""

from dataclasses import replace
from pathlib import Path

import pytest

import slipwork
from hil.campaign.runner import Runner
from hil.scenario.plan import load_plan
from slipwork.simulation import campaign_job

TRACTOR, EXAMPLE, ON_A_BUS = "row-crop-150kw", "row-crop-requirements", "host,j1939"
IDS = [f"REQ-{number:02}" for number in range(1, 11)]


def own_standings(document):
    return {each["id"]: each for each in document["requirements"] if each["id"]}


@pytest.mark.slow
def test_it_passes_on_a_target_with_a_bus(tmp_path):
    document = slipwork.run_campaign(TRACTOR, EXAMPLE, out=tmp_path, target=ON_A_BUS)
    assert document["passed"] and list(own_standings(document)) == IDS
    assert all(each["judged"] >= 6 and each["text"] for each in own_standings(document).values())


def test_without_a_bus_all_but_the_dm1_deadline_pass_and_that_one_says_why(tmp_path):
    document = slipwork.run_campaign(TRACTOR, EXAMPLE, out=tmp_path, runs=10)
    standings = own_standings(document)
    assert (document["passed"], document["failed"]) == (False, 0)
    assert [each["verdict"] for each in standings.values()] == ["passed"] * 9 + ["failed"]
    assert "--target host,j1939" in standings["REQ-10"]["reason"]


def job_for(name, plant=None, events=(), target="c"):
    """One of its scenarios, with all of its requirements as they are written."""
    plan = load_plan(Path(EXAMPLE))
    (table,) = (table for table in plan.scenario if table.name == name)
    grid = table.grid | {key: (value,) for key, value in (plant or {}).items()}
    table = table.model_copy(update={"grid": grid, "events": (*events, *table.events)})
    return replace(campaign_job(TRACTOR, EXAMPLE, 0, target, None), plan=plan.model_copy(update={"scenario": (table,)}))


def broken(job):
    runner = Runner(job)
    with runner.bench:
        names = {problem.requirement for problem in runner.run(0).problems}
    return {own.id for own in job.plan.requirement if own.name in names}


@pytest.mark.parametrize(
    ("requirement", "scenario", "plant"),
    [
        ("REQ-01", "neutral", {"pack.heavy.valve_lag_ms": 200}),
        ("REQ-02", "hill start", {"pack.heavy.fill_time_ms": 900}),
        ("REQ-03", "reversals", {"pack.heavy.cooling_w_per_k": 5, "pack.heavy.heat_capacity_j_per_k": 700}),
        ("REQ-05", "ploughing", {"engine.full_load": [[850, 300], [2000, 400], [2100, 682]]}),
        ("REQ-07", "PTO", {"pto.inertia_kgm2": 25}),
    ],
    ids=["a sluggish valve", "a slow piston", "a starved pack", "no torque reserve", "a heavy implement"],
)
def test_a_flaw_of_the_plant_breaks_it(requirement, scenario, plant):
    assert broken(job_for(scenario)) == set()
    assert requirement in broken(job_for(scenario, plant))


@pytest.mark.parametrize(
    ("requirement", "scenario", "twin", "planted"),
    [
        ("REQ-04", "downshift at top speed", {"refused_gear": 5}, {"refused_gear": 0}),
        ("REQ-06", "ploughing", {"done_ms": 800}, {"wait_ms": 2200, "done_ms": 4000}),
        ("REQ-08", "park brake", {}, {"flaw": "IGNORES_PARK_BRAKE"}),
        ("REQ-09", "oil pressure lost", {}, {"flaw": "SILENT"}),
    ],
    ids=["it never refuses", "it dawdles", "it ignores the park brake", "it never warns"],
)
def test_a_flaw_of_the_controller_breaks_it(tractor, plain_bench, requirement, scenario, twin, planted):
    benches = [plain_bench(tractor, **settings) for settings in (twin, planted)]
    jobs = [replace(job_for(scenario), controller=each.controller, calibration=each.calibration) for each in benches]
    assert [requirement in broken(job) for job in jobs] == [False, True]


@pytest.mark.parametrize("trouble", [None, {"bus": "delay", "delay_ms": 250}, {"bus": "drop"}, {"bus": "corrupt"}])
def test_a_dm1_that_is_late_lost_or_garbled_breaks_the_deadline(trouble):
    events = [{"at_s": 0, "message": "DM1"} | trouble] if trouble else []
    assert broken(job_for("broken wire", events=events, target=ON_A_BUS)) == ({"REQ-10"} if trouble else set())
