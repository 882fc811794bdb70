"""Which pairs of poles can be separated, cleanly or to an order: eqs. (4.15) and (4.16), tested on samples."""

import itertools
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.partial_fractions.surface import SurfaceNumerator
from pyvjj.reconstruction.sampling.denominators import Denominators
from pyvjj.symbolic.atoms import Chain, Gram, Mandelstam, Tree, atom_of

CLEAN = 0
_ORDER_BESIDE_GRAM = 5


class Separation(NamedTuple):
    """No fraction has both factors (CLEAN), or their powers in any fraction add up to at most `order`."""

    first: int
    second: int
    order: int = CLEAN

    def split(self, exponents: Residues) -> list[Residues]:
        """The denominators that replace one."""
        one, two = int(exponents[self.first]), int(exponents[self.second])
        total = max(self.order, one, two)
        if not one or not two or one + two <= total:
            return [exponents]
        powers = (
            [(one, 0), (0, two)] if self.order == CLEAN else [(m, total - m) for m in range(one, total - two - 1, -1)]
        )
        parts = np.tile(exponents, (len(powers), 1))
        parts[:, [self.first, self.second]] = powers
        return list(parts)

    def holds(self, numerator: SurfaceNumerator, poles: Residues) -> bool:
        return numerator.lies_in([poles - part for part in self.split(poles)])


def find_separations(numerator: SurfaceNumerator, denominators: Denominators) -> list[tuple[Separation, bool]]:
    """The strongest separation of each pair that has one, and whether one of the paper's properties foresaw it."""
    poles, trees, found = denominators.poles[0], denominators.factors.trees, []
    for first, second in itertools.combinations(np.flatnonzero(poles).tolist(), 2):
        one, two = int(poles[first]), int(poles[second])
        # From the weakest to the strongest. For two simple poles, order 1 is clean.
        orders = [*range(one + two - 1, max(one, two, 2) - 1, -1), CLEAN]
        guess = expected_order(trees[first], trees[second])
        foreseen = guess is not None and guess in orders and Separation(first, second, guess).holds(numerator, poles)
        strongest = guess if foreseen else None
        for order in orders if strongest is None else orders[orders.index(strongest) + 1 :]:
            if not Separation(first, second, order).holds(numerator, poles):
                break
            strongest = order
        if strongest is not None:
            found.append((Separation(first, second, strongest), foreseen))
    return found


def expected_order(first: Tree, second: Tree) -> int | None:
    """What the paper's properties c1 to c7 say of two factors: CLEAN, an order, or nothing."""
    if not (first.is_Symbol and second.is_Symbol):
        return CLEAN if first.is_Add and second.is_Add else None  # c3: the only sums among its 44
    one, two = sorted((atom_of(first), atom_of(second)), key=lambda atom: not isinstance(atom, Gram))
    match one, two:
        case Mandelstam((_, _, _)), Mandelstam((_, _, _)):  # c1
            return CLEAN
        case Gram(), Gram():  # c2
            return CLEAN
        case Gram(corners), Chain(_, left, (), right):  # c4
            return None if (left, right) in corners else CLEAN
        case Gram(corners), Chain(_, _, (momentum,), _):  # c7 and c4
            return _ORDER_BESIDE_GRAM if momentum in corners else CLEAN
        case Chain(_, left, (momentum,), right), Chain() as other:  # c5
            return CLEAN if other == Chain(True, right, (momentum,), left) else None
        case Chain(is_angle, left, (), right), Chain() as other:  # c6
            return CLEAN if other == Chain(not is_angle, left, (), right) else None
    return None
