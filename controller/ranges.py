"""Holds a filled record of the control law against its declarations."""

from collections.abc import Iterator

from controller.errors import InputError
from controller.tcu.declare import _ranges


def check_ranges(record: object) -> None:
    """Raise an error that names each field that is not an integer inside its declared range."""
    if problems := list(_outside(record, type(record).__name__)):
        raise InputError(*problems)


def _outside(record: object, path: str) -> Iterator[str]:
    ranges = _ranges(type(record))
    for name, value in vars(record).items():
        items = {f"[{i}]": item for i, item in enumerate(value)} if isinstance(value, list) else {"": value}
        for index, item in items.items():
            place = f"{path}.{name}{index}"
            if name in ranges:
                low, high = ranges[name]
                if item != int(item) or not low <= item <= high:
                    yield f"{place} ({item}) is outside its declared range, {low} to {high}"
            elif hasattr(item, "__dict__"):
                yield from _outside(item, place)
            else:
                raise AttributeError(f"{place} is not declared")
