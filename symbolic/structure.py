"""Taking trees apart and changing them safely: denominators, substitution, coefficients, size."""

import functools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_EXPANDED_TERMS
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.fold import base_and_exponent, factors_of, fold
from pyvjj.symbolic.functions import call, calls_in, is_call, name_of, with_roots_reduced
from pyvjj.symbolic.symbols import is_free


def subtrees(tree: Tree) -> Iterator[Tree]:
    """Each distinct subtree once."""
    seen, waiting = {tree}, [tree]
    while waiting:
        node = waiting.pop()
        yield node
        fresh = set(node.args) - seen
        seen |= fresh
        waiting += fresh


def fingerprint(tree: Tree) -> str:
    """A short text that depends on every number in a tree, to draw primes from. symengine's hash drops high bits."""
    numbers = sorted(map(str, tree.atoms(symengine.Number)))
    return f"{hash(tree)} {' '.join(numbers)}"


def leaf_count(tree: Tree) -> int:
    """How many symbols and numbers it takes to write the tree out. Signs and exponents are free."""

    @functools.cache
    def count(node: Tree) -> int:
        if node.is_Pow:
            return count(node.args[0])
        return sum(map(count, node.args)) if node.args else int(node != -1)

    return count(tree)


def within_size(tree: Tree) -> Tree:
    """A tree that shares its parts can be far larger than its memory, and symengine walks all of it without a pause."""
    if leaf_count(tree) > MAX_EXPANDED_TERMS:
        raise LimitError(f"written out, the result is past the limit of {MAX_EXPANDED_TERMS:,} symbols")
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
    return replaced(tree, rules)


def replaced(tree: Tree, rules: Mapping[Tree, Tree]) -> Tree:
    """As symengine's xreplace, which would turn a division by zero into `zoo`, and one by that into 0, in silence."""

    @functools.cache
    def image(node: Tree) -> Tree:
        if node in rules:
            return symengine.sympify(rules[node])
        if node.is_Add or node.is_Mul:
            return (symengine.Add if node.is_Add else symengine.Mul)(*map(image, node.args))
        if node.is_Pow:
            base, exponent = node.args
            if image(base) == 0 and exponent < 0:
                raise InputError(f"the substitution makes the denominator {str(base)[:60]} zero")
            return image(base) ** exponent
        return call(name_of(node), image(node.args[0])) if is_call(node) else node

    result = image(tree)
    return with_roots_reduced(result) if calls_in(result) else result


def collect(tree: Tree, *, in_free_symbols: bool = False, only: Collection[Tree] = ()) -> dict[Tree, Tree]:
    """The coefficient of each monomial in the functions and constants, and if asked for in the free symbols too.

    With `only`, the monomials are those in just these symbols.
    """
    one = symengine.Integer(1)

    @functools.cache
    def is_rational(node: Tree) -> bool:
        if only:
            return node not in only and all(map(is_rational, node.args))
        if node.is_Symbol:
            return atom_of(node) is not None or (is_free(node) and not in_free_symbols)
        return not is_call(node) and all(map(is_rational, node.args))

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
        if base.is_Symbol or is_call(base):
            return {node: one}
        if node.is_Add:
            return summed(pair for term in node.args for pair in coefficients(term).items())
        if exponent < 0:
            what = "free symbols or functions" if in_free_symbols else "pentagon functions or other functions"
            raise InputError(f"a sum of {what} stands in a denominator, so there are no monomials")
        factors = node.args if node.is_Mul else [base] * exponent
        return functools.reduce(product, map(coefficients, factors))

    return {monomial: coefficient for monomial, coefficient in coefficients(tree).items() if coefficient != 0}


class _Terms(int):
    """The most terms that multiplying out can give."""

    def __add__(self, other: int) -> "_Terms":
        return _Terms(min(int(self) + int(other), MAX_EXPANDED_TERMS + 1))

    def __mul__(self, other: int) -> "_Terms":
        return _Terms(min(int(self) * int(other), MAX_EXPANDED_TERMS + 1))

    def __pow__(self, exponent: int) -> "_Terms":  # type: ignore[override]
        return _Terms(min(math.comb(int(self) + abs(exponent) - 1, abs(exponent)), MAX_EXPANDED_TERMS + 1))


def expanded_terms(tree: Tree) -> int:
    """The most terms that multiplying out can give, or one more than the limit on them."""

    def single(_: object = None) -> _Terms:
        return _Terms(1)

    return fold(tree, symbol=single, number=single, imaginary_unit=single, call=single)


def expand(tree: Tree) -> Tree:
    """Multiply out products and powers of sums."""
    if expanded_terms(tree) > MAX_EXPANDED_TERMS:
        raise LimitError(f"multiplied out, the expression could pass the limit of {MAX_EXPANDED_TERMS} terms")
    return with_roots_reduced(tree.expand())
