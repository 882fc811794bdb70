"""The precision rescue (section 5.3 of the paper): a point whose error is too large is evaluated in more digits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import Complexes, Kinematics, Reals
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import PRECISIONS, Precision
from pyvjj.amplitudes.evaluation.replicas import REPLICAS
from pyvjj.amplitudes.process.couplings import check_number
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.errors import InputError
from pyvjj.generating_set import ORDERS

DEFAULT_TOLERANCE = 1e-2  # the paper's δ
MIN_TOLERANCE = 1e-13  # results are doubles, and their last sums are too
MAX_TOLERANCE = 0.1  # two meaningless numbers often agree better than that
_LUCK = 1e3  # by which a precision may gain more than its digits promise
_BELOW_DOUBLES = 1e-17

Assessment = Callable[[Complexes, Complexes, NDArray[np.intp]], Reals]
"""The error at each of some points: from their partial remainders, the deviations of those, and their indices."""


class Evaluation(NamedTuple):
    remainders: Complexes  # [point, partial, order]
    deviations: Complexes  # [point, partial, order, replica]
    errors: Reals  # infinite where there is no number


def check_tolerance(tolerance: float) -> float:
    if not MIN_TOLERANCE <= check_number("the tolerance", tolerance) <= MAX_TOLERANCE:
        raise InputError(f"the tolerance must be from {MIN_TOLERANCE} to {MAX_TOLERANCE}, not {tolerance}")
    return float(tolerance)


def is_worth_trying(precision: Precision, reached: Precision, noise: float, tolerance: float) -> bool:
    """`noise` is the remainders' error over the trees, in the precision that has been reached.

    Past double-doubles a point takes long. So a precision is skipped if it cannot make up for the digits that the
    point loses, or if the error is only that of rounding the result to doubles.
    """
    if reached.parts == 1:
        return precision.parts == 2
    return _BELOW_DOUBLES < noise < _LUCK * tolerance * reached.tolerance / precision.tolerance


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
        deviations=np.full((*shape, REPLICAS - 1), np.nan, complex),
        errors=np.full(len(points), np.inf),
    )
    reached: dict[int, tuple[Precision, float]] = {}  # with the noise, by the index of the point
    for level in precisions:
        precision = PRECISIONS[level]
        chosen = np.flatnonzero(best.errors > tolerance)
        if level != precisions[0]:
            chosen = chosen[[is_worth_trying(precision, *reached[index], tolerance) for index in chosen.tolist()]]
        if not len(chosen):
            continue

        found = evaluate_partials(data, partials, points[chosen], precision)
        errors = assess(found.doubles, found.deviations, chosen)
        noise = found.errors.max(axis=(1, 2)) / abs(found.doubles[..., 0]).max(axis=1)
        reached |= {index: (precision, each) for index, each in zip(chosen.tolist(), noise, strict=True)}

        is_number = np.isfinite(errors)
        for stored, new in zip(best, (found.doubles, found.deviations, errors), strict=True):
            stored[chosen[is_number]] = new[is_number]
    return best
