"""The generated C, cross-compiled for a microcontroller and run on an emulated core."""

import numpy as np
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from codegen.fitting import fit, relaid
from codegen.law import Law, Words
from codegen.law.modules import ENTRY_POINTS
from codegen.toolchain.mcus import CODE_ADDRESS, controller_elf
from hil.targets.core import Core
from hil.targets.target import Target


class EmulatedTarget(Target):
    """It runs the code of a production image, so a reset with another calibration compiles again.

    `instructions` is the count of the last tick, and `elf` the file that runs.
    """

    def __init__(self, law: Law, mcu: str) -> None:
        super().__init__(law)
        self._mcu = mcu
        self._calibration: Words | None = None
        self.instructions = 0
        self.max_instructions_per_tick = 0

    def _load(self, calibration: Words) -> None:
        self.fitted = fit(self.law, calibration)
        self.elf = controller_elf(self.fitted, self._mcu)
        with self.elf.open("rb") as stream:
            image = ELFFile(stream)
            code, symbols = image.get_section_by_name(".text"), image.get_section_by_name(".symtab")
            assert code is not None and isinstance(symbols, SymbolTableSection)
            self.core = Core(self._mcu, code.data(), CODE_ADDRESS)
            self._functions = {symbol.name: symbol["st_value"] for symbol in symbols.iter_symbols()}
        self._addresses: dict[str, int] = {}
        self._records: dict[str, Words] = {}
        for name in ("State", "Stored", "Inputs", "Outputs"):
            words = len(self.fitted.law.layout(name))
            self._addresses[name], self._records[name] = self.core.allocate(words, writable=name != "Inputs")
        self._calibration = calibration.copy()

    def _call(self, entry_point: str) -> int:
        arguments = [self._addresses[record] for record in ENTRY_POINTS[entry_point] if record != "Calibration"]
        return self.core.call(self._functions[f"tcu_machine_{entry_point}"], arguments)

    def _reset(self, calibration: Words, stored: Words) -> None:
        if self._calibration is None or not np.array_equal(calibration, self._calibration):
            self._load(calibration)
        self._records["Stored"][:] = stored
        self._call("reset")
        self.max_instructions_per_tick = 0

    def _step(self, inputs: Words, outputs: Words) -> None:
        self._records["Inputs"][:], self._records["Outputs"][:] = inputs, outputs
        self.instructions = self._call("step")
        self.max_instructions_per_tick = max(self.max_instructions_per_tick or 0, self.instructions)
        outputs[:] = self._records["Outputs"]

    def save(self) -> Words:
        self._records["Stored"][:] = 0
        self._call("save")
        return self._records["Stored"].copy()

    def state(self) -> Words:
        return relaid(self._records["State"], self.fitted.law.layout("State"), self.law.layout("State"))
