"""The transcendental side of a remainder: pentagon functions, their roots and the sign of tr5."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.frames import brackets
from pyvjj.amplitudes.evaluation.scales import mass_legs
from pyvjj.errors import InputError, KinematicsError, LimitError, SingularPointError
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.parsers.input.numbers import parse_real
from pyvjj.pentagons.balls import integrate_ball_batch
from pyvjj.pentagons.batches import integrate_doubles
from pyvjj.pentagons.domain import check_variables
from pyvjj.pentagons.system import ROOT_NAMES, ROOT_SYMBOLS, VARIABLE_LEGS, function_names

Numbers = NDArray[Any]

MAX_DIGITS = 50
SPARE_DIGITS = 8  # of the functions, for the usual cancellations between monomials
_IMAGINARY_SHARE = 1e-10  # of an invariant's terms, that rounding in doubles explains


@dataclass(frozen=True)
class Transcendentals:
    """In doubles or in balls. A point at which the functions have no value holds nan."""

    functions: Numbers  # [point, function]
    roots: Numbers  # [point, root], in units of μ²
    parities: NDArray[np.float64]  # [point]: -str5
    faults: dict[int, InputError]  # by the index of the point


def check_points(points: Points) -> None:
    if points.legs != 6:
        raise KinematicsError(f"the remainders have six legs, and the point has {points.legs}")
    if not isinstance(points.field, Doubles | Balls):
        raise InputError(f"the pentagon functions have no values in {points.field}: use doubles, or ask for digits")


def check_digits(digits: int) -> None:
    Balls(digits)
    if digits > MAX_DIGITS:
        raise LimitError(f"the pentagon functions can be had to {MAX_DIGITS} digits, not {digits}")


def _brackets(points: Points, first: int, second: int) -> tuple[Numbers, Numbers]:
    """⟨ij⟩ and [ij]."""
    angle, square = (brackets(points.spinors[:, :, kind], first - 1, second - 1) for kind in (0, 1))
    return angle, -square


def invariant(points: Points, legs: Sequence[int]) -> Numbers:
    """The real mass squared of some legs, as doubles or arb. It is exactly 0 where only rounding is left of it."""
    pairs = [_brackets(points, first, second) for first in legs for second in legs if first < second]
    total: Any = sum(-angle * square for angle, square in pairs)
    sizes = (
        np.abs(points.spinors[:, [leg - 1 for leg in legs]].astype(complex)).max(axis=3).sum(axis=1).prod(axis=1) ** 2
    )
    if isinstance(points.field, Balls):
        real, imaginary = (np.array([getattr(value, part) for value in total]) for part in ("real", "imag"))
        is_real = np.array(
            [
                abs(value).lower() <= 10.0**-points.field.digits * size
                for value, size in zip(imaginary, sizes, strict=True)
            ]
        )
    else:
        lost = np.abs(total) <= (1e-15 if len(legs) > 2 else 1e-30) * sizes
        real, is_real = np.where(lost, 0.0, total.real), np.abs(total.imag) <= _IMAGINARY_SHARE * sizes
    if not is_real.all():
        name = "s_" + "".join(map(str, legs))
        raise KinematicsError(f"point {np.argmin(is_real) + 1}: {name} is complex; the pentagon functions need it real")
    return real


def scales_squared(points: Points, mu: Any) -> Numbers:
    """μ² for each point, in its field: from a number, one for each point, or the mass of some legs, as in "m3456"."""
    if isinstance(mu, str) and (legs := mass_legs(mu)):
        return points.field.array(abs(invariant(points, [leg + 1 for leg in legs]))).astype(points.field.dtype)
    try:
        # A float stands for the decimal that was typed, as in a file of momenta.
        exact = np.frompyfunc(lambda scale: parse_real(str(scale).strip()), 1, 1)(np.array(mu, object, ndmin=1))
        rounded = exact.astype(float)
    except (InputError, ValueError, OverflowError):
        raise InputError('mu must be a positive number, one for each point, or a mass such as "m3456"') from None
    if not (rounded > 0).all():
        raise InputError(f"the scale must be a positive number, not {rounded.min():g}")
    if np.shape(mu) not in ((), (len(points),)):
        raise InputError(f"mu has the shape {np.shape(mu)}, for {len(points)} points")
    return np.broadcast_to(points.field.array(exact**2).astype(points.field.dtype), len(points)).copy()


def transcendentals(points: Points, mu_squared: Numbers, *, digits: int = 0, variant: int = 0) -> Transcendentals:
    """Call it in the field's scope. `digits` counts the functions' decimal places, in balls."""
    masses = np.stack([invariant(points, legs) for legs in VARIABLE_LEGS], axis=1)
    faults: dict[int, InputError] = {}
    if isinstance(points.field, Doubles):
        with np.errstate(all="ignore"):
            variables = masses / mu_squared.real[:, None]
        found = integrate_doubles(variables, variant=variant)
        functions, roots = found.values, found.roots
        for index in np.flatnonzero(np.isinf(found.errors)).tolist():
            faults[index] = SingularPointError("a pentagon function diverges at this point, or too near it for doubles")
            try:
                check_variables(variables[index])
            except InputError as error:
                faults[index] = error
    else:
        scales = np.array([[scale.real] for scale in mu_squared], object).reshape(-1, 1)
        functions, roots, faults = integrate_ball_batch(masses / scales, digits=digits, variant=variant)
    return Transcendentals(functions, roots, _parities(points, roots), faults)


def _parities(points: Points, roots: Numbers) -> NDArray[np.float64]:
    """-T/(μ⁴ tr5). Where both vanish, so do the functions that it multiplies."""
    ring = [_brackets(points, leg, leg % 4 + 1) for leg in (1, 2, 3, 4)]
    trace = ring[0][1] * ring[1][0] * ring[2][1] * ring[3][0] - ring[0][0] * ring[1][1] * ring[2][0] * ring[3][1]
    overlap = trace.astype(complex) * roots[:, ROOT_NAMES.index("tr5")].astype(complex).conj()
    return np.where(overlap.real > 0, -1.0, 1.0)


def symbol_values(names: Sequence[str], points: Points, mu: Any) -> Numbers:
    """[point, name] for symbols of `basis_transcendental`. Among several points, a singular one holds nan."""
    check_points(points)
    digits = points.field.digits if isinstance(points.field, Balls) else 1
    check_digits(digits)
    with points.field.scope():
        mu_squared = scales_squared(points, mu)
        found = transcendentals(points, mu_squared, digits=digits + SPARE_DIGITS)
        if found.faults and len(points) == 1:
            raise found.faults[0]
        columns = dict(zip(function_names(), found.functions.T, strict=True))
        columns |= {name: found.roots[:, root] * mu_squared for name, root in ROOT_SYMBOLS.items()}
        columns |= {"re[3,1]": acb(3).zeta(), "str5": points.field.array(-found.parities)}
        values = np.empty((len(points), len(names)), points.field.dtype)
        for column, name in enumerate(names):
            if name not in columns:
                raise InputError(f"{name} is none of the pentagon functions and roots of the Vjj amplitudes")
            values[:, column] = np.asarray(columns[name]).astype(values.dtype)
        return values
