"""The tap itself, which a target puts between its controller and the rest of the bus."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from hil.targets.tap.disturbance import Disturbance
from hil.targets.tap.frames import Frame

if TYPE_CHECKING:  # cantools takes long to import, and a bus that nobody looks at needs none of it
    from hil.targets.tap.catalogue import Catalogue
    from hil.targets.tap.columns import Columns
    from hil.targets.tap.disturber import Disturber

FrameSink = Callable[[float, Frame, bool], None]
"""Is given the simulated time in s, a frame, and whether the controller sent it."""


class Tap:
    """In each tick, pass the frames of both directions through `carry`, even if there are none; then `end_tick`.

    `dbc` is a DBC file's text. Each of `spns` has columns of its own in DM1 and DM2. The log and the columns show the
    frames as they arrive, after any disturbance.
    """

    def __init__(self, dbc: str, tick_ms: float, spns: Sequence[int] = ()) -> None:
        self._dbc, self._tick_ms, self._spns = dbc, tick_ms, spns
        self.log: FrameSink | None = None
        self._watched: Columns | None = None
        self._is_narrowed = False
        self._disturber: Disturber | None = None
        self._now_ms = 0.0

    @cached_property
    def catalogue(self) -> "Catalogue":
        """Raises an InputError if the text is no DBC."""
        from hil.targets.tap.catalogue import Catalogue

        return Catalogue(self._dbc)

    @cached_property
    def columns(self) -> "Columns":
        """From their first use on they are all kept current, unless `watch` says otherwise."""
        from hil.targets.tap.columns import Columns

        columns = Columns(self.catalogue, self._spns)
        self._watched = None if self._is_narrowed else columns
        return columns

    def watch(self, names: Collection[str]) -> None:
        self._is_narrowed = True
        self._watched = self.columns if names else None
        if self._watched:
            self._watched.watch(names)

    def begin_run(self) -> None:
        self._now_ms, self._disturber = 0.0, None
        if "columns" in vars(self):
            self.columns.clear()

    def check(self, disturbance: Disturbance) -> None:
        from hil.targets.tap.disturber import damage_of

        damage_of(disturbance, self.catalogue)

    def disturb(self, disturbance: Disturbance) -> None:
        from hil.targets.tap.disturber import Disturber

        self._disturber = self._disturber or Disturber(self.catalogue)
        self._disturber.add(disturbance, self._now_ms)

    def carry(self, frames: list[Frame], *, from_controller: bool) -> list[Frame]:
        """The frames that arrive at the other side in this tick."""
        if self._disturber:
            frames = self._disturber.carry(frames, from_controller, self._now_ms)
        if self._watched:
            for frame in frames:
                self._watched.hear(frame)
        if self.log:
            for frame in frames:
                self.log(self._now_ms / 1000, frame, from_controller)
        return frames

    def end_tick(self) -> None:
        """An age is that at the tick's end, so its peak is the time between two messages."""
        self._now_ms += self._tick_ms
        if self._watched:
            self._watched.age(self._tick_ms)
