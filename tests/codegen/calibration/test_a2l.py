"""a2ltool, which shares no code with us or with pya2ldb, checks each kind of A2L."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import bincopy
import pytest

from codegen.toolchain.compiler import zig

A2LTOOL = shutil.which("a2ltool", path=sysconfig.get_path("scripts"))
TRACTOR = "row-crop-150kw"
pytestmark = pytest.mark.skipif(not A2LTOOL, reason="a2ltool is not installed")


def a2ltool(*words):
    done = subprocess.run([A2LTOOL, "--strict", *map(str, words)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check(a2l):
    assert "No problems found" in a2ltool("--check", "--verbose", a2l)


def addresses(a2l):
    found = re.findall(
        r"/begin (?:CHARACTERISTIC|MEASUREMENT) (\S+).*?0x([0-9A-F]+)", Path(a2l).read_text("utf-8"), re.S
    )
    return {name: int(address, 16) for name, address in found}


def updated_from(elf, a2l, folder):
    """The addresses that a2ltool finds from the SYMBOL_LINKs, in the compiler's debug information."""
    a2ltool(a2l, "--elffile", elf, "--update", "ADDRESSES", "--update-mode", "STRICT", "--output", folder / "new.a2l")
    return addresses(folder / "new.a2l")


def test_a_generated_a2l_is_sound(command, tmp_path):
    check(command("generate", TRACTOR, "--out", tmp_path / "c")["a2l"])


@pytest.mark.slow
def test_a_generated_a2l_takes_its_addresses_from_the_users_own_program(command, tmp_path):
    made = command("generate", TRACTOR, "--out", tmp_path / "c", "--name", "own")
    (tmp_path / "main.c").write_text(
        '#include "tcu_calibration_own.h"\ntcu_Inputs tcu_inputs; tcu_Outputs tcu_outputs; tcu_State tcu_state;\n'
        "void *volatile kept;\nvoid _start(void) {\n"
        "kept = (void *)&tcu_calibration_own; kept = &tcu_inputs; kept = &tcu_outputs; kept = &tcu_state; }\n"
    )
    sources = [tmp_path / "main.c", tmp_path / "c" / "tcu_calibration_own.c"]
    target = ["-target", "thumb-freestanding-eabi", "-nostdlib", "-g", "-fno-sanitize=all"]
    subprocess.run([*zig().command, *target, "-I", tmp_path / "c", *sources, "-o", tmp_path / "a.elf"], check=True)
    offsets, found = addresses(made["a2l"]), updated_from(tmp_path / "a.elf", made["a2l"], tmp_path)
    starts = {(name.partition(".")[0], found[name] - offset) for name, offset in offsets.items()}
    assert sorted(root for root, start in starts if start) == ["cal", "inputs", "outputs", "state"]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--xcp"], ["--xcp", "--rig"]])
def test_a_built_a2l_is_sound_and_its_symbols_are_at_its_addresses(command, tmp_path, flags):
    built = command("build", TRACTOR, "--mcu", "cortex-m4", "--out", tmp_path / "image", *flags)
    check(built["a2l"])
    assert updated_from(built["elf"], built["a2l"], tmp_path) == addresses(built["a2l"])


@pytest.mark.slow
def test_the_slaves_a2l_has_its_epk_in_a_segment_its_limits_and_no_bit_rate(command, tmp_path):
    built = command("build", TRACTOR, "--mcu", "cortex-m4", "--out", tmp_path / "image", "--xcp")
    a2ltool(built["a2l"], "--ifdata-cleanup", "--output", tmp_path / "parsed.a2l")  # keeps what fits its grammar
    text = (tmp_path / "parsed.a2l").read_text("utf-8")
    start, epk = int(re.search(r"ADDR_EPK (\w+)", text)[1], 16), re.search(r'\bEPK "(.*)"', text)[1].encode()
    assert bincopy.BinFile(built["hex"]).as_binary(start, start + len(epk)) == epk
    segments = [(int(low, 0), int(size, 0)) for low, size in re.findall(r"FLASH INTERN (\w+) (\w+)", text)]
    assert any(low <= start and start + len(epk) <= low + size for low, size in segments)
    for stated in ("MAX_ODT_TOTAL 24", "MAX_ODT_ENTRIES_TOTAL 48", "CMD CLEAR_DAQ_LIST", "CMD GET_DAQ_LIST_MODE"):
        assert stated in text
    assert "BAUDRATE" not in text
