"""The I operators and the renormalisation of appendix C, as exact series in ε."""

import functools

from pyvjj.amplitudes.infrared.anomalous_dimensions import beta_coefficients, cusp_constant, hard_constant
from pyvjj.amplitudes.infrared.series import (
    EPSILON,
    EXACT,
    ONE_LOOP_TAIL,
    REMAINDERS,
    RING,
    SYMBOL,
    N,
    Operator,
    Series,
    exponential,
    in_n,
    log_gamma,
    logarithm,
    truncated,
)
from pyvjj.generating_set import Partons


def _one_loop(partons: Partons, epsilon: Series) -> Series:
    """ε² I(1)(ε): eq. (C.4). Each end of a dipole adds its own single pole, b0/4 for a gluon and 3/4 for a quark."""
    b0 = in_n(beta_coefficients(EXACT)[0])
    dipoles = RING.constant(0)
    for dipole in partons.dipoles:
        single_pole = sum(b0 if leg in partons.gluons else RING.constant(3) for leg in dipole) / RING.constant(4)
        dipoles = dipoles + (1 + epsilon * single_pole) * exponential(-epsilon * logarithm(dipole))
    return truncated(exponential(-log_gamma(epsilon)) * dipoles)


@functools.cache
def paper_operator(partons: Partons) -> Operator:
    """I: eqs. (C.3) to (C.5). The two terms of I(2) with b0 have the signs opposite to the printed ones."""
    b0 = in_n(beta_coefficients(EXACT)[0])
    cusp = in_n(cusp_constant(EXACT))
    hard = in_n(hard_constant(partons, EXACT))
    first = _one_loop(partons, EPSILON)
    first_at_two_epsilon = _one_loop(partons, 2 * EPSILON) / 4
    gamma_ratio = exponential(log_gamma(2 * EPSILON) - log_gamma(EPSILON))

    second = (
        first**2 / 2
        - EPSILON * b0 * first
        + gamma_ratio * EPSILON * (b0 + EPSILON * cusp) * first_at_two_epsilon
        - exponential(-log_gamma(EPSILON)) * EPSILON**3 * hard
    )
    return Operator(first, truncated(second))


@functools.cache
def amplitude_series(partons: Partons, *, bare: bool) -> tuple[Series, Series, Series]:
    """A(0), ε² A(1) and ε⁴ A(2), from R = I A at ε = 0: eq. (2.24). The bare coupling includes S_ε, at the scale μ."""
    first, second = paper_operator(partons)
    tree, remainder_1, remainder_2 = (
        in_n([SYMBOL[REMAINDERS[loops, power]] for power in range(loops + 1)]) for loops in range(3)
    )
    tail = sum(SYMBOL[name] * N**j * EPSILON ** (2 + k) for (j, k), name in ONE_LOOP_TAIL.items())

    one_loop = truncated(EPSILON**2 * remainder_1 - first * tree, 3) + tail
    two_loop = EPSILON**4 * remainder_2 - first * one_loop - second * tree
    if bare:
        # Eq. (C.1). The tree has one power of αs, so the order l takes the power l + 1 of that factor.
        b0, b1 = map(in_n, beta_coefficients(EXACT))
        one_loop += EPSILON * b0 * tree
        two_loop += 2 * EPSILON * b0 * one_loop - (EPSILON**2 * b0**2 - EPSILON**3 * b1 / 2) * tree
    return tree, one_loop, truncated(two_loop)
