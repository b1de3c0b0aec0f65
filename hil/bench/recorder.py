"""Takes a run's signals from the closed loop piece by piece, for its trace and for the requirements on them."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from controller.errors import InputError
from hil.bench.trace import BUS, NO_BUS, TraceColumns
from hil.judge.outcome import RunResult
from hil.judge.trace import Trace
from hil.judge.windows import Watcher
from hil.scenario.patterns import for_vehicle, is_pause, matches
from hil.scenario.requirements import Requirement
from hil.scenario.script import Levers, Script

PIECE_ROWS = 4096
NARROW_PIECE_ROWS = 32_768  # without a trace, a row has only the columns that requirements read
NOTHING_RECORDED = np.zeros(0), np.zeros(0, np.int32), np.zeros((0, 0))

TraceSink = Callable[[Trace], None]


def misnamed(requirements: Iterable[Requirement], columns: TraceColumns, levers: Levers) -> Iterator[str]:
    """Each column or gear that they name, and that there is not. A target's lack of a bus is no mistake in a plan."""
    for own in requirements:
        for key, name in own.signals.items():
            if name not in columns.names and not columns.lacks_bus_for(name):
                yield f"requirement {own.label}: {key}: {columns.complaint(name)}"
        try:
            for_vehicle(own.after if isinstance(own.after, dict) else {}, levers)
        except InputError as error:
            yield from error.within(f"requirement {own.label}: after").problems


def lacking_a_bus(requirements: Iterable[Requirement], columns: TraceColumns) -> dict[str, str]:
    """The requirements that cannot be judged on this target, and why."""
    signals = ((own, name) for own in requirements for name in own.signals.values())
    return {own.name: f"it reads {name}, and {NO_BUS}" for own, name in signals if columns.lacks_bus_for(name)}


class Recorder:
    """One run's. `arrays` are those that the closed loop writes to."""

    def __init__(
        self,
        columns: TraceColumns,
        levers: Levers,
        script: Script,
        sink: TraceSink | None,
        watch: Sequence[Requirement],
    ) -> None:
        self._levers, self._script, self._sink = levers, script, sink
        self._unjudged = lacking_a_bus(watch, columns)
        watch = [own for own in watch if own.name not in self._unjudged]
        self._watchers = [Watcher(own, columns[str(own.signal)].unit) for own in watch]
        self._patterns = [for_vehicle(own.after, levers) if isinstance(own.after, dict) else None for own in watch]
        self._names = columns.names if sink else tuple({name: None for own in watch for name in own.signals.values()})
        raw = [columns[name] for name in self._names]
        self._units, self._scales = tuple(each.unit for each in raw), np.array([each.counts_per_unit for each in raw])
        row, self._rows = np.zeros(columns.width), np.empty((PIECE_ROWS if sink else NARROW_PIECE_ROWS, len(raw)))
        self.arrays = row, np.array([each.place for each in raw], np.int32), self._rows
        self.bus_values = row[columns.bus_start :]
        read = (*self._names, *(condition.signal for condition in script.awaited.values()))
        self.bus_columns = [name for name in read if name.startswith(BUS)]
        self._unread_step = 0

    def take(self, rows: int) -> None:
        """Pass on the rows that were written since the last call, with the events that came before each."""
        piece = Trace(self._names, self._units, self._rows[:rows] / self._scales)
        if self._sink:
            self._sink(piece)
        if not self._watchers:
            return
        script, fired = self._script, self._script.array["fired_step"]
        cues = sorted((int(fired[cue]), cue) for cue in np.flatnonzero(fired >= self._unread_step).tolist())
        events = [(step, script.events[cue]) for step, cue in cues if not is_pause(script.events[cue])]
        steps = [step for step, _ in events]
        self._unread_step += rows
        for watcher, pattern in zip(self._watchers, self._patterns, strict=True):
            matching = [step for step, event in events if matches(pattern, event, self._levers)] if pattern else []
            watcher.read(piece, matching, steps)

    def report(self, result: RunResult) -> None:
        result.watched = {watcher.requirement.name: watcher.finish() for watcher in self._watchers}
        result.not_judged = {**result.not_judged, **self._unjudged}
