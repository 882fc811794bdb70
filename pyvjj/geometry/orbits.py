"""The denominator factors in every labelling, and the orbits of their pairs under S_6 and parity (paper, appendix B).

A factor is looked up by the ratio of its values at two integer points. `up_to_scale` then confirms a match exactly.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.geometry.charts import GaugeChart
from pyvjj.geometry.rings import Polynomial, SpinorRing, components_at, is_homogeneous, primitive
from pyvjj.kinematics.fields import Rationals
from pyvjj.kinematics.points import Points
from pyvjj.support.permutations import Relabelling
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.relabelling import relabel

R6 = SpinorRing()
IDENTITY = Relabelling.identity(6)

_CHART = GaugeChart(R6, (5, 6), (1, 2))
_GROUP_GENERATORS = (
    Relabelling((2, 1, 3, 4, 5, 6)),
    Relabelling((2, 3, 4, 5, 6, 1)),
    Relabelling(IDENTITY.permutation, conjugate=True),
)

Fingerprint = Fraction | None


def relabelled_tree(tree: Tree, relabelling: Relabelling) -> Tree:
    return relabel(tree, relabelling.permutation, relabelling.conjugate)


def relabelled_name(name: str, relabelling: Relabelling) -> str:
    """As the paper writes it: bar P_8(231456)."""
    bar = "bar " if relabelling.conjugate else ""
    if relabelling.permutation == IDENTITY.permutation:
        return bar + name
    return f"{bar}{name}({''.join(map(str, relabelling.permutation))})"


@dataclass(frozen=True)
class Factors:
    """`action[g, i]` is the number of the factor that `group[g]` makes of factor i."""

    origins: list[tuple[int, Relabelling]]  # one of the 44 of eq. (2.33), and what takes it to this factor
    numbers: dict[Fingerprint, int]
    group: list[Relabelling]  # the simplest first
    action: NDArray[np.int16]

    def number_of(self, polynomial: Polynomial) -> int | None:
        return self.numbers.get(_fingerprint(polynomial, IDENTITY))

    def tree(self, number: int) -> Tree:
        index, relabelling = self.origins[number]
        return relabelled_tree(denominator_factors()[index], relabelling)

    def transporter(self, sources: Sequence[Sequence[int]], pair: Sequence[int]) -> tuple[int, Relabelling] | None:
        """The first of some pairs that a relabelling takes to the given one, and that relabelling."""
        ones, others = self.action.T[np.array(sources).T]
        in_order = (ones == pair[0]) & (others == pair[1])
        exchanged = (ones == pair[1]) & (others == pair[0])
        hits = np.argwhere(in_order | exchanged)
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
    return Points.random(2, field=Rationals())


def _fingerprint(polynomial: Polynomial, relabelling: Relabelling) -> Fingerprint:
    """The same for all multiples of the relabelled polynomial."""
    first, second = (int(polynomial(*point)) for point in components_at(relabelling.move(_points())))
    return Fraction(first, second) if second else None


@functools.cache
def all_factors() -> Factors:
    """The first 44 are the paper's, in its order."""
    polynomials = [R6.components(tree, Deadline(None))[0] for tree in denominator_factors()]
    origins = [(index, IDENTITY) for index in range(len(polynomials))]
    numbers = {_fingerprint(polynomial, IDENTITY): index for index, polynomial in enumerate(polynomials)}

    images: list[list[int]] = [[] for _ in _GROUP_GENERATORS]
    for index, relabelling in origins:  # it grows as factors are found
        for found, generator in zip(images, _GROUP_GENERATORS, strict=True):
            moved = generator.after(relabelling)
            number = numbers.setdefault(_fingerprint(polynomials[index], moved), len(origins))
            found.append(number)
            if number == len(origins):
                origins.append((index, moved))

    action = _whole_action(np.array(images, np.int16))
    group = sorted(action, key=_complexity)
    return Factors(origins, numbers, group, np.array([action[element] for element in group]))


def _whole_action(of_generators: NDArray[np.int16]) -> dict[Relabelling, NDArray[np.int16]]:
    """How each element of the group permutes the factors, from how its generators do."""
    action = {IDENTITY: np.arange(of_generators.shape[1], dtype=np.int16)}
    elements = [IDENTITY]
    for element in elements:  # it grows too
        for images, generator in zip(of_generators, _GROUP_GENERATORS, strict=True):
            if (product := generator.after(element)) not in action:
                action[product] = images[action[element]]
                elements.append(product)
    return action


def _complexity(element: Relabelling) -> tuple[bool, int, tuple[int, ...]]:
    moved_legs = sum(leg != image for leg, image in enumerate(element.permutation, 1))
    return element.conjugate, moved_legs, element.permutation


def up_to_scale(polynomial: Polynomial) -> tuple[int, str] | None:
    """Equal for two homogeneous Lorentz invariants exactly if they are proportional in R_6.

    GL2 takes every general point to the chart.
    """
    if not is_homogeneous(polynomial):
        return None
    return int(polynomial.total_degree()), str(primitive(_CHART.restrict(polynomial)))
