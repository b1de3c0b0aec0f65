"""The image is the checked C through an ordinary compiler, and the same wherever it is built."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from codegen.law import load_law
from codegen.toolchain.compiler import zig
from codegen.toolchain.mcus import CODE_FLAGS, MCUS
from controller.files.cache import cache_folder
from slipwork.cli import main
from tests.codegen.firmware.test_image import build_command, hex_memory

ROOT = Path(__file__).parents[3]
DCM = "KONSERVIERUNG_FORMAT 2.0\nFESTWERT cal.machine.jerk_limit\n  WERT 12.34\nEND\n"


def test_the_laws_c_has_no_assembly_no_hint_and_only_one_form():
    code = re.sub(r"/\*.*?\*/", "", "".join(load_law().c_files.values()), flags=re.S)
    assert set(re.findall(r"\b(?:asm|register|pragma|_[A-Z_]\w*)\b", code)) == {"__cplusplus"}
    guards = [name.upper().replace(".", "_") for name in load_law().c_files if name.endswith(".h")]
    conditions = set(re.findall(r"^\s*#\s*(?:el)?if\w* +(?:!defined\()?(\w+)", code, flags=re.M))
    assert conditions == {*guards, "TCU_LAW_DIGEST", "__cplusplus"}


@pytest.mark.parametrize("mcu", MCUS)
def test_clang_is_asked_for_plain_os(tmp_path, mcu):
    (tmp_path / "empty.c").touch()
    command = [*zig().command, *MCUS[mcu], *CODE_FLAGS, "-v", "-c", "empty.c"]
    told = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env={"HOME": str(tmp_path)}).stderr
    (words,) = (line.split() for line in told.splitlines() if " -cc1 -triple " in line)
    assert [word for word in words if re.match(r"-O|-mllvm|\+reserve", word)] == ["-Os"]


def test_misra_and_eva_are_given_the_c_of_the_build(capsys, tmp_path, monkeypatch):
    (tmp_path / "tuned.dcm").write_text(DCM)
    tuning = ["--calibration", str(tmp_path / "tuned.dcm")]
    build_command(capsys, tmp_path / "out", "cortex-m0plus", *tuning)
    law = {path.name: path.read_bytes() for path in (tmp_path / "out" / "law").iterdir()}
    assert b".jerk_limit = 1234," in law["tcu_calibration.c"]
    given = {}

    def checker(command, cwd, **_):
        assert {name for name in law if name.endswith(".c")} <= set(command)
        assert not any("-D" in word for word in command[1:] if not word.startswith("--addon-python"))
        given[Path(command[0]).name] = {name: Path(cwd, name).read_bytes() for name in law}
        return subprocess.CompletedProcess(command, 1, b"", b"")

    monkeypatch.setattr(shutil, "which", lambda name, **_: name)
    monkeypatch.setattr(subprocess, "run", checker)
    assert main(["verify", "row-crop-150kw", "--only", "misra", "--only", "eva", *tuning]) == 1
    assert given == {"cppcheck": law, "frama-c": law}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("arm-none-eabi-objcopy"), reason="the Arm binutils are not installed")
def test_ordinary_commands_make_the_same_image_from_the_folder(capsys, tmp_path):
    built = build_command(capsys, tmp_path, "cortex-m4")[1]
    sources = re.findall(r"^  (\S+\.c)$", (tmp_path / "CMakeLists.txt").read_text(), flags=re.M)
    core = ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4", "-Os"]
    flags = "-std=c99 -ffreestanding -fno-unwind-tables -ffunction-sections -fdata-sections -Ilaw -Ifirmware -Iboard"
    for source in sources:
        zig().run([*core, *flags.split(), "-c", source, "-o", f"{source}.o"], tmp_path)
    (tmp_path / "empty.c").touch()
    zig().run([*core, "-r", "-rtlib=compiler-rt", "empty.c", "-o", "library.o"], tmp_path)
    linking = ["-nostdlib", "-Wl,--gc-sections", "-Wl,-e,fw_reset", "-Wl,-T,link.ld", "-o", "by_hand.elf"]
    zig().run([*core, *linking, *(f"{source}.o" for source in sources), "library.o"], tmp_path)
    subprocess.run(["arm-none-eabi-objcopy", "-O", "ihex", "by_hand.elf", "by_hand.hex"], cwd=tmp_path, check=True)
    assert hex_memory((tmp_path / "by_hand.hex").read_text()) == hex_memory(Path(built["hex"]).read_text())


@pytest.mark.parametrize("mcu", ["cortex-m0plus", pytest.param("rv32imc", marks=pytest.mark.slow)])
def test_no_file_of_a_build_holds_a_path_of_this_machine(capsys, tmp_path, mcu):
    build_command(capsys, tmp_path, mcu, "--xcp")
    places = [bytes(Path(place)) for place in (tmp_path, cache_folder(), ROOT, Path(zig().command[0]).parent)]
    assert [path.name for path in tmp_path.rglob("*.*") if any(place in path.read_bytes() for place in places)] == []


@pytest.mark.slow
def test_another_installation_with_another_cache_builds_the_same_bytes(capsys, tmp_path):
    elsewhere = tmp_path / "other place"
    for package in ("codegen", "controller", "firmware_c", "hil", "slipwork"):
        shutil.copytree(ROOT / package, elsewhere / package, ignore=shutil.ignore_patterns("__pycache__"))
    ziglang = Path(zig().command[0]).parent
    shutil.copytree(ziglang, elsewhere / "ziglang", ignore=shutil.ignore_patterns("libc*", "libtsan", "docs"))
    command = [sys.executable, "-m", "slipwork", "build", "row-crop-150kw", "--mcu", "cortex-m0plus", "--out", "far/b"]
    settings = {"PYTHONPATH": str(elsewhere), "SLIPWORK_CACHE": str(tmp_path / "its cache"), "PYTHONHASHSEED": "7"}
    subprocess.run(command, cwd=elsewhere, env=os.environ | settings, check=True, capture_output=True)
    build_command(capsys, tmp_path / "a")
    here, there = (
        {path.relative_to(out): path.read_bytes() for path in out.rglob("*.*")}
        for out in (tmp_path / "a", elsewhere / "far" / "b")
    )
    assert here.keys() == there.keys()
    assert [name for name in here if here[name] != there[name]] == []
