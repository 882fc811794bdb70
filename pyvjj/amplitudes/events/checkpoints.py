"""The checkpoint of a run over events: a header, then one checksummed line for each finished chunk."""

from __future__ import annotations

import base64
import contextlib
import json
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from pyvjj.amplitudes.evaluation.records import RECORD, Records
from pyvjj.errors import InputError

FORMAT, VERSION = "pyvjj-hard-checkpoint", 1
_LONGEST_LINE = 2**24
_ADVICE = "choose another --out, or pass --restart to drop it"


class Checkpoint:
    """An open checkpoint. `count` is the number of events that it holds."""

    def __init__(self, file: IO[bytes], name: str, key: str) -> None:
        self._file, self._name = file, name
        header = json.dumps({"format": FORMAT, "version": VERSION, "key": key}).encode() + b"\n"
        file.seek(0)
        found = file.readline(_LONGEST_LINE)
        if found != header:
            if not header.startswith(found):  # else it is new, or was cut short in its first line
                raise InputError(f"{name}: {_objection(found)}; {_ADVICE}")
            file.truncate(0)
            self._write(header)
        self._start = self._end = len(header)
        self.count = sum(len(records.rows) for records in self)
        file.truncate(self._end)  # a kill or a full disk may have left part of a line

    def __iter__(self) -> Iterator[Records]:
        for chunk in self._chunks():
            yield Records(np.frombuffer(base64.b64decode(chunk["rows"]), RECORD), dict(chunk["problems"]))

    def confirm(self, input_keys: Iterator[str]) -> None:
        """Take a key of its input for each finished chunk, and refuse to go on if the events have changed."""
        for chunk in self._chunks():
            if chunk["input"] != next(input_keys, None):
                raise InputError(f"{self._name}: belongs to a run with other events; {_ADVICE}")

    def append(self, input_key: str, records: Records) -> None:
        rows = base64.b64encode(records.rows.tobytes()).decode()
        chunk = {"input": input_key, "rows": rows, "problems": list(records.problems.items())}
        content = json.dumps(chunk).encode() + b"\n"
        self._write(_checksum(content) + b" " + content)
        self.count += len(records.rows)

    def _chunks(self) -> Iterator[Any]:
        """Up to the first damaged one."""
        self._file.seek(self._start)
        while line := self._file.readline(_LONGEST_LINE):
            checksum, _, content = line.partition(b" ")
            if checksum != _checksum(content):
                return
            self._end = self._file.tell()
            yield json.loads(content)

    def _write(self, line: bytes) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(line)
            self._file.flush()
        except OSError as error:
            raise InputError(f"{self._name}: cannot be written: {error.strerror}") from error


@contextlib.contextmanager
def open_checkpoint(path: Path | None, key: str, *, restart: bool = False) -> Iterator[Checkpoint]:
    """The checkpoint of the run with this key, removed once the block has succeeded. With no path it is a spool."""
    if path is None:
        with tempfile.TemporaryFile() as spool:
            yield Checkpoint(spool, "a temporary file", key)
        return
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    finished = False
    try:
        _lock(file, path)
        if restart:
            file.truncate(0)
        checkpoint = Checkpoint(file, str(path), key)
        try:
            yield checkpoint
        except BaseException:
            finished = checkpoint.count == 0  # nothing in it is worth keeping
            raise
        finished = True
    finally:
        with contextlib.suppress(OSError):  # on a full disk, closing tries the failed write again
            file.close()
        if finished:
            path.unlink(missing_ok=True)


def _lock(file: IO[bytes], path: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{path}: another run is writing to it") from None
    except OSError:
        pass  # some cluster file systems have no locks


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def _objection(line: bytes) -> str:
    header: Any = None
    with contextlib.suppress(ValueError, RecursionError):
        header = json.loads(line)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        return "is no checkpoint of pyvjj"
    if header.get("version") != VERSION:
        return f"has version {header.get('version')} of its format, and needs a newer pyvjj than this one"
    return "belongs to a run with other settings"
