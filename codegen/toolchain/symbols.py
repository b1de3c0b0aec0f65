"""The symbols of a 32-bit ELF file. A RISC-V image has 25,000, and pyelftools takes seconds to list them."""

import struct
from typing import Any, NamedTuple

from elftools.elf.elffile import ELFFile
from elftools.elf.enums import ENUM_ST_INFO_TYPE

UNDEFINED = 0  # as a symbol's section


class Symbol(NamedTuple):
    name: str
    value: int
    size: int
    is_function: bool
    section: int


def symbols_of(elf: ELFFile) -> list[Symbol]:
    """In the order by which relocations number them."""
    table: Any = elf.get_section_by_name(".symtab")
    names, function = table.stringtable.data(), ENUM_ST_INFO_TYPE["STT_FUNC"]
    return [
        Symbol(names[name : names.index(0, name)].decode(errors="replace"), value, size, kind % 16 == function, section)
        for name, value, size, kind, _, section in struct.iter_unpack("<IIIBBH", table.data())
    ]
