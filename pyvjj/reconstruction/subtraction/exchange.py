"""Smaller integers: exchange one term for another product in the span of the terms, for as long as that pays.

The search in floating point favours products that are far from parallel. Where it leaves many, their determinant shows
in every denominator. Plain products are related by small integers instead, so a basis of them is the other start.
"""

import math

import numpy as np

from pyvjj.reconstruction.algebra.linear_algebra import row_echelon
from pyvjj.reconstruction.algebra.modular import Residues, add_multiple, scalar_inverse
from pyvjj.reconstruction.subtraction.sparse import Floats
from pyvjj.support.jit import compiled, kernel

_SWEEPS = 8
_MOST_TRIES = 24  # terms that one product tries to replace in a sweep
_CREDIT, _INTEREST = 80.0, 2.0  # bits that an exchange may lose on its first terms, and must gain on each later one
_SHARE_OF_TWOS = 0.25  # powers of two count less: they cancel against the common denominator


def exchange(values: Residues, wanted: Residues, costs: Floats, prime: int) -> Residues:
    """The rows of `values[product, point]` that give `wanted` most cheaply, starting from the first that suffice.

    A term costs that of its row, in bits, and the bits of its coefficient.
    """
    echelon = row_echelon(np.vstack([values, wanted]).T, prime)
    assert len(values) in echelon.free
    basis, others = echelon.pivots, echelon.free[:-1]
    tableau = np.ascontiguousarray(echelon.relations.T, np.int32)
    _descend(tableau, basis, others, costs.astype(float), prime)
    return np.asarray(basis[tableau[-1] != 0])


@compiled
def _bits(residue: int, prime: int) -> float:
    """Of the smallest fraction with this residue."""
    remainder, numerator, previous, denominator, least = prime, residue, 0, 1, residue
    while numerator and denominator < least:
        least = min(least, numerator * denominator)
        quotient = int(np.uint32(remainder) // np.uint32(numerator))
        remainder, numerator = numerator, remainder - quotient * numerator
        previous, denominator = denominator, previous + quotient * denominator
    return math.log2(least) - (1 - _SHARE_OF_TWOS) * math.log2(least & -least)


@kernel
def _descend(tableau: Residues, basis: Residues, others: Residues, costs: Floats, prime: int) -> None:
    """`tableau[other, place]` writes each other product in the basis, and its last row the target."""
    solution, places, paid = tableau[-1], np.empty(len(basis), np.int64), np.zeros(len(basis))
    is_stale = True
    for sweep in range(_SWEEPS):
        has_moved = False
        for other in range(len(others)):
            if is_stale:
                for place in range(len(basis)):
                    paid[place] = costs[basis[place]] + _bits(int(solution[place]), prime) if solution[place] else 0
            row, count, at_stake = tableau[other], 0, 0.0
            for place in range(len(basis)):
                if row[place]:
                    places[count], count, at_stake = place, count + 1, at_stake + paid[place]
            best, least = -1, at_stake - 1e-3
            stride = 1 + count // _MOST_TRIES  # an exchange that cancels many terms is met at any of them
            for leaving in places[sweep % stride : count : stride]:
                if solution[leaving]:
                    amount = np.int64(solution[leaving]) * scalar_inverse(row[leaving], prime) % prime
                    price, credit = costs[others[other]] + _bits(int(amount), prime), _CREDIT
                    for place in places[:count]:
                        rest = (solution[place] + (prime - amount) * row[place]) % prime
                        new = costs[basis[place]] + _bits(rest, prime) if rest else 0.0
                        price, credit = price + new, credit + paid[place] - new - _INTEREST
                        if price >= least or credit < 0:
                            price = np.inf
                            break
                    if price < least:
                        best, least = leaving, price
            is_stale = best >= 0
            if is_stale:
                _pivot(tableau, other, best, prime)
                basis[best], others[other], has_moved = others[other], basis[best], True
        if not has_moved:
            break


@compiled
def _pivot(tableau: Residues, entering: int, place: int, prime: int) -> None:
    row = tableau[entering]
    scale = np.int64(scalar_inverse(row[place], prime))
    for index in range(len(row)):
        row[index] = (prime - scale) * row[index] % prime
    row[place] = scale
    for other in range(len(tableau)):
        if other != entering and tableau[other, place]:
            amount, tableau[other, place] = tableau[other, place], 0
            add_multiple(tableau[other], row, amount, prime)
