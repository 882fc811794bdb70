"""The hypotheses of the primality argument, each under the name that docs/primality.md gives it.

The paper's appendix B tests primality by other means, and leaves P_55 and P_56 as a conjecture.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import flint

from pyvjj.geometry.linear_slices import Matrix, conserves_momentum, eliminant, has_fast_slices, has_full_rank
from pyvjj.geometry.links import Link, broken_by_link
from pyvjj.geometry.operations import dimension_and_degree, height, holds
from pyvjj.geometry.rings import PolynomialIdeal, is_homogeneous
from pyvjj.support.processes import Deadline


@dataclass(frozen=True)
class Setting:
    """What all the slices of one argument have in common."""

    prime: int
    height: int
    fast: bool
    link: Link | None = None


def broken_by_ideal(ideal: PolynomialIdeal, setting: Setting, deadline: Deadline) -> list[str]:
    """The hypotheses that do not concern single slices, and fail. Removed primes need certificates of their own."""
    ring, link = ideal.ring, setting.link
    members = ideal.polynomials + (link.sequence + link.factors if link else ())
    if not all(map(is_homogeneous, members)):
        return ["homogeneous"]
    broken = []
    if setting.fast:
        if not has_fast_slices(ring, setting.height):
            return ["fast slices exist"]
        too_high = any(member.total_degree() >= setting.prime for member in ideal.polynomials)
        if too_high or ring.ask(f"isInvariant({ideal.text})", deadline, setting.prime) != "1":
            broken.append("invariant")
    sequence = link.sequence if link else ideal.polynomials
    if len(sequence) != setting.height or (link and ideal.removed):
        broken.append("unmixed")
    elif link:
        broken += broken_by_link(ideal, link, setting.prime, deadline)
        if height(ideal, deadline) != setting.height:
            broken.append("same dimension over Q")
    if not all(holds(prime, ideal.polynomials, deadline) for prime in ideal.removed):
        broken.append("removed primes hold the ideal")
    return broken


def slice_eliminant(
    ideal: PolynomialIdeal, setting: Setting, matrix: Matrix, deadline: Deadline
) -> flint.nmod_poly | str:
    """The eliminant of the points of an accepted slice that lie on no removed prime; or the hypothesis that fails."""
    ring, prime = ideal.ring, setting.prime
    width = setting.height + 1 + (0 if setting.fast else len(ring.relations()))
    if len(matrix) != len(ring.names) or any(len(row) != width for row in matrix):
        return "complementary dimension"
    if setting.fast and not conserves_momentum(ring, matrix, prime):
        return "momentum conservation"
    if setting.fast and not has_full_rank(ring, matrix, prime):
        return "rank two"
    remaining = eliminant(ideal, matrix, prime, deadline)
    for known in ideal.removed:
        if isinstance(remaining, str):
            break
        theirs = eliminant(known, matrix, prime, deadline)
        if isinstance(theirs, str) or not (remaining % theirs).is_zero():
            return "removed primes are distinct"
        remaining //= theirs
    return remaining


def factor_degrees(polynomial: flint.nmod_poly) -> list[int]:
    return sorted(int(factor.degree()) for factor, _ in polynomial.factor()[1])


def possible_sizes(patterns: Sequence[Sequence[int]]) -> set[int]:
    """The numbers of points that a union of components can have: those that are subset sums in every slice."""
    common = -1
    for degrees in patterns:
        sums = 1  # bit k says that k is a sum of some of the degrees
        for degree in degrees:
            sums |= sums << degree
        common &= sums
    return {size for size in range(common.bit_length()) if common >> size & 1}


def broken_by_degrees(patterns: Sequence[Sequence[int]]) -> list[str]:
    """The hypotheses on the factor degrees of all the accepted slices, that fail."""
    broken = []
    if not patterns or len(possible_sizes(patterns)) != 2:
        broken.append("irreducible")
    if math.gcd(*(degree for degrees in patterns for degree in degrees)) != 1:
        broken.append("absolutely irreducible")
    return broken


def is_witness(ideal: PolynomialIdeal, larger: PolynomialIdeal, deadline: Deadline) -> bool:
    """Whether the ideal grows by these polynomials without losing dimension, which no prime does."""
    both = PolynomialIdeal(ideal.ring, larger.polynomials + ideal.polynomials)
    if holds(ideal, larger.polynomials, deadline):
        return False
    return dimension_and_degree(both, deadline)[0] == dimension_and_degree(ideal, deadline)[0]
