"""How precisely momenta were written, judged from their values alone: so every file format gives the same answer."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Momenta = NDArray[Any]  # of real or complex doubles

DOUBLE_ROUNDING = 1e-10  # relative to a leg: what doubles keep through a generator's boosts
FEWEST_ROUNDED_DIGITS = 4  # a point with only shorter numbers, such as 0.25, or only integers, is meant exactly
_SUBTRACTION_SHARE = 1e-4  # of the largest leg: a soft leg may have been found as a difference of hard ones
_FEWEST_OWN_DIGITS = 5
_MOST_COUNTED_DIGITS = 12


def uncertainties(momenta: Momenta, rounding: float = DOUBLE_ROUNDING) -> Reals:
    """Half a unit of the last digit of each component of [point, leg, 4], and at least `rounding`. Zeros are exact.

    A printer drops trailing zeros, so a short number such as 88.0 counts as precise as the rest of
    its point: it has as many decimal places as any, or as many significant digits, whichever says
    less.
    """
    parts = abs(np.stack([momenta.real, momenta.imag] if np.iscomplexobj(momenta) else [momenta], axis=-1))
    written, point = parts > 0, (1, 2, 3)
    with np.errstate(all="ignore"):
        first_place = np.floor(np.log10(np.where(written, parts, 1.0)))
        digits = np.where(written, _significant_digits(parts * 10.0**-first_place), 0)
        last_place = first_place - digits + 1
        most_digits = digits.max(axis=point, keepdims=True)
        finest_place = np.where(written, last_place, np.inf).min(axis=point, keepdims=True)
        like_the_rest = np.maximum(finest_place, first_place - most_digits + 1)
        place = np.where(digits >= _FEWEST_OWN_DIGITS, last_place, like_the_rest)
        is_rounded = written & (most_digits >= FEWEST_ROUNDED_DIGITS) & (finest_place < 0)
        printed = np.where(is_rounded, 0.5 * 10.0**place, 0.0).max(axis=-1)
    sizes = abs(momenta).max(axis=2, keepdims=True)
    computed = rounding * np.maximum(sizes, _SUBTRACTION_SHARE * sizes.max(axis=1, keepdims=True))
    return np.where(momenta != 0, np.maximum(printed, computed), 0.0)


def digits_beyond_doubles(values: Iterable[Fraction]) -> int | None:
    """The significant digits of the longest decimal number. None if they all are doubles, however long they print."""
    most_digits, are_doubles = 0, True
    for value in values:
        twos = (value.denominator & -value.denominator).bit_length() - 1
        fives = round(math.log(value.denominator >> twos, 5))
        if value and value.denominator == 2**twos * 5**fives:
            unit = Fraction(1, 10 ** max(twos, fives))
            most_digits = max(most_digits, math.ceil(math.log10(abs(int(value / unit)))))
            are_doubles &= abs(Fraction(float(value)) - value) <= unit
    return None if are_doubles or most_digits <= 17 else most_digits


def _significant_digits(mantissas: Reals) -> NDArray[np.int64]:
    digits = np.full(mantissas.shape, 17)
    for count in range(_MOST_COUNTED_DIGITS, 0, -1):
        shifted = mantissas * 10.0 ** (count - 1)
        digits[abs(shifted - np.rint(shifted)) <= 1e-15 * shifted] = count
    return digits
