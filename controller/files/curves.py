"""An engine's full-load curve from a table, in whatever units its header names."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path

from controller.errors import InputError, note
from controller.files.mistakes import refuse, shown
from controller.files.numbers import readings
from controller.files.tables import SECOND_HEADER, Row, Table, read_table
from controller.units import RAD_S_PER_RPM

_LBF_FT_NM = 0.45359237 * 9.80665 * 0.3048
_MAX_TITLE_ROWS = 1000
_SHAPE = "give a speed and a torque in each row, and the units in a header above them"
_TIMES = r"[\s·⋅∙•*.x×-]*"
_UNITS = (  # a pattern, its quantity, and its size in rpm, N·m or W; the first that matches counts
    (r"(?:k?g|lb|l)\s*/\s*(?!ft|in)\w+|g kwh|km\s*/?\s*h|mph|км/ч|%", "other", 1.0),
    (r"rpm|(?:1|u|r|rev|tr)?\s*/\s*min|min\s*\^?\s*[-−]\s*1|об\.?\s*/\s*мин|1/мин|мин\s*\^?\s*[-−]\s*1", "speed", 1.0),
    (r"rad\s*/?\s*s|рад/с", "speed", 1 / RAD_S_PER_RPM),
    (rf"(?:k|(?<=[(\[])k )n{_TIMES}m|кн{_TIMES}м", "torque", 1000.0),  # but "M_k Nm" has no prefix
    (rf"da ?n{_TIMES}m", "torque", 10.0),
    (rf"k(?:gf?|p){_TIMES}m|кгс?{_TIMES}м", "torque", 9.80665),
    (rf"lb[fs]?{_TIMES}/?ft|ft{_TIMES}/?lb[fs]?|foot{_TIMES}pounds?|pound{_TIMES}f(?:oo|ee)t", "torque", _LBF_FT_NM),
    (rf"lb[fs]?{_TIMES}/?in|in{_TIMES}/?lb[fs]?", "torque", _LBF_FT_NM / 12),
    (rf"n{_TIMES}m|[нh]{_TIMES}м", "torque", 1.0),
    (r"k ?w|квт", "power", 1000.0),
    (r"ps|cv|л\.?\s*с|(?:metric|din)\W+h(?:p|orsepower)|hp\W+(?:metric|din)", "power", 75 * 9.80665),
    (r"b?hp|horsepower", "power", 550 * _LBF_FT_NM),
    (r"w(?!/)|вт", "power", 1.0),
)
# A number at a unit makes a figure of a title (150 kW) or a scale (x1000 rpm, Nm/10), unless it names a standard.
_NUMBER_BEFORE = re.compile(r"(?<![^\W_x])(?<!iso )(?<!din )(?<!ece )\d[\d.,]*\s*[x×*]?\s*$")
_FACTOR_AFTER = re.compile(r"\s*[x×*/]\s*\d|[)\]]\s*[x×*/]\s*10")
_PER_UNIT = re.compile(r"/[^\W\d]{1,3}\b")  # Nm/rad is no torque
_POWER_TOLERANCE = 0.2  # wider than the losses to a PTO, and narrower than lb-ft taken for N·m
_NAMES = {  # for a heading with no unit
    "speed": r"(?:engine )?speed|n|ne|(?:motor)?drehzahl|обороты|частота(?: вращения)?",
    "torque": r"(?:engine |full.load |max\.? )?torque|m|me|t|(?:dreh)?moment|(?:крутящий )?момент",
    "power": r"(?:engine )?power|p|leistung|мощность",
}
_PREFERRED = {"speed": r"engine|motor|двиг", "torque": r"max|full|voll|макс", "power": r"max|full|voll|макс"}


@dataclass(frozen=True)
class _Column:
    place: int
    heading: str
    quantity: str
    scale: float | None  # None where the heading names no unit
    doubtful_unit: str = ""  # the one that was taken, where the heading names two


def read_curve(path: Path) -> list[tuple[float, float]]:
    """Pairs of rpm and N·m, in the file's order."""
    table = read_table(path)
    columns, last_line, width = _header(table) or _no_header(table)
    _refuse_second_header(table, columns, last_line)
    rows = table.data_after(last_line, width)
    speed = _choose(table, columns, "speed", rows)
    load = _choose(table, columns, "torque", rows)
    power = _choose(table, columns, "power", rows) if load is None or load.scale is None else None
    load = power if load is None or (power and power.scale) else load
    if speed is None or load is None:
        raise InputError(f"{path}: has no rows with a speed and a positive torque or power; {_SHAPE}")
    if load.quantity == "power" and load.scale is None:
        raise InputError(f'{path}: column {shown(load.heading)} names no unit; head it "power (kW)" or "power (hp)"')
    for column, unit in ((speed, "rpm"), (load, "N·m")):
        if column.scale is None:
            note(f"{path}: column {shown(column.heading)} names no unit and was read as {unit}")
        elif column.doubtful_unit:
            note(f"{path}: column {shown(column.heading)} names two units and was read as {column.doubtful_unit}")
    points = []
    problems: list[str] = []
    for row in rows:
        try:
            rpm, value = (_value(table, row, column) for column in (speed, load))
        except InputError as error:
            problems += error.problems
            continue
        if load.quantity == "torque":
            points.append((rpm, value))
        elif rpm > 0:  # power says nothing of the torque at standstill
            points.append((rpm, value / (rpm * RAD_S_PER_RPM)))
    refuse(problems)
    if load.quantity == "torque" and (power := _contradicting_power(columns, rows, points)):
        note(
            f"{path}: column {shown(load.heading)} was read as the engine's torque, but does not give the power in "
            f"{shown(power.heading)}; if that is the right one, remove the torque"
        )
    return points


def _contradicting_power(columns: list[_Column], rows: list[Row], points: list[tuple[float, float]]) -> _Column | None:
    """A column of power, if none fits the curve: the torque may be a PTO's, the friction's, or in another unit."""
    misfit = None
    for column in (column for column in columns if column.quantity == "power"):
        fits = []
        for row, (rpm, nm) in zip(rows, points, strict=True):
            given_w = [value * (column.scale or 0) for value in readings(row[column.place]).values()]
            if any(each > 0 for each in given_w):
                fits.append(any(math.isclose(w, nm * rpm * RAD_S_PER_RPM, rel_tol=_POWER_TOLERANCE) for w in given_w))
        if 2 * sum(fits) > len(fits):
            return None
        misfit = column if fits else misfit
    return misfit


def _value(table: Table, row: Row, column: _Column) -> float:
    value = table.number(row, column.place, column.quantity)
    if not 0 <= value < math.inf:
        raise InputError(f"{table.place(row)}: {column.quantity} ({value:g}) must be finite and not negative")
    return value * (column.scale or 1)


def _classify(place: int, heading: str) -> _Column:
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ").strip()
    if found := next(_units_in(text), None):
        unit, quantity, scale = found
        before, after = text[: unit.start()], text[unit.end() :]
        others = {size for _, kind, size in _units_in(f"{before} {after}") if kind == quantity}
        if _NUMBER_BEFORE.search(before) or _FACTOR_AFTER.match(after) or (_PER_UNIT.match(after) and not others):
            return _Column(place, heading, "other", scale)
        return _Column(place, heading, quantity, scale, unit[0] if others - {scale} else "")
    return _Column(place, heading, next((q for q, name in _NAMES.items() if re.fullmatch(name, text)), "other"), None)


def _units_in(text: str) -> Iterator[tuple[re.Match[str], str, float]]:
    for pattern, quantity, scale in _UNITS:
        if unit := re.search(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", text):
            yield unit, quantity, scale


def _has_units(row: Row) -> bool:
    return any(_classify(0, str(cell)).scale for cell in row.cells)


def _make_a_curve(columns: list[_Column]) -> bool:
    quantities = {column.quantity for column in columns}
    return "speed" in quantities and bool(quantities & {"torque", "power"})


def _refuse_second_header(table: Table, columns: list[_Column], last_line: int) -> None:
    """The same header may come again, as on each page of a printout."""
    first = {(column.place, column.quantity, column.scale) for column in columns}
    for row, below in pairwise(row for row in table.rows if row.line > last_line and not row.comment):
        if not row.numbers and below.numbers > 1:
            again = [_classify(place, str(cell)) for place, cell in enumerate(row.cells)]
            named = {(c.place, c.quantity, c.scale) for c in again if c.scale and c.quantity != "other"}
            if _make_a_curve(again) and not named <= first:
                raise InputError(f"{table.place(row)}: {SECOND_HEADER}")


def _header(table: Table) -> tuple[list[_Column], int, int] | None:
    """The columns, last line and width of the header: the nearest row above the numbers that names what is needed.

    The units may stand in a row of their own, under the names. A header in a comment counts if there is no other.
    """
    found: dict[bool, tuple[list[_Column], int, int]] = {}
    above: Row | None = None
    for row in table.rows[:_MAX_TITLE_ROWS]:
        if row.numbers and not row.comment and (False in found or row.numbers == len(row.cells) > 1):
            break
        stacks = [] if row.numbers else [[row]]
        if stacks and above and not above.numbers and above.comment == row.comment and _has_units(row):
            # Units go with the names above them, unless that row is a title or a header with units of its own.
            are_names = len(above.cells) >= len(row.cells) and not _has_units(above)
            stacks = [[above, row], [row]] if are_names else [[row], [above, row]]
        for stack in stacks:
            headings = zip_longest(*(part.cells for part in stack), fillvalue="")
            columns = [_classify(place, " ".join(map(str, parts)).strip()) for place, parts in enumerate(headings)]
            if _make_a_curve(columns):
                found[row.comment] = columns, row.line, len(columns)
                break
        above = row
    return found.get(False) or found.get(True)


def _no_header(table: Table) -> tuple[list[_Column], int, int]:
    """Speed in rpm and then torque in N·m, unless a row above them looks like a header that says something else."""
    rows = [row for row in table.rows if not row.comment]
    first = next((place for place, row in enumerate(rows) if row.numbers >= 2), None)
    if first is None:
        raise InputError(f"{table.path}: has no rows of numbers; {_SHAPE}")
    if first and (above := rows[first - 1]).numbers < 2 <= len(above.cells) == len(rows[first].cells):
        headings = shown(", ".join(map(str, above.cells)))
        raise InputError(
            f"{table.place(above)}: cannot tell the speed and the torque or power in {headings}; "
            'head the columns like "speed (rpm)" and "torque (N·m)", "torque (lb-ft)" or "power (kW)"'
        )
    while first and rows[first - 1].numbers:  # a damaged first row is an error, not a title
        first -= 1
    start = min(
        next(place for place, cell in enumerate(row.cells) if cell != "") for row in rows[first:] if row.numbers
    )
    note(f"{table.path}: has no header, so its first two columns were read as rpm and N·m")
    columns = [_Column(start, "rpm", "speed", 1.0), _Column(start + 1, "N·m", "torque", 1.0)]
    widths = (len(row.cells) for row in rows[first:] if row.numbers >= 2)
    return columns, rows[first].line - 1, min(widths)


def _choose(table: Table, columns: list[_Column], quantity: str, rows: list[Row]) -> _Column | None:
    """The one column of a quantity. One with no positive value is the motoring curve."""
    candidates = [
        column
        for column in columns
        if column.quantity == quantity and any(v > 0 for row in rows for v in readings(row[column.place]).values())
    ]
    candidates = [column for column in candidates if column.scale] or candidates
    candidates = [c for c in candidates if re.search(_PREFERRED[quantity], c.heading.casefold())] or candidates
    if len(candidates) > 1 and not _agree(table, candidates, rows):
        headings = " and ".join(shown(column.heading) for column in candidates)
        raise InputError(f"{table.path}: columns {headings} could each be the curve's {quantity}; keep one")
    return candidates[0] if candidates else None


def _agree(table: Table, columns: list[_Column], rows: list[Row]) -> bool:
    """Whether these are one curve in several units, as data sheets print it."""
    values = [[_value(table, row, column) for column in columns] for row in rows]
    return all(max(row) <= 1.02 * min(row) for row in values)
