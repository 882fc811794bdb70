"""The one place that gives a `PyvjjWarning`, and a way to withhold them for a block.

`warnings.catch_warnings` cannot do the latter: it swaps the filters of the whole process. While it lasts it takes the
warnings of other threads, and two blocks that overlap leave all warnings hidden for good.
"""

import contextlib
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

from pyvjj.errors import PyvjjWarning
from pyvjj.support.locks import SharedLock

_withheld: ContextVar[list[str] | None] = ContextVar("withheld", default=None)
_filters_lock = SharedLock()


def warn(message: str, *, stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as that of `warnings.warn` does."""
    withheld = _withheld.get()
    if withheld is None:
        warnings.warn(message, PyvjjWarning, stacklevel=stacklevel + 1)
    else:
        withheld.append(message)


@contextlib.contextmanager
def withheld_warnings() -> Iterator[list[str]]:
    """Inside the block, this thread's warnings go to the list and not to the user."""
    messages: list[str] = []
    token = _withheld.set(messages)
    try:
        yield messages
    finally:
        _withheld.reset(token)


@contextlib.contextmanager
def without_library_warnings(message: str) -> Iterator[None]:
    """Hide the warnings that start with this message, and those about syntax or deprecation, for a brief call.

    Only a filter can stop a library's warnings. So threads take turns here, and the filters spare our own.
    """
    with _filters_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        for category in (SyntaxWarning, DeprecationWarning, FutureWarning):
            warnings.simplefilter("ignore", category)
        yield
