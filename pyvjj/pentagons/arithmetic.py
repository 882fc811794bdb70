"""Arithmetic that is written once for doubles, double-doubles and quad-doubles, on single numbers and on LANES of them.

A real number is a double or a tuple of its parts, and a complex one is a pair (real, imaginary) of those. An array
holds all the first parts along its last axis, then all the second parts, and so on.
"""

from collections.abc import Callable
from typing import Any

from numba import types, uint64
from numba.extending import overload

from pyvjj.pentagons import quad_double
from pyvjj.pentagons.compilation import OPTIONS, inlined
from pyvjj.support import double_double
from pyvjj.support.lanes import copysign, fma, load_wide, select, splat_wide, sqrt, store, total

LANES = 24
PARTS = (1, 2, 4)  # the doubles in a number of each precision
_BLOCKS = (1, 2, 5)
NODES = {parts: blocks * LANES for parts, blocks in zip(PARTS, _BLOCKS, strict=True)}  # on one segment

Real = Any
Complex = tuple[Real, Real]
Array = Any


def _generic(*versions: Callable[..., Any]) -> Callable[..., Any]:
    """A function for compiled code, from its versions for each of PARTS. The first argument's type picks one."""

    def function(*arguments: Any) -> Any:
        raise TypeError(f"{versions} exist only in compiled code")

    def choose(*kinds: Any) -> Any:
        parts = len(kinds[0]) if isinstance(kinds[0], types.BaseTuple) else 2 ** (getattr(kinds[0], "ndim", 1) - 1)
        return versions[PARTS.index(parts)]

    overload(function, strict=False, jit_options={"forceinline": True, **OPTIONS})(choose)
    return function


def part_axes(parts: int) -> tuple[int, ...]:
    """The axes of an array before its last. Their number tells the compiler the precision."""
    return (2,) * PARTS.index(parts)


def _put_one(array: Array, offset: int, value: Real) -> None:
    array[uint64(offset)] = value


def _put_two(array: Array, offset: int, value: Real) -> None:
    array[0, uint64(offset)], array[1, uint64(offset)] = value


def _put_four(array: Array, offset: int, value: Real) -> None:
    array[0, 0, offset], array[0, 1, offset], array[1, 0, offset], array[1, 1, offset] = value


def _write_parts(array: Array, offset: int, value: Real) -> None:
    for part in range(len(value)):
        store(array, offset + part * array.shape[-1], value[part])


def _add_lanes_of_two(value: Real) -> Real:
    # Rounded to a common grid, the high parts add up exactly.
    grid = 4.0 * total(abs(value[0]))
    coarse = (value[0] + grid) - grid
    return double_double.two_sum(total(coarse), total((value[0] - coarse) + value[1]))


@inlined
def _part(array: Array, offset: int, part: int) -> Real:
    return load_wide(array, offset + part * array.shape[-1], LANES)


# An unsigned offset spares the test for one that counts from the end.
get = _generic(
    lambda array, at: array[uint64(at)],
    lambda array, at: (array[0, uint64(at)], array[1, uint64(at)]),
    lambda array, at: (array[0, 0, at], array[0, 1, at], array[1, 0, at], array[1, 1, at]),
)
put = _generic(_put_one, _put_two, _put_four)
read = _generic(
    lambda array, at: load_wide(array, at, LANES),
    lambda array, at: (load_wide(array, at, LANES), load_wide(array, at + array.shape[1], LANES)),
    lambda array, at: (_part(array, at, 0), _part(array, at, 1), _part(array, at, 2), _part(array, at, 3)),
)
write = _generic(lambda array, at, value: store(array, at, value), _write_parts, _write_parts)
# A double as a number of the same precision as an array's.
like = _generic(lambda array, x: x, lambda array, x: (x, 0.0), lambda array, x: (x, 0.0, 0.0, 0.0))
block_count = _generic(lambda array: _BLOCKS[0], lambda array: _BLOCKS[1], lambda array: _BLOCKS[2])
leading = _generic(lambda a: a, lambda a: a[0], lambda a: quad_double.leading(a))
spread = _generic(
    lambda a: splat_wide(a, LANES),
    lambda a: (splat_wide(a[0], LANES), splat_wide(a[1], LANES)),
    lambda a: (splat_wide(a[0], LANES), splat_wide(a[1], LANES), splat_wide(a[2], LANES), splat_wide(a[3], LANES)),
)
add_lanes = _generic(lambda a: total(a), _add_lanes_of_two, lambda a: quad_double.add_lanes(a))
negative = _generic(lambda a: -a, lambda a: (-a[0], -a[1]), lambda a: quad_double.negate(a))
plus = _generic(lambda a, b: a + b, lambda a, b: double_double.add(a, b), lambda a, b: quad_double.add(a, b))
times = _generic(lambda a, b: a * b, lambda a, b: double_double.multiply(a, b), lambda a, b: quad_double.multiply(a, b))
plus_times = _generic(
    lambda a, b, c: fma(b, c, a),
    lambda a, b, c: double_double.add(a, double_double.multiply(b, c)),
    lambda a, b, c: quad_double.add(a, quad_double.multiply(b, c)),
)
over = _generic(lambda a, b: a / b, lambda a, b: double_double.divide(a, b), lambda a, b: quad_double.divide(a, b))
root = _generic(lambda a: sqrt(a), lambda a: double_double.square_root(a), lambda a: quad_double.square_root(a))
# By 0, a sign or a power of two, which rounds nothing.
exactly_scaled = _generic(
    lambda a, x: a * x, lambda a, x: (a[0] * x, a[1] * x), lambda a, x: (a[0] * x, a[1] * x, a[2] * x, a[3] * x)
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
def complex_root(a: Complex, one: Real) -> Complex:
    """One of the two square roots."""
    larger = root(exactly_scaled(plus(root(_norm(a)), exactly_scaled(a[0], copysign(1.0, leading(a[0])))), 0.5))
    # The root of 0 must not divide by it.
    smaller = over(exactly_scaled(a[1], 0.5), plus(larger, exactly_scaled(one, select(0.0, leading(larger), 0.0, 1.0))))
    swap = select(leading(a[0]), 0.0, 1.0, 0.0)
    return (
        plus(exactly_scaled(smaller, swap), exactly_scaled(larger, 1.0 - swap)),
        plus(exactly_scaled(larger, swap), exactly_scaled(smaller, 1.0 - swap)),
    )


@inlined
def overlap(a: Complex, b: Complex) -> Real:
    """Re(a b*), in doubles."""
    return leading(a[0]) * leading(b[0]) + leading(a[1]) * leading(b[1])
