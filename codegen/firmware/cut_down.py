"""The law as an image holds it. Whole, its calibration would not fit twice into a small chip, as XCP needs it to."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from codegen.c.files import c_files
from codegen.calibration.slots import Slots
from codegen.law import Law, Words, checked_law
from controller.vehicle import Vehicle


@dataclass(frozen=True)
class CutDown:
    """A law and its calibration, with only the slots of the tables that one machine uses."""

    law: Law
    calibration: Words
    slots: Slots
    vehicle_name: str

    @classmethod
    def of(cls, law: Law, vehicle: Vehicle, calibration: Words) -> Self:
        slots = Slots.of(law, vehicle, calibration)
        cut = cut_down(law, slots.lengths)
        return cls(cut, calibration[offsets_in(law, cut, "Calibration")], slots, vehicle.name)

    @property
    def c_files(self) -> dict[str, str]:
        return c_files(self.law, self.calibration, self.vehicle_name, name_at=self.slots.name_at)


def cut_down(law: Law, lengths: Mapping[str, int]) -> Law:
    """The same law with tables of these lengths. Each line of its text keeps its number."""
    text = law.sources.get("sizes", "")
    lines, now = text.split("\n"), law.constants("sizes")
    for statement in ast.parse(text).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], lineno=first, end_lineno=int(last)) if name in lengths:
                cut = f"{name} = {min(lengths[name], now[name])}  # cut down from control law {law.digest[:16]}"
                lines[first - 1 : last] = [cut] + [""] * (last - first)
    return law if "\n".join(lines) == text else checked_law(law.folder, law.sources | {"sizes": "\n".join(lines)})


def offsets_in(law: Law, cut: Law, record: str) -> list[int]:
    """Where each word of a record of the cut-down law is in the whole law's."""
    whole = law.layout(record)
    return [whole[word.path].offset for word in cut.layout(record)]
