"""Linear algebra modulo a prime: a blocked LU decomposition that spends its time in floating-point matrix products.

Pivots are always the first columns that are independent, so the order of the columns says which are preferred.
"""

from dataclasses import dataclass

import numpy as np

from pyvjj.errors import InputError
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import (
    DEPTH,
    Residues,
    add_multiple,
    add_product,
    as_residues,
    check_prime,
    scalar_inverse,
)
from pyvjj.support.jit import kernel

_PANEL = DEPTH // 4
_UNBLOCKED_OPERATIONS = 10**7  # below this, one kernel call beats the matrix products


@dataclass(frozen=True)
class Echelon:
    """A reduced row echelon form, stored without its unit columns."""

    prime: int
    pivots: Residues  # the first columns that span all columns
    free: Residues  # the other columns
    relations: Residues  # [pivot, free]: column free[j] is the sum of relations[i, j] times column pivots[i]

    def null_space(self) -> Residues:
        """A basis as rows, each with a 1 in its own free column and 0 in the other free ones."""
        result = np.zeros((len(self.free), len(self.free) + len(self.pivots)), np.int64)
        result[np.arange(len(self.free)), self.free] = 1
        result[:, self.pivots] = -self.relations.T % self.prime
        return result


def row_echelon(matrix: Residues, prime: int) -> Echelon:
    return _Elimination(prime, matrix).echelon()


def independent_columns(matrix: Residues, prime: int) -> Residues:
    """The pivots alone, which is quicker than the reduced form."""
    return _Elimination(prime, matrix).pivots


def rank(matrix: Residues, prime: int) -> int:
    return len(independent_columns(matrix, prime))


def null_space(matrix: Residues, prime: int) -> Residues:
    """Rows v with matrix @ v = 0 that are a basis of all such."""
    return row_echelon(matrix, prime).null_space()


def solve(matrix: Residues, values: Residues, prime: int) -> Residues | None:
    """The x with matrix @ x = values that is zero outside the pivots, or None if there is no solution.

    `values` is a vector, or a matrix whose columns must all be solvable.
    """
    values = np.asarray(values)
    if values.ndim not in (1, 2) or len(values) != len(matrix):
        raise InputError(f"{len(matrix)} equations cannot have right-hand sides of shape {values.shape}")
    sides = values[:, None] if values.ndim == 1 else values
    elimination = _Elimination(prime, matrix, sides)
    unknowns = np.shape(matrix)[1]
    if (elimination.pivots >= unknowns).any():
        return None
    solution = np.zeros((unknowns, sides.shape[1]), np.int64)
    solution[elimination.pivots] = elimination.back_substitute(unknowns + np.arange(sides.shape[1]))
    return solution[:, 0] if values.ndim == 1 else solution


class _Elimination:
    """P A = L U on a 32-bit copy of some matrices side by side, with L stored below the pivots."""

    def __init__(self, prime: int, *blocks: Residues) -> None:
        check_prime(prime)
        arrays = [np.asarray(block) for block in blocks]
        if any(array.ndim != 2 for array in arrays):
            raise InputError("a matrix has two axes")
        height, width = len(arrays[0]), sum(array.shape[1] for array in arrays)
        require_system(height, width)
        self.prime, self.rank = prime, 0
        self.work = np.empty((height, width), np.int32)
        for top in range(0, height, 256):
            parts = [as_residues(array[top : top + 256], prime, np.int32) for array in arrays]
            np.concatenate(parts, axis=1, out=self.work[top : top + 256])
        self.pivots = np.empty(min(height, width), np.int64)
        self._factor(0, width)
        self.pivots = self.pivots[: self.rank]

    def _factor(self, start: int, stop: int) -> None:
        while start < stop and self.rank < len(self.work):
            height, width = len(self.work) - self.rank, stop - start
            if width <= _PANEL or height * width * min(height, width) <= _UNBLOCKED_OPERATIONS:
                self.rank = _factor_panel(self.work, self.pivots, self.rank, start, stop, self.prime)
                return
            top, middle = self.rank, start + (DEPTH if width > DEPTH else (width + 1) // 2)
            self._factor(start, middle)
            if self.rank > top:
                self._update(top, middle, stop)
            start = middle

    def _update(self, top: int, start: int, stop: int) -> None:
        """Apply the row operations of the pivots from `top` on to the columns from `start` to `stop`."""
        work, bottom = self.work, self.rank
        pivots = self.pivots[top:bottom]
        contiguous = pivots[-1] - pivots[0] == len(pivots) - 1
        lower = work[top:, pivots[0] : pivots[-1] + 1] if contiguous else work[top:, pivots]
        undo = np.eye(len(pivots), dtype=np.int32)
        _solve_unit_lower(np.ascontiguousarray(lower[: len(pivots)]), undo, self.prime)
        rows = work[top:bottom, start:stop].copy()
        work[top:bottom, start:stop] = 0
        add_product(work, top, start, undo, rows, 1, self.prime)
        add_product(work, bottom, start, lower[len(pivots) :], work[top:bottom, start:stop], -1, self.prime)

    def back_substitute(self, columns: Residues) -> Residues:
        """The given free columns of the reduced form."""
        # Left of a row's pivot, only pivot columns hold L: the free ones are zero, as in U.
        result = np.ascontiguousarray(self.work[: self.rank].take(columns, axis=1))
        for top in reversed(range(0, self.rank if len(columns) else 0, DEPTH)):
            upper = self.work[: min(top + DEPTH, self.rank), self.pivots[top : top + DEPTH]]
            block = result[top : top + DEPTH]
            _solve_upper(np.ascontiguousarray(upper[top:]), block, self.prime)
            if top:
                add_product(result, 0, 0, upper[:top], block, -1, self.prime)
        return result.astype(np.int64)

    def echelon(self) -> Echelon:
        is_free = np.ones(self.work.shape[1], bool)
        is_free[self.pivots] = False
        free = np.flatnonzero(is_free)
        return Echelon(self.prime, self.pivots, free, self.back_substitute(free))


@kernel
def _factor_panel(work: Residues, pivots: Residues, top: int, start: int, stop: int, prime: int) -> int:
    """Gaussian elimination within some columns, on a transposed copy so that the inner loops are long."""
    height, width = len(work) - top, stop - start
    panel = np.empty((width, height), np.int32)
    multipliers = np.empty(height, np.int32)
    for row in range(height):
        for column in range(width):
            panel[column, row] = work[top + row, start + column]
    found = 0
    for column in range(width):
        row = found
        while row < height and panel[column, row] == 0:
            row += 1
        if row == height:
            continue
        if row != found:
            for other in range(width):
                panel[other, row], panel[other, found] = panel[other, found], panel[other, row]
            one, two = work[top + row], work[top + found]
            for other in range(len(one)):
                one[other], two[other] = two[other], one[other]
        pivots[top + found] = start + column
        below, scaled = panel[column, found + 1 :], multipliers[found + 1 :]
        for row in range(len(below)):
            scaled[row] = below[row]
            below[row] = 0
        add_multiple(below, scaled, scalar_inverse(panel[column, found], prime), prime)
        for other in range(column + 1, width):
            if panel[other, found]:
                add_multiple(panel[other, found + 1 :], below, prime - panel[other, found], prime)
        found += 1
    for row in range(height):
        for column in range(width):
            work[top + row, start + column] = panel[column, row]
    return top + found


@kernel
def _solve_unit_lower(lower: Residues, sides: Residues, prime: int) -> None:
    for row in range(len(lower)):
        for earlier in range(row):
            if lower[row, earlier]:
                add_multiple(sides[row], sides[earlier], prime - lower[row, earlier], prime)


@kernel
def _solve_upper(upper: Residues, sides: Residues, prime: int) -> None:
    total = np.empty(sides.shape[1], np.int32)
    for row in range(len(upper) - 1, -1, -1):
        for column in range(len(total)):
            total[column] = sides[row, column]
            sides[row, column] = 0
        for later in range(row + 1, len(upper)):
            if upper[row, later]:
                add_multiple(total, sides[later], prime - upper[row, later], prime)
        add_multiple(sides[row], total, scalar_inverse(upper[row, row], prime), prime)
