"""Real and complex numbers of 1, 2 or 4 doubles, for kernels: about 16, 31 and 62 digits.

A number is the sum of its parts, each about 2^-53 of the one before (Dekker; Hida, Li and Bailey). One rule serves
every length. The terms of a result are sorted into levels by their size. Each level is added up, and the exact errors
of those additions join the next level. Only the last level is rounded. So the error is that of rounding the largest
operand once more.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from pyvjj.support.native.control import Variable, subroutine
from pyvjj.support.native.values import Condition, Float, fast_fma, fma

Parts = tuple[Float, ...]
Number = TypeVar("Number", "Real", "Complex")

ROUNDING = {1: 2.0**-53, 2: 2.0**-104, 3: 2.0**-155, 4: 2.0**-206}  # of one operation, by the number of parts


def expansion(value: Fraction | int, parts: int) -> list[float]:
    """Doubles that add up to the value."""
    numerator, denominator = value.numerator, value.denominator
    doubles = [numerator / denominator]
    while len(doubles) < parts:
        above, below = doubles[-1].as_integer_ratio()
        numerator, denominator = numerator * below - above * denominator, denominator * below
        doubles.append(numerator / denominator)
    return doubles


def _two_sum(a: Float, b: Float) -> tuple[Float, Float]:
    """The rounded sum and its exact error (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _add_levels(levels: list[list[Float]], last_products: Iterable[tuple[Float, Float]] = ()) -> Parts:
    parts = []
    for terms, lower in itertools.pairwise(levels):
        total = terms[0]
        for term in terms[1:]:
            total, error = _two_sum(total, term)
            lower.append(error)
        parts.append(total)

    last = levels[-1].pop() if levels[-1] else None
    for a, b in last_products:
        last = a * b if last is None else fast_fma(a, b, last)
    assert last is not None
    return *parts, sum(reversed(levels[-1]), last)


def _shared_by_quads(function: Callable[..., Parts]) -> Callable[..., Parts]:
    """An operation on quad-doubles is too long to be copied to every place that uses it."""
    shared = subroutine(function)
    return lambda *numbers: (shared if max(map(len, numbers)) > 2 else function)(*numbers)


@_shared_by_quads
def _add(a: Parts, b: Parts) -> Parts:
    return _add_levels([[*a[level : level + 1], *b[level : level + 1]] for level in range(max(len(a), len(b)))])


@_shared_by_quads
def _add_product(addend: Parts, a: Parts, b: Parts) -> Parts:
    count = max(len(addend), len(a), len(b))
    levels = [list(addend[level : level + 1]) for level in range(count)]
    last_products = []
    for i, left in enumerate(a):
        for j, right in enumerate(b[: count - i]):
            if i + j == count - 1:
                last_products.append((left, right))
            else:
                product = left * right
                levels[i + j].append(product)
                levels[i + j + 1].append(fma(left, right, -product))
    return _add_levels(levels, last_products)


@_shared_by_quads
def _normalise(untidy: Parts) -> Parts:
    """The same sum, with each part far below the one before again."""
    parts = list(untidy)
    for first in range(len(parts) - 1):
        for place in reversed(range(first, len(parts) - 1)):
            parts[place], parts[place + 1] = _two_sum(parts[place], parts[place + 1])
    return tuple(parts)


@dataclass(frozen=True)
class Real:
    """An operation has the precision of its longer operand. A Float or a Python number counts as exact."""

    parts: Parts

    @staticmethod
    def of(number: Factor, parts: int = 1, width: int = 1) -> Real:
        """With at least so many parts and lanes."""
        given = number.parts if isinstance(number, Real) else (number,)
        return Real(tuple(Float.of(part, width) for part in (*given, *[0.0] * (parts - len(given)))))

    @property
    def leading(self) -> Float:
        """The value in doubles. After a deep cancellation the first of many parts may be far from it."""
        return sum(self.parts[1:-1], self.parts[0])

    def map(self, change: Callable[[Float], Float]) -> Real:
        return Real(tuple(map(change, self.parts)))

    def shortened(self, parts: int) -> Real:
        return Real(self.parts[:parts])

    def exactly_times(self, factor: Float | float) -> Real:
        """For 0, a sign or a power of two, which round nothing."""
        return self.map(lambda part: part * factor)

    def add_product(self, a: Real, b: Factor) -> Real:
        """self + a b, for further sums only: `tidy` ends those."""
        return Real(_add_product(self.parts, a.parts, Real.of(b).parts))

    def tidy(self) -> Real:
        return Real(_normalise(self.parts))

    def __neg__(self) -> Real:
        return self.map(Float.__neg__)

    def __add__(self, other: Factor) -> Real:
        return Real(_add(self.parts, Real.of(other).parts)).tidy()

    def __sub__(self, other: Factor) -> Real:
        return self + -other

    def __mul__(self, other: Factor) -> Real:
        return Real(_add_product((), self.parts, Real.of(other).parts)).tidy()

    def __truediv__(self, other: Real) -> Real:
        """Long division, with a double for each digit."""
        count = max(len(self.parts), len(other.parts))
        digits, rest = [self.leading / other.leading], Real.of(self, count)
        for _ in range(count - 1):
            rest = rest.add_product(other, -digits[-1]).tidy()
            digits.append(rest.leading / other.leading)
        return Real(tuple(digits)).tidy()

    def sqrt(self) -> Real:
        """Of a number that is not negative. Each step adds the digits of a double."""
        estimate = abs(self.leading).sqrt()
        root = Real.of(estimate, len(self.parts), estimate.width)
        for _ in self.parts[1:]:
            miss = self.add_product(root, -root).tidy().leading
            root += (estimate > 0).select(0.5 * miss / estimate, 0.0)
        return root

    def folded(self, width: int) -> Real:
        """Lanes added up, until only so many are left."""
        now = self.parts[0].width
        if now == width:
            return self
        pieces = now // width if now // width % 2 else 2
        size = now // pieces
        first, *others = (self.lanes(range(start, start + size)) for start in range(0, now, size))
        return sum(others, first).folded(width)

    def lanes(self, chosen: Iterable[int]) -> Real:
        places = list(chosen)
        return self.map(lambda part: part.shuffled(places))


Factor = Real | Float | float


def select(condition: Condition, if_true: Real, otherwise: Real) -> Real:
    return Real(tuple(map(condition.select, if_true.parts, otherwise.parts)))


def _shared_beyond_doubles(operation: Callable[..., Complex]) -> Callable[..., Complex]:
    shared = subroutine(operation)
    return lambda self, *others: (shared if len(self.real.parts) > 1 else operation)(self, *others)


@dataclass(frozen=True)
class Complex:
    real: Real
    imag: Real

    @staticmethod
    def of(real: Factor, imag: Factor = 0.0, *, parts: int = 1, width: int = 1) -> Complex:
        parts = max(parts, len(Real.of(real).parts))
        return Complex(Real.of(real, parts, width), Real.of(imag, parts, width))

    def map(self, change: Callable[[Real], Real]) -> Complex:
        return Complex(change(self.real), change(self.imag))

    def rounded(self) -> Complex:
        """To doubles."""
        return self.map(lambda number: Real((number.leading,)))

    def widened(self, parts: int) -> Complex:
        return self.map(lambda number: Real.of(number, parts))

    def spread(self, width: int) -> Complex:
        """The same number in each lane."""
        return self.map(lambda number: Real.of(number, width=width))

    def exactly_times(self, factor: Float | float) -> Complex:
        return self.map(lambda number: number.exactly_times(factor))

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def add_product(self, a: Complex, b: Complex | Factor) -> Complex:
        """self + a b, for further sums only: `tidy` ends those."""
        if not isinstance(b, Complex):
            return Complex(self.real.add_product(a.real, b), self.imag.add_product(a.imag, b))
        return self.add_product(a, b.real).add_product(Complex(-a.imag, a.real), b.imag)

    def product(self, other: Complex | Factor) -> Complex:
        """The same as `*`, but untidy, and never a subroutine."""
        return Complex(Real(()), Real(())).add_product(self, other)

    def tidy(self) -> Complex:
        return self.map(Real.tidy)

    def norm(self) -> Real:
        """The square of the modulus."""
        return Real(()).add_product(self.real, self.real).add_product(self.imag, self.imag).tidy()

    def overlap(self, other: Complex) -> Float:
        """Re(self other*), in doubles."""
        return self.real.leading * other.real.leading + self.imag.leading * other.imag.leading

    def size(self) -> Float:
        """The modulus, in doubles."""
        return self.overlap(self).sqrt()

    def rough_size(self) -> Float:
        """Within a factor √2 of the modulus, with no square that could leave the range of doubles."""
        return abs(self.real.leading) + abs(self.imag.leading)

    def __neg__(self) -> Complex:
        return self.map(Real.__neg__)

    @_shared_beyond_doubles
    def __add__(self, other: Complex) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Complex) -> Complex:
        return self + -other

    @_shared_beyond_doubles
    def __mul__(self, other: Complex | Factor) -> Complex:
        return self.product(other).tidy()

    @_shared_beyond_doubles
    def inverse(self) -> Complex:
        """For a modulus from about 10^-140 to 10^140."""
        return self.conjugate() * (Real.of(1.0) / self.norm())

    def __truediv__(self, other: Complex) -> Complex:
        return self * other.inverse()

    @_shared_beyond_doubles
    def sqrt(self) -> Complex:
        """One of the two roots. That of a real number is positive, or positive imaginary."""
        absolute_real = self.real.exactly_times(self.real.leading.sign())
        larger = (self.norm().sqrt() + absolute_real).exactly_times(0.5).sqrt()
        divisor = larger + (larger.leading > 0).select(0.0, 1.0)  # the root of 0 must not divide by it
        smaller = self.imag.exactly_times(0.5) / divisor
        is_left = self.real.leading < 0
        return Complex(select(is_left, smaller, larger), select(is_left, larger, smaller))

    def lanes(self, chosen: Iterable[int]) -> Complex:
        places = list(chosen)
        return self.map(lambda number: number.lanes(places))

    def total(self) -> Complex:
        """The sum of the lanes."""
        return self.map(lambda number: number.folded(1))


class Sum(Generic[Number]):
    """A sum of products that a loop adds to."""

    def __init__(self, first: Number) -> None:
        self._total: Variable[Number] = Variable(first)

    def add_product(self, a: Number, b: Number | Factor) -> None:
        self._total.value = self._total.value.add_product(a, b)

    @property
    def value(self) -> Number:
        return self._total.value.tidy()


class CompensatedSum:
    """A sum of products of doubles, with the error of about one rounding however deeply it cancels.

    It rides on an offset above all its partial sums. So each addition changes it by an exactly known amount, and what
    that lacks of the product is collected apart. That takes 4 operations for each product, and double-doubles take 10.
    """

    def __init__(self, zero: Complex, bound: Float) -> None:
        """`bound` is at least the sum of the products' moduli. A loose one does no harm."""
        self._offset = Float.of(4.0 * bound, zero.real.leading.width)
        self._totals = [Variable(self._offset) for _ in range(2)]
        self._rests = [Variable(zero.real.leading) for _ in range(2)]

    def add_product(self, a: Complex, b: Real) -> None:
        for total, rest, component in zip(self._totals, self._rests, (a.real, a.imag), strict=True):
            left, right, before = component.leading, b.leading, total.value
            total.value = fast_fma(left, right, before)
            rest.value += fast_fma(left, right, before - total.value)

    def joined(self, others: Iterable[CompensatedSum]) -> Complex:
        """The value of this sum plus others, which have the same bound."""
        sums = [self, *others]
        components = []
        for index in range(2):
            total, *totals = (each._totals[index].value - self._offset for each in sums)
            rest, *rests = (each._rests[index].value for each in sums)
            components.append(Real((sum(totals, total) + sum(rests, rest),)))
        return Complex(*components)
