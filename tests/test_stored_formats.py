"""The files in format_1/ are frozen: never write them again. Each must still open, and a newer one be refused."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

SHIFT = ["run", "vehicle.toml", "--shift", "F3:F4", "--load", "0.5"]
CAMPAIGN = ["campaign", "vehicle.toml", "--plan", "plan.toml", "--runs", "3", "--workers", "1", "--out", "new"]
NEWER = "format (2) is newer than this slipwork reads (1); upgrade slipwork"
NEWER_VEHICLE = "format (3) is newer than this slipwork reads (2); upgrade slipwork"


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "files"))


def replace_in(name, old, new):
    data = Path(name).read_bytes()
    assert old.encode() in data
    Path(name).write_bytes(data.replace(old.encode(), new.encode(), 1))


def test_a_vehicle_file_opens(command):
    gears = command("check", "vehicle.toml")["gears"]
    assert (len(gears), gears[0]["ratio"]) == (16, pytest.approx(1.728 * 2.074))


def test_a_timing_file_opens(command):
    timed = command(*SHIFT, "--timing", "timing.toml")
    assert timed["overlap_s"] < command(*SHIFT)["overlap_s"]  # the file halves it at this load


def test_a_dcm_opens(command):
    (change,) = command("dcm", "import", "vehicle.toml", "calibration.dcm")["changes"]
    assert (change["name"], change["derived"], change["value"]) == ("cal.machine.max_oil_temperature", 120, 115)


def test_learned_values_open_and_the_controller_takes_them(command):
    worn = [*SHIFT, "--actual", "pack.speed.friction_dynamic=0.105"]
    taught = command(*worn, "--learned", "learned.json")
    assert taught["fault_codes"] == []
    assert taught["output_digest"] != command(*worn)["output_digest"]


def test_a_plan_opens_and_its_results_serve_as_a_baseline_and_replay(command):
    assert command(*CAMPAIGN, "--baseline", "campaign", exits=(0, 1))["changes"]  # they were made with a cruder law
    recorded = pq.read_table("campaign/runs.parquet").to_pylist()[1]
    again = command("replay", "campaign", 1, "--target", "python", exits=(0, 1))
    assert again["scenario"] == recorded["scenario"]
    assert again["values"]["vehicle.mass_kg"] == recorded["value.vehicle.mass_kg"]
    assert again["simulated_s"] > 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("vehicle.toml", SHIFT),
        ("plan.toml", CAMPAIGN),
        ("timing.toml", [*SHIFT, "--timing", "timing.toml"]),
        ("learned.json", [*SHIFT, "--learned", "learned.json"]),
        ("calibration.dcm", [*SHIFT, "--calibration", "calibration.dcm"]),
    ],
)
def test_a_newer_file_is_refused_and_left_as_it_is(command, name, words):
    key = "format = " if name.endswith(".toml") else '"format": '
    version, refusal = (3, NEWER_VEHICLE) if name == "vehicle.toml" else (2, NEWER)
    replace_in(name, f"{key}1", f"{key}{version}")
    before = Path(name).read_bytes()
    (error,) = command(*words, exits=(2,))["errors"]
    assert error.startswith(str(Path(name))) and error.endswith(refusal)
    assert Path(name).read_bytes() == before


def test_a_newer_campaign_is_refused(command):
    replace_in("campaign/inputs.json", '"format": 1', '"format": 3')
    assert (
        "format (3) is newer than this slipwork reads (2)" in command("replay", "campaign", 0, exits=(2,))["errors"][0]
    )


def test_a_newer_result_table_is_refused(command):
    table = pq.read_table("campaign/runs.parquet")
    pq.write_table(table.replace_schema_metadata(table.schema.metadata | {b"format": b"2"}), "campaign/runs.parquet")
    assert command(*CAMPAIGN, "--baseline", "campaign", exits=(2,))["errors"][0].endswith(NEWER)


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ('format = "1"', None),
        ("Format = 1.0", None),
        ("FORMAT = 2", None),
        ("FORMAT = 3", NEWER_VEHICLE),
        ("format = 0", "format (0) is not a version"),
        ("format = 1.5", "format (1.5) is not a version"),
        ("format = true", "is not a version"),
    ],
)
def test_a_version_may_be_spelt_like_any_other_number(command, line, error):
    replace_in("vehicle.toml", "format = 1", line)
    answer = command("check", "vehicle.toml", exits=(2 if error else 0,))
    assert error in answer["errors"][0] if error else answer["gears"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_each_file_gives_the_same_run_as_notepad_saves_it(command, encoding):
    words = [*SHIFT, "--timing", "timing.toml", "--calibration", "calibration.dcm", "--learned", "learned.json"]
    texts = {path: path.read_text("utf-8") for path in Path().glob("*.*")}
    clean = command(*words, exits=(0, 1))
    for path, text in texts.items():
        comment = {".toml": "# Проверено\n", ".dcm": "* Проверено\n"}.get(path.suffix, "")
        path.write_text(comment + text, encoding, newline="\r\n")
    assert command(*words, exits=(0, 1)) == clean
