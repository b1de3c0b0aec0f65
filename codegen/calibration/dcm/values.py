"""A DCM's entries as counts of the law's parameters."""

import math
import re
import unicodedata
from contextlib import suppress
from itertools import islice

from codegen.c.text import physical
from codegen.calibration.dcm.read import NUMBER_KEYWORDS, Dcm, Entry
from codegen.calibration.dcm.tuned import Given
from codegen.calibration.dcm.write import PREFIX, kind_of, lettered, unit_text
from codegen.calibration.parameters import Characteristic, Parameter, characteristics
from codegen.calibration.slots import Slots
from codegen.law import Law, Word
from controller.errors import InputError
from controller.files.mistakes import MAX_REPORTED, refuse, shown, suggestion
from controller.files.numbers import decimal_marks, to_number

_NO_UNIT = ("", "1", "unitless", "dimensionless", "nounit", "none", "n/a")


def marks_in(dcm: Dcm) -> set[str]:
    return decimal_marks(value for entry in dcm.entries for part in entry.numbers.values() for value in part)


def given_in(law: Law, slots: Slots, dcm: Dcm, marks: set[str]) -> tuple[list[Given], list[str]]:
    """Those that could be read, and the mistakes. A value goes by its name in the A2L, or by its path in the C."""
    used = characteristics(law, slots)
    named = {(PREFIX + each.name).casefold(): each for each in used}
    known = named | {(PREFIX + each.path).casefold(): each for each in used}
    given: list[Given] = []
    problems: list[str] = []
    lines: dict[str, int] = {}
    for entry in dcm.entries:
        name = entry.name.casefold()
        if len(problems) > MAX_REPORTED + 1:
            return given, [*problems[:MAX_REPORTED], "and more mistakes"]
        try:
            if name not in known:
                raise InputError(f"the control law has no {shown(entry.name)}; {suggestion(name, named)}")
            if lines.setdefault(path := known[name].path, entry.line) != entry.line:
                raise InputError(f"{entry.name} is given on line {lines[path]} too; keep one")
            given += _given(entry, known[name], marks)
        except InputError as error:
            problems += error.within(f"line {entry.line}").problems
    return given, problems


def _given(entry: Entry, characteristic: Characteristic, marks: set[str]) -> list[Given]:
    kind = kind_of(characteristic)
    if kind.removesuffix("EBLOCK") not in entry.kind:
        raise InputError(f"{entry.name} must be a {kind}, not a {entry.kind}")
    numbers = _numbers(entry, characteristic)
    described = len(entry.untuned) == sum(len(part.words) for part in characteristic.parts)
    given, description = [], iter(entry.untuned)
    for letter, part in lettered(characteristic).items():
        _check_unit(entry.units.get(letter), part, entry.name if letter == "W" else PREFIX + part.name + part.part)
        untuned = None
        with suppress(InputError):  # a description is free text, and one that a tool has spoilt says nothing
            if described:
                untuned = _all_counts(part, list(islice(description, len(part.words))), marks)
        given.append(Given(part, _all_counts(part, numbers[letter], marks), untuned, entry.line))
    return given


def _numbers(entry: Entry, characteristic: Characteristic) -> dict[str, list[str]]:
    """Those of each part, in memory order."""
    numbers, parts = dict(entry.numbers), lettered(characteristic)
    members = {name: str(value) for value, name in characteristic.values.words[0].choices}
    if members and entry.texts and "W" not in numbers:
        for text in entry.texts:
            if text.upper() not in members:
                raise InputError(f"{entry.name} ({shown(text)}) must be one of {', '.join(members)}")
        numbers["W"] = [members[text.upper()] for text in entry.texts]
    if len(numbers.get("W", ())) == characteristic.values.room:  # as an A2L of `generate` has it
        numbers["W"] = numbers["W"][: len(characteristic.values.words)]
    for letter, keyword in NUMBER_KEYWORDS.items():
        count, needed = len(numbers.get(letter, ())), len(parts[letter].words) if letter in parts else 0
        if count != needed:
            raise InputError(f"{entry.name} has {count} values after {keyword}, and needs {needed}")
    if "Y" in parts:
        width = len(numbers["X"])
        if entry.rows != [width] * len(numbers["Y"]):
            raise InputError(f"{entry.name} needs one point after each ST/Y, and then {width} values after WERT")
        numbers["W"] = [value for column in range(width) for value in numbers["W"][column::width]]
    return numbers


def _check_unit(stated: str | None, parameter: Parameter, name: str) -> None:
    unit = parameter.words[0].unit
    if stated is not None and _spelling(stated) not in (*_NO_UNIT, *map(_spelling, (unit, unit_text(unit)))):
        remedy = f"give it in {shown(unit)}" if unit else "it has no unit"
        raise InputError(f"{name} is in {shown(stated)}; {remedy}")


def _spelling(unit: str) -> str:
    """The same for N·m and Nm, m/s³ and m/s^3, [°C] and degC, and for a dash and no unit."""
    plain = unicodedata.normalize("NFKC", unit).casefold().replace("°", "deg")
    return re.sub(r"^\W*-\W*$|[\s·⋅*.^_()\[\]]", "", plain)


def _all_counts(parameter: Parameter, texts: list[str], marks: set[str]) -> list[int]:
    counts, problems = [], []
    for word, text in zip(parameter.words, texts, strict=True):
        try:
            counts.append(_counts(word, number_in(text, marks)))
        except InputError as error:
            problems.append(f"{PREFIX}{parameter.name_of(word)} {error}")
    refuse(problems)
    return counts


def number_in(text: str, marks: set[str]) -> float:
    """The format has no thousands separators. A point is decimal; a comma is, unless the file leaves that in doubt."""
    return to_number(text, marks | {","} if "," in text else {"."})


def _counts(word: Word, value: float) -> int:
    scaled = value * word.counts_per_unit
    if word.choices and scaled not in dict(word.choices):
        members = ", ".join(f"{number} ({name})" for number, name in word.choices)
        raise InputError(f"({shown(value)}) must be one of {members}")
    if not (math.isfinite(scaled) and word.low <= round(scaled) <= word.high):
        low, high = (physical(bound, word.counts_per_unit) for bound in (word.low, word.high))
        raise InputError(f"({shown(value)}) must be from {low} to {high} {word.unit}".rstrip())
    return round(scaled)
