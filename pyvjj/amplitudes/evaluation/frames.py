"""Real points, lifted from doubles to a higher precision: there they are on shell and conserve momentum again.

A point is kept as its angle spinors, which are on shell whatever their rounding. Every Lorentz transformation here is
a product of shears, so its determinant is exactly 1, and it leaves each bracket and phase as it was.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.spinors import spinors_of_momenta
from pyvjj.support.double_double_arrays import Complexes, Numbers, join, to_doubles

Reals = NDArray[np.float64]

_SHEARS = (0.3183098861837907 - 0.2718281828459045j, -0.2236067977499790 + 0.1732050807568877j)  # any generic pair


@dataclass(frozen=True)
class RealPoints:
    """Momenta σ λ λ†, where σ is the sign of the energy, and the scale of each point."""

    angle: Complexes  # [point, leg, component]
    signs: Reals  # [point, leg]
    mu: Reals

    @classmethod
    def from_momenta(cls, momenta: Reals, mu: Reals) -> RealPoints:
        return cls(spinors_of_momenta(momenta)[:, :, 0], np.sign(momenta[..., 0]), mu)

    def __len__(self) -> int:
        return len(self.mu)

    def __getitem__(self, index: Any) -> RealPoints:
        return RealPoints(self.angle[index], self.signs[index], self.mu[index])

    def invariant(self, first: int, second: int) -> Reals:
        """s_ij in doubles, for legs counted from 0."""
        return to_doubles(invariants(brackets(self.angle, first, second), self.signs, first, second)).real


def lift_to_rest_frame(
    points: RealPoints, lift: Callable[[Complexes], Numbers], *, repairs: int
) -> tuple[Numbers, Reals]:
    """The angle spinors near the rest frame and of size near 1, and the power of 2 that has scaled their brackets.

    Each of the `repairs` squares the error of momentum conservation.
    """
    incoming = points.signs < 0
    upper, lower = points.angle[..., 0], points.angle[..., 1]
    shear = (incoming * lower * upper.conj()).sum(axis=1) / (incoming * abs(upper) ** 2).sum(axis=1)
    components = [lift(upper), lift(lower) - lift(upper) * shear[:, None]]
    sizes = [np.linalg.norm(incoming * to_doubles(component), axis=1) for component in components]
    scales = np.ldexp(1.0, -np.frexp(sizes)[1])
    angle = join(np.stack, [part * scale[:, None] for part, scale in zip(components, scales, strict=True)], axis=2)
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


def brackets(angle: Numbers, first: Any, second: Any) -> Numbers:
    """⟨ij⟩[point, ...] for arrays of legs i and j."""
    return angle[:, first, 0] * angle[:, second, 1] - angle[:, first, 1] * angle[:, second, 0]


def invariants(bracket: Numbers, signs: Reals, first: Any, second: Any) -> Numbers:
    """s_ij[point, ...] from those ⟨ij⟩."""
    return bracket * bracket.conj() * (signs[:, first] * signs[:, second])


def _restore_conservation(angle: Numbers, signs: Reals) -> Numbers:
    """Newton's step for the 2×2 matrix that takes the sum B of the incoming λλ† to that of the outgoing, B + D.

    It multiplies the incoming spinors by 1 + D B⁻¹/2.
    """
    incoming = (signs < 0) * 1.0
    outer = angle[..., :, None] * angle.conj()[..., None, :]
    excess, beams = (
        sum((weighted[:, leg] for leg in range(1, 6)), weighted[:, 0])
        for weighted in (outer * weights[..., None, None] for weights in (signs, incoming))
    )
    determinant = beams[:, 0, 0] * beams[:, 1, 1] - beams[:, 0, 1] * beams[:, 1, 0]
    adjugate = beams[:, [[1, 0], [1, 0]], [[1, 1], [0, 0]]] * np.array([[1.0, -1.0], [-1.0, 1.0]])
    step = _apply(excess, _apply(adjugate, angle))
    return angle + step * (incoming / (determinant * 2.0)[:, None])[..., None]


def _apply(matrix: Numbers, angle: Numbers) -> Numbers:
    return matrix[:, None, :, 0] * angle[..., :1] + matrix[:, None, :, 1] * angle[..., 1:]
