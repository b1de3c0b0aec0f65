"""Recordings that are tables: delimited text of any dialect, and Parquet."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from controller.errors import InputError, note
from controller.files.mistakes import shown
from controller.files.numbers import decimal_marks, is_number, readings
from controller.files.tables import Row, split_rows
from controller.files.text import decode, read_text
from hil.judge.trace import Column
from hil.recordings.naming import named
from hil.recordings.recording import Channel, Source, channel_list
from hil.recordings.roles import TIME, is_plainly, own_unit
from hil.recordings.units import conversion, is_unit, stated_unit

MAX_WIDE_TEXT_BYTES = 128 * 2**20  # UTF-16 is decoded whole
_HEAD_LINES = 200
_EPOCH_S = 1e8  # a later time is a date
_GEAR = re.compile(r"(?:([FDMLR])\s*(\d*)|[NP])", re.IGNORECASE)

Cells = Any  # a column, as pandas has it


def read_delimited(path: Path, head: bytes, time: str | None) -> Source:
    """The dialect is taken from the `head` of the file."""
    import pandas as pd

    whole = read_text(path, MAX_WIDE_TEXT_BYTES).encode() if b"\0" in head.rstrip(b"\0") else None
    lines = (whole or head)[: len(head)].splitlines()
    lines = lines[:_HEAD_LINES] if len(lines) > _HEAD_LINES or path.stat().st_size <= len(head) else lines[:-1]
    delimiter, rows = split_rows(decode(b"\n".join(lines), path).split("\n"), path)
    units, data = _heading(path, rows)
    marks = decimal_marks(cell for row in data for cell in row.cells)
    mark = "," if marks == {","} else "."
    places = {name: place for place, name in enumerate(units)}
    if delimiter == "," and (long := [row for row in data if any(map(is_number, row.cells[len(units) :]))]):
        raise InputError(
            f"{path}: line {long[0].line}: has {len(long[0].cells)} cells under {len(units)} columns; "
            "with decimal commas, separate the columns by semicolons"
        )

    def read(names: Collection[str]) -> dict[str, Cells]:
        with warnings.catch_warnings(action="ignore"):  # of columns that mix numbers and text
            table = pd.read_csv(
                io.BytesIO(whole) if whole else path,
                sep=r"\s+" if delimiter == " " else delimiter,
                header=None,
                skiprows=data[0].line - 1,
                names=range(len(units)),
                usecols=[places[name] for name in names],
                index_col=False,
                decimal=mark,
                skipinitialspace=True,
                encoding_errors="replace",
                compression=None,
            )
        return {name: table[places[name]] for name in names}

    return _source(path, units, read, time, mark)


def read_parquet(path: Path, time: str | None) -> Source:
    import pyarrow.parquet as pq

    def read(names: Collection[str]) -> dict[str, Cells]:
        table = pq.read_table(path, columns=list(names))
        return {name: table[name].to_pandas() for name in names}

    return _source(path, {name: _unit(name) for name in pq.read_schema(path).names}, read, time, ".")


def _unit(heading: str) -> str:
    return own_unit(heading) or stated_unit(heading)


def _header(rows: list[Row]) -> Row:
    """The widest row without a number. Titles and settings may stand above it."""
    return max(
        rows, key=lambda row: (not row.numbers, len(row.cells), any(is_plainly(TIME, str(c)) for c in row.cells))
    )


def _heading(path: Path, rows: list[Row]) -> tuple[dict[str, str], list[Row]]:
    """Each column's name and unit, and the first rows of numbers."""
    if not rows:
        raise InputError(f"{path}: is empty; it holds no recording")
    header = _header(rows)
    if header.numbers or len(header.cells) < 2:
        raise InputError(
            f"{path}: is no recording that slipwork knows; a table needs a row that names its columns, "
            "and the others are MDF, Parquet, candump, ASC, BLF and TRC"
        )
    below = [row for row in rows if row.line > header.line]
    data = [row for row in below if row.numbers and not row.comment]
    if not data:
        raise InputError(f"{path}: has no row of numbers below its headings in line {header.line}")
    unit_rows = [row for row in below if row.line < data[0].line and any(is_unit(str(cell)) for cell in row.cells)]
    units, seen = {}, Counter[str]()
    for place, cell in enumerate(header.cells):
        name = str(cell) or f"column {place + 1}"
        seen[name] += 1
        unit = str(unit_rows[0][place]).strip("[]()") if unit_rows else ""
        units[name if seen[name] == 1 else f"{name} #{seen[name]}"] = unit or _unit(name)
    return units, data


def _source(
    path: Path,
    units: Mapping[str, str],
    read: Callable[[Collection[str]], dict[str, Cells]],
    time: str | None,
    mark: str,
) -> Source:
    """With several columns of time, a channel has the nearest one to its left."""
    if time:
        chosen, unit = named(path, time, units)
        clocks = {chosen: unit or units[chosen]}
    else:
        clocks = {name: unit for name, unit in units.items() if is_plainly(TIME, re.sub(r" ?#?\d+$", "", name))}
    if not clocks:
        raise InputError(
            f"{path}: no column is plainly the time; name it with --signal {TIME}=NAME. {channel_list(units)}"
        )
    clock_of, clock = {}, next(iter(clocks))
    for name in units:
        clock = clock_of[name] = name if name in clocks else clock

    def load(names: Collection[str]) -> dict[str, Channel]:
        used = {clock_of[name] for name in names}
        cells = read({*names, *used})
        times = {name: _seconds(path, name, clocks[name], cells[name], mark) for name in used}
        first = min((np.nanmin(each) for each in times.values()), default=0)
        times = {name: each - first if first > _EPOCH_S else each for name, each in times.items()}
        return {
            name: Channel.of(name, units[name], times[clock_of[name]], _numbers(path, name, cells[name], mark))
            for name in names
        }

    return Source({name: unit for name, unit in units.items() if name not in clocks}, load)


def _seconds(path: Path, name: str, unit: str, cells: Cells, mark: str) -> Column:
    import pandas as pd

    first = str(next(iter(cells.dropna()), ""))
    if ":" in first:
        text = cells.astype("str").str.replace(",", ".")
        with warnings.catch_warnings(action="ignore"):
            if re.match(r"\d+:", first):
                moments = pd.to_timedelta(text if first.count(":") > 1 else "0:" + text, errors="coerce")
            else:
                form = "ISO8601" if re.match(r"\d{4}-", first) else None
                moments = pd.to_datetime(text, errors="coerce", utc=True, format=form)
        seconds: Column = (moments - moments.min()).dt.total_seconds().to_numpy(np.float64)
    else:
        factor, _ = conversion(unit, "s") or conversion(name, "s") or (1, 0)
        seconds = _numbers(path, name, cells, mark) * factor
    if not np.isfinite(seconds).any():
        raise InputError(
            f"{path}: column {shown(name)} holds no time; name the one that does with --signal {TIME}=NAME"
        )
    return seconds


def _numbers(path: Path, name: str, cells: Cells, mark: str) -> Column:
    """Text is no sample, unless it names a gear, as N, F3 and R1 do."""
    import pandas as pd

    if cells.dtype.kind in "fiub":
        return np.asarray(cells, np.float64)
    codes, texts = pd.factorize(cells)
    values = np.array([*(_number(str(text).strip(), mark) for text in texts), np.nan])
    if words := [text for text, value in zip(texts, values, strict=False) if np.isnan(value) and str(text).strip()]:
        note(
            f"{path}: column {shown(name)} has cells that are no numbers, such as {shown(words[0])}; they were left out"
        )
    return np.asarray(values[codes])


def _number(text: str, mark: str) -> float:
    if found := readings(text):
        return found.get(mark, next(iter(found.values())))
    if gear := _GEAR.fullmatch(text):
        return 0 if not gear[1] else -int(gear[2] or 1) if gear[1] in "Rr" else float(gear[2] or "nan")
    return np.nan
