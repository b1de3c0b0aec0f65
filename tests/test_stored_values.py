"""What 0.1 stored with its real law, in format_1/real_law/, opens with its values intact. Never write those again."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from hil.campaign.runner import Runner
from hil.results.folder import read_job
from tests.firmware_c.ecu import Ecu

VEHICLE = "../vehicle.toml"
# What was typed into the exported DCM.
EDITS = {
    "cal.clutch[3].kiss": 8.75,
    "cal.clutch[5].max_temperature": 180,
    "cal.jerk_limit": 12,
    "cal.max_oil_temperature": 118,
    "cal.band_tops[0]": 70,
    "cal.band_tops[1]": 250,
    "cal.band_tops[2]": 420,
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


def test_the_tuned_timing_and_the_dcm_give_the_calibration_that_the_campaign_had(command):
    recorded = json.loads(Path("campaign/inputs.json").read_bytes())["calibration"]
    assert generated_calibration(command, "--timing", "timing.toml", "--calibration", "calibration.dcm") == recorded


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
    assert runner.job.vehicle.vehicle.backlash_mm == 0
    for recorded in pq.read_table(f"{folder}/runs.parquet").to_pylist():
        again = runner.run(recorded["run"])
        assert (again.passed, again.final_gear) == (recorded["passed"], recorded["final_gear"])
        if recorded["scenario"] != "hot clutch":  # ten reversals at the pack's limit, where a last bit decides a wait
            assert again.slip_work_j == pytest.approx(recorded["slip_work_j"], rel=0.01, abs=1)


def test_a_stored_campaign_serves_as_a_baseline(command):
    tuned = ["--timing", "timing.toml", "--calibration", "calibration.dcm", "--ideal"]
    new = command("campaign", VEHICLE, "--runs", 24, "--seed", 7, *tuned, "--baseline", "campaign", "--out", "new")
    assert new["regressions"] == []
    recorded = json.loads(Path("campaign/campaign.json").read_bytes())
    assert new["slip_work_j"]["p50"] == pytest.approx(recorded["slip_work_j"]["p50"], rel=0.01)
