"""`tune`, from the command line. One small tuning serves most of these."""

import io
import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from controller.timing import load_timing
from controller.vehicle import load_vehicle, shipped_vehicles
from slipwork.cli import main
from tests.pages import PHONE, browsing, needs_browser, resize

SMALL = ["--shift", "F3:F4", "--effort", "0.1", "--prefer", "durability"]
PLAN = 'format = 1\n[[scenario]]\nname = "my upshift"\nshift = "F3:F4"\n[[requirement]]\n'


def command(*words, exits=(0,)):
    with redirect_stdout(io.StringIO()) as printed:
        assert main([*map(str, words), "--json"]) in exits
    return json.loads(printed.getvalue())


@pytest.fixture(scope="module")
def vehicle(tmp_path_factory):
    path = tmp_path_factory.mktemp("vehicle") / "tractor.toml"
    text = shipped_vehicles()["row-crop-150kw"].read_text("utf-8")
    path.write_text(text.replace("Row-crop", "<img src=x> </script>"), "utf-8")
    return path


@pytest.fixture(scope="module")
def tuning(vehicle):
    return command("tune", vehicle, *SMALL, "--workers", 1, "--out", vehicle.parent / "timing.toml", exits=(0, 1))


@pytest.mark.slow
def test_the_three_controllers_meet_the_same_draws_and_the_change_is_reported(tuning):
    tables = [pq.read_table(tuning[name]["runs_table"]) for name in ("before", "after", "fixed_ramp")]
    draws = [table.select([name for name in table.column_names if name.startswith("value.")]) for table in tables]
    assert draws[0].to_pylist() == draws[1].to_pylist() == draws[2].to_pylist()
    assert set(draws[0]["value.shift"].to_pylist()) == {"F3:F4"}
    assert len({tuning[name]["digest"] for name in ("before", "after", "fixed_ramp")}) == 3
    before, after = (tuning[name]["slip_work_j"]["p95"] for name in ("before", "after"))
    assert tuning["p95_change_percent"]["before"]["slip_work_j"] == pytest.approx(100 * (after / before - 1), abs=0.1)
    assert tuning["search"]["fixed_ramp"]["simulated_s"] >= tuning["search"]["after"]["simulated_s"]


@pytest.mark.slow
def test_each_comfort_measure_is_given_before_and_after_and_is_held_near_the_untuned(tuning):
    found = {entry["measure"]: entry for entry in tuning["comfort"]}
    assert list(found) == ["torque_hole", "flare_rpm", "engine_droop_rpm", "tie_up_j"]
    for measure, entry in found.items():
        values = {
            name: np.array(pq.read_table(tuning[name]["shifts_table"])[measure].to_pylist(), float)
            for name in ("before", "after", "fixed_ramp")
        }
        for name, own in values.items():
            assert entry[name]["p95"] == pytest.approx(np.nanpercentile(own, 95))
            assert entry[name]["added"] == pytest.approx(np.nanpercentile(own - values["before"], 95))
        assert entry["after"]["added"] <= entry["most_added"]


@pytest.mark.slow
def test_no_stored_file_holds_a_path_of_this_computer(tuning, vehicle):
    stored = [path for path in vehicle.parent.rglob("*") if path.is_file()]
    assert len(stored) > 30
    assert [path for path in stored if vehicle.parent.name.encode() in path.read_bytes()] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("requirement", "problem"),
    [
        (
            'measure = "torque_hole"\nkinds = ["launch"]',
            '"mine" is not met in the standard campaign (judged on nothing',
        ),
        ('measure = "slip_work_j"\nkinds = ["launch"]', "runs failed in the standard campaign"),  # untuned too
    ],
)
def test_a_requirement_that_is_broken_or_judged_on_nothing_fails_the_tuning(tmp_path, requirement, problem):
    (tmp_path / "plan.toml").write_text(f'{PLAN}name = "mine"\nmax = 1\n{requirement}')
    words = ["--shift", "F3:F4", "--effort", 0.05, "--plan", tmp_path / "plan.toml", "--out", tmp_path / "t.toml"]
    failed = command("tune", "row-crop-150kw", *words, exits=(1,))
    assert any(problem in each for each in failed["problems"]["after"])
    report = Path(failed["report"]).read_text("utf-8")
    assert "<h1>Tuned, but not every requirement is met" in report and tmp_path.name not in report


def test_a_requirement_for_a_scenario_of_the_plan_is_refused_before_any_work(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(f'{PLAN}name = "cool"\nmeasure = "slip_work_j"\nmax = 1\nscenarios = ["my upshift"]')
    (error,) = command("tune", "row-crop-150kw", "--plan", plan, "--out", tmp_path / "t.toml", exits=(2,))["errors"]
    assert error.startswith(f'{plan}: requirement "cool" cannot be judged')
    assert list(tmp_path.iterdir()) == [plan]


@pytest.mark.slow
def test_the_file_is_the_timing_that_was_judged(tuning, vehicle):
    folder = Path(tuning["after"]["report"]).parent
    assert command("replay", folder, 3, "--timing", tuning["timing"], exits=(0, 1))["same_as_recorded"]
    (fixed,) = load_timing(Path(tuning["fixed_ramp_timing"]), load_vehicle(vehicle)).timing
    assert len(set(fixed.paces)) == 1
    assert fixed.ramp_ms == tuning["shifts"][0]["fixed_ramp"]["ramp_ms"]


@pytest.mark.slow
def test_nothing_of_the_user_is_overwritten(tuning, vehicle, tmp_path):
    text = Path(tuning["timing"]).read_text("utf-8")
    for content, machine, shift, message in (
        (text + "# mine\n", vehicle, "F3:F4", "already exists"),
        (text, vehicle, "F1:F2", "also times F3:F4"),
        (text, "compact-40kw", "F3:F4", "is the timing of another vehicle"),
    ):
        (tmp_path / "t.toml").write_text(content, "utf-8")
        assert (
            message in command("tune", machine, "--shift", shift, "--out", tmp_path / "t.toml", exits=(2,))["errors"][0]
        )
        assert (tmp_path / "t.toml").read_text("utf-8") == content


@pytest.mark.slow
def test_an_edited_report_is_kept(tuning, vehicle, tmp_path):
    folder = shutil.copytree(Path(tuning["report"]).parent, tmp_path / "t-report")
    with (folder / "report.html").open("a") as report:
        report.write("<p>Approved")
    (error,) = command("tune", vehicle, *SMALL, "--out", tmp_path / "t.toml", exits=(2,))["errors"]
    assert error.startswith(f"{folder / 'report.html'}: already exists")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--shift", "F1:F3"], "adjacent gears"),
        (["--shift", "pto:off:pto_1000"], "no timing of their own"),
        (["--effort", "nan"], "must be from 0.05 to 100"),
        (["--workers", "0"], "must be from 1"),
        (["--seed", "-1"], "must be from 0"),
        (["--prefer", "speed"], "comfort"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, words, message):
    assert message in command("tune", "row-crop-150kw", "--out", tmp_path / "t.toml", *words, exits=(2,))["errors"][0]
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_same_seed_gives_the_same_file_on_any_number_of_workers(tuning, vehicle, tmp_path):
    again = command("tune", vehicle, *SMALL, "--workers", 3, "--out", tmp_path / "t.toml", exits=(0, 1))
    assert (tmp_path / "t.toml").read_bytes() == Path(tuning["timing"]).read_bytes()
    assert again["fixed_ramp"]["digest"] == tuning["fixed_ramp"]["digest"]


@pytest.mark.slow
def test_one_shift_is_tuned_into_a_file_that_keeps_the_others(tuning, vehicle, tmp_path, capsys):
    path = shutil.copy(tuning["timing"], tmp_path)
    assert main(["tune", str(vehicle), "--shift", "F2:R2", "--effort", "0.05", "--timing", path, "--out", path]) < 2
    kept, added = tomllib.loads(Path(path).read_text("utf-8"))["timing"]
    assert [kept] == tomllib.loads(Path(tuning["timing"]).read_text("utf-8"))["timing"]
    assert added["shifts"] == ["N:R2"]
    assert "launches and reversals" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_best_so_far(tmp_path, stop):
    words = [
        "tune",
        "row-crop-150kw",
        "--shift",
        "F3:F4",
        "--prefer",
        "durability",
        "--workers",
        "1",
        "--out",
        "t.toml",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "slipwork", *words],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        next(line for line in child.stderr if line.startswith("searching: 2 of 4"))
        child.send_signal(stop)
        assert "has the best so far" in child.stderr.read()
    assert child.returncode == 130
    lightest, *_, second, heaviest = load_timing(tmp_path / "t.toml", load_vehicle("row-crop-150kw")).timing[0].paces
    assert lightest[:6] == (100,) * 6
    assert {second, heaviest} != {lightest}


@pytest.mark.slow
@needs_browser
def test_the_report_opens_offline_with_its_front_and_maps(tuning):
    with browsing(tuning["report"]) as page:
        assert "<img src=x> </script>" in page.inner_text("header")
        assert page.inner_text("h1") == tuning["headline"]
        assert "torque hole" in page.inner_text("#comfort")
        page.select_option("#measure", "torque_hole")
        for band in (4, 2):
            page.select_option("#band", index=band)
            for chart in ("#bars .bars path", "#front .points path", "#heat-map image", "#jerk-map .points path"):
                assert page.locator(chart).count() > 0, chart
        resize(page, PHONE)
        page.locator("#campaigns a").nth(1).click()
        assert "runs" in page.inner_text("h1")
