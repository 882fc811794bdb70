"""The cache on disk: arrays under a key made from content, with a checksum and no pickles."""

import contextlib
import functools
import hashlib
import importlib.util
import io
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import platformdirs
from numpy.typing import NDArray

from pyvjj.errors import InputError
from pyvjj.support.files import write_bytes
from pyvjj.support.preparation import announce

Arrays = dict[str, NDArray[Any]]
Function = TypeVar("Function", bound=Callable[..., Any])

_HEADER = b"pyvjj-cache 1\n"
_DIGEST_SIZE = 32


def cache_folder() -> Path:
    """PYVJJ_CACHE, else the user's cache folder. It need not exist, or be writable."""
    return Path(os.environ.get("PYVJJ_CACHE") or platformdirs.user_cache_path("pyvjj"))


def content_key(*parts: object) -> str:
    """A hash of bytes, arrays, and anything else whose repr tells it apart."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype != object:
            content = f"{part.dtype.str}{part.shape}".encode() + part.tobytes()
        elif isinstance(part, bytes):
            content = part
        else:
            content = repr(part.tolist() if isinstance(part, np.ndarray) else part).encode()
        digest.update(f"{type(part).__name__}:{len(content)}:".encode())
        digest.update(content)
    return digest.hexdigest()


@functools.cache
def source_key(*names: str) -> str:
    """A hash of the named modules and packages, so that changed code never meets an old cache entry."""
    files: list[Path] = []
    for name in names:
        spec = importlib.util.find_spec(name)
        assert spec is not None and spec.origin is not None, name
        origin = Path(spec.origin)
        files += sorted(origin.parent.rglob("*.py")) if origin.name == "__init__.py" else [origin]
    return content_key(*(file.read_bytes() for file in files))


def cached_arrays(kind: str, key: str, build: Callable[[], Arrays], step: str = "") -> Arrays:
    """The stored arrays, or those that `build` makes. A damaged entry is rebuilt; an unwritable one is skipped.

    `step` says what `build` does, for a user who waits: "compiling the gluon MHV basis".
    """
    path = cache_folder() / kind / key
    arrays = _load(path, key)
    if arrays is None:
        announce(step)
        arrays = build()
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)  # type: ignore[arg-type]
        payload = buffer.getvalue()
        with contextlib.suppress(OSError, InputError):
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            write_bytes(path, _HEADER + _digest(key, payload) + payload)
    return arrays


def kept_by_each_thread(size: int) -> Callable[[Function], Function]:
    """As `functools.lru_cache`, for results that threads cannot share, such as a kernel's working memory."""

    def decorate(function: Function) -> Function:
        local = threading.local()

        @functools.wraps(function)
        def cached(*arguments: object) -> object:
            if not hasattr(local, "function"):
                local.function = functools.lru_cache(size)(function)
            return local.function(*arguments)

        return cast(Function, cached)

    return decorate


def _digest(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def _load(path: Path, key: str) -> Arrays | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[len(_HEADER) + _DIGEST_SIZE :]
    if not content.startswith(_HEADER + _digest(key, payload)):
        return None
    with np.load(io.BytesIO(payload), allow_pickle=False) as archive:
        return dict(archive)
