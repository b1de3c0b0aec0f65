"""A record as C holds it: a flat array of 32-bit words."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.law.program import Enumeration, Record, Signal
from controller.errors import InputError

Words = NDArray[np.int32]
_MAX_NAMED = 20


@dataclass(frozen=True)
class Word:
    """One integer of a record. `path` reads as in Python: "gear", "shaft_speed[2]", "clutch[3].kiss".

    A calibration word with `has_default` is a tuning value; any other follows from the vehicle file. `choices` names
    the numbers of an enumeration, and `is_axis` marks a point of a curve's or a map's axis. `slots` has, for each
    index of the path, the name of the constant that gives that array's length, if any, and the index.
    """

    path: str
    offset: int
    unit: str
    counts_per_unit: int
    low: int
    high: int
    doc: str
    default: int
    has_default: bool = False
    is_flag: bool = False
    is_axis: bool = False
    choices: tuple[tuple[int, str], ...] = ()
    slots: tuple[tuple[str, int], ...] = ()


class Layout:
    """The words of a record, in memory order. Iterate over it, or look one up by its path."""

    def __init__(self, record: Record) -> None:
        self.name = record.name
        self._record = record
        self.words = tuple(_words(record, "", 0))
        self._by_path = {word.path: word for word in self.words}

    def __len__(self) -> int:
        return len(self.words)

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __contains__(self, path: str) -> bool:
        return path in self._by_path

    def __getitem__(self, path: str) -> Word:
        if path not in self._by_path:
            raise InputError(f"the control law's {self.name} has no field {path}")
        return self._by_path[path]

    def offset(self, path: str) -> int:
        """Where a word is, or where an array of words begins."""
        return self[f"{path}[0]" if f"{path}[0]" in self else path].offset

    @cached_property
    def _bounds(self) -> NDArray[np.int64]:
        return np.array([[word.low for word in self], [word.high for word in self]], np.int64)

    @cached_property
    def _enumerated(self) -> list[Word]:
        return [word for word in self if word.choices]

    def zeros(self) -> Words:
        return np.zeros(len(self), np.int32)

    def check_ranges(self, values: Words) -> None:
        """Raise an error that names each value outside its declared range."""
        outside = np.flatnonzero((values < self._bounds[0]) | (values > self._bounds[1]))
        problems = [
            f"{self.name}.{word.path} ({values[word.offset]}) is outside its declared range, {word.low} to {word.high}"
            for word in (self.words[offset] for offset in outside[:_MAX_NAMED])
        ]
        problems += [
            f"{self.name}.{word.path} ({values[word.offset]}) is no member of its enumeration"
            for word in self._enumerated
            if word.offset not in outside and values[word.offset] not in dict(word.choices)
        ]
        if problems:
            raise InputError(*problems)

    def flatten(self, record: object) -> Words:
        values: list[int] = []
        _gather(self._record, record, values)
        if len(values) != len(self):
            raise ValueError(f"an array of this {self.name} no longer has its declared length")
        flat = np.array(values)
        if flat.dtype.kind != "i" or flat.min() < -(2**31) or flat.max() >= 2**31:
            for word, value in zip(self, values, strict=True):
                if not isinstance(value, int | np.integer) or not -(2**31) <= value < 2**31:
                    raise OverflowError(f"{self.name}.{word.path} ({value}) is not a 32-bit integer")
        return flat.astype(np.int32)

    def fill(self, record: object, values: Words) -> None:
        """Set every field of a Python record from its words."""
        if len(values) != len(self):
            raise ValueError(f"{self.name} has {len(self)} words, not {len(values)}")
        _scatter(self._record, record, values.tolist(), 0)


def _words(record: Record, prefix: str, offset: int, outer: tuple[tuple[str, int], ...] = ()) -> Iterator[Word]:
    for member in record.fields.values():
        item = member.item
        for index in range(member.length or 1):
            path = f"{prefix}{member.name}{f'[{index}]' if member.length else ''}"
            slots = (*outer, (member.table, index)) if member.length else outer
            if isinstance(item, Record):
                yield from _words(item, f"{path}.", offset, slots)
                offset += item.words
            else:
                yield _word(item, path, offset, index, slots)
                offset += 1


def _word(signal: Signal, path: str, offset: int, index: int, slots: tuple[tuple[str, int], ...]) -> Word:
    members = signal.type.members if isinstance(signal.type, Enumeration) else {}
    return Word(
        path,
        offset,
        signal.unit,
        signal.counts_per_unit,
        signal.low,
        signal.high,
        signal.doc,
        default=signal.defaults[index % len(signal.defaults)] if signal.defaults else 0,
        has_default=bool(signal.defaults),
        is_flag=signal.is_flag,
        is_axis=signal.is_axis,
        choices=tuple((member.value, name) for name, member in members.items()),
        slots=slots,
    )


def _gather(kind: Record, record: object, values: list[int]) -> None:
    for name, member in kind.fields.items():
        value: Any = getattr(record, name)
        items = (value,) if member.length is None else value
        if isinstance(member.item, Record):
            for item in items:
                _gather(member.item, item, values)
        else:
            values.extend(items)


def _scatter(kind: Record, record: object, values: list[int], at: int) -> int:
    for name, member in kind.fields.items():
        if isinstance(member.item, Record):
            value = getattr(record, name)
            for item in (value,) if member.length is None else value:
                at = _scatter(member.item, item, values, at)
        elif member.item.is_flag:
            setattr(record, name, values[at] != 0)
            at += 1
        else:
            setattr(record, name, values[at] if member.length is None else values[at : at + member.length])
            at += member.length or 1
    return at
