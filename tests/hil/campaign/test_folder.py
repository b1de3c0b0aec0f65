"""A results folder loses nothing, says nothing stale, and can be moved."""

import json
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from junitparser import JUnitXml

from controller.errors import InputWarning
from controller.vehicle import shipped_vehicles
from hil.campaign.conduct import Options, conduct
from slipwork.simulation import campaign_job

TRACTOR = "row-crop-150kw"
ANY_VERDICT = (0, 1)
FEW = ["--runs", 3, "--out", "out"]
FAILING = 'format = 1\n[[scenario]]\nname = "up"\nshift = "F3:F4"\n'
FAILING += '[[requirement]]\nname = "cool"\nmeasure = "slip_work_j"\nmax = 1\n'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def tractor_with(old, new):
    Path("edited.toml").write_text(shipped_vehicles()[TRACTOR].read_text("utf-8").replace(old, new, 1), "utf-8")
    return "edited.toml"


def stop_after(runs):
    def progress(done, total):
        if done >= runs:
            raise KeyboardInterrupt

    return progress


def test_no_file_holds_its_own_place_and_its_replay_commands_work_after_a_move(command, tmp_path, monkeypatch):
    Path("plan.toml").write_text(FAILING)
    command("campaign", TRACTOR, "--plan", tmp_path / "plan.toml", "--out", tmp_path / "out", exits=(1,))
    (row,) = pq.read_table("out/runs.parquet").to_pylist()
    texts = [str(row).encode(), *contents("out").values()]
    assert not any(
        place.encode() in text for text in texts for place in (str(tmp_path), str(Path(__file__).parents[3]))
    )
    monkeypatch.chdir(shutil.move("out", "moved"))
    assert command(*shlex.split(row["replay"])[1:], exits=(1,))["same_as_recorded"]
    assert all(row["replay"].encode() in contents(".")[name] for name in ("report.html", "junit.xml", "campaign.json"))


@pytest.mark.parametrize("other", [lambda: "compact-40kw", lambda: tractor_with('"forward"', '"ahead"')])
def test_another_vehicles_results_are_replaced_only_by_force(command, other):
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    before = contents("out")
    (error,) = command("campaign", other(), *FEW, exits=(2,))["errors"]
    assert "another vehicle" in error and "--force" in error
    assert contents("out") == before
    command("campaign", other(), *FEW, "--force", exits=ANY_VERDICT)
    assert contents("out")["inputs.json"] != before["inputs.json"]


def test_the_results_of_the_same_vehicle_are_replaced_after_an_edit(command):
    before = command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    assert (
        command("campaign", tractor_with("mass_kg = 9000", "mass_kg = 9500"), *FEW, exits=ANY_VERDICT)["digest"]
        != before["digest"]
    )


def test_a_report_that_the_user_has_edited_is_kept_and_one_with_other_line_ends_is_still_ours(command):
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    report = Path("out/report.html")
    report.write_bytes(report.read_bytes().replace(b"\n", b"\r\n"))
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    report.write_bytes(report.read_bytes() + b"<p>Signed off</p>")
    assert "--force" in command("campaign", TRACTOR, *FEW, exits=(2,))["errors"][0]
    assert report.read_bytes().endswith(b"Signed off</p>")


def test_results_without_a_manifest_are_still_ours(command):
    shutil.copytree(Path(__file__).parents[2] / "format_1/real_law/campaign", "out")
    assert command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)["runs"] == 3


@pytest.mark.parametrize("baseline", ["out", "out/../out"])
def test_a_campaign_does_not_replace_its_own_baseline(command, baseline):
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    before = contents("out")
    assert "baseline" in command("campaign", TRACTOR, *FEW, "--baseline", baseline, "--force", exits=(2,))["errors"][0]
    assert contents("out") == before


def assert_says_unfinished(command):
    summary = json.loads(Path("out/campaign.json").read_text())
    assert (summary["passed"], summary["unfinished"]) == (False, True)
    assert JUnitXml.fromfile("out/junit.xml").failures == 1
    assert "<h1>Unfinished</h1>" in Path("out/report.html").read_text("utf-8")
    for words in (["replay", "out", 0], ["campaign", TRACTOR, "--runs", 3, "--baseline", "out", "--out", "new"]):
        assert "unfinished" in command(*words, exits=(2,))["errors"][0]


def test_a_rerun_that_is_interrupted_says_that_it_is_unfinished_until_it_is_resumed(command):
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    with pytest.raises(KeyboardInterrupt):
        conduct(campaign_job(TRACTOR, None, 1, "c", None), Path("out"), Options(3, progress=stop_after(1)))
    assert_says_unfinished(command)
    assert "another vehicle" in command("campaign", "compact-40kw", *FEW, exits=(2,))["errors"][0]
    assert command("campaign", TRACTOR, *FEW, "--seed", 1, exits=ANY_VERDICT)["runs"] == 3
    assert "unfinished" not in json.loads(Path("out/campaign.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "exit_code"), [(signal.SIGTERM, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_so_does_one_that_is_terminated(command, stop, exit_code):
    command("campaign", TRACTOR, *FEW, exits=ANY_VERDICT)
    with subprocess.Popen(
        [sys.executable, "-m", "slipwork", "campaign", TRACTOR, "--runs=90000", "--out=out"]
    ) as rerun:
        while not list(Path("out").glob(".unfinished-*/0-100")) and rerun.poll() is None:
            time.sleep(0.02)
        rerun.send_signal(stop)
    assert rerun.returncode == exit_code
    assert_says_unfinished(command)


def test_a_curve_file_of_the_plan_is_stored_with_the_results_and_an_edit_starts_them_afresh(command):
    def write_curve(peak_nm):
        Path("curve.csv").write_text(f"rpm,Nm\n850,560\n1500,{peak_nm}\n2100,682\n")

    def campaign(out, progress=lambda *_: None):
        options = Options(101, progress=progress, in_this_process=True)
        return conduct(campaign_job(TRACTOR, "plan.toml", None, "c", None), Path(out), options)

    Path("plan.toml").write_text(
        'format = 1\n[[scenario]]\nname = "lugged"\nshift = "F4:F3"\nstart = { load = 1.1 }\n'
        'grid = { "engine.full_load" = ["curve.csv"] }'
    )
    write_curve(920)
    with pytest.raises(KeyboardInterrupt):
        campaign("out", lambda *_: stop_after(1)(len(list(Path("out").glob(".unfinished-*/0-100"))), 0))
    write_curve(850)
    with pytest.warns(InputWarning, match="other inputs"):
        assert campaign("out")["resumed_runs"] == 0
    assert len(set(pq.read_table("out/runs.parquet")["output_digest"].to_pylist())) == 1
    Path("curve.csv").unlink()
    assert command("replay", "out", 0, exits=(0, 1))["same_as_recorded"]
