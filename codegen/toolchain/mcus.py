"""The microcontrollers that slipwork builds for, and the controller alone built for each."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from codegen.c.files import CONTROLLER_SOURCES
from codegen.c.templating import render
from codegen.law import Law
from codegen.toolchain.compiler import build, zig

# What zig needs to know of each core.
MCUS = {
    "cortex-m0plus": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0plus"),
    "cortex-m4": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"),
    "rv32imc": ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c+relax"),
}
CODE_FLAGS = (
    *("-std=c99", "-Os", "-ffreestanding", "-fomit-frame-pointer", "-fno-unwind-tables", "-fno-stack-protector"),
    *("-ffunction-sections", "-fdata-sections", "-fstack-size-section", "-g", "-fdebug-compilation-dir=."),
)
CODE_ADDRESS = 0x10000


def law_objects(files: Mapping[str, str], sources: Sequence[str], mcu: str) -> list[str]:
    """Compile the C of a law/ folder. An image and an emulated core link the same objects."""
    return [str(build(zig(), files, [*MCUS[mcu], *CODE_FLAGS, "-c", name], ".o")) for name in sources]


def controller_elf(law: Law, mcu: str) -> Path:
    """The three entry points at CODE_ADDRESS, with line numbers, and with no start-up code."""
    files = {f"law/{name}": text for name, text in law.c_files.items()}
    objects = law_objects(files, [f"law/{name}" for name in CONTROLLER_SOURCES], mcu)
    script = {"controller.ld": render("controller.ld", address=CODE_ADDRESS)}
    linking = ["-Os", "-g", "-nostdlib", "-Wl,-e,tcu_step", "-Wl,-T,controller.ld"]
    return build(zig(), script, [*MCUS[mcu], *linking, *objects], ".elf")
