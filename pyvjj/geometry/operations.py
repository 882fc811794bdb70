"""Membership, dimension and degree over Q, and primes to work with."""

import math
from collections.abc import Sequence

import numpy as np

from pyvjj.geometry.linear_slices import has_fast_slices, matrix_text, random_slice, reduced
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, ideal_text
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline

SLICE_PRIME = 32003

_SMALL_COEFFICIENT = 2**14
CERTIFICATE_BITS = 29  # a certificate's prime is below 2^29


def suitable_prime(polynomials: Sequence[Polynomial], usual: int) -> int:
    """The usual one, unless the coefficients are large enough to know of it. Then one that is generic for them."""
    if all(abs(coefficient) < _SMALL_COEFFICIENT for member in polynomials for coefficient in member.coeffs()):
        return usual
    return next(generic_primes(*polynomials, bits=CERTIFICATE_BITS))


def holds(ideal: PolynomialIdeal, polynomials: Sequence[Polynomial], deadline: Deadline) -> bool:
    """Whether the ideal of `ideal.polynomials` holds all of these."""
    return ideal.ring.ask(f"holds({ideal.text}, {ideal_text(polynomials)})", deadline) == "1"


def _is_short_regular_sequence(ideal: PolynomialIdeal, deadline: Deadline) -> bool:
    """True is a proof, without a Gröbner basis: a slice that is finite over F_p bounds the dimension over Q."""
    ring, count = ideal.ring, len(ideal.polynomials)
    if count > 2 or not ideal.is_homogeneous or any(member.is_constant() for member in ideal.polynomials):
        return False
    prime = suitable_prime(ideal.polynomials, SLICE_PRIME)
    matrix = random_slice(ring, count, np.random.default_rng(0), prime // 2, fast=has_fast_slices(ring, count))
    question = f"sliceDimension({ideal.text}, {matrix_text(reduced(matrix, prime))}) <= 0"
    return ring.ask(question, deadline, prime) == "1"


def dimension_and_degree(ideal: PolynomialIdeal, deadline: Deadline) -> tuple[int, int]:
    """In the space of spinor components. The unit ideal has (-1, 0)."""
    ring = ideal.ring
    if _is_short_regular_sequence(ideal, deadline):
        dimension = ring.dimension - len(ideal.polynomials)
        degree = math.prod(int(member.total_degree()) for member in (*ring.relations(), *ideal.polynomials))
    else:
        dimension, degree = map(int, ring.ask(f"dimensionAndDegree({ideal.text})", deadline).split(","))
    return dimension, degree - sum(dimension_and_degree(prime, deadline)[1] for prime in ideal.removed)


def height(ideal: PolynomialIdeal, deadline: Deadline) -> int:
    """The codimension in the ring. That of the unit ideal is one more than the ring's dimension."""
    if ideal.height is not None:
        return ideal.height
    return ideal.ring.dimension - dimension_and_degree(ideal, deadline)[0]
