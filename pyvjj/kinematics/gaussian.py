"""Exact complex rationals. Spinors of real momenta need them, through px ± i py."""

from dataclasses import dataclass
from fractions import Fraction


def gaussian(real: Fraction | int, imag: Fraction | int) -> "Fraction | GaussianRational":
    """A real number stays a Fraction, which has `real` and `imag` too."""
    return GaussianRational(Fraction(real), Fraction(imag)) if imag else Fraction(real)


@dataclass(frozen=True)
class GaussianRational:
    real: Fraction
    imag: Fraction

    def __add__(self, other: "Rational") -> "Rational":
        if not isinstance(other, int | Fraction | GaussianRational):
            return NotImplemented
        return gaussian(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: "Rational") -> "Rational":
        if not isinstance(other, int | Fraction | GaussianRational):
            return NotImplemented
        real, imag = other.real, other.imag
        return gaussian(self.real * real - self.imag * imag, self.real * imag + self.imag * real)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "GaussianRational":
        return GaussianRational(-self.real, -self.imag)

    def __sub__(self, other: "Rational") -> "Rational":
        return self + -other

    def __rsub__(self, other: "Rational") -> "Rational":
        return -self + other

    def __truediv__(self, other: "Rational") -> "Rational":
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: "Rational") -> "Rational":
        norm = self.real**2 + self.imag**2
        return GaussianRational(self.real / norm, -self.imag / norm) * other

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        return f"{self.real} {'-' if self.imag < 0 else '+'} {abs(self.imag)}i"


Rational = int | Fraction | GaussianRational
