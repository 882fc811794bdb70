"""Arithmetic on arrays of residues modulo a prime below 2^31, where the product of two fits in 64 bits.

The matrix product runs on floating-point BLAS and is exact. With β ≈ √p and B = B₀ + β B₁,

    A B = (A, βA mod p) (B₀; B₁)   (mod p),

and with residues centred on zero, DEPTH columns of A give sums below 2^53.
"""

import functools
import math
from typing import Any

import flint
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pyvjj.errors import InputError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.support.jit import inlined, kernel

Residues = NDArray[Any]  # integers in [0, prime)

PRIME_LIMIT = 2**31
DEPTH = 176
_TILE_ROWS, _TILE_COLUMNS = 512, 1024


@functools.lru_cache(maxsize=1024)
def check_prime(prime: int) -> None:
    if not (2 < prime < PRIME_LIMIT and flint.fmpz(int(prime)).is_prime()):
        raise InputError(f"reconstruction needs an odd prime below 2^31, not {prime}")


def prime_of(points: Points) -> int:
    if not isinstance(points.field, FiniteField):
        raise InputError(f"the points must lie over F_p, not over {points.field}")
    return points.field.prime


def as_residues(values: ArrayLike, prime: int, dtype: DTypeLike = np.int64) -> Residues:
    """The values as a C-contiguous array of residues: a copy only if they are not one already."""
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iuO":
        raise InputError(f"residues must be integers, not {array.dtype}")
    if array.size and (array.min() < 0 or array.max() >= prime):
        array = (array if array.dtype.itemsize == 8 else array.astype(np.int64)) % prime
    return np.asarray(array, dtype, order="C")


def inverse(values: Residues, prime: int) -> Residues:
    """Elementwise. Zero stays zero."""
    residues = as_residues(values, prime)
    result = np.empty_like(residues)
    _invert(residues.reshape(-1), prime, result.reshape(-1))
    return result


def matmul(left: Residues, right: Residues, prime: int) -> Residues:
    """A matrix times a matrix or a vector."""
    check_prime(prime)
    left, right = as_residues(left, prime, np.int32), as_residues(right, prime, np.int32)
    if right.ndim == 1:
        return matmul(left, right[:, None], prime)[:, 0]
    if left.ndim != 2 or left.shape[1] != len(right):
        raise InputError(f"cannot multiply matrices of shapes {left.shape} and {right.shape}")
    result = np.zeros((len(left), right.shape[1]), np.int32)
    add_product(result, 0, 0, left, right, 1, prime)
    return result.astype(np.int64)


def add_product(target: Residues, top: int, start: int, left: Residues, right: Residues, sign: int, prime: int) -> None:
    """target[top:, start:] += sign * left @ right, on 32-bit residues. `right` may overlap only other rows."""
    base = math.isqrt(prime) + 1
    for inner in range(0, len(right), DEPTH):
        block = np.ascontiguousarray(right[inner : inner + DEPTH])
        digits = np.empty((2 * len(block), block.shape[1]))
        _split_digits(block, base, prime, digits)
        for row in range(0, len(left), _TILE_ROWS):
            rows = np.ascontiguousarray(left[row : row + _TILE_ROWS, inner : inner + DEPTH])
            shifted = np.empty((len(rows), len(digits)))
            _shift_digits(rows, base, sign, prime, shifted)
            for column in range(0, block.shape[1], _TILE_COLUMNS):
                product = shifted @ digits[:, column : column + _TILE_COLUMNS]
                _add_reduced(target, top + row, start + column, product, prime)


@inlined
def _centred(value: float, prime: float) -> float:
    return float(value - np.rint(value * (1.0 / prime)) * prime)


@kernel
def _split_digits(block: Residues, base: int, prime: int, digits: Residues) -> None:
    for row in range(len(block)):
        source, low, high = block[row], digits[row], digits[len(block) + row]
        for column in range(len(source)):
            value = _centred(float(source[column]), float(prime))
            upper = np.rint(value * (1.0 / base))
            high[column] = upper
            low[column] = value - upper * base


@kernel
def _shift_digits(rows: Residues, base: int, sign: int, prime: int, shifted: Residues) -> None:
    depth = rows.shape[1]
    for row in range(len(rows)):
        source, low, high = rows[row], shifted[row, :depth], shifted[row, depth:]
        for column in range(depth):
            value = sign * _centred(float(source[column]), float(prime))
            low[column] = value
            high[column] = _centred(value * base, float(prime))


@kernel
def _add_reduced(target: Residues, top: int, start: int, product: Residues, prime: int) -> None:
    for row in range(len(product)):
        source, line = product[row], target[top + row, start:]
        for column in range(len(source)):
            value = _centred(source[column] + line[column], float(prime))
            line[column] = np.int32(value + prime if value < 0 else value)


@inlined
def _low_word(value: Any) -> Any:
    return np.uint64(np.uint32(value))


@inlined
def _below(value: Any, modulus: Any) -> Any:
    """The residue of a value below twice the modulus: the subtraction wraps round exactly when it is not due."""
    return min(np.uint32(value), np.uint32(value - modulus))


@inlined
def add_multiple(target: Residues, source: Residues, factor: int, prime: int) -> None:
    """target += factor * source, by Shoup's precomputed quotient, in a loop that LLVM vectorises."""
    modulus, multiplier = _low_word(prime), _low_word(factor)
    quotient = _low_word((multiplier << np.uint64(32)) // modulus)
    for index in range(len(target)):
        value = _low_word(source[index])
        product = _below(multiplier * value - ((quotient * value) >> np.uint64(32)) * modulus, modulus)
        target[index] = _below(_low_word(product) + _low_word(target[index]), modulus)


@inlined
def multiply(left: int, right: int, prime: int) -> int:
    """The product modulo a prime below 2^31. The quotient is guessed in floating point, so that loops vectorise."""
    quotient = np.int64(float(left) * float(right) * (1.0 / prime) + 0.5)
    rest = np.int64(left) * np.int64(right) - quotient * prime
    return int(rest + prime if rest < 0 else rest)


@inlined
def scalar_inverse(value: int, prime: int) -> int:
    remainder, next_remainder, factor, next_factor = prime, int(value), 0, 1
    while next_remainder:
        quotient = remainder // next_remainder
        remainder, next_remainder = next_remainder, remainder - quotient * next_remainder
        factor, next_factor = next_factor, factor - quotient * next_factor
    return factor + prime if factor < 0 else factor


@kernel
def _invert(values: Residues, prime: int, inverses: Residues) -> None:
    """Montgomery's trick: one inversion for all."""
    running = 1
    for index in range(len(values)):
        inverses[index] = running
        if values[index]:
            running = running * values[index] % prime
    running = scalar_inverse(running, prime)
    for index in range(len(values) - 1, -1, -1):
        if values[index]:
            inverses[index] = running * inverses[index] % prime
            running = running * values[index] % prime
        else:
            inverses[index] = 0
