"""A results folder is data: whoever sent it, replaying it runs none of their code and touches no hardware."""

import json
import shutil
from pathlib import Path

import pytest

from codegen.law import load_law

STORED = Path(__file__).parents[2] / "format_1" / "real_law" / "campaign"


@pytest.fixture
def sent(tmp_path, monkeypatch):
    """Gives a stored campaign whose inputs have been edited."""
    monkeypatch.chdir(tmp_path)

    def edited(edit, **keys):
        path = shutil.copytree(STORED, tmp_path / "sent") / "inputs.json"
        inputs = json.loads(path.read_bytes()) | keys
        edit(inputs)
        path.write_text(json.dumps(inputs))
        return path.parent

    return edited


def with_line(module, line="open('ran', 'w')"):
    def edit(inputs):
        inputs["law"][module] = inputs["law"].get(module, "") + f"\n{line}\n"

    return edit


@pytest.mark.parametrize(
    ("module", "target"),
    [("declare", "python"), ("fixed", "python"), ("__init__", "micropython"), ("../../ran", "micropython")],
)
def test_a_line_in_a_supplied_or_unused_module_never_runs(sent, command, module, target):
    if target == "micropython":
        pytest.importorskip("micropython_unix")
    folder = sent(with_line(module, f"open({str(Path('ran').absolute())!r}, 'w')"), target=target)
    assert command("replay", folder, 0)["same_as_recorded"]
    assert not list(Path().glob("ran*"))


def test_a_line_outside_the_subset_is_refused(sent, command):
    (error,) = command("replay", sent(with_line("cycle"), target="python"), 0, exits=(2,))["errors"]
    assert "cycle.py" in error and "a module holds only" in error
    assert not Path("ran").exists()


@pytest.mark.parametrize("flags", [[], pytest.param(["--target", "c"], marks=pytest.mark.slow)])
def test_a_stored_law_cannot_write_outside_its_records(sent, command, flags):
    def edit(inputs):
        head, step = inputs["law"]["cycle"].split("def step(")
        signature, body = step.split(":\n", 1)
        inputs["law"]["cycle"] = f"{head}def step({signature}:\n    outputs.solenoid_ma[inputs.gear + 900] = 1\n{body}"

    (failure,) = command("replay", sent(edit), 0, *flags, exits=(1,))["failures"]
    assert failure.startswith("cycle.py:") and "out of range" in failure


def test_stored_tables_that_no_vehicle_gives_do_not_reach_the_c(sent, command, monkeypatch):
    def edit(inputs):
        inputs["calibration"][load_law().layout("Calibration").offset("machine.clutch_count")] = 100_000

    folder = sent(edit)
    monkeypatch.setattr("hil.targets.c.CTarget.__init__", lambda *_: pytest.fail("the C was loaded"))
    assert command("replay", folder, 0, exits=(0, 1))["scenario"]


@pytest.mark.parametrize("target", ["serial:absent-port", "can:virtual:bench,j1939", " serial :absent-port"])
def test_hardware_is_touched_only_when_the_command_names_it(sent, command, monkeypatch, target):
    monkeypatch.setattr("hil.targets.rig.target.open_board", lambda _: pytest.fail("a board was opened"))
    assert command("replay", sent(lambda _: None, target=target), 0)["same_as_recorded"]
