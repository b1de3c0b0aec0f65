"""Holds a signal to a requirement while its run goes by, one piece of the trace at a time.

Times are in plant steps. Step t is the row whose time is t, at the step's end; so an event at t shows from row t + 1.
Only the windows that are open are kept, and so a run of any length takes the same memory.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.judge.outcome import Watched, WorstWindow
from hil.judge.trace import Column, Trace
from hil.plant.state import STEPS_PER_S
from hil.scenario.conditions import Condition, Limits
from hil.scenario.requirements import Requirement

NEVER = 1 << 62
BROKEN = -1.0  # the margin where there is no figure to give one


@dataclass(slots=True)
class _Window:
    opened: int
    first: int  # the first and last steps that are judged
    last: int
    due: int  # unbroken, it counts only if it lasts until here
    reference: float
    margin: float = math.inf
    value: float = math.nan
    at: int = 0


def _inside(limits: Limits, values: Column) -> NDArray[np.bool_]:
    low, high = limits.span
    values = np.abs(values) if limits.magnitude else values
    return (low <= values) & (values <= high)


class _Edges:
    """The steps at which a condition becomes true, and the last ones at which it still is."""

    def __init__(self, condition: Condition) -> None:
        self._condition, self._was_true = condition, False

    def read(self, piece: Trace, start: int) -> tuple[NDArray[np.bool_], list[int], list[int]]:
        """Also whether it is true, for each step from `start` on."""
        true = np.concatenate([[self._was_true], _inside(self._condition, piece[self._condition.signal])])
        self._was_true = bool(true[-1])
        before = np.flatnonzero(true[1:] != true[:-1])
        return true, (before[~true[before]] + start + 1).tolist(), (before[true[before]] + start).tolist()


class Watcher:
    """One requirement on a signal, in one run."""

    def __init__(self, requirement: Requirement, unit: str) -> None:
        self.requirement, self._own = requirement, Watched(str(requirement.signal), unit)
        self._within = round(STEPS_PER_S * requirement.within_s)
        self._length = round(STEPS_PER_S * requirement.for_s) if requirement.for_s else None
        self._after = _Edges(requirement.after) if isinstance(requirement.after, Condition) else None
        self._during = _Edges(requirement.during) if requirement.during else None
        self._on_events = isinstance(requirement.after, dict)
        self._open: list[_Window] = []
        self._now, self._last_value = 0, math.nan

    def read(self, piece: Trace, matching: Sequence[int], events: Sequence[int]) -> None:
        """`events` are the steps of those since the last piece, in order; `matching` are those that `after` names."""
        start, values = self._now, piece[self._own.signal]
        self._now += len(values)
        openings, endings = self._bounds(piece, start, matching, events)
        for window in self._open:
            self._end(window, endings)
        for step in openings:
            row = step - start - 1 if step else 0  # no row comes before the first
            self._begin(step, float(values[row]) if 0 <= row < len(values) else self._last_value, endings, start)
        self._open = [window for window in self._open if not self._judge(window, values, start)]
        self._last_value = float(values[-1]) if len(values) else self._last_value

    def finish(self) -> Watched:
        """The run's end excuses no signal that has yet to reach its limits: that might hide one which never does."""
        for window in self._open:
            window.last, window.due = self._now, 0 if self.requirement.reach else window.due
            self._close(window)
        return self._own

    def _bounds(
        self, piece: Trace, start: int, matching: Sequence[int], events: Sequence[int]
    ) -> tuple[Sequence[int], Sequence[int]]:
        """The steps at which windows open, and those at which they end."""
        openings = self._after.read(piece, start)[1] if self._after else matching
        if self._during:
            true, rises, falls = self._during.read(piece, start)
            if self.requirement.after is None:
                return rises, falls
            # An event may itself make the condition true, as moving the lever does for input.direction.
            return [step for step in openings if true[min(step + self._on_events - start, len(piece))]], falls
        if self.requirement.after is None:
            return [0] if start == 0 and len(piece) else [], []
        return openings, events if self.requirement.ends_at_next_event else []

    def _begin(self, step: int, value: float, endings: Sequence[int], start: int) -> None:
        """A condition that comes again while its window is open prolongs that one, and gains no new delay."""
        own, deadline = self.requirement, step + self._within
        if own.reach and self._open and self._open[0].due < start:
            return  # an earlier one is overdue, and stays open to find out by how much
        first = max(step if own.reach else deadline, step + (self._on_events or not step))
        last = deadline + self._length if self._length else NEVER
        due = deadline if own.reach else last if self._length else first
        window = _Window(step, first, last, due, value if own.relative else 0.0)
        self._end(window, endings)
        latest = self._open[-1] if self._open and not (self._on_events or own.reach) else None
        if latest and latest.last >= (first if self._length else step) and not (own.relative and self._length):
            latest.last = max(latest.last, window.last)
        else:
            self._open.append(window)

    def _end(self, window: _Window, endings: Sequence[int]) -> None:
        """Events that come together with the one that opened the window do not end it."""
        if (place := bisect_left(endings, window.opened + self._on_events)) < len(endings):
            window.last = min(window.last, endings[place])

    def _judge(self, window: _Window, values: Column, start: int) -> bool:
        """Read its share of the piece, and say whether it is over."""
        own, first = self.requirement, max(window.first, start + 1)
        seen = values[first - start - 1 : max(window.last - start, 0)] - window.reference
        if own.reach and (inside := _inside(own, seen)).any():
            window.at = first + int(inside.argmax())
            window.last = self._now
        elif len(seen) and not own.reach:
            seen = np.abs(seen) if own.magnitude else seen
            for row in sorted((int(seen.argmin()), int(seen.argmax()))):  # each is the first NaN, if there is one
                value = float(seen[row])
                if (margin := BROKEN if math.isnan(value) else own.margin(value)) < window.margin:
                    window.margin, window.value, window.at = margin, value, first + row
        if window.last <= self._now:
            self._close(window)
        return window.last <= self._now

    def _time(self, window: _Window) -> None:
        """A reach is judged on the time that it took. One that never came has no value."""
        reached, window.at, window.due = bool(window.at), window.at or window.last, 0
        margin = 1 - (window.at - window.opened) / max(self._within, 1)
        window.value = (window.at - window.opened) / STEPS_PER_S if reached else math.nan
        window.margin = margin if reached else min(margin, BROKEN)

    def _close(self, window: _Window) -> None:
        own, watched = self.requirement, self._own
        if own.reach and (window.at or window.last >= window.due):
            self._time(window)
        if window.last < window.due and window.margin >= 0:
            watched.cut_short += 1
            return
        watched.judged += 1
        if watched.worst is None or window.margin < watched.worst.margin:
            span = (window.opened, window.opened + self._within) if own.reach else (window.first, window.last)
            at_s, opened_s, from_s, to_s = (step / STEPS_PER_S for step in (window.at, window.opened, *span))
            low, high = _on_the_column(own, window.reference)
            watched.worst = WorstWindow(window.value, window.margin, at_s, opened_s, from_s, to_s, low, high)


def _on_the_column(limits: Limits, reference: float) -> tuple[float | None, float | None]:
    """A limit on a magnitude lies on both sides of zero; if there are two, the outer one is given."""
    low, high = limits.ends
    if limits.magnitude:
        high = low if high is None else high
        low = None if high is None else -high
    return None if low is None else low + reference, None if high is None else high + reference
