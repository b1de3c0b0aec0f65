"""Workers on a Dask cluster, whose machines have this version of slipwork. Each builds the controller for itself."""

import pickle
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, Self

from controller.errors import PROGRESS, InputError
from controller.files.cache import source_digest
from hil.workers.pool import AHEAD, Answers, Opening, Task, Worker

CONNECT_TIMEOUT_S = 10
NO_WORKER_S = 30
_POLL_S = 0.5


class ClusterError(InputError):
    """The cluster has stopped working."""


def code_digest() -> str:
    """Of the part of slipwork that stands between a job and its results. The law is the job's own."""
    return source_digest("hil", "codegen", "firmware_c", "controller")


class Cluster:
    def __init__(self, opening: Opening, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install it with: pip install 'slipwork[dask]'") from None
        self._dask: Any = distributed
        self._address, self._opening, self._name = address, opening, uuid.uuid4().hex
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def answers(self, tasks: Iterable[Task]) -> Answers:
        client, waiting = self._client, enumerate(tasks)
        running: set[Any] = set()
        finished, idle_since_s = threading.Event(), None
        with self._reachable():
            # The result of a task, unlike scattered data, is made again when the worker that held it is lost.
            opening = client.submit(pickle.loads, pickle.dumps(self._opening), key=f"slipwork-{self._name}")
            while True:
                threads = sum(client.nthreads().values())
                idle_since_s = None if threads else self._without_workers(idle_since_s)
                for each in islice(waiting, max(AHEAD * max(threads, 1) - len(running), 0)):
                    future = client.submit(_answer, opening, self._name, code_digest(), pickle.dumps(each), pure=False)
                    future.add_done_callback(lambda _: finished.set())
                    running.add(future)
                if not running:
                    return
                finished.wait(_POLL_S)
                finished.clear()
                done = {future for future in running if future.done()}
                running -= done
                yield from (future.result() for future in done)

    def _without_workers(self, since_s: float | None) -> float:
        """A cluster that scales by demand starts its workers only once it has tasks."""
        if since_s is None:
            PROGRESS.info("waiting for a worker to join the Dask scheduler at %s ...", self._address)
            return time.monotonic()
        if time.monotonic() - since_s > NO_WORKER_S:
            raise ClusterError(f"the Dask scheduler at {self._address} has had no worker for {NO_WORKER_S} s")
        return since_s

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker:
            raise ClusterError(f"the workers of the Dask scheduler at {self._address} keep dying") from None
        except Exception as error:
            # Once a client has lost its scheduler, Dask raises errors of many kinds, the bare Exception among them.
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise ClusterError(f"the Dask scheduler at {self._address} has gone away") from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(ClusterError), self._reachable():
            if self._client.status == "running":
                self._client.run(_release, self._name, on_error="ignore")
        with suppress(OSError):
            self._client.close()


_remote_workers: dict[tuple[str, int], Worker] = {}


def _answer(opening: Opening, name: str, client_code: str, numbered: bytes) -> tuple[int, Any]:
    if code_digest() != client_code:
        raise InputError("a Dask worker has another version of slipwork than this machine; install the same on all")
    place, task = pickle.loads(numbered)  # Dask would take a tuple that begins with a function for a call
    return place, _remote_workers.setdefault((name, threading.get_ident()), Worker(opening)).answer(task)


def _release(name: str) -> None:
    for key in [key for key in _remote_workers if key[0] == name]:
        _remote_workers.pop(key).close()
