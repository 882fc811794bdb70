"""The precisions in which the one pipeline runs, and the way between its numbers and python-flint's balls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from flint import acb, arb

from pyvjj.amplitudes.evaluation.frames import Complexes, Numbers, Reals
from pyvjj.pentagons.tables import midpoint
from pyvjj.pentagons.values import TOLERANCE
from pyvjj.support.native.numbers import expansion

# A likely error times this is safe to quote as a limit: it is estimated from only three replicas.
SAFETY = 10.0


class Precision(NamedTuple):
    parts: int  # the doubles in a number
    digits: int  # as results report it
    tolerance: float  # of the pentagon functions' quadrature


IN_DOUBLES = Precision(1, 16, TOLERANCE[1])
IN_DOUBLE_DOUBLES = Precision(2, 32, TOLERANCE[2])
# The steps of the rescue. Quad-doubles count as no more, as the pentagon functions' base values limit them.
PRECISIONS = (IN_DOUBLES, IN_DOUBLE_DOUBLES, Precision(3, 45, TOLERANCE[3]), Precision(4, 45, TOLERANCE[4]))


def for_balls(places: int) -> Precision:
    """Quad-doubles, with the pentagon functions to so many decimal places, or as many as can be had."""
    return Precision(4, places, max(10.0 ** -max(places + 1, 12), TOLERANCE[4]))


def to_parts(numbers: Numbers, parts: int) -> Complexes:
    """[part, ...]: doubles that add up to each number, or to the centre of each ball."""
    result = np.zeros((parts, *numbers.shape), complex)
    if numbers.dtype != object:
        result[0] = numbers
        return result
    for index, ball in np.ndenumerate(numbers):
        real, imag = (_expanded(part, parts) for part in (acb(ball).real, acb(ball).imag))
        result[:, *index] = list(map(complex, real, imag))
    return result


def _expanded(ball: arb, parts: int) -> list[float]:
    return expansion(midpoint(ball), parts) if abs(float(ball)) < 1e300 and ball.is_finite() else [np.nan] * parts


def to_balls(parts: Complexes, errors: Reals) -> Numbers:
    """From numbers [part, ...] and their likely errors. The radii are estimates. Call it in a field's scope."""

    def ball(error: float, *doubles: complex) -> acb:
        radius = arb(0, SAFETY * error)
        return sum(map(acb, doubles), acb(radius, radius)) if np.isfinite([error, *doubles]).all() else acb("nan")

    return np.asarray(np.frompyfunc(ball, 1 + len(parts), 1)(errors, *parts))


def radii(balls: Numbers) -> Reals:
    """Infinite where there is no number."""
    sizes = np.frompyfunc(lambda ball: float(ball.rad()) if ball.is_finite() else np.inf, 1, 1)(balls)
    return np.asarray(sizes, float)


def relative_radius(balls: Numbers) -> float:
    """The largest radius, over the largest modulus."""
    return float(radii(balls).max() / abs(balls.astype(complex)).max())
