"""A child process that has a time limit and never outlives this one."""

import contextlib
import math
import numbers
import os
import selectors
import signal
import subprocess
import time
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from pyvjj.errors import InputError, TimeLimitError, ToolError

MAX_OUTPUT_BYTES = 2**30

# Waits for its input to close, which happens however we die, and then ends the child's whole group.
_WATCHDOG = 'read line; kill -s KILL -- "-$0"'


class Deadline:
    """One time limit, in seconds, shared by all the steps of a job. None is no limit."""

    clock = staticmethod(time.monotonic)

    def __init__(self, time_limit: float | None) -> None:
        if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
            raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
        self.time_limit = math.inf if time_limit is None else time_limit
        self._end = self.clock() + self.time_limit

    def remaining(self) -> float:
        """The seconds left. Raises TimeLimitError when there are none."""
        seconds = self._end - self.clock()
        if seconds <= 0:
            raise TimeLimitError(f"the time limit of {self.time_limit:g} s was reached")
        return seconds


class Child:
    """A program that we talk to through pipes. Its standard error is merged with its output.

    A time limit, an interrupt or any other exception inside `exchange` ends it, with its descendants.
    """

    def __init__(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        self.name = Path(command[0]).name
        self._owner = os.getpid()
        try:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=environment,
                bufsize=0,
                start_new_session=True,
            )
        except OSError as error:
            raise ToolError(f"{command[0]} cannot be started: {error.strerror or error}") from error
        processes = [self.process]
        self._end = weakref.finalize(self, _end, processes, self._owner)
        processes.append(
            subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, str(self.process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        )

    @property
    def alive(self) -> bool:
        """Whether it can be used. After a fork it belongs to the parent alone."""
        return self._owner == os.getpid() and self._end.alive and self.process.poll() is None

    def exchange(self, text: str, deadline: Deadline, *, until: str | None) -> str:
        """Send text, and return the output before `until`. With None, close its input and read to the end."""
        try:
            return self._exchange(text.encode(), deadline, None if until is None else until.encode())
        except BaseException:
            self.close()
            raise

    def _exchange(self, request: bytes, deadline: Deadline, marker: bytes | None) -> str:
        writer, reader = self.process.stdin, self.process.stdout
        assert writer is not None and reader is not None
        os.set_blocking(writer.fileno(), False)
        unsent, output = memoryview(request), bytearray()
        with selectors.DefaultSelector() as selector:
            selector.register(reader, selectors.EVENT_READ)
            selector.register(writer, selectors.EVENT_WRITE)
            while True:
                for key, _ in selector.select(min(deadline.remaining(), 3600)):
                    if key.fileobj is writer:
                        try:
                            unsent = unsent[os.write(key.fd, unsent[: 2**16]) :]
                        except BrokenPipeError:
                            unsent = unsent[:0]
                        if not unsent:
                            selector.unregister(writer)
                            if marker is None:
                                writer.close()
                        continue
                    chunk = os.read(key.fd, 2**16)
                    output += chunk
                    if not chunk and marker is None:
                        return output.decode(errors="replace")
                    if not chunk:
                        last_words = output[-300:].decode(errors="replace").strip()
                        raise ToolError(f"{self.name} ended before it answered" + (last_words and f": {last_words}"))
                    if marker and (end := output.find(marker, max(len(output) - len(chunk) - len(marker), 0))) >= 0:
                        return output[:end].decode(errors="replace")
                    if len(output) > MAX_OUTPUT_BYTES:
                        raise ToolError(f"{self.name} printed more than {MAX_OUTPUT_BYTES >> 20} MB")

    def close(self) -> None:
        self._end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _end(processes: list["subprocess.Popen[bytes]"], owner: int) -> None:
    for process in processes:
        if owner == os.getpid():
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        for pipe in (process.stdin, process.stdout):
            if pipe is not None:
                pipe.close()
