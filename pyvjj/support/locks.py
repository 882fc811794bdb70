"""A lock for state that the whole process shares."""

import os
import threading
from collections.abc import Callable


class SharedLock:
    """A re-entrant lock that lasts as long as the process, and opens in a forked child.

    The child lacks the thread that may have held it. If one did, `after_interruption` can drop its half-done work.
    """

    def __init__(self, after_interruption: Callable[[], None] = lambda: None) -> None:
        self._lock = threading.RLock()
        self._after_interruption = after_interruption
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._open_in_child)

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def _open_in_child(self) -> None:
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self._lock = threading.RLock()
            self._after_interruption()
