"""A sparser matrix, from the freedom in the basis.

Adding c f_j to the function f_i takes c times row i from row j of the matrix. Where the two rows are mostly in one
ratio, that clears many entries. It is done if they outweigh the terms that the formula of f_i gains.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.lifting import rational_reconstruction
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.modular import Residues, inverse, matmul
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.spaces.formulas import (
    SMALL_INTEGER,
    Formula,
    best_scale,
    fold,
    largest_integer,
    scaled,
    written_out,
)
from pyvjj.reconstruction.spaces.known_basis import KnownBasis
from pyvjj.reconstruction.spaces.matrix import matrix_modulo
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.terms import Term

ENTRIES_A_TERM = 100  # what one term more must save
_SWEEPS = 6


def sparsify(sampler: Sampler, alphabet: Alphabet, formulas: Sequence[Formula], seed: int) -> list[Formula]:
    """Another basis of the same space. The search runs modulo one prime: a false ratio there only gains nothing."""
    matrix = matrix_modulo(sampler, alphabet, formulas, DEFAULT_PRIME)
    if matrix is None:
        return list(formulas)

    basis = KnownBasis(alphabet, formulas, seed)
    for _ in range(_SWEEPS):
        before = np.count_nonzero(matrix)
        for index in reversed(range(len(formulas))):
            for row, amount in _promising_moves(basis, matrix, index):
                _try_move(basis, matrix, index, row, amount)
        if np.count_nonzero(matrix) > 0.995 * before:
            break
    return [formula._replace(terms=_normalised(formula.terms)) for formula in basis.formulas]


def _normalised(terms: list[Term]) -> list[Term]:
    return scaled(terms, best_scale(terms) * (1 if terms[0].coefficient > 0 else -1))


def _promising_moves(basis: KnownBasis, matrix: Residues, index: int) -> Iterator[tuple[int, Fraction]]:
    """The functions to add to a generator, and how much of each."""
    own = matrix[basis.rows[index][0]]
    support = np.flatnonzero(own)
    ratios = matrix[:, support] * inverse(own[support], DEFAULT_PRIME) % DEFAULT_PRIME
    for row in basis.addable(index):
        values, counts = np.unique(ratios[row], return_counts=True)
        filled = counts[values == 0].sum()
        if counts.max() > filled:
            amount = rational_reconstruction(int(values[np.argmax(counts)]), DEFAULT_PRIME)
            if amount:
                yield row, amount


def _try_move(basis: KnownBasis, matrix: Residues, index: int, row: int, amount: Fraction) -> None:
    """If the move pays, it changes the basis and the matrix in place."""
    alphabet, prime, rows = basis.alphabet, DEFAULT_PRIME, basis.rows[index]
    old, added = basis.formulas[index], scaled(basis.function(row), amount)

    direct = (matrix[row] - amount.numerator * pow(amount.denominator, -1, prime) % prime * matrix[rows[0]]) % prime
    hoped = len(rows) * (np.count_nonzero(matrix[row]) - np.count_nonzero(direct))
    if hoped <= 0:
        return
    terms = fold(alphabet, written_out(alphabet, old.terms + added))
    price = ENTRIES_A_TERM * (len(terms) - len(old.terms))
    if not terms or hoped <= price:
        return
    if largest_integer(scaled(terms, best_scale(terms))) > max(SMALL_INTEGER, largest_integer(old.terms)):
        return

    # The generator's images gain the images of the added function, which may be any combinations of the basis.
    shifts = solve(basis.values, Formula(added, old.images).values(alphabet, basis.points), prime)
    if shifts is None or shifts[rows].any():
        return
    touched = np.flatnonzero(shifts.any(axis=1))
    changed = (matrix[touched] - matmul(shifts[touched], matrix[rows], prime)) % prime
    saved = np.count_nonzero(matrix[touched]) - np.count_nonzero(changed)
    if saved > max(price, 0) and basis.replace(index, terms):
        matrix[touched] = changed
