"""Download the pinned commit. Only the expected files are taken, and none is stored until all have been checked."""

import http.client
import os
import tarfile
import tempfile
import zlib
from pathlib import Path
from typing import IO

from pyvjj.ancillary.checksums import COMMIT, REPOSITORY, REPOSITORY_FOLDERS, expected_checksums, is_published
from pyvjj.ancillary.transfer import fetch
from pyvjj.errors import InputError, MissingDataError
from pyvjj.parsers.input.text import decode_text
from pyvjj.support.files import write_bytes

ARCHIVE_URL = f"{REPOSITORY}/archive/{COMMIT}.tar.gz"
MAX_ARCHIVE_BYTES = 2**30  # packed or unpacked; the repository also holds other processes
MAX_ARCHIVE_FILES = 100_000
MAX_FILE_BYTES = 2**22  # the largest has 0.4 MB

Files = dict[tuple[str, str], bytes]  # by space and name


def download_files() -> Files:
    """Every published file, from PYVJJ_DATA_URL or else the authors' repository."""
    if os.environ.get("PYVJJ_OFFLINE", "") not in ("", "0"):
        raise MissingDataError("PYVJJ_OFFLINE forbids a download")
    url = os.environ.get("PYVJJ_DATA_URL") or ARCHIVE_URL
    try:
        with tempfile.TemporaryFile() as archive:
            return fetch(url, archive, _expected_files, MAX_ARCHIVE_BYTES)
    except (OSError, EOFError, ValueError, http.client.HTTPException, tarfile.TarError, zlib.error) as error:
        raise MissingDataError(f"the download of {url} failed: {error}") from error


def store_files(files: Files, folder: Path) -> None:
    """Write the paper's layout. Each file appears whole, so several processes may do this at once."""
    for (space, name), content in files.items():
        try:
            (folder / space).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
        write_bytes(folder / space / name, content)


def _expected_files(packed: IO[bytes]) -> Files:
    wanted = {
        f"antares_results/Vjj/{folder}/{name}": (space, name)
        for space, folder in REPOSITORY_FOLDERS.items()
        for name in expected_checksums()[space]
    }
    files: Files = {}
    with tarfile.open(fileobj=packed, mode="r:gz") as archive:
        for count, member in enumerate(archive):
            if count > MAX_ARCHIVE_FILES or member.offset_data + member.size > MAX_ARCHIVE_BYTES:
                raise ValueError(f"it unpacks to over {MAX_ARCHIVE_FILES} files or {MAX_ARCHIVE_BYTES // 2**20} MiB")
            # A name in the archive is only ever looked up, never used as a path. Its first part names the commit.
            path = member.name.partition("/")[2]
            if path in wanted and member.isfile() and (file := archive.extractfile(member)):
                space, name = wanted.pop(path)
                content = file.read(MAX_FILE_BYTES)
                if member.size > MAX_FILE_BYTES or not is_published(space, name, decode_text([content], path)):
                    raise ValueError(f"{path} does not have the published checksum")
                files[space, name] = content
            if not wanted:
                return files
    raise ValueError(f"the archive lacks {len(wanted)} of the files, such as {next(iter(wanted))}")
