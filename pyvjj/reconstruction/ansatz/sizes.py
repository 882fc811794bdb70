"""The number of independent monomials in an ansatz (section 4.1), from characters of SL2 x SL2.

Let t count pairs λ λ~ of one leg, and x and y the first components of λ and λ~. The polynomials in a leg of weight
w ≥ 0 then have the series

    Σ_k t^k h_{k+w}(x) h_k(y) = (h_w(x) - t x (1 + y) h_{w-1}(x) + t² x² y h_{w-2}(x)) / P,

with h_k(x) = 1 + x + ... + x^k and P = (1 - t)(1 - tx)(1 - ty)(1 - txy). Momentum conservation is a complete
intersection, so it multiplies the product over the legs by P, or by 1 - txy in the ring of one decay current. The
invariants of a angle and b square brackets are the coefficient of x^a y^b in (1 - x)(1 - y) times the result.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_PACKED_LEGS, MIN_LEGS

MAX_ANSATZ_DIMENSION = 300  # the largest of the paper is 114

Counts = NDArray[Any]  # 64-bit integers, or Python's where those would overflow
Terms = list[tuple[int, int, int, int]]  # a coefficient, and the powers of t, x and y


class Grading(NamedTuple):
    dimension: int  # in mass, where a bracket counts 1
    weights: tuple[int, ...]  # of the little groups, where ⟨ij⟩ counts 1 for legs i and j, and [ij] counts -1


def bracket_counts(dimension: int, weights: tuple[int, ...]) -> tuple[int, int] | None:
    """How many angle and square brackets each monomial has; None if the legs' weights leave no room for one."""
    angles, remainder = divmod(2 * dimension + sum(weights), 4)
    squares = dimension - angles
    if remainder or 2 * angles < sum(weight for weight in weights if weight > 0):
        return None
    return (angles, squares) if -squares <= min(weights) and max(weights) <= angles and squares >= 0 else None


@functools.lru_cache(maxsize=2**18)
def count_monomials(dimension: int, weights: tuple[int, ...], decay_current: bool) -> int:
    if decay_current and len(weights) != 6:
        raise InputError(f"the ring of one decay current has 6 legs, but {len(weights)} weights were given")
    if not MIN_LEGS <= len(weights) <= MAX_PACKED_LEGS:
        raise InputError(f"an ansatz has {MIN_LEGS} to {MAX_PACKED_LEGS} legs, but {len(weights)} weights were given")
    counts = bracket_counts(dimension, weights)
    if counts is None or (decay_current and (weights[4] > 0 or weights[5] < 0)):
        return 0
    if dimension > MAX_ANSATZ_DIMENSION:
        raise LimitError(f"the mass dimension of an ansatz is at most {MAX_ANSATZ_DIMENSION}, not {dimension}")
    angles, squares = counts
    pairs = 2 * angles - sum(weight for weight in weights if weight > 0)
    # No weight space is larger than the whole representation. Below 2^63, sums that wrap round are still right.
    spinors = 5 if decay_current else len(weights)
    dtype = np.int64 if _plucker_count(angles, spinors) * _plucker_count(squares, spinors) < 2**63 else object
    box = (pairs + 1, angles + 1, squares + 1)
    numerator = np.ones((1, 1, 1), dtype)
    for factor in _numerator_factors(weights, decay_current):
        numerator = _multiply(numerator, factor, box)
    size = (pairs // 16 + 1) * 16, (max(angles, squares) // 16 + 1) * 16
    series = _inverse_denominator(4 if decay_current else len(weights) - 1, *size, dtype)
    window = series[pairs::-1, angles::-1, squares::-1][tuple(map(slice, numerator.shape))]
    return int((numerator * window).sum())


def _plucker_count(degree: int, spinors: int) -> int:
    return math.comb(degree + spinors - 1, degree) * math.comb(degree + spinors - 2, degree) // (degree + 1)


def _numerator_factors(weights: tuple[int, ...], decay_current: bool) -> list[Terms]:
    factors = [[(1, 0, 0, 0), (-1, 0, 1, 0), (-1, 0, 0, 1), (1, 0, 1, 1)]]
    if decay_current:
        angles, squares = weights[5], -weights[4]
        current = [(1, 0, x, y) for x in range(angles + 1) for y in range(squares + 1)]
        factors.append(current + [(-1, 1, x + 1, y + 1) for x in range(angles) for y in range(squares)])
    return factors + [_leg_numerator(weight) for weight in (weights[:4] if decay_current else weights)]


def _leg_numerator(weight: int) -> Terms:
    if weight == 0:
        return [(1, 0, 0, 0), (-1, 2, 1, 1)]
    if weight < 0:
        return [(sign, t, y, x) for sign, t, x, y in _leg_numerator(-weight)]
    terms = [(1, 0, x, 0) for x in range(weight + 1)] + [(-1, 1, x + 1, y) for x in range(weight) for y in (0, 1)]
    return terms + [(1, 2, x + 2, 1) for x in range(weight - 1)]


def _multiply(polynomial: Counts, terms: Terms, box: tuple[int, int, int]) -> Counts:
    """The product with terms whose coefficients are ±1, cut to the box."""
    depth, height, width = polynomial.shape
    result = np.zeros(np.max(terms, axis=0)[1:] + polynomial.shape, polynomial.dtype)
    for sign, t, x, y in terms:
        part = result[t : t + depth, x : x + height, y : y + width]
        (np.add if sign > 0 else np.subtract)(part, polynomial, out=part)
    return result[: box[0], : box[1], : box[2]]


@functools.lru_cache(maxsize=16)
def _inverse_denominator(power: int, pairs: int, components: int, dtype: DTypeLike) -> Counts:
    """The coefficients of 1 / P^power, indexed by the powers of t, x and y."""
    series = np.zeros((pairs, components, components), dtype)
    series[0, 0, 0] = 1
    for x, y in [(0, 0), (0, 1), (1, 0), (1, 1)] * power:
        for t in range(1, pairs):
            end = min(t + 1, components)
            series[t, x:end, y:end] += series[t - 1, : end - x, : end - y]
    return series
