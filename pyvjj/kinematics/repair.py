"""Put rounded momenta on shell and make them sum to zero, within the precision that they were written with.

The repaired point is the nearest one, each component measured in its own uncertainty (Gauss-Newton
steps). If a component would have to move by more than two units of its last digit, the point is
wrong, not rounded, and is refused.
"""

import decimal
import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError
from pyvjj.kinematics.gaussian import gaussian
from pyvjj.kinematics.rounding import (
    DOUBLE_ROUNDING,
    FEWEST_ROUNDED_DIGITS,
    Momenta,
    Reals,
    digits_beyond_doubles,
    uncertainties,
)

Exact = NDArray[Any]  # of fractions or Gaussian rationals, which numpy cannot type

METRIC = np.array([1, -1, -1, -1])
ALLOWANCE = 4.0  # in uncertainties, which are half units
_SETTLED = 2e-14  # relative: a point this near is left as it is, bit for bit
_MOST_STEPS = 12
_BLOCK = 4096
_GUARD_DIGITS = 30
_LOST_DIGITS = 6  # what a computation in high precision may have lost before it printed the point
_LARGEST, _SMALLEST = 1e100, 1e-100


@dataclass(frozen=True)
class Repair:
    momenta: Momenta  # [point, leg, 4], all outgoing; nan where there is an error
    errors: dict[int, str]  # the cause, by the index of the point
    moved: Reals  # [point]: the largest change, relative to the largest component
    flipped: NDArray[np.bool_]  # [point, leg]: written with positive energy, and taken as incoming


def repair_momenta(
    momenta: Momenta,
    *,
    rounding: float = DOUBLE_ROUNDING,
    widths: Reals | None = None,
    order_is_known: bool = False,
) -> Repair:
    """Impose eq. (2.3) on [point, leg, 4], in real or complex doubles.

    The uncertainties are `widths`, or else are judged from the digits, and are at least `rounding`
    (relative). Unless `order_is_known`, a refusal says if the energy seems to stand last.
    """
    values: Momenta = np.array(momenta, dtype=np.complex128 if np.iscomplexobj(momenta) else np.float64)
    repair = Repair(values, {}, np.zeros(len(values)), np.zeros(values.shape[:2], dtype=bool))
    with np.errstate(all="ignore"):
        largest = abs(values).max(axis=(1, 2), initial=0.0)
        usable = (largest > _SMALLEST) & (largest < _LARGEST)
        for index in np.flatnonzero(~usable):
            repair.errors[int(index)] = _why_unusable(values[index])

        suspects = np.flatnonzero(usable & ~_is_settled(values))
        for start in range(0, len(suspects), _BLOCK):
            block = suspects[start : start + _BLOCK]
            block_widths = uncertainties(values[block], rounding) if widths is None else widths[block]
            _repair_block(repair, block, block_widths, order_is_known)
    values[list(repair.errors)] = np.nan
    return repair


def refine_momenta(written: Exact, repaired: Momenta, digits: int) -> tuple[Exact, Fraction]:
    """Carry the repair of one point, [leg, 4], from doubles on to `digits` digits and some more.

    `written` holds its exact numbers, all outgoing. Gives exact numbers, and the relative distance
    that they moved.
    """
    if not any(_misses(written[None])[0]):
        return written, Fraction(0)
    rounded, largest = written.astype(repaired.dtype), Fraction(abs(repaired).max())
    step = _step_matrix(repaired[None], uncertainties(rounded[None]))[0]
    point = written + _exact(repaired - rounded)
    goal = largest / 10 ** (digits + _GUARD_DIGITS)

    for _ in range(digits + _GUARD_DIGITS):  # each step gains about ten digits
        misses = _misses(point[None])[0]
        if max(_size(misses[:-4]) / largest, _size(misses[-4:])) < goal:
            break
        size = _size(misses)
        unit = Fraction(2) ** (size.numerator.bit_length() - size.denominator.bit_length())
        change = step @ (misses / unit).astype(repaired.dtype)  # scaled into the range of doubles
        point = point - _exact(change).reshape(point.shape) * unit
    else:
        raise KinematicsError(f"the momenta are too degenerate to be put on shell to {digits} digits")

    moved = _size(point - written) / largest
    claimed = digits_beyond_doubles(part for value in written.flat for part in (value.real, value.imag))
    if claimed and moved > Fraction(1, 10 ** min(digits, claimed - _LOST_DIGITS)):
        raise KinematicsError(
            f"the momenta have {claimed} digits, but are off shell or not conserved by "
            f"{short_number(moved)} of their size: mend them, or ask for fewer digits"
        )
    return point, moved


def conserve_spinors(angle: Exact, square: Exact) -> tuple[Exact, Fraction]:
    """The nearest λ~ [leg, 2] that conserves momentum exactly, and how far it moved."""
    miss = angle.T @ square
    adjoint = np.frompyfunc(lambda value: gaussian(value.real, -value.imag), 1, 1)(angle)
    (a, b), (c, d) = angle.T @ adjoint
    if not any(miss.flat) or a * d == b * c:
        return square, Fraction(0)
    change = adjoint @ np.array([[d, -b], [-c, a]]) @ miss / (a * d - b * c)
    return square - change, _size(change) / _size(square)


def short_number(value: Fraction | float) -> str:
    """Two digits, also below the range of doubles."""
    numerator, denominator = value.as_integer_ratio()
    return f"{decimal.Context(prec=2).divide(numerator, denominator):.1e}"


def incoming_legs(momenta: Momenta, widths: Reals) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
    """Where all energies are positive: the pair whose reversal conserves momentum, and how many do."""
    count, legs, _ = momenta.shape
    flipped, readings = np.zeros((count, legs), dtype=bool), np.zeros(count, dtype=np.int64)
    is_real = (momenta.imag == 0).all(axis=(1, 2))
    positive = np.flatnonzero(is_real & (momenta[..., 0].real > 0).all(axis=1))
    momenta = momenta[positive]
    total, reach = momenta.sum(axis=1), ALLOWANCE * widths[positive].sum(axis=1)
    for first, second in itertools.combinations(range(legs), 2):
        if legs > 4 or first == 0:  # two to two conserves momentum both ways round: leg 1 comes in
            miss = total - 2 * (momenta[:, first] + momenta[:, second])
            fits = positive[(abs(miss) <= reach).all(axis=1)]
            flipped[fits, first] = flipped[fits, second] = True
            readings[fits] += 1
    return flipped, readings


def _repair_block(repair: Repair, indices: NDArray[np.intp], widths: Reals, order_is_known: bool) -> None:
    written = repair.momenta[indices]
    flipped, readings = incoming_legs(written, widths)
    written = np.where(flipped[..., None], 0 - written, written)
    within_reach = (abs(_misses(written)) <= _reach(written, widths)).all(axis=1)
    candidates = np.flatnonzero((readings <= 1) & within_reach)
    points, accepted = nearest_points(written, widths, candidates, np.zeros(written.shape[:2]))

    # A beam stays exactly on its axis, where the spinors change their chart.
    energy, px, py, pz = np.moveaxis(points, -1, 0)
    along_axis = np.where(abs(energy - pz) < abs(energy + pz), pz, -pz)
    energy[...] = np.where((px == 0) & (py == 0), along_axis, energy)

    moved = abs(points - written).max(axis=(1, 2)) / abs(written).max(axis=(1, 2))
    repair.momenta[indices] = points
    repair.flipped[indices] = flipped & accepted[:, None]
    repair.moved[indices] = np.where(accepted, moved, 0)
    for index in np.flatnonzero(~accepted):
        cause = _why_refused(written[index], widths[index], readings[index], order_is_known)
        repair.errors[int(indices[index])] = cause


def nearest_points(
    written: Momenta, widths: Reals, active: NDArray[np.intp], squares: Reals
) -> tuple[Momenta, NDArray[np.bool_]]:
    """Gauss-Newton steps on the `active` points towards p² = `squares`, and which have settled."""
    points, accepted = written.copy(), np.zeros(len(written), dtype=bool)
    for _ in range(_MOST_STEPS):
        settled = _is_settled(points[active], squares[active])
        accepted[active[settled]] = True
        active = active[~settled]
        if not len(active):
            break
        misses = _misses(points[active], squares[active])
        steps = _step_matrix(points[active], widths[active]) @ misses[..., None]
        points[active] -= np.where(widths[active] > 0, steps.reshape(-1, *points.shape[1:]), 0)
        is_near = abs(points[active] - written[active]) <= ALLOWANCE * widths[active]
        active = active[is_near.all(axis=(1, 2))]
    return points, accepted


def _misses(momenta: Momenta, squares: Reals | int = 0) -> Momenta:
    """[point, constraint]: p² - m² of each leg, then the four components of the sum."""
    return np.concatenate([(momenta * momenta * METRIC).sum(axis=2) - squares, momenta.sum(axis=1)], axis=1)


def _reach(momenta: Momenta, widths: Reals) -> Reals:
    """The most that the allowed changes can do to each constraint."""
    allowed = ALLOWANCE * widths
    of_squares = (allowed * (2 * abs(momenta) + allowed)).sum(axis=2)
    return np.concatenate([of_squares, allowed.sum(axis=1)], axis=1)


def _is_settled(momenta: Momenta, squares: Reals | int = 0) -> NDArray[np.bool_]:
    misses, sizes = abs(_misses(momenta, squares)), abs(momenta).max(axis=2)
    on_shell = (misses[:, :-4] <= _SETTLED * sizes**2).all(axis=1)
    conserved = misses[:, -4:].max(axis=1) <= _SETTLED * sizes.max(axis=1)
    return np.asarray(on_shell & conserved)


def _step_matrix(momenta: Momenta, widths: Reals) -> Momenta:
    """[point, component, constraint]: from the misses to the least change that removes them."""
    count, legs, _ = momenta.shape
    jacobian = np.zeros((count, legs + 4, legs, 4), dtype=momenta.dtype)
    jacobian[:, range(legs), range(legs)] = 2 * momenta * METRIC
    jacobian[:, legs:] = np.eye(4)[:, None, :]
    weighted = (jacobian * widths[:, None]).reshape(count, legs + 4, -1)
    norms = abs(weighted).max(axis=2, keepdims=True)
    norms[norms == 0] = 1  # a planar point has no say in the sum of py
    inverse = np.linalg.pinv(weighted / norms, rcond=1e-12)
    return np.asarray(widths.reshape(count, -1, 1) * inverse / norms.transpose(0, 2, 1))


def _why_unusable(point: Momenta) -> str:
    if len(legs := np.flatnonzero(~np.isfinite(point).all(axis=1))):
        return f"leg {legs[0] + 1} is not finite"
    if not point.any():
        return "all momenta are zero"
    return f"the largest component must lie between {_SMALLEST} and {_LARGEST}"


def _why_refused(point: Momenta, widths: Reals, readings: int, order_is_known: bool) -> str:
    if readings > 1:
        return (
            "all energies are positive, and more than one pair of legs could be incoming: negate the incoming momenta"
        )
    misses = _misses(point[None])[0]
    beyond = np.flatnonzero(abs(misses) > _reach(point[None], widths[None])[0])
    if not len(beyond):
        return "the momenta are off shell or not conserved, by more than their last digits explain"

    if beyond[0] < len(point):
        cause = f"leg {beyond[0] + 1} is off shell: p² = {misses[beyond[0]]:.3g}"
        if not order_is_known and _has_energy_last(point):
            advice = "The order must be E, px, py, pz, or a header must name it"
            return f"{cause}. {advice}; here the energy seems to be last"
    elif (point[:, 0].real > 0).all():
        return "momentum is not conserved: all energies are positive, and no two incoming legs balance the others"
    else:
        name = ("E", "px", "py", "pz")[beyond[0] - len(point)]
        total = misses[beyond[0]]
        cause = f"momentum is not conserved: with all legs outgoing, the sum of {name} is {total:.3g}"

    if widths.max() > 1e-6 * abs(point).max() or abs(np.round(point, 2) - point).any():
        return f"{cause}, more than the last digits explain"
    return f"{cause} (integers, and numbers of fewer than {FEWEST_ROUNDED_DIGITS} digits, are taken as exact)"


def _has_energy_last(point: Momenta) -> bool:
    """Legs near the beams are almost on shell in both orders, so the other must be far better."""
    as_written, energy_last = abs(_misses(np.stack([point, np.roll(point, 1, axis=1)]))[:, :-4])
    is_on_shell = (energy_last < 1e-2 * abs(point[:, 3]) ** 2).all()
    return bool(is_on_shell and 10 * energy_last.max() < as_written.max())


def _exact(values: Momenta) -> Exact:
    def exact(value: complex) -> object:
        return gaussian(Fraction(value.real), Fraction(value.imag))

    return np.asarray(np.frompyfunc(exact, 1, 1)(values))


def _size(values: Exact) -> Fraction:
    return Fraction(max(max(abs(value.real), abs(value.imag)) for value in values.flat))
