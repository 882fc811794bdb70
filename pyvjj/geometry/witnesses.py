"""The search for a witness that an ideal is not prime: a larger ideal of the same dimension."""

import itertools
from dataclasses import dataclass

import numpy as np

from pyvjj.geometry.hypotheses import is_witness
from pyvjj.geometry.operations import holds
from pyvjj.geometry.probes import sample_points, vanishes, vanishing_at
from pyvjj.geometry.rings import Equations, Polynomial
from pyvjj.support.processes import Deadline

_MAX_POINTS = 24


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
    for point in itertools.islice(sample_points(equations, height, generator, deadline), _MAX_POINTS):
        named = list(vanishing_at(ring, point, generator, deadline))
        named += [("a factor of a generator", (factor,)) for factor in factors if vanishes(factor, point)]
        named.sort(key=lambda entry: max(member.total_degree() for member in entry[1]))
        if (guess := str(named)) in tried:
            continue
        tried.add(guess)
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
