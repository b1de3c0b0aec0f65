"""How a signal, a state variable or a calibration value is declared: once, with its unit, scale and range.

A record is a class whose `__init__` does nothing but declare fields. The generator reads these calls for the C
structs, the cffi declarations, the A2L and the trace columns. Every field is a 32-bit integer. The generator knows
these functions by name and writes their C itself, so this file is not yours to edit.
"""

# MicroPython has neither `typing` nor `enum`, so only the type checker sees them.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from enum import IntEnum
    from typing import Any, TypeVar

    Enum = IntEnum
    _Member = TypeVar("_Member", bound=IntEnum)
    _Numbers = tuple[int, ...]
    # Unit, counts per unit, low, high, and the members if it is an enumeration.
    _Declaration = tuple[str, int, int, int, _Numbers]
else:

    class Enum:
        """The base of an enumeration. At run time its members are plain integers."""


# Each field that has been declared since `_declarations` began to listen, or None while it is not listening.
_heard: "list[_Declaration] | None" = None
_declarations_by_class: "dict[type, dict[str, _Declaration]]" = {}


class Curve:
    """Values `y` at the points `x`."""

    def __init__(self, x: list[int], y: list[int]) -> None:
        self.x = x
        self.y = y


class Map:
    """Values over two axes. The one at `x[i]` and `y[j]` is `z[i * len(y) + j]`."""

    def __init__(self, x: list[int], y: list[int], z: list[int]) -> None:
        self.x = x
        self.y = y
        self.z = z


def _declare(declaration: "_Declaration", default: object) -> "Any":
    if _heard is None:
        return default
    _heard.append(declaration)
    return len(_heard) - 1


def field(unit: str, counts_per_unit: int, low: int, high: int, doc: str, default: int = 0) -> int:
    """One integer. Its physical value is counts / counts_per_unit; `low`, `high` and `default` are in counts.

    Only a calibration value takes a default: the value it has unless the vehicle file gives it one.
    """
    value: int = _declare((unit, counts_per_unit, low, high, ()), default)
    return value


def array(length: int, unit: str, counts_per_unit: int, low: int, high: int, doc: str, default: int = 0) -> list[int]:
    """A fixed number of integers that share one declaration."""
    return [field(unit, counts_per_unit, low, high, doc, default)] * length


def flag(doc: str, default: bool = False) -> bool:
    """A truth value. Its word is 0 or 1, and any other word reads as true."""
    value: bool = _declare(("", 1, 0, 1, ()), default)
    return value


def choice(kind: "type[_Member]", doc: str, default: "_Member | None" = None) -> "_Member":
    """One member of an enumeration. It begins as the member that is 0."""
    members = tuple(getattr(kind, name) for name in dir(kind) if not name.startswith("_"))
    value: _Member = _declare(("", 1, min(members), max(members), members), default or 0)
    return value


def axis(length: int, unit: str, counts_per_unit: int, low: int, high: int, default: "_Numbers" = ()) -> list[int]:
    """The rising points of a `curve` or a `table`."""
    return [field(unit, counts_per_unit, low, high, "", point) for point in default or (0,) * length]


def curve(
    x: list[int], unit: str, counts_per_unit: int, low: int, high: int, doc: str, default: "_Numbers" = ()
) -> Curve:
    """A calibration value for each point of an `axis`. `look_up` reads it."""
    return Curve(x, axis(len(x), unit, counts_per_unit, low, high, default))


def table(
    x: list[int],
    y: list[int],
    unit: str,
    counts_per_unit: int,
    low: int,
    high: int,
    doc: str,
    default: "tuple[_Numbers, ...]" = (),
) -> Map:
    """A calibration map over two axes, with one row of `default` for each point of `x`. `look_up_map` reads it."""
    values = tuple(value for row in default for value in row)
    return Map(x, y, axis(len(x) * len(y), unit, counts_per_unit, low, high, values))


def look_up(curve: Curve, x: int) -> int:
    """The curve's value at `x`: linear between its points, and held beyond its ends."""
    i = _segment(curve.x, x)
    return _between(curve.x, i, x, curve.y[i], curve.y[i + 1])


def look_up_map(table: Map, x: int, y: int) -> int:
    """The map's value, as `look_up` gives it: first along `y` in the two rows about `x`, and then between those."""
    i, j = _segment(table.x, x), _segment(table.y, y)
    first, second = i * len(table.y) + j, (i + 1) * len(table.y) + j
    below = _between(table.y, j, y, table.z[first], table.z[first + 1])
    above = _between(table.y, j, y, table.z[second], table.z[second + 1])
    return _between(table.x, i, x, below, above)


def _segment(points: list[int], at: int) -> int:
    """Where the first segment that ends above `at` begins, or else the last segment."""
    i = 0
    while i < len(points) - 2 and at >= points[i + 1]:
        i += 1
    return i


def _between(points: list[int], i: int, at: int, first: int, second: int) -> int:
    """It rounds as `mul_div` does, but never saturates."""
    if at <= points[i]:
        return first
    if at >= points[i + 1]:
        return second
    span = points[i + 1] - points[i]
    part = (abs(second - first) * (at - points[i]) + span // 2) // span
    return first - part if second < first else first + part


def clear(record: object) -> None:
    """Set every field of the record to zero, in place."""
    for name, value in list(record.__dict__.items()):
        if isinstance(value, bool):
            setattr(record, name, False)
        elif isinstance(value, int):
            setattr(record, name, 0)
        elif not isinstance(value, list):
            clear(value)
        elif isinstance(value[0], int):
            value[:] = [0] * len(value)
        else:
            for item in value:
                clear(item)


def copy_into(target: object, source: object) -> None:
    """Copy every field of `source` into `target`, a record of the same class."""
    _copy(target, source, None)


def copy_clamped(target: object, source: object) -> None:
    """Copy as `copy_into` does, holding each field to its declared range. A record may be its own source.

    A `choice` that is no member of its enumeration becomes the member that is 0.
    """
    _copy(target, source, _declarations(type(source)))


def _copy(target: object, source: object, limits: "dict[str, _Declaration] | None", prefix: str = "") -> None:
    copy_record = copy_into if limits is None else copy_clamped
    for name, value in list(source.__dict__.items()):
        if isinstance(value, bool):  # on MicroPython a bool is not an int
            setattr(target, name, value)
        elif isinstance(value, int):
            setattr(target, name, value if limits is None else _held(value, limits[name]))
        elif isinstance(value, (Curve, Map)):
            _copy(getattr(target, name), value, limits, name + ".")
        elif not isinstance(value, list):
            copy_record(getattr(target, name), value)
        elif isinstance(value[0], int):
            getattr(target, name)[:] = value if limits is None else [_held(v, limits[prefix + name]) for v in value]
        else:
            for index, item in enumerate(value):
                copy_record(getattr(target, name)[index], item)


def _held(value: int, declaration: "_Declaration") -> int:
    _, _, low, high, members = declaration
    if members:
        return value if value in members else 0
    return max(min(value, high), low)


def declared(kind: type) -> dict[str, tuple[str, int, int, int]]:
    """The unit, counts per unit, low and high of each of a record's own fields, for the code that fills them.

    The parts of a curve or a map are named as in "flow.x". The law itself cannot call this.
    """
    return {name: declaration[:4] for name, declaration in _declarations(kind).items()}


def _declarations(kind: type) -> "dict[str, _Declaration]":
    """They are found by hearing the record declare its fields once more, each of which then holds its own number."""
    global _heard
    if kind not in _declarations_by_class:
        heard: list[_Declaration] = []
        _heard = heard
        try:
            numbered = dict(kind().__dict__)
        finally:
            _heard = None
        for name, value in list(numbered.items()):
            if isinstance(value, (Curve, Map)):
                numbered.update({name + "." + part: points for part, points in value.__dict__.items()})
        numbers = {name: value[0] if isinstance(value, list) else value for name, value in numbered.items()}
        _declarations_by_class[kind] = {name: heard[n] for name, n in numbers.items() if isinstance(n, int)}
    return _declarations_by_class[kind]
