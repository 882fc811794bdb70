"""A bound on the chance that a function which is not zero vanishes at a sample.

Either the point is a root of its numerator (Schwartz and Zippel), or the prime divides all its coefficients.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold
from pyvjj.symbolic.functions import calls_in, name_of

PRIME_BITS = 46
_PRIMES_TO_CHOOSE_FROM = 10**12  # a lower bound on the primes 4k+1 between 2^46 and 2^47


class _Bound(NamedTuple):
    """On a polynomial's degree in the random numbers, and on the bits of the sum of all its coefficients."""

    degree: int = 0
    bits: int = 0

    def times(self, other: "_Bound") -> "_Bound":
        return _Bound(self.degree + other.degree, self.bits + other.bits)

    def plus(self, other: "_Bound") -> "_Bound":
        return _Bound(max(self.degree, other.degree), max(self.bits, other.bits) + 1)

    def power(self, exponent: int) -> "_Bound":
        return _Bound(exponent * self.degree, exponent * self.bits)


@dataclass(frozen=True)
class _Size:
    """Of a fraction."""

    above: _Bound
    below: _Bound = _Bound()  # noqa: RUF009

    def __mul__(self, other: "_Size") -> "_Size":
        return _Size(self.above.times(other.above), self.below.times(other.below))

    def __add__(self, other: "_Size") -> "_Size":
        above = self.above.times(other.below).plus(other.above.times(self.below))
        return _Size(above, self.below.times(other.below))

    def __pow__(self, exponent: int) -> "_Size":
        above, below = self.above.power(abs(exponent)), self.below.power(abs(exponent))
        return _Size(above, below) if exponent > 0 else _Size(below, above)


# A spinor component of a sample is at most cubic in the random numbers, with at most 20 terms.
_BRACKET, _VARIABLE, _UNIT = _Size(_Bound(6, 10)), _Size(_Bound(1, 0)), _Size(_Bound())


def _size(tree: Tree) -> _Size:
    def number(value: Fraction) -> _Size:
        return _Size(_Bound(0, value.numerator.bit_length()), _Bound(0, value.denominator.bit_length()))

    def call(node: Tree) -> _Size:
        return _VARIABLE * _size(node.args[0])

    def symbol(leaf: Tree) -> _Size:
        return _BRACKET if atom_of(leaf) else _VARIABLE

    return fold(tree, symbol=symbol, number=number, imaginary_unit=lambda: _UNIT, call=call)


def chance_of_a_false_zero(tree: Tree) -> float:
    tree = to_brackets(tree)
    bound, calls = _size(tree).above, calls_in(tree)
    # Two different arguments, or one and 0 or 1, could also meet by chance.
    arguments = [_size(call.args[0]) + _UNIT for call in calls]
    for argument in arguments:
        bound = bound.times(argument.above.times(argument.below).power(len(arguments) + 2))
    # The norm, which has no roots, is a product over their signs.
    degree, bits = bound.power(2 ** sum(name_of(call) == "sqrt" for call in calls))
    if max(degree, bits) >= 2**PRIME_BITS:
        return 1.0
    return min(1.0, degree / 2**PRIME_BITS + 2 * bits / PRIME_BITS / _PRIMES_TO_CHOOSE_FROM)
