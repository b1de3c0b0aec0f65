"""The shifts of a recording: a locked ratio, a transition, and another locked ratio."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from controller.vehicle.model import Vehicle
from hil.judge.trace import Column
from hil.recordings.locks import Lock, find_locks
from hil.recordings.recording import Recording
from hil.recordings.speeds import STEP_S, Speeds, noise_of, speeds_of, steps

LONGEST_SHIFT_S = 5.0
LONGEST_REVERSAL_S = 20.0
_LONGEST_STANDSTILL_S = 3.0  # in a reversal; after a longer one the machine launches
_LONGEST_GAP_S = 0.3  # or half of a shift
_MARGIN_S = 0.5  # of each lock, to take its own level and noise from
_LAGS_S = (0.015, 0.3)  # a shorter one does no harm, and a longer one is no logger's
_TRIAL_LAG_S = 0.1


@dataclass(frozen=True)
class Shift:
    """Times are the recording's. A ratio is the driving shaft's speed over the output's, and negative in reverse."""

    start_s: float  # the old gear begins to slip
    inertia_from_s: float  # the ratio sets out for the new gear's: later than the start if it first flares
    end_s: float  # it gets there
    from_ratio: float
    to_ratio: float
    flare_rpm: float
    gap_s: float  # of its time in which a speed was not logged
    from_lock: int  # the old gear's place among the drive's locks

    @property
    def inertia_phase_s(self) -> float:
        return self.end_s - self.inertia_from_s


@dataclass(frozen=True)
class Drive:
    speeds: Speeds
    output_lag_s: float  # which the speeds no longer have
    locks: list[Lock]
    shifts: list[Shift]


def find_shifts(recording: Recording, vehicle: Vehicle | None = None) -> list[Shift]:
    """Those that are locked at both ends, from the two speeds alone."""
    return find_drive(recording, vehicle).shifts


def find_drive(recording: Recording, vehicle: Vehicle | None = None) -> Drive:
    known = [gear.ratio for gear in vehicle.gears] if vehicle else []
    speeds = speeds_of(recording)
    locks = find_locks(speeds, known)
    lag_s = _output_lag_s(speeds, locks)
    if not lag_s:  # a long one hides the very locks that would show it
        trials = (find_locks(speeds_of(recording, sign * _TRIAL_LAG_S), known) for sign in (1, -1))
        lag_s = _output_lag_s(speeds, max(locks, *trials, key=lambda found: sum(x.lasts_s for x in found)))
    if lag_s:  # once more, from locks that it no longer spoils
        lag_s = _output_lag_s(speeds, find_locks(speeds_of(recording, lag_s), known)) or lag_s
        speeds = speeds_of(recording, lag_s)
        locks = find_locks(speeds, known)
    shifts = [_shift(speeds, *pair, place) for place, pair in enumerate(pairwise(locks)) if _is_shift(speeds, *pair)]
    return Drive(speeds, lag_s, locks, shifts)


def _output_lag_s(speeds: Speeds, locks: list[Lock]) -> float:
    """A late output makes a locked ratio too high while the machine gains speed, and too low while it slows."""
    edge = steps(0.2)
    gain = uniform_filter1d(np.gradient(np.log(np.abs(speeds.output_rpm) + 1e-9), STEP_S), edge | 1)
    errors, gains = [], []
    for ratio in {lock.ratio for lock in locks}:
        own = np.concatenate(
            [np.arange(x.during.start + edge, x.during.stop - edge) for x in locks if x.ratio == ratio]
        )
        if len(own):
            errors.append(speeds.level[own] - speeds.level[own].mean())
            gains.append(gain[own] - gain[own].mean())
    if not errors:
        return 0.0
    error, gain = np.concatenate(errors), np.concatenate(gains)
    both = float(error @ gain)
    if both**2 <= 0.5 * (error @ error) * (gain @ gain):  # it must explain half of the ratios' scatter
        return 0.0
    lag_s = both / float(gain @ gain)
    return round(lag_s, 3) if _LAGS_S[0] < abs(lag_s) < _LAGS_S[1] else 0.0


def _is_shift(speeds: Speeds, old: Lock, new: Lock) -> bool:
    between = slice(old.during.stop - 1, new.during.start + 1)
    lasts_s = speeds.time_s[new.during.start] - speeds.time_s[between.start]
    standing_s = STEP_S * np.count_nonzero(~speeds.moving[between] & speeds.logged[between])
    unlogged_s = lasts_s - STEP_S * np.count_nonzero(speeds.logged[between])
    if unlogged_s > max(lasts_s / 2, _LONGEST_GAP_S):
        return False
    if old.ratio * new.ratio < 0:
        return bool(lasts_s <= LONGEST_REVERSAL_S and standing_s <= _LONGEST_STANDSTILL_S)
    return bool(old.ratio != new.ratio and lasts_s <= LONGEST_SHIFT_S and standing_s < 0.1)


def _shift(speeds: Speeds, old: Lock, new: Lock, place: int) -> Shift:
    first = max(old.during.start, old.during.stop - steps(2 * _MARGIN_S))
    last = min(new.during.stop, new.during.start + steps(2 * _MARGIN_S))
    time_s, left, reached = speeds.time_s[first:last], old.during.stop - first, new.during.start - first
    driving, output = speeds.driving_rpm[first:last], speeds.output_rpm[first:last]
    slip_old, slip_new = (median_filter(driving - lock.ratio * output, 5, mode="nearest") for lock in (old, new))
    # Each gear's slip, as a share of what it is in the other gear. Unlike the ratio, it is smooth in a reversal.
    away, way = slip_old / slip_old[reached:].mean(), slip_new / slip_new[:left].mean()
    leaves, sets_out = _departure(time_s, away, left)
    sets_out = leaves if old.ratio * new.ratio < 0 else sets_out
    arrives = -_departure(-time_s[::-1], way[::-1], len(way) - reached)[1]
    arrives = max(arrives, sets_out + STEP_S)
    during = (time_s >= leaves) & (time_s <= arrives + _MARGIN_S / 2)
    forward = np.sign(np.median(driving))
    above = uniform_filter1d(np.minimum(forward * slip_old, forward * slip_new), 5)
    faster = above[:left] if old.ratio * new.ratio < 0 or abs(old.ratio) > abs(new.ratio) else above[reached:]
    flare_rpm = float(above[during].max(initial=0))
    logged_s = STEP_S * np.count_nonzero(speeds.logged[first:last] & (time_s >= leaves) & (time_s <= arrives))
    gap_s = 0 if speeds.logged[first:last][during].all() else max(arrives - leaves - logged_s, 0)
    flare_rpm = flare_rpm if flare_rpm > 4 * noise_of(faster, 8) else 0.0
    return Shift(leaves, sets_out, arrives, old.ratio, new.ratio, flare_rpm, float(gap_s), place)


def _departure(time_s: Column, slip: Column, locked: int) -> tuple[float, float]:
    """When a slip leaves 0 for good, either way; and when it last leaves it for 1. It is locked for the first samples.

    A slip is seen only once it is clear of the noise, so its slope from there is followed back.
    """
    noise = noise_of(slip[:locked], 5)
    slip = uniform_filter1d(slip, 1 if noise < 0.005 else 5 if noise < 0.03 else 9, mode="nearest")
    rest = slip[: max(locked * 2 // 3, 1)]
    slip = slip - np.median(rest)
    band = float(np.clip(2.5 * 1.48 * np.median(np.abs(rest - np.median(rest))), 0.005, 0.15))
    # Of several crossings of the middle, the one that best parts the samples below it from those above.
    middle = int(np.argmax(np.cumsum(np.where(slip < 0.5, 1, -1))))

    def rises_through(level: float) -> tuple[int, float]:
        below = np.flatnonzero(slip[: middle + 1] <= level)
        place = min(int(below[-1]) if len(below) else 0, len(slip) - 2)
        return place, float(np.interp(level, slip[place : place + 2], time_s[place : place + 2]))

    (place, seen_s), (_, clear_s) = rises_through(band), rises_through(2 * band)
    sets_out = max(seen_s - min(clear_s - seen_s, 0.1), float(time_s[0]))
    still = np.flatnonzero(np.abs(slip[:locked]) <= 2 * band)
    since = slip[still[-1] : place + 1] if len(still) else slip[:0]
    if np.abs(since).max(initial=0) <= 2 * band:
        return sets_out, sets_out
    leaves = min(float(time_s[still[-1]]), sets_out)
    return leaves, sets_out if since.min() < -2 * band else leaves
