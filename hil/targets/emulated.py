"""The generated C, cross-compiled for a microcontroller and run on an emulated core."""

from elftools.elf.elffile import ELFFile

from codegen.law import Law, Words
from codegen.law.modules import ENTRY_POINTS
from codegen.toolchain.mcus import CODE_ADDRESS, controller_elf
from codegen.toolchain.symbols import symbols_of
from hil.targets.core import Core
from hil.targets.target import Target


class EmulatedTarget(Target):
    """It runs the law as an image's is compiled, but with its tables whole.

    `instructions` is the count of the last tick, and `elf` the file that runs.
    """

    def __init__(self, law: Law, mcu: str) -> None:
        super().__init__(law)
        self.instructions = 0
        self.max_instructions_per_tick = 0
        self.elf = controller_elf(law, mcu)
        with self.elf.open("rb") as stream:
            image = ELFFile(stream)
            code = image.get_section_by_name(".text")
            assert code is not None
            self.core = Core(mcu, code.data(), CODE_ADDRESS)
            self._functions = {symbol.name: symbol.value for symbol in symbols_of(image)}
        self._addresses: dict[str, int] = {}
        self._records: dict[str, Words] = {}
        for name in self.words:
            self._addresses[name], self._records[name] = self.core.allocate(
                self.words[name], writable=name not in ("Calibration", "Inputs")
            )

    def _call(self, entry_point: str) -> int:
        arguments = [self._addresses[record] for record in ENTRY_POINTS[entry_point]]
        return self.core.call(self._functions[f"tcu_{entry_point}"], arguments)

    def _reset(self, calibration: Words, stored: Words) -> None:
        self._records["Calibration"][:], self._records["Stored"][:] = calibration, stored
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
        return self._records["State"].copy()
