"""Exact identities modulo the Schouten identities and momentum conservation: a zero test, factoring, simplifying."""

import contextlib
import functools
import itertools
from collections import Counter
from collections.abc import Callable

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree, angle, legs_of, square
from pyvjj.symbolic.functions import call, calls_in, is_call, name_of, with_roots_reduced
from pyvjj.symbolic.massive import massless_map
from pyvjj.symbolic.parametrisation import Chart, other_leaves
from pyvjj.symbolic.rational_functions import Rational, RationalFunction, number_tree
from pyvjj.symbolic.usual_factors import brackets_between, usual_factors
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_Translation = Callable[[Tree], Tree]

_MAX_TERMS_TO_PAIR = 30
_SCALES = symengine.Symbol("first scale"), symengine.Symbol("second scale")


def is_homogeneous(tree: Tree, legs: int) -> bool:
    """Whether scalings may fix a gauge. They may not inside a function: log(s_12) and log(s_12²) would be alike."""
    try:
        mass_dimension(tree)
        little_group_weights(tree, legs)
    except InputError:
        return False
    return not any(map(legs_of, calls_in(tree)))


def prove_zero(tree: Tree, legs: int, deadline: Deadline | None = None) -> bool:
    """Whether the tree vanishes on all of phase space, with its functions taken as independent: a proof either way.

    If that is too much, UndecidedError.
    """
    chart = Chart(legs, homogeneous=is_homogeneous(tree, legs), others=other_leaves(tree), deadline=deadline)
    return chart.function(tree).is_zero()


class Factoriser:
    """Writes a function as a product of powers of atoms, where it is one: the usual ones, or else the tree's own."""

    def __init__(self, tree: Tree, legs: int, deadline: Deadline, massive: tuple[int, ...] = ()) -> None:
        self._massless = massless = massless_map(tree, massive) if massive else None
        others = other_leaves(massless(tree) if massless else tree)
        self._chart = Chart(legs + len(massive), homogeneous=False, others=others, deadline=deadline)
        self._meanings: dict[int, Tree] = {}  # of the chart's irreducible polynomials
        self._looked_up: set[int] = set()

        # These two scale the chart, so all atoms hold them. With other labels they may be no atoms, and must cancel.
        for name, scale in zip("ab", _SCALES if massless else (angle(1, 2), square(4, 3)), strict=True):
            (place,) = self._chart.factor(self._chart.variables[name])[1]
            self._meanings[place] = scale
        self._scale_places = set(self._meanings)
        leaves = [symengine.I, *sorted(tree.free_symbols, key=str), *sorted(calls_in(tree), key=hash)]
        for leaf in [*(brackets_between(tree, legs, massive) if massless else ()), *leaves]:
            with contextlib.suppress(UndecidedError):  # a function of a large argument
                self._learn(leaf)

    def _function(self, tree: Tree) -> RationalFunction:
        return self._chart.function(self._massless(tree) if self._massless else tree)

    def _learn(self, atom: Tree) -> None:
        """If all but one of the atom's irreducible factors have a meaning, it gives one to the last."""
        function = self._function(atom)
        if function.is_zero():
            return
        number, exponents = self._chart.factor(function.numerator)
        exponents.subtract(function.denominator)
        new = [place for place in exponents if not self._is_known(place)]
        if len(new) == 1 and exponents.pop(new[0]) == 1:
            self._meanings[new[0]] = atom / self._product(number, exponents)
        elif not new and self._massless:
            self._learn_scale(atom, self._product(number, exponents))

    def _learn_scale(self, atom: Tree, product: Tree) -> None:
        """If an atom is the first power of one scale times other atoms, it gives that scale its meaning."""
        scales = [scale for scale in _SCALES if scale in product.free_symbols]
        if len(scales) == 1 and scales[0] not in (rest := product / scales[0]).free_symbols:
            rule = {scales[0]: atom / rest}
            self._meanings = {place: meaning.xreplace(rule) for place, meaning in self._meanings.items()}

    def _is_known(self, place: int) -> bool:
        if place not in self._meanings and place not in self._looked_up and not self._massless:
            self._looked_up.add(place)
            for atom in usual_factors(self._chart, self._chart.factors[place]):
                number, exponents = self._chart.factor(self._function(atom).numerator)
                # Another factor makes it no name for this one: s_1234 = ⟨56⟩[65] is none for [56].
                if exponents.pop(place, 0) == 1 and self._scale_places.issuperset(exponents):
                    self._meanings[place] = atom / self._product(number, exponents)
                    break
        return place in self._meanings

    def _product(self, number: Rational, exponents: Counter[int]) -> Tree:
        powers = (self._meanings[place] ** exponent for place, exponent in exponents.items() if exponent)
        return symengine.Mul(number_tree(number), *powers)

    def as_product(self, tree: Tree) -> Tree | None:
        function = self._function(tree)
        if function.is_zero():
            return symengine.Integer(0)
        number, exponents = self._chart.factor(self._chart.reduced(function.numerator))
        exponents.subtract(function.denominator)
        is_known = all(self._is_known(place) for place, exponent in exponents.items() if exponent)
        product = self._product(number, exponents) if is_known else None
        return None if product is None or product.free_symbols.intersection(_SCALES) else product


def simplify(
    tree: Tree, legs: int, length: Callable[[Tree], int], time_limit: float | None, massive: tuple[int, ...] = ()
) -> Tree:
    """From the leaves up, replace a sum, a product or a pair of terms by an equal and shorter product of atoms."""
    deadline = Deadline(time_limit)

    def simplified(part: Tree) -> Tree:
        return _Simplifier(Factoriser(part, legs, deadline, massive), length, deadline).simplified(part)

    try:
        result = with_roots_reduced(simplified(_with_arguments(with_roots_reduced(tree), simplified)))
    except UndecidedError:
        return tree
    return result if result != tree and length(result) < length(tree) else tree


def _with_arguments(tree: Tree, simplified: _Translation) -> Tree:
    @functools.cache
    def rebuilt(node: Tree) -> Tree:
        if is_call(node):
            return call(name_of(node), simplified(rebuilt(node.args[0])))
        if node.is_Pow:
            return _power(rebuilt(node.args[0]), node.args[1])
        return (symengine.Add if node.is_Add else symengine.Mul)(*map(rebuilt, node.args)) if node.args else node

    return rebuilt(tree) if calls_in(tree) else tree


def _power(base: Tree, exponent: Tree) -> Tree:
    if base == 0 and exponent < 0:
        raise InputError("a denominator of the expression is identically zero")
    return base**exponent


class _Simplifier:
    def __init__(self, factoriser: Factoriser, length: Callable[[Tree], int], deadline: Deadline) -> None:
        self._factoriser = factoriser
        self._length, self._deadline = length, deadline
        self.simplified = functools.cache(self._simplified)

    def _simplified(self, node: Tree) -> Tree:
        if node.is_Pow:
            return _power(self.simplified(node.args[0]), node.args[1])
        if node.is_Add:
            return self._with_pairs_merged(self._shorter(symengine.Add(*map(self.simplified, node.args))))
        return self._shorter(symengine.Mul(*map(self.simplified, node.args)) if node.is_Mul else node)

    def _shorter(self, node: Tree) -> Tree:
        with contextlib.suppress(UndecidedError):
            self._deadline.remaining()
            product = self._factoriser.as_product(node)
            if product is not None and self._length(product) < self._length(node):
                return product
        return node

    def _with_pairs_merged(self, total: Tree) -> Tree:
        while total.is_Add and 2 < len(total.args) <= _MAX_TERMS_TO_PAIR:
            terms = sorted(total.args, key=str)
            for first, second in itertools.combinations(terms, 2):
                if (merged := self._shorter(first + second)) != first + second:
                    others = [term for term in terms if term is not first and term is not second]
                    total = symengine.Add(merged, *others)
                    break
            else:
                break
        return total
