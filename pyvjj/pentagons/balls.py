"""The pentagon functions at one point to many digits: integrated in quad-doubles, and given as python-flint's balls.

A radius is an estimate, not a bound. It holds the quadrature's error, the rounding, and the effect of the 54 digits to
which the values at the base point are known.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from pyvjj.errors import InputError, SingularPointError
from pyvjj.pentagons.domain import check_variables, radicands
from pyvjj.pentagons.paths import Doubles, States, carry
from pyvjj.pentagons.start_points import base_state, functions_and_roots, to_hub
from pyvjj.pentagons.system import BASE_DIGITS, ROOT_NAMES, function_names, odd_columns, system
from pyvjj.pentagons.tables import FUNCTIONS, expansions, midpoint, system_key
from pyvjj.support.cache import Arrays, cached_arrays, content_key
from pyvjj.support.flint_precision import at_least_bits

_PARTS = 4
_BITS = 256
_NOISE_SAMPLES = 3
_DIGITS_FREE_OF_NOISE = 44


@dataclass(frozen=True)
class BallValues:
    values: list[acb]  # in the order of `function_names`
    roots: list[acb]  # positive or positive imaginary


def _last_place(number: str) -> float:
    return 10.0 ** (Decimal(number).adjusted() + 1 - BASE_DIGITS) if "." in number else 0.0


@functools.cache
def _hub(variant: int, noisy: bool) -> tuple[States, Doubles]:
    """One start, or else some more, each from base values that are changed as much as their rounding changed them."""

    def build() -> Arrays:
        starts = base_state(_PARTS).repeat(_NOISE_SAMPLES if noisy else 1, axis=1)
        units = np.array([list(map(_last_place, function.base_value)) for function in system().functions])
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, (starts.shape[1], *units.shape)) * units
        starts[-1, :, FUNCTIONS:] += noisy * noise @ [1, 1j]
        states, errors = to_hub(starts, variant, 10.0**-BASE_DIGITS)
        return {"states": states, "errors": errors}

    found = cached_arrays("pentagons", content_key("hub", variant, noisy, system_key()), build)
    return found["states"], found["errors"]


def _from_hub(target: Doubles, variant: int, tolerance: float, noisy: bool) -> tuple[States, States, float]:
    starts, start_errors = _hub(variant, noisy)
    origins = np.arange(len(start_errors))
    states, errors = carry(starts, origins, target[:, None].repeat(len(origins), axis=1).astype(complex), tolerance)
    return *functions_and_roots(states), float(errors[0] + start_errors[0])


def _exact_sums(parts: States) -> list[acb]:
    return [sum(map(acb, number), acb(0)) for number in parts.T.tolist()]


def integrate_balls(variables: Sequence[arb], *, digits: int, variant: int = 0) -> BallValues:
    """The functions at six real variables in units of μ², to `digits` decimal places or as many as can be had.

    Their values are those at the midpoints. Raises SingularPointError where a function diverges.
    """
    tolerance = 10.0 ** -min(max(digits + 1, 12), BASE_DIGITS)
    with at_least_bits(_BITS):
        point = [acb(value).real for value in variables]
        check_variables(point)
        target = expansions(map(midpoint, point), _PARTS)
        parts, root_parts, error = _from_hub(target, variant, tolerance, noisy=False)
        if not error < 1e-2:
            raise SingularPointError("a pentagon function diverges at this point, or too near it to be integrated")
        values = _exact_sums(parts[:, 0])
        radii = np.full(len(values), error)
        if digits > _DIGITS_FREE_OF_NOISE:
            shifts = (_from_hub(target, variant, tolerance, noisy=True)[0] - parts).sum(axis=0)
            radii += 4 * np.sqrt((np.abs(shifts) ** 2).mean(axis=0))
        else:
            radii += 0.1 * tolerance * max(1.0, 1e-3 * np.abs(parts[0]).max())
        roots = [acb(radicand).sqrt() for radicand in radicands(point)]
        for root, reached, odd in zip(roots, _exact_sums(root_parts[:, 0]), odd_columns(), strict=True):
            # An odd function is nearly proportional to its root, where that is small and so has lost digits.
            miss = float(abs(root - reached).upper())
            radii[odd] += miss * np.abs(parts[0, 0, odd]) / abs(complex(reached)) if reached != 0 else 1e3 * miss
        return BallValues([value + acb(arb(0, r), arb(0, r)) for value, r in zip(values, radii, strict=True)], roots)


def integrate_ball_batch(
    variables: NDArray[Any], *, digits: int, variant: int
) -> tuple[NDArray[Any], NDArray[Any], dict[int, InputError]]:
    """The functions and the roots at variables [point, 6]. A point with none holds nan, and has its fault listed."""
    values, roots = (np.full((len(variables), len(names)), acb("nan")) for names in (function_names(), ROOT_NAMES))
    faults: dict[int, InputError] = {}
    for index, point in enumerate(variables):
        try:
            found = integrate_balls(point, digits=digits, variant=variant)
            values[index], roots[index] = found.values, found.roots
        except InputError as error:
            faults[index] = error
    return values, roots, faults
