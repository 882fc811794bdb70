"""The pruned search through the intersections of the pole-cancelling spaces (section 3.1).

A replacement for a function of the basis must have a component along it, so that the basis keeps its rank: it must
not be annihilated by the dual vector, the target. As in the paper, a node with no such member is cut off with all its
descendants, by eq. (3.20).

Two things differ. The cost is the size of the ansatz itself, not the number of factors. And at each node
every pole is lowered on its own as far as it will go, which bounds the cost of all descendants from below.

A search that runs to its end finds the cheapest vector that the target does not annihilate. Every basis has such a
vector, so none can have all its members cheaper than that one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyvjj.reconstruction.algebra.modular import Residues, add_multiple, matmul, scalar_inverse
from pyvjj.reconstruction.basis.pole_spaces import PoleConditions
from pyvjj.support.jit import kernel

_LAST_EFFORT = 50  # times the nodes, for the dearest function

Cost = Callable[[Residues], int]  # of a denominator; never lower for a multiple of it


@dataclass(frozen=True)
class _Node:
    """An intersection, in coordinates of its own."""

    rows: Residues  # the conditions that may still be imposed, and last the target
    factors: Residues
    orders: Residues
    lowest: Residues  # for each factor, an order that no descendant goes below

    def highest(self) -> Residues:
        poles = self.lowest.copy()
        np.maximum.at(poles, self.factors, self.orders)
        return poles

    def descend(self, poles: Residues, lowest: Residues, prime: int) -> "_Node | None":
        """Intersect with N^(poles), eq. (3.19), and give up on orders below `lowest`. None if the target vanishes."""
        rows, lowest = self.rows.copy(), lowest.copy()
        kept = np.append(self.orders > lowest[self.factors], True)
        width = _intersect(rows, kept, self.orders > poles[self.factors], prime)
        if not rows[-1, :width].any():
            return None
        _lower_each_pole(rows, width, kept, self.factors, self.orders, lowest, prime)
        return _Node(rows[kept, :width], self.factors[kept[:-1]], self.orders[kept[:-1]], lowest)


def improve_basis(
    conditions: PoleConditions, poles: Residues, cost: Cost, dimensions: Residues, nodes: int
) -> tuple[Residues, bool]:
    """[function, factor]: the poles of a cheaper basis, in order of cost; and whether none has a cheaper last member.

    A first round brings in no pole that the replaced function lacks, as in the paper. The second one allows any.
    Then the dearest function gets longer searches, until it stays the dearest.
    """
    prime, poles, highest = conditions.prime, poles.copy(), poles.max(axis=0)
    duals = np.eye(len(poles), dtype=np.int64)

    def replace(index: int, within: Residues, nodes: int) -> bool:
        best, ended = _cheapest_poles(conditions, duals[index], within, poles[index], cost, dimensions, nodes)
        if not np.array_equal(best, poles[index]):
            poles[index] = best
            overlaps = matmul(duals, conditions.space(best).T, prime)
            overlap = overlaps[:, np.flatnonzero(overlaps[index])[0]]
            dual = duals[index] * pow(int(overlap[index]), -1, prime) % prime
            duals[:] = (duals - overlap[:, None] * dual) % prime
            duals[index] = dual
        return ended

    def by_cost() -> list[int]:
        return sorted(range(len(poles)), key=lambda index: cost(poles[index]))

    for index in by_cost():
        replace(index, poles[index], nodes)
    for index in by_cost():
        replace(index, highest, nodes)
    while True:
        dearest = by_cost()[-1]
        ended = replace(dearest, highest, _LAST_EFFORT * nodes)
        if cost(poles[dearest]) == max(map(cost, poles)):
            return poles[by_cost()], ended


def _cheapest_poles(
    conditions: PoleConditions,
    target: Residues,
    within: Residues,
    known: Residues,
    cost: Cost,
    dimensions: Residues,
    nodes: int,
) -> tuple[Residues, bool]:
    """The cheapest ν ≤ within found whose space the target does not annihilate, and whether the search ended.

    `known` is one such ν, to be beaten. The search is depth first, and stops after a number of nodes.
    """
    rows = np.vstack([conditions.rows, target]).astype(np.int32)
    root = _Node(rows, conditions.factors, conditions.orders, np.zeros_like(known))
    best, best_cost = known, cost(known)
    stack = [(root, within, root.lowest)]
    while stack and nodes > 0:
        parent, poles, lowest = stack.pop()
        if cost(lowest) >= best_cost:
            continue
        nodes -= 1
        node = parent.descend(poles, lowest, conditions.prime)
        if node is None or cost(node.lowest) >= best_cost:
            continue
        poles = node.highest()
        if not len(node.orders):
            best, best_cost = poles, cost(poles)
            continue
        factor = np.argmax((poles - node.lowest) * dimensions)
        for order in range(poles[factor], node.lowest[factor] - 1, -1):
            child_poles, child_lowest = poles.copy(), node.lowest.copy()
            child_poles[factor] = child_lowest[factor] = order
            stack.append((node, child_poles, child_lowest))
    return best, not stack


@kernel
def _intersect(rows: Residues, kept: Residues, imposed: Residues, prime: int) -> int:
    """Solve each imposed row for one coordinate, and put that into the kept rows. Returns the number left."""
    width = rows.shape[1]
    for index in range(len(imposed)):
        if not imposed[index]:
            continue
        kept[index] = False
        pivot = width - 1
        while pivot >= 0 and rows[index, pivot] == 0:
            pivot -= 1
        if pivot < 0:
            continue
        scale = prime - scalar_inverse(rows[index, pivot], prime)
        width -= 1
        for other in range(len(rows)):
            if kept[other]:
                if rows[other, pivot]:
                    add_multiple(rows[other, :pivot], rows[index], rows[other, pivot] * scale % prime, prime)
                rows[other, pivot] = rows[other, width]
    return int(width)


@kernel
def _lower_each_pole(
    rows: Residues, width: int, kept: Residues, factors: Residues, orders: Residues, lowest: Residues, prime: int
) -> None:
    """Eliminate within the rows of each factor, until they span the target: that order cannot be cancelled."""
    target = np.empty(width, np.int32)
    stop = 0
    while stop < len(factors):
        start, factor = stop, factors[stop]
        while stop < len(factors) and factors[stop] == factor:
            stop += 1
        for column in range(width):
            target[column] = rows[-1, column]
        for index in range(start, stop):
            if not kept[index]:
                continue
            pivot = width - 1
            while pivot >= 0 and rows[index, pivot] == 0:
                pivot -= 1
            if pivot < 0:
                kept[index] = False
                continue
            scale = prime - scalar_inverse(rows[index, pivot], prime)
            add_multiple(target[: pivot + 1], rows[index], target[pivot] * scale % prime, prime)
            left = 0
            for column in range(width):
                left |= target[column]
            if not left:
                lowest[factor] = orders[index]
                break
            for other in range(index + 1, stop):
                if kept[other] and rows[other, pivot]:
                    add_multiple(rows[other, : pivot + 1], rows[index], rows[other, pivot] * scale % prime, prime)
        for index in range(start, stop):
            if orders[index] <= lowest[factor]:
                kept[index] = False
