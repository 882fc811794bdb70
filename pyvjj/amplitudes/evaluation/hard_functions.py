"""The hard function H = Σ|M_R|²/B of any channel, with an error on each result (section 5.3 of the paper)."""

from __future__ import annotations

import functools
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.amplitudes.evaluation.colour_sum import ColourSum
from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS
from pyvjj.amplitudes.evaluation.records import BAD, COEFFICIENTS, OK, RECORD, UNSTABLE, HardResult, Records, result_of
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE, check_tolerance, evaluate_with_rescue
from pyvjj.amplitudes.evaluation.scales import read_scale
from pyvjj.amplitudes.evaluation.screening import EventChunk, as_momenta, chunk_of, describe, screen
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve, partons_of
from pyvjj.amplitudes.process.channels import Channel, parse_channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.published import PublishedData
from pyvjj.errors import InputError, PyvjjWarning
from pyvjj.support.parallel import map_chunks

CHUNK_SIZE = 256


@dataclass(frozen=True)
class Job:
    """The settings of a run, as they are sent to each worker."""

    data: Path | None
    parameters: Parameters
    tolerance: float
    precisions: tuple[int, ...]
    scale_legs: tuple[int, ...] | None
    detour: float = 1.0  # evaluate at this multiple of the scale and evolve back, as an independent reference


def make_job(
    data: str | os.PathLike[str] | None,
    parameters: Parameters | None,
    tolerance: float,
    rescue: bool,
    scale_legs: tuple[int, ...] | None,
) -> Job:
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters must be a pyvjj.Parameters, not a {type(parameters).__name__}")
    precisions = tuple(range(len(PRECISIONS) if rescue else 1))
    folder = None if data is None else Path(data).absolute()
    return Job(folder, parameters or Parameters(), check_tolerance(tolerance), precisions, scale_legs)


def hard_function(
    channel: str | Iterable[int] | NDArray[np.integer],
    momenta: ArrayLike,
    *,
    mu: ArrayLike | str,
    parameters: Parameters | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    rescue: bool = True,
    jobs: int = 1,
    client: Any = None,
    data: str | os.PathLike[str] | None = None,
) -> HardResult:
    """The one- and two-loop hard function and the Born, at one point [6, 4] or many [point, 6, 4].

    `channel` is text such as "u g -> g d e+ ve", six PDG codes, or an array with six codes for each point. The
    momenta (E, px, py, pz) follow its order, and count as outgoing. `mu` is a number, one number for each point, or
    the invariant mass of some legs, such as "m3456". A point whose error is above `tolerance` is evaluated again in
    higher precision, unless `rescue` is off. The work runs on `jobs` processes, or on a Dask `client`.

    Bad and unstable points are marked in the result, with a warning. If every point is bad, that is an error.
    """
    array, is_single = as_momenta(momenta)
    scales, scale_legs = read_scale(mu, len(array))
    job = make_job(data, parameters, tolerance, rescue, scale_legs)
    chunks = array_chunks(array, scales, _codes(channel, len(array), job.parameters))
    rows, start = np.empty(len(array), RECORD), 0
    problems: dict[int, str] = {}
    for records in map_chunks(functools.partial(evaluate_chunk, job), chunks, jobs=jobs, client=client):
        rows[start : start + len(records.rows)] = records.rows
        problems |= {start + index: problem for index, problem in records.problems.items()}
        start += len(records.rows)
    unstable = int(np.sum(rows["status"] == UNSTABLE))
    report_faults(len(rows), len(problems), next(iter(problems.values()), ""), unstable, job.tolerance)
    return result_of(rows[0] if is_single else rows, problems)


def array_chunks(momenta: Reals, mu: Reals, codes: ArrayLike) -> Iterator[EventChunk]:
    each = np.broadcast_to(codes, (len(momenta), 6))
    for start in range(0, len(momenta), CHUNK_SIZE):
        part = slice(start, start + CHUNK_SIZE)
        yield chunk_of(start, momenta[part], mu[part], each[part])


def report_faults(count: int, bad: int, first_problem: str, unstable: int, tolerance: float) -> None:
    """Refuse a run in which nothing could be computed, and warn of any other with faults."""
    if bad == count > 0:
        raise InputError(first_problem if count == 1 else f"all {count} events are bad; {first_problem}")
    if bad:
        warnings.warn(f"{bad} of {count} events are bad, and marked so: {first_problem}", PyvjjWarning, stacklevel=3)
    if unstable:
        message = (
            f"{unstable} of {count} events have an error above the tolerance {tolerance:g}, and are marked unstable"
        )
        warnings.warn(message, PyvjjWarning, stacklevel=3)


def published(folder: Path | None) -> PublishedData:
    """One instance for each process and folder, which keeps the compiled bases between chunks."""
    return _published(folder, os.environ.get("PYVJJ_DATA"))


@functools.lru_cache(maxsize=4)
def _published(folder: Path | None, _setting: str | None) -> PublishedData:
    return PublishedData(folder)


def evaluate_chunk(job: Job, chunk: EventChunk, data: PublishedData | None = None) -> Records:
    """Events whose channels are crossings of each other are evaluated together."""
    points, problems = screen(chunk, job.scale_legs)
    rows = np.zeros(len(points), RECORD)
    for name in (*COEFFICIENTS, "born", "error", "mu"):
        rows[name] = np.nan
    rows["status"] = BAD
    groups: dict[Channel, list[tuple[int, list[int]]]] = defaultdict(list)
    for index, codes in enumerate(chunk.codes.tolist()):
        crossing = _standard_crossing(tuple(codes), job.parameters)
        if isinstance(crossing, str):
            problems.setdefault(index, describe(chunk.first + index, crossing))
            continue
        rows["channel"][index] = codes
        if index not in problems:
            groups[crossing[0]].append((index, crossing[1]))
    for channel, members in groups.items():
        events, legs = map(np.array, zip(*members, strict=True))
        crossed = RealPoints(
            points.angle[events[:, None], legs], points.signs[events[:, None], legs], points.mu[events]
        )
        for name, values in _evaluate(job, data or published(job.data), channel, crossed).items():
            rows[name][events] = values
    return Records(rows, dict(sorted(problems.items())))


@functools.lru_cache(maxsize=4096)
def _standard_crossing(codes: tuple[int, ...], parameters: Parameters) -> tuple[Channel, list[int]] | str:
    """The standard crossing of an event's channel, or why it has none."""
    try:
        return ColourSum(parse_channel(codes), parameters).channel.standard_crossing()
    except InputError as error:
        return str(error)


@np.errstate(all="ignore")
def _evaluate(job: Job, data: PublishedData, channel: Channel, points: RealPoints) -> dict[str, Any]:
    total = ColourSum(channel, job.parameters)
    moved = replace(points, mu=job.detour * points.mu)
    found = evaluate_with_rescue(
        data, total.partials, moved, total.error, tolerance=job.tolerance, precisions=job.precisions
    )
    remainders = evolve(partons_of(total.partials[0].amplitude), found.remainders, -2 * np.log(job.detour))
    born, coefficients = total.square(total.dress(remainders, points))
    return dict(zip(COEFFICIENTS, coefficients.T, strict=True)) | {
        "born": born,
        "error": found.errors,
        "mu": points.mu,
        "digits": np.array([precision.digits for precision in PRECISIONS])[found.precisions],
        "status": np.where(found.errors <= job.tolerance, OK, UNSTABLE),
    }


def _codes(channel: Any, count: int, parameters: Parameters) -> ArrayLike:
    if not (isinstance(channel, np.ndarray) and channel.ndim == 2):
        return ColourSum(parse_channel(channel), parameters).channel.codes
    if channel.shape != (count, 6) or channel.dtype.kind not in "iu":
        raise InputError(f"the channels of {count} points must be integers of the shape ({count}, 6)")
    return channel
