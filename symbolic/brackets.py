"""The definition of every atom in two-particle brackets (paper, section 2.1)."""

import functools
import itertools
import math
from collections.abc import Sequence

import symengine

from pyvjj.errors import InputError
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


def twice_dot(i: int, j: int) -> Tree:
    """2 pi·pj, for signed labels. The invariant of one leg is its mass squared."""
    masses = mandelstam(abs(i)) + mandelstam(abs(j))
    product = masses if abs(i) == abs(j) else mandelstam(abs(i), abs(j)) - masses
    return product if i * j > 0 else -product


def definition(atom: Atom) -> Tree:
    """An atom that is no bracket, in terms of simpler atoms. Only Δ and tr5 may hold a massive momentum."""
    if isinstance(atom, Chain):
        return _first_slot_expanded(atom)
    if isinstance(atom, Mandelstam):
        # s_ij = ⟨ij⟩[ji]
        return symengine.Add(*(angle(i, j) * square(j, i) for i, j in itertools.combinations(atom.legs, 2)))
    if isinstance(atom, Gram):
        return _gram_determinant(atom.corners)
    return _trace5(atom.legs)


def _trace5(legs: Sequence[int]) -> Tree:
    """[a|b c d|a⟩ - ⟨a|b c d|a], eq. (2.9). A massless leg, if there is one, is the first: labels are sorted."""
    first, *rest = legs
    if is_massive(first):
        raise InputError("a tr5 of four massive momenta has no form in spinor chains")
    slots = [(leg,) for leg in rest]
    return chain(first, slots, first, starts_with_angle=False) - chain(first, slots, first)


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
        return symengine.Add(*(twice_dot(i, j) for i in one for j in other))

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
