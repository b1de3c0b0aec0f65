"""A torque converter's curve from a table."""

import re
import unicodedata
from itertools import zip_longest
from pathlib import Path

from controller.errors import InputError, note
from controller.files.headings import classify
from controller.files.mistakes import refuse, shown
from controller.files.tables import Row, Table, read_table

_NAMES = {
    "speed ratio": r"speed ?ratio|drehzahlverh|передаточное отношение|^(?:sr|nue?|ν|i)\b",
    "torque ratio": r"torque ?ratio|momentenverh|wandlung|коэффициент трансформации|^(?:tr|mue?|μ)\b",
    "pump torque": r"\b[mt] ?p ?\d{3,4}|(?:pump|impeller|input)\W*(?:torque|n\W?m)|pumpenmoment|момент насос",
}
_REFERENCE_RPM = re.compile(r"(?<![\d.,])\d{3,4}(?![\d.,])")
_HEADINGS = 'head the columns "speed ratio", "torque ratio" and "pump torque at 1000 rpm (N·m)"'
_MAX_TITLE_ROWS = 50


def read_converter(path: Path) -> list[tuple[float, ...]]:
    """Rows of speed ratio, torque ratio and the pump's N·m at 1000 rpm, in the file's order."""
    table = read_table(path)
    first = next((row for row in table.rows if row.numbers >= len(_NAMES) and not row.comment), None)
    if first is None:
        raise InputError(f"{path}: has no rows of three numbers; {_HEADINGS}")
    above = [row for row in table.rows if row.line < first.line and not row.numbers][-_MAX_TITLE_ROWS:]
    columns, last_line, width = _header(table, above) or _no_header(table, above, first)
    rows = []
    problems: list[str] = []
    for row in table.data_after(last_line, width):
        try:
            rows.append(tuple(scale * table.number(row, place, name) for name, (place, scale) in columns.items()))
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return rows


_Header = tuple[dict[str, tuple[int, float]], int, int]  # each quantity's column and scale; last line; width


def _header(table: Table, above: list[Row]) -> _Header | None:
    """The nearest row above the numbers that names the three columns. Their units may stand in the row under it."""
    for start in reversed(range(len(above))):
        stack = [row for row in above[start : start + 2] if row is above[start] or len(row.cells) > 1]
        parts = zip_longest(*(row.cells for row in stack), fillvalue="")
        headings = [" ".join(map(str, cells)).strip() for cells in parts]
        words = [
            " ".join(unicodedata.normalize("NFKC", h[:200]).casefold().replace("_", " ").split()) for h in headings
        ]
        found = {name: [p for p, text in enumerate(words) if re.search(form, text)] for name, form in _NAMES.items()}
        if not all(found.values()) or len({places[0] for places in found.values()}) < len(_NAMES):
            continue
        refuse(
            f"{table.path}: columns {' and '.join(shown(headings[p]) for p in places)} could each be the {name}; "
            "keep one"
            for name, places in found.items()
            if places[1:]
        )
        columns = {name: (place, _scale(table, name, headings[place])) for name, (place,) in found.items()}
        return columns, stack[-1].line, len(headings)
    return None


def _scale(table: Table, name: str, heading: str) -> float:
    if name != "pump torque":
        return 0.01 if "%" in heading else 1.0
    speeds = set(_REFERENCE_RPM.findall(heading))
    if len(speeds) != 1 or not (rpm := int(speeds.pop())):
        raise InputError(
            f"{table.path}: column {shown(heading)} must name the one pump speed that it is for; {_HEADINGS}"
        )
    unit = classify(0, re.sub(r"(?i)rpm|(?:1|u)?/min|min\W*1|об/мин|[\d^*²]", " ", heading))
    return (unit.scale or 1.0 if unit.quantity == "torque" else 1.0) * (1000 / rpm) ** 2


def _no_header(table: Table, above: list[Row], first: Row) -> _Header:
    """The three columns in their usual order, unless a row above them looks like a header that says something else."""
    if (titles := [row for row in above if not row.comment]) and len(titles[-1].cells) >= len(first.cells):
        headings = shown(", ".join(map(str, titles[-1].cells)))
        raise InputError(f"{table.place(titles[-1])}: cannot tell the converter's columns in {headings}; {_HEADINGS}")
    if first.numbers > len(_NAMES):
        raise InputError(f"{table.path}: has {first.numbers} columns and no header; {_HEADINGS}")
    note(f"{table.path}: has no header, so it was read as speed ratio, torque ratio and the pump's N·m at 1000 rpm")
    start = next(place for place, cell in enumerate(first.cells) if cell != "")
    columns = {name: (place, 1.0) for place, name in enumerate(_NAMES, start)}
    return columns, above[-1].line if above else 0, len(first.cells)
