"""Values of products of letters, each given as a row of exponents, modulo a prime or in complex doubles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.reconstruction.algebra.modular import Residues, inverse, multiply
from pyvjj.support.jit import kernel

Exponents = NDArray[np.int8]  # [product, letter], or [letter] for one product
Scalars = NDArray[Any]  # residues modulo a prime, or complex doubles


class LetterValues:
    """The letters at some points: `values[letter, point]`, modulo `prime`, or complex if that is None."""

    def __init__(self, values: Scalars, prime: int | None) -> None:
        self.prime = prime
        self.values = np.ascontiguousarray(values, complex if prime is None else np.int32)
        self._inverses = np.empty_like(self.values)  # only the rows of denominators are ever touched
        self._inverted = np.zeros(len(values), bool)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def products(self, exponents: Exponents) -> Scalars:
        """An array [product, point]."""
        result = np.zeros((len(exponents), len(self)), self.values.dtype)
        self.add_products(result, np.arange(len(exponents)), exponents, np.ones(len(exponents), np.int64))
        return result

    def add_products(self, result: Scalars, rows: Residues, exponents: Exponents, signs: Residues) -> None:
        """result[rows] += signs * products, for signs of 1, -1 or 0."""
        exponents, signs = np.ascontiguousarray(exponents, np.int16), signs.astype(np.int64)
        for letter in np.flatnonzero((exponents.min(axis=0, initial=0) < 0) & ~self._inverted):
            row = self.values[letter]
            self._inverses[letter] = 1 / row if self.prime is None else inverse(row, self.prime)
            self._inverted[letter] = True
        if self.prime is None:
            _add_complex(exponents, signs, self.values, self._inverses, rows, result)
        else:
            _add_residues(exponents, signs, self.values, self._inverses, rows, result, self.prime)

    def product(self, exponents: Exponents) -> Residues:
        return np.asarray(self.products(exponents[None])[0], np.int64)


@kernel
def _add_residues(
    exponents: Exponents,
    signs: Residues,
    values: Residues,
    inverses: Residues,
    rows: Residues,
    result: Residues,
    prime: int,
) -> None:
    product = np.empty(values.shape[1], np.int32)
    for index in range(len(rows)):
        if signs[index]:
            product.fill(signs[index] % prime)
            for letter in range(exponents.shape[1]):
                power = exponents[index, letter]
                for _ in range(abs(power)):
                    source = values[letter] if power > 0 else inverses[letter]
                    for point in range(len(product)):
                        product[point] = multiply(product[point], source[point], prime)
            target = result[rows[index]]
            for point in range(len(product)):
                value = np.int64(target[point]) + product[point]
                target[point] = value - prime if value >= prime else value


@kernel
def _add_complex(
    exponents: Exponents,
    signs: Residues,
    values: Scalars,
    inverses: Scalars,
    rows: Residues,
    result: Scalars,
) -> None:
    product = np.empty(values.shape[1], np.complex128)
    for index in range(len(rows)):
        if signs[index]:
            product.fill(signs[index])
            for letter in range(exponents.shape[1]):
                power = exponents[index, letter]
                for _ in range(abs(power)):
                    source = values[letter] if power > 0 else inverses[letter]
                    for point in range(len(product)):
                        product[point] *= source[point]
            target = result[rows[index]]
            for point in range(len(product)):
                target[point] += product[point]
