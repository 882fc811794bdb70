"""Membership, dimension and degree over Q, and the generators of a residual."""

import math
from collections.abc import Sequence

import numpy as np

from pyvjj.geometry.linear_slices import has_fast_slices, matrix_text, random_slice, reduced
from pyvjj.geometry.rings import Equations, Polynomial, ideal_text
from pyvjj.support.processes import Deadline

SLICE_PRIME = 32003


def holds(equations: Equations, polynomials: Sequence[Polynomial], deadline: Deadline) -> bool:
    """Whether the ideal of `equations.polynomials` holds all of these."""
    return equations.ring.ask(f"holds({equations.text}, {ideal_text(polynomials)})", deadline) == "1"


def _is_short_regular_sequence(equations: Equations, deadline: Deadline) -> bool:
    """True is a proof, without a Gröbner basis: a slice that is finite over F_p bounds the dimension over Q."""
    ring, count = equations.ring, len(equations.polynomials)
    if count > 2 or not equations.is_homogeneous or any(member.is_constant() for member in equations.polynomials):
        return False
    matrix = random_slice(ring, count, np.random.default_rng(0), SLICE_PRIME // 2, fast=has_fast_slices(ring, count))
    question = f"sliceDimension({equations.text}, {matrix_text(reduced(matrix, SLICE_PRIME))}) <= 0"
    return ring.ask(question, deadline, SLICE_PRIME) == "1"


def dimension_and_degree(equations: Equations, deadline: Deadline) -> tuple[int, int]:
    """In the space of spinor components. The unit ideal has (-1, 0)."""
    ring = equations.ring
    if _is_short_regular_sequence(equations, deadline):
        dimension = ring.dimension - len(equations.polynomials)
        degree = math.prod(int(member.total_degree()) for member in (*ring.relations(), *equations.polynomials))
    else:
        dimension, degree = map(int, ring.ask(f"dimensionAndDegree({equations.text})", deadline).split(","))
    return dimension, degree - sum(dimension_and_degree(prime, deadline)[1] for prime in equations.removed)


def height(equations: Equations, deadline: Deadline) -> int:
    """The codimension in the ring. That of the unit ideal is one more than the ring's dimension."""
    if equations.height is not None:
        return equations.height
    return equations.ring.dimension - dimension_and_degree(equations, deadline)[0]


def explicit(equations: Equations, deadline: Deadline) -> Equations:
    """The same ideal with nothing removed: for a residual, its generators are computed by linkage."""
    if not equations.removed:
        return equations
    primes = ", ".join(prime.text for prime in equations.removed)
    polynomials = equations.ring.compute(f"residual({equations.text}, intersection(list({primes})))", deadline)
    return Equations(equations.ring, equations.polynomials + polynomials, height=equations.height)
