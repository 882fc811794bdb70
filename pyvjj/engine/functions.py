"""The values of log, Li2 and sqrt in each field, on the branches that symbolic/functions.py states."""

from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.tape import Elements
from pyvjj.errors import InputError
from pyvjj.kinematics.fields import Balls, Doubles, Field, FiniteField
from pyvjj.kinematics.roots import Exact, exact_root
from pyvjj.support.notes import warn

# Invariants come from complex spinors, so a real one has rounding in its imaginary part. That must not choose the side
# of a cut: an argument counts as real if its imaginary part is below this share of it.
_REAL_IN_DOUBLES = 1e-10


def function_values(name: str, arguments: Elements, field: Field) -> Elements:
    """At each point. The arguments are all regular; a logarithm of zero is NaN in doubles, and None in balls."""
    if isinstance(field, Doubles):
        return _in_doubles(name, arguments)
    with field.scope():
        if isinstance(field, Balls):
            return np.array([_in_balls(name, argument, field.digits) for argument in arguments], object)
        if name != "sqrt":
            raise InputError(f"{name} has no value in {field}: use doubles, or ask for digits")
        roots = [_root(argument, field) for argument in field.array(arguments)]
        return np.array(list(map(int, roots)) if isinstance(field, FiniteField) else roots, field.dtype)


def note_ratio_on_cut(name: str, arguments: Elements, field: Field) -> None:
    """s + i0 puts s/t above the real axis at some points, and below it at others. The value alone cannot tell."""
    if name == "sqrt" or field.is_exact:
        return
    with field.scope():
        is_on_cut = _is_on_cut(name, arguments.astype(complex))
    if is_on_cut.any():
        cause = f"{name} of a ratio lies on its cut, and is taken at x - i0, which need not be the side of s + i0"
        advice = "write log(-s) - log(-t)" if name == "log" else "continue it to this region first"
        warn(f"{cause}: for that, {advice}", stacklevel=2)


def _is_on_cut(name: str, x: NDArray[np.complex128]) -> NDArray[np.bool_]:
    is_real = abs(x.imag) <= _REAL_IN_DOUBLES * abs(x.real)
    return is_real & (x.real > 1 if name == "Li2" else x.real < 0)


def _in_doubles(name: str, x: NDArray[np.complex128]) -> NDArray[np.complex128]:
    is_on_cut = _is_on_cut(name, x)
    x = np.where(is_on_cut, x.real + 0j, x)  # now on the upper side
    with np.errstate(all="ignore"):
        values: NDArray[np.complex128]
        if name == "sqrt":
            values = np.sqrt(x)
        elif name == "log":
            values = np.where(is_on_cut, np.log(abs(x)) - 1j * np.pi, np.log(np.where(x == 0, np.nan, x)))
        else:
            values = _dilogarithm(x)
            values = np.where(is_on_cut, values.real - 1j * np.pi * np.log(abs(x)), values)
    return values


def _dilogarithm(x: NDArray[np.complex128]) -> NDArray[np.complex128]:
    from scipy.special import spence

    # scipy takes 1 - x, which would lose the digits of a small x. There the series Σ x^k/k² is short.
    series = np.polynomial.polynomial.polyval(x, [0, *(1 / k**2 for k in range(1, 28))])
    return np.where(abs(x) < 1 / 4, series, spence(1 - x))


def _in_balls(name: str, x: flint.acb, digits: int) -> flint.acb | None:
    is_real = abs(x.imag).lower() <= (abs(x.real) * flint.arb(10) ** -digits).upper()
    may_be_on_cut = not (x.real < 1 if name == "Li2" else x.real > 0)
    if is_real and may_be_on_cut:
        x = flint.acb(x.real)
    # On the cut flint takes the upper side of log and sqrt, and the lower side of Li2.
    if name == "log":
        value = x.log().conjugate() if is_real and may_be_on_cut else x.log()
    else:
        value = x.sqrt() if name == "sqrt" else x.polylog(2)
    return value if value.is_finite() else None


def _root(square: Exact, field: Field) -> Any:
    root = exact_root(square, field)
    if root is None:
        raise InputError(f"{str(square)[:40]} has no square root in {field}: use doubles, or ask for digits")
    return root
