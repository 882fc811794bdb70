"""The points and scales that are given to `remainders` and to expressions: in doubles or in balls, real or complex."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.frames import ANGLE, SQUARE, Numbers, brackets
from pyvjj.amplitudes.evaluation.scales import mass_legs
from pyvjj.errors import InputError, KinematicsError, LimitError
from pyvjj.generating_set import LEGS
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.repair import refine_momenta, repair_momenta, short_number
from pyvjj.parsers.input.numbers import parse_real
from pyvjj.pentagons.domain import LARGEST_VARIABLE, check_variables
from pyvjj.pentagons.system import VARIABLE_LEGS
from pyvjj.support.notes import warn

Scale = ArrayLike | Fraction | str

MAX_DIGITS = 50
SPARE_DIGITS = 8  # of the pentagon functions, for the usual cancellations between monomials
_BASIS_GUARD_DIGITS = 30
_IMAGINARY_SHARE = 1e-10  # of an invariant's terms, that rounding in doubles explains


def check_points(points: Points) -> None:
    if points.legs != len(LEGS):
        raise KinematicsError(f"the remainders have six legs, and the point has {points.legs}")
    if not isinstance(points.field, Doubles | Balls):
        raise InputError(f"the pentagon functions have no values in {points.field}: use doubles, or ask for digits")


def check_digits(digits: int) -> None:
    Balls(digits)
    if digits > MAX_DIGITS:
        raise LimitError(f"the pentagon functions can be had to {MAX_DIGITS} digits, not {digits}")


def invariant(points: Points, legs: Sequence[int]) -> Numbers:
    """The real mass squared of legs counted from 0, as doubles or arb. It is 0 where only rounding is left of it."""
    angle, square = points.spinors[:, :, ANGLE], points.spinors[:, :, SQUARE]
    total: Numbers = sum(brackets(angle, *pair) * brackets(square, *pair) for pair in combinations(legs, 2))
    lengths = np.abs(points.spinors[:, list(legs)].astype(complex)).max(axis=3)
    sizes = lengths.sum(axis=1).prod(axis=1) ** 2

    if isinstance(points.field, Balls):
        real = np.array([value.real for value in total])
        imaginary = np.array([float(abs(value.imag).lower()) for value in total])
        is_real = imaginary <= 10.0**-points.field.digits * sizes
    else:
        lost = np.abs(total) <= (1e-15 if len(legs) > 2 else 1e-30) * sizes
        real = np.where(lost, 0.0, total.real)
        is_real = np.abs(total.imag) <= _IMAGINARY_SHARE * sizes
    if not is_real.all():
        name = "s_" + "".join(str(leg + 1) for leg in legs)
        place = f"point {np.argmin(is_real) + 1}"
        raise KinematicsError(f"{place}: {name} is complex; the pentagon functions need it real")
    return real


def scale_ratios(points: Points, groups: Sequence[Sequence[int]], mu_squared: Numbers) -> Numbers:
    """s/μ² [point, group] for some groups of legs, as real numbers of the field."""
    masses = np.stack([invariant(points, legs) for legs in groups], axis=1)
    scales = np.array([scale.real for scale in mu_squared], masses.dtype)
    return masses / scales[:, None]


def variable_faults(points: Points, mu_squared: Numbers) -> dict[int, InputError]:
    """By the index of the point: why the pentagon functions have no value, where a variable is the cause."""
    groups = [[label - 1 for label in labels] for labels in VARIABLE_LEGS]
    variables = scale_ratios(points, groups, mu_squared)
    suspects = np.ones(len(points), bool)
    if isinstance(points.field, Doubles):
        suspects = ~((abs(variables) >= 1 / LARGEST_VARIABLE) & (abs(variables) <= LARGEST_VARIABLE)).all(axis=1)

    faults: dict[int, InputError] = {}
    for index in np.flatnonzero(suspects).tolist():
        try:
            check_variables(variables[index])
        except InputError as error:
            faults[index] = error
    return faults


def scales_squared(points: Points, mu: Scale) -> Numbers:
    """μ² for each point, in its field: from a number, one for each point, or the mass of some legs, as in "m3456"."""
    if isinstance(mu, str) and (legs := mass_legs(mu)):
        return points.field.array(abs(invariant(points, legs))).astype(points.field.dtype)
    try:
        # A float stands for the decimal that was typed, as in a file of momenta.
        exact = np.frompyfunc(lambda scale: parse_real(str(scale).strip()), 1, 1)(np.array(mu, object, ndmin=1))
        rounded = exact.astype(float)
    except (InputError, ValueError, OverflowError):
        raise InputError('mu must be a positive number, one for each point, or a mass such as "m3456"') from None
    if not (rounded > 0).all():
        raise InputError(f"the scale must be a positive number, not {rounded.min():g}")
    shape = np.array(mu, object).shape
    if shape not in ((), (len(points),)):
        raise InputError(f"mu has the shape {shape}, for {len(points)} points")
    return np.broadcast_to(points.field.array(exact**2).astype(points.field.dtype), len(points)).copy()


def precise_points(momenta: Numbers, digits: int) -> Points:
    """Points with digits to spare, from exact momenta [point, leg, 4] that are on shell to `digits`."""
    working = digits + _BASIS_GUARD_DIGITS
    refined = [refine_momenta(point, _rounded(point), working)[0] for point in momenta]
    return Points.from_momenta(np.array(refined, object), Balls(working))


def _rounded(exact: Numbers) -> Numbers:
    doubles = exact.astype(complex)
    return doubles if doubles.imag.any() else doubles.real


def points_of(momenta: ArrayLike, digits: int | None) -> tuple[Points, bool]:
    """Rounded momenta are put on shell within their own precision, as those of a file are."""
    if digits is not None:
        check_digits(digits)
    try:
        written = np.asarray(momenta)
        if written.dtype.kind not in "iufc" or digits is not None:
            written = np.frompyfunc(lambda number: parse_real(str(number).strip()), 1, 1)(np.array(momenta, object))
        rounded = _rounded(np.asarray(written))
    except (TypeError, ValueError, OverflowError):
        raise KinematicsError(
            "the momenta must be an array of finite numbers, and real if digits are asked for"
        ) from None
    if rounded.ndim not in (2, 3) or rounded.shape[-2:] != (6, 4):
        raise KinematicsError(f"the momenta must have the shape (6, 4) or (points, 6, 4), not {rounded.shape}")

    repair = repair_momenta(rounded.reshape(-1, 6, 4))
    for index, cause in sorted(repair.errors.items()):
        raise KinematicsError(f"point {index + 1}: {cause}")
    moved = repair.moved.max(initial=0.0)
    if repair.flipped.any():
        warn("all energies are positive: two legs were taken as incoming", stacklevel=3)

    if digits is None or not len(rounded):
        points = Points.from_momenta(repair.momenta, Doubles() if digits is None else Balls(digits))
    else:
        exact = written.reshape(-1, 6, 4) * np.where(repair.flipped, -1, 1).astype(object)[..., None]
        refined, moves = zip(*map(refine_momenta, exact, repair.momenta, [digits] * len(exact)), strict=True)
        points, moved = precise_points(np.array(refined, object), digits), max(moves)
    if moved > 10.0 ** -(digits or 13):
        message = f"the momenta were moved by {short_number(moved)} of their size, to be on shell and conserved"
        warn(message, stacklevel=3)
    return points, rounded.ndim == 2
