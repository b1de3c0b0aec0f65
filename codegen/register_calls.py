"""Shorter calls in the law's step, by an edit of the compiler's assembly.

A call through a register takes two bytes, however far it goes. So the step begins by putting the addresses of its most
called functions in registers that the law leaves alone. A function that reset or save can reach keeps its plain calls.
Each new call bears a relocation that changes no byte, by which the stack analysis sees where it goes.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

_ENTRY = "tcu_machine_step"
_BODY = "tcu_machine_step_body"
_FEWEST_CALLS = 8  # that pay for loading a register
_FUNCTION = re.compile(r"^(?=\w+:)", re.M)
_OPERANDS = re.compile(r"^\t[a-z][\w.]*\t([^@\n]*)", re.M)
_LIBRARY_CALL = re.compile(r"^\t(?:b[\w.]*|call|tail|\.long)\t(?:mem|__(?!riscv_restore_))", re.M)
_CALL = re.compile(r"^\t(?:bl|call)\t(tcu_\w+)$", re.M)


def with_register_calls(assembly: str, registers: Sequence[str]) -> str:
    """No primitive may change `registers`. One that the assembly names is not used."""
    parts = _FUNCTION.split(assembly)
    functions = {part.partition(":")[0]: part for part in parts[1:]}
    if _ENTRY not in functions or not calls_only_its_own(assembly):
        return assembly
    named = named_registers(assembly)
    free = [register for register in registers if register not in named]
    own = functions.keys() - _reached(functions, set(re.findall(r"\.globl\t(\w+)", assembly)) - {_ENTRY})
    calls = Counter(callee for name in functions if name in own for callee in _CALL.findall(functions[name]))
    held = {name: at for (name, count), at in zip(calls.most_common(), free, strict=False) if count >= _FEWEST_CALLS}
    if not held:
        return assembly
    is_arm = "\t.fnend" in assembly
    mark, mnemonic = ("R_ARM_NONE", "blx") if is_arm else ("R_RISCV_NONE", "jalr")

    def shortened(call: re.Match[str]) -> str:
        return f"\t.reloc\t., {mark}, {call[1]}\n\t{mnemonic}\t{held[call[1]]}" if call[1] in held else call[0]

    functions |= {name: _CALL.sub(shortened, functions[name]) for name in own}
    assembly = parts[0] + "".join(functions.values())
    if is_arm:
        return _wrapped(assembly, held)
    loads = "".join(f"\n\tlla\t{register}, {name}" for name, register in held.items())
    return assembly.replace(f"\n{_ENTRY}:", f"\n{_ENTRY}:{loads}")


def named_registers(assembly: str) -> set[str]:
    """They are among these words, which are those of every instruction's operands."""
    return set(re.findall(r"\w+", " ".join(_OPERANDS.findall(assembly))))


def calls_only_its_own(assembly: str) -> bool:
    """False if it calls one of the compiler's library, such as memset, which may use any register that C may."""
    return not _LIBRARY_CALL.search(assembly)


def _reached(functions: Mapping[str, str], roots: set[str]) -> set[str]:
    """The roots and whatever they name, by a call or in a pool."""
    reached, pending = set[str](), list(roots & functions.keys())
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            operands = re.findall(r"^\t(?:[a-z][\w.]*|\.long)\t(.*)", functions[name].partition("\t.size\t")[0], re.M)
            pending += functions.keys() & re.findall(r"\w+", " ".join(operands))
    return reached


def _wrapped(assembly: str, held: Mapping[str, str]) -> str:
    """On Arm all but r12 belong to the caller, so a new entry point keeps them around the old one."""
    saved, restores = [register for register in held.values() if register != "r12"], []
    if "\t.cpu\tcortex-m4" in assembly:
        loads = [f"ldr\t{register}, ={name}" for name, register in held.items()]
    else:  # Thumb-1 can push and load only low registers
        copies = {high: f"r{4 + number}" for number, high in enumerate(saved)}
        saved, restores = list(copies.values()), [f"mov\t{high}, {low}" for high, low in copies.items()]
        loads = [f"mov\t{low}, {high}" for high, low in copies.items()]
        loads += [f"ldr\tr3, ={name}\n\tmov\t{high}, r3" for name, high in held.items()]
    saved = ["r3"] * (len(saved) % 2 == 0) + saved  # the stack stays aligned to eight bytes
    frame_bytes = 4 * len(saved) + 4
    lines = [
        f'.section\t.text.{_ENTRY}_entry,"ax",%progbits',
        ".p2align\t2",
        f".globl\t{_ENTRY}",
        f".type\t{_ENTRY},%function\n{_ENTRY}:",
        ".cfi_startproc",
        f"push\t{{{', '.join(saved)}, lr}}",
        f".cfi_def_cfa_offset {frame_bytes}",
        ".cfi_offset lr, -4",
        *loads,
        f"bl\t{_BODY}",
        *restores,
        f"pop\t{{{', '.join(saved)}, pc}}",
        ".cfi_endproc",
        ".ltorg",
        f".size\t{_ENTRY}, .-{_ENTRY}",
        f'.section\t.stack_sizes,"o",%progbits,.text.{_ENTRY}_entry',
        f".long\t{_ENTRY}",
        f".byte\t{frame_bytes}",
    ]
    assembly = re.sub(rf"\t\.globl\t{_ENTRY}\b.*", "", assembly)
    assembly = re.sub(rf'(?<![."]){_ENTRY}\b', _BODY, assembly)
    return assembly + "".join(f"\t{line}\n" for line in lines)
