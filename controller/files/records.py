"""A table with a case in each row, whose header names the inputs."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import pairwise

from controller.errors import InputError, note
from controller.files.mistakes import nearest, refuse, shown
from controller.files.numbers import Cell, begins_like_a_number, is_number
from controller.files.tables import SECOND_HEADER, Row, Table

LABEL = "case"  # the column that names the rows
_UNIT_WORD = re.compile(r".|deg[cf]?|k[jwgn]|[nm]m|ms|sec|rad|per|percent|kgm2|[cm]m2")
_LIMIT_WORD = re.compile(r".?max(?:imum|imal)?|limit|lim|allow(?:ed|able)|permi(?:tted|ssible)")


@dataclass(frozen=True)
class Record:
    """A row by column name, without its empty cells."""

    place: str
    values: dict[str, Cell]
    problems: list[str]  # one for each cell that should be a number and is not; such a cell is not in `values`


def column_key(heading: Cell) -> str:
    """A heading as a key: "Ramp (s)" is ramp_s, and "Load (%)" is not load."""
    text = unicodedata.normalize("NFKC", str(heading)).casefold().replace("%", " percent ")
    return "_".join(re.findall(r"[^\W_]+", text))


def header_keys(table: Table) -> list[str]:
    """Every heading that the table may have: the cells of its rows without numbers, as keys."""
    return [column_key(cell) for row in table.rows if not row.numbers for cell in row.cells]


def read_records(
    table: Table, required: Collection[str], optional: Collection[str], text: Collection[str], fixed: Collection[str]
) -> list[Record]:
    """The rows under a header that names these inputs, in any order and among any other columns.

    The inputs named in `text` hold text, and the others numbers. The columns of the `fixed` ones are passed over.
    """
    known = [LABEL, *required, *optional]
    header = max(
        table.rows, key=lambda row: (sum(column_key(c) in known for c in row.cells), not row.comment), default=None
    )
    keys = [column_key(cell) for cell in header.cells] if header else []
    if header is None or not set(keys) & set(known):
        needed = f"the columns needed are {', '.join(required)}" if required else f"name some of {', '.join(known)}"
        raise InputError(f"{table.path}: no header with rows of numbers below it; {needed}")
    inputs = {column: key for column, key in enumerate(keys) if key in known[1:]}
    table = _without_remarks(table, header, inputs, named=keys[0] not in (*known[1:], *fixed))
    below = [row for row in table.rows if row.line > header.line and not row.comment]
    others = {
        key: any(begins_like_a_number(row[column]) for row in below)
        for column, key in enumerate(keys)
        if key and key not in (*known, *fixed)
    }
    refuse(f"{table.place(header)}: {problem}" for problem in _header_problems(keys, required, optional, text, others))
    _refuse_second_header(table, header, known)
    worded = {
        row
        for above, row in pairwise([header, *below])
        if not row.numbers and _is_a_case(row, above, inputs, text, needs_inputs=bool(required))
    }
    rows = table.data_after(header.line, len(keys), worded)
    if not rows:
        raise InputError(f"{table.path}: has a header but no rows of numbers")
    unused = [key for key, holds_numbers in others.items() if holds_numbers]
    if unused and (absent := [name for name in optional if name not in keys and name not in text]):
        note(f"{table.place(header)}: {', '.join(unused)} went unused, and {', '.join(absent)} took the default")
    columns = {column: key for column, key in enumerate(keys) if key in known}
    return [_record(table, row, columns, (LABEL, *text)) for row in rows]


def _record(table: Table, row: Row, columns: dict[int, str], text: Collection[str]) -> Record:
    record = Record(table.place(row), {}, [])
    for column, key in columns.items():
        if (cell := row[column]) != "":
            try:
                as_text = cell if isinstance(cell, str) else shown(cell)
                record.values[key] = as_text if key in text else table.number(row, column, key)
            except InputError as error:
                record.problems.extend(error.problems)
    return record


def _without_remarks(table: Table, header: Row, inputs: Collection[int], *, named: bool) -> Table:
    """A row that begins like "#2" is a case if the first column holds names, and it gives an input; else a comment."""

    def is_remark(row: Row) -> bool:
        if row is header or not re.match(r"#(?![A-Z/0]+[!?]|N/A)", str(row[0])):  # a spreadsheet's errors begin so too
            return False
        return not named or not any(is_number(row[column]) for column in inputs)

    def as_comment(row: Row) -> Row:
        return Row(row.line, (str(row[0]).lstrip("# "), *row.cells[1:]), comment=True)

    return replace(table, rows=tuple(as_comment(row) if is_remark(row) else row for row in table.rows))


def _is_a_case(row: Row, above: Row, inputs: dict[int, str], text: Collection[str], *, needs_inputs: bool) -> bool:
    """Of a row with no number. It may also be the header again, the units under it, or a line of prose."""

    def is_header(row: Row) -> bool:
        return all(column_key(row[column]) == key for column, key in inputs.items())

    figures = [str(row[column]) for column, key in inputs.items() if key not in text and row[column] != ""]
    if is_header(row) or (is_header(above) and figures and not any(map(begins_like_a_number, figures))):
        return False
    if not figures:
        return not needs_inputs
    return len(row.cells) > max(1, *inputs) or any(map(begins_like_a_number, figures))


def _refuse_second_header(table: Table, header: Row, known: list[str]) -> None:
    """The same header may come again, as on each page of a printout."""

    def named(row: Row) -> dict[int, str]:
        return {column: key for column, key in enumerate(map(column_key, row.cells)) if key in known}

    wanted = named(header)
    for row, below in pairwise(row for row in table.rows if not row.comment):
        if not row.numbers and below.numbers > 1 and len(found := named(row)) > 1 and found != wanted:
            raise InputError(f"{table.place(row)}: {SECOND_HEADER}")


def _header_problems(
    keys: list[str],
    required: Collection[str],
    optional: Collection[str],
    text: Collection[str],
    others: dict[str, bool],
) -> Iterator[str]:
    """`others` says of each column that is no input whether it holds numbers."""
    for name in (LABEL, *required, *optional):
        if keys.count(name) > 1:
            yield f"column {name} appears {keys.count(name)} times; keep one"
        elif name not in (*keys, LABEL):
            # An extra column is welcome, but one that looks like an absent input must not pass for extra.
            alike = [key for key, numbers in others.items() if numbers != (name in text) and _resembles(key, name)]
            if match := next(iter(alike), nearest(name, others) if name in required else None):
                yield f"there is no column {name}; if {match} is meant as it, rename it, and otherwise add {name}"
            elif name in required:
                yield f"there is no column {name}"


def _resembles(key: str, name: str) -> bool:
    """Whether a heading may be an input's name: misspelt, shortened, reordered, in another unit or with more words."""
    given, wanted = _words(key), _words(name)
    if name.startswith("max_") and "max" not in given and not re.match(r"m.{1,3}_", key):
        return False  # a result, which differs from its limit by that word alone, however it is spelt
    return _alike(key, name) or bool(given and (_among(given, wanted) or _among(wanted, given)))


def _words(key: str) -> list[str]:
    return ["max" if _LIMIT_WORD.fullmatch(word) else word for word in key.split("_") if not _UNIT_WORD.fullmatch(word)]


def _among(words: list[str], others: list[str]) -> bool:
    def same(word: str, other: str) -> bool:
        short, long = sorted((word, other), key=len)
        return (len(short) >= 3 and long.startswith(short)) or _alike(word, other)

    return all(any(same(word, other) for other in others) for word in words)


def _alike(one: str, other: str) -> bool:
    return SequenceMatcher(None, one[:100], other[:100]).ratio() >= 0.8
