"""The calibration as tools see it: named values and arrays, of which some are not theirs to change."""

import re
from dataclasses import dataclass
from itertools import groupby

from codegen.law import Law, Word, Words

# What the machine is, and not how it is driven. The law trusts these to agree with one another, and the firmware's
# own tables follow from some of them, so they change only with the vehicle file.
_FIXED = frozenset(
    (
        *("tick_ms", "tick", "hardware", "protection", "vehicle_inertia", "travel", "engine.rated_torque"),
        *("group_count", "launch_group", "clutch_count", "forward_gears", "reverse_gears", "gear_clutches"),
        *("pto_gears", "first_pto_clutch", "pto_brake", "several_followers"),
        *("clutch.group", "clutch.input_shaft", "clutch.ratio", "clutch.hydraulic", "clutch.pack"),
    )
)
_AXES = frozenset(("band_tops",))  # the law looks a value up along these, so each point must be above the one before


@dataclass(frozen=True)
class Parameter:
    """A value or an array. `name` is its path, or that of the curve or map that it is a part of."""

    path: str
    words: tuple[Word, ...]
    name: str

    @property
    def length(self) -> int | None:
        """None for a single value."""
        return None if self.words[0].path == self.path else len(self.words)

    @property
    def is_axis(self) -> bool:
        return self.words[0].is_axis or self.path in _AXES

    def counts(self, calibration: Words) -> list[int]:
        return [int(calibration[word.offset]) for word in self.words]


@dataclass(frozen=True)
class Characteristic:
    """What a tool shows under one name: a value or an array, or with `axes` a curve or a map."""

    axes: tuple[Parameter, ...]
    values: Parameter

    @property
    def name(self) -> str:
        return self.values.name

    @property
    def parts(self) -> tuple[Parameter, ...]:
        """In memory order."""
        return *self.axes, self.values


def characteristics(law: Law) -> list[Characteristic]:
    found: list[Characteristic] = []
    axes: list[Parameter] = []
    for path, group in groupby(law.layout("Calibration"), lambda word: re.sub(r"\[\d+\]$", "", word.path)):
        words = tuple(group)
        parameter = Parameter(path, words, path.rpartition(".")[0] if axes or words[0].is_axis else path)
        if words[0].is_axis:
            axes.append(parameter)
        else:
            found.append(Characteristic(tuple(axes), parameter))
            axes = []
    return found


def parameters(law: Law) -> list[Parameter]:
    return [part for each in characteristics(law) for part in each.parts]


def is_fixed(path: str) -> bool:
    return re.sub(r"\[\d+\]", "", path) in _FIXED
