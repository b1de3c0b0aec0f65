"""Any name stays text in every output, any path works, and a user's own modules do not get in the way."""

import csv
import json
import os
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import cantools
import numpy as np
import pyarrow.parquet as pq
import pytest
from asammdf import MDF

from codegen.toolchain.compiler import build_library
from controller.vehicle import load_vehicle, shipped_vehicles
from hil.campaign.runner import Runner
from hil.judge.trace import Trace
from hil.results.traces import trace_file
from slipwork.simulation import campaign_job

NAME = '=Трактор "К-7" */ </script><planted> &amp; ??/ ${x} {{y}} %s \\'
CLUTCHES = {
    "forward": "int",
    "reverse": '1st "gear"',
    "a": "a b",
    "b": "a_b",
    "c": "Муфта */ <planted>",
    "d": "=1+1",
    "low": "A B",
    "high": "engine",
    "pto_1000": "off",
    "pto_1000e": "$x,y:z\\",
}
GROUPS = {"shuttle": "engine", "speed": "output", "range": "Диапазон.$x"}
VEHICLE = "mon tracteur é.toml"
SHIFT = ["--shift", "F3:F4", "--load", "0.5"]


@pytest.fixture(autouse=True)
def oddly_named_tractor(tmp_path, monkeypatch):
    folder = tmp_path / "données d'essai $HOME & [1]"
    folder.mkdir()
    monkeypatch.chdir(folder)
    text = shipped_vehicles()["row-crop-150kw"].read_text("utf-8")
    for old, new in {load_vehicle("row-crop-150kw").name: NAME, **CLUTCHES, **GROUPS}.items():
        text = text.replace(f'name = "{old}"', f"name = {json.dumps(new)}")
    text = text.replace("[pack.speed]", '[pack."p.1 $y"]').replace('pack = "speed"', 'pack = "p.1 $y"')
    Path(VEHICLE).write_text(text, "utf-8")


def test_names_change_no_run_of_the_standard_campaign():
    def digests(job):
        firsts = {job.deck.values(run)[0].table.name: run for run in reversed(range(1500))}
        runs = [run for name, run in firsts.items() if name.startswith(("PTO", "fault: speed-sensor"))]
        runner = Runner(job)
        return [runner.run(run).output_digest for run in runs]

    odd, plain = (digests(campaign_job(vehicle, None, 0, "c", None)) for vehicle in (VEHICLE, "row-crop-150kw"))
    assert len(odd) >= 5
    assert odd == plain


def test_a_clutch_or_group_with_one_of_our_words_for_a_name_can_be_reached(command):
    assert command("run", VEHICLE, "--shift", "pto:off:pto.off", "--throttle", "0.5")["final_pto"] == "pto.off"
    for odd, plain in (("engine", "engine"), ("group.engine", "shuttle"), ("output", "output")):
        runs = (
            command("run", vehicle, *SHIFT, "--fault", f"speed-sensor-lost:{place}", exits=(0, 1))["output_digest"]
            for vehicle, place in ((VEHICLE, odd), ("row-crop-150kw", plain))
        )
        assert len(set(runs)) == 1


def test_the_c_compiles_and_the_dbc_and_dcm_are_read_back(command):
    made = command("generate", VEHICLE, "--out", "le C")
    files = {path.name: path.read_text("utf-8") for path in Path("le C").glob("*.[ch]")}
    assert "Трактор" in files["tcu_calibration.c"]
    assert build_library(files, ["tcu_calibration.c"], ["-Wall", "-Werror", "-trigraphs"]).is_file()
    assert cantools.database.load_file(made["dbc"]).messages
    command("dcm", "export", VEHICLE, "--out", "étalonnage 1.dcm")
    assert command("dcm", "import", VEHICLE, "étalonnage 1.dcm")["changes"] == []


@pytest.mark.slow
def test_the_image_is_the_plainly_named_tractors_and_its_a2l_is_read_back(command):
    from pya2l import import_a2l, model

    odd, plain = (
        command("build", vehicle, "--mcu", "cortex-m4", "--xcp", "--out", out)
        for vehicle, out in ((VEHICLE, "image é"), ("row-crop-150kw", "plain"))
    )
    assert odd["flash_bytes"] == plain["flash_bytes"]
    session = import_a2l(odd["a2l"], in_memory=True, encoding="utf-8", progress_bar=False)
    assert session.query(model.Module).one().longIdentifier.startswith("=Трактор ")


def test_each_clutch_keeps_its_own_columns_in_csv_and_mdf(command):
    for name in ("trace é.csv", "trace é.mf4"):
        command("run", VEHICLE, *SHIFT, "--trace", name)
    with open("trace é.csv", encoding="utf-8", newline="") as file:
        headings = next(csv.reader(file))
    assert len(set(headings)) == len(headings)
    assert not any(heading.startswith(("=", "+", "-", "@")) for heading in headings)
    torques = {f"{name}_torque_nm" for name in CLUTCHES.values()}
    assert torques <= {heading.removeprefix("'") for heading in headings}
    with MDF("trace é.mf4") as mdf:
        assert torques <= set(mdf.channels_db)
        assert mdf.get("=1+1_torque_nm").samples[-1] > 100


def test_names_that_a_trace_must_guard_or_a_reader_would_trim_stay_apart():
    names = ("time_s", "=a", "'=a", "a\rb", '"a",\nb', "a", " a", "a\0b")
    for path in ("t.csv", "t.mf4"):
        with trace_file(Path(path)) as write:
            write(Trace(names, ("",) * len(names), np.ones((1, len(names)))))
    with open("t.csv", encoding="utf-8", newline="") as file:
        assert next(csv.reader(file)) == ["time_s", "'=a", "''=a", *names[3:]]
    with MDF("t.mf4") as mdf:
        assert len(set(mdf.channels_db)) == len(names)


def test_a_campaigns_files_keep_names_as_text_and_its_replay_command_survives_the_shell(command):
    plan = {"name": NAME, "shift": "F3:F4"}
    Path("plan é.toml").write_text(
        f"format = 1\nname = {json.dumps(NAME)}\n[[scenario]]\n"
        + "".join(f"{key} = {json.dumps(value)}\n" for key, value in plan.items())
        + 'spread = { "pack.*.friction_dynamic" = { percent = 5 } }\n'
        + f'[[requirement]]\nname = {json.dumps(NAME)}\nmeasure = "slip_work_j"\nmax = 1\n',
        "utf-8",
    )
    made = command("campaign", VEHICLE, "--plan", "plan é.toml", "--runs", 2, "--out", "résultats 1", exits=(1,))
    row = pq.read_table(made["runs_table"]).to_pylist()[0]
    assert (row["scenario"], row["failed_requirements"]) == (NAME, [NAME])
    assert 0.11 < row["value.pack.p.1 $y.friction_dynamic"] < 0.13
    assert ElementTree.parse(made["junit"]).find(".//testcase").get("classname") == NAME

    page, tags, texts = HTMLParser(), set(), []
    page.handle_starttag, page.handle_data = lambda tag, _: tags.add(tag), texts.append
    page.feed(Path(made["report"]).read_text("utf-8"))
    assert "planted" not in tags
    assert NAME in texts

    if os.name != "nt":
        line = re.sub("^slipwork", shlex.join([sys.executable, "-m", "slipwork"]), made["failures"][0]["replay"])
        assert json.loads(subprocess.run(f"{line} --json", shell=True, capture_output=True).stdout)["same_as_recorded"]


def with_a_users_modules(*words):
    for name in ("hil.py", "codegen/__init__.py", "firmware_c.py", "controller/__init__.py"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("raise SystemExit('the wrong module')")
    variables = os.environ | {"PYTHONPATH": os.pathsep.join([os.getcwd(), str(Path(__file__).parents[2])])}
    return subprocess.run([sys.executable, *words], capture_output=True, text=True, env=variables)


@pytest.mark.slow
def test_the_command_and_its_workers_ignore_a_users_modules_of_our_names(command):
    command("init", "--controller", "controller")
    flags = ["--controller", "controller", "--runs", "1", "--out", "out", "--json"]
    done = with_a_users_modules("-m", "slipwork", "campaign", VEHICLE, *flags)
    assert json.loads(done.stdout)["runs"] == 1, done.stderr


def test_a_program_is_told_which_of_its_modules_is_in_the_way():
    done = with_a_users_modules("-c", "import slipwork; print('imported'); slipwork.run_scenario")
    assert done.stdout == "imported\n"
    assert "__init__.py hides slipwork's own package `codegen`; rename yours" in done.stderr


def test_a_copy_of_the_law_called_controller_hides_nothing(command):
    command("init", "--controller", "controller")
    assert subprocess.run([sys.executable, "-c", "from slipwork import InputError"]).returncode == 0
