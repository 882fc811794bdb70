"""Quad-double arithmetic for kernels, on doubles and on lanes alike: about 62 digits.

A number is the sum of four doubles, each about 2^-53 of the one before (Hida, Li, Bailey). There are no branches, so
an error is 2^-206 of the largest operand, as if that had been rounded once more.
"""

from pyvjj.pentagons.compilation import compiled, inlined
from pyvjj.support.double_double import two_product, two_sum
from pyvjj.support.lanes import Real, fma, select, sqrt, total

Quad = tuple[Real, Real, Real, Real]


@inlined
def _normalise(first: Real, second: Real, third: Real, fourth: Real) -> Quad:
    first, second = two_sum(first, second)
    second, third = two_sum(second, third)
    third, fourth = two_sum(third, fourth)
    return first, second, third, fourth


@inlined
def leading(a: Quad) -> Real:
    """After a cancellation the first part alone may be far from the value."""
    return ((a[0] + a[1]) + a[2]) + a[3]


@inlined
def _widen(value: Real) -> Quad:
    zero = 0.0 * value
    return value, zero, zero, zero


@inlined
def _gather(running: tuple[Real, Real], term: Real) -> tuple[Real, Real]:
    high, low = two_sum(running[0], term)
    return high, running[1] + low


@compiled
def add(a: Quad, b: Quad) -> Quad:
    first, carry = two_sum(a[0], b[0])
    second, error = two_sum(a[1], b[1])
    second, carry = two_sum(second, carry)
    third, fourth = _gather(_gather(_gather((a[2], a[3] + b[3]), b[2]), error), carry)
    return _normalise(first, second, third, fourth)


@compiled
def multiply(a: Quad, b: Quad) -> Quad:
    first, carry = two_product(a[0], b[0])
    p01, e01 = two_product(a[0], b[1])
    p10, e10 = two_product(a[1], b[0])
    p02, e02 = two_product(a[0], b[2])
    p11, e11 = two_product(a[1], b[1])
    p20, e20 = two_product(a[2], b[0])
    second, error = two_sum(p01, p10)
    second, carry = two_sum(second, carry)
    last = fma(a[0], b[3], fma(a[1], b[2], fma(a[2], b[1], fma(a[3], b[0], e02 + e11 + e20))))
    rest = _gather(_gather(_gather((p02, last), p11), p20), e01)
    third, fourth = _gather(_gather(_gather(rest, e10), error), carry)
    return _normalise(first, second, third, fourth)


@inlined
def negate(a: Quad) -> Quad:
    return -a[0], -a[1], -a[2], -a[3]


@compiled
def divide(a: Quad, b: Quad) -> Quad:
    result = _widen(0.0 * a[0])
    for _ in range(5):
        digit = _widen(leading(a) / leading(b))
        result, a = add(result, digit), add(a, negate(multiply(digit, b)))
    return result


@compiled
def square_root(a: Quad) -> Quad:
    estimate = sqrt(abs(leading(a)))
    result, slope = _widen(estimate), select(0.0, estimate, 0.5 / estimate, 0.0)
    for _ in range(4):
        result = add(result, _widen(slope * leading(add(a, negate(multiply(result, result))))))
    return result


@compiled
def add_lanes(a: Quad) -> Quad:
    result = _widen(0.0)
    for _ in range(5):
        # Rounded to a common grid, the leading parts add up exactly.
        grid = 4.0 * total(abs(leading(a)))
        coarse = (leading(a) + grid) - grid
        result, a = add(result, _widen(total(coarse))), add(a, _widen(-coarse))
    return result
