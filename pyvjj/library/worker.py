"""A worker of the C library: it answers the requests of one socket, with the code that `hard_function` runs."""

import contextlib
import functools
import itertools
import os
import socket

import numpy as np

from pyvjj.amplitudes.evaluation.hard_functions import hard_function
from pyvjj.amplitudes.evaluation.jobs import make_job
from pyvjj.amplitudes.evaluation.records import COEFFICIENTS, record_type
from pyvjj.amplitudes.evaluation.screening import EventChunk, describe
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.events.samples import generate_points
from pyvjj.errors import InputError, PyvjjError
from pyvjj.library import messages
from pyvjj.library.messages import CHUNK_SIZE, EVENT, EVENTS_START, PARAMETERS, REPLY, REQUEST, RESULT

# Between them they need all three spaces of functions.
_WARM_UP_CHANNELS = ("u g -> g d e+ ve", "u s -> s d e+ ve")
_COPIED_FIELDS = [*COEFFICIENTS, "born", "born_full", "error", "digits", "status"]


class Buffers:
    """Views of a request of `count` events and of its reply. They are made once, not for each call."""

    def __init__(self, request: memoryview, reply: memoryview, count: int) -> None:
        events = np.frombuffer(request, EVENT, count, offset=EVENTS_START)
        self.codes, self.momenta, self.mu = events["codes"], events["momenta"], events["mu"]

        results = np.frombuffer(reply, RESULT, count, offset=REPLY.size)
        self.copied_fields, self.varied, self.status = results[_COPIED_FIELDS], results["varied"], results["status"]
        self.reply = reply[: REPLY.size + count * RESULT.itemsize]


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
        self._copied_fields = record_type(len(self._job.scale_factors))[_COPIED_FIELDS]

    def evaluate(self, first: int, buffers: Buffers) -> tuple[int, str]:
        """Fill the results. Gives the highest status, and its first cause."""
        chunk = EventChunk(first, buffers.momenta, buffers.mu, buffers.codes, {})
        rows, problems = evaluate_events(self._job, chunk)

        buffers.copied_fields[:] = rows.view(self._copied_fields)
        buffers.varied.fill(np.nan)
        if self._variations:
            buffers.varied[:, : len(self._variations)] = rows["varied"][:, self._variations]

        statuses = buffers.status.tolist()
        highest = max(statuses)
        if highest == messages.OK:
            return highest, ""
        index = statuses.index(highest)
        if highest == messages.BAD_EVENT:
            return highest, problems[index]
        cause = f"its error, {rows['error'][index]:.2g}, is above the tolerance {self._job.tolerance:g}"
        return highest, describe(first + index, cause)


_context = functools.lru_cache(maxsize=256)(Context)


def warm_up() -> None:
    """Load what every worker would. A fault here comes again with the first event, and is reported then."""
    for channel in _WARM_UP_CHANNELS:
        with contextlib.suppress(Exception):
            hard_function(channel, generate_points(channel, 1)[0], mu=100.0, rescue=False)


def serve(line: socket.socket) -> None:
    request = memoryview(bytearray(EVENTS_START + CHUNK_SIZE * EVENT.itemsize))
    reply = memoryview(bytearray(REPLY.size + CHUNK_SIZE * RESULT.itemsize))
    buffers_for = functools.cache(functools.partial(Buffers, request, reply))

    last_thread = None
    while _receive(line, request):
        count, first, thread = REQUEST.unpack_from(request)
        if thread != last_thread:
            _run_beside(thread)
            last_thread = thread

        parameters = bytes(request[REQUEST.size : EVENTS_START])
        buffers = buffers_for(count)
        status, message = _answer(parameters, first, buffers)
        REPLY.pack_into(reply, 0, status, messages.encode_message(message) if message else b"")
        line.sendall(buffers.reply)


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


def _answer(parameters: bytes, first: int, buffers: Buffers) -> tuple[int, str]:
    try:
        context = _context(parameters)
        return context.evaluate(first, buffers) if len(buffers.mu) else (messages.OK, "")
    except InputError as error:
        return messages.BAD_ARGUMENT, str(error)
    except PyvjjError as error:
        return messages.FAILURE, str(error)
    except Exception as error:  # the host must get a code, whatever has happened
        return messages.FAILURE, f"{type(error).__name__}: {error}"
