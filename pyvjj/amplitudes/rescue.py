"""The precision rescue (section 5.3 of the paper): evaluate twice, and again in more digits where the two disagree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.anomalous_dimensions import evolve, partons_of
from pyvjj.amplitudes.couplings import check_number
from pyvjj.amplitudes.decomposition import Partial
from pyvjj.amplitudes.frames import RealPoints, Reals
from pyvjj.amplitudes.partials import evaluate_partials
from pyvjj.amplitudes.precisions import PRECISIONS
from pyvjj.ancillary.published import ORDERS, PublishedData
from pyvjj.errors import InputError
from pyvjj.support.double_double_arrays import Complexes

DEFAULT_TOLERANCE = 1e-2
MIN_TOLERANCE = 1e-13  # results are doubles, and their last sums are too
MAX_TOLERANCE = 0.1  # two meaningless numbers often agree better than that
ERROR_NF = 5
_SCALE_RATIO = 1.5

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
    kind = partons_of(partials[0].amplitude)
    for level in precisions:
        chosen = np.flatnonzero(best.errors > tolerance)
        if not len(chosen):
            break
        open_points = points[chosen]
        moved = replace(open_points, mu=_SCALE_RATIO * open_points.mu)
        with np.errstate(all="ignore"):
            first = evaluate_partials(data, partials, open_points, PRECISIONS[level], variant=0)
            second = evaluate_partials(data, partials, moved, PRECISIONS[level], variant=1)
            deviations = evolve(kind, second, -2 * np.log(_SCALE_RATIO)) - first
            errors = np.maximum(assess(first, deviations, open_points), np.finfo(float).eps)
        found = np.isfinite(errors)
        for stored, new in zip(best, (first, deviations, errors, np.full(len(chosen), level)), strict=True):
            stored[chosen[found]] = new[found]
    return best


def by_loop_order(remainders: Complexes, nf_over_nc: float) -> tuple[Complexes, ...]:
    """The tree, one-loop and two-loop remainders, with their powers of Nf/Nc summed."""
    return tuple(
        np.asarray(
            sum(remainders[..., i] * nf_over_nc**power for i, (order, power) in enumerate(ORDERS) if order == loops)
        )
        for loops in range(3)
    )
