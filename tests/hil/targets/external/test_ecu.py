"""An ECU on a bus. The one here is a process of its own, behind python-can's slcan on a pseudo-terminal."""

import os
import shutil
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pytest

from controller.errors import InputError
from hil.bench import Bench
from hil.scenario.model import Scenario
from hil.targets import BoardError, TargetError

PLAN = """
format = 1
[[scenario]]
name = "silent engine"
start = { gear = "F1" }
events = [{ at_s = 0.2, bus = "drop", message = "EEC1" }, { at_s = 1.5 }]

[[requirement]]
name = "reported"
signal = "bus.DM1.spn[190]"
after = { bus = "drop" }
within_s = 1.0
min = 1

[[requirement]]
name = "reported at once"
signal = "bus.DM1.spn[190]"
after = { bus = "drop" }
within_s = 0.05
min = 1
"""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "ecu", tmp_path / "ecu")


@pytest.fixture
def ecu(folder):
    if not hasattr(os, "openpty"):
        pytest.skip("no pseudo-terminals here")
    theirs, ours = os.openpty()
    with subprocess.Popen([sys.executable, folder / "ecu.py"], stdin=theirs, stdout=theirs) as process:
        yield f"can:slcan:{os.ttyname(ours)},bitrate=250000,ecu={folder / 'ecu.toml'}"
        process.kill()
    os.close(theirs)
    os.close(ours)


def drive(gear, *events):
    return Scenario.model_validate({"start": {"gear": gear}, "events": [*events, {"at_s": 1}]})


def on_an_empty_bus(folder):
    return f"can:virtual:{uuid.uuid4()},ecu={folder / 'ecu.toml'}"


@pytest.mark.slow
def test_it_drives_the_plant_by_the_clock_is_keyed_off_between_runs_and_may_hang_in_one(compact, ecu):
    with Bench(compact, ecu) as bench:
        started_s = time.monotonic()
        run = bench.run(drive("R1"), trace=True)
        assert time.monotonic() - started_s > run.simulated_s - 0.02
        assert run.deadlines.ticks == pytest.approx(run.simulated_s / 0.01, abs=1)
        assert (run.final_gear, run.trace["output.solenoid_ma[reverse]"][-1]) == ("R1", 2000)
        assert run.trace["bus.Valves.SeenRpm"][-1] == pytest.approx(run.trace["engine_rpm"][-1], abs=20)
        assert run.trace["bus.EEC1.age_ms"].max() == 20
        with pytest.raises(TargetError, match="hung: it sent no Valves for 2000 ms"):
            bench.run(drive("F1", {"at_s": 0.1, "gear": "F2"}, {"at_s": 4}))
        run = bench.run(drive("F1"), trace=True)
        assert (run.final_gear, run.trace["bus.Valves.Starts"][-1]) == ("F1", 3)


@pytest.mark.slow
def test_a_plan_can_drop_a_message_and_hold_its_dm1_to_a_deadline(command, ecu, tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    words = "campaign", "compact-40kw", "--plan", tmp_path / "plan.toml", "--out", tmp_path / "out", "--target", ecu
    made = command(*words, exits=(1,))
    verdicts = {each["name"]: each["verdict"] for each in made["requirements"]}
    assert (verdicts["reported"], verdicts["reported at once"]) == ("passed", "failed")
    assert made["missed_deadlines"] is not None and made["made_by"]["target"].endswith(",ecu=ecu.toml")
    assert "one run at a time" in command(*words, "--workers", 2, exits=(2,))["errors"][0]
    assert "name it again" in command("replay", tmp_path / "out", 0, exits=(2,))["errors"][0]
    command("replay", tmp_path / "out", 0, "--target", ecu, "--bus-log", tmp_path / "bus.log", exits=(1,))
    assert all(f" {frame}#" in (tmp_path / "bus.log").read_text() for frame in ("100", "200", "0CF00400", "18FECA03"))


def test_an_ecu_that_never_answers_stops_the_work(compact, folder, edit):
    edit(folder / "ecu.toml", "timeout_ms = 2000", "timeout_ms = 30")
    with Bench(compact, on_an_empty_bus(folder)) as bench, pytest.raises(BoardError, match="sent no Valves within 30"):
        bench.run(drive("F1"))


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("ecu.toml", "Cab.Gear", "Cab.Gaer", 'inputs.gear: Cab has no signal "Gaer"; did you mean Gear'),
        ("ecu.toml", "Cab.Key", "Key", 'ecu.ignition: the DBC has no "Key"'),
        ("ecu.toml", ", codes = { -1 = 2 }", "", "Cab.Lever cannot hold -1 for reverse"),
        ("ecu.toml", "Cab.Gear", "Valves.Starts", "Valves would be sent by both"),
        ("ecu.toml", '"ecu.dbc"', '"other.dbc"', "other.dbc: no such file"),
        ("ecu.dbc", '"rpm"', '"Hz"', 'inputs.engine_speed: is in "Hz"'),
        ("ecu.dbc", "BO_ 256 Cab:", "BO_ Cab", "ecu.dbc: is not a DBC file"),
    ],
)
def test_a_mistake_is_named_before_the_bus_is_opened(compact, folder, edit, file, old, new, cause):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=cause):
        Bench(compact, on_an_empty_bus(folder))
