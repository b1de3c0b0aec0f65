"""The processes in which a tuning's tasks are done, so that C that crashes or hangs loses nothing that was found."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import SimpleQueue
from typing import Any, Self

from controller.errors import InputError
from hil.results.job import Job
from hil.scenario.model import Scenario
from hil.tuning.study import Study
from hil.workers.sandbox import WorkerError, crash_cause, reap, start_worker
from hil.workers.worker import become_worker, watch

Task = tuple[Callable[..., Any], tuple[Any, ...]]  # a function, and the arguments that follow its study


class Workers:
    """A task's answer depends on the task alone, so it is the same for any number of workers."""

    def __init__(self, study: Study, count: int) -> None:
        self._opening = study.job.text, study.prefer, study.effort
        self._children = [start_worker(__name__) for _ in range(count)]
        self._idle: SimpleQueue[tuple[subprocess.Popen[bytes], bool]] = SimpleQueue()
        for child in self._children:
            self._idle.put((child, True))
        self._threads = ThreadPoolExecutor(count)

    def answers(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        """Each task's place in the list, with its answer, as they finish."""
        places = {self._threads.submit(self._ask, task): place for place, task in enumerate(tasks)}
        for future in as_completed(places):
            yield places[future], future.result()

    def _ask(self, task: Task) -> Any:
        child, fresh = self._idle.get()
        assert child.stdin and child.stdout
        try:
            for message in (self._opening, task) if fresh else (task,):
                pickle.dump(message, child.stdin)
            child.stdin.flush()
            answer = pickle.load(child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            status = reap(child)
            raise WorkerError(crash_cause(status) or f"a worker ended with status {status}") from None
        finally:
            self._idle.put((child, False))
        if isinstance(answer, InputError):
            raise answer
        return answer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.kill()
        for child in self._children:
            reap(child)


def serve() -> None:
    send = become_worker()
    try:
        text, prefer, effort = pickle.load(sys.stdin.buffer)
        study = Study(Job.from_text(text), prefer, effort)
        study.bench.check(Scenario(), study.bench.nominal)  # so that compiling is not taken for a hang
        threading.Thread(target=watch, args=(study.progress,), daemon=True).start()
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                send(function(study, *arguments))
            except InputError as error:
                send(error)
    except (EOFError, BrokenPipeError):
        os._exit(0)
