"""How a signal, a state variable or a calibration value is declared: once, with its unit, scale and range.

A record is a class whose `__init__` does nothing but declare fields. The generator reads these calls for the C
structs, the cffi declarations, the A2L and the trace columns. Every field is a 32-bit integer. The generator knows
these functions by name and writes their C itself, so this file is not yours to edit.
"""

# Each field that has been declared since `_ranges` began to listen, or None while it is not listening.
_heard: list[tuple[int, int]] | None = None
_ranges_by_class: dict[type, dict[str, tuple[int, int]]] = {}


def field(unit: str, counts_per_unit: int, low: int, high: int, doc: str, default: int = 0) -> int:
    """One integer. Its physical value is counts / counts_per_unit; `low`, `high` and `default` are in counts.

    Only a calibration value takes a default: the value it has unless the vehicle file gives it one.
    """
    if _heard is None:
        return default
    _heard.append((low, high))
    return len(_heard) - 1


def array(length: int, unit: str, counts_per_unit: int, low: int, high: int, doc: str, default: int = 0) -> list[int]:
    """A fixed number of integers that share one declaration."""
    return [field(unit, counts_per_unit, low, high, doc, default)] * length


def clear(record: object) -> None:
    """Set every field of the record to zero, in place."""
    for name, value in list(record.__dict__.items()):
        if isinstance(value, int):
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
    _copy(target, source, False)


def copy_clamped(target: object, source: object) -> None:
    """Copy as `copy_into` does, holding each field to its declared range. A record may be its own source."""
    _copy(target, source, True)


def _copy(target: object, source: object, clamped: bool) -> None:
    ranges = _ranges(type(source)) if clamped else {}
    for name, value in list(source.__dict__.items()):
        if name in ranges:
            low, high = ranges[name]
            if isinstance(value, list):
                getattr(target, name)[:] = [max(min(item, high), low) for item in value]
            else:
                setattr(target, name, max(min(value, high), low))
        elif isinstance(value, int):
            setattr(target, name, value)
        elif not isinstance(value, list):
            _copy(getattr(target, name), value, clamped)
        elif isinstance(value[0], int):
            getattr(target, name)[:] = value
        else:
            for index, item in enumerate(value):
                _copy(getattr(target, name)[index], item, clamped)


def _ranges(kind: type) -> dict[str, tuple[int, int]]:
    """The range of each of a record's own integer fields, found by hearing it declare them once more."""
    global _heard
    if kind not in _ranges_by_class:
        heard: list[tuple[int, int]] = []
        _heard = heard
        try:
            numbered = kind()
        finally:
            _heard = None
        numbers = {name: value[0] if isinstance(value, list) else value for name, value in numbered.__dict__.items()}
        _ranges_by_class[kind] = {name: heard[number] for name, number in numbers.items() if isinstance(number, int)}
    return _ranges_by_class[kind]
