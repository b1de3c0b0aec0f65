"""An engine's full-load curve from a table, in whatever units its header names."""

import math
import re
from dataclasses import replace
from itertools import pairwise, zip_longest
from pathlib import Path

from controller.errors import InputError, note
from controller.files.headings import Column, classify
from controller.files.mistakes import refuse, shown
from controller.files.numbers import begins_like_a_number, is_number, readings
from controller.files.tables import SECOND_HEADER, Row, Table, read_table
from controller.units import RAD_S_PER_RPM

Points = list[tuple[float, float]]

_MAX_TITLE_ROWS = 1000
_SHAPE = "give a speed and a torque in each row, and the units in a header above them"
_HEADINGS = 'head the columns like "speed (rpm)" and "torque (N·m)", "torque (lb-ft)" or "power (kW)"'
_POWER_TOLERANCE = 0.2  # wider than the losses to a PTO, and narrower than lb-ft taken for N·m
_FULL_LOAD = re.compile(r"max|full|voll|макс")
_TWO_FIGURES = re.compile(r"([^(\[/]+)[(\[/]([^)\]]+)[)\]]?")  # 201.2 (150.0), or 201.2 / 150.0
# Both are beyond any engine, and are measured from the speed of its maximum power.
_MOST_TORQUE_RISE = 1.7
_MOST_OVERSPEED = 1.3


def read_curve(path: Path) -> Points:
    """Pairs of the engine's rpm and N·m, in the file's order."""
    table = read_table(path)
    header = _header(table)
    columns, last_line, width = header or _no_header(table)
    _refuse_second_header(table, columns, last_line)
    meant = {row for row in table.rows if not row.numbers and _is_meant_as_a_point(row, columns)}
    table, columns = _one_unit_each(table, columns, table.data_after(last_line, width, meant))
    points = _curve(table, [column for column in columns if _is_ever_positive(table, column)])
    if header is None:
        if not _is_plainly_torque(points):
            raise InputError(f"{path}: has no header, and its second column may be a power or a torque; {_HEADINGS}")
        note(f"{path}: has no header, so its first two columns were read as rpm and N·m")
    return points


def _is_meant_as_a_point(row: Row, columns: list[Column]) -> bool:
    """Such as "1500 rpm, 920 Nm". It must be read or refused, and not left out as a line of prose."""
    return any(
        begins_like_a_number(row[column.place]) and (len(row.cells) > 1 or bool(column.units))
        for column in columns
        if column.quantity != "other"
    )


def _one_unit_each(table: Table, columns: list[Column], rows: list[Row]) -> tuple[Table, list[Column]]:
    """A table of only these rows. A column with two units, and two figures in its cells, becomes two columns."""
    width = max(column.place for column in columns) + 1
    grid = [[row[place] for place in range(width)] for row in rows]
    parted = list(columns)
    for column in (column for column in columns if len(column.units) == 2):
        pairs = [_TWO_FIGURES.fullmatch(str(row[column.place])) for row in rows]
        if any(pair and is_number(pair[1].strip()) for pair in pairs):
            parted.remove(column)
            for part, (quantity, scale) in enumerate(column.units, 1):
                parted.append(replace(column, place=len(grid[0]), quantity=quantity, scale=scale, units=()))
                for cells, pair in zip(grid, pairs, strict=True):
                    cells.append(pair[part].strip() if pair else "")
    return replace(table, rows=tuple(Row(r.line, tuple(c), False) for r, c in zip(rows, grid, strict=True))), parted


def _is_ever_positive(table: Table, column: Column) -> bool:
    """A torque that never is, is the motoring curve."""
    return any(value > 0 for row in table.rows for value in readings(row[column.place]).values())


def _curve(table: Table, columns: list[Column]) -> Points:
    speeds, torques, powers = ([c for c in columns if c.quantity == each] for each in ("speed", "torque", "power"))
    if speeds and all(column.geared for column in speeds):
        raise InputError(f"{table.path}: column {shown(speeds[0].heading)} is not the engine's speed; add that")
    speed = _choose(table, [column for column in speeds if not column.geared])
    if any(column.scale and not column.units for column in powers):  # then a doubtful torque is not needed
        torques = [c for c in torques if c.scale and not c.units and _shaft_is_known(c, speeds, torques)]
    load = _choose(table, torques) or _choose(table, powers)
    if speed is None or load is None:
        raise InputError(f"{table.path}: has no rows with a speed and a positive torque or power; {_SHAPE}")
    if load.quantity == "power":
        if load.scale is None:
            raise InputError(
                f'{table.path}: column {shown(load.heading)} names no unit; head it "power (kW)" or "power (hp)"'
            )
        # Power is the same at every shaft, and says nothing of the torque at standstill.
        return [(rpm, watts / (rpm * RAD_S_PER_RPM)) for rpm, watts in _values(table, speed, load) if rpm > 0]
    if not _shaft_is_known(load, speeds, torques):
        raise InputError(
            f"{table.path}: cannot tell how fast the shaft of {shown(load.heading)} turns; name its shaft in a column "
            'of speed and in that of torque, as in "PTO speed (rpm)" and "PTO torque (N·m)", or give the power'
        )
    own_speed = _choose(table, [column for column in speeds if column.shaft == load.shaft != ""]) or speed
    points = [(rpm, nm * (own / rpm if rpm else 1)) for rpm, own, nm in _values(table, speed, own_speed, load)]
    if power := _contradicting_power(table, powers, points):
        raise InputError(
            f"{table.path}: the torque in {shown(load.heading)} does not give the power in {shown(power.heading)}; "
            "correct their units, or keep only the one that is the engine's"
        )
    return points


def _shaft_is_known(torque: Column, speeds: list[Column], torques: list[Column]) -> bool:
    """A torque belongs to the speed of its own shaft. One that names none is the engine's, unless another lacks one."""
    if torque.shaft:
        return not torque.geared or any(speed.shaft == torque.shaft for speed in speeds)
    return {speed.shaft for speed in speeds} <= {"", "engine", *(other.shaft for other in torques)} or not speeds[1:]


def _choose(table: Table, columns: list[Column]) -> Column | None:
    """The one of these columns, all of one quantity, that the curve is made of."""
    columns = [column for column in columns if column.scale] or columns
    columns = [column for column in columns if not column.geared] or columns
    columns = [column for column in columns if not column.units] or columns
    if columns and columns[0].quantity == "speed":
        columns = [column for column in columns if column.shaft == "engine"] or columns
    else:
        columns = [column for column in columns if _FULL_LOAD.search(column.heading.casefold())] or columns
    refuse(
        f"{table.path}: column {shown(column.heading)} names more than one unit; keep the one that its numbers are in"
        for column in columns
        if column.units
    )
    # Data sheets print one curve in several units. The SI one has been rounded the least often.
    columns.sort(key=lambda column: column.scale not in (1, 1000))
    if columns[1:] and any(max(row) > 1.02 * min(row) for row in _values(table, *columns)):
        headings = list(dict.fromkeys(shown(column.heading) for column in columns))
        if not headings[1:]:
            raise InputError(f"{table.path}: the figures under {headings[0]} differ from each other; keep one")
        raise InputError(
            f"{table.path}: columns {' and '.join(headings)} could each be the curve's {columns[0].quantity}; keep one"
        )
    return columns[0] if columns else None


def _values(table: Table, *columns: Column) -> list[list[float]]:
    """Each row's cells in these columns, in rpm, N·m or W."""
    for column in columns:
        if column.scale is None:
            unit = "rpm" if column.quantity == "speed" else "N·m"
            note(f"{table.path}: column {shown(column.heading)} names no unit and was read as {unit}")
    values = []
    problems: list[str] = []
    for row in table.rows:
        try:
            values.append([_value(table, row, column) for column in columns])
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return values


def _value(table: Table, row: Row, column: Column) -> float:
    value = table.number(row, column.place, column.quantity)
    if not 0 <= value < math.inf:
        raise InputError(f"{table.place(row)}: {column.quantity} ({value:g}) must be finite and not negative")
    return value * (column.scale or 1)


def _contradicting_power(table: Table, powers: list[Column], points: Points) -> Column | None:
    """A column of power, if none fits the curve: the torque may be another shaft's, or in another unit."""
    misfit = None
    for column in (column for column in powers if column.scale and not column.units):
        fits = []
        for row, (rpm, nm) in zip(table.rows, points, strict=True):
            given_w = [value * (column.scale or 0) for value in readings(row[column.place]).values()]
            if any(each > 0 for each in given_w):
                fits.append(any(math.isclose(w, nm * rpm * RAD_S_PER_RPM, rel_tol=_POWER_TOLERANCE) for w in given_w))
        if 2 * sum(fits) > len(fits):
            return None
        misfit = column
    return misfit


def _is_plainly_torque(points: Points) -> bool:
    """Whether, taken for a power, it is no engine's: too strong at low speed, or pulling on far beyond its peak."""
    peak = max(value for _, value in points)
    peak_rpm = max(rpm for rpm, value in points if value >= 0.97 * peak)
    return any(
        value * peak_rpm > _MOST_TORQUE_RISE * peak * rpm or (rpm > _MOST_OVERSPEED * peak_rpm and value > peak / 3)
        for rpm, value in points
    )


def _has_units(row: Row) -> bool:
    return any(classify(0, str(cell)).scale for cell in row.cells)


def _make_a_curve(columns: list[Column]) -> bool:
    quantities = {column.quantity for column in columns}
    return "speed" in quantities and bool(quantities & {"torque", "power"})


def _refuse_second_header(table: Table, columns: list[Column], last_line: int) -> None:
    """The same header may come again, as on each page of a printout."""
    first = {(column.place, column.quantity, column.scale) for column in columns}
    for row, below in pairwise(row for row in table.rows if row.line > last_line and not row.comment):
        if not row.numbers and below.numbers > 1:
            again = [classify(place, str(cell)) for place, cell in enumerate(row.cells)]
            named = {(c.place, c.quantity, c.scale) for c in again if c.scale and c.quantity != "other"}
            if _make_a_curve(again) and not named <= first:
                raise InputError(f"{table.place(row)}: {SECOND_HEADER}")


def _header(table: Table) -> tuple[list[Column], int, int] | None:
    """The columns, last line and width of the header: the nearest row above the numbers that names what is needed.

    The units may stand in a row of their own, under the names. A header in a comment counts if there is no other.
    """
    found: dict[bool, tuple[list[Column], int, int]] = {}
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
            columns = [classify(place, " ".join(map(str, parts)).strip()) for place, parts in enumerate(headings)]
            if _make_a_curve(columns):
                found[row.comment] = columns, row.line, len(columns)
                break
        above = row
    return found.get(False) or found.get(True)


def _no_header(table: Table) -> tuple[list[Column], int, int]:
    """Speed in rpm and then torque in N·m, unless a row above them looks like a header that says something else."""
    rows = [row for row in table.rows if not row.comment]
    first = next((place for place, row in enumerate(rows) if row.numbers >= 2), None)
    if first is None:
        raise InputError(f"{table.path}: has no rows of numbers; {_SHAPE}")
    if first and (above := rows[first - 1]).numbers < 2 <= len(above.cells) == len(rows[first].cells):
        headings = shown(", ".join(map(str, above.cells)))
        raise InputError(
            f"{table.place(above)}: cannot tell the speed and the torque or power in {headings}; {_HEADINGS}"
        )
    while first and rows[first - 1].numbers:  # a damaged first row is an error, not a title
        first -= 1
    start = min(
        next(place for place, cell in enumerate(row.cells) if cell != "") for row in rows[first:] if row.numbers
    )
    columns = [Column(start, "rpm", "speed", 1.0), Column(start + 1, "N·m", "torque", 1.0)]
    widths = (len(row.cells) for row in rows[first:] if row.numbers >= 2)
    return columns, rows[first].line - 1, min(widths)
