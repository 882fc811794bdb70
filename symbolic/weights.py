"""Mass dimension and little-group weights (paper, section 2.1). λ has weight +1, and λ~ has -1."""

import functools
from collections.abc import Callable

from pyvjj.errors import InputError
from pyvjj.symbolic.atoms import OPEN, Chain, Mandelstam, Tree, atom_of, legs_of
from pyvjj.symbolic.fold import base_and_exponent
from pyvjj.symbolic.transcendental import transcendental_dimension

_Grade = tuple[int, ...]


def mass_dimension(tree: Tree) -> int:
    def of_symbol(symbol: Tree) -> _Grade:
        atom = atom_of(symbol)
        if atom is None:
            return (transcendental_dimension(symbol),)
        return (len(atom.slots) + 1 if isinstance(atom, Chain) else 2 if isinstance(atom, Mandelstam) else 4,)

    return _grade(tree, of_symbol, 1, "mass dimension")[0]


def little_group_weights(tree: Tree, legs: int = 6) -> tuple[int, ...]:
    if (highest := max(legs_of(tree), default=0)) > legs:
        raise InputError(f"the expression names leg {highest}, but there are {legs} legs")

    def of_symbol(symbol: Tree) -> _Grade:
        weights = [0] * legs
        atom = atom_of(symbol)
        if isinstance(atom, Chain):
            for leg, is_angle in ((atom.left, atom.starts_with_angle), (atom.right, atom.ends_with_angle)):
                if leg != OPEN:
                    weights[leg - 1] += 1 if is_angle else -1
        return tuple(weights)

    return _grade(tree, of_symbol, legs, "little-group weights")


def _grade(tree: Tree, of_symbol: Callable[[Tree], _Grade], size: int, what: str) -> _Grade:
    @functools.cache
    def grade(node: Tree) -> _Grade:
        if node.is_Symbol:
            return of_symbol(node)
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            return tuple(exponent * entry for entry in grade(base))
        if node.is_Mul:
            return tuple(map(sum, zip(*map(grade, node.args), strict=True)))
        if node.is_Add:
            found = {grade(term): term for term in node.args}
            if len(found) > 1:
                shown = [f"{str(term)[:80]} has {key if size > 1 else key[0]}" for key, term in sorted(found.items())]
                raise InputError(f"a sum is not homogeneous in its {what}: {shown[0]}, but {shown[1]}")
            return next(iter(found))
        return (0,) * size

    return grade(tree)
