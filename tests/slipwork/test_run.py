"""`run`, `campaign` and `demo` with the shipped control law, and the same from Python and pytest."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import controller.tcu
import slipwork
from controller.vehicle import starting_text
from slipwork.cli import main

UPSHIFT = ["run", "row-crop-150kw", "--shift", "F3:F4", "--load", "0.4"]


def test_run_reports_the_promised_keys_and_python_gives_the_same(command):
    run = command(*UPSHIFT)
    assert (run["passed"], run["failures"], run["final_gear"], run["refused"]) == (True, [], "F4", 0)
    assert all(
        run[key] > 0
        for key in ("shift_time_s", "ramp_s", "overlap_s", "slip_work_j", "predicted_slip_work_j", "peak_jerk_m_s3")
    )
    assert command(*UPSHIFT, "--target", "python") == run == slipwork.run_scenario("row-crop-150kw", "F3:F4", load=0.4)


def test_python_takes_numpys_numbers_and_whole_floats_as_plain_ones(monkeypatch):
    monkeypatch.setattr("slipwork.simulation.conduct", lambda job, _, how: (job.text, repr((how.runs, how.workers))))

    def inputs(masses, **options):
        plan = {"format": 1, "scenario": [{"name": "up", "shift": "F3:F4", "grid": {"vehicle.mass_kg": masses}}]}
        return slipwork.run_campaign("row-crop-150kw", plan, out="unused", **options)

    expected = inputs([9000, 9500], runs=3, seed=1, workers=1)
    assert inputs(np.arange(9000, 10000, 500), runs=3.0, seed=np.int64(1), workers=np.int32(1)) == expected
    with pytest.raises(slipwork.InputError, match=r"runs \(2.5\) must be a whole number"):
        inputs([9000], runs=2.5)


def test_an_upshift_beyond_the_engine_is_refused_with_its_reason(command, capfd):
    upshift = ["run", "row-crop-150kw", "--shift", "F7:F8", "--load", "1.25"]
    run = command(*upshift)
    assert (run["final_gear"], run["refused"]) == ("F7", 1)
    assert "torque" in run["reason"]
    main(upshift)
    assert "F7:F8 was refused: " in capfd.readouterr().out


def test_a_failed_verdict_exits_with_1(command):
    run = command(*UPSHIFT, "--actual", "pack.speed.max_energy_j_per_cm2=0.5", exits=(1,))
    assert "clutch energy" in run["failures"][0]


def test_a_csv_trace_covers_every_step_of_every_shift_and_agrees_with_mdf(command, tmp_path):
    from asammdf import MDF

    run = command(*UPSHIFT, "--repeat", 5, "--trace", tmp_path / "a.csv", exits=(0, 1))
    with (tmp_path / "a.csv").open() as file:
        names = next(csv.reader(file))
    table = dict(zip(names, np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T, strict=True))
    assert table["time_s"] == pytest.approx(np.arange(1, round(1000 * run["simulated_s"]) + 1) / 1000)
    clutches = [name.removesuffix("_slip_rad_s") for name in names if name.endswith("_slip_rad_s")]
    work_j = sum((table[f"{name}_torque_nm"] * table[f"{name}_slip_rad_s"]).sum() for name in clutches) / 1000
    assert work_j == pytest.approx(sum(shift["slip_work_j"] for shift in run["shifts"]), rel=0.01)
    for _ in range(2):  # our own earlier trace may be replaced
        command(*UPSHIFT, "--repeat", 5, "--trace", tmp_path / "a.MF4", exits=(0, 1))
    with MDF(tmp_path / "a.MF4") as mdf:
        signal = mdf.get("d_temperature_c")
        assert (mdf.version, signal.unit, mdf.get("output.solenoid_ma[d]").unit) == ("4.10", "degC", "mA")
        assert signal.samples == pytest.approx(table["d_temperature_c"])
        assert signal.timestamps == pytest.approx(table["time_s"])
    assert len(list(tmp_path.iterdir())) == 2


def test_what_was_learned_carries_to_the_next_run(command, tmp_path):
    worn = [*UPSHIFT, "--repeat", 9, "--actual", "pack.speed.friction_dynamic=0.105"]
    fresh = command(*worn, exits=(0, 1))
    first, second = (command(*worn, "--learned", tmp_path / "memory.json", exits=(0, 1)) for _ in range(2))
    assert fresh["output_digest"] == first["output_digest"] != second["output_digest"]
    assert second["fault_codes"] == []


@pytest.mark.parametrize("flag", ["--trace", "--learned"])
def test_a_users_own_file_is_left_alone(command, tmp_path, flag):
    (tmp_path / "mine.csv").write_text("time_s,notes\n")
    assert "mine.csv" in command(*UPSHIFT, flag, tmp_path / "mine.csv", exits=(2,))["errors"][0]
    assert (tmp_path / "mine.csv").read_text() == "time_s,notes\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--actual", "pack.speed.frictoin_dynamic=0.1"], "did you mean friction_dynamic"),
        (["--target", "z80"], "no target"),
        (["--trace", "trace.xlsx"], ".csv or .mf4"),
        (["--throttle", "50"], "throttle"),
        (["--gear", "F1"], "leave one out"),
    ],
)
def test_bad_flags_exit_with_2(command, words, cause):
    assert cause in command(*UPSHIFT, *words, exits=(2,))["errors"][0]


@pytest.mark.parametrize(
    "words", [["--runs", "0"], ["--runs", "10000001"], ["--workers", "0"], ["--seed", "-1"], ["--plan", "absent.toml"]]
)
def test_a_campaign_with_a_bad_flag_writes_nothing(command, tmp_path, words):
    assert words[1] in command("campaign", "row-crop-150kw", "--out", tmp_path / "out", *words, exits=(2,))["errors"][0]
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_an_edited_law_that_crashes_fails_the_run(command, tmp_path):
    law = shutil.copytree(Path(controller.tcu.__file__).parent, tmp_path / "law")
    text = (law / "cycle.py").read_text("utf-8").replace("def step(", "def sound_step(")
    signature = text[text.index("def sound_step(") :].partition(":\n")[0].replace("sound_step", "step")
    body = "    sound_step(cal, state, inputs, outputs)\n    outputs.ramp_ms = 1000 // (4 - inputs.gear)\n"
    (law / "cycle.py").write_text(f"{text}\n\n{signature}:\n{body}", "utf-8")
    crashed = command(*UPSHIFT, "--controller", law, exits=(1,))
    assert "crashed" in crashed["failures"][0]
    assert crashed.keys() == command(*UPSHIFT).keys()


def test_the_demo_passes_and_leaves_the_c_and_the_report(tmp_path, capsys):
    code = main(["demo", "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert all(shift in printed for shift in ("F4:F5", "F8:F7", "N:F1", "F2:R2", "pto:off:pto_1000"))
    assert (tmp_path / "firmware" / "tcu.c").stat().st_size and (tmp_path / "report.html").stat().st_size
    assert code == 0, [line for line in printed.splitlines() if "FAILED" in line]


def test_the_demo_takes_any_vehicle_by_its_name_or_its_file(tmp_path, command):
    (tmp_path / "mine.toml").write_text(starting_text("converter-loader-150kw"), "utf-8")
    named, own = (
        command("demo", "--vehicle", vehicle, "--out", tmp_path / "demo", exits=(0, 1))
        for vehicle in ("converter-loader-150kw", tmp_path / "mine.toml")
    )
    assert named["digest"] == own["digest"] and "converter" in own["made_by"]["vehicle"] and own["shifts"] > 20
    assert "no such file" in command("demo", "--vehicle", "absent", exits=(2,))["errors"][0]


@pytest.mark.slow
def test_a_users_suite_gets_the_fixtures_and_a_failure_shows_how_to_replay_it(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        """
def test_upshift(slipwork_run):
    scenario = {"start": {"gear": "F3", "load": 0.4}, "events": [{"gear": "F4"}]}
    assert slipwork_run("row-crop-150kw", scenario)["final_gear"] == "F4"

def test_too_strict(slipwork_campaign):
    requirement = {"name": "no heat", "measure": "slip_work_j", "max": 1}
    plan = {"format": 1, "scenario": [{"name": "up", "shift": "F3:F4"}], "requirement": [requirement]}
    slipwork_campaign("row-crop-150kw", plan)
"""
    )
    suite = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 1 passed" in suite.stdout
    assert "not met: no heat" in suite.stdout and "slipwork replay " in suite.stdout


def test_an_interrupted_campaign_still_prints_one_document(command, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("hil.campaign.conduct.conduct", interrupt)
    assert "resumes" in command("campaign", "row-crop-150kw", "--out", tmp_path, exits=(130,))["stopped"]
