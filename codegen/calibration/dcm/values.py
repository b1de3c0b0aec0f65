"""A DCM's entries as counts of the law's parameters."""

import math
import re
import unicodedata
from contextlib import suppress

from codegen.c.text import physical
from codegen.calibration.dcm.read import Dcm, Entry
from codegen.calibration.dcm.tuned import Given
from codegen.calibration.dcm.write import PREFIX, unit_text
from codegen.calibration.parameters import Parameter, parameters
from codegen.law import Law, Word
from controller.errors import InputError
from controller.files.mistakes import MAX_REPORTED, refuse, shown, suggestion
from controller.files.numbers import decimal_marks, to_number

_NO_UNIT = ("", "1", "unitless", "dimensionless", "nounit", "none", "n/a")


def given_in(law: Law, dcm: Dcm) -> list[Given]:
    known = {(PREFIX + each.path).casefold(): each for each in parameters(law)}
    marks = decimal_marks(value for entry in dcm.entries for value in entry.values)
    given: list[Given] = []
    problems: list[str] = []
    lines: dict[str, int] = {}
    for entry in dcm.entries:
        name = entry.name.casefold()
        if len(problems) > MAX_REPORTED + 1:
            refuse([*problems[:MAX_REPORTED], "and more mistakes"])
        try:
            if name not in known:
                raise InputError(f"the control law has no {shown(entry.name)}; {suggestion(name, known)}")
            if lines.setdefault(name, entry.line) != entry.line:
                raise InputError(f"{entry.name} is given on line {lines[name]} too; keep one")
            given.append(_given(entry, known[name], marks))
        except InputError as error:
            problems += error.within(f"line {entry.line}").problems
    refuse(problems)
    return given


def _given(entry: Entry, parameter: Parameter, marks: set[str]) -> Given:
    unit = parameter.words[0].unit
    if not entry.kind.startswith("FESTWERT"):
        kind = "FESTWERTEBLOCK" if parameter.length else "FESTWERT"
        raise InputError(f"{entry.name} must be a {kind}, not a {entry.kind}")
    if len(entry.values) != len(parameter.words):
        raise InputError(f"{entry.name} has {len(entry.values)} values after WERT, and needs {len(parameter.words)}")
    if entry.unit is not None and _spelling(entry.unit) not in (*_NO_UNIT, *map(_spelling, (unit, unit_text(unit)))):
        remedy = f"give it in {shown(unit)}" if unit else "it has no unit"
        raise InputError(f"{entry.name} is in {shown(entry.unit)}; {remedy}")
    untuned = None
    with suppress(InputError):  # a description is free text, and one that a tool has spoilt says nothing
        if len(entry.untuned) == len(parameter.words):
            untuned = _all_counts(parameter, entry.untuned, marks)
    return Given(parameter, _all_counts(parameter, entry.values, marks), untuned, entry.line)


def _spelling(unit: str) -> str:
    """The same for N·m and Nm, m/s³ and m/s^3, [°C] and degC, and for a dash and no unit."""
    plain = unicodedata.normalize("NFKC", unit).casefold().replace("°", "deg")
    return re.sub(r"^\W*-\W*$|[\s·⋅*.^_()\[\]]", "", plain)


def _all_counts(parameter: Parameter, texts: list[str], marks: set[str]) -> list[int]:
    counts, problems = [], []
    for word, text in zip(parameter.words, texts, strict=True):
        try:
            counts.append(_counts(word, _number(text, marks)))
        except InputError as error:
            problems.append(f"{PREFIX}{word.path} {error}")
    refuse(problems)
    return counts


def _number(text: str, marks: set[str]) -> float:
    """The format has no thousands separators. A point is decimal; a comma is, unless the file leaves that in doubt."""
    return to_number(text, marks | {","} if "," in text else {"."})


def _counts(word: Word, value: float) -> int:
    scaled = value * word.counts_per_unit
    if not (math.isfinite(scaled) and word.low <= round(scaled) <= word.high):
        low, high = (physical(bound, word.counts_per_unit) for bound in (word.low, word.high))
        raise InputError(f"({shown(value)}) must be from {low} to {high} {word.unit}".rstrip())
    return round(scaled)
