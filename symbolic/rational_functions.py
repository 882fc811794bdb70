"""Rational functions of free variables, with python-flint's polynomials. Their denominators stay factored."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
from flint.utils.flint_exceptions import DomainError

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import fold, rational_tree
from pyvjj.symbolic.large_factors import large_factors

Polynomial = Any  # flint.fmpq_mpoly, which has no types
Rational = Any  # flint.fmpq

# A call to flint cannot be interrupted, so none in this process may take more than about a second or a gigabyte.
_MAX_PRODUCT_STEPS = 5 * 10**7
MAX_TERMS = 3 * 10**6
_STEPS_FOR_A_TERM = 100
_MAX_TERMS_TO_FACTOR = 2000
_MAX_DEGREE_TO_FACTOR = 60


def _is_small(polynomial: Polynomial) -> bool:
    return len(polynomial) <= _MAX_TERMS_TO_FACTOR and bool(polynomial.total_degree() <= _MAX_DEGREE_TO_FACTOR)


def number_tree(number: Rational) -> Tree:
    return rational_tree(Fraction(int(number.p), int(number.q)))


def exact_quotient(polynomial: Polynomial, divisor: Polynomial) -> Polynomial | None:
    try:
        return polynomial / divisor
    except DomainError:
        return None


class PolynomialRing:
    """Polynomials over Q in some variables and in i. A subclass says which function each leaf of a tree is.

    `factors` lists the irreducible polynomials met so far; a product of them is a Counter of places in that list.
    """

    def __init__(self, names: Sequence[str], deadline: Deadline | None, max_terms: int = MAX_TERMS) -> None:
        self.deadline = deadline or Deadline(None)
        self.ring = flint.fmpq_mpoly_ctx.get((*names, "i"), "lex")
        self.variables: dict[str, Polynomial] = dict(zip(self.ring.names(), self.ring.gens(), strict=True))
        self.factors: list[Polynomial] = []
        self._places: dict[str, int] = {}
        self._leaves: dict[Tree, RationalFunction] = {}
        self._max_terms = max_terms
        # A limit on the work that, unlike one on the time, gives the same result each run.
        self.products_left = math.inf
        # The variables that are square roots, with their squares. A square holds only the roots before it.
        self.squares: dict[str, Polynomial] = {"i": self.ring.constant(-1)}

    def _leaf(self, leaf: Tree) -> "RationalFunction":
        raise NotImplementedError

    def function(self, tree: Tree) -> "RationalFunction":
        def leaf(node: Tree) -> RationalFunction:
            if node not in self._leaves:
                self._leaves[node] = self._leaf(node)
            return self._leaves[node]

        def number(value: Fraction) -> RationalFunction:
            return self.polynomial(self.ring.constant(flint.fmpq(value.numerator, value.denominator)))

        if tree.is_Symbol:
            return leaf(tree)
        unit = self.polynomial(self.variables["i"])
        return fold(tree, symbol=leaf, call=leaf, number=number, imaginary_unit=lambda: unit)

    def polynomial(self, polynomial: Polynomial) -> "RationalFunction":
        return RationalFunction(self, polynomial, Counter())

    def degree(self, polynomial: Polynomial, name: str) -> int:
        return int(polynomial.degrees()[self.ring.variable_to_index(name)])

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """With i² = -1, and the square of every other root written out."""
        for name, square in reversed(self.squares.items()):
            while self.degree(polynomial, name) > 1:
                quotient, rest = divmod(polynomial, self.variables[name] ** 2)
                polynomial = rest + self.multiply(quotient, square)
        return polynomial

    def multiply(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self.deadline.remaining()
        self.products_left -= 1 + len(first) * len(second) / _STEPS_FOR_A_TERM
        if self.products_left < 0:
            raise UndecidedError("it takes too many steps")
        max_steps = min(_MAX_PRODUCT_STEPS, _STEPS_FOR_A_TERM * self._max_terms)
        if len(first) * len(second) > max_steps or len(product := first * second) > self._max_terms:
            raise UndecidedError("the polynomials grow too large")
        return product

    def factor(self, polynomial: Polynomial, *, always: bool = False) -> tuple[Rational, Counter[int]]:
        """A number, and exponents by the place in `factors`. A large polynomial is left whole, unless `always`."""
        self.deadline.remaining()
        if _is_small(polynomial):
            number, parts = polynomial.factor()
        elif always:
            number, parts = self._factor_large(polynomial)
        else:
            number, parts = flint.fmpq(1), [(polynomial, 1)]

        exponents: Counter[int] = Counter()
        for part, exponent in parts:
            place = self._places.setdefault(str(part / part.leading_coefficient()), len(self.factors))
            if place == len(self.factors):
                self.factors.append(part)
            number *= (part.leading_coefficient() / self.factors[place].leading_coefficient()) ** int(exponent)
            exponents[place] += int(exponent)
        return number, exponents

    def _factor_large(self, polynomial: Polynomial) -> tuple[Rational, list[tuple[Polynomial, int]]]:
        """Most often it is a monomial, some factors met before, and one that is irreducible even on a line."""
        monomial = polynomial.term_content()
        rest, parts = polynomial / monomial, monomial.factor()[1]
        for factor in self.factors:
            self.deadline.remaining()
            while 1 < len(factor) <= len(rest) and (quotient := exact_quotient(rest, factor)) is not None:
                rest, parts = quotient, [*parts, (factor, 1)]

        parts += rest.factor()[1] if _is_small(rest) else large_factors(rest, self.deadline)
        leading = math.prod(part.leading_coefficient() ** exponent for part, exponent in parts)
        return polynomial.leading_coefficient() / leading, parts

    def times_factors(self, polynomial: Polynomial, exponents: Counter[int]) -> Polynomial:
        for place in exponents.elements():
            polynomial = self.multiply(polynomial, self.factors[place])
        return polynomial


@dataclass(frozen=True)
class RationalFunction:
    """The denominator stays factored, so that a sum finds its common denominator with no gcd."""

    ring: PolynomialRing
    numerator: Polynomial
    denominator: Counter[int]

    def is_zero(self) -> bool:
        return bool(self.ring.reduced(self.numerator).is_zero())

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        common = self.denominator | other.denominator
        first = self.ring.times_factors(self.numerator, common - self.denominator)
        second = self.ring.times_factors(other.numerator, common - other.denominator)
        return RationalFunction(self.ring, first + second, common)

    def __sub__(self, other: "RationalFunction") -> "RationalFunction":
        return self + RationalFunction(self.ring, -other.numerator, other.denominator)

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        numerator = self.ring.multiply(self.numerator, other.numerator)
        return RationalFunction(self.ring, numerator, self.denominator + other.denominator)

    def __pow__(self, exponent: int) -> "RationalFunction":
        base = self if exponent > 0 else self._inverse()
        power = base
        for _ in range(abs(exponent) - 1):
            power *= base
        return power

    def _inverse(self) -> "RationalFunction":
        if self.is_zero():
            raise InputError("a denominator of the expression is identically zero")
        number, exponents = self.ring.factor(self.numerator)
        numerator = self.ring.times_factors(self.ring.ring.constant(1 / number), self.denominator)
        return RationalFunction(self.ring, numerator, exponents)
