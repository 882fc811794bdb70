"""The five generating finite remainders of eq. (2.28), at every loop order and power of Nf."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from flint import acb
from numpy.typing import ArrayLike

from pyvjj.amplitudes.evaluation.dressing import Scheme, in_scheme
from pyvjj.amplitudes.evaluation.frames import Kinematics, Numbers, Reals, kinematics_of
from pyvjj.amplitudes.evaluation.given_points import (
    SPARE_DIGITS,
    Scale,
    check_points,
    points_of,
    scale_ratios,
    scales_squared,
    variable_faults,
)
from pyvjj.amplitudes.evaluation.input_rounding import INPUT_ERROR, logarithm_errors, phase_errors, soft_leg_errors
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import IN_DOUBLES, SAFETY, Precision, for_balls, radii
from pyvjj.amplitudes.evaluation.replicas import likely_errors
from pyvjj.amplitudes.evaluation.transcendentals import divergence_at, precision_of
from pyvjj.amplitudes.infrared.schemes import DEFAULT_SUBTRACTION, changes_remainders
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.amplitudes.process.polarisations import POLARISATIONS, check_polarisation
from pyvjj.ancillary.amplitude_data import AmplitudeData, amplitude_data
from pyvjj.errors import InputError, SingularPointError
from pyvjj.generating_set import AMPLITUDES, ORDERS, Order, Partons
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.parsers.input.text import FilePath
from pyvjj.pentagons.system import BASE_DIGITS
from pyvjj.support.notes import warn

GENERATING = tuple(Partial(amplitude) for amplitude in AMPLITUDES)

_CHUNK = 512
_FEWEST_DIGITS = 2  # that doubles must keep, or there is a warning


@dataclass(frozen=True)
class Remainders:
    """`values[amplitude][loops, j]` is the coefficient of (αs Nc/4π)^loops (Nf/Nc)^j, and `errors` its absolute error.

    Each is one number for one point, and an array for many. Values are complex doubles, or python-flint's balls if
    digits were asked for. The errors are estimates. A singular point among many holds nan. `variations[factor]` is
    the result at that multiple of the scale, for each of the `scale_factors`.

    >>> import pyvjj
    >>> result = pyvjj.remainders(pyvjj.generate_points("u g -> g d e+ ve", 2), mu=80, scale_factors=[2])
    >>> list(result.values)
    ['gluonspp', 'gluonspm', 'gluonsmp', 'quarkspm', 'quarksmp']
    >>> result.variations[2].errors["quarkspm"][2, 0].shape
    (2,)
    """

    values: dict[str, dict[Order, Numbers]]
    errors: dict[str, dict[Order, Numbers]]
    variations: dict[float, Remainders] = field(default_factory=dict)


@dataclass(frozen=True)
class RemainderRequest:
    """Which remainders are wanted, and to how many digits: None stands for doubles."""

    digits: int | None = None
    over_tree: bool = True
    polarisation: str = "+"
    scheme: Scheme = field(default_factory=Scheme)


def remainders(
    momenta: ArrayLike | Points,
    *,
    mu: ArrayLike | Fraction | str,
    digits: int | None = None,
    over_tree: bool = True,
    polarisation: str | int | None = None,
    subtraction: str = DEFAULT_SUBTRACTION,
    scale_factors: Iterable[float] = (),
    data: FilePath | None = None,
) -> Remainders:
    """The remainders gluonspp, gluonspm, gluonsmp, quarkspm and quarksmp. Loop orders are divided by the tree.

    `momenta` are outgoing, [6, 4] or [point, 6, 4], as numbers or decimal strings, or they are Points. The scale `mu`
    is a number, one for each point, or a mass such as "m3456". With `over_tree=False` nothing is divided.

    `polarisation` is "+", "-" or "0": the spin of the boson along the axis that its leptons define. The leptons'
    own helicities (+, -) are the same as "+". `subtraction`, `scale_factors` and `data` are as in `hard_function`.

    >>> import pyvjj
    >>> momenta = pyvjj.generate_points("u g -> g d e+ ve", 1)[0]
    >>> result = pyvjj.remainders(momenta, mu="m23", polarisation="0")
    >>> print(f"{result.values['quarkspm'][1, 1].real:.6f}")  # (2/3) log|s23/μ²| - 10/9
    -1.111111
    """
    request = RemainderRequest(
        digits, over_tree, check_polarisation(polarisation), Scheme.checked(subtraction, scale_factors)
    )
    if not isinstance(momenta, Points):
        points, is_single = points_of(momenta, digits)
    elif digits is not None and isinstance(momenta.field, Doubles):
        raise InputError("points in doubles have no more digits: give the momenta themselves, or points in Balls")
    else:
        points, is_single = momenta, len(momenta) == 1
        if digits is None and isinstance(points.field, Balls):
            request = replace(request, digits=points.field.digits)
    values, errors = evaluate_remainders(amplitude_data(data), points, mu, request, is_single=is_single)

    def by_name(table: Numbers) -> dict[str, dict[Order, Numbers]]:
        rows = table[0] if is_single else table.transpose(1, 2, 0)
        return {
            amplitude.name: dict(zip(ORDERS, row, strict=True)) for amplitude, row in zip(AMPLITUDES, rows, strict=True)
        }

    central, *varied = map(Remainders, map(by_name, values), map(by_name, errors))
    return replace(central, variations=dict(zip(request.scheme.scale_factors, varied, strict=True)))


def evaluate_remainders(
    data: AmplitudeData, points: Points, mu: Scale, request: RemainderRequest, *, is_single: bool
) -> tuple[Numbers, Reals]:
    """The values and their errors, each [scale, point, amplitude, order], with a warning for what falls short."""
    check_points(points)
    precision = precision_of(points, request.digits)
    in_balls = isinstance(points.field, Balls)
    shape = 1 + len(request.scheme.scale_factors), len(points), len(AMPLITUDES), len(ORDERS)
    values = np.full(shape, acb("nan") if in_balls else np.nan, points.field.dtype)
    errors = np.full(shape, np.nan)

    with points.field.scope(), np.errstate(all="ignore"):
        mu_squared = scales_squared(points, mu)
        faults = variable_faults(points, mu_squared)
        usable = np.setdiff1d(np.arange(len(points)), list(faults))
        size = 1 if in_balls else _CHUNK
        for start in range(0, len(usable), size):
            part = usable[start : start + size]
            if in_balls:
                found = _in_balls(data, points[part], mu_squared[part], request, precision)
            else:
                found = _in_doubles(data, points[part], mu_squared[part], request)
            values[:, part], errors[:, part] = found

        for index in usable[~np.isfinite(errors[:, usable]).all(axis=(0, 2, 3))].tolist():
            point = kinematics_of(points.spinors[[index]], mu_squared[[index]])
            pole = SingularPointError("a denominator of the rational coefficients, or a tree, is 0")
            faults[index] = divergence_at(point, precision) or pole
            values[:, index], errors[:, index] = acb("nan") if in_balls else np.nan, np.nan
        _report(faults, errors / _sizes(values, request), request.digits, is_single)
    return values, errors


def _in_doubles(
    data: AmplitudeData, points: Points, mu_squared: Numbers, request: RemainderRequest
) -> tuple[Numbers, Reals]:
    """Each replica takes the same last steps as the value."""
    total: Numbers = 0
    deviations: Numbers = 0
    for term, (weight, each) in enumerate(_polarised_terms(points, mu_squared, request)):
        found = evaluate_partials(data, GENERATING, each, IN_DOUBLES, input_error=INPUT_ERROR)
        total += weight * found.doubles
        # The same replica of two terms has the same noise, which would cancel where their errors do not.
        deviations += weight * np.roll(found.deviations, term, axis=-1)

    values = _as_requested(total, points, mu_squared, request)
    moved = [_as_requested(total + each, points, mu_squared, request) for each in np.moveaxis(deviations, -1, 0)]
    errors = likely_errors(np.stack(moved, axis=-1) - values[..., None])
    return values, SAFETY * (errors + _unseen_errors(np.abs(values), points, request))


def _unseen_errors(sizes: Reals, points: Points, request: RemainderRequest) -> Reals:
    """What the replicas miss, from the remainders' moduli [scale, point, amplitude, order]."""
    trees = np.ones_like(sizes[..., :1]) if request.over_tree else sizes[..., :1]
    of_phase = phase_errors(points.spinors)[:, None, None]
    of_soft_leg = soft_leg_errors(points.spinors)[:, None, None]
    of_logarithm = logarithm_errors(points.spinors)[:, None, None] + of_soft_leg

    errors = of_soft_leg * sizes
    errors[..., 1:] += of_logarithm * (sizes[..., 1:] + trees)  # about its derivative by a logarithm
    has_phase = slice(1 if request.over_tree else None)
    errors[..., has_phase] += of_phase * sizes[..., has_phase]
    return errors


def _in_balls(
    data: AmplitudeData, point: Points, mu_squared: Numbers, request: RemainderRequest, precision: Precision
) -> tuple[Numbers, Reals]:
    """The pentagon functions' digits are raised until the result has enough, or they have no more."""
    terms = _polarised_terms(point, mu_squared, request)
    digits = request.digits or precision.digits - SPARE_DIGITS
    while True:
        total = sum(weight * evaluate_partials(data, GENERATING, each, precision).balls() for weight, each in terms)
        values = _as_requested(total, point, mu_squared, request)
        errors = radii(values)
        missing = digits + 1 + np.log10(np.nanmax(errors / _sizes(values, request), initial=1e-300))
        if precision.digits >= BASE_DIGITS or (missing <= 0 and np.isfinite(errors).all()):
            return values, errors
        places = precision.digits + math.ceil(missing) + 2 if 0 < missing < digits else BASE_DIGITS
        precision = for_balls(min(places, BASE_DIGITS))


def _polarised_terms(points: Points, mu_squared: Numbers, request: RemainderRequest) -> list[tuple[float, Kinematics]]:
    """The points at which the remainders are evaluated, each with its weight in their sum."""
    mixings = POLARISATIONS[request.polarisation]
    return [(mixing.weight, kinematics_of(mixing.mixed(points.spinors), mu_squared)) for mixing in mixings]


def _as_requested(values: Numbers, points: Points, mu_squared: Numbers, request: RemainderRequest) -> Numbers:
    """From the paper's remainders [point, amplitude, order] to [scale, point, amplitude, order]."""
    scheme = request.scheme
    log_ratios = [0, *(2 * _logarithm_like(values, factor) for factor in scheme.scale_factors)]
    result = np.empty((len(log_ratios), *values.shape), values.dtype)
    for place, amplitude in enumerate(AMPLITUDES):
        partons = amplitude.partons
        logarithms = np.empty((len(points), 0), values.dtype)
        if changes_remainders(partons, scheme.subtraction):
            logarithms = _dipole_logarithms(points, partons, mu_squared)
        for scale, log_ratio in enumerate(log_ratios):
            result[scale, :, place] = in_scheme(partons, scheme.subtraction, values[:, place], logarithms, log_ratio)
    if request.over_tree:
        result[..., 1:] /= result[..., :1]
    return result


def _sizes(values: Numbers, request: RemainderRequest) -> Reals:
    """What an error is measured against. In MS-bar some orders vanish identically, so there it is at least the tree."""
    sizes: Reals = np.abs(values.astype(complex))
    if any(changes_remainders(amplitude.partons, request.scheme.subtraction) for amplitude in AMPLITUDES):
        sizes[..., 1:] = np.maximum(sizes[..., 1:], 1.0 if request.over_tree else sizes[..., :1])
    return sizes


def _logarithm_like(values: Numbers, factor: float) -> Numbers:
    """A factor stands for the decimal that was typed, as a scale does."""
    return acb(repr(factor)).log() if values.dtype == object else math.log(factor)


def _dipole_logarithms(points: Points, partons: Partons, mu_squared: Numbers) -> Numbers:
    """log(-s_ij/μ² - i0) [point, dipole]. It is the conjugate of the principal logarithm."""
    ratios = points.field.array(-scale_ratios(points, partons.dipoles, mu_squared)).astype(points.field.dtype)
    return np.log(ratios).conj()


def _report(faults: dict[int, InputError], relative: Reals, digits: int | None, is_single: bool) -> None:
    worst = np.nan_to_num(relative, nan=0.0, posinf=1.0).max(axis=(0, 2, 3))
    if faults and is_single:
        raise faults[0]
    if faults:
        first = min(faults)
        message = f"{len(faults)} of {len(worst)} points have no value; point {first + 1}: {faults[first]}"
        warn(message, stacklevel=4)

    short = np.flatnonzero(worst > 10.0 ** -(digits or _FEWEST_DIGITS))
    if len(short):
        known = max(0, math.floor(-math.log10(worst.max())))
        where = "" if is_single else f"at {len(short)} of {len(worst)} points, first at point {short[0] + 1}, "
        advice = f"the pentagon functions' base values have {BASE_DIGITS}" if digits else "ask for more digits"
        message = f"{where}cancellations leave as few as {known} digits of some remainders: {advice}"
        warn(message, stacklevel=4)
