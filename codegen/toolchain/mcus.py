"""The microcontrollers that slipwork builds for, and how C is compiled and linked for each."""

import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from codegen.c.files import sources_in
from codegen.c.templating import render
from codegen.law import Law
from codegen.toolchain.compiler import build, zig
from controller.errors import waiting

# What zig needs to know of each core.
MCUS = {
    "cortex-m0plus": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0plus"),
    "cortex-m4": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
    "rv32imc": ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c+relax"),
}
FOLDERS = ("law", "firmware", "board")
CODE_FLAGS = (
    *("-std=c99", "-Os", "-ffreestanding", "-fno-unwind-tables", "-ffunction-sections", "-fdata-sections"),
    *("-g", "-fstack-size-section"),
    *(f"-I{folder}" for folder in FOLDERS),
)
LINKER_SCRIPT = "link.ld"
CODE_ADDRESS = 0x10000

# For each C file to compile, the files that it may see. A change to any other does not compile it again.
Units = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Objects:
    """`runtime` is the compiler's own library, which has the divisions and long products that the core lacks."""

    mcu: str
    compiled: Sequence[Path]
    runtime: Path

    def joined(self) -> Path:
        """One relocatable object without the library, which still shows every call."""
        return build(zig(), {}, [*MCUS[self.mcu], "-g", "-nostdlib", "-r", *map(str, self.compiled)], ".o")

    def linked(self, script: str, entry: str) -> Path:
        flags = ["-Os", "-g", "-nostdlib", "-Wl,--gc-sections", f"-Wl,-e,{entry}", f"-Wl,-T,{LINKER_SCRIPT}"]
        inputs = map(str, [*self.compiled, self.runtime])
        return build(zig(), {LINKER_SCRIPT: script}, [*MCUS[self.mcu], *flags, *inputs], ".elf")


def compile_for(mcu: str, units: Units) -> Objects:
    with waiting(f"compiling for the {mcu}"), ThreadPoolExecutor(os.cpu_count()) as pool:
        runtime = pool.submit(_runtime, mcu)
        compiled = pool.map(lambda source: _product(mcu, units, source, "-c", ".o"), units)
        return Objects(mcu, list(compiled), runtime.result())


def files_read(mcu: str, units: Units) -> set[str]:
    """By the compiler's own account, leaving out its own headers."""
    rules = (_product(mcu, units, source, "-MM", ".d").read_text(errors="replace") for source in units)
    return {name.replace("\\ ", " ") for rule in rules for name in re.findall(r"(?:\\ |\S)+", rule)[1:]} - {"\\"}


def _product(mcu: str, units: Units, source: str, step: str, suffix: str) -> Path:
    return build(zig(), units[source], [*MCUS[mcu], *CODE_FLAGS, step, source], suffix)


def _runtime(mcu: str) -> Path:
    """Built apart and without debug information, which would hold the paths of this machine."""
    return build(zig(), {"empty.c": ""}, [*MCUS[mcu], "-Os", "-r", "-rtlib=compiler-rt", "empty.c"], ".o")


def controller_units(law: Law) -> Units:
    """An image and an emulated core compile these alike."""
    files = {f"law/{name}": text for name, text in law.c_files.items()}
    return dict.fromkeys(sources_in(files), files)


def controller_elf(law: Law, mcu: str) -> Path:
    """The three entry points at CODE_ADDRESS, with line numbers, and with no start-up code."""
    return compile_for(mcu, controller_units(law)).linked(render("controller.ld", address=CODE_ADDRESS), "tcu_step")
