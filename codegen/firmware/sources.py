"""The firmware's sources, as a folder that builds by itself."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from codegen.c.templating import render
from codegen.firmware import links
from codegen.firmware.boards import MEMORY_MAP, Board, is_arm, shipped_files
from codegen.firmware.cut_down import CutDown
from codegen.firmware.includes import INCLUDED, with_included
from codegen.firmware.tables import firmware_settings, refuse_missing_signals, vehicle_tables
from codegen.firmware.xcp import identification, xcp_files
from codegen.law import Law, Words
from codegen.toolchain.mcus import FOLDERS, LINKER_SCRIPT
from controller.vehicle import Vehicle

_MACHINE_ONLY = ("fw_loop", "fw_speed", "fw_storage")
_GCC_FLAGS = {
    "cortex-m0plus": "-mcpu=cortex-m0plus -mthumb",
    "cortex-m4": "-mcpu=cortex-m4 -mthumb -mfloat-abi=soft",
    "rv32imc": "-march=rv32imc -mabi=ilp32",
}


@dataclass(frozen=True)
class Firmware:
    """What goes into an image, on any board. With neither `rig` nor `xcp` it is for production.

    `law` and `calibration` are whole. The image holds them as `cut` has them.
    """

    law: Law
    vehicle: Vehicle
    calibration: Words
    rig: bool = False
    xcp: bool = False

    def __post_init__(self) -> None:
        refuse_missing_signals(self.law)

    @cached_property
    def cut(self) -> CutDown:
        return CutDown.of(self.law, self.vehicle, self.calibration)

    @cached_property
    def settings(self) -> dict[str, int]:
        """What the firmware needs to know beside the calibration, in the law's own scales."""
        return firmware_settings(self.law, self.vehicle)

    @property
    def identity(self) -> tuple[int, int]:
        """32 bits each of the law and of the settings, by which a rig knows the image."""
        return int(self.law.digest[:8], 16), int(hashlib.sha256(repr(self.settings).encode()).hexdigest()[:8], 16)

    @property
    def identification(self) -> str:
        """What XCP's GET_ID gives, and the A2L's EPK."""
        return identification(self.law, self.vehicle, self.cut.slots.lengths)

    def portable_files(self) -> dict[str, str]:
        """law/ and firmware/, without start-up code: all that needs only board.h."""
        own = (
            shipped_files("core")
            | shipped_files("j1939")
            | vehicle_tables(self.law, self.vehicle, self.settings, self.rig, self.xcp)
        )
        if self.rig:
            own = {name: text for name, text in own.items() if not name.startswith(_MACHINE_ONLY)}
            own |= shipped_files("rig") | {"rig_protocol.h": links.rig_protocol(self.identity)}
        if self.xcp:
            own |= shipped_files("xcp") | xcp_files(self.cut.law, self.identification)
        return _within("law", self.cut.c_files) | _within("firmware", own)

    def files(self, mcu: str, board: Board) -> dict[str, str]:
        """The whole folder, by relative name."""
        startup = shipped_files("startup")
        other_core = "_riscv.c" if is_arm(mcu) else "_cortex_m.c"
        startup = {name: text for name, text in startup.items() if not name.endswith(other_core)}
        sections = startup.pop("sections.ld")
        files = self.portable_files() | _within("firmware", startup)
        port = with_included(board, files)
        files |= _within("board", port)
        script = f"{port[MEMORY_MAP]}\n{sections}"
        values = {"sources": c_sources(files), "folders": FOLDERS, "flags": _GCC_FLAGS[mcu], "arm": is_arm(mcu)}
        return files | {LINKER_SCRIPT: script, "CMakeLists.txt": render("firmware/CMakeLists.txt", **values)}


def c_sources(files: dict[str, str]) -> list[str]:
    return [name for name in files if name.endswith(".c") and not name.startswith(f"board/{INCLUDED}/")]


def _within(folder: str, files: dict[str, str]) -> dict[str, str]:
    return {f"{folder}/{name}": text for name, text in files.items()}
