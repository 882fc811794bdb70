"""The variables of the pentagon functions, and where they may lie."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpz_mpoly, fmpz_mpoly_ctx
from numpy.typing import NDArray

from pyvjj.errors import LimitError, SingularPointError
from pyvjj.pentagons.system import VARIABLE_LEGS, VARIABLE_NAMES, system

LARGEST_VARIABLE = 1e24  # in units of μ²; its inverse is the smallest. The letters then stay in the range of a double.
REGIONS = 2 ** len(VARIABLE_NAMES)  # the choices of their signs

_BITS = 1 << np.arange(len(VARIABLE_NAMES))[::-1]


def regions_of(variables: NDArray[np.float64]) -> NDArray[np.int64]:
    """The number of each point's region has a binary digit for each variable, which is 1 if that is negative."""
    return np.asarray((variables < 0) @ _BITS)


def signs_of(region: int) -> NDArray[np.int64]:
    return np.where(region & _BITS, -1, 1)


def variables_of(momenta: NDArray[Any]) -> NDArray[Any]:
    """The six variables of momenta [point, leg, component], for μ = 1."""
    sums = np.stack([momenta[:, np.array(legs) - 1].sum(axis=1) for legs in VARIABLE_LEGS], axis=1)
    return sums[..., 0] ** 2 - (sums[..., 1:] ** 2).sum(axis=-1)  # type: ignore[no-any-return]


def polynomial(text: str) -> fmpz_mpoly:
    """A radicand or a letter of the system."""
    return fmpz_mpoly(text, fmpz_mpoly_ctx.get(VARIABLE_NAMES))


@functools.cache
def _radicand_terms() -> list[list[tuple[list[int], int]]]:
    return [
        [(list(map(int, powers)), int(number)) for powers, number in polynomial(text).terms()]
        for text in system().radicands.values()
    ]


def radicands(variables: Sequence[Any]) -> list[Any]:
    """The squares of the three roots, in the arithmetic of the six variables."""
    return [
        sum(number * math.prod(map(pow, variables, powers)) for powers, number in terms) for terms in _radicand_terms()
    ]


def check_variables(variables: Sequence[Any]) -> None:
    """Say why the functions have no value at one point, if a variable is the cause."""
    for legs, value in zip(VARIABLE_LEGS, variables, strict=True):
        name = "s_" + "".join(map(str, legs))
        if not abs(value) > 0:
            raise SingularPointError(f"{name} vanishes, and the pentagon functions diverge there")
        if not 1 / LARGEST_VARIABLE <= float(abs(value)) <= LARGEST_VARIABLE:
            limits = f"{1 / LARGEST_VARIABLE:g} to {LARGEST_VARIABLE:g}"
            raise LimitError(f"|{name}|/mu^2 is {float(abs(value)):.3g}, and must be from {limits}")
