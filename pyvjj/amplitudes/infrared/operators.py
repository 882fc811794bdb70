"""The I operators and the renormalisation of the paper's last appendix, as exact series in ε.

The coupling is αs Nc/(4π). A series of l loops is multiplied by ε^(2l), which makes it a polynomial, and is cut after
ε⁴. Its coefficients are polynomials in n = Nf/Nc, π², ζ(3) and the logarithms L_ij = log(-s_ij/μ² - i0).
"""

import functools
from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from pyvjj.amplitudes.infrared.anomalous_dimensions import Partons, beta_coefficients, cusp_constant, hard_constant

Series = Any  # an element of RING

LENGTH = 5
LOGARITHMS = {"L12": (0, 1), "L23": (1, 2), "L34": (2, 3)}  # with their legs, from 0
# R10 and so on are the remainders. A01 and so on are the one-loop amplitude's coefficients of n⁰ ε¹ and so on.
REMAINDERS = ("R00", "R10", "R11", "R20", "R21", "R22")
ONE_LOOP_TAIL = {"A01": (0, 1), "A02": (0, 2), "A11": (1, 1), "A12": (1, 2)}
RING = fmpq_mpoly_ctx.get(("epsilon", "n", "pi2", "zeta3", *LOGARITHMS, *REMAINDERS, *ONE_LOOP_TAIL))
_SYMBOL = dict(zip(RING.names(), RING.gens(), strict=True))
EPSILON, _N, _PI_SQUARED, _ZETA3 = RING.gens()[:4]
_ONE = RING.constant(1)


def truncated(series: Series, length: int = LENGTH) -> Series:
    return series % EPSILON**length


def in_n(coefficients: Sequence[Series]) -> Series:
    return sum(coefficient * _N**power for power, coefficient in enumerate(coefficients))


def exponential(series: Series) -> Series:
    """Of a multiple of ε."""
    total = term = _ONE
    for order in range(1, LENGTH):
        term = truncated(term * series / order)
        total += term
    return total


def _log_gamma(argument: Series) -> Series:
    """log Γ(1 - x), less Euler's constant times x, which cancels everywhere."""
    return _PI_SQUARED / 12 * argument**2 + _ZETA3 / 3 * argument**3 + _PI_SQUARED**2 / 360 * argument**4


def _one_loop(partons: Partons, epsilon: Series) -> Series:
    b0 = in_n(beta_coefficients(_ONE)[0])
    collinear = {"L12": fmpq(3, 2), "L34": fmpq(3, 2)}
    if partons == "gluons":
        collinear = {"L12": (b0 + 3) / 4, "L23": b0 / 2, "L34": (b0 + 3) / 4}
    dipoles = sum((1 + epsilon * pole) * exponential(-epsilon * _SYMBOL[name]) for name, pole in collinear.items())
    return truncated(exponential(-_log_gamma(epsilon)) * dipoles)


@functools.cache
def operators(partons: Partons) -> tuple[Series, Series]:
    """ε² I(1) and ε⁴ I(2). The two terms of I(2) with b0 have the signs opposite to the printed ones: see misprints."""
    b0, cusp = in_n(beta_coefficients(_ONE)[0]), in_n(cusp_constant(_ONE, _PI_SQUARED))
    first, doubled = _one_loop(partons, EPSILON), _one_loop(partons, 2 * EPSILON) / 4
    second = (
        first**2 / 2
        - EPSILON * b0 * first
        + exponential(_log_gamma(2 * EPSILON) - _log_gamma(EPSILON)) * EPSILON * (b0 + EPSILON * cusp) * doubled
        - exponential(-_log_gamma(EPSILON)) * EPSILON**3 * in_n(hard_constant(partons, _ONE, _PI_SQUARED, _ZETA3))
    )
    return first, truncated(second)


@functools.cache
def amplitude_series(partons: Partons, *, bare: bool) -> tuple[Series, Series, Series]:
    """A(0), ε² A(1) and ε⁴ A(2), from R = I A at ε = 0. The bare coupling includes S_ε, at the scale μ."""
    first, second = operators(partons)
    tree, *loops = (in_n([_SYMBOL[name] for name in REMAINDERS if name[1] == order]) for order in "012")
    tail = sum(_SYMBOL[name] * _N**j * EPSILON ** (2 + k) for name, (j, k) in ONE_LOOP_TAIL.items())
    one_loop = truncated(EPSILON**2 * loops[0] - first * tree, 3) + tail
    two_loop = EPSILON**4 * loops[1] - first * one_loop - second * tree
    if bare:
        # The tree has one power of αs, so the order l takes the power l + 1 of the coupling's renormalisation.
        b0, b1 = map(in_n, beta_coefficients(_ONE))
        one_loop += EPSILON * b0 * tree
        two_loop += 2 * EPSILON * b0 * one_loop - (EPSILON**2 * b0**2 - EPSILON**3 * b1 / 2) * tree
    return tree, one_loop, truncated(two_loop)
