"""Taking trees apart and changing them safely: denominators, substitution, coefficients, size."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_EXPANDED_TERMS
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, fold
from pyvjj.symbolic.transcendental import check_transcendental


def subtrees(tree: Tree) -> Iterator[Tree]:
    """Each distinct subtree once."""
    seen, waiting = {tree}, [tree]
    while waiting:
        node = waiting.pop()
        yield node
        fresh = set(node.args) - seen
        seen |= fresh
        waiting += fresh


def check_tree(tree: Tree) -> Tree:
    """Refuse anything but a rational function of known symbols, with exact numbers."""
    for node in subtrees(tree):
        if node.is_Pow:
            base_and_exponent(node)
        elif node.is_Symbol:
            atom_of(node) or check_transcendental(node)
        elif not (node.is_Add or node.is_Mul):
            exact_parts(node)
    return tree


def written_denominators(tree: Tree) -> set[Tree]:
    """The bases of all negative powers, whether or not they cancel."""
    return {node.args[0] for node in subtrees(tree) if node.is_Pow and node.args[1] < 0}


def substitute(tree: Tree, replacements: Mapping[Tree, Tree]) -> Tree:
    """Replace symbols, all at once. A key may carry a number, as ⟨21⟩ = -⟨12⟩ does."""
    rules = {}
    for key, value in replacements.items():
        *numbers, symbol = factors_of(key)
        if not symbol.is_Symbol or not all(number.is_Number for number in numbers):
            raise InputError(f"only a single bracket or symbol can be replaced, not {str(key)[:60]}")
        if symbol in rules:
            raise InputError(f"{symbol} is replaced twice")
        rules[symbol] = value / symengine.Mul(*numbers)
    # symengine would turn a division by zero into `zoo`, and a division by that into 0, in silence.
    for base in written_denominators(tree):
        if base.xreplace(rules) == 0:
            raise InputError(f"the substitution makes the denominator {str(base)[:60]} zero")
    return tree.xreplace(rules)


def collect(tree: Tree) -> dict[Tree, Tree]:
    """The coefficient of each monomial in the symbols that are no brackets."""
    one = symengine.Integer(1)

    @functools.cache
    def is_rational(node: Tree) -> bool:
        return atom_of(node) is not None if node.is_Symbol else all(map(is_rational, node.args))

    def summed(pairs: Iterator[tuple[Tree, Tree]]) -> dict[Tree, Tree]:
        terms = defaultdict(list)
        for monomial, coefficient in pairs:
            terms[monomial].append(coefficient)
        return {monomial: symengine.Add(*parts) for monomial, parts in terms.items()}

    def product(first: dict[Tree, Tree], second: dict[Tree, Tree]) -> dict[Tree, Tree]:
        if len(first) * len(second) > MAX_EXPANDED_TERMS:
            raise LimitError(f"multiplied out, the expression is past the limit of {MAX_EXPANDED_TERMS} terms")
        return summed((m * n, c * d) for m, c in first.items() for n, d in second.items())

    @functools.cache
    def coefficients(node: Tree) -> dict[Tree, Tree]:
        if is_rational(node):
            return {one: node}
        base, exponent = base_and_exponent(node)
        if base.is_Symbol:
            return {node: one}
        if node.is_Add:
            return summed(pair for term in node.args for pair in coefficients(term).items())
        if exponent < 0:
            raise InputError("a sum of pentagon functions stands in a denominator, so there are no monomials")
        return functools.reduce(product, map(coefficients, node.args if node.is_Mul else [base] * exponent))

    return {monomial: coefficient for monomial, coefficient in coefficients(tree).items() if coefficient != 0}


class _Terms(int):
    """The most terms that multiplying out can give."""

    def __add__(self, other: int) -> "_Terms":
        return _Terms(min(int(self) + int(other), MAX_EXPANDED_TERMS + 1))

    def __mul__(self, other: int) -> "_Terms":
        return _Terms(min(int(self) * int(other), MAX_EXPANDED_TERMS + 1))

    def __pow__(self, exponent: int) -> "_Terms":  # type: ignore[override]
        return _Terms(min(math.comb(int(self) + abs(exponent) - 1, abs(exponent)), MAX_EXPANDED_TERMS + 1))


def expand(tree: Tree) -> Tree:
    """Multiply out products and powers of sums."""
    single = _Terms(1)
    if fold(tree, symbol=lambda _: single, number=lambda _: single, imaginary_unit=lambda: single) > MAX_EXPANDED_TERMS:
        raise LimitError(f"multiplied out, the expression could pass the limit of {MAX_EXPANDED_TERMS} terms")
    return tree.expand()
