"""The search for a witness that an ideal is not prime: a larger ideal of the same dimension."""

import itertools
from dataclasses import dataclass

import numpy as np

from pyvjj.geometry.hypotheses import is_witness
from pyvjj.geometry.operations import holds
from pyvjj.geometry.probes import Probe
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal
from pyvjj.support.processes import Deadline

_MAX_POINTS = 24


@dataclass(frozen=True)
class Witness:
    """Polynomials to add to the ideal. There are none if it is the unit ideal.

    With `is_product` they are instead two polynomials outside the ideal, whose product is in it.
    """

    polynomials: tuple[Polynomial, ...]
    reason: str
    is_product: bool = False


def find_witness(
    ideal: PolynomialIdeal, height: int, generator: np.random.Generator, deadline: Deadline
) -> Witness | None:
    ring, probe = ideal.ring, Probe(ideal, generator, deadline)
    factors = [factor for member in ideal.polynomials for factor, _ in member.factor()[1]]
    tried = set()
    for point in itertools.islice(probe.points(height), _MAX_POINTS):
        named = list(probe.vanishing_at(point))
        named += [("a factor of a generator", (factor,)) for factor in factors if probe.vanishes(factor, point)]
        named.sort(key=lambda entry: max(member.total_degree() for member in entry[1]))
        if (guess := str(named)) in tried:
            continue
        tried.add(guess)

        kept: list[tuple[str, tuple[Polynomial, ...]]] = []
        larger = PolynomialIdeal(ring, ())
        for name, members in named:
            if not holds(larger, members, deadline):
                kept.append((name, members))
                larger = PolynomialIdeal(ring, larger.polynomials + members)
        if is_witness(ideal, larger, deadline):
            name = next(name for name, members in kept if not holds(ideal, members, deadline))
            return Witness(larger.polynomials, f"{name} vanishes on a component, and is not in the ideal")
    return None
