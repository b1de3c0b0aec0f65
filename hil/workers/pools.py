"""Where the chunks of a campaign are run: on this machine's cores, or on a Dask cluster."""

import os
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from queue import SimpleQueue
from typing import Any

from controller.errors import InputError
from hil.results.job import Job, code_digest
from hil.workers.sandbox import Sandbox

CONNECT_TIMEOUT_S = 10
_AHEAD = 3  # chunks handed out for each worker, so that none waits and few results are held

Finished = Generator[tuple[range, bytes], None, None]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(job: Job, chunks: Sequence[range], workers: int) -> Finished:
    """Each chunk with its packed tables, as it finishes."""
    sandboxes = [Sandbox(job.text) for _ in range(workers)]
    idle: SimpleQueue[Sandbox] = SimpleQueue()
    for sandbox in sandboxes:
        idle.put(sandbox)

    def run(chunk: range) -> tuple[range, bytes]:
        sandbox = idle.get()
        try:
            return chunk, sandbox.run(chunk)
        finally:
            idle.put(sandbox)

    waiting, threads = iter(chunks), ThreadPoolExecutor(workers)
    try:
        running = {threads.submit(run, chunk) for chunk in islice(waiting, _AHEAD * workers)}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {threads.submit(run, chunk) for chunk in islice(waiting, len(done))}
            yield from (future.result() for future in done)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in sandboxes:
            sandbox.close()


def run_on_dask(job: Job, chunks: Sequence[range], address: str) -> Finished:
    """The same on a cluster whose workers have this version of slipwork. Each builds the controller for itself."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install it with: pip install 'slipwork[dask]'") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # The result of a task, unlike scattered data, is made again when the worker that held it is lost.
        text = client.submit(str, job.text, key=f"slipwork-job-{job.fingerprint}")
        waiting: Iterator[range] = iter(chunks)
        running = dask.as_completed(loop=client.loop)

        def top_up() -> None:
            for chunk in islice(waiting, max(_AHEAD * max(sum(client.nthreads().values()), 1) - running.count(), 0)):
                running.add(client.submit(_run_remotely, text, job.fingerprint, code_digest(), chunk, pure=False))

        try:
            top_up()
            for batch in running.batches():
                top_up()
                yield from client.gather(batch)
        finally:
            client.run(_release, job.fingerprint, on_error="ignore")


_remote_sandboxes: dict[tuple[str, int], Sandbox] = {}


def _run_remotely(job_text: str, fingerprint: str, client_code: str, chunk: range) -> tuple[range, bytes]:
    if code_digest() != client_code:
        raise InputError("a Dask worker has another version of slipwork than this machine; install the same on all")
    return chunk, _remote_sandboxes.setdefault((fingerprint, threading.get_ident()), Sandbox(job_text)).run(chunk)


def _release(fingerprint: str) -> None:
    for key in [key for key in _remote_sandboxes if key[0] == fingerprint]:
        _remote_sandboxes.pop(key).close()
