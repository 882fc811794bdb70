"""Iterated subtraction (section 4.3): fit the simplest leading pole, subtract it, and go on."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyvjj.reconstruction.dictionary import dictionary_for, distinct, with_cancellations
from pyvjj.reconstruction.fitting import Candidates, Target
from pyvjj.reconstruction.products import Exponents
from pyvjj.reconstruction.remainder import Remainder
from pyvjj.reconstruction.terms import Group, Image, Term, collect, move, within
from pyvjj.reconstruction.tune import T
from pyvjj.reconstruction.valuations import least_denominators, numerator_factors

COMFORTABLE_UNKNOWNS = 4000  # a fit of a few seconds
_MAX_DENOMINATORS = 6
_MAX_RELABELLINGS = 200


@dataclass(frozen=True)
class Guess:
    """The leading term on a pole as a prefactor times an unknown polynomial."""

    pole: int | None
    prefactor: Exponents
    unknowns: int


@dataclass(frozen=True)
class Step:
    terms: list[Term]
    description: str


@dataclass(frozen=True)
class Strategy:
    """Which pole goes first: the one with the fewest unknowns, after dividing by these to its dimension and order."""

    dimension_bias: float = T["dim"]
    order_bias: float = T["order"]
    noise: int | None = None  # a seed that scatters the poles, and the choice among equally short numerators

    @classmethod
    def varied(cls, random: np.random.Generator) -> "Strategy":
        return cls(float(random.choice([1, 2, 4])), float(random.choice([1, 1, 3])), int(random.integers(2**32)))


class Subtraction:
    def __init__(self, remainder: Remainder, strategy: Strategy = Strategy()) -> None:  # noqa: B008
        self.remainder, self.alphabet, self.strategy = remainder, remainder.alphabet, strategy
        self._dictionary = dictionary_for(self.alphabet)
        self._relabellings = list(self._list_relabellings())
        self._guesses: dict[int, tuple[bytes, list[Guess]]] = {}
        scatter = np.random.default_rng(strategy.noise or 0).normal(size=(2, len(self.alphabet)))
        self._pole_noise, self._letter_noise = scatter * (strategy.noise is not None)

    def step(self, max_unknowns: int = COMFORTABLE_UNKNOWNS) -> Step | None:
        """The next terms to subtract, or None if every guess is too large or does not fit."""
        remainder = self.remainder
        whole = self._guess(None, -remainder.denominator)
        # At four legs every bracket is reducible: only the common denominator is safe.
        poles = remainder.poles if self.alphabet.legs > 4 else []
        if self.alphabet.legs > 4:
            limits = np.int8(remainder.degree) * (self.alphabet.is_used & (remainder.denominator == 0))
            whole = self._guess(None, whole.prefactor + remainder.numerator_factors(limits))
        if whole.unknowns > 1:
            guesses = {pole: self.guesses(pole) for pole in poles}
            for pole in sorted(poles, key=lambda pole: self._priority(pole, guesses[pole][0].unknowns)):
                if step := self.subtract_pole(pole, max_unknowns):
                    return step
        return self._fit(whole, [whole], ()) if whole.unknowns <= max_unknowns else None

    def _priority(self, pole: int, unknowns: int) -> tuple[float, int]:
        dimension, order = int(self.alphabet.dimensions[pole]), int(self.remainder.denominator[pole])
        bias = self.strategy.dimension_bias**dimension * self.strategy.order_bias**order
        return unknowns / bias * math.exp(T["pn"] * self._pole_noise[pole]), -dimension

    def subtract_pole(self, pole: int, max_unknowns: int = COMFORTABLE_UNKNOWNS) -> Step | None:
        """Widen the guess until one fits: first with the symmetries of the residue, then without."""
        guesses = self.guesses(pole)
        if guesses[0].unknowns > max_unknowns:
            return None
        group = self._symmetries(pole)
        attempts = [(guess, group) for guess in guesses[:2]] if group else []
        attempts += [(guess, ()) for guess in [*guesses[:3], self._guess(pole, -self.remainder.denominator)]]
        for guess, group in attempts:
            if guess.unknowns <= max_unknowns and (step := self._fit(guess, guesses, group)):
                return step
        return None

    def guesses(self, pole: int) -> list[Guess]:
        """From the valuations, with and without numerator factors; the smallest first."""
        curve, orders = self.remainder.valuations(pole)
        allowed = self.remainder.denominator.copy()
        key = orders.tobytes() + allowed[pole].tobytes()
        known_key, known = self._guesses.get(pole, (b"", []))
        known = [guess for guess in known if (guess.prefactor >= -allowed).all()]
        if key == known_key and known:
            return known
        own = np.zeros_like(allowed)
        own[pole], allowed[pole] = allowed[pole], 0
        denominators = least_denominators(curve, orders, allowed) or [allowed]
        denominators.sort(key=lambda denominator: self._guess(pole, -own - denominator).unknowns)
        prefactors = [
            factor - own - denominator
            for denominator in denominators[:_MAX_DENOMINATORS]
            for factor in [*numerator_factors(curve, orders + denominator @ curve.orders), 0]
        ]
        guesses = [self._guess(pole, prefactor) for prefactor in distinct(np.array(prefactors))]
        guesses = sorted((guess for guess in guesses if guess.unknowns), key=lambda guess: guess.unknowns)
        self._guesses[pole] = key, guesses or [self._guess(pole, -own - allowed)]
        return self._guesses[pole][1]

    def _rest(self, prefactor: Exponents) -> tuple[int, ...]:
        return tuple(map(int.__sub__, self.remainder.grade, self.alphabet.grade(prefactor)))

    def _guess(self, pole: int | None, prefactor: Exponents) -> Guess:
        unknowns = self.alphabet.size(self._rest(prefactor))
        if pole is not None and unknowns:
            multiples = prefactor.copy()
            multiples[pole] += 1
            unknowns -= self.alphabet.size(self._rest(multiples))
        return Guess(pole, prefactor, unknowns)

    def _fit(self, guess: Guess, others: list[Guess], group: Group) -> Step | None:
        remainder, alphabet, pole = self.remainder, self.alphabet, guess.pole
        order = 0 if pole is None else int(remainder.denominator[pole])
        target = Target(alphabet, partial(remainder.equations, pole), remainder.prime, pole, order)
        basis = within(
            alphabet, alphabet.basis(self._rest(guess.prefactor)) + guess.prefactor, group, remainder.denominator
        )
        terms = target.fit(Candidates.over(group, basis), None if group else guess.unknowns) if len(basis) else None
        if not terms:
            return None
        near = [other.prefactor for other in others if other.unknowns <= T["near"] * guess.unknowns + T["near0"]]
        prefactors = with_cancellations(alphabet, [guess.prefactor, *near], remainder.grade, pole)
        for budget in T["budgets"]:
            products = self._dictionary.around(prefactors, remainder.grade, int(budget + T["per"] * guess.unknowns))
            products = distinct(np.concatenate([products, basis]))
            products = within(
                alphabet,
                products if pole is None else products[products[:, pole] == -order],
                group,
                remainder.denominator,
            )
            rank = min(int(T["rk"] * guess.unknowns) + T["rk0"], T["maxrank"])
            terms = target.shorten(terms, Candidates.over(group, products), self._costs(products, pole), rank) or terms
            if len(terms) <= 2:
                break
        place = "the rest" if pole is None else f"pole of order {order} in {alphabet.names[pole]}"
        images = " and their images" if group else ""
        return Step(collect(alphabet, terms), f"{place}: {len(terms):,} terms{images} from {guess.unknowns:,} unknowns")

    def _costs(self, products: Exponents, pole: int | None) -> np.ndarray:
        """A term costs more if it has a large denominator, or is more singular on another pole than the remainder."""
        excess = np.zeros(len(products))
        for other in self.remainder.poles if pole is not None else []:
            rows = np.flatnonzero(products[:, other] == -self.remainder.denominator[other])
            if other != pole and len(rows):
                curve, orders = self.remainder.valuations(other)
                own = products[rows].astype(np.float32) @ curve.orders.astype(np.float32)
                excess[rows] += np.maximum(np.minimum(orders, 0) - own, 0).sum(axis=1)
        sizes = np.maximum(-products, 0).astype(np.float32) @ self.alphabet.grades[:, 0]
        composites = np.maximum(products, 0).astype(np.float32) @ (self.alphabet.costs > 0).astype(np.float32)
        noise = products.astype(np.float32) @ self._letter_noise.astype(np.float32)
        return (
            1
            + T["ex"] * np.minimum(excess, 5)
            + T["den"] * (sizes - sizes.min())
            + 1e-4 * composites
            + T["ln"] * (noise - noise.min())
        )

    def _list_relabellings(self) -> Iterator[Image]:
        """Those that keep the weights and the ring; if they are too many, only rotations and reflections."""
        legs, weights = self.alphabet.legs, self.remainder.grade[1:]
        labels = tuple(range(1, legs + 1))
        if self.alphabet.decay_current:
            heads = list(itertools.permutations(labels[:4]))
            options = [((*head, 5, 6), False) for head in heads] + [((*head, 6, 5), True) for head in heads]
        else:
            orders = [order[shift:] + order[:shift] for order in (labels, labels[::-1]) for shift in range(legs)]
            if legs <= 7 and math.prod(math.factorial(weights.count(one)) for one in set(weights)) <= _MAX_RELABELLINGS:
                orders = list(itertools.permutations(labels))
            options = list(itertools.product(orders, (False, True)))
        for permutation, conjugate in options[1:]:
            if all(
                weights[leg - 1] == (-own if conjugate else own) for leg, own in zip(permutation, weights, strict=True)
            ):
                yield Image(permutation, conjugate, 1)

    def _symmetries(self, pole: int) -> Group:
        """A group under which the leading behaviour on the pole is that of the image, whatever the rest does."""
        identity = Image(tuple(range(1, self.alphabet.legs + 1)), False, 1)
        found = {identity}
        for relabelling in self._relabellings:
            if sign := self.remainder.residue_sign(pole, relabelling):
                found.add(relabelling._replace(sign=sign))
        group = {identity}
        for image in sorted(found):
            larger = group | {image}
            while larger <= found and not (products := {one.after(two) for one in larger for two in larger}) <= larger:
                larger |= products
            if larger <= found:
                group = larger
        return tuple(sorted(group - {identity}))
