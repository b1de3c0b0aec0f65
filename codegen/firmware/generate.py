"""All that `slipwork generate` writes, and how its folder is kept apart from that of `slipwork build`."""

from pathlib import Path

from codegen.c.files import c_files, calibration_symbol, is_translated
from codegen.calibration.a2l import a2l_text
from codegen.calibration.slots import Slots
from codegen.can.dbc import dbc_text
from codegen.law import Law, Words
from controller.errors import InputError
from controller.files.write import read_manifest
from controller.vehicle import Vehicle

A2L = "tcu.a2l"
DBC = "tcu.dbc"
ELF = "tcu.elf"
HEX = "tcu.hex"
_MARKS = {"generate": "tcu.c", "build": ELF}  # a file that only this command writes


def a2l_name(variant: str = "") -> str:
    return f"tcu_{variant}.a2l" if variant else A2L


def generated_files(law: Law, calibration: Words, vehicle: Vehicle, variant: str = "") -> dict[str, str]:
    """`variant` names the calibration, for a program that holds several."""
    slots = Slots.of(law, vehicle, calibration)
    descriptions = {
        a2l_name(variant): a2l_text(law, vehicle.name, calibration_symbol=calibration_symbol(variant), slots=slots),
        DBC: dbc_text(),
    }
    return c_files(law, calibration, vehicle.name, variant, slots.name_at) | descriptions


def is_of_a_component(name: str) -> bool:
    """Such a file is stale once its component has gone. A calibration's may be another vehicle's, and stays."""
    return name.endswith((".c", ".h")) and is_translated(f"{name[:-2]}.c")


def refuse_folder_of(command: str, folder: Path) -> None:
    """Each command's A2L would replace the other's, and has other addresses."""
    mark = _MARKS[command]
    if mark in read_manifest(folder) and (folder / mark).exists():
        raise InputError(
            f"{folder}: holds what `slipwork {command}` wrote, and its {A2L} would be replaced by one with other "
            "addresses; choose another folder, or pass --force"
        )
