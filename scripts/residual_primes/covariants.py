"""Products of brackets with open indices, and fits with them. The caller proves each result."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import flint
import numpy as np
import symengine
from numpy.typing import NDArray

from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.symbolic.atoms import Tree, angle, atom_of, square
from pyvjj.symbolic.brackets import to_brackets
from pyvjj.symbolic.fold import base_and_exponent, factors_of, fold, rational_tree, terms_of

_ENDS = 7  # the open index, and six legs
_PAIRS = list(itertools.combinations(range(_ENDS), 2))
BRACKETS = [kind(*pair) for kind in (angle, square) for pair in _PAIRS]

Monomial = tuple[int, ...]  # places in BRACKETS
Degrees = NDArray[np.int64]  # [λ|λ~, end]: how often each spinor stands in a product


def degrees_of_terms(tree: Tree) -> list[Degrees]:
    found = []
    for term in terms_of(to_brackets(tree).expand()):
        degrees = np.zeros((2, _ENDS), np.int64)
        for base, exponent in map(base_and_exponent, factors_of(term)):
            if base.is_Symbol and (bracket := atom_of(base)):
                degrees[int(not bracket.starts_with_angle), list(bracket.legs)] += exponent
        found.append(degrees)
    return found


def alike(degrees: Degrees) -> Iterator[Degrees]:
    """All with the same open indices, weights and mass dimension: momenta move from leg to leg."""
    momenta = np.append(0, degrees[:, 1:].min(axis=0))
    if momenta.sum() < 0 or degrees[:, 0].min() < 0:
        return
    for legs in itertools.combinations_with_replacement(range(1, _ENDS), int(momenta.sum())):
        yield degrees - momenta + np.bincount(legs, minlength=_ENDS).astype(np.int64)


def monomials(degrees: Degrees, *, standard: bool) -> list[Monomial]:
    """The standard ones, whose brackets do not cross, span the others by the Schouten identity."""
    angles, squares = (_graphs(tuple(row), standard) for row in degrees.tolist())
    return [(*one, *(len(_PAIRS) + place for place in other)) for one in angles for other in squares]


def spanning_monomials(degrees: Degrees) -> list[Monomial]:
    """Momentum conservation removes the last leg's momentum."""
    return [one for each in alike(degrees) if not each[:, -1].min() for one in monomials(each, standard=True)]


@functools.cache
def _graphs(degrees: tuple[int, ...], standard: bool, lowest: int = 0) -> list[Monomial]:
    ends = [end for end, degree in enumerate(degrees) if degree]
    if not ends:
        return [()]
    found, first = [], ends[0]
    for second in ends[1:]:
        if (place := _PAIRS.index((first, second))) >= lowest:
            rest = tuple(degree - (end in (first, second)) for end, degree in enumerate(degrees))
            for graph in _graphs(rest, standard, place):
                if not (standard and any(first < _PAIRS[k][0] < second < _PAIRS[k][1] for k in graph)):
                    found.append((place, *graph))
    return found


def tree_of(terms: dict[Monomial, Fraction]) -> Tree:
    products = (symengine.Mul(rational_tree(number), *(BRACKETS[k] for k in one)) for one, number in terms.items())
    return symengine.Add(*products)


@dataclass(frozen=True)
class _Values:
    """At many points: complex numbers, or with a prime, residues."""

    array: NDArray[np.generic]
    prime: int | None

    def _new(self, array: NDArray[np.generic]) -> "_Values":
        return _Values(array % self.prime if self.prime else array, self.prime)

    def __add__(self, other: "_Values") -> "_Values":
        return self._new(self.array + other.array)

    def __mul__(self, other: "_Values") -> "_Values":
        return self._new(self.array * other.array)

    def __pow__(self, exponent: int) -> "_Values":
        if not self.prime:
            return self._new(self.array**exponent)
        return self._new(np.array([pow(value, exponent, self.prime) for value in self.array.tolist()]))


class Sample:
    """Random points, with random spinors for the open indices."""

    def __init__(self, count: int, *, exact: bool) -> None:
        generator, self.prime = np.random.default_rng(count), DEFAULT_PRIME if exact else None
        if exact:
            legs = Points.random(count, field=FiniteField(), seed=generator).spinors
            open_index = generator.integers(DEFAULT_PRIME, size=(count, 1, 2, 2))
        else:
            # The columns of a unitary matrix conserve momentum, and have like sizes.
            frames = np.linalg.qr(generator.normal(size=(count, 6, 6, 2)).view(complex)[..., 0])[0]
            legs = np.stack([frames[:, :, :2], frames[:, :, 2:4].conj()], axis=2)
            open_index = np.exp(2j * np.pi * generator.random((count, 1, 2, 2)))
        spinors = np.concatenate([open_index, legs], axis=1).transpose(2, 1, 3, 0)
        determinants = [half[i, 0] * half[j, 1] - half[i, 1] * half[j, 0] for half in spinors for i, j in _PAIRS]
        self._brackets = self._reduced(np.array(determinants) * np.repeat([1, -1], len(_PAIRS))[:, None])

    def _reduced(self, array: NDArray[np.generic]) -> NDArray[np.generic]:
        return array % self.prime if self.prime else array

    def of_tree(self, tree: Tree) -> NDArray[np.generic]:
        def number(value: Fraction) -> _Values:
            element = int(FiniteField().rational(value)) if self.prime else complex(value)
            return _Values(np.full(self._brackets.shape[1], element), self.prime)

        def bracket(symbol: Tree) -> _Values:
            return _Values(self._brackets[BRACKETS.index(symbol)], self.prime)

        return fold(to_brackets(tree), symbol=bracket, number=number).array

    def of_multiples(self, factor: Tree, products: Sequence[Monomial]) -> NDArray[np.generic]:
        """[monomial, point]."""
        values = np.tile(self.of_tree(factor), (len(products), 1))
        for places in zip(*products, strict=True):
            values = self._reduced(values * self._brackets[list(places)])
        return values


def fit(target: Tree, blocks: Sequence[tuple[Tree, Sequence[Monomial]]]) -> list[Tree] | None:
    """A cofactor for each block's factor, so that they add up to the target. Early monomials are preferred."""
    labels = [(block, one) for block, (_, products) in enumerate(blocks) for one in products]
    sample = Sample(len(labels) + 8, exact=True)
    columns = np.vstack([*(sample.of_multiples(*block) for block in blocks), sample.of_tree(target)])
    echelon, rank = flint.nmod_mat(columns.T.tolist(), DEFAULT_PRIME).rref()

    cofactors: list[dict[Monomial, Fraction]] = [Counter() for _ in blocks]
    pivot = 0
    for row in range(rank):
        while not echelon[row, pivot]:
            pivot += 1
        if pivot == len(labels):
            return None
        block, monomial = labels[pivot]
        cofactors[block][monomial] = smallest_fraction(int(echelon[row, len(labels)]))
    return list(map(tree_of, cofactors))


def smallest_fraction(residue: int) -> Fraction:
    """Wang's rational reconstruction."""
    previous, current = (DEFAULT_PRIME, 0), (residue, 1)
    while 2 * current[0] ** 2 > DEFAULT_PRIME:
        quotient = previous[0] // current[0]
        previous, current = current, (previous[0] - quotient * current[0], previous[1] - quotient * current[1])
    return Fraction(*current)
