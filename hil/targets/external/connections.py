"""From a map to the words that the bench exchanges with a controller.

An external controller's signals have the resolution and the order of the shipped law's, so that two campaigns differ
by their controllers alone.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from codegen.law import Layout, Word, load_law
from codegen.law import program as declared
from controller.errors import InputError
from controller.files.mistakes import listing, refuse, shown, suggestion
from controller.interface.signals import REQUIRED
from controller.units import RAD_S_PER_RPM
from controller.vehicle import Vehicle
from hil.targets.external.mapping import Mapping, Signal, Signals
from hil.targets.under_test import RECORDS

_MOST_BIT = 31
_BY_CLUTCH = ("solenoid_ma", "temperature", "estimated_torque", "commissioning_result")
# By the bench's unit: the others of its kind, each with its size in that unit and its zero.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "rad/s": dict.fromkeys(("rpm", "1/min", "rev/min"), (RAD_S_PER_RPM, 0)) | {"rev/s": (math.tau, 0)},
    "Nm": {"daNm": (10, 0), "kNm": (1000, 0), "lbf.ft": (1.3558179483, 0)},
    "degC": {"K": (1, -273.15), "degF": (5 / 9, -160 / 9)},
    "mA": {"A": (1000, 0)},
    "V": {"mV": (0.001, 0)},
    "%": {"1": (100, 0)},
    "ms": {"s": (1000, 0)},
    "J": {"kJ": (1000, 0)},
    "W": {"kW": (1000, 0)},
}

Finder = Callable[[str, int | None], tuple[str, str]]
"""Is given a name of the controller's, and the index wanted if that is a whole array. Returns the name of the one
number, and the unit that the controller declares for it, if any. Raises an InputError if there is no such thing."""


@dataclass(frozen=True)
class Connection:
    """The word's counts are `gain` × the controller's number + `shift`.

    `codes` are the exceptions: from counts to the controller's number for an input, and the other way for an output.
    `bits` takes their place in `faults`, and goes from each of the controller's bits to the bench's.
    """

    word: Word
    name: str
    gain: float
    shift: float
    codes: dict[int, float]
    bits: dict[int, int]

    def number(self, counts: int) -> float:
        return self.codes[counts] if counts in self.codes else (counts - self.shift) / self.gain

    def counts(self, number: float) -> int:
        if self.bits:
            return sum({1 << ours for theirs, ours in self.bits.items() if int(number) >> theirs & 1})
        exact = self.codes[int(number)] if number in self.codes else number * self.gain + self.shift
        return math.floor(min(max(exact, self.word.low), self.word.high) + 0.5)


@dataclass(frozen=True)
class Wiring:
    records: dict[str, declared.Record]
    inputs: list[Connection]
    outputs: list[Connection]


def known_signals(record: str) -> dict[str, declared.Field]:
    """Those of "Inputs" or "Outputs" that a map may name."""
    return load_law().records[record].fields


def wire(mapping: Mapping, own: tuple[Signals, Signals], vehicle: Vehicle, finders: tuple[Finder, Finder]) -> Wiring:
    """`own` has the inputs and the outputs that need no map. The map's are laid over them."""
    known = {*known_signals("Inputs"), *known_signals("Outputs")}
    problems = [
        f"unconnected names {shown(name)}, which is no signal; {suggestion(name, sorted(known))}"
        for name in mapping.unconnected
        if name not in known
    ]
    records = {name: replace(load_law().records[name], fields={}) for name in RECORDS}
    sides = []
    for record, usual, mapped, find in zip(REQUIRED, own, (mapping.inputs, mapping.outputs), finders, strict=True):
        given = {name: signal for name, signal in usual.items() if name not in mapping.unconnected} | mapped
        fields, table = known_signals(record), record.lower()
        problems += [f"{table}.{name} is no signal; {suggestion(name, fields)}" for name in given if name not in fields]
        problems += [
            f"{table}.{name} is missing; say what it is called" for name in REQUIRED[record] if name not in given
        ]
        records[record].fields.update(
            {name: _with_room(field, vehicle) for name, field in fields.items() if name in given}
        )
        layout, found = Layout(records[record]), list[Connection]()
        for name, field in records[record].fields.items():
            try:
                found += _connections(field, given[name], layout, vehicle, find)
            except InputError as error:
                problems += error.within(f"{table}.{name}").problems
        sides.append(found)
    refuse(problems)
    return Wiring(records, *sides)


def with_memory(records: dict[str, declared.Record], words: int) -> dict[str, declared.Record]:
    """Stored as so many words, whose meaning only the controller knows."""
    stored, word = records["Stored"], declared.Signal("", 1, -(2**31), 2**31 - 1, "The controller's own", ())
    fields = {"memory": declared.Field("memory", stored.place, word, words, None, [])} if words else {}
    return records | {"Stored": replace(stored, fields=fields)}


def _elements(field: declared.Field, vehicle: Vehicle) -> list[str]:
    """What each of an array's stands for, on this vehicle."""
    if field.name in _BY_CLUTCH:
        return [clutch.name for clutch in vehicle.clutches]
    if field.name == "shaft_speed":
        return [sensor.name for sensor in vehicle.layout.shaft_sensors]
    return [f"code {index}" for index in range(field.length or 0)]


def _with_room(field: declared.Field, vehicle: Vehicle) -> declared.Field:
    return replace(field, length=max(field.length, len(_elements(field, vehicle)))) if field.length else field


def _connections(
    field: declared.Field, signal: Signal, layout: Layout, vehicle: Vehicle, find: Finder
) -> Iterator[Connection]:
    elements = _elements(field, vehicle)
    if signal.names and not field.length:
        raise InputError("is one number, and not an array; give one name")
    if signal.names and len(signal.names) != len(elements):
        raise InputError(f'has {len(signal.names)} names; give one, or "", for each of {listing(elements)}')
    if not field.length:
        found = {field.name: find(signal.name, None)}
    elif signal.names:
        found = {f"{field.name}[{i}]": find(name, None) for i, name in enumerate(signal.names) if name}
    else:
        found = {f"{field.name}[{i}]": find(signal.name, i) for i in range(len(elements))}
    for path, (name, own_unit) in found.items():
        word = layout[path]
        size, zero = _conversion(signal.unit or (own_unit if word.unit else ""), word.unit)
        gain, shift = (word.counts_per_unit * part for part in (signal.scale * size, signal.offset * size + zero))
        yield Connection(word, name, gain, shift, *_codes(signal, word, layout.name == "Inputs"))


def _codes(signal: Signal, word: Word, is_input: bool) -> tuple[dict[int, float], dict[int, int]]:
    if is_input:
        return {ours * word.counts_per_unit: theirs for ours, theirs in signal.codes.items()}, {}
    if word.path != "faults":
        return {theirs: ours * word.counts_per_unit for theirs, ours in signal.codes.items()}, {}
    if not all(a in range(_MOST_BIT + 1) and b in range(word.high.bit_length()) for a, b in signal.codes.items()):
        raise InputError(f"codes go from a bit of the controller's, 0 to {_MOST_BIT}, to the number of a fault")
    return {}, {theirs: int(ours) for theirs, ours in signal.codes.items()}


def _conversion(unit: str, ours: str) -> tuple[float, float]:
    """`unit` in the bench's: its size, and its zero."""
    choices = {ours: (1.0, 0.0)} | _UNITS.get(ours, {})
    for name, conversion in choices.items():
        if not unit or _plain(unit) == _plain(name):
            return conversion
    if not ours:
        raise InputError(f"has no unit, so it cannot be in {shown(unit)}; use scale or codes")
    raise InputError(
        f"is in {shown(unit)}; give its unit as {listing(map(shown, choices), 'or')}, with a scale if need be"
    )


def _plain(unit: str) -> str:
    return re.sub(r"[\s.·*]", "", unit.replace("°", "deg")).casefold()
