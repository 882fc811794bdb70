"""The precision rescue (section 5.3 of the paper): evaluate twice, and again in more digits where the two disagree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Kinematics, Reals
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS, Precision, radii
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve
from pyvjj.amplitudes.process.couplings import check_number
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.errors import InputError
from pyvjj.generating_set import ORDERS
from pyvjj.support.double_double_arrays import Complexes, to_doubles

DEFAULT_TOLERANCE = 1e-2  # the paper's δ
MIN_TOLERANCE = 1e-13  # results are doubles, and their last sums are too
MAX_TOLERANCE = 0.1  # two meaningless numbers often agree better than that
_SCALE_RATIO = 1.5  # μ'/μ
_GAIN_OF_BALLS = 1e24  # over double-doubles, at the most

Assessment = Callable[[Complexes, Complexes, NDArray[np.intp]], Reals]
"""The error at each of some points: from their partial remainders, the deviations of those, and their indices."""


class Evaluation(NamedTuple):
    remainders: Complexes  # [point, partial, order]
    deviations: Complexes  # of a second evaluation from these
    errors: Reals  # infinite where there is no number
    precisions: NDArray[np.int64]  # indices into PRECISIONS


def check_tolerance(tolerance: float) -> float:
    if not MIN_TOLERANCE <= check_number("the tolerance", tolerance) <= MAX_TOLERANCE:
        raise InputError(f"the tolerance must be from {MIN_TOLERANCE} to {MAX_TOLERANCE}, not {tolerance}")
    return float(tolerance)


@np.errstate(all="ignore")
def evaluate_with_rescue(
    data: AmplitudeData,
    partials: Sequence[Partial],
    points: Kinematics,
    assess: Assessment,
    *,
    tolerance: float,
    precisions: Sequence[int] = range(len(PRECISIONS)),
) -> Evaluation:
    """Try the precisions in turn, each on the points whose error is still above the tolerance."""
    shape = len(points), len(partials), len(ORDERS)
    best = Evaluation(
        remainders=np.full(shape, np.nan, complex),
        deviations=np.full(shape, np.nan, complex),
        errors=np.full(len(points), np.inf),
        precisions=np.full(len(points), precisions[0]),
    )
    for level in precisions:
        is_open = best.errors > tolerance
        if PRECISIONS[level].has_radii and level != precisions[0]:
            is_open &= _within_reach_of_balls(best, tolerance)
        if not is_open.any():
            break

        chosen = np.flatnonzero(is_open)
        remainders, deviations = _with_deviations(data, partials, points[chosen], PRECISIONS[level])
        errors = np.maximum(assess(remainders, deviations, chosen), np.finfo(float).eps)

        found = np.isfinite(errors)
        best.remainders[chosen[found]] = remainders[found]
        best.deviations[chosen[found]] = deviations[found]
        best.errors[chosen[found]] = errors[found]
        best.precisions[chosen[found]] = level
    return best


def second_evaluation(
    data: AmplitudeData, partials: Sequence[Partial], points: Kinematics, precision: Precision
) -> Complexes:
    """The remainders in another frame, along other paths and at another scale, evolved back: as in eq. (5.4)."""
    moved = points.with_scale_times(_SCALE_RATIO)
    remainders = to_doubles(evaluate_partials(data, partials, moved, precision, variant=1))
    for partons in {partial.amplitude.partons for partial in partials}:
        members = [partial.amplitude.partons == partons for partial in partials]
        remainders[:, members] = evolve(partons, remainders[:, members], -2 * np.log(_SCALE_RATIO))
    return remainders


def _with_deviations(
    data: AmplitudeData, partials: Sequence[Partial], points: Kinematics, precision: Precision
) -> tuple[Complexes, Complexes]:
    """The remainders, rounded to doubles, and how far a second evaluation is from them."""
    values = evaluate_partials(data, partials, points, precision)
    first = to_doubles(values)
    if not precision.has_radii:
        return first, second_evaluation(data, partials, points, precision) - first
    # A ball knows its own error. The phases keep two errors from cancelling in a sum.
    phases = np.exp(1j * np.arange(len(partials)))[:, None]
    return first, (radii(values) + abs(first) * np.finfo(float).eps) * phases


def _within_reach_of_balls(found: Evaluation, tolerance: float) -> NDArray[np.bool_]:
    """Balls take seconds, so they are spared the points that are singular, or lose more digits than they have."""
    trees = abs(found.remainders[..., 0]).max(axis=1)
    noise = abs(found.deviations).max(axis=(1, 2))
    return np.asarray((found.precisions > 0) & (noise < _GAIN_OF_BALLS * tolerance * trees))
