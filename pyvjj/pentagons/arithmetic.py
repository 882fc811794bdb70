"""Arithmetic that is written once for doubles and double-doubles, on single numbers and on LANES of them.

A real number is a double or a pair (high, low), and a complex one is a pair (real, imaginary) of those. An array of
doubles has one axis; an array of double-doubles has the high parts in its first row and the low parts in its second.
"""

from collections.abc import Callable
from typing import Any

from numba import types, uint64
from numba.extending import overload

from pyvjj.support import double_double
from pyvjj.support.jit import inlined
from pyvjj.support.lanes import fma, load_wide, select, splat_wide, sqrt, store, total

LANES = 24
PAIR_BLOCKS = 2  # double-doubles take this many times LANES nodes on a segment, and doubles take LANES

Real = Any
Complex = tuple[Real, Real]
Array = Any


def _either(plain: Callable[..., Any], paired: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code, which is `paired` if its first argument holds double-doubles."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{plain} and {paired} exist only in compiled code")

    def choose(*kinds: Any) -> Any:
        return paired if isinstance(kinds[0], types.BaseTuple) or getattr(kinds[0], "ndim", 1) == 2 else plain

    overload(function, strict=False, jit_options={"forceinline": True, "error_model": "numpy"})(choose)
    return function


def _put_plain(array: Array, offset: int, value: Real) -> None:
    array[uint64(offset)] = value


def _put_pair(array: Array, offset: int, value: Real) -> None:
    array[0, uint64(offset)], array[1, uint64(offset)] = value


def _write_pair(array: Array, offset: int, value: Real) -> None:
    store(array, offset, value[0])
    store(array, offset + array.shape[1], value[1])


def _total_pair(value: Real) -> Real:
    # Rounded to a common grid, the high parts add up exactly.
    grid = 4.0 * total(abs(value[0]))
    coarse = (value[0] + grid) - grid
    return double_double.two_sum(total(coarse), total((value[0] - coarse) + value[1]))


# An unsigned offset spares the test for one that counts from the end.
get = _either(
    lambda array, offset: array[uint64(offset)],
    lambda array, offset: (array[0, uint64(offset)], array[1, uint64(offset)]),
)
put = _either(_put_plain, _put_pair)
read = _either(
    lambda array, offset: load_wide(array, offset, LANES),
    lambda array, offset: (load_wide(array, offset, LANES), load_wide(array, offset + array.shape[1], LANES)),
)
write = _either(lambda array, offset, value: store(array, offset, value), _write_pair)
# A double as a number of the same precision as an array's.
like = _either(lambda array, value: value, lambda array, value: (value, 0.0))
block_count = _either(lambda array: 1, lambda array: PAIR_BLOCKS)
leading = _either(lambda a: a, lambda a: a[0])
spread = _either(lambda a: splat_wide(a, LANES), lambda a: (splat_wide(a[0], LANES), splat_wide(a[1], LANES)))
add_lanes = _either(lambda a: total(a), _total_pair)
negative = _either(lambda a: -a, lambda a: (-a[0], -a[1]))
plus = _either(lambda a, b: a + b, lambda a, b: double_double.add(a, b))
times = _either(lambda a, b: a * b, lambda a, b: double_double.multiply(a, b))
plus_times = _either(lambda a, b, c: fma(b, c, a), lambda a, b, c: double_double.add(a, double_double.multiply(b, c)))
over = _either(lambda a, b: a / b, lambda a, b: double_double.divide(a, b))
root = _either(lambda a: sqrt(a), lambda a: double_double.square_root(a))
# By a sign or a power of two, which rounds nothing.
exactly_scaled = _either(lambda a, factor: a * factor, lambda a, factor: (a[0] * factor, a[1] * factor))
by_sign = _either(
    lambda if_negative, otherwise, sign: select(sign, 0.0, if_negative, otherwise),
    lambda if_negative, otherwise, sign: (
        select(sign, 0.0, if_negative[0], otherwise[0]),
        select(sign, 0.0, if_negative[1], otherwise[1]),
    ),
)


@inlined
def get_complex(array: Array, index: int) -> Complex:
    return get(array, 2 * index), get(array, 2 * index + 1)


@inlined
def put_complex(array: Array, index: int, value: Complex) -> None:
    put(array, 2 * index, value[0])
    put(array, 2 * index + 1, value[1])


@inlined
def read_complex(array: Array, offset: int) -> Complex:
    return read(array, offset), read(array, offset + LANES)


@inlined
def write_complex(array: Array, offset: int, value: Complex) -> None:
    write(array, offset, value[0])
    write(array, offset + LANES, value[1])


@inlined
def spread_complex(a: Complex) -> Complex:
    return spread(a[0]), spread(a[1])


@inlined
def plus_total(a: Complex, b: Complex) -> Complex:
    """a plus the sum of the lanes of b."""
    return plus(a[0], add_lanes(b[0])), plus(a[1], add_lanes(b[1]))


@inlined
def scaled(a: Complex, factor: Real) -> Complex:
    return times(a[0], factor), times(a[1], factor)


@inlined
def plus_scaled(a: Complex, b: Complex, factor: Real) -> Complex:
    return plus_times(a[0], b[0], factor), plus_times(a[1], b[1], factor)


@inlined
def product(a: Complex, b: Complex) -> Complex:
    return plus_scaled(scaled(a, b[0]), (negative(a[1]), a[0]), b[1])


@inlined
def plus_product(a: Complex, b: Complex, c: Complex) -> Complex:
    return plus_scaled(plus_scaled(a, b, c[0]), (negative(b[1]), b[0]), c[1])


@inlined
def _norm(a: Complex) -> Real:
    return plus_times(times(a[0], a[0]), a[1], a[1])


@inlined
def quotient(a: Complex, b: Complex) -> Complex:
    norm = _norm(b)
    return product(a, (over(b[0], norm), negative(over(b[1], norm))))


@inlined
def complex_root(a: Complex) -> Complex:
    """One of the two square roots."""
    size = by_sign(negative(a[0]), a[0], leading(a[0]))
    larger = root(exactly_scaled(plus(root(_norm(a)), size), 0.5))
    smaller = by_sign(over(a[1], exactly_scaled(larger, 2.0)), larger, -leading(larger))
    return by_sign(smaller, larger, leading(a[0])), by_sign(larger, smaller, leading(a[0]))


@inlined
def overlap(a: Complex, b: Complex) -> Real:
    """Re(a b*), in doubles."""
    return leading(a[0]) * leading(b[0]) + leading(a[1]) * leading(b[1])
