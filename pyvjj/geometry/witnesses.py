"""The search for a witness that an ideal is not prime: a larger ideal of the same dimension.

At a random point of one component, the simple polynomials that vanish are likely to vanish on that whole component.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

from pyvjj.errors import InputError
from pyvjj.geometry.hypotheses import is_witness
from pyvjj.geometry.linear_slices import has_fast_slices, linear_forms, random_slice, rational_points, reduced
from pyvjj.geometry.operations import holds
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing, bracket_values
from pyvjj.parsers.printers import to_text
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import OPEN, Tree, angle, chain, mandelstam, square
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import fold

_PRIME = 2**31 - 1
_MAX_POINTS = 16
_MAX_SLICES = 30


@dataclass(frozen=True)
class Witness:
    """Polynomials to add to the ideal. There are none if it is the unit ideal."""

    polynomials: tuple[Polynomial, ...]
    reason: str


def find_witness(
    equations: Equations, height: int, generator: np.random.Generator, deadline: Deadline
) -> Witness | None:
    ring = equations.ring
    factors = [factor for member in equations.polynomials for factor, _ in member.factor()[1]]
    tried = set()
    for point in itertools.islice(_points(equations, height, generator, deadline), _MAX_POINTS):
        named = [("a factor of a generator", (factor,)) for factor in factors if factor(*point) % _PRIME == 0]
        for tree in _vanishing(ring, point, generator):
            with contextlib.suppress(InputError):  # it is not in the ring of one decay current
                named.insert(0, (to_text(tree), ring.components(tree, deadline)))
        named.sort(key=lambda entry: (max(member.total_degree() for member in entry[1]), len(entry[0])))
        if (names := tuple(str(members) for _, members in named)) in tried:
            continue
        tried.add(names)
        kept: list[tuple[str, tuple[Polynomial, ...]]] = []
        larger = Equations(ring, ())
        for name, members in named:
            if not holds(larger, members, deadline):
                kept.append((name, members))
                larger = Equations(ring, larger.polynomials + members)
        if is_witness(equations, larger, deadline):
            name = next(name for name, members in kept if not holds(equations, members, deadline))
            return Witness(larger.polynomials, f"{name} vanishes on a component, and is not in the ideal")
    return None


def _points(
    equations: Equations, height: int, generator: np.random.Generator, deadline: Deadline
) -> Iterator[list[int]]:
    """The components of points over F_p."""
    ring = equations.ring
    fast = has_fast_slices(ring, height)
    for _ in range(_MAX_SLICES):
        forms = linear_forms(
            reduced(random_slice(ring, height, generator, _PRIME // 2, fast=fast), _PRIME), affine=True
        )
        restricted = [member.compose(*forms) for member in equations.polynomials + ring.relations()]
        for root in rational_points(restricted, forms[0].context().nvars(), _PRIME, deadline):
            yield [int(form(*root) % _PRIME) for form in forms]


def _vanishing(ring: SpinorRing, point: list[int], generator: np.random.Generator) -> Iterator[Tree]:
    known = dict(zip(ring.names, point, strict=True))
    spinors = [
        [
            [flint.nmod(known.get(f"{x}{leg}", int(generator.integers(_PRIME))), _PRIME) for x in letters]
            for letters in ("ab", "cd")
        ]
        for leg in range(ring.legs + 1)
    ]
    bracket = functools.cache(bracket_values(spinors))

    def value(tree: Tree) -> int:
        return int(fold(to_brackets(tree), symbol=bracket, number=lambda number: flint.nmod(int(number), _PRIME)))

    ends = range(OPEN, ring.legs + 1)
    legs = ends[1:]
    simple = [kind(*pair) for pair in itertools.combinations(ends, 2) for kind in (angle, square)]
    simple += [
        chain(left, [slot], right)
        for slot in itertools.combinations(legs, 2)
        for left, right in itertools.product(set(ends) - set(slot), repeat=2)
        if left or right
    ]
    yield from (tree for tree in simple if value(tree) == 0)
    first_with_value: dict[int, Any] = {0: 0}
    for group in itertools.chain(itertools.combinations(legs, 2), itertools.combinations(legs, 3)):
        invariant = mandelstam(*group)
        if (equal := first_with_value.setdefault(value(invariant), invariant)) is not invariant:
            yield invariant - equal
