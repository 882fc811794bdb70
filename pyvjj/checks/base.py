"""What a check is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.published import PublishedData

# proof: exact, with nothing left to chance. sample: exact at random points. numerical: agreement to some digits.
Evidence = Literal["proof", "sample", "numerical"]


@dataclass(frozen=True)
class Outcome:
    passed: bool
    detail: str  # one short line: what was compared and how well, or what is wrong


@dataclass(frozen=True)
class Check:
    """It runs on the amplitudes in use: ours, or the published ones that `--data` names."""

    name: str  # lower case, with hyphens
    evidence: Evidence
    run: Callable[[AmplitudeData], Outcome]


@dataclass(frozen=True)
class PublishedCheck:
    """It is about the published files, and does not apply where those are not at hand."""

    name: str
    evidence: Evidence
    run: Callable[[PublishedData], Outcome]
