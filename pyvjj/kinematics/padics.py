"""p-adic numbers that keep track of how many of their digits are known (section 4.3, eq. (4.27))."""

from fractions import Fraction
from typing import TypeAlias

from pyvjj.errors import InputError

_Operand: TypeAlias = "PAdic | int | Fraction"


def _strip(value: int, prime: int) -> tuple[int, int]:
    """What is left without the powers of the prime, and how many there were."""
    valuation = 0
    while value % prime == 0:
        value //= prime
        valuation += 1
    return value, valuation


class PAdic:
    """prime**valuation * (unit + O(prime**precision)). With no digit known, unit and precision are 0."""

    __slots__ = ("precision", "prime", "unit", "valuation")

    def __init__(self, value: int | Fraction, prime: int, precision: int) -> None:
        """An exact number to `precision` digits, counted from its first one: a multiple of the prime loses none."""
        if not isinstance(value, int | Fraction):
            raise InputError(f"a p-adic number is made from an integer or a fraction, not from {value!r}")
        self.prime = prime
        if value == 0:
            self.unit, self.valuation, self.precision = 0, precision, 0
            return
        numerator, above = _strip(value.numerator, prime)
        denominator, below = _strip(value.denominator, prime)
        modulus = prime**precision
        self.unit, self.valuation = numerator * pow(denominator, -1, modulus) % modulus, above - below
        self.precision = precision

    def _new(self, digits: int, valuation: int, precision: int) -> "PAdic":
        result = object.__new__(PAdic)
        digits %= self.prime**precision
        unit, lost = _strip(digits, self.prime) if digits else (0, precision)
        result.prime, result.unit = self.prime, unit
        result.valuation, result.precision = valuation + lost, precision - lost
        return result

    def _coerce(self, other: _Operand) -> "PAdic":
        if isinstance(other, PAdic):
            if other.prime != self.prime:
                raise InputError(f"{self.prime}-adic and {other.prime}-adic numbers cannot be mixed")
            return other
        # An exact number gets enough digits never to be the one that limits the result.
        leading = PAdic(other, self.prime, 1).valuation if other else 0
        return PAdic(other, self.prime, max(1, self.precision, self.valuation + self.precision - leading))

    def __add__(self, other: _Operand) -> "PAdic":
        low, high = sorted((self, self._coerce(other)), key=lambda number: number.valuation)
        gap = high.valuation - low.valuation
        shifted = high.unit * self.prime**gap if gap < low.precision else 0
        return self._new(low.unit + shifted, low.valuation, min(low.precision, gap + high.precision))

    def __neg__(self) -> "PAdic":
        return self._new(-self.unit, self.valuation, self.precision)

    def __sub__(self, other: _Operand) -> "PAdic":
        return self.__add__(-other)

    def __rsub__(self, other: _Operand) -> "PAdic":
        return (-self).__add__(other)

    def __mul__(self, other: _Operand) -> "PAdic":
        factor = self._coerce(other)
        return self._new(
            self.unit * factor.unit, self.valuation + factor.valuation, min(self.precision, factor.precision)
        )

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> "PAdic":
        if not self.unit and exponent <= 0:
            raise ZeroDivisionError("no digit of this p-adic number is known")
        return self._new(
            pow(self.unit, exponent, self.prime**self.precision), self.valuation * exponent, self.precision
        )

    def __truediv__(self, other: _Operand) -> "PAdic":
        return self * self._coerce(other) ** -1

    def __rtruediv__(self, other: _Operand) -> "PAdic":
        return self._coerce(other) / self

    def __eq__(self, other: object) -> bool:
        """Equal in every digit that both know."""
        return isinstance(other, PAdic | int | Fraction) and not (self - other).unit

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        unknown = f"O({self.prime}^{self.valuation + self.precision})"
        return f"{self.unit}*{self.prime}^{self.valuation} + {unknown}" if self.unit else unknown
