"""Shorter entries in the matrix, from the freedom to rescale each function of the basis.

Dividing a function by p multiplies its row by p. The length of a fraction is Σ |v_p| log p, over the primes p and their
powers v_p in it. So each prime can be settled alone, and its best power is a median.
"""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pyvjj.reconstruction.algebra.lifting import Fractions, primes
from pyvjj.reconstruction.spaces.formulas import SMALL_INTEGER, Formula, largest_integer, scaled
from pyvjj.reconstruction.subtraction.terms import Term

_ENTRIES_A_COEFFICIENT = 20  # people read formulas, so a digit there counts as one in so many entries
_LARGEST_PRIME = 97


def with_small_entries(formulas: Sequence[Formula], matrix: Fractions) -> tuple[list[Formula], Fractions]:
    """The same products of basis and matrix, which is [function, component]."""
    ends = itertools.accumulate((1 + len(formula.images) for formula in formulas), initial=0)
    rescaled, rows = [], []
    for formula, (start, end) in zip(formulas, itertools.pairwise(ends), strict=True):
        own = matrix[start:end]
        factor = _best_factor(formula.terms, own[np.nonzero(own)].tolist())
        rescaled.append(formula._replace(terms=scaled(formula.terms, factor)))
        rows.append(own / factor)
    return rescaled, np.vstack(rows)


def _best_factor(terms: list[Term], entries: list[Fraction]) -> Fraction:
    """What multiplies the terms, and divides the entries."""
    factor, limit = Fraction(1), max(SMALL_INTEGER, largest_integer(terms))
    for prime in (2, *primes(_LARGEST_PRIME)):
        wishes = [_power_in(entry, prime) for entry in entries]
        wishes += [-_power_in(term.coefficient, prime) for term in terms] * _ENTRIES_A_COEFFICIENT
        median = int(np.median(wishes))  # between two, the one nearer to 0
        candidate = factor * Fraction(prime) ** median
        if largest_integer(scaled(terms, candidate)) <= limit:
            factor = candidate
    return factor


def _power_in(number: Fraction, prime: int) -> int:
    def multiplicity(integer: int) -> int:
        return next(power for power in itertools.count() if integer % prime ** (power + 1))

    return multiplicity(number.numerator) - multiplicity(number.denominator)
