"""A converter's rows, completed from stall to far into overrun, in a table of bounded length."""

from bisect import bisect_right, insort

Row = tuple[float, float, float]
"""Speed ratio, torque ratio, and the pump's N·m at 1000 rpm."""
Rows = tuple[Row, ...]

MAX_TABLE_ROWS = 96
_TOP_SPEED_RATIO = 10.0
_MIRROR_ROWS = 24  # in equal ratios up to the top, which follows a parabola within 0.3 %
_IN_STEP = (1.0, 1.0, 0.0)


def row_at(rows: Rows, speed_ratio: float) -> Row:
    """Straight between the rows, and level beyond the ends."""
    after = bisect_right(rows, speed_ratio, key=lambda row: row[0])
    low, high = rows[max(after - 1, 0)], rows[min(after, len(rows) - 1)]
    share = (speed_ratio - low[0]) / (high[0] - low[0]) if high is not low else 0.0
    return speed_ratio, low[1] + share * (high[1] - low[1]), low[2] + share * (high[2] - low[2])


def completed(own: Rows) -> Rows:
    """The user's rows, which start at stall, with what they leave out below and above a speed ratio of 1."""
    driving = tuple(row for row in own if row[0] <= 1)
    if driving[-1][0] < 1:
        driving += (*_coupling_point(driving), _IN_STEP)
    known = _thinned(driving + tuple(row for row in own if row[0] > 1), MAX_TABLE_ROWS - _MIRROR_ROWS)
    return known + _thinned(_mirrored(driving, known[-1]), MAX_TABLE_ROWS - len(known))


def _coupling_point(rows: Rows) -> Rows:
    """Where the torque ratio, falling as it last did, reaches 1. The pump's torque falls straight to nothing."""
    speed_ratio, torque_ratio, pump_nm = rows[-1]
    if torque_ratio <= 1 or not rows[1:]:
        return ()
    fall = (rows[-2][1] - torque_ratio) / (speed_ratio - rows[-2][0])
    latest = speed_ratio * (2 - speed_ratio)  # any later, and the efficiency could pass 1 on the way
    point = min(speed_ratio + (torque_ratio - 1) / fall, latest) if fall > 0 else latest
    return ((point, 1.0, pump_nm * (1 - point) / (1 - speed_ratio)),) if speed_ratio < point < 1 else ()


def _mirrored(driving: Rows, last: Row) -> Rows:
    """Beyond the last row the turbine pumps, as in a fluid coupling. That curve is scaled to meet the row."""

    def pump_nm(speed_ratio: float) -> float:
        return -row_at(driving, 1 / speed_ratio)[2] * speed_ratio**2

    scale = last[2] / pump_nm(last[0]) if last[2] and pump_nm(last[0]) else 1.0
    even = (_TOP_SPEED_RATIO ** (step / _MIRROR_ROWS) for step in range(1, _MIRROR_ROWS + 1))
    ratios = sorted({*even, *(1 / row[0] for row in driving if row[0] * _TOP_SPEED_RATIO > 1)})
    return tuple((ratio, 1.0, scale * pump_nm(ratio)) for ratio in ratios if ratio > last[0])


def _thinned(rows: Rows, most: int) -> Rows:
    """The ends, the row at 1, and then always the row that lies furthest from the lines through those kept so far."""
    if len(rows) <= most:
        return rows
    kept = sorted({rows[0], rows[-1], *(row for row in rows if row[0] == 1)})
    least_nm = max(abs(rows[0][2]), 1.0)

    def error(row: Row) -> float:
        _, torque_ratio, pump_nm = row_at(lines, row[0])
        return abs(torque_ratio - row[1]) + abs(pump_nm - row[2]) / max(abs(row[2]), least_nm)

    errors: dict[Row, float] = {}
    stale = rows
    while len(kept) < most:
        lines = tuple(kept)
        errors |= {row: error(row) for row in stale if row not in lines}
        worst = max(errors, key=errors.__getitem__)
        del errors[worst]
        insort(kept, worst)
        place = kept.index(worst)
        stale = tuple(row for row in errors if kept[place - 1] < row < kept[place + 1])
    return tuple(kept)
