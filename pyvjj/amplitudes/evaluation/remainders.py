"""The five generating finite remainders (section 2.3 of the paper), at every loop order and power of Nf."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from flint import acb
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.contraction import contract
from pyvjj.amplitudes.evaluation.frames import boosted
from pyvjj.amplitudes.evaluation.hard_functions import published
from pyvjj.amplitudes.evaluation.transcendentals import (
    SPARE_DIGITS,
    Numbers,
    Transcendentals,
    check_digits,
    check_points,
    scales_squared,
    transcendentals,
)
from pyvjj.ancillary.published import BASIS_SWAP, ORDERS, SPACE_OF, PublishedData
from pyvjj.engine.evaluate import evaluate_with_nan
from pyvjj.errors import InputError, KinematicsError, PyvjjWarning, SingularPointError
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.repair import refine_momenta, repair_momenta, short_number
from pyvjj.parsers.input.numbers import parse_real
from pyvjj.parsers.input.text import FilePath
from pyvjj.pentagons.system import BASE_DIGITS

AMPLITUDES = tuple(SPACE_OF)

_CHUNK = 512
_BASIS_GUARD_DIGITS = 30
_SAFETY = 10.0  # times the difference of two evaluations, which may happen to be small
_FEWEST_DIGITS = 2  # that doubles must keep, or there is a warning


@dataclass(frozen=True)
class Remainders:
    """`values[amplitude][loops, j]` is the coefficient of (αs Nc/4π)^loops (Nf/Nc)^j, and `errors` its absolute error.

    Each is one number for one point, and an array for many. Values are complex doubles, or python-flint's balls if
    digits were asked for. The errors are estimates. A singular point among many holds nan.
    """

    values: dict[str, dict[tuple[int, int], Any]]
    errors: dict[str, dict[tuple[int, int], Any]]


def remainders(
    momenta: ArrayLike | Points,
    *,
    mu: ArrayLike | Fraction | str,
    digits: int | None = None,
    over_tree: bool = True,
    data: FilePath | None = None,
) -> Remainders:
    """The remainders gluonspp, gluonspm, gluonsmp, quarkspm and quarksmp. Loop orders are divided by the tree.

    `momenta` are outgoing, [6, 4] or [point, 6, 4], as numbers or decimal strings, or they are Points. The scale `mu`
    is a number, one for each point, or a mass such as "m3456". With `over_tree=False` nothing is divided.
    """
    if isinstance(momenta, Points):
        points, is_single = momenta, len(momenta) == 1
        digits = points.field.digits if digits is None and isinstance(points.field, Balls) else digits
        if digits is not None and isinstance(points.field, Doubles):
            raise InputError("points in doubles have no more digits: give the momenta themselves, or points in Balls")
    else:
        points, is_single = points_of(momenta, digits)
    values, errors = evaluate_remainders(
        published(None if data is None else Path(data)), points, mu, digits, over_tree, is_single=is_single
    )
    point = 0 if is_single else slice(None)
    return Remainders(
        *(
            {name: {order: table[point, a, o] for o, order in enumerate(ORDERS)} for a, name in enumerate(AMPLITUDES)}
            for table in (values, errors)
        )
    )


def evaluate_remainders(
    data: PublishedData, points: Points, mu: Any, digits: int | None, over_tree: bool, *, is_single: bool
) -> tuple[Numbers, Numbers]:
    """The values and their errors, each [point, amplitude, order], with a warning for what falls short."""
    check_points(points)
    if digits is not None:
        check_digits(digits)
    data.require_all()
    shape = len(points), len(AMPLITUDES), len(ORDERS)
    values, errors = np.empty(shape, points.field.dtype), np.empty(shape)
    faults: dict[int, InputError] = {}
    with points.field.scope(), np.errstate(all="ignore"):
        mu_squared = scales_squared(points, mu)
        size = _CHUNK if digits is None else 1
        for start in range(0, len(points), size):
            part = slice(start, start + size)
            try:
                if digits is None:
                    values[part], errors[part], found = _in_doubles(data, points[part], mu_squared[part], over_tree)
                else:
                    values[part], errors[part], found = _in_balls(
                        data, points[part], mu_squared[part], over_tree, digits
                    )
            except KinematicsError:
                transcendentals(points, mu_squared)  # raises it again, with the point's number in the whole batch
                raise
            faults |= {start + index: fault for index, fault in found.items()}
        for index in np.flatnonzero(~np.isfinite(errors).all(axis=(1, 2))).tolist():
            faults.setdefault(index, SingularPointError("a denominator of the rational coefficients, or a tree, is 0"))
            values[index], errors[index] = np.nan if digits is None else acb("nan"), np.nan
        _report(faults, errors / np.abs(values.astype(complex)), digits, is_single)
    return values, errors


def assemble(
    data: PublishedData,
    points: Points,
    mu_squared: Numbers,
    symbols: Transcendentals,
    amplitudes: Sequence[str] = AMPLITUDES,
) -> Numbers:
    """basis · matrix · monomials, [point, amplitude, order]. Call it in the field's scope."""
    return contracted(data, basis_values(data, points, amplitudes), mu_squared, symbols)


def basis_values(data: PublishedData, points: Points, amplitudes: Sequence[str]) -> dict[str, Numbers]:
    """[point, function] for each amplitude. The `mp` ones take their basis with legs 2 and 3 swapped."""
    swapped = points.relabel(BASIS_SWAP)
    return {
        name: evaluate_with_nan(data.tape(SPACE_OF[name]), swapped if name.endswith("mp") else points)
        for name in amplitudes
    }


def contracted(
    data: PublishedData, bases: dict[str, Numbers], mu_squared: Numbers, symbols: Transcendentals
) -> Numbers:
    shared = {"functions": symbols.functions, "roots": symbols.roots, "parities": symbols.parities[None]}
    columns = [
        contract(data, name, mu_squared=mu_squared, bases=basis[None], **shared)[0] for name, basis in bases.items()
    ]
    return np.stack(columns, axis=1)


def _over_tree(values: Numbers) -> Numbers:
    return np.concatenate([values[..., :1], values[..., 1:] / values[..., :1]], axis=-1)


def _in_doubles(
    data: PublishedData, points: Points, mu_squared: Numbers, over_tree: bool
) -> tuple[Numbers, Numbers, dict[int, InputError]]:
    """The error comes from a second evaluation, in another frame and along other paths."""
    # A power of two keeps the high powers of brackets in range. The remainders have the mass dimension -2.
    unit = np.ldexp(1.0, -np.frexp(np.abs(points.spinors).max(axis=3).prod(axis=2).max(axis=1))[1] // 2)
    spinors, mu_squared = points.spinors * unit[:, None, None, None], mu_squared * unit**4
    results = []
    faults: dict[int, InputError] = {}
    for variant in (0, 1):
        frame = np.stack([boosted(spinors[:, :, kind]) for kind in (0, 1)], axis=2) if variant else spinors
        moved = Points(points.field, _conserving(frame))
        symbols = transcendentals(moved, mu_squared, variant=variant)
        values = assemble(data, moved, mu_squared, symbols) * unit[:, None, None] ** 4
        results.append(_over_tree(values) if over_tree else values)
        faults |= symbols.faults
    difference = np.abs(results[0] - results[1])
    return results[0], _SAFETY * (difference + np.finfo(float).eps * np.abs(results[0])), faults


def _conserving(spinors: Numbers) -> Numbers:
    """The least change of λ~ that conserves momentum to rounding. What it was missed by would pass both evaluations."""
    angle, square = spinors[:, :, 0], spinors[:, :, 1]
    miss = angle.transpose(0, 2, 1) @ square
    return np.ascontiguousarray(np.stack([angle, square - np.linalg.pinv(angle).transpose(0, 2, 1) @ miss], axis=2))


def _in_balls(
    data: PublishedData, point: Points, mu_squared: Numbers, over_tree: bool, digits: int
) -> tuple[Numbers, Numbers, dict[int, InputError]]:
    """The functions' digits are raised until the result has enough, or they have no more."""
    bases, places = basis_values(data, point, AMPLITUDES), digits + SPARE_DIGITS
    while True:
        symbols = transcendentals(point, mu_squared, digits=places)
        values = contracted(data, bases, mu_squared, symbols)
        values = _over_tree(values) if over_tree else values
        errors = np.vectorize(lambda ball: float(ball.rad()) if ball.is_finite() else np.inf)(values)
        missing = digits + 1 + np.log10(np.nanmax(errors / np.abs(values.astype(complex)), initial=1e-300))
        if symbols.faults or places >= BASE_DIGITS or (missing <= 0 and np.isfinite(errors).all()):
            return values, errors, symbols.faults
        places = min(places + math.ceil(missing) + 2, BASE_DIGITS) if 0 < missing < digits else BASE_DIGITS


def _report(faults: dict[int, InputError], relative: Numbers, digits: int | None, is_single: bool) -> None:
    if faults and is_single:
        raise faults[0]
    if faults:
        first = min(faults)
        message = f"{len(faults)} of {len(relative)} points have no value; point {first + 1}: {faults[first]}"
        warnings.warn(message, PyvjjWarning, stacklevel=4)
    worst = np.nan_to_num(relative, nan=0.0, posinf=1.0).max(axis=(1, 2))
    short = np.flatnonzero(worst > 10.0 ** -(digits or _FEWEST_DIGITS))
    if len(short):
        known = max(0, math.floor(-math.log10(worst.max())))
        where = "" if is_single else f"at {len(short)} of {len(worst)} points, first at point {short[0] + 1}, "
        advice = f"the pentagon functions' base values have {BASE_DIGITS}" if digits else "ask for more digits"
        message = f"{where}cancellations leave as few as {known} digits of some remainders: {advice}"
        warnings.warn(message, PyvjjWarning, stacklevel=4)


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
        warnings.warn("all energies are positive: two legs were taken as incoming", PyvjjWarning, stacklevel=3)
    if digits is None or not len(rounded):
        points = Points.from_momenta(repair.momenta, Doubles() if digits is None else Balls(digits))
    else:
        exact = written.reshape(-1, 6, 4) * np.where(repair.flipped, -1, 1).astype(object)[..., None]
        refined, moves = zip(*map(refine_momenta, exact, repair.momenta, [digits] * len(exact)), strict=True)
        points, moved = precise_points(np.array(refined, object), digits), max(moves)
    if moved > 10.0 ** -(digits or 13):
        message = f"the momenta were moved by {short_number(moved)} of their size, to be on shell and conserved"
        warnings.warn(message, PyvjjWarning, stacklevel=3)
    return points, rounded.ndim == 2
