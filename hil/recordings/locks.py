"""Which ratios are gears, and when each is locked.

A slipping clutch can hold a ratio for a moment too, so this takes two steps. A gear must be proved once, by a plateau
that slip would not make. Less is then asked of its other locks, which may be short or ring.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_closing, maximum_filter1d, minimum_filter1d

from hil.judge.trace import Column
from hil.recordings.speeds import NO_RATIO, STEP_S, Speeds, level_of, ratio_of, runs, steps

SMALLEST_STEP = 0.06  # ratios that are closer are one gear, with some slip
SHORTEST_LOCK_S = 0.25
TOLERANCE = 0.03  # of a locked ratio: ringing, a late signal, or a clutch that is kept slipping a little
_BANDS = (0.0025, 0.005, 0.01, 0.02)  # a plateau is tried in each, since a noisy one fits only the wider
_DWELL_S_PER_BAND = 120  # so the ratio must stay for 0.3 s within ±0.25 %, or 1.2 s within ±1 %
_FOLLOWED = 20  # or else while the speeds change by so many bands
# Of its time within four bands, a ratio that passes by spends a quarter within one, and one that turns round a half.
# A plateau with the least proof must have sharp corners, and one with ample proof need only be clear of that.
_FLATNESS, _AMPLE = (0.85, 0.7), 3
_CHAINED_S = 2.0
_LONG_LOCK_S = 1.0


@dataclass(frozen=True)
class Lock:
    during: slice  # of the clock of the speeds
    ratio: float  # its gear's, from all of that gear's plateaus

    @property
    def lasts_s(self) -> float:
        return STEP_S * int(self.during.stop - self.during.start)


@dataclass(frozen=True)
class _Plateau:
    during: slice
    level: float
    dwell: int  # steps within the band
    flatness: float  # their share of those within four bands
    proof: float  # 1 is the least that will do

    def proves(self, weight: float = 1) -> bool:
        proof = weight * self.proof
        return bool(proof >= 1 and self.flatness >= np.interp(proof, (1, _AMPLE), _FLATNESS))


def find_locks(speeds: Speeds, known_ratios: Sequence[float] = ()) -> list[Lock]:
    """In the order of time. The ratios of a vehicle file need no proof, unless the recording shows others."""
    gears = _gears(speeds)
    locks = _locks(speeds, list(gears))
    # Amid a launch or a coast, slip has many chances to make a plateau. Between two other locks it has few.
    chained = {lock.ratio for lock in _chained(speeds, locks)}
    levels = [x for x, own in gears.items() if ratio_of(x) in chained or _is_sure(own, ratio_of(x), locks)]
    known = [level_of(ratio) for ratio in known_ratios]
    if all(any(abs(level - each) < TOLERANCE for each in known) for level in levels):
        for each in known:
            if all(abs(level - each) >= SMALLEST_STEP for level in levels):
                levels.append(each)
    return locks if levels == list(gears) else _locks(speeds, levels)


def _is_sure(plateaus: list[_Plateau], ratio: float, locks: list[Lock]) -> bool:
    """Slip seldom makes the same ratio twice, or keeps it for long, so long locks add to the proof."""
    times = sum(lock.lasts_s / _CHAINED_S for lock in locks if lock.ratio == ratio and lock.lasts_s >= _CHAINED_S)
    return any(plateau.proves(max(times, 1 / _AMPLE)) for plateau in plateaus)


def _locks(speeds: Speeds, levels: list[float]) -> list[Lock]:
    locks = []
    for level in levels:
        tolerance = min([TOLERANCE, *(abs(level - other) / 3 for other in levels if other != level)])
        off = speeds.level - level
        near = np.abs(off) <= tolerance
        near |= binary_closing(near, np.ones(steps(SHORTEST_LOCK_S))) & (np.abs(off) <= 2 * tolerance)
        locks += [Lock(run, ratio_of(level)) for run in runs(near) if _stays(off[run], tolerance)]
    return sorted(locks, key=lambda lock: lock.during.start)


def _chained(speeds: Speeds, locks: list[Lock]) -> Iterator[Lock]:
    """Those that have another lock close to each end, or else the end of what was logged."""
    for place, lock in enumerate(locks):
        start, stop = lock.during.start, lock.during.stop
        before = start - locks[place - 1].during.stop if place else np.inf
        after = locks[place + 1].during.start - stop if place + 1 < len(locks) else np.inf
        if all(apart <= steps(_CHAINED_S) or _is_cut(speeds, end) for apart, end in ((before, start), (after, stop))):
            yield lock


def _is_cut(speeds: Speeds, place: int) -> bool:
    """Whether the recording begins, ends or has a gap just there."""
    start, stop = place - steps(0.1), place + steps(0.1)
    return start < 0 or stop > len(speeds.logged) or not speeds.logged[start:stop].all()


def _stays(off: Column, tolerance: float) -> bool:
    """Whether a ratio that comes near a gear's stays there, and neither passes through nor only touches it."""
    if len(off) < steps(SHORTEST_LOCK_S):
        return False
    first, _, last = np.array_split(off, 3)
    if abs(np.median(first) - np.median(last)) > 0.7 * tolerance:
        return False
    still = np.count_nonzero(np.abs(off - np.median(off)) <= tolerance / 4)
    return len(off) >= steps(_LONG_LOCK_S) or bool(still >= max(steps(SHORTEST_LOCK_S), 0.6 * len(off)))


def _gears(speeds: Speeds) -> dict[float, list[_Plateau]]:
    """Each one's plateaus, by its level. The longest plateau founds a gear, and those near it join it."""
    gears: list[list[_Plateau]] = []
    found = list(_plateaus(speeds))
    proving = [plateau for plateau in found if plateau.proves()]
    for plateau in sorted(
        proving + _recurring([p for p in found if not p.proves()]), key=lambda p: (not p.proves(), -p.dwell)
    ):
        if gear := next((gear for gear in gears if abs(gear[0].level - plateau.level) < SMALLEST_STEP), None):
            gear.append(plateau)
        else:
            gears.append([plateau])
    return {float(np.median(np.repeat([p.level for p in own], [p.dwell for p in own]))): own for own in gears}


def _recurring(weak: list[_Plateau]) -> list[_Plateau]:
    """Those that are too noisy or short to prove a gear alone, but come again at the very same level."""
    long = [plateau for plateau in weak if plateau.dwell >= steps(2 * SHORTEST_LOCK_S)]
    levels, starts, stops = np.array([(p.level, p.during.start, p.during.stop) for p in long]).reshape(-1, 3).T
    return [
        p
        for p in long
        if ((np.abs(levels - p.level) <= _BANDS[1]) & ((starts >= p.during.stop) | (stops <= p.during.start))).any()
    ]


def _plateaus(speeds: Speeds) -> Iterator[_Plateau]:
    level, window = speeds.level, steps(SHORTEST_LOCK_S)
    spread = maximum_filter1d(level, window) - minimum_filter1d(level, window)
    idle_rpm = _idle_rpm(speeds)
    for band in _BANDS:
        around = slice(0, 0)
        for run in runs((spread <= 2 * band) & (level != NO_RATIO)):
            if run.stop <= around.stop:
                continue
            around = run
            for _ in range(2):  # the second time about the level of the whole stay
                middle = _fullest(level[around], band)
                around = _around(level, around.start + int(np.argmin(np.abs(level[around] - middle))), 4 * band)
            inside = np.abs(level[around] - middle) <= band
            if (dwell := int(inside.sum())) < window:
                continue
            slow, fast = np.quantile(np.abs(speeds.driving_rpm[around][inside]), (0.05, 0.95))
            # At idle a clutch is often open, and a machine that rolls on makes a steady ratio with no gear.
            idling = fast < min(idle_rpm, (1 + TOLERANCE) * slow)
            lasted = dwell * STEP_S / _DWELL_S_PER_BAND / (_AMPLE if idling else 1)
            proof = max(lasted, np.log(fast / slow) / _FOLLOWED) / band
            cut = around.start == 0 or around.stop == len(level)  # so it may have lasted any time
            plateau = _Plateau(around, middle, dwell, dwell / len(inside), proof * (_AMPLE if cut else 1))
            if plateau.proves(_AMPLE):
                yield plateau


def _fullest(levels: Column, band: float) -> float:
    """The median of those in the band that holds the most."""
    rising = np.sort(levels)
    counts = np.searchsorted(rising, rising + 2 * band, "right") - np.arange(len(rising))
    first = int(np.argmax(counts))
    return float(rising[first + counts[first] // 2])


def _around(level: Column, place: int, band: float) -> slice:
    """As far to each side as the level stays within `band` of what it is there."""
    reach = steps(10)
    while True:
        start, stop = max(place - reach, 0), min(place + reach, len(level))
        outside = start + np.flatnonzero(np.abs(level[start:stop] - level[place]) > band)
        before, after = outside[outside < place], outside[outside > place]
        if (len(before) or start == 0) and (len(after) or stop == len(level)):
            return slice(int(before[-1]) + 1 if len(before) else 0, int(after[0]) if len(after) else stop)
        reach *= 4


def _idle_rpm(speeds: Speeds) -> float:
    """Just above the engine's lowest speed on the move, if that is below half of its highest; or else 0."""
    driving_rpm = np.abs(speeds.driving_rpm[speeds.level != NO_RATIO])
    low, high = np.quantile(driving_rpm, (0.02, 0.99)) if len(driving_rpm) else (0, 0)
    return float(1.15 * low) if low < high / 2 else 0.0
