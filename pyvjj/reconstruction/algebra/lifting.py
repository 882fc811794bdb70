"""From residues modulo several primes to rational numbers: Chinese remainders and Wang's rational reconstruction."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import ReconstructionError
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.reconstruction.algebra.modular import Residues

Fractions = NDArray[Any]  # of `Fraction` objects

MAX_PRIMES = 200  # about 900 digits in a numerator, and as many in a denominator
VERIFYING_PRIME = 2**31 - 1  # above all those that results are lifted from


class UnsettledError(ReconstructionError):
    """The numbers are longer than the primes can tell, or are not rational."""


def primes(start: int = DEFAULT_PRIME) -> Iterator[int]:
    """The odd primes from `start` downwards."""
    return (number for number in range(start, 2, -1) if flint.fmpz(number).is_prime())


def rational_reconstruction(residue: int, modulus: int) -> Fraction | None:
    """The one fraction with this residue whose numerator and denominator are below √(modulus/2), if there is one."""
    bound = math.isqrt(modulus // 2)
    remainder, numerator, previous, denominator = modulus, int(residue) % modulus, 0, 1
    while numerator > bound:
        quotient = remainder // numerator
        remainder, numerator = numerator, remainder - quotient * numerator
        previous, denominator = denominator, previous - quotient * denominator
    if abs(denominator) > bound or math.gcd(denominator, modulus) != 1:
        return None
    return Fraction(numerator, denominator)


def reduce_fractions(fractions: Fractions | Sequence[object], prime: int) -> Residues:
    """Rational numbers modulo a prime; -1 where it divides the denominator."""
    array = np.asarray(fractions, dtype=object)
    residues = [
        number.numerator * pow(number.denominator, -1, prime) % prime if number.denominator % prime else -1
        for number in array.flat
    ]
    return np.array(residues, np.int64).reshape(array.shape)


class ChineseRemainders:
    """An array of unknown rational numbers, known modulo a growing product of primes."""

    def __init__(self) -> None:
        self.modulus = 1
        self.residues: Residues = np.zeros((), object)

    def add(self, residues: Residues, prime: int) -> None:
        step = (np.asarray(residues).astype(object) - self.residues) * pow(self.modulus, -1, prime) % prime
        self.residues = self.residues + step * self.modulus
        self.modulus *= prime

    def guess(self) -> Fractions | None:
        """The smallest fractions that agree so far. Only another prime can confirm them."""
        result = np.full(self.residues.shape, Fraction(0), object)
        for index in np.flatnonzero(self.residues):
            fraction = rational_reconstruction(self.residues.flat[index], self.modulus)
            if fraction is None:
                return None
            result.flat[index] = fraction
        return result


def lift(
    image: Callable[[int], Residues | None], max_primes: int = MAX_PRIMES, *, start: int = DEFAULT_PRIME
) -> Fractions:
    """The array of fractions whose residues `image(prime)` gives, confirmed by a prime that was not used to find it.

    `image` returns None to pass over an unlucky prime.
    """
    known, guess = ChineseRemainders(), None
    for prime in itertools.islice(primes(start), max_primes):
        residues = image(prime)
        if residues is None:
            continue
        if guess is not None and np.array_equal(reduce_fractions(guess, prime), residues):
            return guess
        known.add(residues, prime)
        guess = known.guess()
    raise UnsettledError(f"the coefficients do not settle on rational numbers within {max_primes} primes")
