"""Guesses for the leading term on a pole (section 4.3): a denominator and numerator factors, from valuations."""

import operator
from typing import NamedTuple

import numpy as np

from pyvjj.reconstruction.algebra.products import Exponents
from pyvjj.reconstruction.subtraction.alphabet import Grade
from pyvjj.reconstruction.subtraction.dictionary import distinct
from pyvjj.reconstruction.subtraction.residual import Residual
from pyvjj.reconstruction.subtraction.valuations import least_denominators, numerator_factors

_MAX_DENOMINATORS = 6


class Guess(NamedTuple):
    """A prefactor times an unknown polynomial, which counts modulo the pole: eqs. (4.23) and (4.39).

    Without a pole it is the whole function.
    """

    pole: int | None
    prefactor: Exponents
    grade: Grade  # of the polynomial
    unknowns: int


def make_guess(residual: Residual, pole: int | None, prefactor: Exponents) -> Guess:
    alphabet = residual.alphabet
    grade = tuple(map(operator.sub, residual.grade, alphabet.grade(prefactor)))
    unknowns = alphabet.size(grade)
    if pole is not None and unknowns:
        unknowns -= alphabet.size(tuple(map(operator.sub, grade, alphabet.grades[pole].astype(int).tolist())))
    return Guess(pole, prefactor, grade, unknowns)


def whole_guess(residual: Residual) -> Guess:
    """The plain ansatz, less the letters that divide the numerator. At four legs no line tells which those are."""
    alphabet = residual.alphabet
    limits = np.int8(residual.degree) * (alphabet.is_used & (residual.denominator == 0) & (alphabet.legs > 4))
    return make_guess(residual, None, residual.numerator_factors(limits) - residual.denominator)


class PoleGuesses:
    """For each pole, from the fewest unknowns on. They are kept for as long as the valuations stay the same."""

    def __init__(self, residual: Residual) -> None:
        self._residual = residual
        self._known: dict[int, tuple[bytes, list[Guess]]] = {}

    def __getitem__(self, pole: int) -> list[Guess]:
        denominator = self._residual.denominator
        key = self._residual.valuations(pole)[1].tobytes() + denominator[pole].tobytes()
        known_key, known = self._known.get(pole, (b"", []))
        guesses = [guess for guess in known if key == known_key and (guess.prefactor >= -denominator).all()]
        self._known[pole] = (
            key,
            guesses or self._from_valuations(pole) or [make_guess(self._residual, pole, -denominator)],
        )
        return self._known[pole][1]

    def _from_valuations(self, pole: int) -> list[Guess]:
        residual = self._residual
        curve, orders = residual.valuations(pole)
        others, own = residual.denominator.copy(), np.zeros_like(residual.denominator)
        own[pole], others[pole] = others[pole], 0
        denominators = least_denominators(curve, orders, others) or [others]
        denominators.sort(key=lambda denominator: make_guess(residual, pole, -own - denominator).unknowns)
        prefactors = [
            factor - own - denominator
            for denominator in denominators[:_MAX_DENOMINATORS]
            for factor in [*numerator_factors(curve, orders + denominator @ curve.orders), np.zeros_like(own)]
        ]
        guesses = [make_guess(residual, pole, prefactor) for prefactor in distinct(np.array(prefactors))]
        return sorted((guess for guess in guesses if guess.unknowns), key=lambda guess: guess.unknowns)
