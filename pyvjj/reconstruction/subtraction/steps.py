"""One step of the subtraction: choose the simplest leading pole, and fit it with few terms."""

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.groups import Group
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.algebra.wording import counted
from pyvjj.reconstruction.subtraction.dictionary import (
    dictionary_for,
    distinct,
    fingerprints,
    products_of,
    with_cancellations,
)
from pyvjj.reconstruction.subtraction.fitting import MAX_SEARCH_RANK, Candidates, Target
from pyvjj.reconstruction.subtraction.guesses import Guess, PoleGuesses, make_guess, whole_guess
from pyvjj.reconstruction.subtraction.residual import NoPointsError, Residual
from pyvjj.reconstruction.subtraction.residue_symmetries import residue_group
from pyvjj.reconstruction.subtraction.sparse import Floats
from pyvjj.reconstruction.subtraction.terms import Term, collect, expand, products_in, within
from pyvjj.reconstruction.subtraction.valuations import ideal_members

# These steer only how short the result is. They were tuned on the longer quark generators.
_SEARCHABLE_UNKNOWNS = 1000  # beyond it few terms are seldom found, so no pole is favoured
_DICTIONARY_BASE, _DICTIONARY_PER_UNKNOWN, _DICTIONARY_LIMIT = 3000, 40, 40_000
_FAMILIAR_LETTERS = 16
_EQUATIONS_PER_TERM = 8
_LOCAL_SEARCHES, _FEWEST_FOR_LOCAL_SEARCH = 3, 5
_COST_OF_NOVELTY = 0.02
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
    """`hints` are products that served other functions. They are tried first, and win a tie."""

    def __init__(self, residual: Residual, strategy: Strategy | None = None, hints: Exponents | None = None) -> None:
        self.residual, self.alphabet, self.strategy = residual, residual.alphabet, strategy or Strategy()
        self._dictionary, self._guesses = dictionary_for(self.alphabet), PoleGuesses(residual)
        self._hints = np.zeros((0, len(self.alphabet)), np.int8) if hints is None else hints
        self._hints = self._hints[(self._hints @ self.alphabet.grades == residual.grade).all(axis=1)]
        scatter = np.random.default_rng(self.strategy.noise or 0).normal(size=(2, len(self.alphabet)))
        self._pole_noise, self._letter_noise = scatter * (self.strategy.noise is not None)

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
        attempts = [(guess, group) for guess in guesses[:2]] if group else []
        attempts += [
            (guess, ()) for guess in [*guesses[:3], make_guess(self.residual, pole, -self.residual.denominator)]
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
            self.residual.denominator[pole]
        )
        return unknowns / bias * math.exp(0.7 * self._pole_noise[pole]), -dimension

    def _fit(self, guess: Guess, others: list[Guess], group: Group) -> Step | None:
        """An exact fit in a basis, and then a search for fewer terms that give the same."""
        residual, alphabet, pole = self.residual, self.alphabet, guess.pole
        require_system(guess.unknowns, guess.unknowns)
        order = 0 if pole is None else int(residual.denominator[pole])
        target = Target(alphabet, partial(residual.equations, pole), residual.prime, pole, order)

        def usable(products: Exponents) -> Exponents:
            products = products[(products >= -residual.denominator).all(axis=1)]
            products = products if pole is None else products[products[:, pole] == -order]
            return within(alphabet, distinct(products), group, residual.denominator)

        hints = usable(self._hints)
        terms = target.fit(Candidates.over(group, hints)) if 0 < len(hints) < guess.unknowns else None
        products = hints
        if not terms:
            products = within(alphabet, alphabet.basis(guess.grade) + guess.prefactor, group, residual.denominator)
            if len(products):
                terms = target.fit(Candidates.over(group, products), None if group else guess.unknowns)
        if not terms:
            return None

        copies = 1 + sum(pole is not None and alphabet.action(*image[:2])[0][pole] == pole for image in group)
        rank = min(3 * guess.unknowns // (2 * int(copies)) + 30, MAX_SEARCH_RANK)
        symmetric = None if pole is None else residual.symmetric_valuations(pole)

        def search(terms: list[Term], *families: Exponents) -> list[Term]:
            products = usable(np.concatenate([hints, products_in(terms), *families]))
            costs = self._costs(products, pole, symmetric)
            equations = min(rank, _EQUATIONS_PER_TERM * len(terms) + 30)
            return target.shorten(terms, Candidates.over(group, products), costs, equations)

        budget = min(_DICTIONARY_BASE + _DICTIONARY_PER_UNKNOWN * guess.unknowns, _DICTIONARY_LIMIT)
        for family in self._dictionaries(guess, others, budget):
            terms, products = search(terms, products, family), products[:0]
            if len(terms) <= 2:
                break

        for _ in range(_LOCAL_SEARCHES):
            before = len(terms)
            if not _FEWEST_FOR_LOCAL_SEARCH <= before <= MAX_SEARCH_RANK // 2:
                break
            near = self._dictionary.neighbours(products_in(terms), residual.grade, residual.denominator, budget)
            terms = search(terms, near)
            if len(terms) > 0.95 * before:
                break

        terms = collect(alphabet, terms)
        place = "the rest" if pole is None else f"pole of order {order} in {alphabet.names[pole]}"
        images = " with images" if any(term.group for term in terms) else ""
        return Step(terms, f"{place}: {counted(len(terms), 'term')}{images} from {counted(guess.unknowns, 'unknown')}")

    def _dictionaries(self, guess: Guess, others: list[Guess], budget: int) -> Iterator[Exponents]:
        """Sets of products to search in turn: plain ones, members of the ideal, and those of familiar letters."""
        residual, alphabet, pole = self.residual, self.alphabet, guess.pole
        near = [guess.prefactor, *(other.prefactor for other in others if other.unknowns <= 2 * guess.unknowns + 20)]
        yield self._dictionary.around(with_cancellations(alphabet, near, residual.grade, pole), residual.grade, budget)
        familiarity = (np.array(near) > 0).mean(axis=0) + 0.1 * (residual.denominator > 0)
        if pole is not None:
            curve, orders = residual.valuations(pole)
            members = ideal_members(curve, orders - guess.prefactor @ curve.orders, alphabet.dimensions, guess.grade[0])
            if len(members):
                yield self._dictionary.around(members + guess.prefactor, residual.grade, budget, max_cost=4)
            # The letters that touch the pole, and their square roots on it, are what its residues are made of.
            familiarity += curve.orders[:, (curve.orders > 1).any(axis=0)].any(axis=1)
            earlier = [term.product > 0 for term in expand(alphabet, residual.terms) if term.product[pole] < 0]
            familiarity += sum(earlier) / max(len(earlier), 1) ** 0.5
        heads = products_of(alphabet, familiarity, _FAMILIAR_LETTERS, guess.grade[0])
        yield self._dictionary.around(heads + guess.prefactor, residual.grade, budget, max_cost=0)

    def _costs(self, products: Exponents, pole: int | None, symmetric: Residues | None) -> Floats:
        """A term costs more if its denominator is large, or if it is more singular than the residual somewhere."""
        powers, excess = products.astype(np.float32), np.zeros(len(products))
        for other in self.residual.poles if pole is not None else []:
            rows = np.flatnonzero(products[:, other] == -self.residual.denominator[other])
            if other != pole and len(rows):
                curve, orders = self.residual.valuations(other)
                excess[rows] += np.maximum(
                    np.minimum(orders, 0) - powers[rows] @ curve.orders.astype(np.float32), 0
                ).sum(axis=1)
        if pole is not None and symmetric is not None:
            own = powers @ self.residual.valuations(pole)[0].multiplicities.astype(np.float32)
            excess += np.maximum(np.minimum(symmetric, 0) - own, 0).sum(axis=1)
        sizes = np.maximum(-powers, 0) @ self.alphabet.grades[:, 0]
        is_new = ~np.isin(fingerprints(products), fingerprints(self._hints)) & (len(self._hints) > 0)
        noise = powers @ self._letter_noise.astype(np.float32)
        return np.asarray(
            1
            + _COST_OF_NOVELTY * is_new
            + _COST_OF_EXCESS * np.minimum(excess, 5)
            + _COST_OF_DENOMINATOR * (sizes - sizes.min(initial=np.inf))
            + _COST_OF_NOISE * (noise - noise.min(initial=np.inf))
            + _COST_OF_COMPOSITES * (np.maximum(powers, 0) @ np.square(self.alphabet.costs, dtype=np.float32))
        )
