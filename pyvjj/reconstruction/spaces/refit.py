"""Shortening a generator with the freedom of a basis: multiples of the other functions cost nothing.

A window of terms that resemble each other is fitted again, from products near them and from those of the other
formulas. Whole functions that fit over the window's denominator join the fit for free.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.lifting import UnsettledError, lift
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents, LetterValues
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.spaces.formulas import fold, scaled, written_out
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.dictionary import dictionary_for, distinct, with_cancellations
from pyvjj.reconstruction.subtraction.fitting import MAX_SEARCH_RANK, Candidates, Target
from pyvjj.reconstruction.subtraction.lines import complex_letters, general_letters
from pyvjj.reconstruction.subtraction.residual import Equations
from pyvjj.reconstruction.subtraction.sparse import suggest_support_modulo
from pyvjj.reconstruction.subtraction.terms import (
    Term,
    collect,
    denominator_of,
    expand,
    length,
    products_in,
    total,
    within,
)

WINDOW = 50  # terms
_EQUATIONS_PER_TERM = 6
_DICTIONARY_BASE, _DICTIONARY_PER_TERM = 1500, 200
_MOST_FREE, _MOST_EXCESS = 60, 4  # functions, and the mass dimension of their other poles
_COST_OF_DENOMINATOR, _COST_OF_NOISE = 0.005, 0.02
_MOST_PRIMES = 12  # a multiple that needs more would bring long integers


@dataclass(frozen=True)
class Surroundings:
    """What the rest of the basis offers to one generator."""

    functions: Sequence[list[Term]]  # written out; any multiple of these may be added
    hints: Exponents


class Refit:
    def __init__(self, alphabet: Alphabet, others: Surroundings, random: np.random.Generator) -> None:
        self._alphabet, self._others, self._random = alphabet, others, random
        self._denominators = np.array([denominator_of(alphabet, terms) for terms in others.functions])

    def sweep(self, terms: list[Term]) -> list[Term]:
        """Refit windows until each term has been in one."""
        waiting = {term.product.tobytes() for term in terms}
        while len(terms) > 1 and (open_terms := [term for term in terms if term.product.tobytes() in waiting]):
            window, rest = self._window(terms, open_terms[self._random.integers(len(open_terms))])
            waiting -= {term.product.tobytes() for term in window}
            found = collect(self._alphabet, rest + self._refit(window))
            refolded = fold(self._alphabet, written_out(self._alphabet, found))
            terms = min(terms, found or terms, refolded or terms, key=length)
        return terms

    def _window(self, terms: list[Term], centre: Term) -> tuple[list[Term], list[Term]]:
        """The terms nearest to one, each written as its nearest image; and the others. Denominators count most."""
        nearest, distances = [], []
        for term in terms:
            images = expand(self._alphabet, [term])
            products = products_in(images)
            apart = np.abs(products - centre.product) + 2 * np.abs(
                np.minimum(products, 0) - np.minimum(centre.product, 0)
            )
            distance = apart @ np.sqrt(self._alphabet.dimensions)
            nearest.append(images[np.argmin(distance)]._replace(group=term.group))
            distances.append(distance.min())
        order = np.argsort(distances, kind="stable")
        return [nearest[index] for index in order[:WINDOW]], [terms[index] for index in order[WINDOW:]]

    def _refit(self, terms: list[Term]) -> list[Term]:
        alphabet = self._alphabet
        denominator = denominator_of(alphabet, terms)
        free = self._free_functions(denominator)
        candidates = self._candidates(terms, denominator)

        sizes = np.maximum(-candidates.products, 0) @ alphabet.grades[:, 0]
        costs = 1 + _COST_OF_DENOMINATOR * (sizes - sizes.min()) + _COST_OF_NOISE * self._random.random(len(sizes))
        target = self._target(terms)
        kept = target.unlike(candidates, costs)
        candidates, costs = candidates[kept], costs[kept]

        rank = min(_EQUATIONS_PER_TERM * len(terms) + 30, MAX_SEARCH_RANK) + len(free)
        points = complex_letters(alphabet, None, rank // 2 + 4)
        sums = np.array([self._floats(one, points) for one in [terms, *free]])
        support = suggest_support_modulo(target.values(candidates, points), sums[0], sums[1:], costs)
        chosen = candidates[support[: 2 * rank]] + Candidates.of(terms)

        multiples = self._multiples(terms, free, chosen)
        if multiples is None:
            return terms
        added = [
            term
            for amount, function in zip(multiples, free, strict=True)
            if amount
            for term in scaled(function, -amount)
        ]
        target = self._target(terms + added)
        found = target.fit(chosen)
        return min(terms, target.with_small_integers(found, candidates, costs), key=length) if found else terms

    def _free_functions(self, denominator: Exponents) -> list[list[Term]]:
        """Those that leave the denominator, or nearly."""
        if not len(self._denominators):
            return []
        excess = np.maximum(self._denominators - denominator, 0) @ self._alphabet.dimensions
        order = np.argsort(excess, kind="stable")[:_MOST_FREE]
        return [self._others.functions[index] for index in order if excess[index] <= _MOST_EXCESS]

    def _candidates(self, terms: list[Term], denominator: Exponents) -> Candidates:
        alphabet, own, hints = self._alphabet, products_in(terms), self._others.hints
        dictionary, grade = dictionary_for(alphabet), alphabet.grade(own[0])
        budget = _DICTIONARY_BASE + _DICTIONARY_PER_TERM * len(terms)
        below = with_cancellations(alphabet, list(distinct(np.minimum(own, 0))), grade, None)
        families = [
            hints[(hints >= -denominator).all(axis=1)][: budget // 4],
            dictionary.neighbours(own, grade, denominator, budget, self._random),
            dictionary.around(below, grade, budget // 3),
        ]
        products = distinct(np.concatenate(families))

        candidates = Candidates.of(terms)
        groups = [term.group for term in terms]
        for group in sorted(candidates.groups, key=groups.count)[-2:]:
            candidates += Candidates.over(group, within(alphabet, products, group))
        return candidates

    def _multiples(self, terms: list[Term], free: list[list[Term]], chosen: Candidates) -> list[Fraction] | None:
        """How much of each free function the terms hold, beside the chosen products. None if that saves nothing."""
        alphabet, target = self._alphabet, self._target(terms)

        def solution(prime: int) -> Residues | None:
            letters, wanted = target.equations(prime, len(free) + len(chosen) + SPARE_POINTS)
            rows = [*(total(alphabet, function, letters) for function in free), *target.values(chosen, letters)]
            return solve(np.array(rows).T, wanted, prime)

        first = solution(DEFAULT_PRIME)
        if first is None or not 0 < np.count_nonzero(first[len(free) :]) <= len(terms):
            return None
        if not first[: len(free)].any():
            return [Fraction(0)] * len(free)
        try:
            return list(
                lift(lambda prime: None if (found := solution(prime)) is None else found[: len(free)], _MOST_PRIMES)
            )
        except UnsettledError:
            return None

    def _target(self, terms: list[Term]) -> Target:
        def equations(prime: int, count: int) -> Equations:
            letters = general_letters(self._alphabet, prime, count)
            return letters, total(self._alphabet, terms, letters)

        return Target(self._alphabet, equations, DEFAULT_PRIME)

    def _floats(self, terms: list[Term], points: LetterValues) -> np.ndarray:
        plain = expand(self._alphabet, terms)
        largest = max(abs(term.coefficient) for term in plain)
        numbers = np.array([term.coefficient / largest for term in plain], float)
        return np.asarray(numbers @ points.products(products_in(plain)))
