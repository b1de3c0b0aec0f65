"""What 0.1 stored with its real law, in format_1/real_law/, opens with its values intact. Never write those again."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from codegen.calibration.words import calibration_words, with_overrides
from codegen.law import load_law
from controller.errors import InputWarning
from hil.campaign.runner import Runner
from hil.results.folder import read_job
from slipwork.cli import main
from tests.firmware_c.ecu import Ecu

VEHICLE = "../vehicle.toml"
# What was typed into the exported DCM.
EDITS = {
    "cal.machine.actuator.b.kiss": 8.75,
    "cal.machine.element.d.max_temperature": 180,
    "cal.machine.jerk_limit": 12,
    "cal.machine.max_oil_temperature": 118,
    "cal.planning.timings.band_tops[0]": 70,
    "cal.planning.timings.band_tops[1]": 250,
    "cal.planning.timings.band_tops[2]": 420,
}
LEARNED = slice(3, 67)  # of a record's words: each clutch's fill time, kiss point, friction and count of samples


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "files") / "real_law")


def words_of(name):
    return json.loads(Path(name).read_bytes())["words"]


def generated_calibration(command, *flags):
    command("generate", VEHICLE, "--out", "c", *flags)
    text = Path("c/tcu_calibration.c").read_text("utf-8")
    body = re.sub(r"/\*.*?\*/", "", text, flags=re.S).partition("tcu_calibration = {")[2]
    return [int(number) for number in re.findall(r"(?<![\w.])-?\d+", body)]


def test_a_whole_dcm_changes_what_was_edited_and_nothing_else(command):
    changes = command("dcm", "import", VEHICLE, "calibration.dcm")["changes"]
    assert {change["name"]: change["value"] for change in changes} == EDITS


def edit(name, old, new):
    text, count = re.subn(old, new, Path(name).read_text("utf-8"), flags=re.S)
    assert count
    Path(name).write_text(text, "utf-8")


def imported(capsys, name):
    """What the file changes, and what its author is told."""
    assert main(["dcm", "import", VEHICLE, name, "--json"]) == 0
    printed = capsys.readouterr()
    return {change["name"]: change["value"] for change in json.loads(printed.out)["changes"]}, printed.err


def test_a_tuned_value_that_the_law_no_longer_has_is_listed_and_the_others_apply(capsys):
    edit("calibration.dcm", r"(cal.jerk_share\s.*?WERT )\S+", r"\g<1>0.25")
    changes, told = imported(capsys, "calibration.dcm")
    assert changes == EDITS
    assert re.search("no longer has these values, so they are left out: .*cal.jerk_share", told)


def test_a_few_typed_values_of_0_1_are_renamed_or_listed(capsys):
    gone = "FESTWERT cal.clutch[2].valve_lead\nWERT 1\nEND\n"
    Path("few.dcm").write_text(gone)
    assert imported(capsys, "few.dcm")[0] == {}
    Path("few.dcm").write_text(f"{gone}FESTWERT cal.timing.plateau\nWERT 80\nEND\n")
    changes, told = imported(capsys, "few.dcm")
    assert changes == {"cal.planning.timing.plateau": 80}
    assert "left out: cal.clutch[2].valve_lead\n" in told


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("cal.jerk_limit\nWERT 5000", "must be from 0.1 to 1000"),
        ("cal.jerk_limit\nWERT inf", "is too large"),
        ("cal.jerk_limit\nWERT 1 2", "has 2 values after WERT, and needs 1"),
        ('cal.jerk_limit\nEINHEIT_W "g/s"\nWERT 1', 'give it in "m/s3"'),
        ("cal.jerk_limt\nWERT 1", "the control law has no"),
        ("cal.hardware\nWERT 1", "is for another vehicle"),
    ],
)
def test_a_mistake_in_a_dcm_of_0_1_is_still_refused(command, entry, message):
    Path("bad.dcm").write_text(f"FESTWERT {entry}\nEND\n")
    assert message in command("dcm", "import", VEHICLE, "bad.dcm", exits=(2,))["errors"][0]


def test_what_was_not_tuned_follows_an_edit_of_the_vehicle_file(capsys):
    edit(VEHICLE, r"\Z", "\n[limits]\nlaunch_time_s = 4.25\n")
    assert imported(capsys, "calibration.dcm")[0] == EDITS


def test_a_campaigns_tuned_values_reach_todays_law_in_a_replay():
    job, law = read_job(Path("campaign")), load_law()
    words = with_overrides(law, calibration_words(job.vehicle, law, job.timing), job.overrides)
    with pytest.warns(InputWarning, match="none of which was tuned"):
        assert words.tolist() == calibration_words(job.vehicle, law, job.timing, Path("calibration.dcm")).tolist()


@pytest.mark.parametrize("words", [["run", "--shift", "F3:F4"], ["generate", "--out", "c"]])
def test_an_edited_copy_of_the_law_of_0_1_is_refused_with_the_upgrade_step(command, words):
    Path("law").mkdir()
    for module, text in json.loads(Path("campaign/inputs.json").read_bytes())["law"].items():
        Path("law", f"{module}.py").write_text(text, "utf-8")
    edit("law/cycle.py", r"\Z", "MINE = 1\n")
    (error,) = command(*words, VEHICLE, "--controller", "law", exits=(2,))["errors"]
    assert "release 0.1's control law" in error and "slipwork init --controller" in error


def test_timings_that_are_packed_in_a_dcm_are_those_of_their_file(command):
    tuned = generated_calibration(command, "--timing", "timing.toml")
    assert generated_calibration(command, "--calibration", "with_timing.dcm") == tuned != generated_calibration(command)


def test_a_learned_record_keeps_what_a_run_has_not_learned_again(command):
    before = words_of("learned.json")
    assert command("run", VEHICLE, "--shift", "F3:N", "--learned", "learned.json")["fault_codes"] == []
    assert words_of("learned.json")[LEARNED] == before[LEARNED]


def test_the_newest_record_in_flash_is_loaded_with_no_fault_code():
    ecu = Ecu()
    ecu.storage[:] = np.fromfile("flash.bin", np.uint8).reshape(4, -1)
    ecu.c.power_up()
    assert ecu.stored.words.tolist() == words_of("learned.json")
    ecu.run(50)
    assert ecu.outputs["faults"] == 0


def test_a_stored_run_replays_with_its_own_draw_and_outputs(command):
    recorded = pq.read_table("campaign/runs.parquet").to_pylist()[11]
    again = command("replay", "campaign", 11)
    drawn = {key[6:]: value for key, value in recorded.items() if key.startswith("value.") and value is not None}
    assert (again["scenario"], again["values"]) == (recorded["scenario"], drawn)
    assert again["same_as_recorded"]


@pytest.mark.parametrize("folder", ["campaign", "../campaign"])
def test_every_stored_run_replays_on_the_ideal_plant_with_its_verdict_and_its_slip_work(folder):
    runner = Runner(read_job(Path(folder)))
    assert runner.job.vehicle.vehicle.backlash_mm == 0 and "neutral time" in runner.bench.unjudged
    for recorded in pq.read_table(f"{folder}/runs.parquet").to_pylist():
        again = runner.run(recorded["run"])
        assert (again.passed, again.final_gear) == (recorded["passed"], recorded["final_gear"])
        if recorded["scenario"] != "hot clutch":  # ten reversals at the pack's limit, where a last bit decides a wait
            assert again.slip_work_j == pytest.approx(recorded["slip_work_j"], rel=0.01, abs=1)


def test_a_stored_campaign_serves_as_a_baseline(command):
    tuned = ["--timing", "timing.toml", "--calibration", "calibration.dcm", "--ideal"]
    new = command(
        "campaign",
        VEHICLE,
        "--runs",
        24,
        "--plan",
        "campaign",
        *tuned,
        "--baseline",
        "campaign",
        "--out",
        "new",
        exits=(0, 1),
    )
    assert new["changes"]  # the law is another
    old_runs, new_runs = (pq.read_table(f"{folder}/runs.parquet").to_pylist() for folder in ("campaign", "new"))
    for column in ("scenario", "value.vehicle.mass_kg"):
        assert [run[column] for run in new_runs] == [run[column] for run in old_runs]
