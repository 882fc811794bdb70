"""Charts of phase space, in which a Gröbner basis takes milliseconds and not minutes.

Where ⟨ab⟩[cd] is not zero, GL2 x GL2 makes λa, λb, λ~c and λ~d the unit spinors, and momentum conservation gives λ~a
and λ~b. That leaves a polynomial ring with no relations. A chart decides membership in an ideal that is stable under
the group, if ⟨ab⟩[cd] is no zero divisor modulo that ideal.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

from pyvjj.geometry.approaches import one_point
from pyvjj.geometry.linear_slices import has_fast_slices, has_full_rank, matrix_text, random_slice, reduced
from pyvjj.geometry.operations import SLICE_PRIME
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing, ideal_text
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import angle, square


@dataclass(frozen=True)
class Chart:
    ring: SpinorRing
    angles: tuple[int, int]
    squares: tuple[int, int]

    @functools.cached_property
    def _values(self) -> list[Polynomial]:
        ring = self.ring
        value = dict(zip(ring.names, ring.context.gens(), strict=True))
        for legs, letters in ((self.angles, "ab"), (self.squares, "cd")):
            value |= {f"{letters[k]}{legs[m]}": ring.context.constant(int(k == m)) for k in range(2) for m in range(2)}
        others = [leg for leg in range(1, ring.legs + 1) if leg not in self.angles]
        for leg, letter in zip(self.angles, "ab", strict=True):
            for dotted in "cd":
                value[f"{dotted}{leg}"] = -sum(value[f"{letter}{i}"] * value[f"{dotted}{i}"] for i in others)
        return [value[name] for name in ring.names]

    def restrict(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.compose(*self._values)

    def moved_in(self, point: list[int]) -> list[int]:
        """The point of the chart to which the group takes a point over F_p."""
        moved = []
        for half, legs in ((point[: len(point) // 2], self.angles), (point[len(point) // 2 :], self.squares)):
            frame = flint.nmod_mat([half[2 * leg - 2 : 2 * leg] for leg in legs], DEFAULT_PRIME)
            moved += list(map(int, (flint.nmod_mat(self.ring.legs, 2, half, DEFAULT_PRIME) * frame.inv()).entries()))
        return moved


def bihomogeneous_parts(polynomial: Polynomial) -> list[Polynomial]:
    """Its terms, grouped by their degrees in λ and in λ~."""
    half = polynomial.context().nvars() // 2
    parts: dict[tuple[int, int], dict[tuple[int, ...], Any]] = defaultdict(dict)
    for exponents, coefficient in polynomial.terms():
        parts[sum(exponents[:half]), sum(exponents[half:])][exponents] = coefficient
    return [polynomial.context().from_dict(terms) for terms in parts.values()]


def find_chart(equations: Equations, height: int, deadline: Deadline) -> Chart | None:
    """One that is proved to miss no associated prime. The generators must be homogeneous in λ and in λ~."""
    ring = equations.ring
    test = _regularity_test(equations, height, deadline)

    @functools.cache
    def is_regular(bracket: Any) -> bool:
        return test(ring.components(bracket, deadline)[0])

    pairs = list(itertools.combinations(range(1, ring.legs + 1), 2))
    for angles, squares in itertools.product(reversed(pairs), pairs):
        if not set(angles) & set(squares) and is_regular(angle(*angles)) and is_regular(square(*squares)):
            return Chart(ring, angles, squares)
    return None


def _regularity_test(equations: Equations, height: int, deadline: Deadline) -> Callable[[Polynomial], bool]:
    ring, generator = equations.ring, np.random.default_rng(0)
    if equations.removed:
        # It is prime, so one point at which the bracket is not zero is enough.
        point = one_point(equations, deadline)
        return lambda bracket: bool(bracket(*point) % DEFAULT_PRIME)
    if len(equations.polynomials) == height and has_fast_slices(ring, height):
        # It is unmixed, and each of its components meets the slice.
        matrix = reduced(random_slice(ring, height, generator, SLICE_PRIME // 2, fast=True), SLICE_PRIME)
        if has_full_rank(ring, matrix, SLICE_PRIME):
            question = f"sliceDimension({{}} + {equations.text}, {matrix_text(matrix)}) < 0"
            return lambda bracket: ring.ask(question.format(ideal_text([bracket])), deadline, SLICE_PRIME) == "1"
    question = f"isRegular({{}}[1], std(relations() + {equations.text}))"
    return lambda bracket: ring.ask(question.format(ideal_text([bracket])), deadline) == "1"
