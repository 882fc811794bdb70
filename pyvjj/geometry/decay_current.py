"""From the ring of one decay current, eq. (4.4), to R_6, where points live.

Where λ6 and λ~5 are not zero, a point of the smaller ring extends to a line of points of R_6: λ5 → λ5 + t λ6 and
λ~6 → λ~6 - t λ~5. Near λ6 = 0, which is a divisor of the smaller ring, the extension has λ~6 of order 1/ε.
"""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

import flint
import numpy as np

from pyvjj.geometry.local_equations import Orders
from pyvjj.geometry.rings import PolynomialIdeal, SpinorRing

_Number = TypeVar("_Number", Fraction, flint.acb)

_DECAY_RING = SpinorRing(decay_current=True)


def vanishing_currents(ring: SpinorRing) -> tuple[PolynomialIdeal, ...]:
    """The ideals of λ6 and of λ~5."""
    return tuple(PolynomialIdeal(ring, tuple(map(ring.read, names))) for names in (("a6", "b6"), ("c5", "d5")))


def in_whole_ring(ideal: PolynomialIdeal, orders: Orders) -> tuple[PolynomialIdeal, Orders]:
    """The same variety in R_6, without its parts on which λ6 or λ~5 vanishes."""
    ring = SpinorRing()
    polynomials = tuple(member.project_to_context(ring.context) for member in ideal.polynomials)
    moved = [(member.project_to_context(ring.context), order) for member, order in orders]
    return dataclasses.replace(ideal, ring=ring, polynomials=polynomials, removed=vanishing_currents(ring)), moved


def extended(point: Sequence[_Number], generator: np.random.Generator) -> list[_Number]:
    """The components in R_6, with a random t. They solve K + λ5 λ~5 + λ6 λ~6 = 0, where K = p1 + p2 + p3 + p4."""
    value = dict(zip(_DECAY_RING.names, point, strict=True))
    momentum = {x + y: sum(value[f"{x}{leg}"] * value[f"{y}{leg}"] for leg in range(1, 5)) for x in "ab" for y in "cd"}
    right, left = generator.integers(1, 2**30, (2, 2)).tolist()

    # Choose t so that λ~6 annihilates a random spinor on the right. That leaves λ5.
    for x in "ab":
        contracted = momentum[x + "c"] * right[0] + momentum[x + "d"] * right[1]
        value[f"{x}5"] = -contracted / (value["c5"] * right[0] + value["d5"] * right[1])

    # By ⟨6|K|5] = 0 the rest, K + λ5 λ~5, is a multiple of λ6.
    for y in "cd":
        rest = [momentum[x + y] + value[f"{x}5"] * value[f"{y}5"] for x in "ab"]
        value[f"{y}6"] = -(left[0] * rest[0] + left[1] * rest[1]) / (left[0] * value["a6"] + left[1] * value["b6"])
    return [value[name] for name in SpinorRing().names]
