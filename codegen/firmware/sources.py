"""The firmware's sources, as a folder that builds by itself."""

import hashlib
import math
import re
from dataclasses import dataclass
from functools import cached_property

from codegen.c.files import c_files
from codegen.c.templating import render
from codegen.calibration.parameters import is_fixed
from codegen.can.j1939 import BY_NAME, MESSAGES, NODES
from codegen.firmware import links
from codegen.firmware.boards import MEMORY_MAP, Board, is_arm, shipped_files
from codegen.firmware.generate import machine_files
from codegen.firmware.trouble_codes import FIRMWARE_CODES, FIRST_OWN_SPN, law_codes
from codegen.fitting import Fitted, fit
from codegen.law import Law, Word, Words
from controller.errors import InputError
from controller.tcu.fixed import ONE
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Vehicle

LINKER_SCRIPT = "link.ld"
FOLDERS = ("law", "firmware", "board")
_MACHINE_ONLY = ("fw_loop", "fw_speed", "fw_storage")
# The fields that the hand-written C reaches by name.
_NEEDED = {
    "Inputs": "engine_speed shaft_speed pto_speed oil_temperature engine_torque engine_age_ms solenoid_ma supply_ok "
    "direction gear pto_gear throttle clutch_pedal brake_pedal",
    "Outputs": "solenoid_ma engine_torque_limit engine_speed_limit gear target_gear pto_gear phase faults fault_place "
    "wants_save",
}
_GCC_FLAGS = {
    "cortex-m0plus": "-mcpu=cortex-m0plus -mthumb",
    "cortex-m4": "-mcpu=cortex-m4 -mthumb -mfloat-abi=soft",
    "rv32imc": "-march=rv32imc -mabi=ilp32",
}


@dataclass(frozen=True)
class Firmware:
    """What goes into an image, on any board. With neither `rig` nor `xcp` it is for production."""

    law: Law
    vehicle: Vehicle
    calibration: Words
    rig: bool = False
    xcp: bool = False

    def __post_init__(self) -> None:
        for record, names in _NEEDED.items():
            for name in names.split():
                self.law.layout(record).offset(name)

    @property
    def is_production(self) -> bool:
        return not (self.rig or self.xcp)

    def word(self, record: str, path: str) -> Word:
        layout = self.law.layout(record)
        return layout.words[layout.offset(path)]

    @cached_property
    def fitted(self) -> Fitted:
        """The records as the image holds them. With XCP the tables stay whole, for a tool to fill."""
        return Fitted(self.law, self.calibration) if self.xcp else fit(self.law, self.calibration)

    @cached_property
    def settings(self) -> dict[str, int]:
        """What the firmware needs to know beside the calibration, in the law's own scales."""
        vehicle, speed = self.vehicle, self.word("Inputs", "engine_speed").counts_per_unit
        per_nm = self.word("Inputs", "engine_torque").counts_per_unit
        per_k = self.word("Inputs", "oil_temperature").counts_per_unit
        return {
            "TICK_MS": vehicle.controller.tick_ms,
            "LAST_GROUP": len(vehicle.group) - 1,
            "FORWARD_GEARS": sum(gear.number > 0 for gear in vehicle.gears),
            "REVERSE_GEARS": sum(gear.number < 0 for gear in vehicle.gears),
            "TOOTH_SPEED_US": round(2e6 * math.pi * speed / vehicle.sensors.teeth),
            "REFERENCE_TORQUE": round(vehicle.engine.reference_torque_nm * per_nm),
            "FULL_THROTTLE": self.word("Inputs", "throttle").high,
            "FULL_CLUTCH_PEDAL": self.word("Inputs", "clutch_pedal").high,
            "LONG_AGO_MS": self.word("Inputs", "engine_age_ms").high,
            "NO_TORQUE_LIMIT": self.word("Outputs", "engine_torque_limit").high,
            "NO_SPEED_LIMIT": self.word("Outputs", "engine_speed_limit").high,
            "BUS_SPEED_PER_COUNT": round(ONE / (speed * RAD_S_PER_RPM * BY_NAME["ETC1"].signal("input_speed").scale)),
            "BUS_TEMPERATURE_PER_COUNT": round(ONE / (per_k * BY_NAME["TRF1"].signal("oil_temperature").scale)),
        }

    @property
    def identity(self) -> tuple[int, int]:
        """32 bits each of the law and of the settings, by which a rig knows the image."""
        return int(self.law.digest[:8], 16), int(hashlib.sha256(repr(self.settings).encode()).hexdigest()[:8], 16)

    @property
    def identification(self) -> str:
        """What XCP's GET_ID gives, and the A2L's EPK."""
        return f"slipwork {self.law.digest[:16]}"

    def portable_files(self) -> dict[str, str]:
        """law/ and firmware/, without start-up code: all that needs only board.h."""
        own = shipped_files("core") | shipped_files("j1939") | self._generated()
        if self.rig:
            own = {name: text for name, text in own.items() if not name.startswith(_MACHINE_ONLY)}
            own |= shipped_files("rig") | {"rig_protocol.h": self._rig_protocol()}
        if self.xcp:
            own |= shipped_files("xcp") | self._xcp_tables()
        name = self.vehicle.name
        law = c_files(self.law, self.calibration, name) if self.xcp else machine_files(self.fitted, name)
        return _within("law", law) | _within("firmware", own)

    def files(self, mcu: str, board: Board) -> dict[str, str]:
        """The whole folder, by relative name."""
        startup = shipped_files("startup")
        other_core = "_riscv.c" if is_arm(mcu) else "_cortex_m.c"
        startup = {name: text for name, text in startup.items() if not name.endswith(other_core)}
        script = f"{board.files[MEMORY_MAP]}\n{startup.pop('sections.ld')}"
        files = self.portable_files() | _within("firmware", startup) | _within("board", dict(board.files))
        values = {"sources": c_sources(files), "folders": FOLDERS, "flags": _GCC_FLAGS[mcu], "arm": is_arm(mcu)}
        return files | {LINKER_SCRIPT: script, "CMakeLists.txt": render("firmware/CMakeLists.txt", **values)}

    def _generated(self) -> dict[str, str]:
        of_law = law_codes(self.law, self.vehicle)
        codes = [*of_law, *FIRMWARE_CODES]
        spns = list(dict.fromkeys(code.spns for code in codes))
        ratios = {gear.number: min(round(abs(gear.ratio) * ONE), 2**31 - 1) for gear in self.vehicle.gears} | {0: 0}
        values = {
            "firmware": self,
            "settings": self.settings,
            "law_faults": len(of_law),
            "own_codes": FIRMWARE_CODES,
            "codes": [(code, sum(map(len, spns[: spns.index(code.spns)]))) for code in codes],
            "spns": [spn % 65536 for group in spns for spn in group],
            "first_own_spn": FIRST_OWN_SPN,
            "ratios": [ratios[number] for number in sorted(ratios)],
            "links": links,
            "messages": MESSAGES,
            "nodes": NODES,
            "snake": _snake,
        }
        names = ("fw_config.h", "fw_tables.h", "fw_tables.c", "j1939_messages.h", "j1939_messages.c")
        return {name: render(f"firmware/{name}", **values) for name in names}

    def _rig_protocol(self) -> str:
        numbers = {f"RIG_{each.name}": int(each) for each in (*links.Kind, *links.Record, *links.Status)}
        numbers |= {name: value for name, value in vars(links).items() if name.startswith("RIG_")}
        numbers["RIG_LAW"], numbers["RIG_SETTINGS"] = self.identity
        return render("firmware/rig_protocol.h", numbers=numbers)

    def _xcp_tables(self) -> dict[str, str]:
        bounds = [(1, 0) if is_fixed(word.path) else (word.low, word.high) for word in self.law.layout("Calibration")]
        ranges = {pair: index for index, pair in enumerate(dict.fromkeys(bounds))}
        if len(ranges) > 256:
            raise InputError(f"the calibration has {len(ranges)} different ranges, and XCP has room for 256")
        values = {"ranges": list(ranges), "range_of": [ranges[pair] for pair in bounds], "text": self.identification}
        return {name: render(f"firmware/{name}", **values) for name in ("xcp_tables.h", "xcp_tables.c")}


def c_sources(files: dict[str, str]) -> list[str]:
    return [name for name in files if name.endswith(".c")]


def _within(folder: str, files: dict[str, str]) -> dict[str, str]:
    return {f"{folder}/{name}": text for name, text in files.items()}


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
