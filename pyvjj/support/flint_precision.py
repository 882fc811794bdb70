"""The one place that sets python-flint's precision.

That precision is a single number for the whole process. So a thread that sets it holds a lock until it has put it
back, and threads take turns at ball arithmetic. They lose little by that: python-flint holds the GIL in any case.
"""

import contextlib
import math
from collections.abc import Iterator

import flint

from pyvjj.support.locks import SharedLock

_lock = SharedLock()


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
