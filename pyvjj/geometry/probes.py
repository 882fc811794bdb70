"""Guessing the components of a variety from the simple polynomials that vanish at its points.

What vanishes at a random point of a component is likely to vanish on all of it. Nothing here is a proof: the callers
check each guess.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator

import flint
import numpy as np

from pyvjj.errors import InputError
from pyvjj.geometry.linear_slices import has_fast_slices, linear_forms, random_slice, rational_points, reduced
from pyvjj.geometry.operations import suitable_prime
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, bracket_values
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Tree, angle, chain, mandelstam, square
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold

_USUAL_PRIME = 2**31 - 1
_MAX_SLICES = 16


class Probe:
    """Points over F_p of one variety, as lists of spinor components."""

    def __init__(self, ideal: PolynomialIdeal, generator: np.random.Generator, deadline: Deadline) -> None:
        self.ideal, self.ring, self.generator, self.deadline = ideal, ideal.ring, generator, deadline
        self.prime = suitable_prime(ideal.polynomials, _USUAL_PRIME)

    def points(self, height: int) -> Iterator[list[int]]:
        """All those on a fixed number of random slices."""
        ring, prime = self.ring, self.prime
        for _ in range(_MAX_SLICES):
            matrix = random_slice(ring, height, self.generator, prime // 2, fast=has_fast_slices(ring, height))
            forms = linear_forms(reduced(matrix, prime), affine=True)
            restricted = [member.compose(*forms) for member in self.ideal.polynomials + ring.relations()]
            for root in rational_points(restricted, forms[0].context().nvars(), prime, self.deadline):
                yield [int(form(*root) % prime) for form in forms]

    def vanishes(self, polynomial: Polynomial, point: list[int]) -> bool:
        return bool(polynomial(*point) % self.prime == 0)

    def vanishing_at(self, point: list[int]) -> Iterator[tuple[str, tuple[Polynomial, ...]]]:
        """Spinors, brackets, short chains and differences of invariants, in that order, with their components."""
        for tree in self._vanishing_trees(point):
            with contextlib.suppress(InputError):  # it is not in the ring of one decay current
                members = self.ring.components(tree, self.deadline)
                # A tree may vanish only through the absent spinors, which were drawn at random.
                if members and all(self.vanishes(member, point) for member in members):
                    yield to_text(tree), members

    def _vanishing_trees(self, point: list[int]) -> Iterator[Tree]:
        bracket = functools.cache(bracket_values(self._spinors(point)))

        def value(tree: Tree) -> int:
            return int(fold(to_brackets(tree), symbol=bracket, number=lambda n: flint.nmod(int(n), self.prime)))

        ends = range(OPEN, self.ring.legs + 1)
        legs = ends[1:]
        brackets = (kind(*pair) for pair in itertools.combinations(ends, 2) for kind in (angle, square))
        slots = [*itertools.combinations(legs, 2), *([(1, 2, 3, 4)] if self.ring.decay_current else [])]
        chains = (
            chain(left, [slot], right)
            for slot in slots
            for left, right in itertools.product(set(ends) - set(slot), repeat=2)
            if left or right
        )
        yield from (tree for tree in itertools.chain(brackets, chains) if value(tree) == 0)

        first_with_value: dict[int, Tree] = {0: 0}
        for group in itertools.chain(itertools.combinations(legs, 2), itertools.combinations(legs, 3)):
            invariant = mandelstam(*group)
            if (equal := first_with_value.setdefault(value(invariant), invariant)) is not invariant:
                yield invariant - equal

    def _spinors(self, point: list[int]) -> list[list[list[flint.nmod]]]:
        """[leg][λ or λ~][component], with random ones for the open index and for those that the ring lacks."""
        known = dict(zip(self.ring.names, point, strict=True))

        def component(name: str) -> flint.nmod:
            return flint.nmod(known.get(name, int(self.generator.integers(self.prime))), self.prime)

        legs = range(self.ring.legs + 1)
        return [[[component(f"{x}{leg}") for x in letters] for letters in ("ab", "cd")] for leg in legs]
