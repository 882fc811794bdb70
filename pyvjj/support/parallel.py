"""One function over a stream of chunks: in this process, on worker processes, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from numbers import Integral
from typing import Protocol, TypeVar

from pyvjj.errors import InputError, ToolError
from pyvjj.support.clusters import Client, Cluster
from pyvjj.support.clusters import connect as connect

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")
Outcome = TypeVar("Outcome", covariant=True)

MAX_JOBS = 1024
_CHUNKS_AHEAD = 3  # for each worker: enough to hide one slow chunk, few enough to bound the memory
_IDLE_SECONDS = 20
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def map_chunks(
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], *, jobs: int = 1, client: Client | None = None
) -> Generator[Result, None, None]:
    """Yield `function(chunk)` for each chunk, in order, reading only a few chunks ahead.

    With a `dask.distributed` client the chunks run on its cluster, else on `jobs` processes, which
    stay warm for the next call. Closing the generator drops the chunks that have not started.
    """
    check_jobs(jobs)
    if client is not None:
        return _on_cluster(function, chunks, client)
    if jobs > 1:
        return _on_processes(function, chunks, jobs)
    return (function(chunk) for chunk in chunks)


def check_jobs(jobs: int) -> None:
    """Refuse a number of processes that makes no sense."""
    if not isinstance(jobs, Integral) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MAX_JOBS}, not {jobs!r}")


class _Pending(Protocol[Outcome]):
    def result(self) -> Outcome: ...

    def cancel(self) -> object: ...


def _in_order(
    submit: Callable[[Chunk], _Pending[Result]], chunks: Iterable[Chunk], workers: Callable[[], int]
) -> Generator[Result, None, None]:
    pending: deque[_Pending[Result]] = deque()
    try:
        for chunk in chunks:
            pending.append(submit(chunk))
            while len(pending) >= _CHUNKS_AHEAD * workers():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _on_processes(
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], jobs: int
) -> Generator[Result, None, None]:
    # Unlike multiprocessing, loky neither forks nor runs the user's script again, so scripts need no main guard.
    import loky

    pool = loky.get_reusable_executor(
        max_workers=jobs, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),)
    )
    try:
        yield from _in_order(lambda chunk: pool.submit(function, chunk), chunks, lambda: jobs)
    except KeyboardInterrupt:
        pool.shutdown(kill_workers=True)
        raise
    except BrokenExecutor:
        raise ToolError("a worker process died, perhaps for lack of memory; try fewer jobs") from None


def _serve(parent: int) -> None:
    """Start a worker: it leaves Ctrl-C to its parent, and ends when the parent does, even a killed one."""
    import signal

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], client: Client
) -> Generator[Result, None, None]:
    cluster = Cluster(client)
    yield from _in_order(lambda chunk: cluster.submit(function, chunk), chunks, cluster.threads)
