"""Slices of phase space that conserve momentum (section 3.1).

Any g in GL(n) that acts as λ → g λ and λ~ → g^(-T) λ~ on the legs keeps Σ λ_i λ~_i = 0. With g = 1 + t x y^T and
y·x = 0, that is the paper's shift, eq. (3.12),

    λ_i(t) = λ_i + t x_i η,   λ~_i(t) = λ~_i - t y_i η~,   η = Σ y_j λ_j,   η~ = Σ x_j λ~_j,

on which each bracket is linear in t. So a polynomial of mass dimension d has degree d. One shift after another gives
a surface, on which it has degree d in each parameter.

On a `conserving_plane` the spinors are linear in all the parameters at once, and each bracket is quadratic.
"""

import copy
import itertools

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points


class Slice:
    """A random curve or surface through a point over F_p, p < 2^31, which it meets where the parameters are zero."""

    def __init__(self, origin: Points, *, parameters: int = 1, seed: int = 0) -> None:
        if not isinstance(origin.field, FiniteField) or origin.field.prime >= 2**31 or len(origin) != 1:
            raise InputError("a slice goes through one point over F_p, with p below 2^31")
        self.origin, self.prime = origin, int(origin.field.prime)
        shape = (parameters, 2, origin.spinors.shape[1])
        self._shifts = np.random.default_rng(seed).integers(1, self.prime, shape)
        for x, y in self._shifts:
            rest = int((x[1:] * y[1:] % self.prime).sum())
            y[0] = -rest * pow(int(x[0]), -1, self.prime) % self.prime

    def at(self, parameters: NDArray[np.integer]) -> Points:
        """The points at some values t[point] on a curve, or t[point, parameter]."""
        prime = self.prime
        parameters = np.asarray(parameters, np.int64).reshape(len(parameters), len(self._shifts)) % prime
        spinors = self.origin.spinors
        for shift, parameter in zip(self._shifts, parameters.T, strict=True):
            along = (shift.T * [1, -1])[:, :, None]  # [leg, λ|λ~, 1]: x and -y
            references = (shift.T[:, ::-1, None] * spinors % prime).sum(axis=1, keepdims=True) % prime
            spinors = (spinors + (along * references % prime) * parameter[:, None, None, None]) % prime
        return Points(self.origin.field, spinors)

    def section(self, first: int) -> "Slice":
        """The slice of the other parameters, where the first has this value."""
        section = copy.copy(self)
        section.origin = self.at(np.array([[first] + [0] * (len(self._shifts) - 1)]))
        section._shifts = self._shifts[1:]
        return section


def conserving_plane(legs: int, generator: np.random.Generator, bound: int, dimension: int = 2) -> NDArray[np.object_]:
    """Random λ(u) and λ~(u), linear in u = (u_0, ..., u_dimension), that conserve momentum for all u.

    The result holds integers: [k, leg - 1, λ|λ~, component] is the coefficient of u_k. Those of λ are drawn from
    -bound to bound; those of λ~ are solved for, and are larger. Reduce them for a plane over F_p. With dimension + 4
    legs or more it meets every variety of that codimension (docs/primality.md).
    """
    width = dimension + 1
    angle = generator.integers(-bound, bound, (legs, 2, width))

    # In Σ λ_i(u) λ~_i(u), the coefficient of each u_k u_m is linear in λ~, and alike for its two components.
    conditions = []
    for component in range(2):
        for k, m in itertools.combinations_with_replacement(range(width), 2):
            condition = np.zeros((legs, width), np.int64)
            condition[:, m] = angle[:, component, k]
            condition[:, k] = angle[:, component, m]
            conditions.append(condition.ravel().tolist())
    kernel, _ = flint.fmpz_mat(conditions).nullspace()
    solutions = kernel * flint.fmpz_mat(generator.integers(-bound, bound, (kernel.ncols(), 2)).tolist())
    square = np.array([int(entry) for entry in solutions.entries()], dtype=object).reshape(legs, width, 2)

    return np.stack([angle.astype(object).transpose(2, 0, 1), square.transpose(1, 0, 2)], axis=2)
