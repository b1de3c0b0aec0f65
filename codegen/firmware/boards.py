"""A board: the C that implements board.h, and a memory map."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from codegen.c.templating import firmware_text
from codegen.toolchain.mcus import MCUS
from controller.errors import InputError
from controller.files.mistakes import suggestion
from controller.files.text import read_text

MEMORY_MAP = "memory.ld"
MAX_FILES = 200
# The name goes on the compiler's command line and into CMakeLists.txt as it is.
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")


@dataclass(frozen=True)
class Board:
    name: str
    files: Mapping[str, str]
    folder: Path | None = None


def is_arm(mcu: str) -> bool:
    if mcu not in MCUS:
        raise InputError(f"there is no MCU {mcu!r}; {suggestion(mcu, MCUS)}")
    return mcu.startswith("cortex-m")


def shipped_files(folder: str) -> dict[str, str]:
    """The files of a folder of firmware_c/, by name."""
    names = sorted(entry.name for entry in files("firmware_c").joinpath(folder).iterdir() if entry.is_file())
    return {name: firmware_text(f"{folder}/{name}") for name in names if name.endswith((".c", ".h", ".ld"))}


def emulated_board(mcu: str) -> Board:
    """The one that QEMU emulates for this core."""
    name = "mps2_an386" if is_arm(mcu) else "riscv_virt"
    return Board(name, shipped_files("boards/emulated") | shipped_files(f"boards/{name}"))


def load_board(folder: Path) -> Board:
    """A user's port: the .c and .h files of one folder, and its memory.ld."""
    if not (folder / MEMORY_MAP).is_file():
        raise InputError(
            f"{folder}: no board here (no {MEMORY_MAP}); start from a copy of the board/ that `slipwork build` writes"
        )
    paths = sorted(path for path in folder.iterdir() if path.suffix in (".c", ".h") and not path.name.startswith("."))
    if len(paths) > MAX_FILES:
        raise InputError(f"{folder}: has more than {MAX_FILES} C files; build so large a port with CMake")
    if odd := [path for path in paths if not _PLAIN_NAME.fullmatch(path.name)]:
        raise InputError(*(f"{path}: name a board's files with ASCII letters, digits, _, - and . only" for path in odd))
    texts = {path.name: read_text(path) for path in (*paths, folder / MEMORY_MAP)}
    return Board(folder.resolve().name, texts, folder)
