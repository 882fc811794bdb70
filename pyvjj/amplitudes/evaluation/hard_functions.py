"""The hard function H = Σ|M_R|²/B of any channel, with an error on each result: eq. (5.2)."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.colour_sum import checked_channel
from pyvjj.amplitudes.evaluation.jobs import array_chunks, make_job, report_faults
from pyvjj.amplitudes.evaluation.records import UNSTABLE, HardResult, record_type, result_of
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.evaluation.screening import as_momenta, count_causes
from pyvjj.amplitudes.evaluation.stages import evaluate_events
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.errors import InputError
from pyvjj.generating_set import LEGS
from pyvjj.support.parallel import map_chunks

if TYPE_CHECKING:
    from distributed import Client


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
    scales, scale_rule = read_scale(mu, len(array))
    job = make_job(
        data, parameters, tolerance, rescue, scale_rule, subtraction=subtraction, scale_factors=scale_factors
    )
    chunks = array_chunks(array, scales, _codes(channel, len(array), job.parameters))

    rows = np.empty(len(array), record_type(len(job.scale_factors)))
    problems: dict[int, str] = {}
    start = 0
    for records in map_chunks(functools.partial(evaluate_events, job), chunks, jobs=jobs, client=client):
        rows[start : start + len(records.rows)] = records.rows
        problems |= {start + index: problem for index, problem in records.problems.items()}
        start += len(records.rows)

    unstable = int(np.sum(rows["status"] == UNSTABLE))
    causes = count_causes(problems.values()) if len(problems) > 1 else "".join(problems.values())
    report_faults(len(rows), len(problems), causes, unstable, job.tolerance)
    return result_of(rows[0] if is_single else rows, problems, job.scale_factors)


def _codes(channel: str | Iterable[int] | NDArray[np.integer], count: int, parameters: Parameters) -> ArrayLike:
    """Six codes for all the points, or six for each."""
    if not (isinstance(channel, np.ndarray) and channel.ndim == 2):
        return checked_channel(channel, parameters).codes
    if channel.shape != (count, len(LEGS)) or channel.dtype.kind not in "iu":
        raise InputError(f"the channels of {count} points must be integers of the shape ({count}, 6)")
    return channel
