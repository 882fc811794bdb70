"""Numbers on their way to a kernel and back. They travel as exact fractions."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import flint

from pyvjj.kinematics.fields import Balls
from pyvjj.kinematics.gaussian import GaussianRational, gaussian

Exact = int | Fraction | GaussianRational


def wolfram_list(value: object) -> str:
    """An exact number, the midpoint of a ball, or nested lists of them."""
    if isinstance(value, Iterable):
        return "{" + ", ".join(map(wolfram_list, value)) + "}"
    number = _midpoint(value) if isinstance(value, flint.acb) else value
    assert isinstance(number, Exact), value
    return f"{number.real} + ({number.imag}) I" if number.imag else str(number.real)


def _midpoint(ball: flint.acb) -> Exact:
    parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
    return gaussian(*(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in parts))


def from_integers(answer: Sequence[int]) -> Exact:
    """The numerator and denominator of the real part, and then of the imaginary part."""
    return gaussian(Fraction(*answer[:2]), Fraction(*answer[2:]))


def magnitude_in_bits(ball: flint.acb) -> int:
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(mantissa.bit_length() + exponent)


def agreeing_digits(ours: flint.acb, exact: Exact, field: Balls) -> int:
    """Up to the field's digits. A value that we cannot tell from zero agrees with any as small as its ball."""
    with field.scope():
        theirs = field.convert(exact)
        if ours.contains(0):
            return field.digits if abs(theirs).mid() <= 2 * ours.abs_upper() else 0
        miss, size = (ours - theirs).abs_upper(), ours.abs_lower()
        return next((digits for digits in range(field.digits, 0, -1) if miss * flint.arb(10) ** digits <= size), 0)
