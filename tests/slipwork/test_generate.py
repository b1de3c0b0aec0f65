import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cffi
import numpy as np

from codegen.law import SHIPPED, load_law
from codegen.toolchain.compiler import build_library
from controller.calibration import calibrate
from controller.vehicle import load_vehicle
from slipwork.cli import main

VEHICLE = "row-crop-150kw"


def generate(capsys, out, *flags):
    code = main(["generate", VEHICLE, "--out", str(out), "--json", *map(str, flags)])
    return code, json.loads(capsys.readouterr().out)


def test_the_listed_sources_build_and_hold_the_vehicles_calibration(capsys, tmp_path):
    code, listed = generate(capsys, tmp_path / "généré ici")
    assert code == 0
    assert all(Path(listed[key]).stat().st_size for key in ("a2l", "dbc"))
    (folder,) = map(Path, listed["include_dirs"])
    files = {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.[ch]")}
    expected = load_law().flatten(calibrate(load_vehicle(VEHICLE)))
    ffi = cffi.FFI()
    ffi.cdef(f"extern const int32_t tcu_calibration[{len(expected)}];")
    library = ffi.dlopen(str(build_library(files, [Path(source).name for source in listed["sources"]])))
    assert np.array_equal(list(library.tcu_calibration), expected)


def test_the_same_input_gives_the_same_bytes_wherever_the_law_is_kept(capsys, tmp_path):
    generate(capsys, tmp_path / "first")
    copy = shutil.copytree(SHIPPED, tmp_path / "law")
    command = [sys.executable, "-m", "slipwork", "generate", VEHICLE, "--out", tmp_path / "second"]
    subprocess.run([*command, "--controller", copy], check=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / name).iterdir()} for name in ("first", "second"))
    assert first == second


def test_a_calibration_field_that_a_user_adds_starts_at_its_default(capsys, tmp_path):
    settings = shutil.copytree(SHIPPED, tmp_path / "law") / "settings.py"
    before, _, after = settings.read_text(encoding="utf-8").partition("class Calibration")
    added = after.replace("-> None:\n", '-> None:\n        self.mine = field("ms", 1, 0, 99, "Mine", 42)\n', 1)
    settings.write_text(f"{before}class Calibration{added}", encoding="utf-8")
    generate(capsys, tmp_path / "shipped")
    generate(capsys, tmp_path / "mine", "--controller", settings.parent)
    shipped, mine = ((tmp_path / name / "tcu_calibration.c").read_text().split("\n") for name in ("shipped", "mine"))
    mine.remove("    .mine = 42, /* ms */")
    assert mine[1:] == shipped[1:]


def test_a_law_outside_the_subset_is_bad_input_and_writes_nothing(capsys, tmp_path):
    cycle = shutil.copytree(SHIPPED, tmp_path / "law") / "cycle.py"
    cycle.write_text("import math\n" + cycle.read_text(encoding="utf-8"), encoding="utf-8")
    code, answer = generate(capsys, tmp_path / "out", "--controller", cycle.parent)
    assert (code, (tmp_path / "out").exists()) == (2, False)
    assert answer["errors"][0].startswith(f"{cycle}:1: ")


def test_a_generated_file_that_was_edited_is_kept_unless_forced(capsys, tmp_path):
    generate(capsys, tmp_path)
    (tmp_path / "tcu.c").write_text("mine")
    assert (generate(capsys, tmp_path)[0], (tmp_path / "tcu.c").read_text()) == (2, "mine")
    assert generate(capsys, tmp_path, "--force")[0] == 0
