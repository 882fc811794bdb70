"""All the checks, in the order in which they run."""

import importlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.base import Check, Evidence
from pyvjj.errors import InputError, MissingDataError, UndecidedError
from pyvjj.parsers.input.text import FilePath

_MODULES = (
    "published_files",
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
)


@dataclass(frozen=True)
class Report:
    name: str
    status: Literal["passed", "failed", "skipped"]
    evidence: Evidence
    detail: str
    seconds: float


def select_checks(names: Sequence[str] = ()) -> list[Check]:
    checks = [check for name in _MODULES for check in importlib.import_module(f"pyvjj.checks.{name}").CHECKS]
    known = [check.name for check in checks]
    wanted = [name.replace("_", "-") for name in names]
    for name in wanted:
        if name not in known:
            raise InputError(f"no check is named {name!r}: choose from {', '.join(known)}")
    return [check for check in checks if not wanted or check.name in wanted]


def run_checks(checks: Sequence[Check], folder: FilePath | None = None) -> Iterator[Report]:
    # The checksums are a check of their own. The others judge the files as they are.
    data = PublishedData(folder, verify_checksums=False)
    for check in checks:
        start = time.perf_counter()
        status: Literal["passed", "failed", "skipped"]
        try:
            outcome = check.run(data)
            status, detail = "passed" if outcome.passed else "failed", outcome.detail
        except MissingDataError as error:
            status, detail = "skipped", str(error)
        except UndecidedError as error:
            status, detail = "failed", f"undecided: {error}"
        yield Report(check.name, status, check.evidence, detail, round(time.perf_counter() - start, 2))
