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
    [("reference", float), ("true_error", float), ("error", float), ("digits", int), ("flagged", bool)]
)

NEGLIGIBLE_ERROR = 1e-12  # a smaller true error is never counted as a miss
_MARGIN = 0.1  # the error that a reference may have, as a share of the estimate that it is to judge
_DETOUR = 0.6  # the reference has a scale of its own, so it meets other integrals


@np.errstate(all="ignore")
def compare_with_reference(job: Job, chunk: EventChunk) -> NDArray[np.void]:
    """A reference has more digits than its result needed, and as many more as it takes to judge the estimate."""
    rows = evaluate_events(job, chunk).rows
    flagged = rows["status"] != OK
    wanted = _MARGIN * np.maximum(np.minimum(rows["error"], job.tolerance), NEGLIGIBLE_ERROR)

    reference = np.full(len(rows), np.nan)
    for level, precision in list(enumerate(PRECISIONS))[1:]:
        # The last precision has none above it. A flagged result claims nothing, and is not worth the slow ones.
        is_higher = (rows["digits"] < precision.digits) | (level == len(PRECISIONS) - 1)
        chosen = np.flatnonzero(np.isnan(reference) & is_higher & (~flagged | (level == 1)))
        if len(chosen):
            part = chunk._replace(momenta=chunk.momenta[chosen], mu=chunk.mu[chosen], codes=chunk.codes[chosen])
            exact = replace(job, precisions=(level,), detour=_DETOUR)
            found = evaluate_events(exact, part._replace(problems={})).rows
            reference[chosen] = np.where(found["error"] <= wanted[chosen], two_loop(found), np.nan)

    comparison = np.empty(len(rows), COMPARISON)
    comparison["reference"], comparison["true_error"] = reference, abs(two_loop(rows) / reference - 1)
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
