"""One function over a stream of chunks: in this process, on worker processes, or on a Dask cluster."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from numbers import Integral
from typing import Any, TypeVar

from pyvjj.errors import InputError, ToolError
from pyvjj.support.extras import require

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

MAX_JOBS = 1024
_CHUNKS_AHEAD = 3  # for each worker: enough to hide one slow chunk, few enough to bound the memory
_IDLE_SECONDS = 20
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def map_chunks(
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], *, jobs: int = 1, client: Any = None
) -> Generator[Result, None, None]:
    """Yield `function(chunk)` for each chunk, in order, reading only a few chunks ahead.

    With a `dask.distributed` client the chunks run on its cluster, else on `jobs` processes, which stay warm for
    the next call. Closing the generator drops the chunks that have not started.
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


@contextmanager
def connect(scheduler: str | None, *, time_limit: float = 10) -> Iterator[Any]:
    """A Dask client of the scheduler at this address, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=time_limit, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def _in_order(
    submit: Callable[[Chunk], Any], chunks: Iterable[Chunk], workers: Callable[[], int]
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()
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
    function: Callable[[Chunk], Result], chunks: Iterable[Chunk], client: Any
) -> Generator[Result, None, None]:
    distributed = require("distributed", "dask")
    if not isinstance(client, distributed.Client):
        raise InputError(f"client must be a dask.distributed.Client, not {type(client).__name__}")

    def threads() -> int:  # asked anew each time, since a cluster may grow during the run
        return max(1, sum(client.nthreads().values()))

    # The scheduler itself repeats the chunks of a worker that dies.
    try:
        yield from _in_order(lambda chunk: client.submit(function, chunk, pure=False), chunks, threads)
    except (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError) as error:
        raise ToolError(f"the Dask cluster lost a chunk for good: {error}") from None
