"""Double-double arithmetic for kernels, on doubles and on lanes alike: about 31 digits.

A real number is a pair (high, low), and a complex one a pair of those. The error-free sums and products are those of
Knuth and Dekker.
"""

from fractions import Fraction

from pyvjj.support.jit import inlined
from pyvjj.support.lanes import Real, fma, select, sqrt

Pair = tuple[Real, Real]
ComplexPair = tuple[Pair, Pair]


def split(value: Fraction) -> tuple[float, float]:
    """The nearest double-double. This one runs in Python."""
    high = float(value)
    return high, float(value - Fraction(high))


@inlined
def two_sum(a: Real, b: Real) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@inlined
def two_product(a: Real, b: Real) -> Pair:
    product = a * b
    return product, fma(a, b, -product)


@inlined
def _normalise(high: Real, low: Real) -> Pair:
    total = high + low
    return total, low - (total - high)


@inlined
def negate(a: Pair) -> Pair:
    return -a[0], -a[1]


@inlined
def add(a: Pair, b: Pair) -> Pair:
    """The error is 2^-104 of the larger operand, as if that had been rounded once more."""
    high, low = two_sum(a[0], b[0])
    return _normalise(high, low + (a[1] + b[1]))


@inlined
def subtract(a: Pair, b: Pair) -> Pair:
    return add(a, negate(b))


@inlined
def multiply(a: Pair, b: Pair) -> Pair:
    high, low = two_product(a[0], b[0])
    return _normalise(high, fma(a[0], b[1], fma(a[1], b[0], low)))


@inlined
def scale(a: Pair, factor: Real) -> Pair:
    high, low = two_product(a[0], factor)
    return _normalise(high, fma(a[1], factor, low))


@inlined
def divide(a: Pair, b: Pair) -> Pair:
    quotient = a[0] / b[0]
    return _normalise(quotient, subtract(a, scale(b, quotient))[0] / b[0])


@inlined
def square_root(a: Pair) -> Pair:
    root = sqrt(a[0])
    correction = subtract(a, two_product(root, root))[0] / (2.0 * root)
    return _normalise(root, select(0.0, root, correction, 0.0))


@inlined
def complex_add(a: ComplexPair, b: ComplexPair) -> ComplexPair:
    return add(a[0], b[0]), add(a[1], b[1])


@inlined
def complex_multiply(a: ComplexPair, b: ComplexPair) -> ComplexPair:
    return subtract(multiply(a[0], b[0]), multiply(a[1], b[1])), add(multiply(a[0], b[1]), multiply(a[1], b[0]))


@inlined
def complex_scale(a: ComplexPair, factor: Pair) -> ComplexPair:
    return multiply(a[0], factor), multiply(a[1], factor)


@inlined
def complex_inverse(a: ComplexPair) -> ComplexPair:
    norm = add(multiply(a[0], a[0]), multiply(a[1], a[1]))
    return divide(a[0], norm), negate(divide(a[1], norm))
