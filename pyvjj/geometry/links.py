"""An ideal P as I : h, with I a complete intersection. That shows P to be unmixed, and gives its symbolic powers."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyvjj.geometry.rings import Equations, Polynomial, ideal_text, is_homogeneous
from pyvjj.support.processes import Deadline

_MAX_SUBSETS = 40


@dataclass(frozen=True)
class Link:
    """A regular sequence in P, and a factor h that takes P into its ideal and is no zero divisor modulo P."""

    sequence: tuple[Polynomial, ...]
    factor: Polynomial


def find_link(
    equations: Equations, height: int, deadline: Deadline, including: Sequence[Polynomial] = ()
) -> Link | None:
    """A link over Q of a homogeneous ideal, whose sequence starts with the given members of it."""
    ring = equations.ring
    if len(equations.polynomials) == height and not including:
        return Link(equations.polynomials, ring.context.constant(1))
    if not equations.is_homogeneous or not all(map(is_homogeneous, including)) or len(including) > height:
        return None
    for others in _candidates(equations.polynomials, height - len(including)):
        sequence = (*including, *others)
        if len(set(map(str, sequence))) == height:
            for factor in ring.compute(f"linkingFactor({equations.text}, {ideal_text(sequence)})", deadline):
                return Link(sequence, factor)
    return None


def _candidates(polynomials: Sequence[Polynomial], size: int) -> Iterator[tuple[Polynomial, ...]]:
    """Subsets of the generators, low degrees first, and then subsets of blends of those with equal degrees."""
    ordered = sorted(polynomials, key=lambda polynomial: polynomial.total_degree())
    yield from itertools.islice(itertools.combinations(ordered, size), _MAX_SUBSETS)
    groups = [list(group) for _, group in itertools.groupby(ordered, key=lambda polynomial: polynomial.total_degree())]
    if size and len(groups) < len(ordered):
        blends = [
            sum((-base) ** power * member for power, member in enumerate(group))
            for group in groups
            for base in range(2, 2 + min(len(group), size))
        ]
        yield from itertools.islice(itertools.combinations(blends, size), _MAX_SUBSETS)
