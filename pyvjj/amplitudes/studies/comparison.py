"""Each hard function beside the same in a higher precision, and the figures that say whether its error is honest."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.colour_sum import ERROR_NF
from pyvjj.amplitudes.evaluation.frames import Reals
from pyvjj.amplitudes.evaluation.jobs import Job
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS
from pyvjj.amplitudes.evaluation.records import COEFFICIENTS, HARD_ORDERS, OK
from pyvjj.amplitudes.evaluation.screening import EventChunk
from pyvjj.amplitudes.evaluation.stages import evaluate_events

# `reference` is the two-loop coefficient at Nf = 5. It and the true error are NaN where none could be had.
COMPARISON = np.dtype(
    [
        ("reference", float),
        ("reference_error", float),
        ("reference_digits", int),
        ("true_error", float),
        ("error", float),
        ("digits", int),
        ("flagged", bool),
    ]
)

NEGLIGIBLE_ERROR = 1e-12  # a smaller true error is never counted as a miss
_MARGIN = 0.1  # the error that a reference may have, as a share of the estimate that it is to judge
_DETOUR = 0.6  # the reference has a scale of its own, so it meets other integrals


@np.errstate(all="ignore")
def compare_with_reference(job: Job, chunk: EventChunk, earlier: NDArray[np.void] | None = None) -> NDArray[np.void]:
    """A reference has more digits than its result needed, and as many more as it takes to judge the estimate.

    The references of an `earlier` comparison of the same events are kept, where they are good enough.
    """
    rows = evaluate_events(job, chunk).rows
    flagged = rows["status"] != OK
    wanted = _MARGIN * np.maximum(np.minimum(rows["error"], job.tolerance), NEGLIGIBLE_ERROR)
    least_digits = np.minimum(rows["digits"] + 1, PRECISIONS[-1].digits)  # the last precision has none above it
    comparison = np.zeros(len(rows), COMPARISON) if earlier is None else earlier.copy()

    def is_settled() -> NDArray[np.bool_]:
        return np.asarray((comparison["reference_digits"] >= least_digits) & (comparison["reference_error"] <= wanted))

    for level, precision in list(enumerate(PRECISIONS))[1:]:
        is_worthwhile = ~flagged | (level == 1)  # a flagged result claims nothing, so it is spared the slow ones
        chosen = np.flatnonzero(~is_settled() & (precision.digits >= least_digits) & is_worthwhile)
        if len(chosen):
            part = chunk._replace(momenta=chunk.momenta[chosen], mu=chunk.mu[chosen], codes=chunk.codes[chosen])
            exact = replace(job, precisions=(level,), detour=_DETOUR)
            found = evaluate_events(exact, part._replace(problems={})).rows
            comparison["reference"][chosen] = two_loop(found)
            comparison["reference_error"][chosen] = found["error"]
            comparison["reference_digits"][chosen] = precision.digits

    # Where no precision is ten times better than the result, an equal one at another scale still tests its error.
    is_usable = is_settled() | (~flagged & (comparison["reference_error"] <= 2 * rows["error"]))
    comparison["reference"][~is_usable] = comparison["reference_error"][~is_usable] = np.nan
    comparison["true_error"] = abs(two_loop(rows) / comparison["reference"] - 1)
    comparison["error"], comparison["digits"], comparison["flagged"] = rows["error"], rows["digits"], flagged
    return comparison


def two_loop(rows: NDArray[np.void]) -> Reals:
    """H(2) at Nf = 5, of which a record's error speaks."""
    orders = zip(COEFFICIENTS, HARD_ORDERS, strict=True)
    return np.asarray(sum(rows[name] * ERROR_NF**power for name, (loops, power) in orders if loops == 2))


def underestimates(comparison: NDArray[np.void]) -> Reals:
    """The true error over the estimate, for each point. It is 0 where the point is flagged or the error negligible."""
    counts = ~comparison["flagged"] & (comparison["true_error"] > NEGLIGIBLE_ERROR)
    return np.where(counts, comparison["true_error"] / comparison["error"], 0.0)
