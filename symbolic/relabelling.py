"""Relabelling of legs, and parity conjugation ⟨ij⟩ ↔ [ji] (paper, section 2.1)."""

import functools

from pyvjj.errors import InputError
from pyvjj.support.permutations import Permutation, permutation_images
from pyvjj.symbolic.atoms import OPEN, Chain, Gram, Mandelstam, Tree, atom_of, chain, gram, mandelstam, trace5


def relabel(tree: Tree, permutation: Permutation | None = None, conjugate: bool = False) -> Tree:
    """Replace label k by the k-th entry of the permutation, and conjugate if asked. Numbers, i among them, stay."""
    images = None if permutation is None else permutation_images(permutation)
    return tree.xreplace({symbol: _image(symbol, images, conjugate) for symbol in tree.free_symbols})


@functools.lru_cache(maxsize=65536)
def _image(symbol: Tree, images: tuple[int, ...] | None, conjugate: bool) -> Tree:
    atom = atom_of(symbol)
    if atom is None:
        raise InputError(f"{symbol} is no function of brackets, and cannot be relabelled: relabel the point instead")
    if images is not None and max(atom.legs) > len(images):
        raise InputError(f"the permutation has {len(images)} legs, but the expression holds {symbol}")

    def moved(legs: tuple[int, ...]) -> list[int]:
        if images is None:
            return list(legs)
        return [leg if leg == OPEN else images[leg - 1] if leg > 0 else -images[-leg - 1] for leg in legs]

    if isinstance(atom, Chain):
        left, right = moved((atom.left, atom.right))
        image = chain(left, list(map(moved, atom.slots)), right, starts_with_angle=atom.starts_with_angle != conjugate)
        # Each bracket of the chain changes sign: ⟨ij⟩ becomes -[ij].
        return -image if conjugate and len(atom.slots) % 2 == 0 else image
    if isinstance(atom, Mandelstam):
        return mandelstam(*moved(atom.legs))
    if isinstance(atom, Gram):
        return gram(*map(moved, atom.corners))
    return (-1 if conjugate else 1) * trace5(*moved(atom.legs))
