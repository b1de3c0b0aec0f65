"""Which words of the law an FMU shows, and by what names."""

import re
from dataclasses import dataclass
from typing import Literal

from codegen.calibration.parameters import is_fixed, parameters
from codegen.calibration.slots import Slots
from codegen.law import Law, Word, Words
from controller.vehicle import Vehicle

Record = Literal["inputs", "outputs", "stored", "saved", "calibration"]

_LAYOUTS: dict[Record, str] = {"inputs": "Inputs", "outputs": "Outputs", "stored": "Stored", "saved": "Stored"}
# An importer reads the outputs before the first tick, when a limit of zero would stop its engine.
_LIMITS = ("engine_torque_limit", "engine_speed_limit")


@dataclass(frozen=True)
class Variable:
    """`start` is in counts. The first point of an axis has the number of its `axis_points`."""

    record: Record
    path: str
    word: Word
    description: str
    start: int
    axis_points: int = 0

    @property
    def name(self) -> str:
        """Arrays count from 1, or Simulink would not take them for arrays."""
        return re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", f"{self.record}.{self.path}")

    @property
    def is_real(self) -> bool:
        """Codes, counts and flags are integers."""
        return bool(self.word.unit) or self.word.counts_per_unit > 1


def variables_of(law: Law, calibration: Words, vehicle: Vehicle) -> list[Variable]:
    """In the order of their value references. The signals' arrays are whole, so the ports suit any vehicle."""
    slots = Slots.of(law, vehicle, calibration)
    signals = [
        Variable(record, word.path, word, _described(word, slots), _start(record, word))
        for record, layout in _LAYOUTS.items()
        for word in law.layout(layout)
    ]
    tunable = [
        Variable(
            "calibration",
            parameter.name_of(word),
            word,
            _described(word, slots),
            int(calibration[word.offset]),
            len(parameter.words) if parameter.is_axis and word is parameter.words[0] else 0,
        )
        for parameter in parameters(law, slots)
        if not is_fixed(parameter.path)
        for word in parameter.words
    ]
    return signals + tunable


def _start(record: Record, word: Word) -> int:
    if record in ("stored", "saved"):
        return 0  # a blank memory
    return word.high if record == "outputs" and word.path in _LIMITS else min(max(0, word.low), word.high)


def _described(word: Word, slots: Slots) -> str:
    choices = ", ".join(f"{number} {name}" for number, name in word.choices)
    return "; ".join(filter(None, [slots.described(word), choices])) if slots.uses(word) else "Not used on this vehicle"
