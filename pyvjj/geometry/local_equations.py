"""What an approach to a variety asks of a point: the order in ε of each polynomial, as in eq. (4.25).

On a slice that cuts the variety down to points, as many polynomials as the slice has unknowns serve as coordinates.
Newton's method gives those their small values. The sizes of all the others then follow, and are checked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from pyvjj.geometry.linear_slices import Matrix, has_fast_slices, random_slice
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal
from pyvjj.support.processes import Deadline

Orders = Sequence[tuple[Polynomial, int]]
_Row = TypeVar("_Row")

NOT_RADICAL = "the ideal is not radical, so its generators are no local equations: use its radical"
NOT_ON_VARIETY = "an expression that is given an order must vanish on the variety"
ORDERS_CLASH = "these orders cannot be imposed together, or on this variety"
SINGULAR_RING = (
    "phase space is singular all along this variety, so small values of its generators define no approach that "
    "conserves momentum; a FiniteField gives points on the variety itself"
)


class UnusablePointError(Exception):
    """Once may be chance; time after time it is the input."""


class Condition(NamedTuple):
    polynomial: Polynomial
    order: int | None  # None for momentum conservation, which is exact
    is_named: bool = False  # by the user: then the order must be met, and need not only be reached


@dataclass(frozen=True)
class Approach:
    ideal: PolynomialIdeal
    height: int
    orders: Orders
    generator: np.random.Generator
    deadline: Deadline

    @property
    def is_fast(self) -> bool:
        """Then momentum is conserved on the whole slice."""
        return has_fast_slices(self.ideal.ring, self.height)

    @property
    def conditions(self) -> list[Condition]:
        """By priority. A high order comes before a low one, since it is never met by chance."""
        relations = () if self.is_fast else self.ideal.ring.relations()
        named = sorted(self.orders, key=lambda pair: -pair[1])
        return [
            *(Condition(relation, None) for relation in relations),
            *(Condition(member, order, is_named=True) for member, order in named),
            *(Condition(member, 1) for member in self.ideal.polynomials),
        ]

    def random_slice(self, bound: int) -> Matrix:
        return random_slice(self.ideal.ring, self.height, self.generator, bound, fast=self.is_fast)

    def is_removed(self, vanishes: Callable[[Polynomial], bool]) -> bool:
        """Whether a point lies on one of the primes that are taken out of the ideal."""
        return any(all(map(vanishes, prime.polynomials)) for prime in self.ideal.removed)

    def coordinates(self, gradients: Sequence[_Row], unknowns: int, rank: Callable[[list[_Row]], int]) -> list[int]:
        """The places of the first conditions whose gradients make a square, invertible matrix."""
        chosen: list[int] = []
        for place, condition in enumerate(self.conditions):
            if len(chosen) == unknowns:
                break
            if rank([gradients[row] for row in (*chosen, place)]) > len(chosen):
                chosen.append(place)
            elif condition.order is None:
                raise UnusablePointError(SINGULAR_RING)
        if len(chosen) < unknowns:
            raise UnusablePointError(NOT_RADICAL)
        return chosen
