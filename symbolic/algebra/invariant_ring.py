"""A function of Mandelstam invariants and tr5 as one fraction, in invariants that momentum conservation leaves free.

Those are the s of consecutive legs. A product of two tr5 is a Gram determinant, so tr5 stands only to the first power,
and never in a denominator. For four and five legs this form is unique. From six on, the invariants obey one more
relation, that five momenta are dependent, which is not used here.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Mandelstam, Trace5, Tree, atom_of, mandelstam, trace5
from pyvjj.symbolic.functions import calls_in
from pyvjj.symbolic.parametrisation import other_leaves
from pyvjj.symbolic.rational_functions import (
    Polynomial,
    PolynomialRing,
    RationalFunction,
    exact_quotient,
    number_tree,
)
from pyvjj.symbolic.structure import leaf_count

_MAX_TERMS = 20_000
_MAX_TERMS_TO_REWRITE = 200
_MAX_ORDERS = 12  # all that five legs have


class FreeRing(PolynomialRing):
    """Each leaf is a variable of its own."""

    def __init__(self, leaves: Sequence[Tree], deadline: Deadline, max_terms: int = _MAX_TERMS) -> None:
        self.names = {leaf: f"f{place}" for place, leaf in enumerate(leaves)}
        super().__init__(list(self.names.values()), deadline, max_terms)

    def _leaf(self, leaf: Tree) -> RationalFunction:
        return self.polynomial(self.variables[self.names[leaf]])

    def tree(self, polynomial: Polynomial) -> Tree:
        leaves = [*self.names, symengine.I]

        def monomial(powers: Sequence[int]) -> Tree:
            return symengine.Mul(*(leaf ** int(power) for leaf, power in zip(leaves, powers, strict=True) if power))

        return symengine.Add(*(number_tree(number) * monomial(powers) for powers, number in polynomial.terms()))


def free_factors(polynomial: Tree, deadline: Deadline) -> dict[Tree, int]:
    """Its factors up to a number, with their powers, if its atoms were independent."""
    ring = FreeRing([*sorted(polynomial.free_symbols, key=str), *calls_in(polynomial)], deadline)
    _, exponents = ring.factor(ring.function(polynomial).numerator)
    return {ring.tree(ring.factors[place]): power for place, power in exponents.items()}


class InvariantRing(FreeRing):
    def __init__(self, order: Sequence[int], tree: Tree, deadline: Deadline) -> None:
        """The invariants are those of legs that are consecutive in this cyclic `order`."""
        self._order = order
        runs = itertools.combinations(range(len(order)), 2)
        invariants = sorted({self._run(*ends) for ends in runs} - {symengine.Integer(0)}, key=str)
        traces = [symbol for symbol in tree.free_symbols if isinstance(atom_of(symbol), Trace5)]
        self._traces = sorted({part for symbol in traces for part in self._trace(symbol).free_symbols}, key=str)
        super().__init__([*self._traces, *invariants, *other_leaves(tree)], deadline)

    def _run(self, start: int, end: int) -> Tree:
        """The square of the momenta from one place up to another, written with the fewer legs."""
        start, end = sorted((start % len(self._order), end % len(self._order)))
        inside = sorted(self._order[start:end])
        outside = sorted(set(self._order) - set(inside))
        return mandelstam(*min(inside, outside, key=lambda legs: (len(legs), legs[::-1])))

    def _trace(self, symbol: Tree) -> Tree:
        """Without the last leg."""
        *kept, last = legs = atom_of(symbol).legs  # type: ignore[union-attr]
        if last < len(self._order):
            return trace5(*legs)
        return -symengine.Add(*(trace5(*kept, leg) for leg in range(1, last)))

    def _leaf(self, leaf: Tree) -> RationalFunction:
        if leaf in self.names:
            return super()._leaf(leaf)
        if not isinstance(atom := atom_of(leaf), Mandelstam):
            return self.function(self._trace(leaf))
        run, terms = self._run, []
        for i, j in itertools.combinations(map(self._order.index, atom.legs), 2):
            terms.append(run(i, j + 1) + run(i + 1, j) - run(i, j) - run(i + 1, j + 1))
        return self.function(symengine.Add(*terms))

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """tr5(p1..p4) tr5(q1..q4) = det(2 pi·qj)."""
        while True:
            before = polynomial
            held = [trace for trace in self._traces if self.degree(polynomial, self.names[trace]) > 0]
            for one, other in itertools.combinations_with_replacement(held, 2):
                quotient, rest = divmod(polynomial, self.function(one * other).numerator)
                if not quotient.is_zero():
                    polynomial = rest + self.multiply(quotient, self.function(_gram(one, other)).numerator)
            if polynomial is before:
                return super().reduced(polynomial)

    def _conjugate(self, polynomial: Polynomial) -> Polynomial:
        odd = {self.names[trace] for trace in self._traces}
        return polynomial.compose(*(-value if name in odd else value for name, value in self.variables.items()))

    def fraction(self, tree: Tree) -> tuple[Polynomial, Counter[int]]:
        """The numerator, and the factors of the denominator."""
        function = self.function(tree)
        numerator, denominator = self.reduced(function.numerator), Counter[int]()
        for place, exponent in function.denominator.items():
            factor = self.reduced(self.factors[place])
            if (conjugate := self._conjugate(factor)) != factor:
                factor = self.reduced(self.multiply(factor, conjugate))
                for _ in range(exponent):
                    numerator = self.reduced(self.multiply(numerator, conjugate))
            if factor.is_zero():
                raise InputError("a denominator of the expression is identically zero")
            number, parts = self.factor(factor)
            numerator /= number**exponent
            denominator.update({part: exponent * power for part, power in parts.items()})

        for place in denominator:
            while denominator[place] and (quotient := exact_quotient(numerator, self.factors[place])) is not None:
                numerator, denominator[place] = quotient, denominator[place] - 1
        return numerator, +denominator


@functools.lru_cache(maxsize=1024)
def _gram(one: Tree, other: Tree) -> Tree:
    rows, columns = (atom_of(trace).legs for trace in (one, other))  # type: ignore[union-attr]
    return symengine.Matrix([[0 if i == j else mandelstam(i, j) for j in columns] for i in rows]).det().expand()


def as_one_fraction(tree: Tree, legs: int, deadline: Deadline) -> Tree:
    """Factored, with each factor in the invariants that make it shortest. If it is too large, UndecidedError."""
    ring = InvariantRing(range(1, legs + 1), tree, deadline)
    numerator, denominator = ring.fraction(tree)
    if numerator.is_zero():
        return symengine.Integer(0)
    number, exponents = ring.factor(numerator)
    exponents.subtract(denominator)

    factors = [number_tree(number)]
    for place, exponent in exponents.items():
        factors.append(_shortest(ring.tree(ring.factors[place]), legs, deadline) ** exponent)
    return symengine.Mul(*factors)


def _shortest(polynomial: Tree, legs: int, deadline: Deadline) -> Tree:
    if not polynomial.is_Add or len(polynomial.args) > _MAX_TERMS_TO_REWRITE:
        return polynomial
    forms = [polynomial]
    orders = (order for order in itertools.permutations(range(2, legs + 1)) if order[0] < order[-1])
    for order in itertools.islice(orders, 1, _MAX_ORDERS):
        ring = InvariantRing((1, *order), polynomial, deadline)
        try:
            forms.append(ring.tree(ring.function(polynomial).numerator))
        except UndecidedError:
            deadline.remaining()
        if not forms[-1].is_Add:
            break
    return min(forms, key=leaf_count)
