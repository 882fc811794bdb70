"""Exact identities modulo the Schouten identities and momentum conservation: a zero test, factoring, simplifying."""

import contextlib
import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterator

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree, angle, atom_of, chain, gram, mandelstam, square, trace5
from pyvjj.symbolic.parametrisation import Chart, RationalFunction
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_MAX_TERMS_TO_PAIR = 30


def is_homogeneous(tree: Tree, legs: int) -> bool:
    try:
        mass_dimension(tree)
        little_group_weights(tree, legs)
    except InputError:
        return False
    return True


def _other_symbols(tree: Tree) -> list[str]:
    return sorted(symbol.name for symbol in tree.free_symbols if atom_of(symbol) is None)


def prove_zero(tree: Tree, legs: int, deadline: Deadline | None = None) -> bool:
    """Whether the tree vanishes on all of phase space: a proof either way. If that is too much, UndecidedError."""
    chart = Chart(legs, homogeneous=is_homogeneous(tree, legs), others=_other_symbols(tree), deadline=deadline)
    return chart.function(tree).is_zero()


def _known_factors(legs: int) -> Iterator[Tree]:
    """The usual irreducible factors, the simplest first."""
    labels = range(1, legs + 1)
    pairs = list(itertools.combinations(labels, 2))
    yield from (angle(1, 2), square(3, 4))  # these two scale the chart, so other atoms may hold them
    yield from (bracket(*pair) for pair in pairs for bracket in (angle, square))
    yield from (mandelstam(*group) for size in (3, 4) for group in itertools.combinations(labels, size))
    for left, right in itertools.product(labels, repeat=2):
        yield from (chain(left, [pair], right) for pair in pairs if left not in pair and right not in pair)
    yield from itertools.starmap(trace5, itertools.combinations(labels, 4))
    if legs == 6:
        yield from (gram(*corners) for corners in itertools.combinations(pairs, 3) if len(set().union(*corners)) == 6)


class Factoriser:
    """Writes a function as a product of powers of atoms, where it is one."""

    def __init__(self, tree: Tree, legs: int, deadline: Deadline) -> None:
        self.chart = Chart(legs, homogeneous=False, others=_other_symbols(tree), deadline=deadline)
        self._meanings: dict[int, Tree] = {}  # of the chart's irreducible polynomials
        for atom in itertools.chain(_known_factors(legs), [symengine.I], sorted(tree.free_symbols, key=str)):
            self._learn(atom)

    def _learn(self, atom: Tree) -> None:
        polynomial = self.chart.function(atom).numerator
        if polynomial.is_zero():
            return
        number, exponents = self.chart.factor(polynomial)
        new = [place for place in exponents if place not in self._meanings]
        if len(new) == 1 and exponents.pop(new[0]) == 1:
            self._meanings[new[0]] = atom / self._product(number, exponents)

    def _product(self, number: object, exponents: Counter[int]) -> Tree:
        above, _, below = str(number).partition("/")
        powers = (self._meanings[place] ** exponent for place, exponent in exponents.items() if exponent)
        return symengine.Mul(symengine.Rational(int(above), int(below or 1)), *powers)

    def as_product(self, function: RationalFunction) -> Tree | None:
        if function.is_zero():
            return symengine.Integer(0)
        number, exponents = self.chart.factor(self.chart.reduced(function.numerator))
        exponents.subtract(function.denominator)
        is_known = all(place in self._meanings for place, exponent in exponents.items() if exponent)
        return self._product(number, exponents) if is_known else None


def simplify(tree: Tree, legs: int, length: Callable[[Tree], int], time_limit: float | None) -> Tree:
    """From the leaves up, replace a sum, a product or a pair of terms by an equal and shorter product of atoms."""
    try:
        factoriser = Factoriser(tree, legs, deadline := Deadline(time_limit))
    except UndecidedError:
        return tree

    def shorter(node: Tree) -> Tree:
        with contextlib.suppress(UndecidedError):
            deadline.remaining()
            product = factoriser.as_product(factoriser.chart.function(node))
            if product is not None and length(product) < length(node):
                return product
        return node

    def merge_pairs(total: Tree) -> Tree:
        while total.is_Add and 2 < len(total.args) <= _MAX_TERMS_TO_PAIR:
            terms = sorted(total.args, key=str)
            for first, second in itertools.combinations(terms, 2):
                if (merged := shorter(first + second)) != first + second:
                    total = symengine.Add(merged, *(term for term in terms if term is not first and term is not second))
                    break
            else:
                break
        return total

    @functools.cache
    def simplified(node: Tree) -> Tree:
        if node.is_Pow:
            base = simplified(node.args[0])
            if base == 0 and node.args[1] < 0:
                raise InputError("a denominator of the expression is identically zero")
            return base ** node.args[1]
        if node.is_Add:
            return merge_pairs(shorter(symengine.Add(*map(simplified, node.args))))
        return shorter(symengine.Mul(*map(simplified, node.args)) if node.is_Mul else node)

    result = simplified(tree)
    return result if result != tree and length(result) < length(tree) else tree
