"""What a plan states beside the built-in verdict, from its file to the campaign's summary."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import slipwork
from controller.errors import InputError
from controller.files.document import parse_toml, validate
from hil.bench import Bench
from hil.results.folder import read_job
from hil.results.summary import Summary
from hil.scenario.model import Scenario
from hil.scenario.plan import Plan
from hil.scenario.requirements import Requirement
from hil.tuning.cases import Case
from hil.tuning.plans import full_plan
from hil.tuning.study import Study
from hil.tuning.trials import run_case
from slipwork.cli import main
from slipwork.simulation import campaign_job

TRACTOR = "row-crop-150kw"
CAMPAIGN = ["campaign", TRACTOR, "--plan", "plan.toml", "--out", "out", "--workers", "1"]
UPSHIFT = '[[scenario]]\nname = "up"\nshift = "F3:F4"\nstart = { load = 0.3 }\n'
CLAY = """[[scenario]]
name = "clay"
start = { gear = "F4", load = 0.5 }
events = [{ after_s = 1, load = "$load", ramp_s = 0.5 }, { after_s = 4 }]
grid = { load = [0.6, 1.25, 1.3] }
"""
NEUTRAL = """[[scenario]]
name = "neutral"
start = { gear = "F2", load = 0.1 }
events = [{ gear = "n" }, { after_s = 0.5 }, { after_s = 0.5, gear = "F2" }, { gear = "N" }, { after_s = 1 }]
"""
OWN = '[[requirement]]\nid = "R1"\n'
DROOP = OWN + 'text = "The engine shall never drop 300 rpm."\nsignal = "engine_rpm"\nrelative = true\nmin = -300\n'
RELEASE = OWN + 'signal = "forward_torque_nm"\nmax = 10\n'


@pytest.fixture
def campaign(tmp_path, monkeypatch, command):
    """Gives the standings by name."""
    monkeypatch.chdir(tmp_path)

    def run(plan, *flags, exits=(0, 1)):
        Path("plan.toml").write_text(f"format = 1\n{plan}")
        document = command(*CAMPAIGN, *flags, exits=exits)
        return document.get("errors") or {each["name"]: each for each in document["requirements"]}

    return run


@pytest.fixture(scope="module")
def bench(tractor):
    return Bench(tractor)


def scenario(*events, expect=(), **start):
    return validate(Scenario, {"start": start, "events": events, "expect": expect})


def test_droop_between_shifts_fails_a_limit_on_the_signal_and_a_measure_says_what_it_covers(campaign, command, capfd):
    measure = '[[requirement]]\nname = "measure"\nmeasure = "engine_droop_rpm"\nmax = 300\n'
    standings = campaign(CLAY + UPSHIFT + DROOP + measure, exits=(1,))
    droop, in_shifts = standings["R1"], standings["measure"]
    assert (droop["id"], droop["text"]) == ("R1", "The engine shall never drop 300 rpm.")
    assert (droop["verdict"], droop["judged"], droop["failed_runs"], droop["unit"]) == ("failed", 4, 2, "rpm")
    assert (in_shifts["verdict"], in_shifts["judged"]) == ("passed", 1) and "shifts only" in in_shifts["limit"]

    replayed = command("replay", "out", droop["worst_run"], "--trace", "run.csv", exits=(1,))
    rpm = np.genfromtxt("run.csv", delimiter=",", skip_header=1, usecols=1)
    assert replayed["values"] == {"load": 1.3} and any('"R1" asks for' in each for each in replayed["failures"])
    assert droop["worst_value"] == pytest.approx(rpm.min() - rpm[0], abs=0.1)

    summary = Summary(read_job(Path("out")).plan, Path("out/runs.parquet"), Path("out/shifts.parquet"), {})
    assert [row["value.load"] for row in summary.runs.rows(summary.failed_runs("R1"))] == [1.3, 1.25]
    main(CAMPAIGN)
    assert "measure: covers shifts only" in capfd.readouterr().out


def test_each_built_in_worst_value_is_the_one_that_has_its_margin(campaign, tractor):
    standings = campaign(UPSHIFT)
    limits = {"jerk": tractor.limits.jerk_m_s3, "clutch temperature": 200, "engine speed": tractor.engine.max_rpm}
    for name, limit in limits.items():
        assert standings[name]["worst_value"] == pytest.approx((1 - standings[name]["margin"]) * limit)
    assert (standings["jerk"]["judged"], standings["fault reaction"]["judged"]) == (1, 0)


def test_each_event_opens_a_window_which_a_pause_does_not_end(campaign):
    released = campaign(NEUTRAL + RELEASE + 'after = { gear = "N" }\nwithin_s = 0.9\n')["R1"]
    assert (released["verdict"], released["judged"], released["cut_short"]) == ("passed", 2, 0)
    assert campaign(NEUTRAL + RELEASE + 'after = { gear = "*" }\nwithin_s = 0.9\n')["R1"]["verdict"] == "failed"


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('after = { gear = ["R1", "R2"] }', 'did this happen: gear = "R1" or "R2"'),
        ('after = { signal = "engine_rpm", max = 100 }', "did this happen: engine_rpm is at most 100"),
        ('after = { gear = "N" }\nwithin_s = 9', "cut each of its 2 windows short; leave 9 s for it"),
        ('while = { signal = "bus.DM1.count", min = 1 }', "the target has no bus; use one that has"),
    ],
)
def test_a_signal_that_was_judged_on_nothing_fails_the_campaign_and_says_why(campaign, keys, reason):
    standing = campaign(NEUTRAL + RELEASE + keys, exits=(1,))["R1"]
    assert (standing["verdict"], standing["judged"], standing["worst_value"]) == ("failed", 0, None)
    assert reason in standing["reason"]


def test_faults_true_holds_a_measure_under_an_injected_fault(campaign):
    faulty = UPSHIFT + 'faults = ["engine-data-stale"]\n' + OWN + 'measure = "shift_time_s"\nmax = 0.001\n'
    assert [campaign(faulty + more)["R1"]["failed_runs"] for more in ("", "faults = true")] == [0, 1]


def test_watching_changes_nothing_of_a_run_and_reads_what_its_trace_has(bench):
    own = validate(Requirement, {"id": "R", "signal": "input.engine_speed", "min": 0})
    shift = scenario({"gear": "F4"}, {"after_s": 40}, gear="F3", load=0.4)  # longer than one piece
    plain, traced, watched = bench.run(shift), bench.run(shift, trace=True), bench.run(shift, watch=[own])
    assert plain.output_digest == watched.output_digest
    assert watched.watched["R"].worst.value == traced.trace["input.engine_speed"].min()


def test_distance_and_rollback_are_the_integrals_of_the_speed(bench):
    rolling = scenario({"at_s": 0.5, "gear": "F2", "brake": 0}, {"at_s": 5}, slope_percent=20, brake=1)
    trace = bench.run(rolling, trace=True).trace
    distance_m = np.cumsum(trace["vehicle_speed_kmh"]) / 3600
    assert trace["distance_m"] == pytest.approx(distance_m, abs=1e-9) and distance_m[-1] > 1
    assert trace["rollback_m"].max() == pytest.approx(-distance_m.min(), abs=1e-3) and distance_m.min() < -0.05
    assert trace["rollback_m"][-1] == 0


def test_an_event_comes_within_a_tick_of_its_condition(bench):
    slow = {"signal": "input.engine_speed", "max": 180}
    run = bench.run(scenario({"throttle": 0.3}, {"when": slow, "after_s": 0.1, "gear": "F4"}, gear="F3"), trace=True)
    came_s = run.trace["time_s"][np.argmax(run.trace["input.engine_speed"] <= 180)]
    assert came_s > 0.5 and 0 <= run.shifts[0].requested_s - 0.1 - came_s <= 0.005


def test_a_condition_that_never_comes_fails_the_run_and_leaves_the_rest_undone(bench):
    never = {"when": {"signal": "engine_rpm", "min": 9000}, "timeout_s": 2, "gear": "F4"}
    run = bench.run(scenario(never, {"gear": "N"}, gear="F3"))
    (failure,) = run.failures
    assert "engine_rpm is at least 9000, which did not come within timeout_s (2)" in failure
    assert not run.shifts and run.simulated_s == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize(
    ("events", "met", "unmet"),
    [
        ([{"gear": "F7"}], ["engaged", "no_fault", "normal"], ["refused", "oil_hot", "limp_home"]),
        ([{"gear": "F1"}], ["refused"], ["engaged"]),
        ([{"fault": "oil-pressure-low"}], ["oil_pressure", "shutdown"], ["no_fault", "normal", "engaged"]),
    ],
)
def test_a_scenario_fails_without_the_outcome_that_it_expects(bench, events, met, unmet):
    for outcomes in (met, *([each] for each in unmet)):
        run = bench.run(scenario(*events, expect=outcomes, gear="F8", throttle=0.6, load=0.1))
        assert ("expected outcome" in {each.requirement for each in run.problems}) == (outcomes != met), outcomes


def test_an_expected_refusal_is_not_needless_and_an_outcome_needs_its_output(plain_bench, ideal_tractor):
    bench = plain_bench(ideal_tractor, refused_gear=4)
    plain, refused, mode = (
        bench.run(scenario({"gear": "F4"}, expect=expect, gear="F3", load=0.3)) for expect in ((), "refused", "normal")
    )
    assert [each.requirement for each in plain.problems] == ["no needless refusal"] and refused.passed
    assert "the controller has no output mode" in mode.failures[-1]


def test_an_expectation_that_no_run_came_to_fails_the_campaign(campaign):
    both = "".join(UPSHIFT.replace('"up"', f'"{name}"') + 'expect = "engaged"\n' for name in "ab")
    assert campaign(both, exits=(0,))["expected outcome"]["judged"] == 2
    assert "judged on nothing in" in campaign(both, "--runs", 1, exits=(1,))["expected outcome"]["reason"]


@pytest.mark.parametrize(
    ("plan", "problem"),
    [
        (UPSHIFT + RELEASE.replace("forward", "foward"), "is no column of the trace; did you mean forward_torque_nm?"),
        (UPSHIFT + RELEASE + 'after = { signal = "engine_rmp", min = 1 }', "after.signal: "),
        (UPSHIFT + RELEASE + 'after = { gear = "F9" }', '"R1": after: '),
        (UPSHIFT + DROOP.replace("engine_rpm", "engine_droop_rpm"), 'write signal = "engine_rpm", relative = true'),
        (UPSHIFT + 'events = [{ when = { signal = "oil", min = 1 } }]', "did you mean oil_c?"),
        (UPSHIFT + 'events = [{ bus = "drop", message = "EEC1" }]', "has no bus to disturb"),
    ],
)
def test_what_the_vehicle_or_the_target_lacks_is_refused_before_the_campaign_starts(campaign, plan, problem):
    (error,) = campaign(plan, exits=(2,))
    assert error.startswith("plan.toml: ") and problem in error and not Path("out").exists()


@pytest.mark.parametrize(
    ("plan", "problem"),
    [
        ('[[requirement]]\nsignal = "x"\nmax = 1', "requirement[1] needs an id or a name"),
        (OWN + "max = 1", "needs exactly one of measure, signal and expect"),
        (OWN + 'signal = "x"', "needs a max, a min or both"),
        (RELEASE + "equals = 1", "equals cannot go with min or max"),
        (RELEASE + "magnitude = true\nmin = -10", "magnitude is never below 0"),
        (RELEASE + 'kinds = ["upshift"]', "kinds goes with measure, not with signal"),
        (OWN + 'measure = "flare_rpm"\nmax = 1\nwithin_s = 1', "within_s goes with signal, not with measure"),
        (RELEASE + "faults = false", "faults cannot be false"),
        (RELEASE + "reach = true", "reach needs within_s"),
        (RELEASE + "after = {}", "after must name an event"),
        (RELEASE + 'after = "N"', 'after ("N") must be a table of keys'),
        (RELEASE + 'after = { gaer = "N" }', "after.gaer is nothing that an event does; did you mean gear?"),
        (RELEASE + 'after = { fault = "solenoid-opn" }', 'after.fault ("solenoid-opn") is unknown; did you mean'),
        (RELEASE + "after = { min = 1 }", "after.signal is missing"),
        (RELEASE + 'while = { signal = "x" }', "while needs a max"),
        (RELEASE + 'name = "a"\n' + RELEASE + 'name = "b"', 'the requirement id "R1" is used twice'),
        ('expect = "refuse"', 'scenario[1].expect ("refuse") is no outcome; did you mean refused?'),
    ],
)
def test_a_mistake_in_a_requirement_is_named(plan, problem):
    with pytest.raises(InputError) as refusal:
        validate(Plan, parse_toml(f"format = 1\n{UPSHIFT}{plan}"))
    assert len(refusal.value.problems) == 1 and problem in str(refusal.value)


@pytest.mark.parametrize(
    ("event", "problem"),
    [
        ({"timeout_s": 1}, "timeout_s needs a condition"),
        ({"when": {"signal": "x"}}, "when needs a max"),
        ({"bus": "drop"}, "bus needs the message to drop"),
        ({"message": "EEC1"}, "message needs bus"),
        ({"bus": "corrupt", "message": "EEC1.X", "value": "eror"}, "value (\"eror\") must be 'error' or"),
    ],
)
def test_a_mistake_in_an_event_is_named(event, problem):
    with pytest.raises(InputError) as refusal:
        scenario(event)
    assert len(refusal.value.problems) == 1 and problem in str(refusal.value)


@pytest.mark.parametrize(
    ("plan", "problem"),
    [
        (RELEASE.replace("forward", "foward"), "did you mean forward_torque_nm?"),
        (RELEASE.replace("forward_torque_nm", "bus.DM1.spn"), "a tuning runs without a bus"),
        ('expect = "engaged"', 'the expect of scenario "up" cannot be judged'),
    ],
)
def test_a_tuning_refuses_what_it_could_never_judge_before_any_work(tmp_path, command, plan, problem):
    (file := tmp_path / "plan.toml").write_text(f"format = 1\n{UPSHIFT}{plan}")
    (error,) = command("tune", TRACTOR, "--plan", file, "--out", tmp_path / "t.toml", exits=(2,))["errors"]
    assert problem in error and list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize("commissioned", [False, True])
def test_a_tunings_search_holds_each_candidate_to_a_signal(commissioned):
    job, own = campaign_job(TRACTOR, None, 0, "c", None), Requirement(id="R1", signal="d_temperature_c", max=81)
    study = Study(replace(job, plan=full_plan(job.vehicle, [own])), "balanced", 1)
    case = Case("upshift", {}, scenario({"gear": "F4"}, gear="F3", load=0.6), study.bench.nominal, commissioned)
    trial = run_case(study, job.calibration, case)
    assert trial.uses["R1"] > 1 and "d_temperature_c was" in trial.failures["R1"]


def test_a_dropped_message_ages_on_the_bus_and_the_code_that_it_provokes_is_not_false(tmp_path):
    drop = {"at_s": 1, "bus": "drop", "message": "EEC1", "duration_s": 0.5}
    lost = {"name": "lost", "start": {"gear": "F3", "load": 0.3}, "events": [drop], "expect": "engine_data_stale"}
    age = {"id": "age", "signal": "bus.EEC1.age_ms", "after": {"bus": "drop"}, "max": 600}
    plan = {"format": 1, "scenario": [lost], "requirement": [age]}
    document = slipwork.run_campaign(TRACTOR, plan, out=tmp_path, target="host,j1939")
    assert document["passed"], document["failures"]
    assert document["requirements"][-1]["worst_value"] == pytest.approx(500, abs=25)


def test_a_corrupted_signal_has_its_value_while_that_lasts_and_an_event_can_wait_for_it(tractor):
    corrupt = {"at_s": 1, "bus": "corrupt", "message": "EEC1.engine_speed", "value": 1234, "duration_s": 0.2}
    seen = {"when": {"signal": "bus.EEC1.engine_speed", "equals": 1234}, "gear": "N"}
    with Bench(tractor, "host,j1939") as bench:
        run = bench.run(scenario(corrupt, seen, gear="F3", load=0.3), trace=True)
    times_s = run.trace["time_s"][run.trace["bus.EEC1.engine_speed"] == 1234]
    assert (times_s[0], times_s[-1], run.shifts[0].requested_s) == pytest.approx((1, 1.2, 1), abs=0.03)
