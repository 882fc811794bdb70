"""The first stage of an evaluation: points, lifted to a precision in which they conserve momentum again.

A point is kept as its spinors, which are on shell whatever their rounding. Every Lorentz transformation here is a
product of shears, so its determinant is exactly 1, and it leaves each bracket and phase as it was.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.precisions import Precision
from pyvjj.generating_set import LEGS
from pyvjj.kinematics.spinors import spinors_of_momenta
from pyvjj.support.double_double_arrays import Complexes, Numbers, join, to_doubles

Reals = NDArray[np.float64]
Selection = slice | NDArray[np.intp] | NDArray[np.bool_] | list[int]  # of points
Legs = int | NDArray[np.intp]

ANGLE, SQUARE = 0, 1  # the two kinds of spinor, λ and λ~
_SHEARS = (0.3183098861837907 - 0.2718281828459045j, -0.2236067977499790 + 0.1732050807568877j)  # any generic pair


@dataclass(frozen=True)
class Frame:
    """Points as the later stages take them: of size near 1, and in the arithmetic of `Precision.lift`."""

    spinors: Numbers  # [point, leg, kind, component]
    mu_squared: Numbers  # [point]
    unit: Reals  # [point]: the power of 2 by which every bracket, and the scale, were multiplied
    signs: Reals | None  # [point, leg]: of the energies, if the momenta are real

    def __len__(self) -> int:
        return len(self.unit)


@dataclass(frozen=True)
class RealPoints:
    """Momenta σ λ λ†, where σ is the sign of the energy, and the scale of each point."""

    angle: Complexes  # [point, leg, component]
    signs: Reals  # [point, leg]
    mu: Reals

    @classmethod
    def from_momenta(cls, momenta: Reals, mu: Reals) -> RealPoints:
        return cls(spinors_of_momenta(momenta)[:, :, ANGLE], np.sign(momenta[..., 0]), mu)

    def __len__(self) -> int:
        return len(self.mu)

    def __getitem__(self, index: Selection) -> RealPoints:
        return RealPoints(self.angle[index], self.signs[index], self.mu[index])

    def with_scale_times(self, factor: float) -> RealPoints:
        return replace(self, mu=factor * self.mu)

    def invariant(self, first: int, second: int) -> Reals:
        """s_ij in doubles, for legs counted from 0."""
        bracket = brackets(self.angle, first, second)
        return np.asarray((bracket * bracket.conj()).real * (self.signs[:, first] * self.signs[:, second]))

    def frame(self, precision: Precision, variant: int) -> Frame:
        """Variant 0 is near the rest frame. Variant 1 is a generic frame, where every component rounds differently."""
        angle, unit = lift_to_rest_frame(self, precision.lift, repairs=precision.repairs)
        if variant:
            angle = boosted(angle)
        mu = precision.lift((self.mu * unit).astype(complex))
        return Frame(with_square_spinors(angle, self.signs), mu * mu, unit, self.signs)


@dataclass(frozen=True)
class SpinorPoints:
    """Points with λ and λ~ of their own, in doubles or in balls. The momenta may be complex."""

    spinors: Numbers  # [point, leg, kind, component]
    mu_squared: Numbers

    def __len__(self) -> int:
        return len(self.mu_squared)

    def __getitem__(self, index: Selection) -> SpinorPoints:
        return SpinorPoints(self.spinors[index], self.mu_squared[index])

    def with_scale_times(self, factor: float) -> SpinorPoints:
        return replace(self, mu_squared=factor**2 * self.mu_squared)

    def frame(self, precision: Precision, variant: int) -> Frame:
        """Variant 0 is the frame in which they were given, and variant 1 a generic one."""
        # A power of two keeps the high powers of brackets in range.
        energies = abs(to_doubles(self.spinors)).max(axis=3).prod(axis=2)
        root_of_unit = np.ldexp(1.0, -np.frexp(energies.max(axis=1))[1] // 2)
        spinors = precision.lift(self.spinors) * root_of_unit[:, None, None, None]
        angle, square = spinors[:, :, ANGLE], spinors[:, :, SQUARE]

        if self.spinors.dtype != object:  # balls conserve momentum to their own precision
            for _ in range(precision.repairs):
                square = _conserving_squares(angle, square)
        if variant:
            angle, square = boosted(angle), boosted(square)
        mu_squared = precision.lift(self.mu_squared) * root_of_unit**4
        return Frame(join(np.stack, [angle, square], axis=2), mu_squared, root_of_unit**2, signs=None)


Kinematics = RealPoints | SpinorPoints


def kinematics_of(spinors: Numbers, mu_squared: Numbers) -> Kinematics:
    """Doubles of real momenta become the same RealPoints as events do."""
    if spinors.dtype != object:
        angle, square = spinors[:, :, ANGLE], spinors[:, :, SQUARE]
        signs = np.sign((angle * square).real.sum(axis=2))
        if np.array_equal(square, angle.conj() * signs[..., None]):
            return RealPoints(angle, signs, np.sqrt(mu_squared.real))
    return SpinorPoints(spinors, mu_squared)


def lift_to_rest_frame(
    points: RealPoints, lift: Callable[[Complexes], Numbers], *, repairs: int
) -> tuple[Numbers, Reals]:
    """The angle spinors near the rest frame and of size near 1, and the power of 2 that has scaled their brackets.

    Each of the `repairs` squares the error of momentum conservation.
    """
    incoming = points.signs < 0
    upper, lower = points.angle[..., 0], points.angle[..., 1]

    # At rest, the two components of the incoming spinors are orthogonal vectors of one length.
    shear = (incoming * lower * upper.conj()).sum(axis=1) / (incoming * abs(upper) ** 2).sum(axis=1)
    components = [lift(upper), lift(lower) - lift(upper) * shear[:, None]]
    sizes = [np.linalg.norm(incoming * to_doubles(component), axis=1) for component in components]
    scales = np.ldexp(1.0, -np.frexp(sizes)[1])
    scaled = [part * scale[:, None] for part, scale in zip(components, scales, strict=True)]
    angle = join(np.stack, scaled, axis=2)

    for _ in range(repairs):
        angle = _restore_conservation(angle, points.signs)
    return angle, scales.prod(axis=0)


def boosted(angle: Numbers) -> Numbers:
    """The same point in a generic frame, where every component rounds differently."""
    upper = angle[..., 0] + angle[..., 1] * _SHEARS[0]
    return join(np.stack, [upper, angle[..., 1] + upper * _SHEARS[1]], axis=2)


def with_square_spinors(angle: Numbers, signs: Reals) -> Numbers:
    """spinors[point, leg, λ or λ~, component]."""
    return join(np.stack, [angle, angle.conj() * signs[..., None]], axis=2)


def brackets(spinors: Numbers, first: Legs, second: Legs) -> Numbers:
    """⟨ij⟩ from λ[point, leg, component], or [ji] from λ~, for legs or arrays of legs i and j: eq. (2.4)."""
    return spinors[:, first, 0] * spinors[:, second, 1] - spinors[:, first, 1] * spinors[:, second, 0]


def _restore_conservation(angle: Numbers, signs: Reals) -> Numbers:
    """Newton's step for the 2×2 matrix that takes the sum B of the incoming λλ† to that of the outgoing, B + D.

    It multiplies the incoming spinors by 1 + D B⁻¹/2.
    """
    incoming = (signs < 0) * 1.0
    outer = angle[..., :, None] * angle.conj()[..., None, :]
    excess = _sum_over_legs(outer * signs[..., None, None])
    beams = _sum_over_legs(outer * incoming[..., None, None])

    determinant = beams[:, 0, 0] * beams[:, 1, 1] - beams[:, 0, 1] * beams[:, 1, 0]
    adjugate = beams[:, [[1, 0], [1, 0]], [[1, 1], [0, 0]]] * np.array([[1.0, -1.0], [-1.0, 1.0]])
    step = _apply(excess, _apply(adjugate, angle))
    return angle + step * (incoming / (determinant * 2.0)[:, None])[..., None]


def _conserving_squares(angle: Numbers, square: Numbers) -> Numbers:
    """The least change of λ~ that conserves momentum, each leg in its own measure. It gains the digits of a double."""
    excess = to_doubles(_sum_over_legs(angle[..., :, None] * square[..., None, :]))
    rounded = to_doubles(angle)
    sizes = np.linalg.norm(to_doubles(square), axis=2) / np.linalg.norm(rounded, axis=2)
    weights = np.sqrt(np.nan_to_num(sizes, posinf=0.0))[..., None]
    change = weights * np.linalg.pinv(np.nan_to_num(weights * rounded)).transpose(0, 2, 1) @ excess
    return square - change


def _sum_over_legs(values: Numbers) -> Numbers:
    return sum((values[:, leg] for leg in LEGS[1:]), values[:, LEGS[0]])


def _apply(matrix: Numbers, angle: Numbers) -> Numbers:
    return matrix[:, None, :, 0] * angle[..., :1] + matrix[:, None, :, 1] * angle[..., 1:]
