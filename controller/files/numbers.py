"""Numbers as spreadsheets print them, in any locale."""

import re
from collections.abc import Iterable

from controller.errors import InputError
from controller.files.mistakes import shown

Cell = str | float
"""Text, or a number that a workbook stored as one."""

_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{INFINITY}": "inf"})
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d*)?")
_NOT_FINITE = re.compile(r"[-+]?(?:inf|infinity|nan)", re.IGNORECASE)
_FORMS = {  # by decimal mark
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: Cell) -> dict[str, float]:
    """What a cell means with a decimal point and with a decimal comma, as far as it is a number with either."""
    if not isinstance(cell, str):
        return dict.fromkeys(_FORMS, cell)
    text = cell if cell.isascii() else cell.translate(_SIGNS)
    if _NOT_FINITE.fullmatch(text):
        return dict.fromkeys(_FORMS, float(text))
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[\s'’]", "", text)
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(mark, "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


def begins_like_a_number(cell: Cell) -> bool:
    """So it was meant as one, as in "150 °C" or "~4". The unit 1/min was not."""
    return bool(re.match(r"[-+<>~]?\s*\d(?!/)", str(cell)))


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell proves to be decimal: 0,5 does, and 1,500 does not."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


def to_number(cell: Cell, marks: set[str]) -> float:
    """A cell's value, given the decimal marks of its file."""
    found = readings(cell)
    if not found:
        raise InputError("is empty" if cell == "" else f"({shown(cell)}) must be a number")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    small, large = map(shown, sorted(found.values(), key=abs))
    cause = "the file mixes decimal points and commas" if marks else "no other number shows the decimal mark"
    raise InputError(
        f"({shown(cell)}) is ambiguous: it may be {small} or {large}, and {cause}; write {cell}0 or {large}"
    )
