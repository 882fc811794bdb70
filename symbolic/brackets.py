"""The definition of every atom in two-particle brackets (paper, section 2.1)."""

import functools
import itertools
import math
from collections.abc import Sequence

import symengine

from pyvjj.symbolic.atoms import (
    Atom,
    Chain,
    Gram,
    Mandelstam,
    Tree,
    angle,
    atom_of,
    chain,
    is_massive,
    mandelstam,
    sorting_sign,
    square,
)
from pyvjj.symbolic.fold import terms_of


def is_bracket(atom: Atom | None) -> bool:
    return isinstance(atom, Chain) and not atom.slots


def definition(atom: Atom) -> Tree:
    """An atom of massless legs that is no bracket, in terms of simpler atoms."""
    if isinstance(atom, Chain):
        return _first_slot_expanded(atom)
    if isinstance(atom, Mandelstam):
        # s_ij = ⟨ij⟩[ji]
        return symengine.Add(*(angle(i, j) * square(j, i) for i, j in itertools.combinations(atom.legs, 2)))
    if isinstance(atom, Gram):
        return _gram_determinant(atom.corners)
    # Eq. (2.9).
    a, b, c, d = atom.legs
    return square(a, b) * angle(b, c) * square(c, d) * angle(d, a) - (
        angle(a, b) * square(b, c) * angle(c, d) * square(d, a)
    )


def _first_slot_expanded(atom: Chain) -> Tree:
    """⟨i|j ± k|m] = ⟨ij⟩[jm] ± ⟨ik⟩[km], eqs. (2.5) and (2.6)."""
    first, *rest = atom.slots
    terms = (chain(atom.left, [(leg,), *rest], atom.right, starts_with_angle=atom.starts_with_angle) for leg in first)
    return symengine.Add(*terms)


def _gram_determinant(corners: Sequence[tuple[int, ...]]) -> Tree:
    """Δ = (K1·K2)² - K1² K2², eqs. (2.7) and (2.8). With n corners it is (-1)^n det(Ki·Kj), as in lips."""

    def twice_product(one: tuple[int, ...], other: tuple[int, ...]) -> Tree:
        if one == other:
            return 2 * mandelstam(*one)
        return symengine.Add(*(mandelstam(i, j) for i in one for j in other))

    independent = corners[:-1]
    size = len(independent)
    determinant = sum(
        sorting_sign(order) * math.prod(twice_product(independent[i], independent[j]) for i, j in enumerate(order))
        for order in itertools.permutations(range(size))
    )
    scale = symengine.Rational((-1) ** len(corners), 2**size)
    return symengine.Add(*(scale * term for term in terms_of(symengine.sympify(determinant))))


@functools.lru_cache(maxsize=65536)
def _symbol_in_brackets(symbol: Tree) -> Tree:
    atom = atom_of(symbol)
    if atom is None or is_bracket(atom) or any(map(is_massive, atom.legs)):
        return symbol
    return to_brackets(definition(atom))


def to_brackets(tree: Tree) -> Tree:
    """The same function with no atoms but ⟨ij⟩ and [ij], and those of massive legs. Products stay products."""
    return tree.xreplace({symbol: _symbol_in_brackets(symbol) for symbol in tree.free_symbols})
