"""Other subtractions of the infrared poles than that of appendix C.

Each scheme has an operator I' with R' = I' A at ε = 0, as in eq. (2.24). The quotient I'/I has no poles, so
R' = F R, where F is that quotient at ε = 0: a polynomial in the logarithms of the colour dipoles.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from pyvjj.amplitudes.infrared.anomalous_dimensions import (
    IN_DOUBLES,
    Constants,
    Inexact,
    beta_coefficients,
    constants_like,
    hard_constant,
)
from pyvjj.amplitudes.infrared.operators import paper_operator
from pyvjj.amplitudes.infrared.series import (
    EPSILON,
    EXACT,
    LOGARITHMS,
    RING,
    N,
    Operator,
    Series,
    exponential,
    in_n,
    log_gamma,
    logarithm,
    truncated,
)
from pyvjj.errors import InputError
from pyvjj.generating_set import ORDERS, PARTON_LEGS, Partons

_ONE, _PI2, _ZETA3 = EXACT
_CA, _CF, _TF = _ONE, _ONE / 2, _ONE / 2  # at leading colour, in units of Nc; so N stands for Nf


class AnomalousDimension(NamedTuple):
    """Γ at one and two loops, with d log R/d log μ = Γ in the MS-bar scheme, and its slope dΓ/d log μ."""

    gamma: tuple[Series, Series]
    slope: tuple[Series, Series]


def anomalous_dimension(partons: Partons) -> AnomalousDimension:
    """The dipole formula of Becher and Neubert, JHEP 06 (2009) 081, where T_i·T_j is -Nc/2 for each dipole."""
    b0 = in_n(beta_coefficients(EXACT)[0])
    cusp = 4 * _ONE, (268 * _ONE / 9 - 4 * _PI2 / 3) * _CA - 80 * _TF * N / 9
    quark = (
        -3 * _CF,
        _CF**2 * (2 * _PI2 - 24 * _ZETA3 - 3 * _ONE / 2)
        + _CF * _CA * (26 * _ZETA3 - 961 * _ONE / 54 - 11 * _PI2 / 6)
        + _CF * _TF * N * (130 * _ONE / 27 + 2 * _PI2 / 3),
    )
    gluon = (
        -b0,
        _CA**2 * (11 * _PI2 / 18 + 2 * _ZETA3 - 692 * _ONE / 27)
        + _CA * _TF * N * (256 * _ONE / 27 - 2 * _PI2 / 9)
        + 4 * _CF * _TF * N,
    )

    logarithms = sum(map(logarithm, partons.dipoles))
    of_legs = [gluon if leg in partons.gluons else quark for leg in PARTON_LEGS]
    one_loop, two_loop = (cusp[loop] / 2 * logarithms + sum(leg[loop] for leg in of_legs) for loop in (0, 1))
    dipoles = len(partons.dipoles)
    return AnomalousDimension((one_loop, two_loop), (-dipoles * cusp[0], -dipoles * cusp[1]))


def msbar_operator(partons: Partons) -> Operator:
    """1/Z, which has nothing but poles. Z solves d log Z/d log μ = -Γ in 4 - 2ε dimensions."""
    b0 = in_n(beta_coefficients(EXACT)[0])
    gamma, slope = anomalous_dimension(partons)
    first = slope[0] / 4 + EPSILON * gamma[0] / 2
    second_of_logarithm = (
        -3 * EPSILON * b0 * slope[0] / 16 + EPSILON**2 * (slope[1] - 4 * b0 * gamma[0]) / 16 + EPSILON**3 * gamma[1] / 4
    )
    return Operator(first, first**2 / 2 + second_of_logarithm).inverse()


def catani_operator(partons: Partons) -> Operator:
    """1 - I(1) - I(2) of Catani, Phys. Lett. B 427 (1998) 161, from his colour charges and with his coupling αs/2π.

    He leaves H(2) open. It is the usual sum over the partons, with no power of a scale, as in eq. (C.7).
    """
    beta0 = (11 * _CA - 4 * _TF * N) / 6
    cusp = (67 * _ONE / 18 - _PI2 / 6) * _CA - 10 * _TF * N / 9
    hard = in_n(hard_constant(partons, EXACT))

    def one_loop(epsilon: Series) -> Series:
        total = RING.constant(0)
        for dipole in partons.dipoles:
            for leg in dipole:
                casimir, gamma = (_CA, beta0) if leg in partons.gluons else (_CF, 3 * _CF / 2)
                singular = 1 + epsilon * gamma / casimir
                total = total + singular * (-_CA / 2) * exponential(-epsilon * logarithm(dipole))
        return truncated(exponential(-log_gamma(epsilon)) * total / 2)

    first = one_loop(EPSILON)
    gamma_ratio = exponential(log_gamma(2 * EPSILON) - log_gamma(EPSILON))
    second = (
        -first * (first + 2 * EPSILON * beta0) / 2
        + gamma_ratio * EPSILON * (beta0 + EPSILON * cusp) * one_loop(2 * EPSILON) / 4
        + exponential(-log_gamma(EPSILON)) * EPSILON**3 * hard / 4
    )
    return Operator(-2 * first, -4 * truncated(second))  # our coupling is half of his


OPERATORS: dict[str, Callable[[Partons], Operator]] = {
    "paper": paper_operator,
    "catani": catani_operator,
    "msbar": msbar_operator,
}
SUBTRACTIONS = tuple(OPERATORS)
DEFAULT_SUBTRACTION = "paper"


def check_subtraction(subtraction: str) -> str:
    """Its name as we spell it: "MS-bar" is "msbar"."""
    name = subtraction.lower().replace("-", "") if isinstance(subtraction, str) else None
    if name is None or name not in OPERATORS:
        raise InputError(f"the subtraction is one of {', '.join(SUBTRACTIONS)}, not {subtraction!r}")
    return name


@functools.cache
def finite_factor(partons: Partons, subtraction: str) -> tuple[Series, Series]:
    """F(1) and F(2), with R' = (1 + a F(1) + a² F(2)) R."""
    quotient = OPERATORS[subtraction](partons).times(paper_operator(partons).inverse())
    # These divisions are exact, and raise an error if a pole is left.
    return truncated(quotient.one_loop, 3) / EPSILON**2, quotient.two_loop / EPSILON**4


def changes_remainders(partons: Partons, subtraction: str) -> bool:
    return subtraction != DEFAULT_SUBTRACTION and any(factor != 0 for factor in finite_factor(partons, subtraction))


def convert(partons: Partons, subtraction: str, remainders: Inexact, logarithms: Inexact) -> Inexact:
    """The paper's remainders [..., order] in another scheme, given L_ij [..., dipole] at the same scale."""
    if not changes_remainders(partons, subtraction):
        return remainders
    if remainders.dtype == object:
        exponents, coefficients = _factor_table(partons, subtraction, constants_like(remainders))
    else:
        exponents, coefficients = factor_table_in_doubles(partons, subtraction)

    powers = [np.ones_like(logarithms)]
    for _ in range(exponents.max()):
        powers.append(powers[-1] * logarithms)
    monomials = np.stack(powers, axis=-1)[..., np.arange(len(partons.dipoles)), exponents].prod(axis=-1)
    return _product(monomials @ coefficients, remainders)


def _factor_table(partons: Partons, subtraction: str, constants: Constants) -> tuple[NDArray[np.intp], Inexact]:
    """F by monomials in the logarithms: their exponents [monomial, dipole], and factors [monomial, order]."""
    rows: dict[tuple[int, ...], Inexact] = {}
    for loops, series in enumerate((_ONE, *finite_factor(partons, subtraction))):
        for exponents, number in series.terms():
            power = dict(zip(RING.names(), map(int, exponents), strict=True))
            monomial = tuple(power[LOGARITHMS[dipole]] for dipole in partons.dipoles)
            row = rows.setdefault(monomial, np.zeros(len(ORDERS), object))
            row[ORDERS.index((loops, power["n"]))] += _term(number, power, constants)
    return np.array(list(rows)), np.array(list(rows.values()))


def _term(number: fmpq, power: dict[str, int], constants: Constants) -> object:
    factors = constants.one, int(number.p), constants.pi_squared ** power["pi2"], constants.zeta3 ** power["zeta3"]
    return math.prod(factors) / int(number.q)


@functools.cache
def factor_table_in_doubles(partons: Partons, subtraction: str) -> tuple[NDArray[np.intp], Inexact]:
    exponents, coefficients = _factor_table(partons, subtraction, IN_DOUBLES)
    return exponents, coefficients.astype(complex)


def _product(left: Inexact, right: Inexact) -> Inexact:
    """Of two series [..., order] in the coupling and in Nf/Nc, through two loops."""
    result = np.zeros(np.broadcast_shapes(left.shape, right.shape), right.dtype)
    for i, (left_loops, left_power) in enumerate(ORDERS):
        for j, (right_loops, right_power) in enumerate(ORDERS):
            order = left_loops + right_loops, left_power + right_power
            if order in ORDERS:
                result[..., ORDERS.index(order)] += left[..., i] * right[..., j]
    return result
