"""One weight of the system on the nodes of a segment, in integers scaled by a power of two.

These products are several times faster than those of balls. A complex array has its real and imaginary parts along
the first axis, and the nodes along the last.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, fmpz_mat
from numpy.typing import NDArray

from pyvjj.pentagons.system import probe_terms, system

Integers = NDArray[Any]


def to_fixed(values: Any, bits: int) -> Integers:
    scaled = np.array(values, object) * arb(2) ** bits
    return np.frompyfunc(lambda value: value.mid().floor().unique_fmpz(), 1, 1)(scaled)  # type: ignore[no-any-return]


def matrix_of(values: Integers) -> fmpz_mat:
    return fmpz_mat(values.size // values.shape[-1], values.shape[-1], values.ravel().tolist())


def _array(matrix: fmpz_mat) -> Integers:
    return np.fromiter(matrix.entries(), object).reshape(matrix.nrows(), matrix.ncols())


def times_matrix(values: Integers, matrix: fmpz_mat) -> Integers:
    return _array(matrix_of(values) * matrix).reshape(*values.shape[:-1], -1)


def _product(a: Integers, b: Integers) -> Integers:
    return np.array([a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]])


class Layer:
    """Some integrands Σ coefficient · lower function · dlog(letter), as a matrix on the products that occur."""

    def __init__(self, weight: int, differentials: Sequence[Sequence[tuple[str, str, Fraction]]]) -> None:
        letter = {name: place for place, name in enumerate(system().letters)}
        lower = {function.name: place for place, function in enumerate(system().of_weight(weight - 1))}
        rows = [{(letter[first], lower[second]): value for first, second, value in row} for row in differentials]
        pairs = sorted(set().union(*rows))
        self.letters, self.lowers = np.array(pairs).T
        self._denominator = math.lcm(*(value.denominator for row in rows for value in row.values()))
        self._numerators = np.zeros((len(rows), len(pairs)), object)
        column = {pair: place for place, pair in enumerate(pairs)}
        for numerators, row in zip(self._numerators, rows, strict=True):
            numerators[[column[pair] for pair in row]] = [int(value * self._denominator) for value in row.values()]
        self._matrix = matrix_of(self._numerators)
        self.rounded = self._numerators.astype(float) / self._denominator

    def _combine(self, products: Integers, bits: int) -> Integers:
        sums = np.array([_array(self._matrix * matrix_of(part)) for part in products >> bits])
        return sums // self._denominator  # type: ignore[no-any-return]

    def integrands(self, dlogs: Integers, lower: Integers, bits: int) -> Integers:
        return self._combine(_product(dlogs[:, self.letters], lower[:, self.lowers]), bits)

    def sums_over_nodes(self, dlogs: Integers, lower: Integers, bits: int) -> Integers:
        """The same, added over the nodes before the coefficients are applied."""
        table = times_matrix(dlogs, matrix_of(lower).transpose()).reshape(2, dlogs.shape[1], 2, -1)
        real, imaginary = table[0, :, 0] - table[1, :, 1], table[0, :, 1] + table[1, :, 0]
        return self._combine(np.array([real, imaginary])[:, self.letters, self.lowers, None], bits)

    def first_integrand(self, dlogs: Integers, lower: Integers, bits: int) -> Integers:
        """The first of `integrands`, with one product for each letter."""
        matrix = np.zeros((dlogs.shape[1], lower.shape[1]), object)
        matrix[self.letters, self.lowers] = self._numerators[0]
        factors = np.array([_array(matrix_of(matrix) * matrix_of(part)) for part in lower])
        return (_product(dlogs, factors).sum(axis=1) >> bits) // self._denominator  # type: ignore[no-any-return]


@functools.cache
def layer(weight: int) -> Layer:
    return Layer(weight, [function.differential for function in system().of_weight(weight)])


@functools.cache
def probe_layer(weight: int) -> Layer:
    return Layer(weight, [probe_terms(weight)])
