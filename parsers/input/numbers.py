"""Numbers as C, Fortran, Python and Mathematica write them, read exactly or as doubles."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from pyvjj.errors import InputError, LimitError
from pyvjj.parsers.input.text import quote
from pyvjj.support.limits import MAX_NUMBER_DIGITS

_DECIMAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"
_PRECISION_MARK = rf"(?:``?+{_DECIMAL}?+)?+"
_POWER_OF_TEN = r"(?:[eEdDqQ]|\*\^| ?[*×] ?10\^)"
_UNSIGNED = rf"(?:[0-9]++ ?/ ?[0-9]++|{_DECIMAL}{_PRECISION_MARK}(?:{_POWER_OF_TEN}[-+]?[0-9]++)?+)"
_IMAGINARY = rf"(?:{_UNSIGNED} ?\*? ?)?[Iij]"

REAL = rf"[-+]?{_UNSIGNED}"  # a pattern with no groups, for grammars
SPREADSHEET_ERROR = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)"

_PLAIN_CHARACTERS = re.compile(r"[-+.0-9eE]*+")
_REAL_PARTS = re.compile(rf"([-+]?{_DECIMAL}){_PRECISION_MARK}(?:{_POWER_OF_TEN}([-+]?[0-9]+))?")
_COMPLEX = re.compile(rf"\(?(?:({REAL})(?= ?[-+]|\)?$))? ?(?:([-+]?) ?({_IMAGINARY}))?\)?")
_NUMBER_LIKE = re.compile(
    rf"{REAL}|\(?(?:{REAL} ?[-+] ?|[-+]?){_UNSIGNED} ?\*? ?[Iij]\)?|[-+]?(?i:nan|inf|infinity)|\*{{3,}}"
    rf"|{SPREADSHEET_ERROR}"
)


def looks_like_number(text: str) -> bool:
    """True also for what a program prints in place of a number: nan, inf, Fortran's stars, #DIV/0!."""
    return _NUMBER_LIKE.fullmatch(text) is not None


def parse_real(text: str) -> Fraction:
    """The exact value of a decimal number or a fraction. A precision mark does not change it."""
    if len(text) > MAX_NUMBER_DIGITS:
        raise LimitError(f"a number may have at most {MAX_NUMBER_DIGITS} digits")
    if parts := _REAL_PARTS.fullmatch(text):
        whole, _, decimals = parts[1].partition(".")
        exponent = int(parts[2] or 0)
        if abs(exponent) > MAX_NUMBER_DIGITS:
            raise LimitError(f"the exponent of {quote(text)} is past the limit of {MAX_NUMBER_DIGITS}")
        mantissa, exponent = int(whole + decimals), exponent - len(decimals)
        return Fraction(mantissa * 10**exponent) if exponent >= 0 else Fraction(mantissa, 10**-exponent)
    if not re.fullmatch(REAL, text):
        raise _not_a_number(text)
    numerator, denominator = map(int, text.split("/"))
    if denominator == 0:
        raise InputError(f"{quote(text)} divides by zero")
    return Fraction(numerator, denominator)


def parse_complex(text: str) -> tuple[Fraction, Fraction]:
    """The exact real and imaginary part of `1.5`, `1.5-2j` or `1.5 - 2*I`."""
    if not any(unit in text for unit in "Iij"):
        return parse_real(text), Fraction(0)
    parts = _COMPLEX.fullmatch(text)
    if parts is None or parts[3] is None:
        raise _not_a_number(text)
    return parse_real(parts[1] or "0"), parse_real(parts[2] + (parts[3][:-1].rstrip("* ") or "1"))


def parse_double(text: str) -> float | complex:
    """The nearest double, which is finite."""
    try:
        value = float(text)  # quick, but it takes more than we do: nan, 1_000, the digits of other scripts
        if math.isfinite(value) and len(text) < 100 and text.isascii() and "_" not in text:
            return value
    except ValueError:
        pass
    real, imaginary = parse_complex(text)
    try:
        return complex(real, imaginary) if imaginary else float(real)
    except OverflowError:
        raise InputError(f"{quote(text)} is not finite in double precision") from None


def plain_doubles(cells: Sequence[object]) -> list[float | complex] | None:
    """What `parse_double` gives for each cell, but quickly. None unless all are plain decimals."""
    try:
        text = "".join(cells)  # type: ignore[arg-type]
        if len(text) < MAX_NUMBER_DIGITS and _PLAIN_CHARACTERS.fullmatch(text):
            values: list[float | complex] = list(map(float, cells))  # type: ignore[arg-type]
            return values if math.isfinite(sum(values).real) else None
    except (TypeError, ValueError):
        pass
    return None


def real_or_nan(text: str) -> float:
    """For a number that may be absent: NaN unless the text is a finite real one."""
    try:
        value = parse_double(text)
    except InputError:
        return math.nan
    return math.nan if isinstance(value, complex) else value


def _not_a_number(text: str) -> InputError:
    if not text:
        return InputError("a number is missing")
    return InputError(f"{quote(text)} is not {'finite' if looks_like_number(text) else 'a number'}")
