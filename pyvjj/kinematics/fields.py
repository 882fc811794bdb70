"""The number fields in which points live. Users only construct them; their methods are for the package."""

import contextlib
import math
import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError, LimitError
from pyvjj.kinematics.gaussian import GaussianRational, gaussian
from pyvjj.kinematics.padics import PAdic
from pyvjj.support.flint_precision import working_digits
from pyvjj.support.limits import MAX_DIGITS, MAX_NUMBER_DIGITS

# The largest prime below 2**31 that has a square root of -1.
DEFAULT_PRIME = 2**31 - 19

_GUARD_DIGITS = 20
_RANDOM_INTEGERS = 2**20


def _fraction(value: Any) -> Fraction:
    try:
        if isinstance(value, str) and "/" not in value:
            value = Decimal(value)
        if isinstance(value, Decimal) and abs(value.adjusted()) > MAX_NUMBER_DIGITS:
            raise LimitError(f"{value} is past the limit of {MAX_NUMBER_DIGITS} digits")
        if isinstance(value, flint.fmpq):
            return Fraction(int(value.p), int(value.q))
        return Fraction(int(value) if hasattr(value, "__index__") else value)
    except LimitError:
        raise
    except (ArithmeticError, TypeError, ValueError):
        raise InputError(f"{str(value)[:40]!r} is not a finite number") from None


class Field:
    """`dtype` is that of arrays of elements; `convert` gives an element with arithmetic operators."""

    dtype: ClassVar[Any] = object
    is_exact: ClassVar[bool] = True

    def scope(self) -> contextlib.AbstractContextManager[Any]:
        """Arithmetic on elements belongs inside this block."""
        return contextlib.nullcontext()

    def convert(self, value: Any) -> Any:
        """The element for a number, or for its text. An exact field refuses a floating-point number."""
        if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Rational):
            if self.is_exact:
                raise InputError(
                    f"{value} is a floating-point number, and {self} is exact: give an integer or a fraction"
                )
            real, imag = _fraction(float(value.real)), _fraction(float(value.imag))
        elif isinstance(value, GaussianRational):
            real, imag = value.real, value.imag
        else:
            real, imag = _fraction(value), Fraction(0)
        return self.rational(real) + self.rational(imag) * self.imaginary_unit() if imag else self.rational(real)

    def rational(self, value: Fraction) -> Any:
        """The element for a fraction."""
        raise NotImplementedError

    def imaginary_unit(self) -> Any:
        """A root of -1. Modulo a prime it is the smaller of the two."""
        raise NotImplementedError

    def is_zero(self, value: Any) -> bool:
        """Whether the value cannot be told from zero."""
        return bool(value == 0)

    def random(self, generator: np.random.Generator, shape: tuple[int, ...]) -> NDArray[Any]:
        """An array of elements in general position."""
        return self.array(generator.integers(-_RANDOM_INTEGERS, _RANDOM_INTEGERS, shape))

    def array(self, values: Any) -> NDArray[Any]:
        """An object array of elements."""
        converted: NDArray[Any] = np.frompyfunc(self.convert, 1, 1)(np.asarray(values, dtype=object))
        return converted


@dataclass(frozen=True)
class Doubles(Field):
    """Complex floating-point numbers: the quickest field, and the default.

    >>> import pyvjj
    >>> points = pyvjj.Points.random(3, field=pyvjj.Doubles())
    >>> pyvjj.Expression("⟨12⟩[21]/s_12")(points).real.round(12)
    array([1., 1., 1.])
    """

    dtype = np.complex128
    is_exact = False

    def rational(self, value: Fraction) -> complex:
        try:
            return complex(value)
        except OverflowError:
            raise LimitError("a number is too large for doubles: ask for digits instead") from None

    def imaginary_unit(self) -> complex:
        return 1j

    def random(self, generator: np.random.Generator, shape: tuple[int, ...]) -> NDArray[Any]:
        return generator.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / math.sqrt(2)


def _check_digits(digits: int) -> None:
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"the number of digits must be a positive integer, not {digits!r}")
    if digits > MAX_DIGITS:
        raise LimitError(f"{digits} digits are past the limit of {MAX_DIGITS}")


@dataclass(frozen=True)
class Balls(Field):
    """Complex balls (flint.acb), worked with 20 digits more than `digits`. A result's radius bounds its rounding.

    >>> import pyvjj
    >>> point = pyvjj.Points.random(field=pyvjj.Balls(40))
    >>> value = pyvjj.Expression("⟨12⟩[21]/s_12")(point).item()
    >>> value.contains(1), value.rad() < 1e-40
    (True, True)
    """

    digits: int
    is_exact = False

    def __post_init__(self) -> None:
        _check_digits(self.digits)

    def scope(self) -> contextlib.AbstractContextManager[Any]:
        return working_digits(self.digits + _GUARD_DIGITS)

    def convert(self, value: Any) -> Any:
        return flint.acb(value) if isinstance(value, flint.acb | flint.arb) else super().convert(value)

    def rational(self, value: Fraction) -> Any:
        return flint.acb(flint.fmpq(value.numerator, value.denominator))

    def imaginary_unit(self) -> Any:
        return flint.acb(0, 1)

    def is_zero(self, value: Any) -> bool:
        return bool(value.contains(0))

    def random(self, generator: np.random.Generator, shape: tuple[int, ...]) -> NDArray[Any]:
        return self.array(Doubles().random(generator, shape))


@dataclass(frozen=True)
class Rationals(Field):
    """Fractions, with i adjoined where it is needed.

    >>> import pyvjj
    >>> point = pyvjj.Points.random(field=pyvjj.Rationals())
    >>> pyvjj.Expression("⟨12⟩[21]/(3 s_12)")(point).item()
    Fraction(1, 3)
    """

    def rational(self, value: Fraction) -> Fraction:
        return value

    def imaginary_unit(self) -> Any:
        return gaussian(0, 1)


def _check_prime(prime: int) -> None:
    if not isinstance(prime, int) or not 2 < prime < 2**63 or not flint.fmpz(prime).is_prime():
        raise InputError(f"{str(prime)[:40]} is not an odd prime below 2^63")


def _root_of_minus_one(prime: int) -> int:
    """The smaller of the two."""
    if prime % 4 != 1:
        raise InputError(f"there is no imaginary unit modulo {prime}: take a prime 4k+1, such as {DEFAULT_PRIME}")
    root = int(flint.fmpz(prime - 1).sqrtmod(prime))
    return min(root, prime - root)


@dataclass(frozen=True)
class FiniteField(Field):
    """The integers modulo a prime. Arrays hold them as int64, from 0 to prime - 1.

    >>> import pyvjj
    >>> points = pyvjj.Points.random(2, field=pyvjj.FiniteField(10007))
    >>> pyvjj.Expression("⟨12⟩[21]/(2 s_12)")(points).tolist()  # 2 · 5004 = 1
    [5004, 5004]
    """

    prime: int = DEFAULT_PRIME
    dtype = np.int64

    def __post_init__(self) -> None:
        _check_prime(self.prime)

    def convert(self, value: Any) -> Any:
        return value if isinstance(value, flint.nmod) and value.modulus() == self.prime else super().convert(value)

    def rational(self, value: Fraction) -> Any:
        if value.denominator % self.prime == 0:
            raise InputError(f"{value} has no value modulo {self.prime}: take another prime")
        return flint.nmod(value.numerator, self.prime) / flint.nmod(value.denominator, self.prime)

    def imaginary_unit(self) -> Any:
        return flint.nmod(_root_of_minus_one(self.prime), self.prime)

    def random(self, generator: np.random.Generator, shape: tuple[int, ...]) -> NDArray[Any]:
        return generator.integers(0, self.prime, shape)


@dataclass(frozen=True)
class PAdics(Field):
    """p-adic numbers with `digits` digits. A multiple of the prime is small, so they show how fast a function vanishes.

    >>> import pyvjj
    >>> point = pyvjj.Points.random(field=pyvjj.PAdics(10007, 4))
    >>> pyvjj.Expression("10007^2 ⟨12⟩")(point).item().valuation
    2
    """

    prime: int = DEFAULT_PRIME
    digits: int = 10

    def __post_init__(self) -> None:
        _check_prime(self.prime)
        _check_digits(self.digits)

    def convert(self, value: Any) -> Any:
        return value if isinstance(value, PAdic) and value.prime == self.prime else super().convert(value)

    def rational(self, value: Fraction) -> PAdic:
        return PAdic(value, self.prime, self.digits)

    def imaginary_unit(self) -> PAdic:
        # Raising to the power p fixes one more digit of a root of unity.
        lifted = pow(_root_of_minus_one(self.prime), self.prime ** (self.digits - 1), self.prime**self.digits)
        return self.rational(Fraction(lifted))

    def random(self, generator: np.random.Generator, shape: tuple[int, ...]) -> NDArray[Any]:
        digits = generator.integers(0, self.prime, (*shape, self.digits)).astype(object)
        return self.array(digits @ np.array([self.prime**place for place in range(self.digits)], dtype=object))
