"""The one place that sets python-flint's precision.

That precision is a single number for the whole process. So a thread that sets it holds a lock until it has put it
back, and threads take turns at ball arithmetic. They lose little by that: python-flint holds the GIL in any case.
"""

import contextlib
import math
import os
import threading
from collections.abc import Iterator

import flint

_lock = threading.RLock()


@contextlib.contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Work with balls of this many bits inside the block. Blocks may nest.

    Inside one, neither yield from a generator nor wait for another thread that works with balls.
    """
    with _lock, flint.ctx.workprec(bits):
        yield


def working_digits(digits: int) -> contextlib.AbstractContextManager[None]:
    """The same in decimal digits."""
    return working_bits(round((digits + 1) * math.log2(10)))


@contextlib.contextmanager
def at_least_bits(bits: int) -> Iterator[None]:
    """As `working_bits`, but a higher precision that this thread has set stays."""
    with _lock, working_bits(max(bits, flint.ctx.prec)):
        yield


def _renew_lock() -> None:
    """A forked child lacks the thread that may have held the lock."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
