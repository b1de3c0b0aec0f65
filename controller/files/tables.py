"""Tables from spreadsheets and test benches: delimited text of any dialect, and xlsx."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import TypeVar

from controller.errors import InputError, note
from controller.files.mistakes import refuse, shown
from controller.files.numbers import Cell, decimal_marks, is_number, readings, to_number
from controller.files.text import decode, read_bytes
from controller.files.workbook import read_sheets

MAX_ROWS = 25000
MAX_COLUMNS = 256
SECOND_HEADER = "heads a second table, with other columns; keep one table in a file"
_SAMPLE_LINES = 200
_COMMENT = re.compile(r"[ \t]*(?:#(?![,;\t]|N/A|DIV|REF|VALUE|NAME|NUM|NULL)|//)+ ?")
_SPACED_COMMENT = re.compile(r"(?![ \t]*#(?:[^\s#]| \d+\s*(?:[,;|\t]|$)))" + _COMMENT.pattern)
_TOTAL = re.compile(r"(?:totals?|sum|summe|gesamt|итого|всего):?", re.IGNORECASE)
_REMARK = re.compile(r"(?<=\d) +(?:#|//) .*")  # after a number

Line = TypeVar("Line")


@dataclass(frozen=True)
class Row:
    """A row that is not empty. Text is trimmed, and empty cells at the end are dropped."""

    line: int
    cells: tuple[Cell, ...]
    comment: bool  # it began with # or //, which the cells no longer hold

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @cached_property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


@dataclass(frozen=True)
class Table:
    path: Path
    rows: tuple[Row, ...]
    delimiter: str  # none in a workbook

    @cached_property
    def _columns(self) -> list[tuple[Cell, ...]]:
        return list(zip_longest(*(row.cells for row in self.rows if not row.comment), fillvalue=""))

    @cached_property
    def _decimal_marks(self) -> list[set[str]]:
        """For each column: the marks that its own numbers prove, or else those that the file's do."""
        own = list(map(decimal_marks, self._columns))
        shared = set[str]().union(*own)
        numbers = (cell for cells in self._columns for cell in cells if is_number(cell))
        if self.delimiter == "," and not shared and not any("," in str(cell) for cell in numbers):
            shared = {"."}  # where commas separate the columns, a point is decimal
        return [marks or shared for marks in own]

    def number(self, row: Row, column: int, name: str) -> float:
        try:
            value = to_number(row[column], self._decimal_marks[column])
        except InputError as error:
            raise InputError(f"{self.place(row)}: {name} {error}") from None
        if self._doubtful_thousands.get(column) is row:
            note(
                f"{self.place(row)}: {name} ({shown(row[column])}) was read as {shown(value)}, because other numbers "
                "in the file have another decimal mark; if it is a thousandth of that, use one mark throughout"
            )
        return value

    @cached_property
    def _doubtful_thousands(self) -> dict[int, Row]:
        """Each column's first row in which 1.500 is taken for 1500, and no plain number there is of that size."""
        rows, doubtful = [row for row in self.rows if not row.comment], {}
        for column, (cells, marks) in enumerate(zip(self._columns, self._decimal_marks, strict=True)):
            if len(marks) != 1:
                continue
            (mark,), found = marks, [readings(cell) for cell in cells]
            sizes = [{abs(value) for value in each.values() if math.isfinite(value)} for each in found]
            plain = max((max(size) for size in sizes if len(size) == 1), default=0)
            for row, each, size in zip(rows, found, sizes, strict=True):
                if len(size) == 2 and abs(each[mark]) == max(size) and plain**2 < math.prod(size):
                    doubtful[column] = row
                    break
        return doubtful

    def place(self, row: Row) -> str:
        return f"{self.path}: line {row.line}"

    def data_after(self, line: int, width: int, worded: Collection[Row] = ()) -> list[Row]:
        """The rows of numbers below a header of this width, and the `worded` ones. Other text is noted and left out."""
        below = [row for row in self.rows if row.line > line and not row.comment]
        data = [row for row in below if row.numbers or row in worded]
        if skipped := [row for row in below if not row.numbers and row not in worded]:
            more = f" (and {len(skipped) - 1} more like it)" if skipped[1:] else ""
            text = next(cell for cell in skipped[0].cells if cell)
            note(f"{self.place(skipped[0])}: {shown(text)} is in a row with no number, which was left out{more}")
        if hidden := [row for row in self.rows if row.line > line and row.comment and 1 < row.numbers >= width / 2]:
            note(f"{self.place(hidden[0])}: begins like a comment, so it was left out ({len(hidden)} such in all)")
        if data[2:] and self._is_total(data[-1], data[:-1]):
            note(f"{self.place(data.pop())}: holds the totals of the rows above it, so it was left out")
        self._check_widths(data, width)
        return data

    def _is_total(self, row: Row, above: list[Row]) -> bool:
        def is_sum(column: int) -> bool:
            return any(
                math.isclose(total, sum(readings(each[column]).get(mark, 0) for each in above), rel_tol=1e-3)
                for mark, total in readings(row[column]).items()
            )

        return any(_TOTAL.fullmatch(str(cell)) for cell in row.cells) and any(map(is_sum, range(len(row.cells))))

    def _check_widths(self, data: list[Row], width: int) -> None:
        """A comma or a space may also stand inside a number or a heading, and then shifts the cells after it."""

        def count(row: Row) -> str:
            return f"{self.place(row)}: has {len(row.cells)} cells under {width} columns"

        long = [row for row in data if any(map(is_number, row.cells[width:]))]
        if self.delimiter == ",":
            refuse(f"{count(row)}; with decimal commas, separate the columns by semicolons" for row in long)
        elif self.delimiter == " ":
            short = [row for row in data if len(row.cells) < width]
            filled = max((place for row in data for place, cell in enumerate(row.cells) if is_number(cell)), default=0)
            gaps = [row for row in short if len(row.cells) <= filled]  # any of their numbers may be the missing one
            misfits = short[:1] if short == data else long if long and long != data else gaps
            refuse(f"{count(row)}, counting by spaces; separate the columns by tabs or semicolons" for row in misfits)


def read_table(path: Path, *, named_rows: bool = False) -> Table:
    """Every row of a file, titles and comments too. With `named_rows`, one that begins like "#2" is no comment."""
    comment = _SPACED_COMMENT if named_rows else _COMMENT
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old .xls or a password-protected workbook; save it as plain xlsx or as CSV")
    delimiter = ""
    if data.startswith(b"PK\x03\x04"):
        rows = _within_limits(path, _only_sheet(path, data, comment))
    else:
        text = decode(data, path)
        if text.count("\n") > 4 * MAX_ROWS:
            raise InputError(f"{path}: has more than the limit of {MAX_ROWS} rows")
        delimiter, rows = split_rows(text.split("\n"), path, comment)
        rows = _within_limits(path, rows)
        refuse(
            f"{path}: line {row.line}: a quote is not closed, and takes in the rows below it"
            for row in rows
            for cell in row.cells
            if any(sum(map(is_number, line.split(delimiter))) > 1 for line in str(cell).split("\n")[1:])
        )
    return Table(path, tuple(rows), delimiter)


def split_rows(lines: list[str], path: Path, comment: re.Pattern[str] = _COMMENT) -> tuple[str, list[Row]]:
    """The delimiter of these lines and their rows, up to the first that is past the limit."""
    try:
        delimiter = _delimiter(lines, comment)
        return delimiter, list(islice(_split(lines, delimiter, comment), MAX_ROWS + 1))
    except csv.Error:
        raise InputError(f"{path}: has a cell of over 100 kB; a quote may not be closed") from None


def _within_limits(path: Path, rows: Iterable[Row]) -> list[Row]:
    kept = list(islice(rows, MAX_ROWS + 1))
    if len(kept) > MAX_ROWS or any(len(row.cells) > MAX_COLUMNS for row in kept):
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS} rows or {MAX_COLUMNS} columns")
    return kept


def _row(line: int, cells: Sequence[Cell], comment: re.Pattern[str]) -> Row | None:
    trimmed = [cell.strip().strip("\N{ZERO WIDTH SPACE}") if isinstance(cell, str) else cell for cell in cells]
    marker = comment.match(str(trimmed[0])) if trimmed and trimmed[0] != "#" else None
    if marker:
        trimmed[0] = str(trimmed[0])[marker.end() :]
    for place, cell in enumerate(trimmed[:MAX_COLUMNS]):
        if isinstance(cell, str) and (remark := _REMARK.search(cell)) and is_number(cell[: remark.start()]):
            trimmed[place:] = [cell[: remark.start()]]
            break
    while trimmed and trimmed[-1] == "":
        trimmed.pop()
    return Row(line, tuple(trimmed), marker is not None) if trimmed else None


def _only_sheet(path: Path, data: bytes, comment: re.Pattern[str]) -> list[Row]:
    sheets = {
        name: [row for line, cells in enumerate(grid, 1) if (row := _row(line, cells, comment))]
        for name, grid in read_sheets(path, data, MAX_ROWS, MAX_COLUMNS).items()
    }
    tables = [name for name, rows in sheets.items() if any(row.numbers >= 2 for row in rows)]
    if len(tables) > 1:
        raise InputError(
            f"{path}: sheets {', '.join(map(shown, tables))} each hold a table; save the one meant by itself"
        )
    return sheets[tables[0]] if tables else next(iter(sheets.values()), [])


def _split(lines: list[str], delimiter: str, comment: re.Pattern[str]) -> Iterator[Row]:
    if delimiter == " ":
        lines = _singly_spaced(lines)
    lines = [comment.sub("//", line.replace('"', ""), 1) if comment.match(line) else line for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    for cells in reader:
        if row := _row(first_line, cells, comment):
            yield row
        first_line = reader.line_num + 1


def _sample(lines: list[Line]) -> list[Line]:
    return lines[:: len(lines) // _SAMPLE_LINES + 1]


def _singly_spaced(lines: list[str]) -> list[str]:
    """With one space between cells. Words stay together where only that makes a heading for each column of numbers."""
    lines = [_REMARK.sub("", line) for line in lines]
    words = [line.split() for line in lines]
    widths = Counter(
        len(cells)
        for cells in _sample([cells for cells in words if cells])
        if sum(map(is_number, cells[:MAX_COLUMNS])) >= 2
    )
    width = max(widths, key=widths.__getitem__, default=0)
    spaced = []
    for line, cells in zip(lines, words, strict=True):
        if not line.lstrip("#/ \t").startswith(("[", "(")):  # a unit in brackets belongs to the name before it
            cells = re.split(r" (?![\[(])", " ".join(cells))
        if len(cells) > width and '"' not in line and not any(map(is_number, cells)):
            text = _COMMENT.sub("#", line, 1).strip() if _COMMENT.match(line) else line.strip()
            ways = (re.split(gap, text) for gap in (r"\s\s+", r"\s\s+|(?<=[\])])\s+"))
            cells = next((way for way in ways if len(way) == width), cells)
        spaced.append(" ".join("\N{NO-BREAK SPACE}".join(cell.split()) for cell in cells))
    return spaced


def _delimiter(lines: list[str], comment: re.Pattern[str]) -> str:
    """The one that Excel's sep= line names, or else the one that turns the lines into rows of numbers."""
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?[,;]*', lines[0], re.IGNORECASE):
        return declared[1]
    sample = _sample([line for line in lines if line.strip()])
    scores, labelled = {}, {}
    for delimiter in "\t;| ,":
        rows = [row for row in _split([line[:2000] for line in sample], delimiter, comment) if not row.comment]
        rows = [row for row in rows if not (delimiter == " " and str(row[0]).endswith(",") and is_number(row[0]))]
        counts = [(numbers, len(row.cells)) for row in rows if (numbers := row.numbers) >= 2]
        scores[delimiter] = len(counts), sum(numbers / cells for numbers, cells in counts)
        headed = any(not row.numbers and len(row.cells) > 1 for row in rows)
        labelled[delimiter] = headed * sum(0 < row.numbers < sum(cell != "" for cell in row.cells) for row in rows)
    most = max(count for count, _ in scores.values())
    # Spaces and commas also stand inside numbers, so the other three win wherever they work.
    for delimiter in "\t;|":
        # A table may also have a single column of numbers, beside the names of its rows.
        if scores[delimiter][0] > most / 2 or labelled[delimiter] >= max(most, 1):
            return delimiter
    return max(" ,", key=scores.__getitem__) if most else ","
