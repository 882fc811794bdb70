"""The constants of appendix C at leading colour, and the scale evolution of the remainders.

The coupling is αs Nc/(4π). Each constant is a polynomial in n = Nf/Nc, given by its coefficients from n⁰ on. They are
built from the caller's own 1, π² and ζ(3), so one formula serves doubles, balls and exact polynomials.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb
from numpy.typing import ArrayLike, NDArray

from pyvjj.generating_set import ORDERS, PARTON_LEGS, Partons

Number = Any  # a float, a ball or an exact polynomial
PolynomialInN = tuple[Number, ...]
Inexact = NDArray[Any]  # of doubles or of balls


class Constants(NamedTuple):
    """The transcendental constants, in one arithmetic."""

    one: Number
    pi_squared: Number
    zeta3: Number


IN_DOUBLES = Constants(1.0, math.pi**2, 1.2020569031595942)


def constants_like(values: Inexact) -> Constants:
    """In the arithmetic of these values. For balls, call it in their scope."""
    if values.dtype == object:
        return Constants(acb(1), acb.pi() ** 2, acb(3).zeta())
    return IN_DOUBLES


def beta_coefficients(constants: Constants) -> tuple[PolynomialInN, PolynomialInN]:
    """b0 = 2β0/Nc and b1 = 4β1/Nc²: eq. (C.2)."""
    one = constants.one
    b0 = one * 11 / 3, one * -2 / 3
    b1 = one * 34 / 3, one * -13 / 3
    return b0, b1


def cusp_constant(constants: Constants) -> PolynomialInN:
    """K: eq. (C.6)."""
    one, pi_squared, _ = constants
    return one * 67 / 9 - pi_squared / 3, one * -10 / 9


def hard_constant(partons: Partons, constants: Constants) -> PolynomialInN:
    """H, summed over the four partons: eqs. (C.7) and (C.8)."""
    one, pi_squared, zeta3 = constants
    gluon = (
        zeta3 / 2 + one * 5 / 12 + pi_squared * 11 / 144,
        -pi_squared / 72 - one * 89 / 108,
        one * 5 / 27,
    )
    quark = (
        zeta3 * 7 / 4 + one * 409 / 864 - pi_squared * 11 / 96,
        pi_squared / 48 - one * 25 / 216,
        one * 0,
    )
    of_legs = [gluon if leg in partons.gluons else quark for leg in PARTON_LEGS]
    return tuple(sum(terms) for terms in zip(*of_legs, strict=True))


def scale_derivative(partons: Partons, constants: Constants) -> dict[tuple[int, int], Number]:
    """The matrix of d/dlog μ² on the remainders in ORDERS, as {(row, column): entry}.

    dR1/dlog μ² = b0 R0, and dR2/dlog μ² = 2 b0 R1 + (b1 + 2H) R0. It follows from eqs. (2.24) and (C.1) to (C.5).
    """
    b0, b1 = beta_coefficients(constants)
    hard = hard_constant(partons, constants)
    between_loops = {
        (1, 0): b0,
        (2, 1): tuple(2 * entry for entry in b0),
        (2, 0): (b1[0] + 2 * hard[0], b1[1] + 2 * hard[1], 2 * hard[2]),
    }
    matrix = {}
    for column, (lower_loops, lower_power) in enumerate(ORDERS):
        for loops in range(lower_loops + 1, 3):
            for power, entry in enumerate(between_loops[loops, lower_loops]):
                matrix[ORDERS.index((loops, lower_power + power)), column] = entry
    return matrix


def evolve(partons: Partons, remainders: Inexact, log_ratio: ArrayLike) -> Inexact:
    """Remainders [..., order] at another scale, as by eq. (5.3); `log_ratio` [...] is log(new μ² / old μ²).

    The derivative raises the number of loops, so its exponential ends with the second power.
    """
    if remainders.dtype == object:
        derivative = _dense(scale_derivative(partons, constants_like(remainders)), object)
    else:
        derivative = _derivative_in_doubles(partons)
    step = np.asarray(log_ratio)[..., None]
    first = step * (remainders @ derivative.T)
    second = step * (first @ derivative.T)
    return np.asarray(remainders + first + second / 2)


@functools.cache
def _derivative_in_doubles(partons: Partons) -> Inexact:
    return _dense(scale_derivative(partons, IN_DOUBLES), float)


def _dense(entries: dict[tuple[int, int], Number], kind: type) -> Inexact:
    matrix: Inexact = np.zeros((len(ORDERS), len(ORDERS)), kind)
    for place, entry in entries.items():
        matrix[place] = entry
    return matrix
