"""Where a short numerator is looked for, and what each candidate costs.

The derivative of a product across a pole is a sum of products that differ from it in a few letters. So the terms on
the next lower order of that pole resemble those already subtracted, and those of other functions with the same pole.
That family comes first. It is what keeps the residues on the Gram poles short, where the numerators are made of the
square roots that ideals such as eq. (4.42) show.
"""

import operator
from collections.abc import Iterator

import numpy as np

from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.dictionary import dictionary_for, fingerprints, products_of, with_cancellations
from pyvjj.reconstruction.subtraction.guesses import Guess
from pyvjj.reconstruction.subtraction.residual import Residual
from pyvjj.reconstruction.subtraction.sparse import Floats
from pyvjj.reconstruction.subtraction.terms import expand
from pyvjj.reconstruction.subtraction.valuations import ideal_members

# These steer only how short the result is. They were tuned on the amplitudes.
_FAMILIAR_LETTERS = 16
_FEWEST_FOR_MODELS = 10  # unknowns
_COST_OF_EXCESS, _MOST_EXCESS = 0.25, 5
_COST_OF_NOVELTY, _COST_OF_DENOMINATOR, _COST_OF_NOISE, _COST_OF_COMPOSITES = 0.02, 0.01, 0.003, 1e-4


class Families:
    """`hints` are products that served other functions, of any grade. `noise` scatters the letters' costs."""

    def __init__(self, residual: Residual, hints: Exponents, noise: Floats, random: np.random.Generator) -> None:
        self._residual, self._alphabet, self._dictionary = (
            residual,
            residual.alphabet,
            dictionary_for(residual.alphabet),
        )
        self._models, self._noise, self._random = hints, noise.astype(np.float32), random
        self.hints = hints[(hints @ self._alphabet.grades == residual.grade).all(axis=1)]
        self._known = fingerprints(self.hints)

    def in_turn(self, guess: Guess, others: list[Guess], budget: int) -> Iterator[Exponents]:
        """Products like earlier terms, plain ones, members of the ideal, and those of familiar letters."""
        residual, alphabet, pole = self._residual, self._alphabet, guess.pole
        around, grade = self._dictionary.around, residual.grade

        subtracted = expand(alphabet, residual.terms)
        earlier = np.array([term.product for term in subtracted], np.int8).reshape(-1, len(alphabet))
        if pole is not None:
            earlier = earlier[earlier[:, pole] < 0]
            models = [products for products in (earlier, self._models[self._models[:, pole] < 0]) if len(products)]
            if models and guess.unknowns > _FEWEST_FOR_MODELS:
                yield np.concatenate([self.near(products, pole, budget // 2) for products in models])

        prefactors = [guess.prefactor]
        prefactors += [other.prefactor for other in others if other.unknowns <= 2 * guess.unknowns + 20]
        yield around(with_cancellations(alphabet, prefactors, grade, pole), grade, budget)

        familiarity = (np.array(prefactors) > 0).mean(axis=0) + 0.1 * (residual.denominator > 0)
        if pole is not None:
            curve, orders = residual.valuations(pole)
            missing = orders - guess.prefactor @ curve.orders
            if len(members := ideal_members(curve, missing, alphabet.dimensions, guess.grade[0])):
                yield around(members + guess.prefactor, grade, budget, max_cost=4)

            # The letters that touch the pole, and their square roots on it, are what its residues are made of.
            familiarity += curve.orders[:, (curve.orders > 1).any(axis=0)].any(axis=1)
            familiarity += (earlier > 0).sum(axis=0) / max(len(earlier), 1) ** 0.5
        heads = products_of(alphabet, familiarity, _FAMILIAR_LETTERS, guess.grade[0])
        yield around(heads + guess.prefactor, grade, budget, max_cost=0)

    def near(self, products: Exponents, pole: int | None, budget: int) -> Exponents:
        """Products that resemble these, and have the leading power of the pole."""
        denominator = self._residual.denominator
        leading = np.zeros_like(denominator)
        if pole is not None:
            leading[pole] = denominator[pole]
        grade = tuple(map(operator.add, self._residual.grade, self._alphabet.grade(leading)))
        without_pole = products * (leading == 0)
        return self._dictionary.neighbours(without_pole, grade, denominator - leading, budget, self._random) - leading

    def costs(self, products: Exponents, pole: int | None, symmetric: Residues | None) -> Floats:
        """A term costs more if its denominator is large, or if it is more singular than the residual somewhere."""
        powers = products.astype(np.float32)
        sizes = np.maximum(-powers, 0) @ self._alphabet.grades[:, 0]
        noise = powers @ self._noise
        composites = np.maximum(powers, 0) @ np.square(self._alphabet.costs, dtype=np.float32)
        is_new = ~np.isin(fingerprints(products), self._known) & (len(self._known) > 0)
        excess = 0 if pole is None or symmetric is None else self._excess(powers, pole, symmetric)
        return np.asarray(
            1
            + _COST_OF_EXCESS * np.minimum(excess, _MOST_EXCESS)
            + _COST_OF_NOVELTY * is_new
            + _COST_OF_DENOMINATOR * (sizes - sizes.min(initial=np.inf))
            + _COST_OF_NOISE * (noise - noise.min(initial=np.inf))
            + _COST_OF_COMPOSITES * composites
        )

    def _excess(self, powers: Floats, pole: int, symmetric: Residues) -> Floats:
        """By how many orders each product breaks eq. (4.34): the later steps would have to cancel them again."""
        residual = self._residual
        own = powers @ residual.valuations(pole)[0].multiplicities.astype(np.float32)
        excess = np.maximum(np.minimum(symmetric, 0) - own, 0).sum(axis=1)
        for other in residual.poles:
            rows = np.flatnonzero(powers[:, other] == -residual.denominator[other])
            if other != pole and len(rows):
                curve, orders = residual.valuations(other)
                along = powers[rows] @ curve.orders.astype(np.float32)
                excess[rows] += np.maximum(np.minimum(orders, 0) - along, 0).sum(axis=1)
        return np.asarray(excess)
