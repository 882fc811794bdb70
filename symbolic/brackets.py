"""The definition of every atom in two-particle brackets (paper, section 2.1)."""

import functools
import itertools

import symengine

from pyvjj.symbolic.atoms import Atom, Chain, Gram, Mandelstam, Tree, angle, atom_of, chain, mandelstam, square


def is_bracket(atom: Atom | None) -> bool:
    return isinstance(atom, Chain) and not atom.slots


def definition(atom: Atom) -> Tree:
    """An atom that is no bracket, in terms of simpler atoms."""
    if isinstance(atom, Chain):
        first, rest = atom.slots[0], atom.slots[1:]
        kind = atom.starts_with_angle
        return symengine.Add(*(chain(atom.left, [(leg,), *rest], atom.right, starts_with_angle=kind) for leg in first))
    if isinstance(atom, Mandelstam):
        return symengine.Add(*(angle(i, j) * square(j, i) for i, j in itertools.combinations(atom.legs, 2)))
    if isinstance(atom, Gram):
        one, other, _ = atom.corners
        twice_product = symengine.Add(*(mandelstam(i, j) for i in one for j in other))
        return twice_product**2 / 4 - mandelstam(*one) * mandelstam(*other)
    a, b, c, d = atom.legs
    middle = [(b,), (c,), (d,)]
    return chain(a, middle, a, starts_with_angle=False) - chain(a, middle, a)


@functools.lru_cache(maxsize=65536)
def _symbol_in_brackets(symbol: Tree) -> Tree:
    atom = atom_of(symbol)
    return symbol if atom is None or is_bracket(atom) else to_brackets(definition(atom))


def to_brackets(tree: Tree) -> Tree:
    """The same function with no atoms but ⟨ij⟩ and [ij]. Products are not multiplied out."""
    return tree.xreplace({symbol: _symbol_in_brackets(symbol) for symbol in tree.free_symbols})
