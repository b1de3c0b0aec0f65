import json
import shutil
from pathlib import Path

import pytest

from controller.vehicle import starting_text

STORED = Path(__file__).parents[2] / "format_1/real_law/learned.json"
SHIFT = ["--shift", "F2:N", "--learned", "learned.json"]
LEARNED = slice(3, 67)  # of a record's words


@pytest.fixture(autouse=True)
def record_without_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED, "learned.json")


def words(path="learned.json"):
    return json.loads(Path(path).read_text())["words"]


def edited_tractor(old, new):
    Path("tractor.toml").write_text(starting_text("row-crop-150kw").replace(old, new, 1), "utf-8")
    return "tractor.toml"


@pytest.mark.parametrize("named", [False, True])
def test_another_vehicles_record_is_kept_unless_forced(command, named):
    if named:
        command("run", "row-crop-150kw", *SHIFT)
    before = Path("learned.json").read_bytes()
    assert "--force to replace it" in command("run", "compact-40kw", *SHIFT, exits=(2,))["errors"][0]
    assert Path("learned.json").read_bytes() == before
    assert command("run", "compact-40kw", *SHIFT, "--force")["fault_codes"] == []
    assert words()[LEARNED] != words(STORED)[LEARNED]
    command("run", "compact-40kw", *SHIFT)


def test_a_vehicle_with_the_same_clutches_takes_over_a_record_only_when_forced(command):
    command("run", "row-crop-150kw", *SHIFT)
    sister = edited_tractor('name = "', 'name = "Sister of the ')
    assert "another vehicle" in command("run", sister, *SHIFT, exits=(2,))["errors"][0]
    command("run", sister, *SHIFT, "--force")
    assert words()[LEARNED] == words(STORED)[LEARNED]


def test_a_vehicle_keeps_its_record_when_its_mass_changes(command):
    command("run", "row-crop-150kw", *SHIFT)
    assert command("run", edited_tractor("mass_kg = ", "mass_kg = 1"), *SHIFT, exits=(0, 1))["fault_codes"] == []
    assert words()[LEARNED] == words(STORED)[LEARNED]
