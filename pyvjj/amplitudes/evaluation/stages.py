"""The way of an event to its hard function (section 5.3 of the paper). It passes each stage once.

1. `event_input` relabels it as the standard crossing of its channel, and turns its momenta into spinors and a scale.
2. The `pipeline` finds its partial remainders, with their deviations.
3. `squaring` dresses them with couplings, changes the scale and the scheme, and sums their squares.

Those are one compiled call. Python steps in only to repair or refuse an event that the first stage leaves, and to
repeat the call in more digits. So an event costs the same by itself as in a batch.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.colour_sum import checked_channel, colour_sum_of
from pyvjj.amplitudes.evaluation.event_input import NEGLIGIBLE, SCREENED, SETTLED, EventInput, input_call
from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.jobs import Job
from pyvjj.amplitudes.evaluation.pipeline import machine_of, pipeline_of
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS, Precision
from pyvjj.amplitudes.evaluation.records import COEFFICIENTS, OK, UNSTABLE, Records, blank_records
from pyvjj.amplitudes.evaluation.rescue import is_worth_trying
from pyvjj.amplitudes.evaluation.screening import EventChunk, chunk_of, describe, screen
from pyvjj.amplitudes.evaluation.squaring import Squares, squaring_call
from pyvjj.ancillary.amplitude_data import AmplitudeData, amplitude_data
from pyvjj.errors import InputError
from pyvjj.support.cache import kept_by_each_thread
from pyvjj.support.native.kernel import Call

_FRAMES = 2  # of the rational functions. A hard function adds the errors of many amplitudes, so it needs no more


def evaluate_events(job: Job, chunk: EventChunk, data: AmplitudeData | None = None) -> Records:
    """The record of each event, with the job's amplitudes unless others are given.

    The momenta need not have been repaired. It neither warns nor raises an error for a bad event.
    """
    data = data or amplitude_data(job.data)
    rows = _blank_record(len(job.scale_factors)).repeat(len(chunk.mu))
    problems = dict(chunk.problems)

    # Many events share the cost of a repair. For one by itself, that would be more than its evaluation.
    allowed_miss = NEGLIGIBLE if len(rows) == 1 else SETTLED
    doubtful = []
    for index, codes in enumerate(chunk.codes.tolist()):
        evaluator = _evaluator_of(job, data, tuple(codes))
        if isinstance(evaluator, str):
            problems.setdefault(index, describe(chunk.first + index, evaluator))
            continue
        rows["channel"][index] = codes
        if index in problems:
            continue
        if not evaluator.fill(rows[index], chunk.momenta[index], chunk.mu[index], allowed_miss):
            doubtful.append(index)

    if doubtful:
        problems = _evaluate_doubtful(job, data, chunk, doubtful, rows) | problems
    return Records(rows, dict(sorted(problems.items())))


def _evaluate_doubtful(
    job: Job, data: AmplitudeData, chunk: EventChunk, indices: list[int], rows: NDArray[np.void]
) -> dict[int, str]:
    """Repair and screen the events that the first stage has left. Returns the problems of the bad ones."""
    repaired = chunk_of(chunk.first, chunk.momenta, chunk.mu, chunk.codes)
    _, problems = screen(repaired, job.scale_rule)
    for index in indices:
        evaluator = _evaluator_of(job, data, tuple(chunk.codes[index].tolist()))
        if index not in problems and not isinstance(evaluator, str):
            evaluator.fill(rows[index], repaired.momenta[index], chunk.mu[index], SCREENED)
    return {index: problems[index] for index in indices if index in problems}


@functools.cache
def _blank_record(variations: int) -> NDArray[np.void]:
    return blank_records(1, variations)


class _Evaluator:
    """The compiled way of one channel's events, in each precision that has been needed. It belongs to one thread."""

    def __init__(self, job: Job, data: AmplitudeData, codes: tuple[int, ...]) -> None:
        crossing, legs = checked_channel(codes, job.parameters).standard_crossing()
        self._job, self._data = job, data
        self._colour_sum = colour_sum_of(crossing, job.parameters)
        self._event = EventInput.allocate(codes, legs, job.scale_rule, job.detour)
        self._ways: dict[Precision, tuple[functools.partial[None], Squares]] = {}

    def fill(self, record: np.void, momenta: Reals, mu: float, allowed_miss: float) -> bool:
        """Write an event's result into its record, unless the event must first be repaired or screened."""
        event, tolerance = self._event, self._job.tolerance
        event.momenta.array[:], event.mu.array[0], event.allowed_miss.array[0] = momenta, mu, allowed_miss

        first, *others = (PRECISIONS[level] for level in self._job.precisions)
        reached, best = first, self._squares(first)
        if math.isnan(event.mu.array[0]):
            return False
        error, noise = best.errors.array.tolist()

        for precision in others:
            if not error <= tolerance and is_worth_trying(precision, reached, noise, tolerance):
                squares = self._squares(precision)
                if math.isfinite(squares.errors.array[0]):
                    reached, best = precision, squares
                    error, noise = best.errors.array.tolist()
                elif precision.parts > 1:
                    break  # the point is singular

        record["mu"], record["digits"] = event.mu.array[0], reached.digits
        record["status"] = OK if error <= tolerance else UNSTABLE
        record["error"] = error if math.isfinite(error) else math.inf
        if math.isfinite(error):
            _write(record, best)
        return True

    def _squares(self, precision: Precision) -> Squares:
        if precision not in self._ways:
            self._ways[precision] = self._compile(precision)
        run, squares = self._ways[precision]
        run()
        return squares

    def _compile(self, precision: Precision) -> tuple[functools.partial[None], Squares]:
        job, machine = self._job, machine_of(precision.parts, 0)
        pipeline = pipeline_of(self._data, self._colour_sum.partials, machine, _FRAMES)
        first = input_call(self._event, machine.real_point, machine.frame.signs)
        last, squares = squaring_call(
            self._colour_sum, job.scheme, job.detour, machine.frame, pipeline.results.deviations
        )
        call = Call.chain([first, machine.lifting_call(is_real=True), *pipeline.calls, last])
        return functools.partial(machine.run, call, precision.tolerance), squares


def _write(record: np.void, squares: Squares) -> None:
    central, *varied = squares.coefficients.array.tolist()
    for name, value in zip(COEFFICIENTS, central, strict=True):
        record[name] = value
    record["born"], record["born_full"] = squares.borns.array.tolist()
    if varied:
        record["varied"] = varied


@kept_by_each_thread(1024)
def _evaluator_of(job: Job, data: AmplitudeData, codes: tuple[int, ...]) -> _Evaluator | str:
    """Or why these codes are no channel."""
    try:
        return _Evaluator(job, data, codes)
    except InputError as error:
        return str(error)
