import json
import os
import shlex
import shutil
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest
from junitparser import JUnitXml

from controller.errors import InputError
from hil.campaign.conduct import Options, conduct
from hil.campaign.runner import Runner
from hil.results import junit
from hil.results.baseline import compare
from hil.results.columns import Columns
from hil.results.folder import Parts, claimed, read_runs
from hil.results.report.charts import drivers, gear_map
from hil.results.summary import Summary
from slipwork.cli import main
from tests.pages import PHONE, browsing, needs_browser, resize


@pytest.fixture(scope="module")
def summary(finished, job_of):
    return Summary(job_of().plan, finished[0] / "runs.parquet", finished[0] / "shifts.parquet", {})


def test_the_summary_is_what_the_tables_hold(finished):
    out, document = finished
    runs, shifts = (pq.read_table(out / f"{name}.parquet").to_pydict() for name in ("runs", "shifts"))
    assert runs["run"] == shifts["run"] == list(range(260))
    assert 0 < document["failed"] == runs["passed"].count(False) < document["runs"] == 260
    assert document["simulated_s"] == pytest.approx(sum(runs["simulated_s"]))
    work_j = shifts["slip_work_j"]
    assert document["slip_work_j"] == {"p50": np.median(work_j), "p95": np.percentile(work_j, 95), "max": max(work_j)}
    assert json.loads((out / "campaign.json").read_text())["digest"] == document["digest"]
    assert json.loads(pq.read_schema(out / "runs.parquet").metadata[b"made_by"]) == document["made_by"]
    assert not list(out.glob(".unfinished*"))


def test_a_plans_own_requirements_fail_runs_or_the_campaign(finished):
    out, document = finished
    shifts = pq.read_table(out / "shifts.parquet").to_pydict()
    standing = {requirement["name"]: requirement for requirement in document["requirements"]}
    assert standing["flare"]["failed_runs"] == sum(flare > 100 for flare in shifts["flare_rpm"]) > 0
    assert standing["flare"]["margin"] == pytest.approx(1 - max(shifts["flare_rpm"]) / 100)
    margin = 1 - sorted(shifts["slip_work_j"])[129] / 9000
    assert standing["mostly cool"]["margin"] == pytest.approx(margin)
    assert (standing["mostly cool"]["verdict"], standing["mostly cool"]["failed_runs"]) == (
        "passed" if margin > 0 else "failed",
        0,
    )
    assert standing["fault reaction"]["verdict"] == "not judged"


def test_junit_has_a_case_for_each_run_with_its_replay_command(finished):
    out, document = finished
    (suite,) = JUnitXml.fromfile(str(out / "junit.xml"))
    runs = [case for case in suite if case.name.startswith("run ")]
    assert (len(runs), sum(not case.is_passed for case in runs)) == (260, document["failed"])
    assert runs[3].classname == "up <img src=x onerror=alert(1)>"
    assert shlex.split(runs[3].system_out) == ["slipwork", "replay", ".", "3"]


def test_a_large_campaigns_junit_folds_its_passing_runs(summary, finished, tmp_path, monkeypatch):
    monkeypatch.setattr(junit, "MAX_CASES", 10)
    (tmp_path / "junit.xml").write_text(junit.junit_text(summary, None, {"name": "\x00"}), "utf-8")
    (suite,) = JUnitXml.fromfile(str(tmp_path / "junit.xml"))
    names = [case.name for case in suite]
    assert names[10:12] == [f"{260 - finished[1]['failed']} passing runs", "further failures"]


def test_the_printed_command_replays_a_failure_exactly_on_another_target(finished, capsys):
    failure = finished[1]["failures"][0]
    assert main([*shlex.split(failure["replay"])[1:], "--target", "python", "--json"]) == 1
    again = json.loads(capsys.readouterr().out)
    assert again["same_as_recorded"]
    assert again["failures"] == failure["failures"]


def test_replay_names_a_run_or_folder_that_is_not_there(finished, tmp_path, capsys):
    assert main(["replay", str(finished[0]), "260"]) == main(["replay", str(tmp_path), "0"]) == 2
    (tmp_path / "inputs.json").write_text((finished[0] / "inputs.json").read_text()[:-500])
    assert main(["replay", str(tmp_path), "0"]) == 2
    errors = capsys.readouterr().err
    assert "runs 0 to 259" in errors and "no finished campaign" in errors and "damaged" in errors


@pytest.mark.parametrize("damage", ["torn", "sorted", "cut down"])
def test_a_table_of_runs_that_was_changed_is_named_before_anything_runs(finished, job_of, tmp_path, command, damage):
    path = shutil.copytree(finished[0], tmp_path / "old") / "runs.parquet"
    table, data = pq.read_table(path), path.read_bytes()
    if damage == "torn":
        path.write_bytes(data[:10] + bytes(3000) + data[3010:])
    else:
        pq.write_table(table.sort_by("slip_work_j") if damage == "sorted" else table.select(["run", "passed"]), path)
    assert command("replay", path.parent, 1, exits=(2,))["errors"][0].startswith(f"{path}: ")
    with pytest.raises(InputError, match="run its campaign again"):
        conduct(job_of(), tmp_path / "new", Options(baseline=path.parent))
    assert not (tmp_path / "new").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep their paths in Unicode")
def test_a_folder_named_in_a_legacy_code_page_takes_results(job_of, tmp_path):
    out, job = tmp_path / os.fsdecode("résultats".encode("cp1252")), job_of()
    Parts(out, job).write(range(2), Runner(job).chunk(range(2)))  # so that no worker must start
    (mine := out / ".unfinished-notes").mkdir()
    assert conduct(job, out, Options(runs=2))["runs"] == read_runs(out).count == 2
    assert mine.is_dir()


def test_load_is_found_to_drive_the_failures_and_an_idle_value_is_not(summary):
    keys = [chart["key"] for chart in drivers(summary)["charts"]]
    assert keys[0] == "load"
    assert "vehicle.driveline_damping_ratio" not in keys


def test_the_map_counts_every_failed_shift_in_its_cell(summary, tractor):
    chart = gear_map(summary, tractor)
    shifts = [row for row in summary.shifts.rows(list(range(260))) if not row["passed"] and row["shift"] == "F7:F8"]
    assert chart["shifts"] == ["F3:F4", "F7:F8"]
    assert (
        chart["layers"][3]["cells"][chart["loads"].index(0.6)][1]
        == sum(0.55 < row["load"] < 0.65 for row in shifts)
        > 0
    )


def test_a_worse_controller_is_a_regression_and_a_better_one_is_not(finished, job_of, tmp_path):
    worse = conduct(job_of(overlap_ms=100), tmp_path / "out", Options(runs=100, baseline=finished[0]))
    assert any("passed before and now fail" in line for line in worse["regressions"])
    assert any("jerk" in line for line in worse["regressions"])
    earlier = Columns(finished[0] / "runs.parquet"), finished[0] / "shifts.parquet"
    assert compare(finished[0], *earlier, 5) == []
    assert not any(change.regression for change in compare(tmp_path / "out", *earlier, 5) if "jerk" in change.figure)


@pytest.mark.parametrize(
    ("column", "label", "more"),
    [
        ("torque_hole", "torque hole", 0.3),
        ("flare_rpm", "flare", 100),
        ("engine_droop_rpm", "engine droop", 100),
        ("tie_up_j", "tie-up energy", 5000),
    ],
)
def test_each_measure_of_comfort_is_held_to_the_baseline(finished, tmp_path, column, label, more):
    shifts = pq.read_table(finished[0] / "shifts.parquet")
    worse = shifts.drop_columns(column).append_column(column, [shifts[column].to_numpy() + more])
    pq.write_table(worse, tmp_path / "shifts.parquet")
    changes = compare(finished[0], Columns(finished[0] / "runs.parquet"), tmp_path / "shifts.parquet", 5)
    assert [(change.figure.partition(" (")[0], change.regression) for change in changes] == [
        (f"p50 {label}", True),
        (f"p95 {label}", True),
    ]
    assert changes[0].after - changes[0].before == pytest.approx(more)


def test_a_baseline_of_other_draws_is_refused(finished, job_of, tmp_path):
    with pytest.raises(InputError, match="seed 0, not 1"):
        conduct(job_of(seed=1), tmp_path, Options(baseline=finished[0]))
    with pytest.raises(InputError, match="not a campaign's result"):
        conduct(job_of(), tmp_path, Options(baseline=tmp_path / "empty"))


@pytest.mark.parametrize("name", ["report.html", "runs.parquet"])
def test_a_users_own_file_is_not_overwritten(job_of, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="--force"):
        conduct(job_of(), tmp_path, Options())
    assert (tmp_path / name).read_text() == "mine"


def test_two_campaigns_cannot_share_a_folder(job_of, tmp_path):
    with claimed(tmp_path), pytest.raises(InputError, match="another campaign"):
        conduct(job_of(), tmp_path, Options())


@pytest.mark.slow
@needs_browser
def test_the_report_opens_offline_with_no_error_and_names_stay_text(finished):
    with browsing(finished[0] / "report.html") as page:
        page.locator("nav button").nth(2).click()
        page.select_option("#map-layer", index=3)
        assert page.inner_text("h1") == f"Failed: {finished[1]['failed']} of 260 runs"
        assert "Ramp <b>&amp;</b> </script>" in page.inner_text("header")
        assert "handover" in page.text_content("#run-plot .legend")
        for chart in ("#run-plot .scatterlayer path", "#map image", "#drivers .bars path", "#distributions .bars path"):
            assert page.locator(chart).count() > 0, chart
        assert page.locator("img, [data-title*=Cloud], [data-title*=Share]").count() == 0
        resize(page, PHONE)
