"""One step of the subtraction: choose the simplest leading pole, and fit it with few terms.

A step finds the numerator and the exponents of eq. (4.23), and gives the terms that eq. (4.24) subtracts.
"""

import contextlib
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.groups import Group
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.subtraction.dictionary import distinct
from pyvjj.reconstruction.subtraction.families import Families
from pyvjj.reconstruction.subtraction.fitting import MAX_SEARCH_RANK, Candidates, Target
from pyvjj.reconstruction.subtraction.guesses import Guess, PoleGuesses, make_guess, whole_guess
from pyvjj.reconstruction.subtraction.residual import NoPointsError, Residual
from pyvjj.reconstruction.subtraction.residue_symmetries import residue_group
from pyvjj.reconstruction.subtraction.terms import Term, collect, products_in, within

# These steer only how short the result is. They were tuned on the amplitudes.
_SEARCHABLE_UNKNOWNS = 1000  # beyond it few terms are seldom found, so no pole is favoured
_SEARCHABLE_ON_A_GRAM = 1500
_DICTIONARY_BASE, _DICTIONARY_PER_UNKNOWN, _DICTIONARY_PER_TERM, _DICTIONARY_LIMIT = 3000, 40, 400, 40_000
_EQUATIONS_PER_TERM = 8
_LOCAL_SEARCHES, _FEWEST_FOR_LOCAL_SEARCH, _FEWEST_FOR_SECOND_TRY = 8, 5, 30


class Step(NamedTuple):
    terms: list[Term]
    description: str


class Strategy(NamedTuple):
    """Which pole goes first: the one with the fewest unknowns, divided by these to its dimension and to its order."""

    dimension_bias: float = 2
    order_bias: float = 1
    noise: int | None = None  # a seed that scatters the poles, and the choice among equally short numerators

    @classmethod
    def varied(cls, random: np.random.Generator) -> "Strategy":
        return cls(float(random.choice([1, 2, 4])), float(random.choice([1, 1, 3])), int(random.integers(2**32)))


class Subtraction:
    """`hints` are products that served other functions. They are tried first, and win a tie."""

    def __init__(self, residual: Residual, strategy: Strategy | None = None, hints: Exponents | None = None) -> None:
        self.residual, self.alphabet, self.strategy = residual, residual.alphabet, strategy or Strategy()
        random = np.random.default_rng(self.strategy.noise or 0)
        self._pole_noise, letter_noise = random.normal(size=(2, len(self.alphabet))) * (self.strategy.noise is not None)
        hints = np.zeros((0, len(self.alphabet)), np.int8) if hints is None else hints
        self._guesses, self._families = PoleGuesses(residual), Families(residual, hints, letter_noise, random)

    def step(self, max_unknowns: int) -> Step | None:
        """The next terms to subtract, or None if every guess is too large or does not fit."""
        whole = whole_guess(self.residual)
        # At four legs every bracket vanishes on two surfaces, so no pole can be taken alone.
        if whole.unknowns > 1 and self.alphabet.legs > 4:
            for pole in sorted(self.residual.poles, key=self._priority):
                with contextlib.suppress(NoPointsError):
                    if step := self._leading_terms(pole, max_unknowns):
                        return step
        return self._fit(whole, [], ()) if whole.unknowns <= max_unknowns else None

    def _leading_terms(self, pole: int, max_unknowns: int) -> Step | None:
        """Widen the guess until one fits: first with the symmetries of the residue, then without."""
        guesses = self._guesses[pole]
        if guesses[0].unknowns > max_unknowns:
            return None
        group = residue_group(self.residual, pole)
        widest = make_guess(self.residual, pole, -self.residual.denominator)
        attempts = [(guess, group) for guess in guesses[:2]] if group else []
        attempts += [(guess, ()) for guess in [*guesses[:3], widest]]

        for guess, symmetries in attempts:
            if guess.unknowns <= max_unknowns and (step := self._fit(guess, guesses, symmetries)):
                return step
        return None

    def _priority(self, pole: int) -> tuple[float, int]:
        unknowns, order = self._guesses[pole][0].unknowns, int(self.residual.denominator[pole])
        dimension = int(self.alphabet.dimensions[pole])
        # The terms of other poles would spoil the symmetry of a Gram's higher residues, and so double them.
        if self.alphabet.is_gram[pole] and order > 1 and unknowns < _SEARCHABLE_ON_A_GRAM:
            return unknowns / _SEARCHABLE_UNKNOWNS, -dimension
        if unknowns > _SEARCHABLE_UNKNOWNS:
            return unknowns, -dimension
        bias = self.strategy.dimension_bias**dimension * self.strategy.order_bias**order
        return unknowns / bias * math.exp(0.7 * self._pole_noise[pole]), -dimension

    def _fit(self, guess: Guess, others: list[Guess], group: Group) -> Step | None:
        """An exact fit, of the hints or else of a basis, and then a search for fewer terms that give the same."""
        residual, alphabet, pole = self.residual, self.alphabet, guess.pole
        require_system(guess.unknowns, guess.unknowns)
        order = 0 if pole is None else int(residual.denominator[pole])
        target = Target(alphabet, partial(residual.equations, pole), residual.prime, pole, order)

        products, terms = self._usable(self._families.hints, target, group), None
        if 0 < len(products) < guess.unknowns:
            terms = target.fit(Candidates.over(group, products))
        if not terms:
            products = within(alphabet, alphabet.basis(guess.grade) + guess.prefactor, group, residual.denominator)
            if len(products):
                terms = target.fit(Candidates.over(group, products), None if group else guess.unknowns)
        if not terms:
            return None

        terms = collect(alphabet, self._shortened(terms, products, target, guess, others, group))
        place = "the rest" if pole is None else f"pole of order {order} in {alphabet.names[pole]}"
        images = " with images" if any(term.group for term in terms) else ""
        return Step(terms, f"{place}: {counted(len(terms), 'term')}{images} from {counted(guess.unknowns, 'unknown')}")

    def _shortened(
        self, terms: list[Term], basis: Exponents, target: Target, guess: Guess, others: list[Guess], group: Group
    ) -> list[Term]:
        """Search each family of products in turn, and then the neighbours of the terms for as long as that pays."""
        families, pole = self._families, guess.pole
        copies = 1 + sum(pole is not None and self.alphabet.action(*image[:2])[0][pole] == pole for image in group)
        rank = min(3 * guess.unknowns // (2 * int(copies)) + 30, MAX_SEARCH_RANK)
        budget = min(_DICTIONARY_BASE + _DICTIONARY_PER_UNKNOWN * guess.unknowns, _DICTIONARY_LIMIT)
        symmetric = None if pole is None else self.residual.symmetric_valuations(pole)

        def search(terms: list[Term], *more: Exponents) -> list[Term]:
            products = self._usable(np.concatenate([families.hints, products_in(terms), *more]), target, group)
            costs = families.costs(products, pole, symmetric)
            equations = min(rank, _EQUATIONS_PER_TERM * len(terms) + 30)
            return target.shorten(terms, Candidates.over(group, products), costs, equations)

        good_enough = guess.unknowns // 8 if guess.unknowns > 200 else 2
        for index, family in enumerate(families.in_turn(guess, others, budget)):
            terms = search(terms, family) if index else search(terms, basis, family)
            if len(terms) <= good_enough:
                break

        misses = 0
        for _ in range(_LOCAL_SEARCHES):
            before = len(terms)
            if not _FEWEST_FOR_LOCAL_SEARCH <= before <= MAX_SEARCH_RANK // 2:
                break
            size = min(budget, _DICTIONARY_BASE // 2 + _DICTIONARY_PER_TERM * before)
            terms = search(terms, families.near(products_in(terms), pole, size))
            misses = misses + 1 if len(terms) > 0.97 * before else 0
            if misses > (before > _FEWEST_FOR_SECOND_TRY):
                break
        return terms

    def _usable(self, products: Exponents, target: Target, group: Group) -> Exponents:
        """Those with the leading power of the pole, which bring in no pole that the residual lacks."""
        denominator = self.residual.denominator
        products = products[(products >= -denominator).all(axis=1)]
        if target.pole is not None:
            products = products[products[:, target.pole] == -target.order]
        return within(self.alphabet, distinct(products), group, denominator)
