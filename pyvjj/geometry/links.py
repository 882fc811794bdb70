"""An ideal P as I : h, with I a complete intersection. That shows P to be unmixed, and gives its symbolic powers."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyvjj.geometry.operations import height, holds
from pyvjj.geometry.probes import Probe
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, ideal_text
from pyvjj.support.processes import Deadline

_CONDITIONS = ("link inside", "link regular", "link product", "no zero divisor")
_MAX_SUBSETS = 40
_MAX_GUESSES = 4


@dataclass(frozen=True)
class Link:
    """A regular sequence in P, and factors whose product takes P into its ideal, none a zero divisor modulo P."""

    sequence: tuple[Polynomial, ...]
    factors: tuple[Polynomial, ...] = ()


def broken_by_link(ideal: PolynomialIdeal, link: Link, prime: int, deadline: Deadline) -> list[str]:
    """The conditions that fail, over F_p or, for the prime 0, over Q. Every polynomial must be homogeneous."""
    factors = ideal_text(link.factors or [ideal.ring.context.constant(1)])
    reply = ideal.ring.ask(
        f"linkConditions({ideal.text}, {ideal_text(link.sequence)}, {len(link.sequence)}, {factors})",
        deadline,
        prime,
    )
    return [name for name, met in zip(_CONDITIONS, reply.split(","), strict=True) if met != "1"]


def candidate_links(
    ideal: PolynomialIdeal, codimension: int, deadline: Deadline, including: Sequence[Polynomial] = ()
) -> Iterator[Link]:
    """Links to try on a homogeneous ideal, whose sequences start with the given members of it.

    Simple factors, guessed at points, come first: a quotient of ideals is slower, and gives factors that are slow too.
    """
    ring, regular = ideal.ring, []
    for others in _subsets(ideal.polynomials, codimension - len(including)):
        inside = PolynomialIdeal(ring, (*including, *others))
        if height(inside, deadline) != codimension:
            continue
        regular.append(inside)
        if holds(inside, ideal.polynomials, deadline):
            yield Link(inside.polynomials)
        elif len(regular) <= _MAX_GUESSES and (factors := _guess_factors(ideal, inside, deadline)):
            yield Link(inside.polynomials, factors)
    for inside in regular:
        for factor in ring.compute(f"linkingFactors({ideal.text}, {inside.text})", deadline):
            yield Link(inside.polynomials, (factor,))


def _guess_factors(ideal: PolynomialIdeal, inside: PolynomialIdeal, deadline: Deadline) -> tuple[Polynomial, ...]:
    """One polynomial outside P for each other component of the complete intersection."""
    probe = Probe(inside, np.random.default_rng(0), deadline)
    factors: list[Polynomial] = []
    for point in probe.points(len(inside.polynomials)):
        is_on_prime = all(probe.vanishes(member, point) for member in ideal.polynomials)
        if is_on_prime or any(probe.vanishes(factor, point) for factor in factors):
            continue

        simple = (members[0] for _, members in probe.vanishing_at(point))
        factor = next((member for member in simple if not holds(ideal, [member], deadline)), None)
        if factor is None:
            return ()
        factors.append(factor)

        question = f"holds({inside.text}, productOf({ideal_text(factors)}) * {ideal.text})"
        if ideal.ring.ask(question, deadline) == "1":
            return tuple(factors)
    return ()


def _subsets(polynomials: Sequence[Polynomial], size: int) -> Iterator[tuple[Polynomial, ...]]:
    """Of the generators, low degrees first, and then of blends of those with equal degrees."""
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
