"""The microcontrollers that slipwork builds for, and the controller alone built for each."""

from pathlib import Path

from codegen.c.files import CONTROLLER_SOURCES, controller_files
from codegen.compiler import build, zig
from codegen.law import Law
from codegen.templating import render

SMALLEST = ("-Xclang", "-Oz")  # zig itself takes -Oz for -Os
# What zig needs to know of each core.
MCUS = {
    "cortex-m0plus": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0plus"),
    # A large constant is one load from a shared pool, and not two instructions each time.
    "cortex-m4": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4+no_movt"),
    # RISC-V code is a fifth larger than Thumb, so here size goes before speed.
    "rv32imc": ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c+relax", *SMALLEST),
}
# Instruction counts hold for an image only if it compiles the controller with these.
CODE_FLAGS = ("-std=c99", "-Os", "-ffreestanding", "-fomit-frame-pointer", "-fno-unwind-tables", "-fno-stack-protector")
CODE_ADDRESS = 0x10000


def controller_elf(law: Law, mcu: str) -> Path:
    """The three entry points at CODE_ADDRESS, with line numbers, and with no start-up code or calibration."""
    files = controller_files(law) | {"controller.ld": render("controller.ld", address=CODE_ADDRESS)}
    linking = ["-g", "-nostdlib", "-Wl,-e,tcu_step", "-Wl,-T,controller.ld"]
    return build(zig(), files, [*MCUS[mcu], *CODE_FLAGS, *linking, *CONTROLLER_SOURCES], ".elf")
