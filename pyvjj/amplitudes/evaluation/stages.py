"""The way of an event to its hard function (section 5.3 of the paper). It passes each stage once.

1. `screen` marks it if it is bad, and turns its momenta into spinors and a scale.
2. `_by_crossing` relabels it as the standard crossing of its channel, and groups it with the others of that.
3. `ColourSum.dressing` finds its couplings, and the logarithms of its subtraction scheme.
4. `evaluate_with_rescue` finds its partial remainders, in as many digits as they need.
5. `ColourSum` squares the dressed amplitudes, and the result is its record.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.colour_sum import ColourSum, checked_channel, colour_sum_of
from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.jobs import Job
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS
from pyvjj.amplitudes.evaluation.records import COEFFICIENTS, OK, UNSTABLE, Records, blank_records
from pyvjj.amplitudes.evaluation.rescue import evaluate_with_rescue
from pyvjj.amplitudes.evaluation.screening import EventChunk, describe, screen
from pyvjj.amplitudes.process.channels import Channel
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.ancillary.amplitude_data import AmplitudeData, amplitude_data
from pyvjj.errors import InputError
from pyvjj.support.double_double_arrays import Complexes

Crossing = tuple[Channel, list[int]]  # a standard crossing, and which of the event's legs each of its legs is


def evaluate_events(job: Job, chunk: EventChunk, data: AmplitudeData | None = None) -> Records:
    """The record of each event, with the job's amplitudes unless others are given."""
    points, problems = screen(chunk, job.scale_rule)
    rows = blank_records(len(points), len(job.scale_factors))

    crossings = {}
    for index, codes in enumerate(chunk.codes.tolist()):
        crossing = _standard_crossing(tuple(codes), job.parameters)
        if isinstance(crossing, str):
            problems.setdefault(index, describe(chunk.first + index, crossing))
            continue
        rows["channel"][index] = codes
        if index not in problems:
            crossings[index] = crossing

    for channel, events, crossed in _by_crossing(points, crossings):
        colour_sum = colour_sum_of(channel, job.parameters)
        for name, values in _hard_functions(job, data or amplitude_data(job.data), colour_sum, crossed).items():
            rows[name][events] = values
    return Records(rows, dict(sorted(problems.items())))


@functools.lru_cache(maxsize=4096)
def _standard_crossing(codes: tuple[int, ...], parameters: Parameters) -> Crossing | str:
    """The standard crossing of an event's channel, or why it has none."""
    try:
        return checked_channel(codes, parameters).standard_crossing()
    except InputError as error:
        return str(error)


def _by_crossing(
    points: RealPoints, crossings: dict[int, Crossing]
) -> Iterator[tuple[Channel, NDArray[np.intp], RealPoints]]:
    """Each standard crossing, with the indices of its events and their points in its order of the legs."""
    members = defaultdict(list)
    for index, (channel, _) in crossings.items():
        members[channel].append(index)
    for channel, indices in members.items():
        events = np.array(indices)
        legs = events[:, None], np.array([crossings[index][1] for index in indices])
        yield channel, events, RealPoints(points.angle[legs], points.signs[legs], points.mu[events])


@np.errstate(all="ignore")
def _hard_functions(
    job: Job, data: AmplitudeData, colour_sum: ColourSum, points: RealPoints
) -> dict[str, NDArray[np.generic]]:
    """The fields of the records, for events of one standard crossing."""
    dressing = replace(colour_sum.dressing(points, job.scheme), detour=job.detour)

    def assess(remainders: Complexes, deviations: Complexes, chosen: NDArray[np.intp]) -> Reals:
        return colour_sum.error(dressing[chosen].amplitudes(remainders), dressing[chosen].amplitudes(deviations))

    found = evaluate_with_rescue(
        data,
        colour_sum.partials,
        points.with_scale_times(job.detour),
        assess,
        tolerance=job.tolerance,
        precisions=job.precisions,
    )
    amplitudes = dressing.amplitudes(found.remainders)
    central, *varied = colour_sum.coefficients(amplitudes)
    trees = amplitudes[0, :, :, 0]

    fields = dict(zip(COEFFICIENTS, central.T, strict=True))
    fields["born"], fields["born_full"] = colour_sum.born(trees), colour_sum.born_full(trees)
    fields["error"], fields["mu"] = found.errors, points.mu
    fields["digits"] = np.array([precision.digits for precision in PRECISIONS])[found.precisions]
    fields["status"] = np.where(found.errors <= job.tolerance, OK, UNSTABLE)
    if varied:
        fields["varied"] = np.stack(varied, axis=1)
    return fields
