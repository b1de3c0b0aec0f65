"""The gearbox's two speeds on one even clock, and their ratio."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from controller.errors import InputError
from controller.files.mistakes import shown
from hil.judge.trace import Column
from hil.recordings.recording import GAP_PERIODS, Channel, Recording

STEP_S = 0.01
MAX_HOURS = 12
LONGEST_PERIOD_S = 0.5  # a whole shift fits between two such samples
REVERSE = 100.0  # added to the logarithm of a ratio that is negative, so that one number tells every gear apart
NO_RATIO = -100.0
_BRIDGED_S = 0.1
_STANDING = 0.005  # of a shaft's top speed
_RINGING_S = 0.3  # a driveline rings at 2 to 10 Hz

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Speeds:
    """The clock skips long gaps. The driving shaft is the gearbox's input, or else the engine."""

    time_s: Column
    driving_rpm: Column
    output_rpm: Column
    logged: Mask  # neither channel has a gap

    def between(self, from_s: float, to_s: float) -> slice:
        return slice(*np.searchsorted(self.time_s, (from_s, to_s)).tolist())

    @cached_property
    def moving(self) -> Mask:
        """Whether the output turns."""
        return _turns(self.output_rpm)

    @cached_property
    def level(self) -> Column:
        """The ratio's logarithm, without noise and most of the ringing. A median keeps the corners of a shift."""
        known = self.logged & self.moving & _turns(self.driving_rpm)
        ratio = np.divide(self.driving_rpm, self.output_rpm, out=np.ones(len(known)), where=known)
        level = np.where(known, np.log(np.abs(ratio)) + REVERSE * (ratio < 0), NO_RATIO)
        level = median_filter(level, steps(_RINGING_S) | 1, mode="reflect")
        smooth: Column = uniform_filter1d(level, steps(_RINGING_S / 2) | 1, mode="nearest")
        return np.asarray(np.where((np.abs(smooth - level) < 0.02) & (level != NO_RATIO), smooth, level))


def steps(seconds: float) -> int:
    return round(seconds / STEP_S)


def ratio_of(level: float) -> float:
    return float(-np.exp(level - REVERSE) if level > REVERSE / 2 else np.exp(level))


def level_of(ratio: float) -> float:
    return float(np.log(abs(ratio)) + REVERSE * (ratio < 0))


def runs(mask: Mask) -> list[slice]:
    """The stretches in which it is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def noise_of(values: Column, apart: int = 1) -> float:
    """The standard deviation of what is not smooth in them, between samples that are so far `apart`."""
    bends = values[2 * apart :] - 2 * values[apart:-apart] + values[: -2 * apart]
    return float(np.quantile(np.abs(bends), 0.68) / np.sqrt(6)) if len(bends) else 0.0


def speed_channels(recording: Recording) -> tuple[Channel, Channel]:
    """The driving shaft's and the output's."""
    driving = "input_rpm" if "input_rpm" in recording else "engine_rpm"
    if missing := [role for role in (driving, "output_rpm") if role not in recording]:
        raise recording.lacks(*missing)
    channels = recording[driving], recording["output_rpm"]
    for channel in channels:
        if len(channel.values) < GAP_PERIODS:
            raise InputError(f"{recording.path}: {shown(channel.name)} has too few samples to show a shift")
        if channel.period_s > LONGEST_PERIOD_S:
            raise InputError(
                f"{recording.path}: {shown(channel.name)} has a sample every {channel.period_s:.3g} s, and a shift "
                f"needs one every {LONGEST_PERIOD_S} s at least; if the time is in ms, give --signal time_s=NAME:ms"
            )
    return channels


def speeds_of(recording: Recording, output_lag_s: float = 0) -> Speeds:
    """`output_lag_s` is how much later than the driving shaft's speed the output's is logged."""
    driving, output = speed_channels(recording)
    time_s = _clock(recording, driving)
    logged = driving.covers(time_s, _BRIDGED_S) & output.covers(time_s, _BRIDGED_S)
    if not logged.any():
        raise InputError(f"{recording.path}: {shown(driving.name)} and {shown(output.name)} have no time in common")
    return Speeds(time_s, resampled(driving, time_s), resampled(output, time_s + output_lag_s), logged)


def resampled(channel: Channel, time_s: Column) -> Column:
    """A fast channel is averaged over each step, and a slow one interpolated."""
    times, values = _fresh(channel)
    if (count := int(STEP_S / max(channel.period_s, 1e-9) + 0.01)) > 1 and len(times) == len(channel.time_s):
        values = uniform_filter1d(values, count | 1, mode="nearest")
    return np.interp(time_s, times, values)


def _fresh(channel: Channel) -> tuple[Column, Column]:
    """Without the repeats of a logger that writes a slow signal's last value in every row."""
    times, changed = channel.time_s, np.diff(channel.values, prepend=np.nan) != 0
    held_s = np.quantile(np.diff(times[changed]), 0.25) if changed.sum() > 1 else 0
    if not 1.5 * channel.period_s < held_s <= LONGEST_PERIOD_S:
        return times, channel.values
    periods = (times - np.maximum.accumulate(np.where(changed, times, -np.inf)) + channel.period_s / 2) // held_s
    fresh = changed | (np.diff(periods, prepend=0) > 0)
    return times[fresh], channel.values[fresh]


def _clock(recording: Recording, channel: Channel) -> Column:
    """It goes on for a second into each gap, so that no filter joins the two sides."""
    breaks = np.flatnonzero(np.diff(channel.time_s) > 2 + GAP_PERIODS * channel.period_s)
    starts, ends = channel.time_s[np.r_[0, breaks + 1]], np.r_[channel.time_s[breaks] + 1, channel.time_s[-1]]
    if (ends - starts).sum() > MAX_HOURS * 3600:
        raise InputError(f"{recording.path}: is longer than the limit of {MAX_HOURS} hours; cut it into parts")
    return np.concatenate(
        [a + STEP_S * np.arange(int((b - a) / STEP_S) + 1) for a, b in zip(starts, ends, strict=True)]
    )


def _turns(speed_rpm: Column) -> Mask:
    size = np.abs(speed_rpm)
    return np.asarray(size > _STANDING * np.quantile(size, 0.999))
