"""An ansatz that is a sum of fractions and of their images under a symmetry group: eq. (4.14)."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.groups import Group
from pyvjj.reconstruction.ansatz.numerators import Ansatz, build_ansatz, remove_multiples
from pyvjj.reconstruction.ansatz.sizes import Grading, count_monomials
from pyvjj.reconstruction.partial_fractions.separation import Separation
from pyvjj.reconstruction.partial_fractions.symmetries import Symmetry
from pyvjj.reconstruction.sampling.factors import Factors

Denominator = tuple[int, ...]  # the exponent of each factor


class UnknownFraction(NamedTuple):
    """A combination of monomials over a denominator, with its images."""

    monomials: Ansatz
    denominator: Denominator
    group: Group


@dataclass(frozen=True)
class FractionAnsatz:
    factors: Factors
    grading: Grading  # of the whole function
    decay_current: bool
    symmetries: Sequence[Symmetry]  # a group
    denominators: tuple[Denominator, ...]  # one of each orbit; none divides an image of another

    def images(self, denominator: Denominator) -> set[Denominator]:
        return {tuple(symmetry.permute(np.array(denominator)).tolist()) for symmetry in self.symmetries}

    def all_denominators(self) -> tuple[Denominator, ...]:
        return _maximal(image for denominator in self.denominators for image in self.images(denominator))

    def separate(self, *separations: Separation) -> "FractionAnsatz":
        """Split every fraction by some rules, and by their images."""
        parts = self.all_denominators()
        for first, second, order in separations:
            pairs = {tuple(sorted((each.factor_images[first], each.factor_images[second]))) for each in self.symmetries}
            for one, two in sorted(pairs):
                rule = Separation(one, two, order)
                parts = _maximal(tuple(part.tolist()) for whole in parts for part in rule.split(np.array(whole)))
        closed = _maximal(image for part in parts for image in self.images(part))
        return replace(self, denominators=tuple(part for part in closed if part == max(self.images(part))))

    def numerator_grading(self, denominator: Denominator) -> Grading:
        return self.factors.multiply(self.grading, np.array(denominator))

    @functools.cached_property
    def size(self) -> int:
        """The unknowns without the overlaps, by inclusion and exclusion.

        As in the paper, the images add none. It is exact where each fraction meets those before it in one ansatz.
        """

        @functools.cache
        def count(denominators: tuple[Denominator, ...]) -> int:
            return sum(
                count_monomials(*self.numerator_grading(denominator), self.decay_current)
                - count(_shared(denominator, denominators[:place]))
                for place, denominator in enumerate(denominators)
            )

        return count(self.denominators)

    def fractions(self, *, all_with_images: bool = True) -> list[UnknownFraction]:
        """The monomials of each fraction, less those that the fractions before it can stand in for.

        On the part that a fraction shares with all its images, the images make the monomials dependent. That saves
        terms, but those that an elimination keeps can have very many digits. Such parts can go first instead, alone.
        """
        group = tuple(symmetry.image for symmetry in self.symmetries[1:])
        fixed = _maximal(tuple(map(min, zip(*self.images(each), strict=True))) for each in self.denominators)
        fixed = () if all_with_images else fixed
        denominators, fractions = [*fixed, *(each for each in self.denominators if each not in fixed)], []
        for place, denominator in enumerate(denominators):
            grading = self.numerator_grading(denominator)
            earlier = [image for other in denominators[:place] for image in self.images(other)]
            divisors = [self.factors.product(np.subtract(denominator, part)) for part in _shared(denominator, earlier)]
            whole = build_ansatz(*grading, decay_current=self.decay_current)
            monomials = remove_multiples(whole, grading, self.decay_current, divisors)
            fractions.append(UnknownFraction(monomials, denominator, () if denominator in fixed else group))
        return fractions


def _shared(denominator: Denominator, others: Iterable[Denominator]) -> tuple[Denominator, ...]:
    """Two fractions overlap in the one over their greatest common divisor."""
    return _maximal(tuple(map(min, denominator, other)) for other in others)


def _maximal(denominators: Iterable[Denominator]) -> tuple[Denominator, ...]:
    """Those that divide no other, in falling lexicographic order."""
    distinct = sorted(set(denominators), reverse=True)
    if not distinct:
        return ()
    array = np.array(distinct)
    divides = (array[:, None] <= array[None]).all(axis=2).sum(axis=1)
    return tuple(denominator for denominator, count in zip(distinct, divides, strict=True) if count == 1)
