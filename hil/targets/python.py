"""The law on CPython: the reference."""

import traceback
from pathlib import Path

from codegen.law import Law, Words
from codegen.law.source import file_of
from hil.targets.target import Target, TargetError


class PythonTarget(Target):
    def __init__(self, law: Law) -> None:
        super().__init__(law)
        self._cycle = law.modules["cycle"]
        self._calibration, self._state = law.new("Calibration"), law.new("State")
        self._inputs, self._outputs = law.new("Inputs"), law.new("Outputs")

    def _reset(self, calibration: Words, stored: Words) -> None:
        self.law.layout("Calibration").fill(self._calibration, calibration)
        self._call("reset", self.law.unflatten("Stored", stored))

    def _step(self, inputs: Words, outputs: Words) -> None:
        self.law.layout("Inputs").fill(self._inputs, inputs)
        self.law.layout("Outputs").fill(self._outputs, outputs)  # so that an output left unwritten stays, as in C
        self._call("step", self._inputs, self._outputs)
        outputs[:] = self._flat("Outputs", self._outputs)

    def save(self) -> Words:
        stored = self.law.new("Stored")
        self._call("save", stored)
        return self._flat("Stored", stored)

    def state(self) -> Words:
        return self._flat("State", self._state)

    def _call(self, entry_point: str, *records: object) -> None:
        try:
            getattr(self._cycle, entry_point)(self._calibration, self._state, *records)
        except (ArithmeticError, IndexError, ValueError) as error:
            files = {Path(self.law.folder) / file_of(name): file_of(name) for name in self.law.sources}
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if Path(frame.filename) in files][-1]
            raise TargetError(f"{files[Path(last.filename)]}:{last.lineno}: {last.name} failed: {error}") from error

    def _flat(self, name: str, record: object) -> Words:
        try:
            return self.law.layout(name).flatten(record)
        except OverflowError as error:
            raise TargetError(f"the control law overflowed: {error}") from None
