"""Fitting products of letters to a function, or to its leading behaviour on one pole, with few terms."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyvjj.reconstruction.algebra.groups import Group
from pyvjj.reconstruction.algebra.lifting import MAX_PRIMES, ChineseRemainders, UnsettledError, primes, reduce_fractions
from pyvjj.reconstruction.algebra.linear_algebra import null_space, solve
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import Residues, inverse, matmul
from pyvjj.reconstruction.algebra.products import Exponents, LetterValues, Scalars
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.exchange import exchange
from pyvjj.reconstruction.subtraction.lines import complex_letters
from pyvjj.reconstruction.subtraction.residual import Equations
from pyvjj.reconstruction.subtraction.sparse import Floats, suggest_support
from pyvjj.reconstruction.subtraction.terms import BITS_A_TERM, Term, length, move

MAX_SEARCH_RANK = 600  # the search costs its square for each candidate
_FEWEST_TO_EXCHANGE, _MOST_TO_EXCHANGE = 4, 3000  # terms, and candidates
_MOST_TWOS = 2**14
_HEAD_START = 5  # of the terms in hand, so that the search looks near them


@dataclass(frozen=True)
class Candidates:
    """Products, each of which stands for its sum over one of some groups."""

    products: Exponents
    groups: Sequence[Group]
    labels: NDArray[np.intp]  # the index of each product's group

    @classmethod
    def over(cls, group: Group, products: Exponents) -> "Candidates":
        return cls(products, [group], np.zeros(len(products), np.intp))

    @classmethod
    def of(cls, terms: Sequence[Term]) -> "Candidates":
        groups = list(dict.fromkeys(term.group for term in terms))
        labels = np.array([groups.index(term.group) for term in terms])
        return cls(np.array([term.product for term in terms]), groups, labels)

    def __len__(self) -> int:
        return len(self.products)

    def __getitem__(self, index: slice | NDArray[np.intp] | NDArray[np.bool_]) -> "Candidates":
        return Candidates(self.products[index], self.groups, self.labels[index])

    def __add__(self, other: "Candidates") -> "Candidates":
        groups = list(dict.fromkeys([*self.groups, *other.groups]))
        labels = [np.array([groups.index(group) for group in part.groups])[part.labels] for part in (self, other)]
        return Candidates(np.concatenate([self.products, other.products]), groups, np.concatenate(labels))


@dataclass(frozen=True)
class Target:
    """A function, or with a `pole` the coefficient of that letter to the power -`order`."""

    alphabet: Alphabet
    equations: Callable[[int, int], Equations]  # from a prime and a number of points
    prime: int
    pole: int | None = None
    order: int = 0

    def values(self, candidates: Candidates, letters: LetterValues) -> Scalars:
        """[candidate, point]."""
        result = self._leading(candidates.products, letters)
        for label, group in enumerate(candidates.groups):
            rows = np.flatnonzero(candidates.labels == label)
            for image in group:
                moved, signs = move(self.alphabet, candidates.products[rows], image)
                if self.pole is not None:
                    signs = signs * (moved[:, self.pole] == -self.order)
                letters.add_products(result, rows, moved, signs)
        return result

    def _leading(self, products: Exponents, letters: LetterValues) -> Scalars:
        values = letters.products(products)
        if self.pole is not None:
            values[products[:, self.pole] != -self.order] = 0
        return values

    def fit(self, candidates: Candidates, rank: int | None = None) -> list[Term] | None:
        """Exact terms from the first candidates that suffice, confirmed modulo a further prime. None if none do."""
        solution = self._solve(candidates, self.prime, rank or len(candidates))
        if solution is None:
            return None
        candidates, known = candidates[solution != 0], ChineseRemainders()
        known.add(solution[solution != 0], self.prime)
        for prime in itertools.islice(primes(self.prime - 1), MAX_PRIMES):
            guess = known.guess()
            if guess is not None:
                letters, wanted = self.equations(prime, 2)
                if np.array_equal(
                    matmul(self.values(candidates, letters).T, reduce_fractions(guess, prime), prime), wanted
                ):
                    groups = [candidates.groups[label] for label in candidates.labels]
                    return list(map(Term, guess, candidates.products, groups))
            solution = self._solve(candidates, prime, len(candidates))
            if solution is None:
                return None
            known.add(solution, prime)
        raise UnsettledError(f"the coefficients do not settle on rational numbers within {MAX_PRIMES} primes")

    def _solve(self, candidates: Candidates, prime: int, rank: int) -> Residues | None:
        require_system(rank, len(candidates))
        letters, wanted = self.equations(prime, rank + SPARE_POINTS)
        return solve(self.values(candidates, letters).T, wanted, prime)

    def shorten(self, terms: list[Term], candidates: Candidates, costs: Floats, rank: int) -> list[Term]:
        """The same function, of at most the same `length`. The search uses `rank` real equations."""
        wanted = self.equations(self.prime, 2)[1]
        if not wanted.any():
            return []
        kept = self.unlike(candidates, costs)
        is_multiple = self._directions(candidates[kept]) == wanted[0] * inverse(wanted[1:], self.prime) % self.prime
        if is_multiple.any() and (found := self.fit(candidates[kept[is_multiple]])):
            return found
        if len(terms) == 1 or not len(kept):
            return terms
        candidates, points = candidates[kept], complex_letters(self.alphabet, self.pole, rank // 2 + 4)
        largest = max(abs(term.coefficient) for term in terms)
        numbers = np.array([term.coefficient / largest for term in terms], float)
        own = Candidates.of(terms)
        is_own = np.isin(self._directions(candidates), self._directions(own))
        priors = 1.0 + _HEAD_START * is_own * (len(own) < rank / 2)
        support = suggest_support(
            self.values(candidates, points), numbers @ self.values(own, points), costs[kept], priors
        )
        found = self.fit(candidates[support[: 2 * rank]] + own)
        return self.with_small_integers(min(found or terms, terms, key=length), candidates, costs[kept])

    def unlike(self, candidates: Candidates, costs: Floats) -> NDArray[np.intp]:
        """The indices of those that are not zero, and not a multiple of a cheaper one."""
        order = np.argsort(costs, kind="stable")
        directions, first = np.unique(self._directions(candidates)[order], return_index=True)
        return np.asarray(order[first[directions != 0]])

    def _directions(self, candidates: Candidates) -> Residues:
        """The ratio of the values at two points, which multiples of each other share."""
        values = self.values(candidates, self.equations(self.prime, 2)[0]).astype(np.int64)
        return np.asarray(values[:, 0] * inverse(values[:, 1], self.prime) % self.prime)

    def with_small_integers(self, terms: list[Term], candidates: Candidates, costs: Floats) -> list[Term]:
        """Exchanges among the candidates in the span of the terms: from those terms, and from the plainest ones."""
        if len(terms) < _FEWEST_TO_EXCHANGE or len(terms) > MAX_SEARCH_RANK:
            return terms
        letters, wanted = self.equations(self.prime, len(terms) + SPARE_POINTS)
        own, values = Candidates.of(terms), self.values(candidates, letters)
        own_values = self.values(own, letters)
        inside = np.flatnonzero(~matmul(values, null_space(own_values, self.prime).T, self.prime).any(axis=1))
        plainness = np.maximum(candidates.products[inside], 0) @ np.abs(self.alphabet.costs)
        inside = inside[np.lexsort((costs[inside], plainness))][:_MOST_TO_EXCHANGE]
        candidates, values = own + candidates[inside], np.vstack([own_values, values[inside]])
        prices = BITS_A_TERM * np.concatenate([np.full(len(own), costs.mean()), costs[inside]])
        twos = max(math.gcd(term.coefficient.denominator, _MOST_TWOS) for term in terms)
        order, found = np.arange(len(candidates)), [terms]
        for start in (order, np.roll(order, -len(own))):
            support = exchange(values[start], wanted * twos % self.prime, prices[start], self.prime)
            found.append(self.fit(candidates[start[support]]) or terms)
        return min(found, key=length)
