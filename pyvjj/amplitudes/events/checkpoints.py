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
from typing import IO, NamedTuple, TypedDict

import numpy as np

from pyvjj.amplitudes.evaluation.records import RECORD, Records, blank_records, record_type
from pyvjj.errors import InputError
from pyvjj.support.files import atomic_output
from pyvjj.support.notes import warn

FORMAT, VERSION = "pyvjj-hard-checkpoint", 2
ADVICE = "choose another --out, or pass --restart to drop it"
_LONGEST_LINE = 2**24


class RunKey(NamedTuple):
    """What a checkpoint must have in common with a run, apart from the events."""

    settings: str
    variations: int = 0
    first_version: str | None = None  # the key that version 1 gave these settings, if it had them


class _Line(TypedDict):
    input: str
    rows: str
    problems: list[tuple[int, str]]


class Checkpoint:
    """An open checkpoint. `count` is the number of events that it holds."""

    def __init__(self, file: IO[bytes], name: str, key: RunKey) -> None:
        self._file, self.name, self._dtype = file, name, record_type(key.variations)
        header = _header(VERSION, key.settings)
        file.seek(0)
        found = file.readline(_LONGEST_LINE)
        if found != header:
            if not header.startswith(found):  # else it is new, or was cut short in its first line
                raise InputError(f"{name}: {_objection(found)}; {ADVICE}")
            file.truncate(0)
            self._write(header)
        self._start = len(header)
        self.count = 0
        self.keep(sys.maxsize)  # a kill or a full disk may have left part of a line

    def __iter__(self) -> Iterator[Records]:
        for line, _ in _lines(self._file, self._start):
            yield Records(np.frombuffer(base64.b64decode(line["rows"]), self._dtype), dict(line["problems"]))

    def input_keys(self) -> Iterator[str]:
        """The key of the events of each finished chunk."""
        return (line["input"] for line, _ in _lines(self._file, self._start))

    def keep(self, chunks: int) -> None:
        """Drop all that follows the first chunks."""
        end, self.count = self._start, 0
        for _, (line, line_end) in zip(range(chunks), _lines(self._file, self._start), strict=False):
            end = line_end
            self.count += len(base64.b64decode(line["rows"])) // self._dtype.itemsize
        self._file.truncate(end)

    def append(self, input_key: str, records: Records) -> None:
        self._write(_encode(input_key, records))
        self.count += len(records.rows)

    def _write(self, line: bytes) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(line)
            self._file.flush()
        except OSError as error:
            raise InputError(f"{self.name}: cannot be written: {error.strerror}") from error


@contextlib.contextmanager
def open_checkpoint(path: Path | None, key: RunKey, *, restart: bool = False) -> Iterator[Checkpoint]:
    """The checkpoint of this run, removed once the block has succeeded. With no path it is a spool."""
    if path is None:
        with tempfile.TemporaryFile() as spool:
            yield Checkpoint(spool, "a temporary file", key)
        return
    file, finished = _open_locked(path), False
    try:
        if restart:
            file.truncate(0)
        elif _migrate(file, path, key):
            file = _open_locked(path)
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


def _migrate(file: IO[bytes], path: Path, key: RunKey) -> bool:
    """If the file is this run's checkpoint of version 1, close it and replace it by one of today's."""
    file.seek(0)
    header = file.readline(_LONGEST_LINE)
    if key.first_version is None or header != _header(1, key.first_version):
        return False
    count, names = 0, list(RECORD.names or ())
    with atomic_output(path) as temporary, temporary.open("wb") as new, file:
        new.write(_header(VERSION, key.settings))
        for line, _ in _lines(file, len(header)):
            old = np.frombuffer(base64.b64decode(line["rows"]), RECORD)
            rows = blank_records(len(old), 0)
            rows[names] = old
            new.write(_encode(line["input"], Records(rows, dict(line["problems"]))))
            count += len(rows)
    message = f"{path}: is of version 1, so its {count} events have no born_full; --restart computes them again"
    warn(message, stacklevel=4)
    return True


def _open_locked(path: Path) -> IO[bytes]:
    try:
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(f"{path}: another run is writing to it") from None
        except OSError:
            pass  # some cluster file systems have no locks
    return file


def _header(version: int, key: str) -> bytes:
    return json.dumps({"format": FORMAT, "version": version, "key": key}).encode() + b"\n"


def _encode(input_key: str, records: Records) -> bytes:
    rows = base64.b64encode(records.rows.tobytes()).decode()
    line: _Line = {"input": input_key, "rows": rows, "problems": list(records.problems.items())}
    content = json.dumps(line).encode() + b"\n"
    return _checksum(content) + b" " + content


def _lines(file: IO[bytes], start: int) -> Iterator[tuple[_Line, int]]:
    """Each chunk, and where it ends, up to the first damaged one."""
    while True:
        file.seek(start)  # another reader may have moved it
        checksum, _, content = file.readline(_LONGEST_LINE).partition(b" ")
        if checksum != _checksum(content):
            return
        start = file.tell()
        yield json.loads(content), start


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def _objection(line: bytes) -> str:
    header: object = None
    with contextlib.suppress(ValueError, RecursionError):
        header = json.loads(line)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        return "is no checkpoint of pyvjj"
    if header.get("version") not in range(1, VERSION + 1):
        return f"has version {header.get('version')} of its format, and needs a newer pyvjj than this one"
    return "belongs to a run with other settings"
