"""The most stack that an image can use, from its call graph and the compiler's frame sizes."""

import re
import struct
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from elftools.common.utils import struct_parse
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection

from codegen.toolchain.symbols import UNDEFINED, symbols_of
from controller.errors import InputError

UNKNOWN_FRAME_BYTES = 256
# The part of the compiler's library that the tests hold within that: integer arithmetic, and copying memory.
_MEASURED = re.compile(
    r"__aeabi_(u?[il]div(mod)?|lmul|llsl|llsr|lasr|mem\w+)|__(u?div|u?mod|mul|ashl|[al]shr)[sd]i3|mem\w+"
)
_ALLOCATED = 2
_CALLS = {"ARM": {10, 30, 51, 102, 103}, "RISC-V": {16, 17, 18, 19, 44, 45}}  # types of relocation
_EXCEPTION_FRAME_BYTES = {"ARM": 36, "RISC-V": 0}  # eight registers, and one word to align them


@dataclass(frozen=True)
class Stack:
    """`deepest` is the chain of calls that needs the most. `guessed` names the functions of unknown frame."""

    bytes: int
    deepest: tuple[str, ...]
    guessed: tuple[str, ...]


def worst_stack(relocatable: ELFFile, entry_name: str, linked: Container[str]) -> Stack:
    """The deepest chain from the entry point, and on top of it every function whose address is taken, all at once.

    Those are the interrupt handlers and whatever is called through a pointer. `linked` names what the linker kept.
    CODE_FLAGS put each function in a section of its own, so that a call of another leaves a relocation.
    """
    graph = _Graph(relocatable)
    entry = next(index for index, symbol in enumerate(graph.symbols) if symbol.name == entry_name)
    graph.frames.setdefault(entry, 0)  # on RISC-V it is assembly, which only sets the stack up
    size, chain = graph.deepest(entry)
    exception_bytes = _EXCEPTION_FRAME_BYTES[relocatable.get_machine_arch()]
    handlers = (function for function in graph.pointed_at - {entry} if graph.symbols[function].name in linked)
    size += sum(graph.deepest(handler)[0] + exception_bytes for handler in handlers)
    guessed = sorted(name for name in graph.unknown if not _MEASURED.fullmatch(name))
    return Stack(size, tuple(graph.symbols[function].name for function in chain), tuple(guessed))


class _Graph:
    """A function goes by the index of its symbol, since two static ones may share a name."""

    def __init__(self, elf: ELFFile) -> None:
        self.symbols = symbols_of(elf)
        self.frames: dict[int, int] = {}
        self.calls: dict[int, set[int]] = defaultdict(set)
        self.pointed_at: set[int] = set()
        self.unknown: set[str] = set()
        self._known: dict[int, tuple[int, tuple[int, ...]]] = {}
        self._in_section: dict[int, list[int]] = defaultdict(list)
        for index, symbol in enumerate(self.symbols):
            if symbol.is_function:
                self._in_section[symbol.section].append(index)
        for relocations in elf.iter_sections():
            if isinstance(relocations, RelocationSection):
                section = elf.get_section(relocations["sh_info"])
                if section.name == ".stack_sizes":
                    self._read_frames(section, relocations)
                elif section["sh_flags"] & _ALLOCATED:
                    self._read_references(relocations, _CALLS[elf.get_machine_arch()])
        if elf.get_machine_arch() == "ARM":
            for number in [number for number in self._in_section if 0 < number < elf.num_sections()]:
                self._read_near_calls(number, elf.get_section(number).data())

    def _functions_at(self, section: int, offset: int) -> Iterator[int]:
        """More than one, if a function has aliases."""
        for index in self._in_section[section]:
            if 0 <= offset - (self.symbols[index].value & ~1) < self.symbols[index].size:
                yield index

    def _read_frames(self, section: Any, relocations: Any) -> None:
        stream = BytesIO(section.data())
        for relocation in relocations.iter_relocations():
            symbol = self.symbols[relocation["r_info_sym"]]
            stream.seek(relocation["r_offset"])
            addend = int.from_bytes(stream.read(4), "little") + relocation.entry.get("r_addend", 0)
            size = struct_parse(section.structs.Elf_uleb128("size"), stream)
            self.frames |= dict.fromkeys(self._functions_at(symbol.section, symbol.value + addend), size)

    def _read_references(self, relocations: Any, call_types: set[int]) -> None:
        for relocation in relocations.iter_relocations():
            index = relocation["r_info_sym"]
            symbol = self.symbols[index]
            if relocation["r_info_type"] not in call_types:
                self.pointed_at |= {index} if symbol.is_function else set()
                continue
            callees = {index}
            is_label = not symbol.is_function and symbol.section != UNDEFINED
            if is_label:
                offset = symbol.value + relocation.entry.get("r_addend", 0)
                callees = set(self._functions_at(symbol.section, offset))
            for caller in self._functions_at(relocations["sh_info"], relocation["r_offset"]):
                self.calls[caller] |= callees - ({caller} if is_label else set())

    def _read_near_calls(self, section: int, code: bytes) -> None:
        """The assembler itself resolves a Thumb BL within a section, as when a function calls itself."""
        starts = {self.symbols[index].value & ~1: index for index in self._in_section[section]}
        for at in range(0, len(code) - 3, 2):
            first, second = struct.unpack_from("<HH", code, at)
            if first >> 11 == 0b11110 and second >> 11 == 0b11111:  # to within 4 MiB
                halfwords = ((first & 0x7FF) << 11 | second & 0x7FF) - ((first & 0x400) << 12)
                if halfwords != -2 and (target := at + 4 + 2 * halfwords) in starts:  # -2 awaits its relocation
                    for caller in self._functions_at(section, at):
                        self.calls[caller].add(starts[target])

    def deepest(self, function: int, callers: tuple[int, ...] = ()) -> tuple[int, tuple[int, ...]]:
        name = self.symbols[function].name
        if function in callers:
            raise InputError(f"{name} is recursive, so the stack has no bound; write it as a loop")
        if function not in self._known:
            if function not in self.frames:
                self.unknown.add(name)
            below = (self.deepest(callee, (*callers, function)) for callee in self.calls[function])
            size, chain = max(below, default=(0, ()))
            size += self.frames.get(function, UNKNOWN_FRAME_BYTES)
            self._known[function] = size, (function, *chain)
        return self._known[function]
