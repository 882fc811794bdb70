"""Independent monomials in brackets (section 4.1), listed as Young tableaux with no Gröbner basis to compute.

Write each bracket of a monomial as a column. Modulo the Schouten identities, the semistandard tableaux of two rows
are a basis for the angle brackets, and likewise for the square ones. Momentum conservation then only restricts the
first columns of the two (R. C. King's rule): for each r, at most r of their four entries are among the first r legs.
In the ring of one decay current, legs 6 and 5 come first, and its one relation removes the multiples of ⟨16⟩[15].
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.reconstruction.algebra.memory import require_bytes
from pyvjj.reconstruction.ansatz.sizes import bracket_counts

Integers = NDArray[Any]


class Bracket(NamedTuple):
    is_angle: bool
    first: int
    second: int


def _leg_orders(legs: int, decay_current: bool) -> tuple[list[int], list[int]]:
    return ([6, 1, 2, 3, 4], [5, 1, 2, 3, 4]) if decay_current else (list(range(1, legs + 1)),) * 2


def ring_brackets(legs: int, decay_current: bool) -> tuple[Bracket, ...]:
    """The variables of the ring, each with its smaller leg first."""
    return tuple(
        Bracket(is_angle, *sorted(pair))
        for is_angle, order in zip((True, False), _leg_orders(legs, decay_current), strict=True)
        for pair in itertools.combinations(order, 2)
    )


def leading_terms(legs: int, decay_current: bool) -> Integers:
    """[bracket, entry of a matrix]: the diagonal of the minor that each bracket is.

    Sums of these rows tell the standard monomials apart, and their lexicographic order respects products.
    """
    spinors = 5 if decay_current else legs
    pairs = list(itertools.combinations(range(spinors), 2))
    diagonals = np.zeros((2 * len(pairs), max(4, spinors - 2), spinors), np.int64)
    for index, pair in enumerate(pairs):
        diagonals[index, [0, 1], pair] = 1
        if decay_current:
            diagonals[len(pairs) + index, [2, 3], pair] = 1
        else:  # [ij] is the minor of the other legs, in the orthogonal complement of λ~
            others = [leg for leg in range(legs) if leg not in pair]
            diagonals[len(pairs) + index, range(legs - 2), others] = 1
    return diagonals.reshape(len(diagonals), -1)


def standard_monomials(dimension: int, weights: tuple[int, ...], decay_current: bool) -> Integers:
    """[monomial, bracket]: the exponents of a basis, for an ansatz that is not empty."""
    counts = bracket_counts(dimension, weights)
    assert counts is not None
    angle_legs, square_legs = _leg_orders(len(weights), decay_current)
    angle_least = np.array([max(weights[leg - 1], 0) for leg in angle_legs])
    square_least = np.array([max(-weights[leg - 1], 0) for leg in square_legs])
    room = np.minimum(counts[0] - angle_least, counts[1] - square_least)
    if decay_current:
        room[0] = 0
    momenta = _compositions(2 * counts[0] - angle_least.sum(), room)
    angle_owner, angles = _tableaux(momenta + angle_least, counts[0])
    square_owner, squares = _tableaux(momenta + square_least, counts[1])
    angle_class, square_class = _first_column(angles), _first_column(squares)
    allowed = _allowed_first_columns(len(room), decay_current)
    parts = []
    for column in np.unique(angle_class):
        left, right = np.flatnonzero(angle_class == column), np.flatnonzero(allowed[column, square_class])
        start, stop = (np.searchsorted(square_owner[right], angle_owner[left], side) for side in ("left", "right"))
        parent, partner = _ranges(start, stop - 1, 2 * angles.shape[1])
        parts.append(np.hstack([angles[left[parent]], squares[right[partner]]]))
    return np.vstack(parts)


def _ranges(lowest: Integers, highest: Integers, width: int) -> tuple[Integers, Integers]:
    """Every integer of each closed range, beside the index of its range. Each will carry `width` numbers."""
    lengths = np.maximum(highest - lowest + 1, 0)
    total = int(lengths.sum())
    require_bytes(24 * total * width, f"listing {total:,} tableaux")
    parent = np.repeat(np.arange(len(lengths)), lengths)
    return parent, np.arange(total) - (np.cumsum(lengths) - lengths - lowest)[parent]


def _compositions(total: int, room: Integers) -> Integers:
    """The ways to share out a total, with at most room[i] in place i."""
    rows = np.zeros((1, 0), np.int64)
    for place in range(len(room)):
        left = total - rows.sum(axis=1)
        parent, share = _ranges(np.maximum(left - room[place + 1 :].sum(), 0), np.minimum(left, room[place]), len(room))
        rows = np.column_stack([rows[parent], share])
    return rows


def _tableaux(contents: Integers, length: int) -> tuple[Integers, Integers]:
    """The semistandard tableaux of two rows for each content: its index, and how often each column occurs."""
    spinors = contents.shape[1]
    filled = np.cumsum(np.column_stack([np.zeros(len(contents), np.int64), contents]), axis=1)
    owner = np.arange(len(contents))
    top = np.zeros((len(contents), 1), np.int64)  # top[:, i]: the entries of the top row among the first i legs
    for leg in range(spinors):
        before, total = top[:, -1], filled[owner, leg + 1]
        # The bottom row may reach no further than the top row did before this leg; so too for the next leg.
        lowest = np.maximum(np.maximum(before, total - before), filled[owner, min(leg + 2, spinors)] - length)
        parent, reach = _ranges(lowest, np.minimum(before + contents[owner, leg], length), spinors)
        owner, top = owner[parent], np.column_stack([top[parent], reach])
    bottom = filled[owner] - top
    columns = np.empty((len(owner), spinors * (spinors - 1) // 2), np.int16)
    for index, (upper, lower) in enumerate(itertools.combinations(range(spinors), 2)):
        overlap = np.minimum(top[:, upper + 1], bottom[:, lower + 1]) - np.maximum(top[:, upper], bottom[:, lower])
        columns[:, index] = np.maximum(overlap, 0)
    return owner, columns


def _first_column(tableaux: Integers) -> Integers:
    """Its index, or one past the last for an empty tableau."""
    return np.asarray(np.argmax(np.column_stack([tableaux > 0, np.ones(len(tableaux), bool)]), axis=1))


def _allowed_first_columns(spinors: int, decay_current: bool) -> NDArray[np.bool_]:
    columns = np.array([*itertools.combinations(range(spinors), 2), (spinors, spinors)])
    if decay_current:
        return np.asarray(np.add.outer(*[np.arange(len(columns))] * 2) > 0)
    bounds = np.arange(1, 4)
    among_first = (columns[:, :, None] < bounds).sum(axis=1)
    return np.asarray((among_first[:, None] + among_first[None, :] <= bounds).all(axis=2))
