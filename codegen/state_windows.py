"""Shorter loads and stores of the state on RISC-V, by an edit of the compiler's assembly.

One takes two bytes only within 128 bytes after one of eight registers. The law has little use for two of those, so
their work goes to two that it does not use at all, and they point at the busiest stretches of the state instead. A
debugger is not told, and shows a wrong value for a variable in one of the two.
"""

import re
from collections import Counter

from codegen.register_calls import calls_only_its_own, named_registers

_WINDOW_REGISTERS = {"a5": "t6", "a4": "t5"}  # each with the one that takes over its work
_WINDOW_BYTES = 128
_INSTRUCTION = re.compile(r"^\t[a-z][\w.]*\t.*", re.M)
_ACCESS = re.compile(r"^(\t[ls]w\t(?:a[0-3]|s[01]), )(\d+)\(tp\)", re.M)
_ENTRY = re.compile(r"^tcu_machine_\w+:.*", re.M)


def with_state_windows(assembly: str) -> str:
    """The state's address is in tp, and is each entry point's first argument. No primitive may change a window."""
    is_taken = named_registers(assembly) & {*_WINDOW_REGISTERS.values()}
    if is_taken or not _ACCESS.search(assembly) or not calls_only_its_own(assembly):
        return assembly
    assembly = _INSTRUCTION.sub(lambda line: re.sub(r"\b\w\d\b", _renamed, line[0]), assembly)
    for register in _WINDOW_REGISTERS:
        assembly = _with_window(assembly, register)
    return assembly


def _renamed(register: re.Match[str]) -> str:
    return _WINDOW_REGISTERS.get(register[0], register[0])


def _with_window(assembly: str, register: str) -> str:
    uses = Counter(int(offset) for _, offset in _ACCESS.findall(assembly) if int(offset) % 4 == 0)
    start = max(sorted(uses), key=lambda first: sum(uses[first + at] for at in range(_WINDOW_BYTES)), default=0)

    def shortened(access: re.Match[str]) -> str:
        offset = int(access[2]) - start
        return f"{access[1]}{offset}({register})" if 0 <= offset < _WINDOW_BYTES else access[0]

    return _ENTRY.sub(rf"\g<0>\n\taddi\t{register}, a0, {start}", _ACCESS.sub(shortened, assembly))
