from fractions import Fraction

import flint
import lips
import numpy as np
import pyadic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj import Balls, Doubles, Expression, FiniteField, InputError, KinematicsError, PAdics, Points, Rationals
from pyvjj.kinematics.padics import PAdic

FIELDS = [Doubles(), Balls(40), Rationals(), FiniteField(), FiniteField(2**61 - 31), PAdics(digits=4)]
# Two beams, one along each direction of z, with negative energies.
MOMENTA = [[-10, 0, 0, 10], [-10, 0, 0, -10], [3, 1, 2, 2], [3, -1, -2, -2], [7, 2, -3, 6], [7, -2, 3, -6]]


def is_small(value, field, scale=1):
    with field.scope():
        return field.is_zero(value) or (not field.is_exact and abs(complex(value)) < 1e-12 * scale)


@pytest.mark.parametrize("field", FIELDS, ids=str)
@pytest.mark.parametrize("legs", range(4, 10))
def test_random_points_conserve_momentum_and_follow_their_seed(field, legs):
    points = Points.random(2, legs=legs, field=field, seed=5)
    total = Expression("+".join(f"⟨1{leg}⟩[{leg}2]" for leg in range(3, legs + 1)), legs=legs)
    assert all(is_small(value, field) for value in total.evaluate(points))
    assert not any(is_small(value, field) for value in Expression("⟨13⟩[32]", legs=legs).evaluate(points))
    assert repr(points.spinors) == repr(Points.random(2, legs=legs, field=field, seed=5).spinors)
    assert len(Points.from_momenta(points.momenta(), field)) == 2


@pytest.mark.parametrize("field", FIELDS, ids=str)
def test_beams_and_negative_energies_give_the_right_invariants(field):
    points = Points.from_momenta(MOMENTA, field)
    for i, j in [(1, 2), (1, 3), (2, 5), (3, 6)]:
        total = np.add(MOMENTA[i - 1], MOMENTA[j - 1])
        expected = int(total[0] ** 2 - total[1:] @ total[1:])
        assert is_small(Expression(f"⟨{i}{j}⟩[{j}{i}] - ({expected})").evaluate(points)[0], field, 400)
    with field.scope():
        assert all(
            is_small(field.convert(a) - b, field)
            for a, b in zip(points.momenta().flat, np.ravel(MOMENTA).tolist(), strict=True)
        )


def test_the_spinor_convention():
    for field in Doubles(), Balls(20):
        spinors = Points.from_momenta(MOMENTA, field).spinors[0].astype(complex)
        assert spinors[2] == pytest.approx(np.array([[5, 1 + 2j], [5, 1 - 2j]]) / 5**0.5)
        assert spinors[1] == pytest.approx(np.array([[1j * 20**0.5, 0]] * 2))
        assert spinors[0] == pytest.approx(np.array([[0, 1j * 20**0.5]] * 2))


def test_at_the_same_momenta_lips_has_every_bracket_with_the_other_sign():
    theirs = lips.Particles(6, real_momenta=True, seed=1)
    ours = Points.from_momenta(np.array([leg.four_mom for leg in theirs], dtype=complex).real)
    for text, sign in [("⟨12⟩", -1), ("[35]", -1), ("⟨1|2+3|4]", 1), ("tr5_1234", 1)]:
        assert Expression(text).evaluate(ours)[0] == pytest.approx(sign * complex(theirs(text)))


def test_a_momentum_near_the_negative_z_axis_keeps_its_digits():
    tiny = Fraction(1, 10**7)
    near = [1 + tiny**2, 2 * tiny, 0, tiny**2 - 1]
    momenta = [near, [-value for value in near], [3, 1, 2, 2], [-3, -1, -2, -2]]
    exact = Points.from_momenta(momenta, Balls(30)).spinors.astype(complex)
    assert Points.from_momenta(momenta).spinors == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize("field", FIELDS, ids=str)
@pytest.mark.parametrize(("change", "cause"), [([4, 1, 2, 2], "leg 3 is off shell"), ([3, 2, 1, 2], "not conserved")])
def test_wrong_momenta_are_refused(field, change, cause):
    with pytest.raises(KinematicsError, match=f"point 2: .*{cause}"):
        Points.from_momenta([MOMENTA, [*MOMENTA[:2], change, *MOMENTA[3:]]], field)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Points.from_momenta(np.full((6, 4), np.nan)), "not finite"),
        (lambda: Points.from_momenta([[np.inf] * 4] * 6), "not a finite number"),
        (lambda: Points.from_momenta(MOMENTA[:3]), "a point has 4 to"),
        (lambda: Points.from_momenta([[1, 2, 3], [1]]), "shape"),
        (lambda: Points.from_momenta(np.array(MOMENTA, float), Rationals()), "floating-point"),
        (lambda: Points.from_momenta(MOMENTA, FiniteField(2**31 - 1)), "no imaginary unit"),
        (lambda: Points.from_spinors([[1, 2]] * 6, [[3, 4]] * 6), "do not conserve"),
        (lambda: FiniteField(91), "not an odd prime"),
        (lambda: Balls(10**6), "limit"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_balls_leave_the_global_precision_alone():
    before = flint.ctx.prec
    assert Expression("⟨12⟩").evaluate(Points.random(field=Balls(100)))[0].rel_accuracy_bits() > 340
    assert flint.ctx.prec == before


nonzero = st.builds(
    lambda a, b, k: Fraction(a, b) * Fraction(7) ** k, st.integers(1, 400), st.integers(1, 400), st.integers(-3, 3)
)


@given(nonzero, nonzero)
def test_padic_arithmetic_is_that_of_the_rationals(a, b):
    x, y = PAdic(a, 7, 6), PAdic(b, 7, 6)
    for ours, exact in [(x + y, a + b), (x - y, a - b), (x * y, a * b), (x / y, a / b), (b - x, b - a), (x**-2, a**-2)]:
        assert ours == PAdic(exact, 7, 30)
    assert (x * 49).precision == 6
    assert (x * y).valuation == pyadic.PAdic(a * b, 7, 6).n


def test_a_padic_cancellation_loses_digits_and_says_so():
    difference = PAdic(1 + 7**4, 7, 6) - 1
    assert (difference.valuation, difference.precision, difference.unit) == (4, 2, 1)
    with pytest.raises(ZeroDivisionError):
        1 / (PAdic(1 + 7**6, 7, 6) - 1)
