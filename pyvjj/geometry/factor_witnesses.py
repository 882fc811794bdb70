"""A generator that factors: if neither factor is in the ideal, it is not prime.

That needs no points and no dimension, so it is tried first. A product may also be hidden by momentum conservation. It
then shows in a chart, where the relations are solved.
"""

import math
from collections.abc import Iterator

from pyvjj.geometry.charts import GaugeChart, bihomogeneous_parts
from pyvjj.geometry.operations import holds
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, ideal_text, primitive, product
from pyvjj.support.processes import Deadline

_MAX_TERMS_TO_FACTOR = 200_000  # a call to flint cannot be interrupted


def are_zero_divisors(ideal: PolynomialIdeal, first: Polynomial, second: Polynomial, deadline: Deadline) -> bool:
    """Whether the product is in the ideal, though neither factor is."""
    if holds(ideal, [first], deadline) or holds(ideal, [second], deadline):
        return False
    whole = primitive(product([first, second]))
    if whole in ideal.polynomials:
        return True
    alike = [member for member in ideal.polynomials if member.total_degree() == whole.total_degree()]
    parts = [*(PolynomialIdeal(ideal.ring, (member,)) for member in alike), ideal]
    return any(holds(part, [whole], deadline) for part in parts)


def find_zero_divisors(ideal: PolynomialIdeal, deadline: Deadline) -> tuple[Polynomial, Polynomial] | None:
    for member in sorted(ideal.polynomials, key=lambda polynomial: polynomial.total_degree()):
        for first, second in _splittings(ideal, member, deadline):
            if are_zero_divisors(ideal, first, second, deadline):
                return first, second
    return None


def _splittings(
    ideal: PolynomialIdeal, member: Polynomial, deadline: Deadline
) -> Iterator[tuple[Polynomial, Polynomial]]:
    """Take off one irreducible factor after another. If the ideal holds the rest, the rest is split next."""
    factors = _irreducible_factors(member)
    if len(factors) == 1:
        factors = _hidden_factors(ideal, member, deadline)
    for place in range(len(factors) - 1):
        yield primitive(factors[place]), primitive(math.prod(factors[place + 1 :]))


def _irreducible_factors(polynomial: Polynomial) -> list[Polynomial]:
    """With their multiplicities."""
    if len(polynomial) > _MAX_TERMS_TO_FACTOR:
        return [polynomial]
    return [factor for factor, power in polynomial.factor()[1] for _ in range(power)]


def _hidden_factors(ideal: PolynomialIdeal, member: Polynomial, deadline: Deadline) -> list[Polynomial]:
    """Guesses, which are right if the member is a Lorentz invariant."""
    ring = ideal.ring
    if ring.decay_current or len(bihomogeneous_parts(member)) != 1:
        return []
    for chart in (GaugeChart(ring, (ring.legs - 1, ring.legs), (1, 2)), GaugeChart(ring, (1, 3), (2, 4))):
        factors = _irreducible_factors(chart.restrict(member))
        if len(factors) > 1:
            units = ideal_text(chart.units)
            lifted = ideal_text(map(chart.lift, factors))
            return list(ring.compute(f"withoutFactors({lifted}, {units})", deadline))
    return []
