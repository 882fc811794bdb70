"""A Dask cluster, with a plain message for each way in which it can fail."""

from __future__ import annotations

import contextlib
import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, Generic, TypeAlias, TypeVar, cast

from pyvjj.errors import InputError, PyvjjError, ToolError
from pyvjj.support.extras import require
from pyvjj.support.notes import warn

Client: TypeAlias = Any  # a dask.distributed.Client: the package is optional
_Future: TypeAlias = Any  # a dask.distributed.Future
Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

WAIT_SETTING = "PYVJJ_WORKER_WAIT"
_DEFAULT_WAIT = 60.0  # seconds without any worker
_POLL_SECONDS = 1.0
_WORKER_MARK = "_pyvjj_worker"  # the attribute of an exception that says where it was raised


@contextlib.contextmanager
def connect(scheduler: str | None, *, time_limit: float = 10) -> Iterator[Client | None]:
    """For a command: a client of the scheduler at this address, or None if there is no address."""
    if scheduler is None:
        yield None
        return
    distributed = require("distributed", "dask")
    with _without_logs():
        try:
            client = distributed.Client(scheduler, timeout=time_limit, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ToolError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        try:
            yield client
        except Exception as error:
            if isinstance(error, PyvjjError) or not hasattr(error, _WORKER_MARK):
                raise
            place = getattr(error, _WORKER_MARK)
            raise ToolError(f"{place}: {type(error).__name__}: {str(error).removeprefix(f'{place}: ')}") from error
        finally:
            with contextlib.suppress(Exception):  # a lost scheduler cannot be told
                client.close(timeout=time_limit)


class Cluster:
    """Chunks on a client's cluster. The scheduler itself repeats those of a worker that dies."""

    def __init__(self, client: Client) -> None:
        self._distributed = require("distributed", "dask")
        if not isinstance(client, self._distributed.Client):
            raise InputError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
        self._client = client
        self._name = f"the Dask scheduler at {client.scheduler.address}" if client.scheduler else "the Dask scheduler"
        self._patience = _patience(client)

    def threads(self) -> int:
        """Asked anew each time, since a cluster may grow during the run."""
        return max(1, self._thread_count())

    def submit(self, function: Callable[[Chunk], Result], chunk: Chunk) -> Task[Result]:
        with self._needing_the_scheduler():
            return Task(self, self._client.submit(_on_worker, function, chunk, pure=False))

    def wait_for(self, future: _Future) -> object:
        """The result of a Dask future, however long it takes while there is a worker."""
        alone_since = None
        while not future.done():
            with contextlib.suppress(TimeoutError, CancelledError), self._needing_the_scheduler():
                future.exception(timeout=_POLL_SECONDS)
            if future.done() or self._thread_count():
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                limit = "" if self._patience == math.inf else f" up to {self._patience:g} s"
                warn(f"{self._name} has no workers: waiting{limit} for one", stacklevel=2)
            elif time.monotonic() - alone_since > self._patience:
                advice = f"start one with `dask worker`, or wait longer with {WAIT_SETTING}=SECONDS"
                raise ToolError(f"{self._name} has had no workers for {self._patience:g} s: {advice}")

        try:
            with self._needing_the_scheduler():
                if future.status != "error":
                    return future.result()
                error = future.exception()
        except CancelledError as cancelled:
            raise ToolError(f"the Dask cluster lost a chunk for good: {cancelled}") from None
        if isinstance(error, self._distributed.KilledWorker):
            raise ToolError(f"the Dask cluster lost a chunk for good: {error}")
        raise _as_a_workers(error).with_traceback(error.__traceback__)

    def _thread_count(self) -> int:
        with self._needing_the_scheduler():
            return sum(self._client.nthreads().values())

    @contextlib.contextmanager
    def _needing_the_scheduler(self) -> Iterator[None]:
        """Dask shows a lost scheduler by errors of many types, so the client's state decides."""
        lost = ToolError(f"the connection to {self._name} was lost")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            is_broken = isinstance(error, OSError) and not isinstance(error, TimeoutError)
            if is_broken or self._client.status != "running" or "scheduler-connection" in str(error):
                raise lost from None
            raise


class Task(Generic[Result]):
    """One chunk that was sent to a cluster."""

    def __init__(self, cluster: Cluster, future: _Future) -> None:
        self._cluster, self._future = cluster, future

    def result(self) -> Result:
        return cast(Result, self._cluster.wait_for(self._future))

    def cancel(self) -> None:
        """Needs no answer from the scheduler, which may be gone."""
        self._future.release()


def _patience(client: Client) -> float:
    """A cluster that has asked a batch system for workers, or will on demand, is waited for."""
    if (setting := os.environ.get(WAIT_SETTING)) is None:
        is_coming = getattr(client.cluster, "plan", None) or getattr(client.cluster, "_adaptive", None)
        return math.inf if is_coming else _DEFAULT_WAIT
    with contextlib.suppress(ValueError):
        if float(setting) >= 0:
            return float(setting)
    raise InputError(f"{WAIT_SETTING} must be a number of seconds, or inf, not {setting!r}")


def _on_worker(function: Callable[[Chunk], Result], chunk: Chunk) -> Result:
    try:
        return function(chunk)
    except Exception as error:
        address = require("distributed", "dask").get_worker().address
        setattr(error, _WORKER_MARK, f"on the Dask worker {address}")
        raise


def _as_a_workers(error: BaseException) -> BaseException:
    """The error keeps its type, and says where it was raised: a path in it is that machine's."""
    place = getattr(error, _WORKER_MARK, "on a Dask worker")
    setattr(error, _WORKER_MARK, place)
    if len(error.args) == 1 and str(error) == error.args[0]:
        error.args = (f"{place}: {error}",)
    else:
        error.add_note(f"raised {place}")
    return error


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection. Our own errors say what matters of them."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
