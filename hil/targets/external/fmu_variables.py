"""An FMU's numbers by name, whatever their types, and whether they are scalars or FMI 3's arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from controller.errors import InputError
from controller.files.mistakes import shown, suggestion
from hil.targets.external.connections import Finder

_FLOATS = ("Real", "Float32", "Float64")
_RANGES = {"Integer": (-(2**31), 2**31 - 1), "Boolean": (0, 1)}
_RANGES |= {f"Int{bits}": (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for bits in (8, 16, 32, 64)}
_RANGES |= {f"UInt{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)}


@dataclass(frozen=True)
class Variable:
    """One number: the one at `index`, of the `size` that its value reference stands for."""

    reference: int
    type: str
    causality: str
    unit: str
    index: int
    size: int


class Variables:
    def __init__(self, description: Any) -> None:
        self.by_name: dict[str, Variable] = {}
        enumeration = "Integer" if description.fmiVersion.startswith("2") else "Int64"
        for each in description.modelVariables:
            kind, size = enumeration if each.type == "Enumeration" else each.type, math.prod(each.shape or ())
            unit = each.unit or getattr(each.declaredType, "unit", None) or ""
            for index in range(size if kind in (*_FLOATS, *_RANGES) and size <= 2**16 else 0):
                name = f"{each.name}[{index + 1}]" if each.shape else each.name
                self.by_name[name] = Variable(each.valueReference, kind, each.causality, unit, index, size)

    def of(self, *causalities: str) -> dict[str, Variable]:
        return {name: variable for name, variable in self.by_name.items() if variable.causality in causalities}

    def finder(self, *causalities: str) -> Finder:
        """An array counts from 1, unless it has an element 0."""
        known = self.of(*causalities)

        def find(name: str, index: int | None) -> tuple[str, str]:
            name = name if index is None else f"{name}[{index + (f'{name}[0]' not in known)}]"
            if name not in known:
                raise InputError(f"the FMU has no {causalities[0]} {shown(name)}; {suggestion(name, known)}")
            return name, known[name].unit

        return find


class Access:
    """Sets or gets these variables, in one call for each type. The rest of an array is set to 0."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._count = len(variables)
        # For each type: the value references, how many values they have, and where each variable is among those.
        self._calls: list[tuple[str, list[int], int, list[tuple[int, int]]]] = []
        for kind in dict.fromkeys(variable.type for variable in variables):
            starts, size, places = dict[int, int](), 0, []
            for place, variable in enumerate(variables):
                if variable.type == kind:
                    if variable.reference not in starts:
                        starts[variable.reference], size = size, size + variable.size
                    places.append((place, starts[variable.reference] + variable.index))
            self._calls.append((kind, list(starts), size, places))

    def set(self, instance: Any, numbers: Sequence[float]) -> None:
        for kind, references, size, places in self._calls:
            values: list[float] = [0] * size
            for place, at in places:
                values[at] = numbers[place]
            if kind in _RANGES:
                low, high = _RANGES[kind]
                values = [min(max(math.floor(value + 0.5), low), high) for value in values]
            getattr(instance, f"set{kind}")(references, values)

    def get(self, instance: Any) -> list[float]:
        numbers = [0.0] * self._count
        for kind, references, size, places in self._calls:
            values = getattr(instance, f"get{kind}")(references, *([size] if size > len(references) else []))
            for place, at in places:
                numbers[place] = values[at]
        return numbers
