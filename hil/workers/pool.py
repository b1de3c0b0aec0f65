"""Worker processes on this machine, for campaigns, tunings and single runs alike."""

import os
import pickle
import signal
import subprocess
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from typing import Any, Protocol, Self

from controller.processes import start_serving
from hil.workers.child import ANSWER, EXIT_BLOCKED, EXIT_DEFECT, EXIT_HUNG, HUNG_AFTER_S, PIECE, REFUSAL

MAX_WORKERS = 1024
AHEAD = 3  # tasks handed out for each worker, so that none waits and few answers are held
_MAX_ACCIDENTS = 3
_WINDOWS_FAULTS = 0xC0000000
_CRASHES = {
    "SIGFPE": "a division by zero or an overflow",
    "SIGSEGV": "a bad memory access",
    "SIGBUS": "a bad memory access",
    "SIGILL": "a trap",
    "SIGTRAP": "a trap",
    "SIGABRT": "an abort",
}

Opening = Callable[[], Any]  # makes a worker's context, once; it must pickle
Task = tuple[Callable[..., Any], tuple[Any, ...]]  # a function, and the arguments that follow the context
Sink = Callable[[Any], None]
Answers = Generator[tuple[int, Any], None, None]


class WorkerError(RuntimeError):
    """A task cannot be finished, because its worker keeps ending."""


class Workers(Protocol):
    """A task's answer depends on the task alone, so it is the same for any workers."""

    def answers(self, tasks: Iterable[Task]) -> Answers:
        """Each task's place in the list, with its answer, as they finish."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """Does tasks in a child process, and starts another when that one dies."""

    def __init__(self, opening: Opening) -> None:
        self._opening = opening
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False

    def answer(self, task: Task, sink: Sink | None = None) -> Any:
        """An InputError or a TargetError of the task's is raised here. `sink` is given the pieces that it sends."""
        crashes: dict[Hashable, str] = {}
        accidents = 0
        while True:
            kind, content, status = self._ask(task, crashes, sink)
            if kind == ANSWER:
                return content
            if kind == REFUSAL:
                raise content
            cause = crash_cause(status) or (None if kind is None else _exit_cause(status))
            if cause and kind is not None and content not in crashes:
                crashes[content] = cause
            elif (accidents := accidents + 1) == _MAX_ACCIDENTS or cause or sink:  # a sink must get no piece twice
                raise WorkerError(cause or f"a worker ended {accidents} times over one task, last with status {status}")

    def _ask(self, task: Task, crashes: dict[Hashable, str], sink: Sink | None) -> tuple[int | None, Any, int]:
        """The child's last message, and its exit status if it died before the answer."""
        messages: list[object] = [(*task, crashes)]
        if self._child is None:
            if self._closed:
                raise WorkerError("the work was stopped")
            self._child = start_serving("hil.workers.child")
            messages.insert(0, self._opening)
        child, kind, content = self._child, None, None
        for heard in _exchange(child, messages):
            if heard[0] != PIECE:
                kind, content = heard
            elif sink:
                sink(heard[1])
            if kind in (ANSWER, REFUSAL):
                return kind, content, 0
        self._child = None
        return kind, content, _reap(child)

    def close(self) -> None:
        """May be called from another thread, to stop a task that is under way."""
        self._closed = True
        if child := self._child:
            child.kill()
            _reap(child)


class Pool:
    """`count` workers, each started when it is first needed."""

    def __init__(self, opening: Opening, count: int) -> None:
        self._workers = [Worker(opening) for _ in range(count)]
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def answers(self, tasks: Iterable[Task]) -> Answers:
        waiting = enumerate(tasks)
        running = {self._threads.submit(self._answer, *each) for each in islice(waiting, AHEAD * len(self._workers))}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {self._threads.submit(self._answer, *each) for each in islice(waiting, len(done))}
            yield from (future.result() for future in done)

    def _answer(self, place: int, task: Task) -> tuple[int, Any]:
        worker = self._idle.get()
        try:
            return place, worker.answer(task)
        finally:
            self._idle.put(worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()


class ThisProcess:
    """For work that is too short to start a worker for, or that needs a board which this process holds."""

    def __init__(self, context: object) -> None:
        self._context = context

    def answers(self, tasks: Iterable[Task]) -> Answers:
        for place, (function, arguments) in enumerate(tasks):
            yield place, function(self._context, *arguments)


def _exchange(child: subprocess.Popen[bytes], messages: list[object]) -> Iterator[tuple[int, Any]]:
    """What the child says to these, for as long as it lives."""
    assert child.stdin and child.stdout
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        for message in messages:
            pickle.dump(message, child.stdin)
        child.stdin.flush()
        while True:
            yield pickle.load(child.stdout)


def _reap(child: subprocess.Popen[bytes]) -> int:
    for stream in (child.stdin, child.stdout):
        with suppress(OSError):
            assert stream
            stream.close()
    return child.wait()


def _exit_cause(status: int) -> str | None:
    """In the middle of a run, a worker has no reason of its own to end with any other status."""
    return f"the controller called exit({status})" if status >= 0 and status != EXIT_DEFECT else None


def crash_cause(status: int) -> str | None:
    """What the controller did to end its process so. None if it was something else, such as a kill."""
    if status == EXIT_HUNG:
        return f"the controller hung: one tick had not returned after {HUNG_AFTER_S:g} s"
    if status == EXIT_BLOCKED:
        return "the controller hung: it slept, or waited for something that never came"
    if status >= _WINDOWS_FAULTS:
        return f"the controller crashed with exception {status:#x}"
    for name, meaning in _CRASHES.items():
        if -status == getattr(signal, name, None):
            return f"the controller crashed with {name}: {meaning}"
    return None
