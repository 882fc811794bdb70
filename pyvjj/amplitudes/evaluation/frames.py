"""Points as an evaluation takes them: as spinors, which are on shell whatever their rounding, with a scale."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.kinematics.spinors import spinors_of_momenta

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = Any  # complex doubles or python-flint's balls: an array of them, or a single one
Selection = slice | NDArray[np.intp] | NDArray[np.bool_] | list[int]  # of points
Legs = int | NDArray[np.intp]

ANGLE, SQUARE = 0, 1  # the two kinds of spinor, λ and λ~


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


Kinematics = RealPoints | SpinorPoints


def kinematics_of(spinors: Numbers, mu_squared: Numbers) -> Kinematics:
    """Doubles of real momenta become the same RealPoints as events do."""
    if spinors.dtype != object:
        angle, square = spinors[:, :, ANGLE], spinors[:, :, SQUARE]
        signs = np.sign((angle * square).real.sum(axis=2))
        if np.array_equal(square, angle.conj() * signs[..., None]):
            return RealPoints(angle, signs, np.sqrt(mu_squared.real))
    return SpinorPoints(spinors, mu_squared)


def brackets(spinors: Numbers, first: Legs, second: Legs) -> Numbers:
    """⟨ij⟩ from λ[point, leg, component], or [ji] from λ~, for legs or arrays of legs i and j: eq. (2.4)."""
    return spinors[:, first, 0] * spinors[:, second, 1] - spinors[:, first, 1] * spinors[:, second, 0]
