"""The pentagon functions at real points, with Feynman's +i0, in 1 to 4 doubles to a number."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError
from pyvjj.pentagons.integrator import Integrator, Request
from pyvjj.pentagons.start_points import atlas, with_starts
from pyvjj.pentagons.tables import FUNCTIONS, ROOTS, stored
from pyvjj.support.native.storage import unpack

# Of a segment's error, by the parts of a number. The quadrature then loses no more than the rounding does.
TOLERANCE = {1: 1e-9, 2: 1e-24, 3: 1e-39, 4: 1e-52}


class PentagonValues(NamedTuple):
    """Where a function diverges, as where a variable is 0, the point has nan values and infinite errors."""

    values: NDArray[np.complex128]  # [part, point, function], in the order of `function_names`
    roots: NDArray[np.complex128]  # [part, point, root]: positive or positive imaginary, as the odd functions take them
    errors: NDArray[np.float64]  # [point, function]: the likely absolute error, not a bound


def integrate(variables: NDArray[np.float64], *, variant: int = 0, tolerance: float | None = None) -> PentagonValues:
    """At variables [part, point, 6], in units of μ². Each variant takes other paths, and rounds differently."""
    if variables.ndim != 3 or variables.shape[2] != ROOTS:
        raise InputError(f"the variables must have the shape (parts, points, {ROOTS}), not {variables.shape}")
    parts, count, _ = variables.shape
    request = Request.blank()
    request.tolerance.array[0] = tolerance or TOLERANCE[parts]
    integrator = Integrator(parts, atlas(parts, variant), request)

    states, errors = (
        np.empty((count, *integrator.state.array.shape[:-1])),
        np.empty((count, len(integrator.errors.array))),
    )
    for point in range(count):
        integrator.variables.array[:, 0, :, 0] = variables[:, point].T
        with_starts(integrator.call, request, parts, variant)
        states[point], errors[point] = integrator.state.array[..., 0], integrator.errors.array

    numbers, columns = unpack(states), stored(parts)["columns"]
    return PentagonValues(numbers[..., columns], numbers[..., ROOTS:FUNCTIONS], errors[:, columns])
