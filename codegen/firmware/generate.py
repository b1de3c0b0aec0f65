"""All that `slipwork generate` writes, and how its folder is kept apart from that of `slipwork build`."""

from pathlib import Path

from codegen.c.files import c_files, calibration_symbol
from codegen.calibration.a2l import a2l_text
from codegen.can.dbc import dbc_text
from codegen.law import Law, Words
from controller.errors import InputError
from controller.files.write import read_manifest

A2L = "tcu.a2l"
DBC = "tcu.dbc"
ELF = "tcu.elf"
HEX = "tcu.hex"
_MARKS = {"generate": "tcu.c", "build": ELF}  # a file that only this command writes


def a2l_name(variant: str = "") -> str:
    return f"tcu_{variant}.a2l" if variant else A2L


def generated_files(law: Law, calibration: Words, vehicle_name: str, variant: str = "") -> dict[str, str]:
    """`variant` names the calibration, for a program that holds several."""
    descriptions = {
        a2l_name(variant): a2l_text(law, vehicle_name, calibration_symbol=calibration_symbol(variant)),
        DBC: dbc_text(),
    }
    return c_files(law, calibration, vehicle_name, variant) | descriptions


def refuse_folder_of(command: str, folder: Path) -> None:
    """Each command's A2L would replace the other's, and has other addresses."""
    mark = _MARKS[command]
    if mark in read_manifest(folder) and (folder / mark).exists():
        raise InputError(
            f"{folder}: holds what `slipwork {command}` wrote, and its {A2L} would be replaced by one with other "
            "addresses; choose another folder, or pass --force"
        )
