"""Fitting terms again, a denominator at a time.

A subtraction fixes its numerator only modulo the pole, and the later ones pay for a poor choice. Here all the terms
over one denominator and its divisors are searched together, so that such choices are undone.
"""

import operator
from collections.abc import Callable

import numpy as np

from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, Grade
from pyvjj.reconstruction.subtraction.dictionary import dictionary_for, distinct, products_of, with_cancellations
from pyvjj.reconstruction.subtraction.fitting import MAX_SEARCH_RANK, Candidates, Target
from pyvjj.reconstruction.subtraction.lines import general_letters
from pyvjj.reconstruction.subtraction.residual import Equations
from pyvjj.reconstruction.subtraction.terms import Term, collect, expand, length, products_in, total, within

_PASSES = 2
_DICTIONARY_BASE, _DICTIONARY_PER_TERM = 1500, 40
_EQUATIONS_PER_TERM = 6
_FAMILIAR_LETTERS = 12
_SHARED_GAP = 4  # the mass dimension by which two terms may differ for their common factor to be tried
_COST_OF_DENOMINATOR = 0.005


class Compression:
    """It remembers which sets of terms it has searched, and does not search them again."""

    def __init__(self, alphabet: Alphabet, grade: Grade, tick: Callable[[], None], prime: int) -> None:
        self._alphabet, self._grade, self._tick, self._prime = alphabet, grade, tick, prime
        self._searched: set[frozenset[tuple[bytes, object]]] = set()

    def __call__(self, terms: list[Term]) -> list[Term]:
        """The same function, in shorter terms where it finds some."""
        for _ in range(_PASSES if len(terms) > 1 else 0):
            before = length(terms)
            for denominator in sorted(distinct(np.maximum(-products_in(terms), 0)), key=self._size):
                chosen, rest = self._split(terms, denominator)
                key = frozenset((term.product.tobytes(), term.coefficient) for term in chosen)
                if 1 < len(chosen) < MAX_SEARCH_RANK * 0.8 and key not in self._searched:
                    self._searched.add(key)
                    self._tick()
                    terms = collect(self._alphabet, rest + self._refit(chosen, denominator))
            if length(terms) > before - 1:
                break
        return terms

    def _size(self, denominator: Exponents) -> int:
        return self._alphabet.size(tuple(map(operator.add, self._grade, self._alphabet.grade(denominator))))

    def _split(self, terms: list[Term], denominator: Exponents) -> tuple[list[Term], list[Term]]:
        """The terms that have an image over the denominator, each written as that image; and the others."""
        images = expand(self._alphabet, terms)
        fits = np.asarray((products_in(images) >= -denominator).all(axis=1))
        chosen, rest, start = [], [], 0
        for term in terms:
            own = range(start, start := start + 1 + len(term.group))
            if found := [images[index]._replace(group=term.group) for index in own if fits[index]]:
                chosen.append(found[0])
            else:
                rest.append(term)
        return chosen, rest

    def _refit(self, terms: list[Term], denominator: Exponents) -> list[Term]:
        alphabet = self._alphabet

        def equations(prime: int, count: int) -> Equations:
            letters = general_letters(alphabet, prime, count)
            return letters, total(alphabet, terms, letters)

        products, candidates = self._dictionary(products_in(terms), denominator), Candidates.of(terms)
        for group in candidates.groups:
            candidates += Candidates.over(group, within(alphabet, products, group))
        sizes = np.maximum(-candidates.products, 0) @ alphabet.grades[:, 0]
        costs = 1 + _COST_OF_DENOMINATOR * (sizes - sizes.min())
        rank = min(
            _EQUATIONS_PER_TERM * len(terms) + 30,
            self._size(denominator) * len(candidates.groups) + 10,
            MAX_SEARCH_RANK,
        )
        return Target(alphabet, equations, self._prime).shorten(terms, candidates, costs, rank)

    def _dictionary(self, own: Exponents, denominator: Exponents) -> Exponents:
        """Plain products over the denominators; those that share a factor with two terms; those of familiar letters."""
        alphabet, grade = self._alphabet, self._grade
        around, budget = dictionary_for(alphabet).around, _DICTIONARY_BASE + _DICTIONARY_PER_TERM * len(own)
        below = distinct(np.minimum(own, 0))
        shared = np.minimum(own[:, None], own[None])[np.triu_indices(len(own))]
        shared = distinct(shared[grade[0] - shared @ alphabet.grades[:, 0] <= _SHARED_GAP])
        heads = products_of(
            alphabet, (own > 0).sum(axis=0), _FAMILIAR_LETTERS, grade[0] + int(denominator @ alphabet.dimensions), 100
        )
        parts = [
            own,
            around(with_cancellations(alphabet, [-denominator, *below], grade, None), grade, budget),
            around(shared[:2000], grade, budget),
            around((below[:8, None] + heads).reshape(-1, len(alphabet)), grade, budget, max_cost=0),
        ]
        return distinct(np.concatenate(parts))
