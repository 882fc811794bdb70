"""Square roots in the exact fields, where a number may have none."""

import math
from fractions import Fraction
from typing import TypeAlias

import flint

from pyvjj.kinematics.fields import Field, FiniteField, PAdics
from pyvjj.kinematics.gaussian import GaussianRational, gaussian
from pyvjj.kinematics.padics import PAdic

Exact: TypeAlias = Fraction | GaussianRational | PAdic | flint.nmod


def exact_root(value: Exact, field: Field) -> Exact | None:
    """The principal root of a rational number; modulo a prime, and in a p-adic first digit, the smaller root."""
    if isinstance(value, PAdic):
        assert isinstance(field, PAdics)
        return _padic_root(value)
    if isinstance(value, flint.nmod):
        assert isinstance(field, FiniteField)
        root = _modular_root(int(value), field.prime)
        return None if root is None else flint.nmod(root, field.prime)
    # (x + iy)² = a + ib has x² = (|value| + a)/2 and y² = (|value| - a)/2.
    size = _rational_root(value.real**2 + value.imag**2)
    if size is None:
        return None
    x, y = _rational_root((size + value.real) / 2), _rational_root((size - value.real) / 2)
    return None if x is None or y is None else gaussian(x, y if value.imag >= 0 else -y)


def _rational_root(value: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    return root if root**2 == value else None


def _modular_root(value: int, prime: int) -> int | None:
    if pow(value, (prime - 1) // 2, prime) > 1:  # Euler's criterion
        return None
    root = int(flint.fmpz(value).sqrtmod(prime))
    return min(root, prime - root)


def _padic_root(value: PAdic) -> PAdic | None:
    prime = value.prime
    if not value.precision:
        return PAdic(0, prime, value.valuation // 2)
    root = _modular_root(value.unit % prime, prime)
    if root is None or value.valuation % 2:
        return None
    modulus = prime**value.precision
    for _ in range(value.precision.bit_length()):  # each of Newton's steps doubles the digits
        root = (root + value.unit * pow(root, -1, modulus)) * pow(2, -1, modulus) % modulus
    return PAdic(root * Fraction(prime) ** (value.valuation // 2), prime, value.precision)
