"""Settings of the Python interpreter, changed for one block only.

They are global, and the blocks of several threads may overlap. So the first block to start saves a setting, and the
last to end puts it back.
"""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from pyvjj.support.locks import SharedLock

Value = TypeVar("Value")


class _Setting(Generic[Value]):
    def __init__(self, read: Callable[[], Value], write: Callable[[Value], None]) -> None:
        self._read, self._write = read, write
        self._lock = SharedLock()
        self._open_blocks = 0

    @contextlib.contextmanager
    def changed(self, change: Callable[[Value, Value], Value]) -> Iterator[None]:
        """`change` takes the saved value and the present one."""
        with self._lock:
            if not self._open_blocks:
                self._saved = self._read()
            self._write(change(self._saved, self._read()))
            self._open_blocks += 1
        try:
            yield
        finally:
            with self._lock:
                self._open_blocks -= 1
                if not self._open_blocks:
                    self._write(self._saved)


_THRESHOLDS = _Setting(gc.get_threshold, lambda thresholds: gc.set_threshold(*thresholds))
_RECURSION_LIMIT = _Setting(sys.getrecursionlimit, sys.setrecursionlimit)


@contextlib.contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """For work that makes millions of small objects: the collector would take a third of its time."""
    with _THRESHOLDS.changed(lambda saved, present: (50_000, 50, 50)):
        yield


@contextlib.contextmanager
def room_to_recurse(frames: int) -> Iterator[None]:
    with _RECURSION_LIMIT.changed(lambda saved, present: max(present, saved + frames)):
        yield
