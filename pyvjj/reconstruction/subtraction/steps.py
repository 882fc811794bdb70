"""One step of the subtraction: choose the simplest leading pole, and fit it with few terms."""

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.images import Group
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.subtraction.dictionary import dictionary_for, distinct, products_of, with_cancellations
from pyvjj.reconstruction.subtraction.fitting import MAX_SEARCH_RANK, Candidates, Target
from pyvjj.reconstruction.subtraction.guesses import Guess, PoleGuesses, make_guess, whole_guess
from pyvjj.reconstruction.subtraction.remainder import NoPointsError, Remainder
from pyvjj.reconstruction.subtraction.residue_symmetries import residue_group
from pyvjj.reconstruction.subtraction.sparse import Floats
from pyvjj.reconstruction.subtraction.terms import Term, collect, expand, within
from pyvjj.reconstruction.subtraction.valuations import ideal_members

# These steer only how short the result is. They were tuned on the longer quark generators.
_SEARCHABLE_UNKNOWNS = 1000  # beyond it few terms are seldom found, so no pole is favoured
_DICTIONARY_BASE, _DICTIONARY_PER_UNKNOWN, _DICTIONARY_LIMIT = 3000, 40, 40_000
_FAMILIAR_LETTERS = 16
_COST_OF_EXCESS, _COST_OF_DENOMINATOR, _COST_OF_NOISE, _COST_OF_COMPOSITES = 0.05, 0.01, 0.003, 1e-4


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
    def __init__(self, remainder: Remainder, strategy: Strategy | None = None) -> None:
        self.remainder, self.alphabet, self.strategy = remainder, remainder.alphabet, strategy or Strategy()
        self._dictionary, self._guesses = dictionary_for(self.alphabet), PoleGuesses(remainder)
        scatter = np.random.default_rng(self.strategy.noise or 0).normal(size=(2, len(self.alphabet)))
        self._pole_noise, self._letter_noise = scatter * (self.strategy.noise is not None)

    def step(self, max_unknowns: int) -> Step | None:
        """The next terms to subtract, or None if every guess is too large or does not fit."""
        whole = whole_guess(self.remainder)
        # At four legs every bracket vanishes on two surfaces, so no pole can be taken alone.
        if whole.unknowns > 1 and self.alphabet.legs > 4:
            for pole in sorted(self.remainder.poles, key=self._priority):
                with contextlib.suppress(NoPointsError):
                    if step := self._leading_terms(pole, max_unknowns):
                        return step
        return self._fit(whole, [], ()) if whole.unknowns <= max_unknowns else None

    def _leading_terms(self, pole: int, max_unknowns: int) -> Step | None:
        """Widen the guess until one fits: first with the symmetries of the residue, then without."""
        guesses = self._guesses[pole]
        if guesses[0].unknowns > max_unknowns:
            return None
        group = residue_group(self.remainder, pole)
        attempts = [(guess, group) for guess in guesses[:2]] if group else []
        attempts += [
            (guess, ()) for guess in [*guesses[:3], make_guess(self.remainder, pole, -self.remainder.denominator)]
        ]
        for guess, symmetries in attempts:
            if guess.unknowns <= max_unknowns and (step := self._fit(guess, guesses, symmetries)):
                return step
        return None

    def _priority(self, pole: int) -> tuple[float, int]:
        unknowns, dimension = self._guesses[pole][0].unknowns, int(self.alphabet.dimensions[pole])
        if unknowns > _SEARCHABLE_UNKNOWNS:
            return unknowns, -dimension
        bias = self.strategy.dimension_bias**dimension * self.strategy.order_bias ** int(
            self.remainder.denominator[pole]
        )
        return unknowns / bias * math.exp(0.7 * self._pole_noise[pole]), -dimension

    def _fit(self, guess: Guess, others: list[Guess], group: Group) -> Step | None:
        """An exact fit in a basis, and then a search for fewer terms that give the same."""
        remainder, alphabet, pole = self.remainder, self.alphabet, guess.pole
        require_system(guess.unknowns, guess.unknowns)
        order = 0 if pole is None else int(remainder.denominator[pole])
        target = Target(alphabet, partial(remainder.equations, pole), remainder.prime, pole, order)
        products = within(alphabet, alphabet.basis(guess.grade) + guess.prefactor, group, remainder.denominator)
        terms = (
            target.fit(Candidates.over(group, products), None if group else guess.unknowns) if len(products) else None
        )
        if not terms:
            return None
        copies = 1 + sum(pole is not None and alphabet.action(*image[:2])[0][pole] == pole for image in group)
        rank = min(3 * guess.unknowns // (2 * int(copies)) + 30, MAX_SEARCH_RANK)
        symmetric = None if pole is None else remainder.symmetric_valuations(pole)
        for more in self._dictionaries(guess, others):
            products = distinct(np.concatenate([products, more]))
            products = products if pole is None else products[products[:, pole] == -order]
            products = within(alphabet, products, group, remainder.denominator)
            terms = target.shorten(
                terms, Candidates.over(group, products), self._costs(products, pole, symmetric), rank
            )
            if len(terms) <= 2:
                break
            products = np.array([term.product for term in terms])
        terms = collect(alphabet, terms)
        place = "the rest" if pole is None else f"pole of order {order} in {alphabet.names[pole]}"
        images = " with images" if any(term.group for term in terms) else ""
        return Step(terms, f"{place}: {counted(len(terms), 'term')}{images} from {counted(guess.unknowns, 'unknown')}")

    def _dictionaries(self, guess: Guess, others: list[Guess]) -> Iterator[Exponents]:
        """Sets of products to search in turn: plain ones, members of the ideal, and those of familiar letters."""
        remainder, alphabet, pole = self.remainder, self.alphabet, guess.pole
        budget = min(_DICTIONARY_BASE + _DICTIONARY_PER_UNKNOWN * guess.unknowns, _DICTIONARY_LIMIT)
        near = [guess.prefactor, *(other.prefactor for other in others if other.unknowns <= 2 * guess.unknowns + 20)]
        yield self._dictionary.around(
            with_cancellations(alphabet, near, remainder.grade, pole), remainder.grade, budget
        )
        familiarity = (np.array(near) > 0).mean(axis=0) + 0.1 * (remainder.denominator > 0)
        if pole is not None:
            curve, orders = remainder.valuations(pole)
            members = ideal_members(curve, orders - guess.prefactor @ curve.orders, alphabet.dimensions, guess.grade[0])
            if len(members):
                yield self._dictionary.around(members + guess.prefactor, remainder.grade, budget, max_cost=4)
            # The letters that touch the pole, and their square roots on it, are what its residues are made of.
            familiarity += curve.orders[:, (curve.orders > 1).any(axis=0)].any(axis=1)
            earlier = [term.product > 0 for term in expand(alphabet, remainder.terms) if term.product[pole] < 0]
            familiarity += sum(earlier) / max(len(earlier), 1) ** 0.5
        heads = products_of(alphabet, familiarity, _FAMILIAR_LETTERS, guess.grade[0])
        yield self._dictionary.around(heads + guess.prefactor, remainder.grade, budget, max_cost=0)

    def _costs(self, products: Exponents, pole: int | None, symmetric: Residues | None) -> Floats:
        """A term costs more if its denominator is large, or if it is more singular than the remainder somewhere."""
        powers, excess = products.astype(np.float32), np.zeros(len(products))
        for other in self.remainder.poles if pole is not None else []:
            rows = np.flatnonzero(products[:, other] == -self.remainder.denominator[other])
            if other != pole and len(rows):
                curve, orders = self.remainder.valuations(other)
                excess[rows] += np.maximum(
                    np.minimum(orders, 0) - powers[rows] @ curve.orders.astype(np.float32), 0
                ).sum(axis=1)
        if pole is not None and symmetric is not None:
            own = powers @ self.remainder.valuations(pole)[0].multiplicities.astype(np.float32)
            excess += np.maximum(np.minimum(symmetric, 0) - own, 0).sum(axis=1)
        sizes = np.maximum(-powers, 0) @ self.alphabet.grades[:, 0]
        noise = powers @ self._letter_noise.astype(np.float32)
        return np.asarray(
            1
            + _COST_OF_EXCESS * np.minimum(excess, 5)
            + _COST_OF_DENOMINATOR * (sizes - sizes.min(initial=np.inf))
            + _COST_OF_NOISE * (noise - noise.min(initial=np.inf))
            + _COST_OF_COMPOSITES * (np.maximum(powers, 0) @ np.square(self.alphabet.costs, dtype=np.float32))
        )
