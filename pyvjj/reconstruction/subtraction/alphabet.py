"""The letters that results are written in: brackets, candidate denominators, short chains and Mandelstam invariants."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pyvjj.errors import InputError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.slices import Slice
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.reconstruction.algebra.memory import require_bytes
from pyvjj.reconstruction.algebra.modular import prime_of
from pyvjj.reconstruction.algebra.products import Exponents, LetterValues
from pyvjj.reconstruction.ansatz.numerators import Ansatz, build_ansatz, split_lepton_bracket
from pyvjj.reconstruction.ansatz.sizes import count_monomials
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.symbolic.atoms import Gram, Tree, angle, atom_of, chain, mandelstam, square

Grade = tuple[int, ...]  # the mass dimension, then the weights

NOT_LISTED = -1  # the cost of a letter that enters a numerator only as a factor of all of it


class Alphabet:
    """Distinct irreducible polynomials. The first are all ⟨ij⟩ and then all [ij], with i < j.

    `costs` says how readily a numerator uses a letter, and `candidates` lists those that may be poles.
    """

    def __init__(self, legs: int, decay_current: bool, factors: tuple[Tree, ...] | None) -> None:
        self.legs, self.decay_current = legs, decay_current
        self.partons = 4 if decay_current else legs
        pairs = list(itertools.combinations(range(1, legs + 1), 2))
        brackets = [angle(*pair) for pair in pairs] + [square(*pair) for pair in pairs]
        composites = list(dict.fromkeys([*self._chains(), *self._invariants(factors or ())]))
        trees, is_composite, is_candidate = _irreducible(brackets, factors or (), composites, legs)
        self.trees = tuple(trees)
        self.names = [to_text(tree) for tree in trees]
        self.is_gram = [tree.is_Symbol and isinstance(atom_of(tree), Gram) for tree in trees]
        self._factors = Factors(trees, legs=legs)
        self.dimensions = self._factors.dimensions
        self.grades = np.column_stack([self.dimensions, self._factors.weights]).astype(np.float32)
        self.costs = np.where(is_composite, 2, NOT_LISTED)
        self.costs[: len(brackets)] = 0
        if decay_current:
            self.costs[(self._factors.weights[:, 4] > 0) | (self._factors.weights[:, 5] < 0)] = NOT_LISTED
            self._leptons = brackets.index(angle(5, 6)), brackets.index(square(5, 6))
            self.costs[list(self._leptons)] = 1
        self.candidates = np.flatnonzero(is_candidate) if factors is not None else np.arange(len(trees))
        self.is_used = self.costs != NOT_LISTED
        self.is_used[self.candidates] = True
        self.candidate_factors = Factors([trees[index] for index in self.candidates], legs=legs)
        self.action = functools.lru_cache(4096)(self._action)

    def __len__(self) -> int:
        return len(self.trees)

    def evaluate(self, points: Points) -> LetterValues:
        prime = points.field.prime if isinstance(points.field, FiniteField) else None
        return LetterValues(self._factors.evaluate(points).T, prime)

    def grade(self, product: Exponents) -> Grade:
        return tuple((product @ self.grades).astype(int).tolist())

    def tree(self, product: Exponents) -> Tree:
        return self._factors.product(product)

    def text(self, product: Exponents) -> str:
        return to_text(self.tree(product))

    def size(self, grade: Grade) -> int:
        """The number of independent polynomials of a grade."""
        _, grading = split_lepton_bracket(grade[0], grade[1:], self.decay_current)
        return count_monomials(*grading, self.decay_current) if grading.dimension >= 0 else 0

    def basis(self, grade: Grade) -> Exponents:
        """Those polynomials."""
        excess, grading = split_lepton_bracket(grade[0], grade[1:], self.decay_current)
        require_bytes(self.size(grade) * len(self), f"an ansatz of {self.size(grade):,} monomials")
        products = self.monomials(build_ansatz(*grading, decay_current=self.decay_current))
        if excess:
            products[:, self._leptons[excess < 0]] = abs(excess)
        return products

    def monomials(self, ansatz: Ansatz) -> Exponents:
        letters = [self.trees.index((angle if is_angle else square)(*legs)) for is_angle, *legs in ansatz.brackets]
        products = np.zeros((len(ansatz), len(self)), np.int8)
        products[:, letters] = ansatz.exponents
        return products

    def _action(self, permutation: tuple[int, ...], conjugate: bool) -> tuple[np.ndarray, np.ndarray]:
        """The letter that each one becomes under a relabelling, or -1 if none, and the sign."""
        points = Points.random(2, legs=self.legs, field=FiniteField())
        values, prime = self._factors.evaluate(points).T, prime_of(points)
        known = {
            tuple(row): (index, sign) for sign in (1, -1) for index, row in enumerate((sign * values % prime).tolist())
        }
        moved = self._factors.evaluate(points.relabel(permutation, conjugate=conjugate)).T.tolist()
        images, signs = np.array([known.get(tuple(row), (-1, 1)) for row in moved]).T
        return images, signs

    def _sums(self, length: int) -> list[tuple[int, ...]]:
        """Sums of momenta. Above six legs only those of neighbours, since all of them would be too many."""
        legs = range(1, self.partons + 1)
        if self.legs == 4:  # each chain or invariant is zero, or a product of brackets
            return []
        if self.legs > 6:
            return [tuple(sorted((first + step) % self.legs + 1 for step in range(length))) for first in legs]
        return list(itertools.combinations(legs, length))

    def _chains(self) -> Iterator[Tree]:
        partons = list(range(1, self.partons + 1))
        lefts, rights = ([*partons, 6], [*partons, 5]) if self.decay_current else (partons, partons)
        for momentum in self._sums(2) + ([(5, 6)] if self.decay_current else []):
            for left, right in itertools.product(lefts, rights):
                if left not in momentum and right not in momentum:
                    yield chain(left, [momentum], right)

    def _invariants(self, factors: Sequence[Tree]) -> Iterator[Tree]:
        """Three-particle invariants, and the sums that a Gram determinant becomes the square of."""
        yield from (mandelstam(*momentum) for momentum in self._sums(3))
        for factor in factors:
            if factor.is_Symbol and isinstance(gram := atom_of(factor), Gram):
                for first, second, third in itertools.permutations(gram.corners):
                    if len(first) == 2 and max(first + second) <= self.partons:
                        yield mandelstam(*second, first[0]) - mandelstam(*second, first[1])
                    if first < second:
                        yield mandelstam(*first) - mandelstam(*second)
                        yield mandelstam(*third) - mandelstam(*first) - mandelstam(*second)


@functools.lru_cache(8)
def alphabet_for(legs: int, decay_current: bool, factors: tuple[Tree, ...] | None) -> Alphabet:
    """Without `factors`, any letter may be a pole."""
    return Alphabet(legs, decay_current, factors)


def _irreducible(
    brackets: list[Tree], factors: Sequence[Tree], composites: list[Tree], legs: int
) -> tuple[list[Tree], list[bool], list[bool]]:
    """The letters, which of them are composites, and which divide a factor. A slice shows what divides what."""
    everything = Factors([*brackets, *factors, *composites], legs=legs)
    polynomials = everything.restrict(Slice(Points.random(1, legs=legs, field=FiniteField())))
    kept, is_composite, is_candidate = list(range(len(brackets))), set(), set()
    for index in sorted(range(len(brackets), len(everything)), key=lambda index: everything.dimensions[index]):
        tree, rest, is_factor = everything.trees[index], polynomials[index], index < len(brackets) + len(factors)
        divisors = [other for other in kept if not rest % polynomials[other]]
        for other in divisors:
            while not rest % polynomials[other]:
                rest //= polynomials[other]
        if not divisors:
            kept.append(index)
            divisors = [index]
        elif is_factor and rest.degree() > 0:
            raise InputError(f"the candidate {tree} is a multiple of {everything.trees[divisors[0]]}: list its factors")
        if is_factor:
            is_candidate.update(divisors)
        elif everything.dimensions[divisors[0]] == everything.dimensions[index]:
            is_composite.update(divisors)
    trees = [everything.trees[index] for index in kept]
    return trees, [index in is_composite for index in kept], [index in is_candidate for index in kept]
