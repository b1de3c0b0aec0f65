"""The microcontrollers that slipwork builds for, and the controller alone built for each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from codegen.c.templating import firmware_text, render
from codegen.firmware.generate import machine_files
from codegen.fitting import Fitted
from codegen.near_calls import with_near_calls
from codegen.register_calls import named_registers, with_register_calls
from codegen.state_windows import with_state_windows
from codegen.thumb import tightened, tightened_thumb2
from codegen.thumb_peepholes import with_peepholes
from codegen.thumb_saves import with_short_saves
from codegen.toolchain.compiler import build, zig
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
    "split-spill-mode=size tail-merge-size=1 enable-gvn-memdep=false phi-node-folding-threshold=0 "
    "jump-threading-threshold=0 disable-machine-cse disable-licm-promotion "
    "greedy-reverse-local-assignment instcombine-code-sinking=false",
    "cortex-m4": f"{_EVERY_CORE} inline-instr-cost=10",
    "rv32imc": f"{_EVERY_CORE} inline-instr-cost=10 enable-misched=false disable-machine-sink tail-merge-size=1",
}
# The M4 is short of instructions, so its law stays at -Os, with more inlining and with no outlining.
_QUICKER_OPTIONS = (
    "disable-block-placement enable-pre=false enable-load-pre=false enable-misched=false disable-constant-hoisting "
    "disable-tail-duplicate disable-early-taildup disable-phi-elim-edge-splitting split-spill-mode=size "
    "tail-merge-size=1 disable-machine-licm disable-machine-cse disable-lsr enable-post-misched=false "
    "disable-ifcvt-simple instcombine-code-sinking=false enable-shrink-wrap=false"
)
# A function that ends in a jump to another would restore its registers itself, and not by those of registers_riscv.c.
_SAVE_RESTORE = ("-Xclang", "-target-feature", "-Xclang", "+save-restore", "-fno-optimize-sibling-calls")
# The register that tcu.c keeps the state's address in, by its two names. Any other code preserves it across a call.
_STATE_REGISTERS = {"cortex-m0plus": ("r9", "r9"), "cortex-m4": ("r9", "r9"), "rv32imc": ("x4", "tp")}
# The registers that may hold the addresses of the law's most called functions. Thumb-1 code seldom uses its four.
_CALL_REGISTERS = {"cortex-m0plus": ("r8", "r10", "r11", "r12"), "cortex-m4": ("r11",), "rv32imc": ("t2", "t3", "t4")}
# The M4's law is told to keep r11 for a frame pointer, which it never sets up.
_SPARE_R11 = ("-Xclang", "-mframe-pointer=reserved", "-Xclang", "-target-feature", "-Xclang", "+aapcs-frame-chain")
# On RISC-V the primitives must be told to leave alone t2 to t4, and the law's windows on its state, a4 and a5.
_KEPT_BY_PRIMITIVES = ("x7", "x28", "x29", "x14", "x15")
CODE_ADDRESS = 0x10000


def _llvm_flags(options: str) -> list[str]:
    return ["-fno-jump-tables", *(flag for option in options.split() for flag in ("-mllvm", f"-{option}"))]


def _reserving(*registers: str) -> list[str]:
    return [flag for each in registers for flag in ("-Xclang", "-target-feature", "-Xclang", f"+reserve-{each}")]


def smallest(mcu: str) -> list[str]:
    """The flags that squeeze code for size. zig itself takes -Oz for -Os."""
    return ["-Xclang", "-Oz", *_llvm_flags(_LLVM_OPTIONS[mcu]), *(_SAVE_RESTORE if mcu == "rv32imc" else ())]


def _law_flags(mcu: str) -> list[str]:
    flags = [*_llvm_flags(_QUICKER_OPTIONS), *_SPARE_R11] if mcu == "cortex-m4" else smallest(mcu)
    number, name = _STATE_REGISTERS[mcu]
    return [*flags, *_reserving(number), f'-DTCU_STATE_REGISTER="{name}"']


def law_objects(files: Mapping[str, str], mcu: str) -> list[str]:
    """Compile the C of a law/ folder. An image and an emulated core link the same objects."""
    objects = []
    for name in (name for name in files if name.endswith(".c")):
        if name.endswith("tcu_fixed.c"):
            objects.append(_primitives(files, mcu, "-c", ".o"))
        elif name.endswith("tcu.c"):
            taken = named_registers(_primitives(files, mcu, "-S", ".s").read_text(encoding="utf-8"))
            spare = [register for register in _CALL_REGISTERS[mcu] if register not in taken]
            objects.append(edited_object(files, mcu, name, [*MCUS[mcu], *CODE_FLAGS, *_law_flags(mcu)], spare))
        else:
            objects.append(build(zig(), files, [*MCUS[mcu], *CODE_FLAGS, *smallest(mcu), "-c", name], ".o"))
    return [str(each) for each in objects]


def _primitives(files: Mapping[str, str], mcu: str, stage: str, suffix: str) -> Path:
    """They are compiled once for every law and vehicle."""
    needed = {name: text for name, text in files.items() if "tcu_fixed" in name}
    flags = [*MCUS[mcu], *CODE_FLAGS, *smallest(mcu), "-foptimize-sibling-calls"]
    flags += {"cortex-m4": _SPARE_R11, "rv32imc": _reserving(*_KEPT_BY_PRIMITIVES)}.get(mcu, ())
    return build(zig(), needed, [*flags, stage, *(name for name in needed if name.endswith(".c"))], suffix)


def edited_object(files: Mapping[str, str], mcu: str, source: str, flags: list[str], spare: Sequence[str] = ()) -> Path:
    """Compile one file, and shrink its assembly. On Arm the linker can then drop none of its functions.

    `spare` are registers that no function which it calls will change.
    """
    arguments = [*flags, source, *(() if mcu == "rv32imc" else ("-fno-function-sections",))]
    assembly = build(zig(), files, [*arguments, "-S"], ".s").read_text(encoding="utf-8")
    name = f"{Path(source).stem}.s"
    with suppress(InputError):  # new padding may put a branch that only just reached out of range
        return build(zig(), {name: _shrunk(assembly, mcu, spare)}, [*MCUS[mcu], "-c", name], ".o")
    return build(zig(), files, [*arguments, "-c"], ".o")


def _shrunk(assembly: str, mcu: str, spare: Sequence[str]) -> str:
    if mcu == "rv32imc":
        return with_near_calls(with_register_calls(with_state_windows(assembly), spare))
    assembly = with_register_calls(with_peepholes(with_short_saves(assembly)), spare)
    return tightened_thumb2(assembly) if mcu == "cortex-m4" else tightened(assembly)


def controller_elf(fitted: Fitted, mcu: str) -> Path:
    """The three entry points and the calibration at CODE_ADDRESS, with line numbers, and with no start-up code."""
    objects = law_objects({f"law/{name}": text for name, text in machine_files(fitted, "any").items()}, mcu)
    if mcu == "rv32imc":
        objects += law_objects({"registers_riscv.c": firmware_text("startup/registers_riscv.c")}, mcu)
    script = {"controller.ld": render("controller.ld", address=CODE_ADDRESS)}
    linking = ["-Os", "-g", "-nostdlib", "-Wl,-e,tcu_machine_step", "-Wl,-T,controller.ld"]
    return build(zig(), script, [*MCUS[mcu], *linking, *objects], ".elf")
