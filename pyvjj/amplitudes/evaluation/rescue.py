"""The precision rescue (section 5.3 of the paper): evaluate twice, and again in more digits where the two disagree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import RealPoints, Reals
from pyvjj.amplitudes.evaluation.partials import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS, Precision
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve, partons_of
from pyvjj.amplitudes.process.couplings import check_number
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.published import ORDERS, PublishedData
from pyvjj.errors import InputError
from pyvjj.support.double_double_arrays import Complexes

DEFAULT_TOLERANCE = 1e-2
MIN_TOLERANCE = 1e-13  # results are doubles, and their last sums are too
MAX_TOLERANCE = 0.1  # two meaningless numbers often agree better than that
ERROR_NF = 5
_SCALE_RATIO = 1.5
_GAIN_OF_BALLS = 1e24  # over double-doubles, at the most

Assessment = Callable[[Complexes, Complexes, RealPoints], Reals]
"""From the partial remainders and the second evaluation's deviations from them, the error at each point."""


class Evaluation(NamedTuple):
    remainders: Complexes  # [point, partial, order]
    deviations: Complexes
    errors: Reals  # infinite where there is no number
    precisions: NDArray[np.int64]  # indices into PRECISIONS


def check_tolerance(tolerance: float) -> float:
    if not MIN_TOLERANCE <= check_number("the tolerance", tolerance) <= MAX_TOLERANCE:
        raise InputError(f"the tolerance must be from {MIN_TOLERANCE} to {MAX_TOLERANCE}, not {tolerance}")
    return float(tolerance)


@np.errstate(all="ignore")
def evaluate_with_rescue(
    data: PublishedData,
    partials: Sequence[Partial],
    points: RealPoints,
    assess: Assessment,
    *,
    tolerance: float,
    precisions: Sequence[int] = range(len(PRECISIONS)),
) -> Evaluation:
    """Try the precisions in turn, each on the points whose error is still above the tolerance."""
    shape = len(points), len(partials), len(ORDERS)
    best = Evaluation(
        np.full(shape, np.nan, complex),
        np.full(shape, np.nan, complex),
        np.full(len(points), np.inf),
        np.full(len(points), precisions[0]),
    )
    for level in precisions:
        is_open = best.errors > tolerance
        if PRECISIONS[level].has_radii and level != precisions[0]:
            is_open &= _within_reach_of_balls(best, tolerance)
        if not is_open.any():
            break
        chosen = np.flatnonzero(is_open)
        first, deviations = _with_deviations(data, partials, points[chosen], PRECISIONS[level])
        errors = np.maximum(assess(first, deviations, points[chosen]), np.finfo(float).eps)
        found = np.isfinite(errors)
        for stored, new in zip(best, (first, deviations, errors, np.full(len(chosen), level)), strict=True):
            stored[chosen[found]] = new[found]
    return best


def _with_deviations(
    data: PublishedData, partials: Sequence[Partial], points: RealPoints, precision: Precision
) -> tuple[Complexes, Complexes]:
    """The remainders, and how far a second evaluation in another frame and at another scale is from them."""
    first, radii = evaluate_partials(data, partials, points, precision, variant=0)
    if precision.has_radii:  # a ball knows its own error; the phases keep two errors from cancelling in a sum
        return first, (radii + abs(first) * np.finfo(float).eps) * np.exp(1j * np.arange(len(partials)))[:, None]
    second, _ = evaluate_partials(data, partials, replace(points, mu=_SCALE_RATIO * points.mu), precision, variant=1)
    return first, evolve(partons_of(partials[0].amplitude), second, -2 * np.log(_SCALE_RATIO)) - first


def _within_reach_of_balls(found: Evaluation, tolerance: float) -> NDArray[np.bool_]:
    """Balls take seconds, so they are spared the points that are singular, or lose more digits than they have."""
    trees = abs(found.remainders[..., 0]).max(axis=1)
    noise = abs(found.deviations).max(axis=(1, 2))
    return np.asarray((found.precisions > 0) & (noise < _GAIN_OF_BALLS * tolerance * trees))


def by_loop_order(remainders: Complexes, nf_over_nc: float) -> tuple[Complexes, ...]:
    """The tree, one-loop and two-loop remainders, with their powers of Nf/Nc summed."""
    return tuple(
        np.asarray(
            sum(remainders[..., i] * nf_over_nc**power for i, (order, power) in enumerate(ORDERS) if order == loops)
        )
        for loops in range(3)
    )
