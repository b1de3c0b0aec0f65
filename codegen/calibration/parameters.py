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
    path: str
    words: tuple[Word, ...]

    @property
    def length(self) -> int | None:
        """None for a single value."""
        return None if self.words[0].path == self.path else len(self.words)

    @property
    def is_axis(self) -> bool:
        return self.path in _AXES

    def counts(self, calibration: Words) -> list[int]:
        return [int(calibration[word.offset]) for word in self.words]


def parameters(law: Law) -> list[Parameter]:
    arrays = groupby(law.layout("Calibration"), lambda word: re.sub(r"\[\d+\]$", "", word.path))
    return [Parameter(path, tuple(words)) for path, words in arrays]


def is_fixed(path: str) -> bool:
    return re.sub(r"\[\d+\]", "", path) in _FIXED
