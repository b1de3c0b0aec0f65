"""A worker process, from the inside. Runs are made here so that C that crashes or hangs takes down nothing else.

It reads pickles on standard input: what opens its context, and then one task after another. It ends when that does.
"""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Hashable, Mapping
from functools import cache, partial
from typing import BinaryIO

from controller.errors import InputError, quietly
from hil.bench import heartbeat, longest_wait_s
from hil.targets import TargetError

# Statuses that a controller is unlikely to exit with.
EXIT_HUNG, EXIT_BLOCKED, EXIT_DEFECT = 75, 76, 77
HUNG_AFTER_S = 2.0  # of processor time in one tick, so that a busy or suspended machine is not taken for a hang
BEGUN, PIECE, ANSWER, REFUSAL = range(4)  # the kinds of message to the parent
_WATCH_S = 0.25
_IDLE_S = 0.005  # less processor time than this between two looks is a wait

_sending = threading.Lock()
_parent: BinaryIO | None = None
_crashes: Mapping[Hashable, str] = {}


def begin(run: Hashable) -> None:
    """Call this before each run of a task, with its number.

    If the controller ends the process, the task is done again in another, where this raises the cause as a
    TargetError. Outside a worker it does nothing.
    """
    if run in _crashes:
        raise TargetError(_crashes[run])
    _send(BEGUN, run)


def send_piece(piece: object) -> None:
    """Hand the parent a part of the answer now, such as a part of a trace."""
    _send(PIECE, piece)


def _send(kind: int, content: object) -> None:
    if _parent:
        with _sending:
            pickle.dump((kind, content), _parent)
            _parent.flush()


def _watch() -> None:
    """A wait is counted in looks and not by the clock, which runs on while the process is suspended."""
    last, since_s, waited_s = None, 0.0, 0.0
    while True:
        before_s = time.process_time()
        time.sleep(_WATCH_S)
        now, used_s = heartbeat(), time.process_time() - since_s
        waited_s += _WATCH_S * (time.process_time() - before_s < _IDLE_S)
        if not now or now != last or _sending.locked():
            last, since_s, waited_s = now, time.process_time(), 0.0
        elif waited_s > longest_wait_s():
            os._exit(EXIT_BLOCKED)
        elif used_s > HUNG_AFTER_S:
            os._exit(EXIT_HUNG)


def _leave_no_core_dump() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _opened(opening: Callable[[], object]) -> object:
    context = opening()
    gc.freeze()  # what is there by now stays for life, so no collection need look through it
    return context


def serve() -> None:
    global _parent, _crashes
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt means
    _leave_no_core_dump()
    _parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not reach the parent as an answer
    tasks = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # nor may it read a task
    threading.Thread(target=_watch, daemon=True).start()
    try:
        opening = cache(partial(_opened, pickle.load(tasks)))
        while True:
            function, arguments, _crashes = pickle.load(tasks)
            try:
                with quietly():  # the parent has read the same input
                    _send(ANSWER, function(opening(), *arguments))
            except (InputError, TargetError) as error:
                _send(REFUSAL, error)
    except (EOFError, BrokenPipeError):
        os._exit(0)
    except Exception:
        traceback.print_exc()
        os._exit(EXIT_DEFECT)
