"""The firmware, compiled and linked for one board."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import bincopy
from elftools.elf.elffile import ELFFile

from codegen.calibration.a2l import WORD_BYTES, a2l_text
from codegen.can.dbc import dbc_text
from codegen.firmware import links, stack
from codegen.firmware.boards import Board
from codegen.firmware.generate import A2L, DBC
from codegen.firmware.sources import FOLDERS, LINKER_SCRIPT, Firmware, c_sources
from codegen.toolchain.compiler import build, zig
from codegen.toolchain.mcus import CODE_FLAGS, MCUS, law_objects
from controller.errors import InputError

ELF = "tcu.elf"
HEX = "tcu.hex"
_ENTRY = "fw_reset"
_SIGNALS = ("Inputs", "Outputs", "State")  # the members of fw_Signals, with which fw_memory ends


@dataclass(frozen=True)
class Image:
    """`files` is the whole folder: sources and products. `ram_bytes` includes the stack."""

    files: dict[str, str | bytes]
    flash_bytes: int
    ram_bytes: int
    stack: stack.Stack


def link(firmware: Firmware, mcu: str, board: Board) -> Path:
    """The ELF file, in the build cache."""
    return _compile_and_link(firmware.files(mcu, board), mcu)[1]


def _compile_and_link(files: dict[str, str], mcu: str) -> tuple[Path, Path]:
    """First one relocatable object, which still shows every call, and then the image."""
    flags = [*MCUS[mcu], *CODE_FLAGS, *(f"-I{name}" for name in FOLDERS)]
    law_files = {name: text for name, text in files.items() if name.startswith("law/")}
    others = [name for name in c_sources(files) if name not in law_files]
    relocatable = build(
        zig(), files, [*flags, "-nostdlib", "-r", *others, *law_objects(law_files, c_sources(law_files), mcu)], ".o"
    )
    symbols = _symbols(ELFFile(BytesIO(relocatable.read_bytes())))
    # Our own C needs no run-time library, and zig takes long to build one. A user's board may.
    needs_library = any(each.name.startswith(("__", "mem")) and each["st_shndx"] == "SHN_UNDEF" for each in symbols)
    linking = ["-Wl,--gc-sections", f"-Wl,-e,{_ENTRY}", f"-Wl,-T,{LINKER_SCRIPT}", str(relocatable)]
    linking += [] if needs_library else ["-nostdlib"]
    return relocatable, build(zig(), {LINKER_SCRIPT: files[LINKER_SCRIPT]}, [*MCUS[mcu], "-Os", "-g", *linking], ".elf")


def _symbols(elf: ELFFile) -> Any:
    table: Any = elf.get_section_by_name(".symtab")
    return table.iter_symbols()


def build_image(firmware: Firmware, mcu: str, board: Board) -> Image:
    files = firmware.files(mcu, board)
    relocatable, data = (path.read_bytes() for path in _compile_and_link(files, mcu))
    elf = ELFFile(BytesIO(data))
    symbols = {symbol.name: symbol["st_value"] for symbol in _symbols(elf)}
    deepest = stack.worst_stack(ELFFile(BytesIO(relocatable)), _ENTRY, symbols)
    variables_bytes, room_bytes = (symbols[end] - symbols["fw_data_start"] for end in ("fw_bss_end", "fw_stack_top"))
    if variables_bytes + deepest.bytes > room_bytes:
        raise InputError(
            f"the image needs {variables_bytes} bytes of RAM and {deepest.bytes} more for its stack, and the "
            f"memory.ld of {board.name} gives {room_bytes}"
        )
    flash = _flash(elf)
    a2l = _a2l(firmware, symbols, next(each["st_size"] for each in _symbols(elf) if each.name == "fw_memory"))
    products: dict[str, str | bytes] = {ELF: data, HEX: flash.as_ihex(), A2L: a2l, DBC: dbc_text()}
    return Image(
        {**files, **products},
        flash.maximum_address - flash.minimum_address,
        variables_bytes + deepest.bytes,
        deepest,
    )


def _flash(elf: ELFFile) -> Any:
    flash = bincopy.BinFile()
    for segment in elf.iter_segments("PT_LOAD"):
        for section in elf.iter_sections("SHT_PROGBITS"):
            if segment.section_in_segment(section) and section["sh_size"]:
                flash.add_binary(section.data(), segment["p_paddr"] + section["sh_offset"] - segment["p_offset"])
    flash.execution_start_address = elf["e_entry"]
    return flash


def _a2l(firmware: Firmware, symbols: dict[str, int], memory_bytes: int) -> str:
    addresses, address = {"Calibration": symbols["tcu_calibration"]}, symbols["fw_memory"] + memory_bytes
    for record in reversed(_SIGNALS):
        address -= WORD_BYTES * len(firmware.law.layout(record))
        addresses[record] = address
    xcp = {
        "identification": firmware.identification,
        "identification_address": symbols.get("xcp_identification"),
        "tick_ms": firmware.settings["TICK_MS"],
        "links": links,
    }
    return a2l_text(firmware.law, firmware.vehicle.name, addresses, xcp if firmware.xcp else None)
