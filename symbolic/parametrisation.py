"""An exact rational parametrisation of phase space, on which trees become rational functions of free variables.

The Schouten identities and momentum conservation hold identically, and a Lorentz transformation takes a generic point
into the chart

    λ1 = (1, 0),  λ2 = (0, a),  λi = (xi, a yi);     λ~3 = (1, 0),  λ~4 = (0, b),  λ~1 = -Σ xi λ~i,  λ~2 = -Σ yi λ~i.

Phase space is irreducible, so a function vanishes on it exactly if it vanishes in the chart. For a function of definite
dimension and weights, scalings also set a, b, every xi and y3 to 1: that leaves 3n - 11 variables.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Chain, Gram, Tree, atom_of
from pyvjj.symbolic.brackets import definition
from pyvjj.symbolic.fold import fold

Polynomial = Any  # flint.fmpq_mpoly

# A call to flint cannot be interrupted, so none may take more than about a second or a gigabyte.
_MAX_PRODUCT_STEPS = 5 * 10**7
_MAX_TERMS = 3 * 10**6
_MAX_TERMS_TO_FACTOR = 2000
_MAX_DEGREE_TO_FACTOR = 60


class Chart:
    def __init__(
        self, legs: int, *, homogeneous: bool, others: Sequence[str] = (), deadline: Deadline | None = None
    ) -> None:
        """`others` names further symbols, which count as independent variables."""
        self.legs = legs
        self.deadline = deadline or Deadline(None)
        free, later = range(3, legs + 1), range(5, legs + 1)
        scales = ["a", "b", "y3", *(f"x{leg}" for leg in free)]
        names = [*(f"y{leg}" for leg in free[1:]), *(f"{letter}{leg}" for leg in later for letter in "uv"), "i"]
        names += [*([] if homogeneous else scales), *(f"f{place}" for place in range(len(others)))]
        self.ring = flint.fmpq_mpoly_ctx.get(tuple(names), "degrevlex")
        zero, one = self.ring.constant(0), self.ring.constant(1)
        value = dict.fromkeys(scales, one) | dict(zip(names, self.ring.gens(), strict=True))
        angle = {1: (one, zero), 2: (zero, value["a"])}
        angle |= {leg: (value[f"x{leg}"], value["a"] * value[f"y{leg}"]) for leg in free}
        square = {3: (one, zero), 4: (zero, value["b"])} | {leg: (value[f"u{leg}"], value[f"v{leg}"]) for leg in later}
        for leg, letter in ((1, "x"), (2, "y")):
            first, second = (-sum((value[f"{letter}{i}"] * square[i][part] for i in free), zero) for part in (0, 1))
            square[leg] = first, second
        self._angle, self._square, self._unit = angle, square, value["i"]
        self._others = {name: value[f"f{place}"] for place, name in enumerate(others)}
        self._symbols: dict[Tree, RationalFunction] = {}
        self.factors: list[Polynomial] = []
        self._places: dict[str, int] = {}

    def function(self, tree: Tree) -> "RationalFunction":
        def number(value: Fraction) -> RationalFunction:
            return self._polynomial(self.ring.constant(flint.fmpq(value.numerator, value.denominator)))

        return fold(tree, symbol=self._symbol, number=number, imaginary_unit=lambda: self._polynomial(self._unit))

    def _polynomial(self, polynomial: Polynomial) -> "RationalFunction":
        return RationalFunction(self, polynomial, Counter())

    def _symbol(self, symbol: Tree) -> "RationalFunction":
        if symbol not in self._symbols:
            atom = atom_of(symbol)
            if atom is None:
                self._symbols[symbol] = self._polynomial(self._others[symbol.name])
            elif (
                OPEN in atom.legs
                or max(atom.legs) > self.legs
                or (isinstance(atom, Gram) and len(atom.legs) != self.legs)
            ):
                raise InputError(f"{symbol} is no function of {self.legs} legs")
            elif isinstance(atom, Chain) and not atom.slots:
                left, right = ((self._angle if atom.starts_with_angle else self._square)[leg] for leg in atom.legs)
                determinant = left[0] * right[1] - left[1] * right[0]
                self._symbols[symbol] = self._polynomial(determinant if atom.starts_with_angle else -determinant)
            else:
                self._symbols[symbol] = self.function(definition(atom))
        return self._symbols[symbol]

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """With i² = -1."""
        has_square = polynomial.degrees()[self.ring.variable_to_index("i")] > 1
        return polynomial % (self._unit**2 + 1) if has_square else polynomial

    def multiply(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self.deadline.remaining()
        if len(first) * len(second) > _MAX_PRODUCT_STEPS or len(product := first * second) > _MAX_TERMS:
            raise UndecidedError("the polynomials grow too large")
        return product

    def factor(self, polynomial: Polynomial) -> tuple[Any, Counter[int]]:
        """A number, and exponents by the place in `factors`. A large polynomial is left whole."""
        self.deadline.remaining()
        is_small = len(polynomial) <= _MAX_TERMS_TO_FACTOR and polynomial.total_degree() <= _MAX_DEGREE_TO_FACTOR
        number, parts = polynomial.factor() if is_small else (flint.fmpq(1), [(polynomial, 1)])
        exponents: Counter[int] = Counter()
        for part, exponent in parts:
            place = self._places.setdefault(str(part), len(self.factors))
            if place == len(self.factors):
                self.factors.append(part)
            exponents[place] += int(exponent)
        return number, exponents

    def times_factors(self, polynomial: Polynomial, exponents: Counter[int]) -> Polynomial:
        for place in exponents.elements():
            polynomial = self.multiply(polynomial, self.factors[place])
        return polynomial


@dataclass(frozen=True)
class RationalFunction:
    """The denominator stays factored, so that a sum finds its common denominator with no gcd."""

    chart: Chart
    numerator: Polynomial
    denominator: Counter[int]

    def is_zero(self) -> bool:
        return bool(self.chart.reduced(self.numerator).is_zero())

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        common = self.denominator | other.denominator
        first, second = (self.chart.times_factors(part.numerator, common - part.denominator) for part in (self, other))
        return RationalFunction(self.chart, first + second, common)

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        numerator = self.chart.multiply(self.numerator, other.numerator)
        return RationalFunction(self.chart, numerator, self.denominator + other.denominator)

    def __pow__(self, exponent: int) -> "RationalFunction":
        base = self if exponent > 0 else self._inverse()
        power = base
        for _ in range(abs(exponent) - 1):
            power *= base
        return power

    def _inverse(self) -> "RationalFunction":
        if self.is_zero():
            raise InputError("a denominator of the expression is identically zero")
        number, exponents = self.chart.factor(self.numerator)
        return RationalFunction(
            self.chart, self.chart.times_factors(self.chart.ring.constant(1 / number), self.denominator), exponents
        )
