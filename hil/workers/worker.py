"""The process in which a job's runs are made, so that C that crashes or hangs takes down nothing else.

It reads pickles from its parent on standard input: the job's text, then one chunk after another. It answers with
each run's number as it begins, and then the chunk's tables. It ends when its input does.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

EXIT_HUNG = 75
HUNG_AFTER_S = 2.0  # of processor time in one tick, so that a busy or suspended machine is not taken for a hang


def watch(progress: Callable[[], object]) -> None:
    last, since_s = None, 0.0
    while True:
        time.sleep(0.25)
        now = progress()
        if now is None or now != last:
            last, since_s = now, time.process_time()
        elif time.process_time() - since_s > HUNG_AFTER_S:
            os._exit(EXIT_HUNG)


def _leave_no_core_dump() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def become_worker() -> Callable[[Any], None]:
    """Set this process up, and return what sends an answer to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt means
    _leave_no_core_dump()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not reach the parent as an answer

    def send(message: Any) -> None:
        pickle.dump(message, answers)
        answers.flush()

    return send


def serve() -> None:
    send = become_worker()

    from hil.campaign.runner import Runner
    from hil.results.job import Job
    from hil.scenario.model import Scenario

    try:
        runner = Runner(Job.from_text(pickle.load(sys.stdin.buffer)))
        runner.bench.check(Scenario(), runner.bench.nominal)  # so that compiling is not taken for a hang
        threading.Thread(target=watch, args=(runner.bench.progress,), daemon=True).start()
        while True:
            runs, crashes = pickle.load(sys.stdin.buffer)
            send(runner.chunk(runs, crashes, send))
    except (EOFError, BrokenPipeError):
        os._exit(0)
