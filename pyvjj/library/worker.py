"""A worker of the C library: it answers the requests of one socket, with the code that `hard_function` runs."""

import contextlib
import functools
import itertools
import os
import socket

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.evaluation.jobs import make_job
from pyvjj.amplitudes.evaluation.records import COEFFICIENTS
from pyvjj.amplitudes.evaluation.screening import chunk_of, describe
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.errors import InputError, PyvjjError
from pyvjj.library import messages
from pyvjj.library.messages import CHUNK_SIZE, EVENT, EVENTS_START, PARAMETERS, REPLY, REQUEST, RESULT

# Between them they need all three spaces of functions.
_WARM_UP_CHANNELS = ("u g -> g d e+ ve", "u s -> s d e+ ve")
_COPIED_FIELDS = (*COEFFICIENTS, "born", "born_full", "error", "digits", "status")


class Context:
    """What a `pyvjj_context` stands for."""

    def __init__(self, parameters: bytes) -> None:
        sent = np.frombuffer(parameters, PARAMETERS)[0]
        factors = tuple(itertools.takewhile(bool, sent["scale_factors"].tolist()))
        self._job = make_job(
            None,
            messages.model_parameters(sent),
            float(sent["tolerance"]),
            bool(sent["rescue"]),
            None,
            subtraction=messages.chosen(sent, "subtraction", messages.SUBTRACTIONS),
            scale_factors=factors,
        )
        self._variations = list(map(self._job.scale_factors.index, factors))  # the job has no factor twice

    def evaluate(self, first: int, events: NDArray[np.void], results: NDArray[np.void]) -> tuple[int, str]:
        """Fill `results`. Gives the highest status, and its first cause."""
        chunk = chunk_of(first, events["momenta"], events["mu"], events["codes"].astype(np.int64))
        rows, problems = evaluate_events(self._job, chunk)

        for name in _COPIED_FIELDS:
            results[name] = rows[name]
        results["varied"] = np.nan
        if self._variations:
            results["varied"][:, : len(self._variations)] = rows["varied"][:, self._variations]

        worst = int(rows["status"].argmax())
        status = int(rows["status"][worst])
        if status == messages.UNSTABLE:
            cause = f"its error, {rows['error'][worst]:.2g}, is above the tolerance {self._job.tolerance:g}"
            return status, describe(first + worst, cause)
        return status, problems.get(worst, "")


_context = functools.lru_cache(maxsize=256)(Context)


def warm_up() -> None:
    """Load what every worker would. A fault here comes again with the first event, and is reported then."""
    for channel in _WARM_UP_CHANNELS:
        with contextlib.suppress(Exception):
            hard_function(channel, generate_points(channel, 1)[0], mu=100.0, rescue=False)


def serve(line: socket.socket) -> None:
    request = memoryview(bytearray(EVENTS_START + CHUNK_SIZE * EVENT.itemsize))
    reply = memoryview(bytearray(REPLY.size + CHUNK_SIZE * RESULT.itemsize))
    events = np.frombuffer(request, EVENT, offset=EVENTS_START)
    results = np.frombuffer(reply, RESULT, offset=REPLY.size)

    last_thread = None
    while _receive(line, request):
        count, first, thread = REQUEST.unpack_from(request)
        if thread != last_thread:
            _run_beside(thread)
            last_thread = thread

        parameters = bytes(request[REQUEST.size : EVENTS_START])
        status, message = _answer(parameters, first, events[:count], results[:count])
        REPLY.pack_into(reply, 0, status, messages.encode_message(message) if message else b"")
        line.sendall(reply[: REPLY.size + count * RESULT.itemsize])


def _receive(line: socket.socket, request: memoryview) -> bool:
    """Read one whole request, which nearly always takes one call. False once the library has hung up."""
    size, expected = 0, EVENTS_START
    while size < expected:
        received = line.recv_into(request[size:])
        if not received:
            return False
        size += received
        if size >= REQUEST.size:
            expected = EVENTS_START + REQUEST.unpack_from(request)[0] * EVENT.itemsize
    return True


def _run_beside(thread: int) -> None:
    """Take the cores of the calling thread. The server has those of the thread that started it, which may be one."""
    with contextlib.suppress(OSError):
        os.sched_setaffinity(0, os.sched_getaffinity(thread))


def _answer(parameters: bytes, first: int, events: NDArray[np.void], results: NDArray[np.void]) -> tuple[int, str]:
    try:
        context = _context(parameters)
        return context.evaluate(first, events, results) if len(events) else (messages.OK, "")
    except InputError as error:
        return messages.BAD_ARGUMENT, str(error)
    except PyvjjError as error:
        return messages.FAILURE, str(error)
    except Exception as error:  # the host must get a code, whatever has happened
        return messages.FAILURE, f"{type(error).__name__}: {error}"
