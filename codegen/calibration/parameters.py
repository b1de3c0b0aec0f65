"""The calibration as tools see it: named values and arrays, of which some are not theirs to change."""

import re
from dataclasses import dataclass
from itertools import groupby

from codegen.calibration.slots import EVERY_SLOT, Slots
from codegen.law import Law, Word, Words

# The rest of `machine` says what the machine is, and not how it is driven. The law trusts those tables to agree with
# one another, and the firmware's own follow from some of them, so they change only with the vehicle file.
_TUNABLE_MACHINE = (
    r"actuator\.(?!hydraulic).*",
    r"element\.(capacity|heat_capacity|cooling|max_.*)",
    r"gear\.(inertia|carried_inertia|torque_per_m_s2|drag|ahead)",
    r"engine\.(?!rated_torque).*",
    r"converter\.turbine_torque\..*|sensor\.creep_speed|viscosity\..*",
    r"delay_ms|jerk_limit|.*_time_ms|.*_oil_temperature|rolling_torque|pto_max_speed|supply_voltage",
)
_FIXED = re.compile(rf"machine\.(?!({'|'.join(_TUNABLE_MACHINE)})$)")
_AXES = ("planning.timings.band_tops",)  # the law looks a value up along these, so each point must be above the last


@dataclass(frozen=True)
class Parameter:
    """A value or an array. `name` is what tools call it, or the curve or map that it is a part of."""

    path: str
    words: tuple[Word, ...]
    name: str
    doc: str
    room: int  # its words in memory, of which the machine may use only the first
    part: str = ""  # of a curve or a map, such as ".x"

    @property
    def length(self) -> int | None:
        """None for a single value."""
        return None if self.words[0].path == self.path else len(self.words)

    @property
    def is_axis(self) -> bool:
        return self.words[0].is_axis or self.path in _AXES

    def name_of(self, word: Word) -> str:
        """Of one of its words."""
        return self.name + self.part + word.path[len(self.path) :]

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
    def path(self) -> str:
        return self.values.path.removesuffix(self.values.part)

    @property
    def parts(self) -> tuple[Parameter, ...]:
        """In memory order."""
        return *self.axes, self.values


def characteristics(law: Law, slots: Slots = EVERY_SLOT) -> list[Characteristic]:
    """Those that the machine uses. An array ends with the last entry that it uses."""
    found: list[Characteristic] = []
    axes: list[Parameter] = []
    for path, group in groupby(law.layout("Calibration"), lambda word: re.sub(r"\[\d+\]$", "", word.path)):
        whole = tuple(group)
        if not (words := tuple(filter(slots.uses, whole))):
            continue
        name = slots.named(path, words[0])
        doc = slots.described(words[0], whole_array=path != words[0].path)
        part = path[path.rindex(".") :] if axes or words[0].is_axis else ""
        parameter = Parameter(path, words, name.removesuffix(part), doc, len(whole), part)
        if words[0].is_axis:
            axes.append(parameter)
        else:
            found.append(Characteristic(tuple(axes), parameter))
            axes = []
    return found


def parameters(law: Law, slots: Slots = EVERY_SLOT) -> list[Parameter]:
    return [part for each in characteristics(law, slots) for part in each.parts]


def is_fixed(path: str) -> bool:
    return bool(_FIXED.match(re.sub(r"\[\d+\]", "", path)))
