"""The most stack that an image can use, from its call graph and the compiler's frame sizes."""

import struct
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from elftools.common.utils import struct_parse
from elftools.elf.elffile import ELFFile
from elftools.elf.relocation import RelocationSection

from controller.errors import InputError, note

UNKNOWN_FRAME_BYTES = 64
_OUTLINED_BYTES = 16  # code that the compiler shares out may save the return address twice, and not say so
_ASSEMBLY_BYTES = {"tcu_divide_in_c": 16, "tcu_scale_in_c": 16, "tcu_thumb_scale": 16}  # what each pushes
_ALLOCATED = 2
# Types of relocation. The first changes no byte: our edits of the assembly mark calls with it that leave no other.
_CALLS = {"ARM": {0, 10, 30, 51, 102, 103}, "RISC-V": {0, 16, 17, 18, 19, 44, 45}}
_EXCEPTION_FRAME_BYTES = {"ARM": 36, "RISC-V": 0}  # eight registers, and one word to align them


@dataclass(frozen=True)
class Stack:
    """`deepest` is the main loop's chain of calls that needs the most."""

    bytes: int
    deepest: tuple[str, ...]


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
    if graph.unknown:
        note(
            f"the compiler gives no frame size for {', '.join(sorted(graph.unknown))}; "
            f"stack_bytes allows {UNKNOWN_FRAME_BYTES} bytes for each"
        )
    return Stack(size, tuple(graph.symbols[function].name for function in chain))


class _Graph:
    """A function goes by the index of its symbol, since two static ones may share a name."""

    def __init__(self, elf: ELFFile) -> None:
        table: Any = elf.get_section_by_name(".symtab")
        self.symbols = list(table.iter_symbols())
        self.frames: dict[int, int] = {}
        self.calls: dict[int, set[int]] = defaultdict(set)
        self.pointed_at: set[int] = set()
        self.unknown: set[str] = set()
        self._known: dict[int, tuple[int, tuple[int, ...]]] = {}
        self._in_section: dict[object, list[int]] = defaultdict(list)
        for index, symbol in enumerate(self.symbols):
            if symbol["st_info"]["type"] == "STT_FUNC":
                self._in_section[symbol["st_shndx"]].append(index)
        for relocations in elf.iter_sections():
            if isinstance(relocations, RelocationSection):
                section = elf.get_section(relocations["sh_info"])
                if section.name == ".stack_sizes":
                    self._read_frames(section, relocations)
                elif section["sh_flags"] & _ALLOCATED:
                    self._read_references(relocations, _CALLS[elf.get_machine_arch()])
        if elf.get_machine_arch() == "ARM":
            for number in [number for number in self._in_section if isinstance(number, int)]:
                self._read_near_calls(number, elf.get_section(number).data())

    def _functions_at(self, section: object, offset: int) -> Iterator[int]:
        """More than one, if a function has aliases."""
        for index in self._in_section[section]:
            if 0 <= offset - (self.symbols[index]["st_value"] & ~1) < self.symbols[index]["st_size"]:
                yield index

    def _read_frames(self, section: Any, relocations: Any) -> None:
        stream = BytesIO(section.data())
        for relocation in relocations.iter_relocations():
            symbol = self.symbols[relocation["r_info_sym"]]
            stream.seek(relocation["r_offset"])
            addend = int.from_bytes(stream.read(4), "little") + relocation.entry.get("r_addend", 0)
            size = struct_parse(section.structs.Elf_uleb128("size"), stream)
            self.frames |= dict.fromkeys(self._functions_at(symbol["st_shndx"], symbol["st_value"] + addend), size)

    def _read_references(self, relocations: Any, call_types: set[int]) -> None:
        for relocation in relocations.iter_relocations():
            index = relocation["r_info_sym"]
            symbol = self.symbols[index]
            kind, is_call = symbol["st_info"]["type"], relocation["r_info_type"] in call_types
            # To save space a compiler may call through a register. The law has no other use for a function's address.
            if not is_call and not (kind == "STT_FUNC" and symbol.name.startswith("tcu_")):
                self.pointed_at |= {index} if kind == "STT_FUNC" else set()
                continue
            callees = {index}
            if kind != "STT_FUNC" and symbol["st_shndx"] != "SHN_UNDEF":  # a label, or a section
                offset = symbol["st_value"] + relocation.entry.get("r_addend", 0)
                callees = set(self._functions_at(symbol["st_shndx"], offset))
            for caller in self._functions_at(relocations["sh_info"], relocation["r_offset"]):
                self.calls[caller] |= callees - ({caller} if kind == "STT_NOTYPE" else set())

    def _read_near_calls(self, section: int, code: bytes) -> None:
        """The assembler itself resolves a Thumb BL within a section, as when a function calls itself."""
        starts = {self.symbols[index]["st_value"] & ~1: index for index in self._in_section[section]}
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
            size += self.frames.get(function, UNKNOWN_FRAME_BYTES) + _OUTLINED_BYTES * name.startswith("OUTLINED_")
            size += _ASSEMBLY_BYTES.get(name, 0)
            self._known[function] = size, (function, *chain)
        return self._known[function]
