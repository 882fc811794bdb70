"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pyvjj.ancillary.published import PublishedData

# proof: exact, with nothing left to chance. sample: exact at random points. numerical: agreement to some digits.
Evidence = Literal["proof", "sample", "numerical"]


@dataclass(frozen=True)
class Outcome:
    passed: bool
    detail: str  # one short line: what was compared and how well, or what is wrong


@dataclass(frozen=True)
class Check:
    """A check that raises MissingDataError is reported as skipped."""

    name: str  # lower case, with hyphens
    evidence: Evidence
    run: Callable[[PublishedData], Outcome]
