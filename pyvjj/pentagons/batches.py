"""The pentagon functions on batches of real points, in doubles or double-doubles, with Feynman's +i0."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.errors import InputError
from pyvjj.pentagons.domain import LARGEST_VARIABLE
from pyvjj.pentagons.paths import Doubles
from pyvjj.pentagons.start_points import from_nearest, functions_and_roots, regions_of
from pyvjj.pentagons.system import function_names
from pyvjj.pentagons.tables import FUNCTIONS, ROOTS

_CHUNK = 256  # keeps the states in the processor's cache
_HOPELESS = 1e-2  # of the error: a function diverges at the point, or too near it to tell


@dataclass(frozen=True)
class PentagonValues:
    """A point is marked by nan values and an infinite error if a function diverges there, as where a variable is 0."""

    values: NDArray[np.complex128]  # [point, function], in the order of `function_names`
    roots: NDArray[np.complex128]  # [point, root], positive or positive imaginary, as the odd functions take them
    errors: Doubles  # [point]: an estimate of the largest absolute error among the functions


@dataclass(frozen=True)
class PairedValues(PentagonValues):
    values_low: NDArray[np.complex128]
    roots_low: NDArray[np.complex128]


def integrate_doubles(variables: ArrayLike, *, variant: int = 0, tolerance: float = 1e-8) -> PentagonValues:
    """The functions at variables [point, 6], in units of μ². Each variant takes other paths, and rounds differently."""
    values, roots, errors = _integrate(np.asarray(variables, np.float64)[None], variant, tolerance)
    return PentagonValues(values[0], roots[0], errors)


def integrate_double_doubles(
    high: ArrayLike, low: ArrayLike, *, variant: int = 0, tolerance: float = 1e-22
) -> PairedValues:
    """The same at the variables high + low."""
    values, roots, errors = _integrate(np.array([high, low], np.float64), variant, tolerance)
    return PairedValues(values[0], roots[0], errors, values[1], roots[1])


def _integrate(
    variables: Doubles, variant: int, tolerance: float
) -> tuple[NDArray[np.complex128], NDArray[np.complex128], Doubles]:
    if variables.ndim != 3 or variables.shape[2] != ROOTS:
        raise InputError(f"the variables must have the shape (points, {ROOTS}), not {variables.shape[1:]}")
    parts, count, _ = variables.shape
    values = np.zeros((parts, count, len(function_names())), np.complex128)
    roots = np.zeros((parts, count, FUNCTIONS - ROOTS), np.complex128)
    errors = np.full(count, np.inf)
    sizes = np.abs(variables[0])
    usable = ((sizes >= 1 / LARGEST_VARIABLE) & (sizes <= LARGEST_VARIABLE)).all(axis=1)
    regions = regions_of(variables[0])
    for region in np.unique(regions[usable]):
        members = np.flatnonzero(usable & (regions == region))
        for start in range(0, len(members), _CHUNK):
            chunk = members[start : start + _CHUNK]
            states, errors[chunk] = from_nearest(variables[:, chunk], int(region), variant, tolerance)
            values[:, chunk], roots[:, chunk] = functions_and_roots(states)
    failed = ~(errors < _HOPELESS)
    values[:, failed], roots[:, failed], errors[failed] = np.nan, np.nan, np.inf
    return values, roots, errors
