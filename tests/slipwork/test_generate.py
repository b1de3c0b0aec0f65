import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cffi
import numpy as np
import pytest

from codegen.law import SHIPPED, load_law
from codegen.toolchain.compiler import build_library, zig
from controller.calibration import calibrate
from controller.errors import InputError
from controller.vehicle import load_vehicle
from slipwork.cli import main

VEHICLE = "row-crop-150kw"
OPENING = "const tcu_Calibration tcu_calibration = {"


def generate(capsys, out, *flags, vehicle=VEHICLE):
    code = main(["generate", vehicle, "--out", str(out), "--json", *map(str, flags)])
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


@pytest.fixture
def one_more_field(capsys, tmp_path):
    """Generates the shipped law into shipped/, and into mine/ a copy with one more calibration value."""
    settings = shutil.copytree(SHIPPED, tmp_path / "law") / "settings.py"
    before, _, after = settings.read_text(encoding="utf-8").partition("class Calibration")
    added = after.replace("-> None:\n", '-> None:\n        self.mine = field("ms", 1, 0, 99, "Mine", 42)\n', 1)
    settings.write_text(f"{before}from .declare import field\nclass Calibration{added}", encoding="utf-8")
    generate(capsys, tmp_path / "shipped")
    generate(capsys, tmp_path / "mine", "--controller", settings.parent)


def test_a_calibration_field_that_a_user_adds_starts_at_its_default(tmp_path, one_more_field):
    shipped, mine = ((tmp_path / name / "tcu_calibration.c").read_text().split("\n") for name in ("shipped", "mine"))
    mine.remove("    .mine = 42, /* ms */")
    assert mine[mine.index(OPENING) :] == shipped[shipped.index(OPENING) :]


@pytest.mark.parametrize("stale", ["tcu_calibration.c", "tcu.c"])
def test_a_stale_file_does_not_compile_beside_a_newer_header(tmp_path, one_more_field, stale):
    arguments = ["-O0", "-c", stale, "-o", "stale.o"]
    zig().run(arguments, tmp_path / "mine")
    shutil.copy(tmp_path / "shipped" / stale, tmp_path / "mine")
    with pytest.raises(InputError, match="different control laws"):
        zig().run(arguments, tmp_path / "mine")


@pytest.mark.skipif(not shutil.which("clang++"), reason="clang is not installed")
def test_one_cxx_program_runs_two_vehicles(capsys, tmp_path):
    vehicles = {"tractor": VEHICLE, "loader": "wheel-loader-280kw"}
    listed = [generate(capsys, tmp_path, "--name", name, vehicle=vehicle)[1] for name, vehicle in vehicles.items()]
    assert len({each["a2l"] for each in listed}) == 2
    (tmp_path / "main.cpp").write_text("""
        #include "tcu_calibration_loader.h"
        #include "tcu_calibration_tractor.h"
        #include "tcu_fixed.h"
        extern "C" long write(int, const void *, unsigned long);
        int main() {
            const tcu_Calibration *both[] = {&tcu_calibration_tractor, &tcu_calibration_loader};
            for (const tcu_Calibration *cal : both) {
                tcu_State state;
                tcu_Stored stored{};
                tcu_Inputs inputs{};
                tcu_Outputs outputs;
                tcu_reset(cal, &state, &stored);
                tcu_step(cal, &state, &inputs, &outputs);
                write(1, cal, sizeof *cal);
            }
            return tcu_mul_div(6, 7, 2) - 21;
        }
    """)
    sources = {source for each in listed for source in each["sources"]}
    subprocess.run(["clang", "-Wall", "-Werror", "main.cpp", *sources, "-o", "both"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "both"], capture_output=True, check=True).stdout
    assert printed == b"".join(load_law().flatten(calibrate(load_vehicle(v))).tobytes() for v in vehicles.values())


@pytest.mark.parametrize("name", ["../up", "two words", "Loader", "трактор"])
def test_a_name_that_c_or_a_file_system_would_mistake_is_refused(capsys, tmp_path, name):
    code, answer = generate(capsys, tmp_path / "out", "--name", name)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert "use only a to z" in answer["errors"][0]


def test_a_law_outside_the_subset_is_bad_input_and_writes_nothing(capsys, tmp_path):
    cycle = shutil.copytree(SHIPPED, tmp_path / "law") / "cycle.py"
    cycle.write_text("import math\n" + cycle.read_text(encoding="utf-8"), encoding="utf-8")
    code, answer = generate(capsys, tmp_path / "out", "--controller", cycle.parent)
    assert (code, (tmp_path / "out").exists()) == (2, False)
    assert answer["errors"][0].startswith(f"{cycle}:1: ")


def test_the_c_of_a_component_that_has_gone_is_removed_unless_it_was_edited(capsys, tmp_path):
    law = shutil.copytree(SHIPPED, tmp_path / "law")
    (law / "horn").mkdir()
    (law / "horn" / "__init__.py").touch()
    (law / "horn" / "sound.py").write_text("def pitch(hz: int) -> int:\n    return hz\n")
    text = (law / "cycle.py").read_text("utf-8").replace("from .", "from .horn.sound import pitch\nfrom .", 1)
    (law / "cycle.py").write_text(text + "    outputs.ramp_ms = pitch(440)\n", "utf-8")
    out = tmp_path / "out"
    generate(capsys, out, "--controller", law, "--name", "other")
    assert sorted(path.name for path in out.glob("tcu_horn.*")) == ["tcu_horn.c", "tcu_horn.h"]
    (out / "tcu_horn.h").write_text("mine")
    assert generate(capsys, out)[0] == 0
    assert [path.name for path in out.glob("tcu_horn.*")] == ["tcu_horn.h"]
    assert (out / "tcu_calibration_other.c").exists()


def test_a_generated_file_that_was_edited_is_kept_unless_forced(capsys, tmp_path):
    generate(capsys, tmp_path)
    (tmp_path / "tcu.c").write_text("mine")
    assert (generate(capsys, tmp_path)[0], (tmp_path / "tcu.c").read_text()) == (2, "mine")
    assert generate(capsys, tmp_path, "--force")[0] == 0
