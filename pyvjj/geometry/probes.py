"""Guessing the components of a variety from the simple polynomials that vanish at its points.

What vanishes at a random point of a component is likely to vanish on all of it. Nothing here is a proof: the callers
check each guess.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from typing import Any

import flint
import numpy as np

from pyvjj.errors import InputError
from pyvjj.geometry.linear_slices import has_fast_slices, linear_forms, random_slice, rational_points, reduced
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing, bracket_values
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Tree, angle, chain, mandelstam, square
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold

PROBE_PRIME = 2**31 - 1
_MAX_SLICES = 16


def vanishes(polynomial: Polynomial, point: list[int]) -> bool:
    return bool(polynomial(*point) % PROBE_PRIME == 0)


def vanishing_at(
    ring: SpinorRing, point: list[int], generator: np.random.Generator, deadline: Deadline
) -> Iterator[tuple[str, tuple[Polynomial, ...]]]:
    """Spinors, brackets, short chains and differences of invariants, in that order, with their components."""
    for tree in _vanishing_trees(ring, point, generator):
        with contextlib.suppress(InputError):  # it is not in the ring of one decay current
            # A tree may vanish only through the absent spinors, which were drawn at random.
            if (members := ring.components(tree, deadline)) and all(vanishes(member, point) for member in members):
                yield to_text(tree), members


def sample_points(
    equations: Equations, height: int, generator: np.random.Generator, deadline: Deadline
) -> Iterator[list[int]]:
    """The components of points over F_p, from a fixed number of random slices."""
    ring = equations.ring
    fast = has_fast_slices(ring, height)
    for _ in range(_MAX_SLICES):
        forms = linear_forms(
            reduced(random_slice(ring, height, generator, PROBE_PRIME // 2, fast=fast), PROBE_PRIME), affine=True
        )
        restricted = [member.compose(*forms) for member in equations.polynomials + ring.relations()]
        for root in rational_points(restricted, forms[0].context().nvars(), PROBE_PRIME, deadline):
            yield [int(form(*root) % PROBE_PRIME) for form in forms]


def _vanishing_trees(ring: SpinorRing, point: list[int], generator: np.random.Generator) -> Iterator[Tree]:
    known = dict(zip(ring.names, point, strict=True))
    spinors = [
        [
            [flint.nmod(known.get(f"{x}{leg}", int(generator.integers(PROBE_PRIME))), PROBE_PRIME) for x in letters]
            for letters in ("ab", "cd")
        ]
        for leg in range(ring.legs + 1)
    ]
    bracket = functools.cache(bracket_values(spinors))

    def value(tree: Tree) -> int:
        return int(fold(to_brackets(tree), symbol=bracket, number=lambda number: flint.nmod(int(number), PROBE_PRIME)))

    ends = range(OPEN, ring.legs + 1)
    legs = ends[1:]
    brackets = (kind(*pair) for pair in itertools.combinations(ends, 2) for kind in (angle, square))
    chains = (
        chain(left, [slot], right)
        for slot in itertools.combinations(legs, 2)
        for left, right in itertools.product(set(ends) - set(slot), repeat=2)
        if left or right
    )
    yield from (tree for tree in itertools.chain(brackets, chains) if value(tree) == 0)
    first_with_value: dict[int, Any] = {0: 0}
    for group in itertools.chain(itertools.combinations(legs, 2), itertools.combinations(legs, 3)):
        invariant = mandelstam(*group)
        if (equal := first_with_value.setdefault(value(invariant), invariant)) is not invariant:
            yield invariant - equal
