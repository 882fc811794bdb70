"""The hard function H = Σ|M_R|²/B of any channel, with an error on each result: eq. (5.2)."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.colour_sum import checked_channel
from pyvjj.amplitudes.evaluation.jobs import CHUNK_SIZE, Job, make_job, report_faults
from pyvjj.amplitudes.evaluation.records import UNSTABLE, HardResult, result_of
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.scales import ScaleRule, read_scale
from pyvjj.amplitudes.evaluation.screening import EventChunk, as_momenta, count_causes
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.amplitude_data import absolute_folder
from pyvjj.errors import InputError
from pyvjj.generating_set import LEGS
from pyvjj.support.parallel import map_chunks

if TYPE_CHECKING:
    from distributed import Client

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_UNCHANGING = (str, float, int, tuple, Path, Parameters, type(None))


def hard_function(
    channel: str | Iterable[int] | NDArray[np.integer],
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    parameters: Parameters | None = None,
    subtraction: str = DEFAULT_SUBTRACTION,
    scale_factors: Iterable[float] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    jobs: int = 1,
    client: Client | None = None,
    data: str | os.PathLike[str] | None = None,
) -> HardResult:
    """The one- and two-loop hard function and the Born, at one point [6, 4] or many [point, 6, 4].

    `channel` is text such as "u g -> g d e+ ve", six PDG codes, or an array with six codes for each point. The
    momenta (E, px, py, pz) follow its order, and count as outgoing. `mu` is a number, one number for each point, or
    a rule: the mass of some legs ("m3456"), of the leptons ("mll") or of the jets ("mjj"), the sum of the final
    particles' transverse momenta ("HT"), or a multiple of one ("HT/2").

    `subtraction` is the scheme of the infrared poles: "paper", which is "catani", or "msbar". For each of the
    `scale_factors`, the result's `variations` holds the hard function at that multiple of `mu`, from the same
    evaluation.

    A point whose error is above `tolerance` is evaluated again in higher precision, unless `rescue` is off. Bad and
    unstable points are marked in the result, with a warning. If every point is bad, that is an error. The work runs on
    `jobs` processes, or on a Dask `client`. `data` names a folder of the published files, to use in place of ours.

    >>> import pyvjj
    >>> channel = "u s -> s d e+ ve"
    >>> momenta = pyvjj.generate_points(channel, 3, seed=1)
    >>> result = pyvjj.hard_function(channel, momenta, mu="m3456", scale_factors=(0.5, 2))
    >>> result.status.tolist()
    ['ok', 'ok', 'ok']
    >>> result.total(alpha_s=0.118).shape == result.variations[2].coefficients[2, 0].shape == (3,)
    True
    """
    array, is_single = as_momenta(momenta)
    scales, rule = read_scale(mu, len(array))
    job = _job(absolute_folder(data), parameters, tolerance, rescue, rule, subtraction, scale_factors)
    codes = _codes(channel, len(array), job.parameters)
    blocks = [slice(start, start + CHUNK_SIZE) for start in range(0, max(len(array), 1), CHUNK_SIZE)]
    chunks = [EventChunk(block.start, array[block], scales[block], codes[block], {}) for block in blocks]

    parts = list(map_chunks(functools.partial(evaluate_events, job), chunks, jobs=jobs, client=client))
    rows = parts[0].rows if len(parts) == 1 else np.concatenate([part.rows for part in parts])
    problems = {
        chunk.first + index: problem
        for chunk, part in zip(chunks, parts, strict=True)
        for index, problem in part.problems.items()
    }
    unstable = rows["status"].tolist().count(UNSTABLE)
    causes = count_causes(problems.values()) if len(problems) > 1 else "".join(problems.values())
    report_faults(len(rows), len(problems), causes, unstable, job.tolerance)
    return result_of(rows[0] if is_single else rows, problems, job.scale_factors)


def _remembered(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A caller that asks for one point at a time should not pay for checking the same arguments again."""
    cached = functools.lru_cache(256, typed=True)(function)

    def call(*arguments: Arguments.args, **_: Arguments.kwargs) -> Result:
        is_plain = all(isinstance(each, _UNCHANGING) for each in arguments)
        with contextlib.suppress(TypeError):  # a tuple may hold what cannot be hashed
            if is_plain:
                return cached(*arguments)
        return function(*arguments, **_)

    return call


@_remembered
def _job(
    folder: Path | None,
    parameters: Parameters | None,
    tolerance: float,
    rescue: bool,
    rule: ScaleRule | None,
    subtraction: str,
    scale_factors: Iterable[float],
) -> Job:
    return make_job(folder, parameters, tolerance, rescue, rule, subtraction=subtraction, scale_factors=scale_factors)


@_remembered
def _codes_of_channel(channel: str | Iterable[int], parameters: Parameters) -> NDArray[np.int64]:
    return np.array([checked_channel(channel, parameters).codes])


def _codes(channel: str | Iterable[int] | NDArray[np.integer], count: int, parameters: Parameters) -> NDArray[np.int64]:
    """Six codes for each point."""
    if not (isinstance(channel, np.ndarray) and channel.ndim == 2):
        particles = channel.tolist() if isinstance(channel, np.ndarray) else channel
        named = tuple(particles) if isinstance(particles, list) else particles
        return _codes_of_channel(named, parameters).repeat(count, axis=0)
    if channel.shape != (count, len(LEGS)) or channel.dtype.kind not in "iu":
        raise InputError(f"the channels of {count} points must be integers of the shape ({count}, 6)")
    return np.asarray(channel, np.int64)
