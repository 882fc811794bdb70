"""Where the published files are: a named folder, beside the checkout, in the cache, in the wheel, or to download."""

import atexit
import importlib.util
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pyvjj.ancillary.checksums import COMMIT, PARTS, REPOSITORY, REPOSITORY_FOLDERS, Part, file_names, is_published
from pyvjj.errors import InputError, MissingDataError
from pyvjj.parsers.input.text import FilePath, read_text
from pyvjj.support.cache import cache_folder
from pyvjj.support.notes import warn

ADVICE = (
    f"To get them, run `pyvjj fetch` with a network, or copy the folder antares_results/Vjj of {REPOSITORY} "
    f"(commit {COMMIT[:10]}) and name it with --data or PYVJJ_DATA"
)
WHEEL_ADVICE = "The three bases alone also come with `pip install --no-deps antares-results==0.2.0`"


class Locator:
    """Finds the folder of each part of each space. It tries the download once at most, and only if it may."""

    def __init__(self, folder: FilePath | None, *, download: bool = True) -> None:
        name = folder if folder is not None else os.environ.get("PYVJJ_DATA") or None
        self.named = None if name is None else Path(os.path.abspath(os.path.expanduser(name)))
        if self.named is not None and not os.path.isdir(self.named):
            origin = " (PYVJJ_DATA)" if folder is None else ""
            raise InputError(f"{name}: no such folder of published files{origin}")
        self._may_download = download
        self._downloaded: Path | None = None
        self._failure = ""

    def find(self, space: str, part: Part) -> Path:
        """A folder that the user chose is never filled up from elsewhere; a damaged cache or wheel is passed over."""
        for root in [self.named] if self.named else _beside_checkout():
            if folder := _folder_in(root, space, part):
                return folder
        names = file_names(space, part)
        if self.named:
            raise MissingDataError(f"{self.named} lacks the {part} of {space} ({names[0]}, ...). {ADVICE}")

        finding = "the published files were not found"
        for root in [download_folder(), *_in_wheel()]:
            if folder := _folder_in(root, space, part):
                damaged = next((name for name in names if not file_is_intact(folder, space, name)), None)
                if damaged is None:
                    return folder
                finding = f"{folder / damaged} is damaged or missing"

        if self._may_download:
            self._may_download = False
            try:
                self._downloaded = _download()
            except MissingDataError as error:
                self._failure = f", and {error}"
        if self._downloaded is None:
            advice = f"{ADVICE}. {WHEEL_ADVICE}" if part == "basis" else ADVICE
            raise MissingDataError(f"{finding}{self._failure}. {advice}")
        return self._downloaded / space


def at_hand(folder: FilePath | None = None, parts: Sequence[Part] = PARTS) -> bool:
    """Whether these parts of all three spaces can be had with no download."""
    locator = Locator(folder, download=False)
    try:
        for space in REPOSITORY_FOLDERS:
            for part in parts:
                locator.find(space, part)
    except MissingDataError:
        return False
    return True


def download_folder() -> Path:
    return cache_folder() / "published" / COMMIT[:10]


def file_is_intact(folder: Path, space: str, name: str) -> bool:
    try:
        return is_published(space, name, read_text(folder / name))
    except InputError:
        return False


def _folder_in(root: Path, space: str, part: Part) -> Path | None:
    """In the paper's layout, or at any level of the repository's."""
    nested = REPOSITORY_FOLDERS[space]
    for folder in (root / space, root / nested, root / "Vjj" / nested, root / "antares_results" / "Vjj" / nested):
        if any(os.path.exists(folder / name) for name in file_names(space, part)):
            return folder
    return None


def _beside_checkout() -> list[Path]:
    checkout = Path(__file__).resolve().parents[1]
    return [checkout.parent / "shared" / "antares-results"] if os.path.exists(checkout / "pyproject.toml") else []


def _in_wheel() -> list[Path]:
    # Finding a top-level package does not import it: that would need antares, and start Singular.
    spec = importlib.util.find_spec("antares_results")
    return [Path(folder) for folder in spec.submodule_search_locations or ()] if spec else []


def _download() -> Path:
    from pyvjj.ancillary.download import download_files, store_files  # urllib is slow to import, and rarely needed

    files, folder = download_files(), download_folder()
    try:
        store_files(files, folder)
    except InputError as error:
        folder = Path(tempfile.mkdtemp(prefix="pyvjj-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        store_files(files, folder)
        message = f"{error}. The download serves this run only: set PYVJJ_CACHE to a folder that can be written"
        warn(message, stacklevel=2)
    return folder
