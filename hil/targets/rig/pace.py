"""Holds ticks to the wall clock, and counts those that are late."""

import time
from collections.abc import Callable

from hil.targets.target import Deadlines


class Pace:
    """A tick begins when its period does, and is late if its answer comes after the period's end.

    After a late tick the schedule starts afresh: catching up would send ticks faster than any machine does.
    """

    def __init__(
        self,
        period_s: float,
        clock: Callable[[], float] = time.perf_counter,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._period_s, self._clock, self._sleep = period_s, clock, sleep
        self._due_s: float | None = None
        self._deadlines = Deadlines()

    def take_deadlines(self) -> Deadlines:
        deadlines, self._deadlines = self._deadlines, Deadlines()
        return deadlines

    def pause(self) -> None:
        """The next tick is due whenever it comes, as after a reset."""
        self._due_s = None

    def begin_tick(self) -> None:
        now_s = self._clock()
        if self._due_s is None:
            self._due_s = now_s
        elif now_s < self._due_s:
            self._sleep(self._due_s - now_s)

    def end_tick(self) -> None:
        assert self._due_s is not None
        now_s, deadlines = self._clock(), self._deadlines
        taken_s = now_s - self._due_s
        deadlines.ticks += 1
        deadlines.missed += taken_s > self._period_s
        deadlines.longest_tick_ms = max(deadlines.longest_tick_ms, 1000 * taken_s)
        self._due_s = max(self._due_s + self._period_s, now_s)
