"""The series are exact polynomials, so the tests of finiteness are proofs. A power of `a` stands beside ε² here."""

import mpmath
import numpy as np
import pytest

import pyvjj
from pyvjj.amplitudes.infrared import anomalous_dimensions
from pyvjj.amplitudes.infrared.operators import amplitude_series, paper_operator
from pyvjj.amplitudes.infrared.series import EPSILON, EXACT, RING, in_n, truncated
from pyvjj.generating_set import GLUONS, QUARKS

ONE = RING.constant(1)
SYMBOL = dict(zip(RING.names(), RING.gens(), strict=True))
N, PI2, ZETA3 = (SYMBOL[name] for name in ("n", "pi2", "zeta3"))
B0, B1 = (11 - 2 * N) / 3, (34 - 13 * N) / 3
PARTONS = [pytest.param(partons, id=partons.name) for partons in (GLUONS, QUARKS)]
POINT = pyvjj.generate_points("u g -> g d e+ ve", 2, seed=5)


def d_log_mu(series):
    return -sum(series.derivative(name) for name in ("L12", "L23", "L34"))


def scale_dependence(first, second):
    """dlog I / dlog μ² with the coupling of 4 - 2ε dimensions, da/dlog μ² = -εa - b0 a²; times ε² and ε⁴."""
    logarithm = second - first**2 / 2
    return d_log_mu(first) - EPSILON * first, d_log_mu(logarithm) - 2 * EPSILON * logarithm - EPSILON**2 * B0 * first


def minimal_factor(partons):
    """ε² Z(1) and ε⁴ Z(2) of Becher and Neubert, JHEP 06 (2009) 081, with C_A = 1, C_F = T_F = 1/2."""
    cusp = 4 * ONE, (268 - 40 * N) / 9 - 4 * PI2 / 3
    quark = (
        -3 * ONE / 2,
        (2 * PI2 - 24 * ZETA3 - 3 * ONE / 2) / 4
        + (26 * ZETA3 - 961 * ONE / 54 - 11 * PI2 / 6) / 2
        + N * (130 * ONE / 27 + 2 * PI2 / 3) / 4,
    )
    gluon = -B0, 11 * PI2 / 18 + 2 * ZETA3 - 692 * ONE / 27 + N * (256 * ONE / 27 - 2 * PI2 / 9) / 2 + N
    dipoles = [SYMBOL[name] for name in ("L12", "L34", "L23")[: 2 + (partons == GLUONS)]]
    middle = gluon if partons == GLUONS else quark
    gamma = [cusp[loop] * sum(dipoles) / 2 + 2 * quark[loop] + 2 * middle[loop] for loop in (0, 1)]
    slope = [-len(dipoles) * entry for entry in cusp]
    first = slope[0] / 4 + EPSILON * gamma[0] / 2
    logarithm = -3 * EPSILON * B0 * slope[0] / 16 + EPSILON**2 * (slope[1] - 4 * B0 * gamma[0]) / 16
    return first, logarithm + EPSILON**3 * gamma[1] / 4 + first**2 / 2


def poles_of_product(partons, first, second):
    one, two = minimal_factor(partons)
    return truncated(first + one, 2), truncated(second + first * one + two, 4)


def with_printed_signs(partons):
    """Each of the two misprinted signs of I(2) put back."""
    first, second = paper_operator(partons)
    hard = in_n(anomalous_dimensions.hard_constant(partons, EXACT))
    beta_term = -EPSILON * B0 * first
    doubled_term = second - first**2 / 2 - beta_term + EPSILON**3 * hard
    return second - 2 * beta_term, second - 2 * doubled_term


@pytest.mark.parametrize("partons", PARTONS)
def test_the_scale_dependence_is_finite_and_is_that_of_the_remainders(partons):
    one_loop, two_loop = scale_dependence(*paper_operator(partons))
    matrix = anomalous_dimensions.scale_derivative(partons, EXACT)
    assert truncated(one_loop, 3) == EPSILON**2 * (in_n([matrix[1, 0], matrix[2, 0]]) - B0)
    assert truncated(two_loop) == EPSILON**4 * (in_n([matrix[row, 0] for row in (3, 4, 5)]) - B1)
    assert truncated(scale_dependence(paper_operator(partons)[0], with_printed_signs(partons)[0])[1], 4) != 0


@pytest.mark.parametrize("partons", PARTONS)
def test_times_the_ms_bar_infrared_factor_it_is_finite_and_with_a_printed_sign_it_is_not(partons):
    first, second = paper_operator(partons)
    assert poles_of_product(partons, first, second) == (0, 0)
    assert all(poles_of_product(partons, first, wrong)[1] != 0 for wrong in with_printed_signs(partons))


def test_the_bare_amplitudes_do_not_depend_on_the_scale():
    """At one loop, and in the poles at two loops that the remainders determine: A(l) goes as μ^(2lε)."""
    tree, one_loop, two_loop = amplitude_series(GLUONS, bare=True)

    def total_derivative(series):
        return d_log_mu(series) + SYMBOL["R00"] * (11 * series.derivative("R10") - 2 * series.derivative("R11")) / 3

    assert truncated(total_derivative(one_loop) - EPSILON * one_loop, 3) == 0
    assert truncated(total_derivative(two_loop) - 2 * EPSILON * two_loop, 3) == 0
    renormalised = amplitude_series(GLUONS, bare=False)
    assert renormalised[0] == tree and renormalised[1] == one_loop - EPSILON * B0 * tree


def test_the_numbers_are_the_taylor_coefficients_of_the_printed_formula():
    def printed(epsilon):
        masses = (POINT[0, [0, 1, 2]] + POINT[0, [1, 2, 3]]) ** 2 @ [1, -1, -1, -1]
        s12, s23, s34 = (mpmath.mpc(-mass / 63**2, -1e-30) ** -epsilon for mass in masses)
        beta = mpmath.mpf(11) / 6
        dipoles = (1 + epsilon * beta) * s23 + (1 + epsilon * (beta / 2 + 0.75)) * (s12 + s34)
        return mpmath.exp(mpmath.euler * epsilon) / mpmath.gamma(1 - epsilon) * dipoles

    found = pyvjj.infrared_operators("gluons", POINT[0], mu=63)
    assert list(found[1, 0]) == [-2, -1, 0, 1, 2] and list(found[2, 2]) == [-4, -3, -2, -1, 0]
    assert list(found[1, 0].values()) == pytest.approx(list(map(complex, mpmath.taylor(printed, 0, 4))), rel=1e-10)


def test_the_poles_leave_out_what_the_remainders_do_not_determine():
    arguments = "gluons", "++--", POINT
    poles, remainder = pyvjj.amplitude_poles(*arguments, mu=63), pyvjj.partial_remainder(*arguments, mu=63)
    highest = {order: max(series) for order, series in poles.orders.items()}
    assert highest == {(0, 0): 0, (1, 0): 0, (1, 1): 0, (2, 0): -2, (2, 1): -2, (2, 2): -1}
    tree = remainder.orders[0, 0]
    assert poles.orders[1, 0][-2] == pytest.approx(-3 * tree) and poles.orders[2, 0][-4] == pytest.approx(4.5 * tree)
    # With two gluons, the bare one-loop amplitude has no pole that is proportional to Nf.
    assert abs(pyvjj.amplitude_poles(*arguments, mu=63, bare=True).orders[1, 1][-1] / tree).max() < 1e-14


def test_with_the_one_loop_amplitude_supplied_the_operators_give_the_remainder_back():
    arguments, n = ("quarks", "+-+-", POINT), 5 / 3
    tail = {(0, 1): 1e-3, (0, 2): [2e-3j, 3e-3], (1, 1): -1e-3, (1, 2): 5e-4}
    amplitude = pyvjj.amplitude_poles(*arguments, mu=63, one_loop=tail).orders
    operator = pyvjj.infrared_operators("quarks", POINT, mu=63) | {(0, 0): {0: 1}}
    product = dict.fromkeys(range(-4, 1), 0)
    for (loops, j), left in operator.items():
        for (other, k), right in amplitude.items():
            for power in product if loops + other == 2 else ():
                product[power] += n ** (j + k) * sum(value * right.get(power - own, 0) for own, value in left.items())
    expected = sum(n**j * pyvjj.partial_remainder(*arguments, mu=63).orders[2, j] for j in range(3))
    assert product.pop(0) == pytest.approx(expected, rel=1e-9)
    assert abs(np.array(list(product.values())) / expected).max() < 1e-10
    with pytest.raises(pyvjj.InputError, match="keys of one_loop"):
        pyvjj.amplitude_poles(*arguments, mu=63, one_loop={(0, 0): 1})
