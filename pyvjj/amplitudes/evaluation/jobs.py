"""The settings of a run over events, its chunks, and the report of its faults."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.dressing import Scheme
from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS
from pyvjj.amplitudes.evaluation.rescue import check_tolerance
from pyvjj.amplitudes.evaluation.scales import ScaleRule
from pyvjj.amplitudes.evaluation.screening import EventChunk, chunk_of
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.amplitude_data import absolute_folder
from pyvjj.errors import InputError
from pyvjj.generating_set import LEGS
from pyvjj.support.notes import warn

CHUNK_SIZE = 256


@dataclass(frozen=True)
class Job:
    """The settings of a run, as they are sent to each worker."""

    data: Path | None  # the folder of the published files, if those are to be used
    parameters: Parameters
    tolerance: float
    precisions: tuple[int, ...]  # the steps of the rescue, as indices into PRECISIONS
    scale_rule: ScaleRule | None  # None if each event brings its scale
    subtraction: str = DEFAULT_SUBTRACTION
    scale_factors: tuple[float, ...] = ()
    detour: float = 1.0  # evaluate at this multiple of the scale and evolve back, as an independent reference

    @property
    def scheme(self) -> Scheme:
        return Scheme(self.subtraction, self.scale_factors)


def make_job(
    data: str | os.PathLike[str] | None,
    parameters: Parameters | None,
    tolerance: float,
    rescue: bool,
    scale_rule: ScaleRule | None,
    *,
    subtraction: str = DEFAULT_SUBTRACTION,
    scale_factors: Iterable[float] = (),
) -> Job:
    """From a user's arguments, which it checks."""
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters must be a pyvjj.Parameters, not a {type(parameters).__name__}")
    scheme = Scheme.checked(subtraction, scale_factors)
    return Job(
        data=absolute_folder(data),
        parameters=parameters or Parameters(),
        tolerance=check_tolerance(tolerance),
        precisions=tuple(range(len(PRECISIONS) if rescue else 1)),
        scale_rule=scale_rule,
        subtraction=scheme.subtraction,
        scale_factors=scheme.scale_factors,
    )


def array_chunks(momenta: Reals, mu: Reals, codes: ArrayLike) -> Iterator[EventChunk]:
    each = np.broadcast_to(codes, (len(momenta), len(LEGS)))
    for start in range(0, len(momenta), CHUNK_SIZE):
        part = slice(start, start + CHUNK_SIZE)
        yield chunk_of(start, momenta[part], mu[part], each[part])


def report_faults(count: int, bad: int, causes: str, unstable: int, tolerance: float) -> None:
    """Refuse a run in which nothing could be computed, and warn of any other with faults."""
    if bad == count > 0:
        raise InputError(causes if count == 1 else f"all {count} events are bad: {causes}")
    if bad:
        message = f"{bad} of {count} events are bad, and marked so: {causes}"
        warn(message, stacklevel=3)
    if unstable:
        message = f"{unstable} of {count} events have an error above the tolerance {tolerance:g}"
        warn(f"{message}, and are marked unstable", stacklevel=3)
