"""Fetch one address patiently. GitHub builds an archive on demand: it may pause for long, or ask to be called later."""

import email.utils
import http.client
import ssl
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from datetime import UTC
from typing import IO, TypeVar

from tqdm import tqdm

SILENCE_SECONDS = 120.0
TOTAL_SECONDS = 900.0
ATTEMPTS = 6
FIRST_PAUSE_SECONDS = 2.0  # doubled after each attempt
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_BROKEN_OFF = (TimeoutError, ConnectionError, EOFError, http.client.IncompleteRead, ssl.SSLEOFError)

Content = TypeVar("Content")


def fetch(url: str, file: IO[bytes], read: Callable[[IO[bytes]], Content], max_bytes: int) -> Content:
    """Transfer `url` into `file`, and `read` it. Only `read` can tell of a cut where no length was announced."""
    deadline = time.monotonic() + TOTAL_SECONDS
    attempt = 1
    while True:
        try:
            _transfer(url, file, deadline, max_bytes)
            file.seek(0)
            return read(file)
        except (OSError, EOFError, http.client.HTTPException) as error:
            if not _may_pass(error, has_answered=attempt > 1):
                raise
            if attempt == ATTEMPTS:
                raise OSError(f"{error}, in the last of {ATTEMPTS} attempts") from error

            pause = max(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1), _pause_asked_for(error))
            if time.monotonic() + pause > deadline:
                cause = f"{error}, and a wait of {pause:.0f} s would pass the limit of {TOTAL_SECONDS:.0f} s"
                raise TimeoutError(cause) from error
            print(f"note: the download failed ({error}): trying again in {pause:.0f} s", file=sys.stderr)

        time.sleep(pause)
        attempt += 1


def _transfer(url: str, file: IO[bytes], deadline: float, max_bytes: int) -> None:
    file.seek(0)
    file.truncate()
    with (
        tqdm(desc="downloading the published files", unit="B", unit_scale=True, leave=False, disable=None) as progress,
        urllib.request.urlopen(url, timeout=SILENCE_SECONDS) as response,
    ):
        while block := response.read1(2**16):
            progress.update(file.write(block))
            if file.tell() > max_bytes:
                raise ValueError(f"the archive is larger than {max_bytes // 2**20} MiB")
            if time.monotonic() > deadline:
                raise ValueError(f"it took more than {TOTAL_SECONDS:.0f} s")
        if getattr(response, "length", None):
            raise EOFError("the transfer was cut short")


def _may_pass(error: Exception, has_answered: bool) -> bool:
    if isinstance(error, urllib.error.HTTPError):
        # GitHub also gives its rate limit as a 403 with Retry-After.
        return error.code in _PASSING_STATUSES or (error.code == 403 and "Retry-After" in error.headers)
    if isinstance(error, urllib.error.URLError):
        # No connection was made. A machine with no network should hear so at once.
        return has_answered or isinstance(error.reason, ConnectionResetError | ssl.SSLEOFError)
    return isinstance(error, _BROKEN_OFF)


def _pause_asked_for(error: Exception) -> float:
    """Retry-After holds seconds or a date (RFC 9110, section 10.2.3). Zero where there is none that can be read."""
    if not isinstance(error, urllib.error.HTTPError):
        return 0.0
    asked = error.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    try:
        date = email.utils.parsedate_to_datetime(asked)
    except (ValueError, OverflowError):
        return 0.0
    return date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
