"""Shortening a known formula. The order of the subtractions matters (section 4.3), so other orders are tried.

They sample the formula, not the black box.
"""

from collections.abc import Callable

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.samples import Samples
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, Grade
from pyvjj.reconstruction.subtraction.compression import Compression
from pyvjj.reconstruction.subtraction.residual import Residual
from pyvjj.reconstruction.subtraction.steps import Strategy, Subtraction
from pyvjj.reconstruction.subtraction.terms import Term, collect, denominator_of, length, total

_HOPELESS = 1.5  # times the terms in hand: compression seldom wins back more
_MAX_UNKNOWNS = 2000


class Shortening:
    def __init__(self, alphabet: Alphabet, grade: Grade, seed: int, tick: Callable[[], None], prime: int) -> None:
        self._alphabet, self._seed, self._tick, self._prime = alphabet, seed, tick, prime
        self._compress = Compression(alphabet, grade, tick, prime)

    def round(self, terms: list[Term], number: int) -> list[Term]:
        """The same function, of at most the same `length`.

        Round 0 compresses. The others first subtract again: all the terms, or in turn those with one pole.
        """
        if number == 0:
            return self._compress(terms)
        random = np.random.default_rng([self._seed, number])
        has_pole = np.array([denominator_of(self._alphabet, [term]) > 0 for term in terms])
        weights = np.maximum(has_pole.sum(axis=0) - 1, 0) * self._alphabet.dimensions
        is_chosen = np.ones(len(terms), bool)
        if number % 2 == 0 and weights.any():
            is_chosen = has_pole[:, random.choice(len(weights), p=weights / weights.sum())]
        chosen = [terms[index] for index in np.flatnonzero(is_chosen)]
        found = subtract_again(
            self._alphabet, chosen, Strategy.varied(random), self._seed, self._prime, tick=self._tick
        )
        if found is None:
            return terms
        found = self._compress(collect(self._alphabet, [terms[index] for index in np.flatnonzero(~is_chosen)] + found))
        return min(found, terms, key=length)


def subtract_again(
    alphabet: Alphabet,
    terms: list[Term],
    strategy: Strategy,
    seed: int,
    prime: int,
    *,
    hints: Exponents | None = None,
    tick: Callable[[], None] = lambda: None,
    hopeless: float = _HOPELESS,
) -> list[Term] | None:
    """The same sum, reconstructed from its own values. None as soon as the new terms are too many to end up shorter."""

    def formula(points: Points) -> Residues:
        return total(alphabet, terms, alphabet.evaluate(points))

    samples = Samples(Sampler(formula, legs=alphabet.legs, prime=prime))
    residual = Residual(samples, alphabet, alphabet.grade(terms[0].product), denominator_of(alphabet, terms), seed)
    residual.cancel_poles()

    subtraction = Subtraction(residual, strategy, hints)
    while not residual.is_zero:
        tick()
        step = subtraction.step(_MAX_UNKNOWNS)
        if step is None or len(residual.terms) + len(step.terms) > hopeless * len(terms) + 2:
            return None
        residual.subtract(step.terms)
    return residual.terms
