"""Massive legs, in the bold notation of arXiv:2603.10269 and the antares-results package.

A massive leg is a pair a, b of massless legs, which take its place in the numbering. Its momentum is pa + pb, and
its spinors, with the spin index up, are

    |𝐤^1⟩ = |a⟩,  |𝐤^2⟩ = |b⟩;      [𝐤^1| = -[b|,  [𝐤^2| = [a|.

So everything about a massive expression is a question about massless ones: one for each value of its spin indices.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

import symengine

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_LEGS, MAX_SPIN_COMPONENTS
from pyvjj.symbolic.atoms import (
    BOLD,
    OPEN,
    Atom,
    Chain,
    Gram,
    Mandelstam,
    Tree,
    atom_of,
    chain,
    gram,
    is_massive,
    label_text,
    labels_of,
    leg_number,
    mandelstam,
    trace5,
)
from pyvjj.symbolic.fold import base_and_exponent

# A bold spinor: the number of its leg, and whether it is an angle spinor.
_Spinor = tuple[int, bool]
# The bold spinors of one term, sorted.
_Content = tuple[_Spinor, ...]


@dataclass(frozen=True)
class SpinIndex:
    """One axis of an expression's value. `rank` spinors carry it, and are symmetrised: it has rank + 1 entries."""

    leg: int
    carriers: tuple[bool, ...]  # True for the angle spinors, and False for the square ones
    rank: int


def massive_legs(tree: Tree) -> set[int]:
    return {leg_number(label) for label in labels_of(tree) if is_massive(label)}


def legs_with_spin(tree: Tree) -> set[int]:
    """The massive legs that stand at the end of a bracket."""
    return {leg for symbol in tree.free_symbols for leg, _ in _bold_spinors(symbol)}


def _bold_spinors(symbol: Tree) -> _Content:
    atom = atom_of(symbol)
    ends = atom.spinors if isinstance(atom, Chain) else ()
    return tuple(sorted((leg_number(label), is_angle) for label, is_angle in ends if is_massive(label)))


def _contents(tree: Tree) -> set[_Content]:
    """The bold spinors of each term that multiplying out would give."""

    def product(first: set[_Content], second: set[_Content]) -> set[_Content]:
        contents = {tuple(sorted(one + other)) for one in first for other in second}
        if len(contents) > MAX_SPIN_COMPONENTS or max(map(len, contents)) > MAX_SPIN_COMPONENTS:
            raise _too_many_components()
        return contents

    @functools.cache
    def contents(node: Tree) -> set[_Content]:
        if node.is_Symbol:
            return {_bold_spinors(node)}
        if node.is_Add:
            return set().union(*map(contents, node.args))
        if node.is_Mul:
            return functools.reduce(product, map(contents, node.args))
        if all(contents(part) == {()} for part in node.args):
            return {()}
        base, exponent = base_and_exponent(node)
        if not node.is_Pow or exponent < 0:
            raise InputError(f"a massive spinor cannot stand in a denominator or a function, as in {str(node)[:60]}")
        return functools.reduce(product, [contents(base)] * exponent)

    return contents(tree) if legs_with_spin(tree) else {()}


def _too_many_components() -> LimitError:
    return LimitError(f"the spin indices have more than {MAX_SPIN_COMPONENTS} components, which is the limit")


def spin_indices(trees: Iterable[Tree]) -> tuple[SpinIndex, ...]:
    """The axes that these expressions share, by leg.

    If all terms have the same number of [𝐤| and the same number of |𝐤⟩, as a vector boson's do, each kind has an axis,
    the square one first. If only the total is fixed, as for a quark, the two kinds share one.
    """
    contents = [Counter(content) for content in set().union(*(_contents(tree) for tree in trees if tree != 0))]
    indices = []
    for leg in sorted({leg for content in contents for leg, _ in content}):
        counts = {(content[leg, False], content[leg, True]) for content in contents}
        ranks = sorted({squares + angles for squares, angles in counts})
        if len(ranks) > 1:
            name = label_text(BOLD + leg)
            raise InputError(f"leg {name} has no definite spin: it has {ranks[0]} spinors here, and {ranks[1]} there")
        if len(counts) > 1:
            indices.append(SpinIndex(leg, (False, True), ranks[0]))
        else:
            indices += [SpinIndex(leg, (bool(kind),), rank) for kind, rank in enumerate(counts.pop()) if rank]
    if math.prod(index.rank + 1 for index in indices) > MAX_SPIN_COMPONENTS:
        raise _too_many_components()
    return tuple(indices)


def mixes_chiralities(tree: Tree) -> bool:
    """Whether a term has a [𝐤| where another has a |𝐤⟩. Then the value depends on ⟨ba⟩ = [ab] being the mass."""
    return any(len(index.carriers) > 1 for index in spin_indices([tree]))


def as_massless(tree: Tree, massive: Collection[int] = ()) -> Tree:
    """On one more leg for each massive one, with each spin index contracted with two free symbols of its own."""
    return massless_map(tree, massive)(tree)


def massless_map(tree: Tree, massive: Collection[int] = ()) -> Callable[[Tree], Tree]:
    """What `as_massless` does to this tree, for its parts and for others with the same spinors."""
    indices = spin_indices([tree])
    pairs = _Pairs({*massive, *massive_legs(tree)})
    return functools.partial(pairs.resolved, contractions=_contractions(indices, _spin_symbols(indices)))


def spin_components(tree: Tree, indices: Sequence[SpinIndex], massive: Collection[int]) -> list[Tree]:
    """The massless expression of each entry, with the last axis running fastest.

    Entry k of an axis has k of its indices equal to 2, and the others 1, averaged over their orders.
    """
    pairs = _Pairs(massive)
    entries = list(itertools.product(*(range(index.rank + 1) for index in indices)))
    if all(index.rank == 1 for index in indices):
        units = [[(1 - twos, twos) for twos in entry] for entry in entries]
        return [pairs.resolved(tree, _contractions(indices, vectors)) for vectors in units]
    symbols = _spin_symbols(indices)
    contracted = pairs.resolved(tree, _contractions(indices, symbols))

    def component(entry: tuple[int, ...]) -> Tree:
        result = contracted
        for index, (one, two), twos in zip(indices, symbols, entry, strict=True):
            for symbol in [one] * (index.rank - twos) + [two] * twos:
                result = result.diff(symbol)
            result = result.xreplace({one: 0, two: 0}) / math.factorial(index.rank)
        return result

    return list(map(component, entries))


def _spin_symbols(indices: Sequence[SpinIndex]) -> list[tuple[Tree, Tree]]:
    def symbol(axis: int, value: int) -> Tree:
        return symengine.Symbol(f"spinIndex{axis}_{value}")

    return [(symbol(axis, 1), symbol(axis, 2)) for axis in range(len(indices))]


def _contractions(
    indices: Sequence[SpinIndex], vectors: Sequence[tuple[Tree, Tree]]
) -> dict[_Spinor, tuple[Tree, Tree]]:
    """The two numbers with which the index of each bold spinor is contracted."""
    return {
        (index.leg, is_angle): vector
        for index, vector in zip(indices, vectors, strict=True)
        for is_angle in index.carriers
    }


class _Pairs:
    """The numbering in which each massive leg is two massless ones."""

    def __init__(self, massive: Collection[int]) -> None:
        self._massive = set(massive)

    def legs(self, label: int) -> tuple[int, ...]:
        """The massless legs of a label, with its sign."""
        number = leg_number(label)
        first = number + sum(leg < number for leg in self._massive)
        legs = (first, first + 1) if number in self._massive else (first,)
        if legs[-1] > MAX_LEGS:
            raise LimitError(f"a massive leg counts as two, so this is past the limit of {MAX_LEGS} legs")
        return legs if label >= 0 else tuple(-leg for leg in legs)

    def momentum(self, labels: Iterable[int]) -> tuple[int, ...]:
        return tuple(leg for label in labels for leg in self.legs(label))

    def resolved(self, tree: Tree, contractions: dict[_Spinor, tuple[Tree, Tree]]) -> Tree:
        def spinor(label: int, is_angle: bool) -> list[tuple[Tree, int]]:
            """As a combination of massless spinors: (coefficient, leg)."""
            if label == OPEN or leg_number(label) not in self._massive:
                return [(1, *self.legs(label))]  # type: ignore[list-item]
            if not is_massive(label):
                raise InputError(f"leg {label} is massive, but the expression holds a massless spinor of it")
            (a, b), (one, two) = self.legs(label), contractions[leg_number(label), is_angle]
            return [(one, a), (two, b)] if is_angle else [(-one, b), (two, a)]

        atoms = {symbol: atom for symbol in tree.free_symbols if (atom := atom_of(symbol))}
        return tree.xreplace({symbol: self._atom(atom, spinor) for symbol, atom in atoms.items()})

    def _atom(self, atom: Atom, spinor: Callable[[int, bool], list[tuple[Tree, int]]]) -> Tree:
        if isinstance(atom, Chain):
            slots = [self.momentum(slot) for slot in atom.slots]
            terms = [
                x * y * chain(left, slots, right, starts_with_angle=atom.starts_with_angle)
                for (x, left), (y, right) in itertools.product(*itertools.starmap(spinor, atom.spinors))
            ]
            return symengine.Add(*terms)
        if isinstance(atom, Mandelstam):
            return mandelstam(*self.momentum(atom.legs))
        if isinstance(atom, Gram):
            return gram(*map(self.momentum, atom.corners))
        return symengine.Add(*itertools.starmap(trace5, itertools.product(*map(self.legs, atom.legs))))
