"""Lays a DCM's values over the calibration that follows from the vehicle file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from codegen.c.text import physical
from codegen.calibration.dcm.read import Dcm, Entry, read_dcm
from codegen.calibration.dcm.write import PREFIX, fingerprint, unit_text
from codegen.calibration.parameters import Parameter, is_fixed, parameters
from codegen.law import Law, Word, Words
from controller.errors import InputError, note
from controller.files.mistakes import MAX_REPORTED, refuse, shown, suggestion
from controller.files.numbers import decimal_marks, to_number
from controller.files.text import read_text

_NO_UNIT = ("", "-", "1")


@dataclass(frozen=True)
class Change:
    name: str
    unit: str
    derived: float
    value: float


def changes(law: Law, derived: Words, calibration: Words) -> list[Change]:
    pairs = zip(law.layout("Calibration"), derived.tolist(), calibration.tolist(), strict=True)
    return [
        Change(PREFIX + word.path, word.unit, old / word.counts_per_unit, new / word.counts_per_unit)
        for word, old, new in pairs
        if old != new
    ]


def with_dcm(law: Law, derived: Words, vehicle_name: str, path: Path | None) -> Words:
    """The calibration with the values of the file, if there is one. A value that the file lacks stays as it is."""
    if path is None:
        return derived
    text = read_text(path)
    try:
        dcm = read_dcm(text)
        calibration = _applied(law, derived, vehicle_name, dcm)
    except InputError as error:
        raise error.within(path) from None
    if dcm.derived is None and not any(is_fixed(entry.name.removeprefix(PREFIX)) for entry in dcm.entries):
        note(f"{path}: does not say which vehicle it is for, so that has not been checked")
    elif dcm.derived not in (None, fingerprint(derived)):
        note(
            f"{path}: the vehicle file or the control law has changed since this was exported, and its values "
            "override those changes; `slipwork dcm import` lists them"
        )
    return calibration


def refuse_another_vehicle(law: Law, derived: Words, calibration: Words) -> None:
    """Raise if a value differs that only the vehicle file may set."""
    foreign = [each for each in changes(law, derived, calibration) if is_fixed(each.name.removeprefix(PREFIX))]
    if foreign:
        first = foreign[0]
        more = f", and {len(foreign) - 1} more such values differ" if len(foreign) > 1 else ""
        raise InputError(
            f"is for another vehicle: {first.name} is {shown(first.value)} where the vehicle file gives "
            f"{shown(first.derived)}{more}. Only the vehicle file may change that"
        )


def _applied(law: Law, derived: Words, vehicle_name: str, dcm: Dcm) -> Words:
    if not dcm.entries:
        raise InputError("holds no values; `slipwork dcm export` writes a file to start from")
    if dcm.vehicle not in (None, vehicle_name) and dcm.derived != fingerprint(derived):
        raise InputError(f"is for another vehicle: {shown(dcm.vehicle)}, not {shown(vehicle_name)}")
    known = {(PREFIX + each.path).casefold(): each for each in parameters(law)}
    marks = decimal_marks(value for entry in dcm.entries for value in entry.values)
    calibration = derived.copy()
    problems: list[str] = []
    lines: dict[str, int] = {}
    for entry in dcm.entries:
        name, place = entry.name.casefold(), f"line {entry.line}"
        if len(problems) > MAX_REPORTED + 1:
            refuse([*problems[:MAX_REPORTED], "and more mistakes"])
        if name not in known:
            problems.append(f"{place}: the control law has no {shown(entry.name)}; {suggestion(name, known)}")
        elif lines.setdefault(name, entry.line) != entry.line:
            problems.append(f"{place}: {entry.name} is given on line {lines[name]} too; keep one")
        else:
            problems += (f"{place}: {problem}" for problem in _take(entry, known[name], marks, calibration))
    refuse(problems)
    refuse_another_vehicle(law, derived, calibration)
    return calibration


def _take(entry: Entry, parameter: Parameter, marks: set[str], calibration: Words) -> Iterator[str]:
    """Put one entry's values in the calibration, and yield what is wrong with them."""
    unit = parameter.words[0].unit
    if not entry.kind.startswith("FESTWERT"):
        yield f"{entry.name} must be a {'FESTWERTEBLOCK' if parameter.length else 'FESTWERT'}, not a {entry.kind}"
    elif len(entry.values) != len(parameter.words):
        yield f"{entry.name} has {len(entry.values)} values after WERT, and needs {len(parameter.words)}"
    elif entry.unit is not None and _spelling(entry.unit) not in (*_NO_UNIT, *map(_spelling, (unit, unit_text(unit)))):
        yield f"{entry.name} is in {shown(entry.unit)}; give it in {shown(unit)}"
    else:
        for word, text in zip(parameter.words, entry.values, strict=True):
            try:
                calibration[word.offset] = _counts(word, _number(text, marks))
            except InputError as error:
                yield f"{PREFIX}{word.path} {error}"


def _number(text: str, marks: set[str]) -> float:
    """The format has no thousands separators. A point is decimal; a comma is, unless the file leaves that in doubt."""
    return to_number(text, marks | {","} if "," in text else {"."})


def _spelling(unit: str) -> str:
    return unit.replace("°", "deg").replace("²", "2").replace("³", "3").replace(" ", "").casefold()


def _counts(word: Word, value: float) -> int:
    scaled = value * word.counts_per_unit
    if not (math.isfinite(scaled) and word.low <= round(scaled) <= word.high):
        low, high = (physical(bound, word.counts_per_unit) for bound in (word.low, word.high))
        raise InputError(f"({shown(value)}) must be from {low} to {high} {word.unit}".rstrip())
    return round(scaled)
