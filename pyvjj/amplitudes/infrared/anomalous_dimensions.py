"""The constants of the paper's last appendix at leading colour, and the scale evolution of the remainders.

The coupling is αs Nc/(4π). Each constant is a polynomial in n = Nf/Nc, given by its coefficients from n⁰ on. They are
built from the caller's own 1, π² and ζ(3), so one formula serves doubles, balls and exact polynomials.
"""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.ancillary.published import ORDERS
from pyvjj.errors import InputError

Partons = Literal["gluons", "quarks"]  # what legs 2 and 3 are
Polynomial = tuple[Any, ...]

ZETA3 = 1.2020569031595942


def partons_of(amplitude: str) -> Partons:
    return "gluons" if amplitude.startswith("gluons") else "quarks"


def check_partons(partons: str) -> Partons:
    if partons not in ("gluons", "quarks"):
        raise InputError(f'the partons are "gluons" or "quarks", not {partons!r}')
    return partons_of(partons)


def beta_coefficients(one: Any) -> tuple[Polynomial, Polynomial]:
    """b0 = 2β0/Nc and b1 = 4β1/Nc²."""
    return (one * 11 / 3, one * -2 / 3), (one * 34 / 3, one * -13 / 3)


def cusp_constant(one: Any, pi_squared: Any) -> Polynomial:
    """K."""
    return one * 67 / 9 - pi_squared / 3, one * -10 / 9


def hard_constant(partons: Partons, one: Any, pi_squared: Any, zeta3: Any) -> Polynomial:
    """H, summed over the four partons."""
    gluon = (zeta3 / 2 + one * 5 / 12 + pi_squared * 11 / 144, -pi_squared / 72 - one * 89 / 108, one * 5 / 27)
    quark = (zeta3 * 7 / 4 + one * 409 / 864 - pi_squared * 11 / 96, pi_squared / 48 - one * 25 / 216, one * 0)
    return tuple(2 * q + 2 * (g if partons == "gluons" else q) for g, q in zip(gluon, quark, strict=True))


def scale_derivative(partons: Partons, one: Any, pi_squared: Any, zeta3: Any) -> dict[tuple[int, int], Any]:
    """The matrix of d/dlog μ² on the remainders in ORDERS, as {(row, column): entry}.

    dR1/dlog μ² = b0 R0, and dR2/dlog μ² = 2 b0 R1 + (b1 + 2H) R0.
    """
    (b0, b1), hard = beta_coefficients(one), hard_constant(partons, one, pi_squared, zeta3)
    factors = {
        (1, 0): b0,
        (2, 1): tuple(2 * entry for entry in b0),
        (2, 0): tuple(b + 2 * h for b, h in zip((*b1, one * 0), hard, strict=True)),
    }
    return {
        (ORDERS.index((loops, power + extra)), column): entry
        for column, (lower, power) in enumerate(ORDERS)
        for loops in range(lower + 1, 3)
        for extra, entry in enumerate(factors[loops, lower])
    }


def evolve(partons: Partons, remainders: NDArray[np.complex128], log_ratio: ArrayLike) -> NDArray[np.complex128]:
    """Remainders [..., order] at another scale, in doubles; `log_ratio` [...] is log(new μ² / old μ²)."""
    derivative = np.zeros((len(ORDERS), len(ORDERS)))
    for place, entry in scale_derivative(partons, 1.0, math.pi**2, ZETA3).items():
        derivative[place] = entry
    step = np.asarray(log_ratio)[..., None]
    first = step * (remainders @ derivative.T)
    return remainders + first + step / 2 * (first @ derivative.T)  # type: ignore[no-any-return]
