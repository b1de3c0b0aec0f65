"""The microcontrollers that slipwork builds for, and the controller alone built for each."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from codegen.compiler import build, zig
from codegen.fitting import Fitted
from codegen.generate import machine_files
from codegen.near_calls import with_near_calls
from codegen.templating import firmware_text, render
from codegen.thumb import tightened
from codegen.thumb_saves import with_short_saves
from controller.errors import InputError

# What zig needs to know of each core.
MCUS = {
    "cortex-m0plus": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0plus"),
    # A large constant is one load from a shared pool, and not two instructions each time.
    "cortex-m4": ("-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4+no_movt"),
    "rv32imc": ("-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c+relax"),
}
CODE_FLAGS = (
    *("-std=c99", "-Os", "-ffreestanding", "-fomit-frame-pointer", "-fno-unwind-tables", "-fno-stack-protector"),
    *("-ffunction-sections", "-fdata-sections", "-fstack-size-section", "-g", "-fdebug-compilation-dir=."),
)
# LLVM trades size for speed even at -Oz. Each option here is measured to shrink that core's image, and only turns a
# pass off or moves a threshold. Turn none on: with -enable-ipra, for one, the RISC-V code crashes.
_EVERY_CORE = "disable-block-placement disable-machine-licm enable-pre=false enable-load-pre=false"
_LLVM_OPTIONS = {
    "cortex-m0plus": f"{_EVERY_CORE} disable-constant-hoisting disable-phi-elim-edge-splitting "
    "split-spill-mode=size tail-merge-size=1 enable-gvn-memdep=false phi-node-folding-threshold=0",
    "cortex-m4": f"{_EVERY_CORE} inline-instr-cost=10",
    "rv32imc": f"{_EVERY_CORE} inline-instr-cost=10 enable-misched=false disable-machine-sink tail-merge-size=1",
}
# The M4 is short of instructions, so its law stays at -Os, with more inlining and with no outlining.
_QUICKER_OPTIONS = (
    "disable-block-placement enable-pre=false enable-load-pre=false enable-misched=false disable-constant-hoisting "
    "disable-tail-duplicate disable-early-taildup disable-phi-elim-edge-splitting split-spill-mode=size "
    "tail-merge-size=1"
)
# A function that ends in a jump to another would restore its registers itself, and not by those of registers_riscv.c.
_SAVE_RESTORE = ("-Xclang", "-target-feature", "-Xclang", "+save-restore", "-fno-optimize-sibling-calls")
# The register that tcu.c keeps the state's address in, by its two names. Any other code preserves it across a call.
_STATE_REGISTERS = {"cortex-m0plus": ("r9", "r9"), "cortex-m4": ("r9", "r9"), "rv32imc": ("x27", "s11")}
_ASSEMBLY_EDITS = {"cortex-m0plus": tightened, "cortex-m4": with_short_saves, "rv32imc": with_near_calls}
CODE_ADDRESS = 0x10000


def _llvm_flags(options: str) -> list[str]:
    return ["-fno-jump-tables", *(flag for option in options.split() for flag in ("-mllvm", f"-{option}"))]


def smallest(mcu: str) -> list[str]:
    """The flags that squeeze code for size. zig itself takes -Oz for -Os."""
    return ["-Xclang", "-Oz", *_llvm_flags(_LLVM_OPTIONS[mcu]), *(_SAVE_RESTORE if mcu == "rv32imc" else ())]


def _law_flags(mcu: str) -> list[str]:
    flags = _llvm_flags(_QUICKER_OPTIONS) if mcu == "cortex-m4" else smallest(mcu)
    number, name = _STATE_REGISTERS[mcu]
    return [*flags, "-Xclang", "-target-feature", "-Xclang", f"+reserve-{number}", f'-DTCU_STATE_REGISTER="{name}"']


def law_objects(files: Mapping[str, str], mcu: str) -> list[str]:
    """Compile the C of a law/ folder. An image and an emulated core link the same objects."""
    flags, objects = [*MCUS[mcu], *CODE_FLAGS, *smallest(mcu)], []
    for name in (name for name in files if name.endswith(".c")):
        if name.endswith("tcu_fixed.c"):  # compiled once for every law and vehicle
            needed = {each: text for each, text in files.items() if "tcu_fixed" in each}
            objects.append(build(zig(), needed, [*flags, "-foptimize-sibling-calls", "-c", name], ".o"))
        elif name.endswith("tcu.c"):
            objects.append(edited_object(files, mcu, [*MCUS[mcu], *CODE_FLAGS, *_law_flags(mcu), name]))
        else:
            objects.append(build(zig(), files, [*flags, "-c", name], ".o"))
    return [str(each) for each in objects]


def edited_object(files: Mapping[str, str], mcu: str, arguments: list[str]) -> Path:
    """Compile one file, and shrink its assembly. On the Cortex-M0+ the linker can then drop none of its functions."""
    if mcu == "cortex-m0plus":
        arguments = [*arguments, "-fno-function-sections"]
    assembly = _ASSEMBLY_EDITS[mcu](build(zig(), files, [*arguments, "-S"], ".s").read_text(encoding="utf-8"))
    with suppress(InputError):  # new padding may put a branch that only just reached out of range
        return build(zig(), {"tcu.s": assembly}, [*MCUS[mcu], "-c", "tcu.s"], ".o")
    return build(zig(), files, [*arguments, "-c"], ".o")


def controller_elf(fitted: Fitted, mcu: str) -> Path:
    """The three entry points and the calibration at CODE_ADDRESS, with line numbers, and with no start-up code."""
    objects = law_objects({f"law/{name}": text for name, text in machine_files(fitted, "any").items()}, mcu)
    if mcu == "rv32imc":
        objects += law_objects({"registers_riscv.c": firmware_text("startup/registers_riscv.c")}, mcu)
    script = {"controller.ld": render("controller.ld", address=CODE_ADDRESS)}
    linking = ["-Os", "-g", "-nostdlib", "-Wl,-e,tcu_machine_step", "-Wl,-T,controller.ld"]
    return build(zig(), script, [*MCUS[mcu], *linking, *objects], ".elf")
