import errno
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from controller import tcu
from controller.vehicle import shipped_vehicles
from slipwork.cli import COMMANDS, main


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answer(capsys, *words):
    code = main([*words, "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_help_lists_every_command_and_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "slipwork", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert all(f"\n  {command} " in done.stdout for command in COMMANDS)
    assert "typer" in imported
    assert imported & {"numpy", "pydantic", "numba", "rich", "jinja2", "cffi", "scipy", "plotly"} == set()


def test_check_gives_the_tractors_gears_and_torques(capsys):
    code, document = answer(capsys, "check", "row-crop-150kw")
    top = document["gears"][7]
    # 35 turns a second, through 45 : 1, on a wheel of 5.341 m
    assert (code, top["name"], top["ratio"], top["speed_kmh"]) == (0, "F8", 1, pytest.approx(14.954, abs=1e-3))
    assert (document["engine"]["rated_torque_nm"], document["engine"]["peak_torque_nm"]) == (682, 920)


@pytest.mark.parametrize("example", [[], *(["--example", name] for name in shipped_vehicles())])
def test_what_init_writes_passes_check(capsys, example):
    assert main(["init", "mon dossier/трактор.toml", *example]) == 0
    assert main(["check", "mon dossier/трактор.toml"]) == 0
    assert "warning" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "line",
    [
        "check",
        "generate --out x",
        "run --shift F1:F2",
        "campaign --out x",
        "tune --out x",
        "build --mcu cortex-m4 --out x",
        "dcm export --out x",
        "verify",
    ],
)
def test_a_value_that_the_controllers_scaling_cannot_hold_is_named_with_its_file(capsys, line):
    text = shipped_vehicles()["row-crop-150kw"].read_text(encoding="utf-8")
    Path("huge.toml").write_text(
        text.replace("cm2 = 75", "cm2 = 5000").replace("bar = 18", "bar = 250"), encoding="utf-8"
    )
    code, document = answer(capsys, *line.split(), "huge.toml")
    assert code == 2
    assert document["errors"][0].startswith("huge.toml: pack.speed")


def test_init_keeps_a_users_file_unless_forced():
    Path("mine.toml").write_text("mine")
    assert (main(["init", "mine.toml"]), Path("mine.toml").read_text()) == (2, "mine")
    assert main(["init", "mine.toml", "--force"]) == main(["check", "mine.toml"]) == 0


def test_init_copies_the_control_law_and_keeps_edits_to_the_copy():
    def modules(folder):
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.py")}

    law = modules(Path(tcu.__file__).parent)
    del law["__init__.py"]
    assert main(["init", "--controller", "law"]) == 0
    assert modules(Path("law")) == law
    Path("law/sizes.py").write_text("edited")
    assert (main(["init", "--controller", "law"]), Path("law/sizes.py").read_text()) == (2, "edited")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["check", "absent.toml"], "absent.toml: no such file"),
        (["check", "."], "is a folder"),
        (["check"], "Missing argument"),
        (["chek"], "No such command"),
        (["replay", "x" * 300, "0"], "x" * 300),
        (["init"], "name the file"),
        (["init", "a.toml", "--example", "tank"], "compact-40kw"),
    ],
)
def test_bad_input_exits_with_2_and_one_json_document(capsys, words, cause):
    code, document = answer(capsys, *words)
    assert code == 2
    assert cause in document["errors"][0]


def test_a_full_disk_is_named(capsys, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("hil.bench.bench.open_target", fill)  # as when the compiler's cache takes no more
    code, document = answer(capsys, "run", "row-crop-150kw", "--shift", "F1:F2")
    assert code == 2
    assert "No space left on device; make room" in document["errors"][0]


def test_a_name_stays_text_and_a_guessed_code_page_is_noted_beside_the_json(capsys):
    text = shipped_vehicles()["compact-40kw"].read_text().replace("Compact tractor", "[bold]Rückwärts\\u001b[2J")
    Path("old.toml").write_bytes(text.encode("cp1252"))
    assert main(["check", "old.toml", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["name"].startswith("[bold]Rückwärts\x1b[2J")
    assert err.startswith("note: old.toml: was read as cp1252")
    main(["check", "old.toml"])
    assert capsys.readouterr().out.startswith("[bold]Rückwärts\\x1b[2J")


def test_the_schema_accepts_the_shipped_vehicles_and_marks_a_wrong_value(capsys):
    schema = Draft202012Validator(answer(capsys, "schema")[1])
    schema.check_schema(schema.schema)
    for path in shipped_vehicles().values():
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        schema.validate(table)
    table["engine"]["full_load"] = "curve.csv"
    table["vehicle"]["wheel_radius_m"] = 850
    assert [error.json_path for error in schema.iter_errors(table)] == ["$.vehicle.wheel_radius_m"]
