"""The frames of a run's bus reach their log with the pieces of its trace, which can come from another process."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from controller.errors import InputError
from hil.bench import TraceSink
from hil.judge.outcome import RunResult
from hil.judge.trace import Trace
from hil.targets import Target
from hil.targets.tap.frames import Frame
from hil.targets.tap.log import bus_log

Make = Callable[[TraceSink | None], RunResult]


@dataclass(frozen=True)
class _PieceWithFrames(Trace):
    frames: list[tuple[float, Frame, bool]]


def with_frames(trace: TraceSink | bool, target: Target) -> TraceSink | bool:
    """Where the run is made: the same sink, which now gets the frames too if the target has a bus."""
    if not callable(trace) or target.tap is None:
        return trace
    frames: list[tuple[float, Frame, bool]] = []
    target.tap.log = lambda time_s, frame, from_controller: frames.append((time_s, frame, from_controller))

    def send(piece: Trace) -> None:
        trace(_PieceWithFrames(piece.names, piece.units, piece.rows, frames.copy()))
        frames.clear()

    return send


def logging_bus(make: Make, path: Path | None, force: bool) -> Make:
    """Where the run is asked for: the same run, which now writes its bus to `path`, if there is one."""
    if path is None:
        return make

    def make_and_log(trace: TraceSink | None) -> RunResult:
        def take(piece: Trace) -> None:
            if not isinstance(piece, _PieceWithFrames):
                raise InputError("--bus-log needs a target that has a bus, such as --target host,j1939")
            for frame in piece.frames:
                write(*frame)
            if trace:
                trace(piece)

        with bus_log(path, force=force) as write:
            return make(take)

    return make_and_log
