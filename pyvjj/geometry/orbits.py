"""The denominator factors in every labelling, and the orbits of their pairs under S_6 and parity (paper, appendix B).

A factor is looked up by its values at two points of a large finite field. `up_to_scale` then confirms a match exactly.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.geometry.approaches import components_at
from pyvjj.geometry.charts import Chart
from pyvjj.geometry.linear_slices import modulo
from pyvjj.geometry.rings import Polynomial, SpinorRing, is_homogeneous, primitive
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.relabelling import relabel

R6 = SpinorRing()
_CHART = Chart(R6, (5, 6), (1, 2))
_PRIME = 2**61 - 1


@dataclass(frozen=True)
class Relabelling:
    """Label k becomes images[k - 1]."""

    images: tuple[int, ...] = (1, 2, 3, 4, 5, 6)
    conjugate: bool = False

    def then(self, other: "Relabelling") -> "Relabelling":
        return Relabelling(tuple(other.images[leg - 1] for leg in self.images), self.conjugate != other.conjugate)

    def of_tree(self, tree: Tree) -> Tree:
        return relabel(tree, self.images, self.conjugate)

    def of_name(self, name: str) -> str:
        """As the paper writes it: bar P_8(231456)."""
        labels = "" if self.images == Relabelling().images else f"({''.join(map(str, self.images))})"
        return "bar " * self.conjugate + name + labels


_GENERATORS = (Relabelling((2, 1, 3, 4, 5, 6)), Relabelling((2, 3, 4, 5, 6, 1)), Relabelling(conjugate=True))


@dataclass(frozen=True)
class Factors:
    """`action[g, i]` is the number of the factor that `group[g]` makes of factor i."""

    origins: list[tuple[int, Relabelling]]  # one of the paper's 44, and what takes it to this factor
    numbers: dict[int, int]  # by fingerprint
    group: list[Relabelling]  # the simplest first
    action: NDArray[Any]

    def number_of(self, polynomial: Polynomial) -> int | None:
        return self.numbers.get(_fingerprint(modulo(polynomial, _PRIME), Relabelling()))

    def tree(self, number: int) -> Tree:
        index, relabelling = self.origins[number]
        return relabelling.of_tree(denominator_factors()[index])

    def transporter(self, sources: Sequence[Sequence[int]], pair: Sequence[int]) -> tuple[int, Relabelling] | None:
        """The first of some pairs that a relabelling takes to the given one, and that relabelling."""
        ones, others = self.action.T[np.array(sources).T]
        hits = np.argwhere((ones == pair[0]) & (others == pair[1]) | (ones == pair[1]) & (others == pair[0]))
        return (int(hits[0, 0]), self.group[hits[0, 1]]) if len(hits) else None

    def pair_orbits(self) -> list[tuple[int, int]]:
        """One pair of each orbit: a pair of the paper's own factors wherever there is one."""
        count = len(self.origins)
        seen = np.eye(count, dtype=bool)
        pairs = []
        for second in range(count):
            for first in np.flatnonzero(~seen[second, :second]):
                if not seen[second, first]:
                    pairs.append((int(first), second))
                    ones, others = self.action[:, first], self.action[:, second]
                    seen[ones, others] = seen[others, ones] = True
        return pairs


@functools.cache
def _points() -> Points:
    return Points.random(2, field=FiniteField(_PRIME))


def _fingerprint(polynomial: Any, relabelling: Relabelling) -> int:
    points = _points().relabel(relabelling.images, conjugate=relabelling.conjugate)
    first, second = (int(polynomial(*point)) for point in components_at(points))
    return first * pow(second, -1, _PRIME) % _PRIME if second else 0


@functools.cache
def all_factors() -> Factors:
    """The first 44 are the paper's, in its order."""
    polynomials = [modulo(R6.components(tree, Deadline(None))[0], _PRIME) for tree in denominator_factors()]
    origins = [(index, Relabelling()) for index in range(len(polynomials))]
    numbers = {_fingerprint(polynomial, Relabelling()): index for index, polynomial in enumerate(polynomials)}
    steps: list[list[int]] = [[] for _ in _GENERATORS]
    for index, relabelling in origins:  # it grows as factors are found
        for step, generator in zip(steps, _GENERATORS, strict=True):
            moved = relabelling.then(generator)
            step.append(numbers.setdefault(_fingerprint(polynomials[index], moved), len(origins)))
            if step[-1] == len(origins):
                origins.append((index, moved))
    action, found, arrays = (
        {Relabelling(): np.arange(len(origins), dtype=np.int16)},
        [Relabelling()],
        np.array(steps, np.int16),
    )
    for element in found:
        for array, generator in zip(arrays, _GENERATORS, strict=True):
            if (moved := element.then(generator)) not in action:
                action[moved] = array[action[element]]
                found.append(moved)
    group = sorted(
        found,
        key=lambda element: (
            element.conjugate,
            sum(k != leg for k, leg in enumerate(element.images, 1)),
            element.images,
        ),
    )
    return Factors(origins, numbers, group, np.array([action[element] for element in group]))


def up_to_scale(polynomial: Polynomial) -> tuple[int, str] | None:
    """Equal for two homogeneous Lorentz invariants exactly if they are proportional in R_6.

    GL2 takes every general point to the chart.
    """
    if not is_homogeneous(polynomial):
        return None
    return int(polynomial.total_degree()), str(primitive(_CHART.restrict(polynomial)))
