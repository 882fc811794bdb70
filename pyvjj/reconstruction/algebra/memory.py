"""Refusing a linear system that would not fit in memory, before any of it is built."""

import contextlib
import functools
import os
from pathlib import Path

from pyvjj.errors import LimitError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ASSUMED_BYTES = 8 * 2**30  # where the system does not tell
_USABLE_SHARE = 0.8
_BYTES_AN_ENTRY = 12  # the caller's 64-bit matrix, and the solver's 32-bit copy


@functools.cache
def usable_bytes() -> int:
    """Most of the machine's memory, or of the container's or the process's limit if that is lower."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return int(_USABLE_SHARE * min((limit for limit in limits if limit > 0), default=_ASSUMED_BYTES))


def require_bytes(needed: int, what: str) -> None:
    if needed > usable_bytes():
        raise LimitError(f"{what} needs {needed / 1e9:,.1f} GB of memory, and there are {usable_bytes() / 1e9:,.1f} GB")


def require_system(equations: int, unknowns: int) -> None:
    require_bytes(
        _BYTES_AN_ENTRY * equations * unknowns, f"a system of {equations:,} equations in {unknowns:,} unknowns"
    )
