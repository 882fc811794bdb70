"""Rational vectors with small entries in the spaces that the search chose (the end of section 3.1).

Each space is lifted from several primes. Its integer vectors form a lattice, whose LLL-reduced basis is short.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import flint
import numpy as np

from pyvjj.reconstruction.algebra.lifting import Fractions, lift, reduce_fractions
from pyvjj.reconstruction.algebra.linear_algebra import independent_columns
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.basis.pole_spaces import PoleConditions


def small_bases(
    conditions: Callable[[int], Sequence[PoleConditions]], poles: Sequence[Residues], first_prime: int
) -> list[tuple[Fractions, Residues]]:
    """For each group of functions, a basis drawn from the spaces N^(ν), and the ν that each vector came from.

    `conditions(prime)` has an item for each group. `poles` lists each group's ν, the cheapest first.
    """

    def spaces(prime: int) -> list[Residues]:
        return [own.space(row) for own, rows in zip(conditions(prime), poles, strict=True) for row in rows]

    shapes = [space.shape for space in spaces(first_prime)]

    def image(prime: int) -> Residues | None:
        found = spaces(prime)
        return np.concatenate(found, axis=None) if [space.shape for space in found] == shapes else None

    entries = np.split(lift(image, start=first_prime), np.cumsum([math.prod(shape) for shape in shapes])[:-1])
    lifted = (part.reshape(shape) for part, shape in zip(entries, shapes, strict=True))
    bases = []
    for rows in poles:
        short = [_short_vectors(next(lifted)) for _ in rows]
        vectors = np.vstack(short)
        chosen = independent_columns(reduce_fractions(vectors.T, first_prime), first_prime)
        origins = np.repeat(rows, list(map(len, short)), axis=0)
        bases.append((np.array([_rescale(vector) for vector in vectors[chosen]]), origins[chosen]))
    return bases


def _short_vectors(space: Fractions) -> Fractions:
    """A reduced basis of the integer vectors in the span of some rows, the shortest first."""
    scales = [math.lcm(*(entry.denominator for entry in row)) for row in space]
    rows = flint.fmpz_mat([[int(entry * scale) for entry in row] for row, scale in zip(space, scales, strict=True)])
    # rows = H S, where the columns of H span the lattice of the columns. Then S spans every integer vector.
    hermite = flint.fmpz_mat(rows.transpose().hnf().tolist()[: len(space)]).transpose()
    reduced = hermite.solve(rows).numer_denom()[0].lll().tolist()
    return np.array(sorted(([int(entry) for entry in row] for row in reduced), key=_height), object)


def _height(vector: Sequence[int | Fraction]) -> int:
    return sum((entry.numerator * entry.denominator).bit_length() for entry in vector)


def _rescale(vector: Fractions) -> list[Fraction]:
    """Divided by 1 or by one of its entries, whichever leaves the fewest digits, with its last entry positive."""
    entries = [entry for entry in vector if entry]
    divisor = min(sorted({1, *map(abs, entries)}), key=lambda size: _height([Fraction(e, size) for e in entries]))
    return [Fraction(entry, divisor if entries[-1] > 0 else -divisor) for entry in vector]
