"""A worker process, as its parent sees it."""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from hil.workers.worker import EXIT_HUNG, HUNG_AFTER_S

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
# The worker imports the same slipwork as this process, whatever the working directory and PYTHONPATH hold.
_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); import controller, firmware_c, hil, codegen; "
    "sys.path.append(sys.path.pop(0)); from {} import serve; serve()"
)
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class WorkerError(RuntimeError):
    """A worker keeps ending for a reason that is not the controller's."""


class Sandbox:
    """Makes a job's runs in a child process, and starts another when that one dies."""

    def __init__(self, job_text: str) -> None:
        self._job_text = job_text
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False

    def run(self, runs: range) -> bytes:
        """The packed tables of these runs. A run that kills the child is failed, with the cause."""
        crashes: dict[int, str] = {}
        for _ in range(_MAX_ACCIDENTS):
            while True:
                answer, status = self._ask(runs, crashes)
                if isinstance(answer, bytes):
                    return answer
                if answer is None or answer in crashes or (cause := crash_cause(status)) is None:
                    break
                crashes[answer] = cause
        raise WorkerError(
            f"a worker ended {_MAX_ACCIDENTS} times over runs {runs[0]} to {runs[-1]}, last with status {status}"
        )

    def _ask(self, runs: range, crashes: dict[int, str]) -> tuple[bytes | int | None, int]:
        """The tables; or else the run that the child died in, if any, and its exit status."""
        messages: list[object] = [(runs, crashes)]
        if self._child is None:
            if self._closed:
                raise WorkerError("the campaign was stopped")
            self._child = start_worker("hil.workers.worker")
            messages.insert(0, self._job_text)
        child, answer = self._child, None
        assert child.stdin and child.stdout
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            for message in messages:
                pickle.dump(message, child.stdin)
            child.stdin.flush()
            while not isinstance(answer := pickle.load(child.stdout), bytes):
                pass
            return answer, 0
        self._child = None
        return answer, reap(child)

    def close(self) -> None:
        """May be called from another thread, to stop a run that is under way."""
        self._closed = True
        if child := self._child:
            child.kill()
            reap(child)


def start_worker(module: str) -> subprocess.Popen[bytes]:
    """A process that runs the module's `serve`."""
    command = [sys.executable, "-P", "-c", _START.format(module), str(Path(__file__).parents[2])]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | _ONE_THREAD)


def reap(child: subprocess.Popen[bytes]) -> int:
    for stream in (child.stdin, child.stdout):
        with suppress(OSError):
            assert stream
            stream.close()
    return child.wait()


def crash_cause(status: int) -> str | None:
    """What the controller did to end its process so. None if it was something else, such as a kill."""
    if status == EXIT_HUNG:
        return f"the controller hung: one tick had not returned after {HUNG_AFTER_S:g} s"
    if status >= _WINDOWS_FAULTS:
        return f"the controller crashed with exception {status:#x}"
    for name, meaning in _CRASHES.items():
        if -status == getattr(signal, name, None):
            return f"the controller crashed with {name}: {meaning}"
    return None
