"""The firmware, compiled and linked for one board."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from elftools.elf.elffile import ELFFile

from codegen.calibration.a2l import WORD_BYTES, a2l_text
from codegen.can.dbc import dbc_text
from codegen.firmware import links
from codegen.firmware.boards import Board
from codegen.firmware.generate import A2L, DBC, ELF, HEX
from codegen.firmware.sources import Firmware, c_sources
from codegen.firmware.stack import UNKNOWN_FRAME_BYTES, Stack, worst_stack
from codegen.law import Law
from codegen.toolchain.compiler import zig
from codegen.toolchain.mcus import LINKER_SCRIPT, Objects, compile_for, controller_units, files_read
from codegen.toolchain.symbols import symbols_of
from controller.errors import InputError, note
from controller.files.cache import remembered, source_digest

_ENTRY = "fw_reset"
_CALIBRATION = "law/tcu_calibration.c"
_SIGNALS = ("Inputs", "Outputs", "State")  # the members of fw_Signals, with which fw_memory ends


@dataclass(frozen=True)
class Image:
    """`files` is the whole folder: sources and products. `ram_bytes` includes the stack."""

    files: dict[str, str | bytes]
    flash_bytes: int
    ram_bytes: int
    stack: Stack


@dataclass(frozen=True)
class _Linked:
    """The linker's output, and what is read from it. `symbols` are addresses, and `memory_bytes` is of fw_memory."""

    elf: bytes
    hex: str
    flash_bytes: int
    symbols: dict[str, int]
    memory_bytes: int
    stack: Stack


def link(firmware: Firmware, mcu: str, board: Board) -> Path:
    """The ELF file, in the build cache."""
    files = firmware.files(mcu, board)
    return _compiled(firmware.cut.law, files, mcu).linked(files[LINKER_SCRIPT], _ENTRY)


def build_image(firmware: Firmware, mcu: str, board: Board) -> Image:
    files = firmware.files(mcu, board)
    recipe = [zig().identity, source_digest("codegen/firmware", "codegen/toolchain"), mcu, files]
    linked = remembered("image", recipe, lambda: _linked(firmware.cut.law, files, mcu))
    symbols, stack = linked.symbols, linked.stack
    if stack.guessed:
        note(
            f"the compiler gives no frame size for {', '.join(stack.guessed)}; "
            f"stack_bytes allows {UNKNOWN_FRAME_BYTES} bytes for each"
        )
    variables_bytes, room_bytes = (symbols[end] - symbols["fw_data_start"] for end in ("fw_bss_end", "fw_stack_top"))
    if variables_bytes + stack.bytes > room_bytes:
        raise InputError(
            f"the image needs {variables_bytes} bytes of RAM and {stack.bytes} more for its stack, and the "
            f"memory.ld of {board.name} gives {room_bytes}"
        )
    a2l = _a2l(firmware, symbols, linked.memory_bytes)
    products: dict[str, str | bytes] = {ELF: linked.elf, HEX: linked.hex, A2L: a2l, DBC: dbc_text()}
    return Image({**files, **products}, linked.flash_bytes, variables_bytes + stack.bytes, stack)


def _beside_the_law(files: dict[str, str]) -> dict[str, str]:
    """What firmware/ and board/ are compiled from. It is the same for every calibration."""
    return {name: text for name, text in files.items() if name != _CALIBRATION}


def _compiled(law: Law, files: dict[str, str], mcu: str) -> Objects:
    own = controller_units(law) | {_CALIBRATION: files}
    return compile_for(mcu, own | {name: _beside_the_law(files) for name in c_sources(files) if name not in own})


def _refuse_hidden_includes(files: dict[str, str], mcu: str) -> None:
    """Only a file that an #include line spells out is copied into the build, so only its edits would be seen."""
    sources = [name for name in c_sources(files) if name.startswith("board/")]
    read = files_read(mcu, dict.fromkeys(sources, _beside_the_law(files)))
    if hidden := sorted(name for name in read if Path(name).is_absolute()):
        raise InputError(
            *(f'the board includes {name} through a macro; write #include "{name}" instead' for name in hidden)
        )


def _linked(law: Law, files: dict[str, str], mcu: str) -> _Linked:
    objects = _compiled(law, files, mcu)
    _refuse_hidden_includes(files, mcu)
    data = objects.linked(files[LINKER_SCRIPT], _ENTRY).read_bytes()
    elf = ELFFile(BytesIO(data))
    symbols = {symbol.name: symbol for symbol in symbols_of(elf)}
    flash = _flash(elf)
    return _Linked(
        elf=data,
        hex=flash.as_ihex(),
        flash_bytes=flash.maximum_address - flash.minimum_address,
        symbols={name: symbol.value for name, symbol in symbols.items()},
        memory_bytes=symbols["fw_memory"].size,
        stack=worst_stack(ELFFile(BytesIO(objects.joined().read_bytes())), _ENTRY, symbols),
    )


def _flash(elf: ELFFile) -> Any:
    import bincopy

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
        address -= WORD_BYTES * len(firmware.cut.law.layout(record))
        addresses[record] = address
    xcp = {
        "identification": firmware.identification,
        "identification_address": symbols.get("xcp_identification"),
        "tick_ms": firmware.settings["TICK_MS"],
        "links": links,
    }
    return a2l_text(
        firmware.cut.law, firmware.vehicle.name, addresses, xcp if firmware.xcp else None, slots=firmware.cut.slots
    )
