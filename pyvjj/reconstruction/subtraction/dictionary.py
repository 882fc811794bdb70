"""All products of letters with a given mass dimension and weights: far more than a basis, so that few of them do."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, Grade

Degrees = tuple[int, ...]

_MAX_COST = 6
_MAX_PREFACTORS = 500
_MAX_STEMS, _MAX_LETTERS_TAKEN, _MAX_ROOM = 15_000, 5, 5
_MAX_PRODUCTS = 400_000  # of composite letters with one cost


class Dictionary:
    """Products of brackets and of composite letters, whose costs add up."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self._composites = functools.cache(self._list_composites)
        self._bracket_count = functools.lru_cache(200_000)(self._count_brackets)
        self._brackets = functools.lru_cache(4000)(self._list_brackets)
        self._count = functools.lru_cache(100_000)(self._count_monomials)
        self._monomials = functools.lru_cache(500)(self._list_monomials)

    def around(self, prefactors: Exponents, grade: Grade, budget: int, max_cost: int = _MAX_COST) -> Exponents:
        """About `budget` products of the grade, each a prefactor times a monomial. Small, plain families go first."""
        by_rest = self._by_grade(prefactors, np.array(grade), -1)
        families = []
        for rest in by_rest:
            for cost in range(min(rest[0], max_cost) + 1):
                count = self._count(rest, cost)
                if count:
                    families.append((count * (1 + cost), count, rest, cost))
                if count > budget:
                    break
        found = [np.zeros((0, len(self.alphabet)), np.int8)]
        for _, count, rest, cost in sorted(families):
            if len(chosen := by_rest[rest][: budget // count]):
                budget -= count * len(chosen)
                found.append(_all_products(chosen, self._monomials(rest, cost)))
        return np.concatenate(found)

    def neighbours(
        self, products: Exponents, grade: Grade, denominator: Exponents, budget: int, random: np.random.Generator
    ) -> Exponents:
        """About `budget` products of the grade, over the denominator, that differ from one of these in a few letters.

        The products may have any grade. Letters are taken from them until there is room for a small monomial.
        """
        steps, dimensions = np.eye(len(self.alphabet), dtype=np.int8), self.alphabet.grades[:, 0]

        def lowered(products: Exponents, is_allowed: NDArray[np.bool_]) -> Exponents:
            rows, letters = np.nonzero(is_allowed)
            chosen = random.permutation(len(rows))[:_MAX_STEMS]
            return distinct(products[rows[chosen]] - steps[letters[chosen]])

        def room(products: Exponents) -> NDArray[np.float32]:
            return np.asarray(grade[0] - products @ dimensions)

        stems = [distinct(np.maximum(products, -denominator))]
        for depth in range(_MAX_LETTERS_TAKEN):
            last = stems[-1] if depth < 2 else stems[-1][room(stems[-1]) < 2]
            stems.append(lowered(last, last > 0))
        found = np.concatenate(stems)
        cancelled = -lowered(-found, (found < 0) & (room(found)[:, None] >= dimensions))
        deeper = lowered(found, (found <= 0) & (found > -denominator) & (room(found)[:, None] <= 2))

        found = distinct(np.concatenate([found, cancelled, deeper]))
        found = found[(room(found) >= 0) & (room(found) <= _MAX_ROOM)]
        return distinct(self.around(found[random.permutation(len(found))], grade, budget, max_cost=4))

    def _list_monomials(self, grade: Grade, cost: int) -> Exponents:
        return np.concatenate(
            [_all_products(products, self._brackets(rest)) for products, rest in self._parts(grade, cost)]
        )

    def _count_monomials(self, grade: Grade, cost: int) -> int:
        return sum(len(products) * self._bracket_count(rest) for products, rest in self._parts(grade, cost))

    def _parts(self, grade: Grade, cost: int) -> list[tuple[Exponents, Grade]]:
        """Products of composite letters, each beside the grade that it leaves for brackets."""
        grades, products = self._composites(cost)
        rests = np.array(grade) - grades
        possible = np.flatnonzero(np.abs(rests[:, 1:]).sum(axis=1) <= 2 * rests[:, 0])
        pairs = zip(possible.tolist(), map(tuple, rests[possible].tolist()), strict=True)
        return [(products[index], rest) for index, rest in pairs if self._bracket_count(rest)]

    def _by_grade(
        self, products: Exponents, offset: NDArray[np.int64] | int = 0, sign: int = 1
    ) -> dict[Grade, Exponents]:
        rows = defaultdict(list)
        for row, grade in enumerate((offset + sign * (products @ self.alphabet.grades)).astype(int).tolist()):
            rows[tuple(grade)].append(row)
        return {grade: products[indices] for grade, indices in rows.items()}

    def _list_composites(self, cost: int) -> tuple[NDArray[np.int64], list[Exponents]]:
        """The products of composite letters with this cost, grouped by their grades."""
        alphabet = self.alphabet
        parts = [np.zeros((int(cost == 0), len(alphabet)), np.int8)]
        for step in {1, min(2, cost)} if cost else ():
            letters = np.eye(len(alphabet), dtype=np.int8)[alphabet.costs == step]
            lower = np.concatenate([parts[0], *self._composites(cost - step)[1]])
            if len(lower) * len(letters) <= _MAX_PRODUCTS:
                parts.append(_all_products(lower, letters))
        groups = self._by_grade(distinct(np.concatenate(parts)))
        return np.array(list(groups), int).reshape(-1, 1 + alphabet.legs), list(groups.values())

    def _splits(self, grade: Grade) -> Iterator[tuple[Degrees, Degrees]]:
        """How often each λ and each λ~ can appear in a product of brackets of the grade."""
        dimension, *weights = grade
        spare = 2 * dimension - sum(map(abs, weights))
        if spare < 0 or spare % 2 or (2 * dimension + sum(weights)) % 4:
            return
        if self.alphabet.decay_current and (weights[4] > 0 or weights[5] < 0):
            return
        for pairs in itertools.combinations_with_replacement(range(self.alphabet.partons), spare // 2):
            angles, squares = [max(weight, 0) for weight in weights], [max(-weight, 0) for weight in weights]
            for leg in pairs:
                angles[leg] += 1
                squares[leg] += 1
            yield tuple(angles), tuple(squares)

    def _count_brackets(self, grade: Grade) -> int:
        return sum(_count_graphs(angles) * _count_graphs(squares) for angles, squares in self._splits(grade))

    def _list_brackets(self, grade: Grade) -> Exponents:
        edges = np.concatenate(
            [
                np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))])
                for left, right in ((_graphs(angles), _graphs(squares)) for angles, squares in self._splits(grade))
            ]
        )
        result = np.zeros((len(edges), len(self.alphabet)), np.int8)
        result[:, : edges.shape[1]] = edges  # the alphabet starts with the brackets, in the order of the edges
        return result


dictionary_for = functools.lru_cache(8)(Dictionary)


def with_cancellations(
    alphabet: Alphabet, prefactors: Sequence[Exponents], grade: Grade, keep: int | None
) -> Exponents:
    """The prefactors, and what is left when composite letters other than `keep` cancel from their denominators."""
    found = [distinct(np.array(prefactors))]
    letters = [
        letter for letter in np.flatnonzero((found[0] < 0).any(axis=0) & (alphabet.costs != 0)) if letter != keep
    ]
    steps = np.eye(len(alphabet), dtype=np.int8)
    while letters and len(found[-1]) and sum(map(len, found)) < _MAX_PREFACTORS:
        lower = np.concatenate([found[-1][found[-1][:, letter] < 0] + steps[letter] for letter in letters])
        found.append(distinct(lower[lower @ alphabet.dimensions <= grade[0]]))
    return distinct(np.concatenate(found))


def products_of(
    alphabet: Alphabet, scores: NDArray[np.float64], count: int, dimension: int, limit: int = 1000
) -> Exponents:
    """Products of the `count` composite letters that score best, up to a mass dimension: ever longer, until `limit`."""
    scores = scores * (alphabet.costs > 0)
    letters = np.argsort(-scores, kind="stable")[: min(count, np.count_nonzero(scores))]
    steps, found = np.eye(len(alphabet), dtype=np.int8)[letters], [np.zeros((1, len(alphabet)), np.int8)]
    while len(found[-1]) and sum(map(len, found)) < limit:
        longer = _all_products(found[-1], steps)
        found.append(distinct(longer[longer @ alphabet.grades[:, 0] <= dimension]))
    return np.concatenate(found)


def distinct(products: Exponents) -> Exponents:
    """The first of each row, in order."""
    return products[np.sort(np.unique(fingerprints(products), return_index=True)[1])]


def fingerprints(products: Exponents) -> NDArray[np.float64]:
    """A number for each row. Different rows share one with a chance of about 2^-44, which only loses a candidate."""
    return np.asarray(products @ _hash_weights(products.shape[-1]))


@functools.cache
def _hash_weights(length: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).integers(2**44, size=length).astype(float)


def _minus(grade: Grade, other: Grade) -> Grade:
    return tuple(map(int.__sub__, grade, other))


def _all_products(left: Exponents, right: Exponents) -> Exponents:
    return (left[:, None] + right[None]).reshape(-1, left.shape[1])


def _first_edges(degrees: Degrees) -> Iterator[tuple[Degrees, Degrees]]:
    """The ways to join the first vertex to the others, and the degrees that these have left."""
    first, *others = degrees
    for edges in itertools.product(*(range(min(first, degree) + 1) for degree in others)):
        if sum(edges) == first:
            yield edges, _minus(tuple(others), edges)


@functools.lru_cache(500_000)
def _count_graphs(degrees: Degrees) -> int:
    """The number of multigraphs without loops whose vertices have these degrees."""
    ordered = tuple(sorted(degree for degree in degrees if degree))
    if ordered != degrees:
        return _count_graphs(ordered)
    return sum(_count_graphs(rest) for _, rest in _first_edges(degrees)) if degrees else 1


@functools.lru_cache(50_000)
def _graphs(degrees: Degrees) -> Exponents:
    """Those graphs, as the multiplicities of the edges 12, 13, ..., 23, ..."""
    parts = [np.zeros((0 if degrees else 1, len(degrees) * (len(degrees) - 1) // 2), np.int8)]
    for edges, rest in _first_edges(degrees) if degrees else ():
        if _count_graphs(rest):
            tails = _graphs(rest)
            parts.append(np.hstack([np.tile(np.array(edges, np.int8), (len(tails), 1)), tails]))
    return np.concatenate(parts)
