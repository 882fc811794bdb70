"""Relabelling of legs, and parity conjugation ⟨ij⟩ ↔ [ji] (paper, eq. (2.10))."""

import functools
from collections.abc import Sequence

from pyvjj.errors import InputError
from pyvjj.support.permutations import Permutation, permutation_images
from pyvjj.symbolic.atoms import (
    OPEN,
    Chain,
    Gram,
    Mandelstam,
    Tree,
    atom_of,
    chain,
    gram,
    leg_number,
    mandelstam,
    trace5,
)
from pyvjj.symbolic.functions import is_constant
from pyvjj.symbolic.symbols import is_free


def relabel(tree: Tree, permutation: Permutation | None = None, conjugate: bool = False) -> Tree:
    """Replace label k by the k-th entry of the permutation, and conjugate if asked.

    Numbers, i among them, and free symbols stay. A massive leg stays massive under its new number.
    """
    images = None if permutation is None else permutation_images(permutation)
    return tree.xreplace({symbol: _image(symbol, images, conjugate) for symbol in tree.free_symbols})


@functools.lru_cache(maxsize=65536)
def _image(symbol: Tree, images: tuple[int, ...] | None, conjugate: bool) -> Tree:
    atom = atom_of(symbol)
    if atom is None:
        if is_free(symbol) or is_constant(symbol):
            return symbol
        raise InputError(f"{symbol} is no function of brackets, and cannot be relabelled: relabel the point instead")
    if images is not None and max(map(leg_number, atom.legs)) > len(images):
        raise InputError(f"the permutation has {len(images)} legs, but the expression holds {symbol}")

    def moved(labels: Sequence[int]) -> list[int]:
        return [_moved(label, images) for label in labels]

    if isinstance(atom, Chain):
        left, right = moved((atom.left, atom.right))
        slots = [moved(slot) for slot in atom.slots]
        image = chain(left, slots, right, starts_with_angle=atom.starts_with_angle != conjugate)
        # Each bracket of the chain changes sign: ⟨ij⟩ becomes -[ij].
        return -image if conjugate and len(slots) % 2 == 0 else image
    if isinstance(atom, Mandelstam):
        return mandelstam(*moved(atom.legs))
    if isinstance(atom, Gram):
        return gram(*map(moved, atom.corners))
    return (-1 if conjugate else 1) * trace5(*moved(atom.legs))


def _moved(label: int, images: tuple[int, ...] | None) -> int:
    """A label with its sign and its boldness kept."""
    if images is None or label == OPEN:
        return label
    step = images[leg_number(label) - 1] - leg_number(label)
    return label + step if label > 0 else label - step
