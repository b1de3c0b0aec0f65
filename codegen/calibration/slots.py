"""The law's tables have room for any machine. This says which of their slots one machine uses, and by what names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from codegen.law import Law, Word, Words
from controller.calibration.timing import ROW_NUMBERS, TABLE
from controller.vehicle import Vehicle

CLUTCHES, GEARS, TIMINGS = CUT = "CLUTCH_SLOTS", "GEAR_SLOTS", "TIMED_SHIFTS"  # the constants of the law's sizes.py
LEAST_TIMINGS = 4  # so that a calibration tool has rows to try a timing in
_SIGNAL_CLUTCHES = "MAX_CLUTCHES"  # the length of the signals' arrays, which is the same in every image
_MACHINE_TABLES = ("machine.clutch_count", "machine.gear[0].ratio")


def has_machine_tables(law: Law) -> bool:
    """A law with none of the shipped one's tables is no copy of it."""
    return any(path in law.layout("Calibration") for path in _MACHINE_TABLES)


@dataclass(frozen=True)
class Slots:
    """`names` has one for each slot in use, by the constant that gives the table's length. Other arrays are full."""

    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, law: Law, vehicle: Vehicle, calibration: Words | None = None) -> Self:
        """With the rows of timings that the calibration uses, or else with all."""
        if not has_machine_tables(law):
            return cls()
        clutches = tuple(clutch.name for clutch in vehicle.clutches)
        ptos = (clutch.name for clutch in vehicle.clutches if clutch.role == "pto")
        gears = ("neutral", *(gear.name for gear in vehicle.gears), *ptos)
        rows = {} if calibration is None else {TIMINGS: ("",) * _timings_in(law, calibration)}
        return cls({CLUTCHES: clutches, _SIGNAL_CLUTCHES: clutches, GEARS: gears, **rows})

    @property
    def lengths(self) -> dict[str, int]:
        return {table: len(self.names[table]) for table in CUT if table in self.names}

    def name_at(self, table: str, index: int) -> str | None:
        """None for a slot that is not used, and empty for one that has only its number."""
        if table not in self.names:
            return ""
        return self.names[table][index] if index < len(self.names[table]) else None

    def uses(self, word: Word) -> bool:
        return all(self.name_at(*slot) is not None for slot in word.slots)

    def named(self, path: str, word: Word) -> str:
        """The word's path, or a leading part of it, with each record by its name: "machine.gear.F3.share[2]"."""
        slots = iter(word.slots)
        return re.sub(r"\[\d+\](?=\.)", lambda index: self._step(*next(slots)) or index[0], path)

    def described(self, word: Word, whole_array: bool = False) -> str:
        """Its sentence, after the names of what it belongs to."""
        names = filter(None, (self.name_at(*slot) for slot in (word.slots[:-1] if whole_array else word.slots)))
        return ": ".join([*names, word.doc])

    def _step(self, table: str, index: int) -> str:
        """Empty where the name would not do for a calibration tool, or could be taken for another."""
        name = _identifier(self.name_at(table, index) or "")
        alike = sum(_identifier(other).casefold() == name.casefold() for other in self.names.get(table, ()))
        return f".{name}" if alike == 1 and re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) else ""


EVERY_SLOT = Slots()


def _identifier(name: str) -> str:
    return re.sub(r"[ .-]", "_", name)


def _timings_in(law: Law, calibration: Words) -> int:
    rows = [LEAST_TIMINGS]
    for word, counts in zip(law.layout("Calibration"), calibration.tolist(), strict=True):
        if word.path.startswith(ROW_NUMBERS):
            rows.append(counts)
        elif word.path.startswith(f"{TABLE}.row[") and counts != word.default:
            rows.append(1 + word.slots[0][1])
    return max(rows)
