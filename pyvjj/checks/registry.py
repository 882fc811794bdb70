"""All the checks, in the order in which they run."""

import functools
import importlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pyvjj.ancillary.amplitude_data import amplitude_data
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.base import Check, Evidence, PublishedCheck
from pyvjj.errors import InputError, MissingDataError, UndecidedError
from pyvjj.parsers.input.text import FilePath

_MODULES = (
    "bases",
    "trees",
    "remainders",
    "scale_identities",
    "schemes",
    "symmetry",
    "spurious_poles",
    "hard_functions",
    "decompositions",
    "primes",
    "published_files",
    "published_coefficients",
)

Status = Literal["passed", "failed", "skipped", "not applicable"]


@dataclass(frozen=True)
class Report:
    name: str
    status: Status
    evidence: Evidence
    detail: str
    seconds: float


def select_checks(names: Sequence[str] = ()) -> list[Check | PublishedCheck]:
    checks = [check for name in _MODULES for check in importlib.import_module(f"pyvjj.checks.{name}").CHECKS]
    known = [check.name for check in checks]
    wanted = [name.replace("_", "-") for name in names]
    for name in wanted:
        if name not in known:
            raise InputError(f"no check is named {name!r}: choose from {', '.join(known)}")
    return [check for check in checks if not wanted or check.name in wanted]


def run_checks(
    checks: Sequence[Check | PublishedCheck], folder: FilePath | None = None, *, by_name: bool = False
) -> Iterator[Report]:
    """On our amplitudes, or on the published ones in `folder`. Nothing is downloaded.

    A check that lacks the published files does not apply. But if the user named it or the folder, it is skipped.
    """
    # The checksums are a check of their own. The others judge the files as they are.
    published = functools.cache(lambda: PublishedData(folder, verify_checksums=False, download=False))
    amplitudes = amplitude_data() if folder is None else published()
    for check in checks:
        start = time.perf_counter()
        status: Status
        try:
            outcome = check.run(published()) if isinstance(check, PublishedCheck) else check.run(amplitudes)
            status, detail = "passed" if outcome.passed else "failed", outcome.detail
        except MissingDataError as error:
            is_optional = isinstance(check, PublishedCheck) and folder is None and not by_name
            status, detail = "not applicable" if is_optional else "skipped", str(error)
        except UndecidedError as error:
            status, detail = "failed", f"undecided: {error}"
        yield Report(check.name, status, check.evidence, detail, round(time.perf_counter() - start, 2))
