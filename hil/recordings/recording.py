"""A recording: channels that each keep their own time base, by their role and by their name."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.errors import InputError
from controller.files.mistakes import nearest, shown
from hil.judge.trace import Column
from hil.recordings.units import without_unit

GAP_PERIODS = 5
"""A channel has a gap where it is silent for this many of its usual periods."""
_LISTED = 60


@dataclass(frozen=True)
class Channel:
    """Its times rise, and it holds only numbers: an empty cell is no sample."""

    name: str
    unit: str
    time_s: Column
    values: Column

    @classmethod
    def of(cls, name: str, unit: str, time_s: ArrayLike, values: ArrayLike) -> "Channel":
        """From samples in any order. Of several at one time the last counts."""
        times, numbers = np.asarray(time_s, np.float64), np.asarray(values, np.float64)
        if not (known := np.isfinite(times) & np.isfinite(numbers)).all():
            times, numbers = times[known], numbers[known]
        if (np.diff(times) <= 0).any():
            times, last = np.unique(times[::-1], return_index=True)
            numbers = numbers[::-1][last]
        return cls(name, unit, times, numbers)

    @cached_property
    def period_s(self) -> float:
        """The usual time between samples. It is the upper quartile, since some loggers stamp them in bursts."""
        steps = np.diff(self.time_s)
        return float(np.quantile(steps, 0.75)) if len(steps) else 0.0

    def at(self, time_s: Column) -> Column:
        """Interpolated, also across gaps; beyond its ends it keeps their values."""
        return np.interp(time_s, self.time_s, self.values)

    def held_at(self, time_s: Column) -> Column:
        """The latest sample at each time, as for a command or a gear."""
        return self.values[np.maximum(np.searchsorted(self.time_s, time_s, "right") - 1, 0)]

    def covers(self, time_s: Column, bridged_s: float = 0) -> NDArray[np.bool_]:
        """Whether each time is between its ends, and in no gap that is longer than `bridged_s`."""
        after = np.clip(np.searchsorted(self.time_s, time_s), 1, max(len(self.time_s) - 1, 1)) % len(self.time_s)
        close = self.time_s[after] - self.time_s[after - 1] <= max(GAP_PERIODS * self.period_s, bridged_s)
        return np.asarray(close & (time_s >= self.time_s[0]) & (time_s <= self.time_s[-1]))


@dataclass(frozen=True)
class Source:
    """What a file offers. Only the channels that are asked for are read, so that a long file takes little memory."""

    units: Mapping[str, str]  # by each channel's name; empty where the file gives none
    load: Callable[[Collection[str]], dict[str, Channel]]


@dataclass(frozen=True)
class Recording:
    """`recording["engine_rpm"]` is the channel in that role, in the role's unit. See `roles.py`."""

    path: Path
    roles: Mapping[str, Channel]
    source: Source

    def __getitem__(self, role: str) -> Channel:
        if role not in self.roles:
            raise self.lacks(role)
        return self.roles[role]

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def lacks(self, *roles: str) -> InputError:
        """The error that asks for these roles, and lists the channels."""
        flags = " ".join(f"--signal {role}=NAME" for role in roles)
        return InputError(
            f"{self.path}: no channel is plainly {' or '.join(roles)}; say which it is with {flags}. "
            + channel_list(self.source.units)
        )

    def channel(self, name: str) -> Channel:
        """Any channel by its own name, in the file's unit."""
        if name not in self.source.units:
            raise no_such_channel(self.path, name, self.source.units)
        return self.source.load([name])[name]


def channel_list(units: Mapping[str, str]) -> str:
    """In a long list, those that may be speeds come first."""
    names = list(units)
    if len(names) > _LISTED:
        names.sort(key=lambda name: not any(word in f"{name} {units[name]}".lower() for word in ("rpm", "speed", "/")))
    listed = [shown(name) + (f" ({units[name]})" if units[name] not in name else "") for name in names[:_LISTED]]
    more = f", and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"Its channels are {', '.join(listed)}{more}"


def no_such_channel(path: Path, name: str, units: Mapping[str, str]) -> InputError:
    hint = f"; did you mean {shown(close)}?" if (close := nearest(name, map(without_unit, units))) else "."
    return InputError(f"{path}: has no channel {shown(name)}{hint} {channel_list(units)}")
