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

import flint
import numpy as np

from pyvjj.geometry.approaches import one_point
from pyvjj.geometry.linear_slices import has_fast_slices, has_full_rank, matrix_text, random_slice, reduced
from pyvjj.geometry.operations import SLICE_PRIME, suitable_prime
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, SpinorRing, ideal_text
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree, angle, square


@dataclass(frozen=True)
class GaugeChart:
    """The chart in which the two legs `angles` have the unit λ, and the two legs `squares` the unit λ~."""

    ring: SpinorRing
    angles: tuple[int, int]
    squares: tuple[int, int]

    @functools.cached_property
    def _values(self) -> list[Polynomial]:
        ring = self.ring
        value = dict(zip(ring.names, ring.context.gens(), strict=True))
        for legs, letters in ((self.angles, "ab"), (self.squares, "cd")):
            for component, place in itertools.product(range(2), repeat=2):
                value[f"{letters[component]}{legs[place]}"] = ring.context.constant(int(component == place))

        others = [leg for leg in range(1, ring.legs + 1) if leg not in self.angles]
        for leg, letter in zip(self.angles, "ab", strict=True):
            for dotted in "cd":
                value[f"{dotted}{leg}"] = -sum(value[f"{letter}{i}"] * value[f"{dotted}{i}"] for i in others)
        return [value[name] for name in ring.names]

    def restrict(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.compose(*self._values)

    @property
    def units(self) -> tuple[Polynomial, Polynomial]:
        """⟨ab⟩ and [dc], which are 1 in the chart."""
        return self._determinant("ab", *self.angles), self._determinant("cd", *self.squares)

    def lift(self, polynomial: Polynomial) -> Polynomial:
        """A Lorentz invariant with this restriction. Each component in the chart is a bracket over a unit."""
        brackets = []
        for letters, (first, second) in (("ab", self.angles), ("cd", self.squares)):
            for leg in range(1, self.ring.legs + 1):
                brackets += [self._determinant(letters, leg, second), self._determinant(letters, first, leg)]

        parts = _parts_by_degrees(polynomial)
        top_angle, top_square = map(max, zip(*parts, strict=True))
        angle_unit, square_unit = self.units
        return sum(
            part.compose(*brackets) * angle_unit ** (top_angle - in_angle) * square_unit ** (top_square - in_square)
            for (in_angle, in_square), part in parts.items()
        )

    def _determinant(self, letters: str, left: int, right: int) -> Polynomial:
        upper, lower = letters[0], letters[1]
        return self.ring.read(f"{upper}{left}*{lower}{right}-{lower}{left}*{upper}{right}")

    def moved_in(self, point: list[int]) -> list[int]:
        """The point of the chart to which the group takes a point over F_p."""
        moved = []
        for half, legs in ((point[: len(point) // 2], self.angles), (point[len(point) // 2 :], self.squares)):
            frame = flint.nmod_mat([half[2 * leg - 2 : 2 * leg] for leg in legs], DEFAULT_PRIME)
            spinors = flint.nmod_mat(self.ring.legs, 2, half, DEFAULT_PRIME)
            moved += list(map(int, (spinors * frame.inv()).entries()))
        return moved


def bihomogeneous_parts(polynomial: Polynomial) -> list[Polynomial]:
    """Its terms, grouped by their degrees in λ and in λ~."""
    return list(_parts_by_degrees(polynomial).values())


def _parts_by_degrees(polynomial: Polynomial) -> dict[tuple[int, int], Polynomial]:
    half = polynomial.context().nvars() // 2
    parts: dict[tuple[int, int], dict[tuple[int, ...], int]] = defaultdict(dict)
    for exponents, coefficient in polynomial.terms():
        parts[sum(exponents[:half]), sum(exponents[half:])][exponents] = coefficient
    return {degrees: polynomial.context().from_dict(terms) for degrees, terms in parts.items()}


def find_chart(ideal: PolynomialIdeal, height: int, deadline: Deadline) -> GaugeChart | None:
    """One that is proved to miss no associated prime. The generators must be homogeneous in λ and in λ~."""
    ring = ideal.ring
    test = _regularity_test(ideal, height, deadline)

    @functools.cache
    def is_regular(bracket: Tree) -> bool:
        return test(ring.components(bracket, deadline)[0])

    pairs = list(itertools.combinations(range(1, ring.legs + 1), 2))
    for angles, squares in itertools.product(reversed(pairs), pairs):
        if not set(angles) & set(squares) and is_regular(angle(*angles)) and is_regular(square(*squares)):
            return GaugeChart(ring, angles, squares)
    return None


def _regularity_test(ideal: PolynomialIdeal, height: int, deadline: Deadline) -> Callable[[Polynomial], bool]:
    ring, generator = ideal.ring, np.random.default_rng(0)
    if ideal.removed:
        # It is prime, so one point at which the bracket is not zero is enough.
        point = one_point(ideal, deadline)
        return lambda bracket: bool(bracket(*point) % DEFAULT_PRIME)
    if len(ideal.polynomials) == height and has_fast_slices(ring, height):
        # It is unmixed, and each of its components meets the slice.
        prime = suitable_prime(ideal.polynomials, SLICE_PRIME)
        matrix = reduced(random_slice(ring, height, generator, prime // 2, fast=True), prime)
        if has_full_rank(ring, matrix, prime):
            question = f"sliceDimension({{}} + {ideal.text}, {matrix_text(matrix)}) < 0"
            return lambda bracket: ring.ask(question.format(ideal_text([bracket])), deadline, prime) == "1"
    question = f"isRegular({{}}[1], std(relations() + {ideal.text}))"
    return lambda bracket: ring.ask(question.format(ideal_text([bracket])), deadline) == "1"
