"""A complex point near a variety, in ball arithmetic. A point found in doubles is refined by Newton's method."""

import math
from collections.abc import Sequence
from fractions import Fraction

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.geometry.local_equations import NOT_ON_VARIETY, ORDERS_CLASH, Approach, UnusablePointError
from pyvjj.geometry.rings import Polynomial

Complexes = NDArray[np.complex128]

_ORDINARY_COEFFICIENT = 1000  # up to here a coefficient counts as of order one
_ZERO_IN_DOUBLES = 1e-6


def excess(polynomial: Polynomial) -> int:
    """By how much its coefficients are larger than ordinary. A point must be that much nearer, to make it small."""
    return max(1, int(max(map(abs, polynomial.coeffs()))) // _ORDINARY_COEFFICIENT)


class _Scaled:
    """A polynomial over its largest coefficient."""

    def __init__(self, polynomial: Polynomial) -> None:
        largest = max(map(abs, polynomial.coeffs()))
        self.exponents = np.array(polynomial.monoms(), dtype=int)
        self.coefficients = [flint.fmpq(value, largest) for value in polynomial.coeffs()]
        self._doubles = np.array([int(value) / int(largest) for value in polynomial.coeffs()])

    def ball(self, point: Sequence[flint.acb]) -> flint.acb:
        total = flint.acb(0)
        for row, coefficient in zip(self.exponents, self.coefficients, strict=True):
            powers = (point[k] ** int(row[k]) for k in np.flatnonzero(row).tolist())
            total += math.prod(powers, start=flint.acb(coefficient))
        return total

    def value_and_gradient(self, point: Complexes) -> tuple[complex, Complexes]:
        terms = self._doubles * (point**self.exponents).prod(axis=1)
        return terms.sum(), terms @ self.exponents / point


def complex_point(approach: Approach, digits: int, distance: Fraction) -> list[flint.acb] | None:
    """The spinor components, or None if the search from a random start fails. Call it in the scope of the digits."""
    conditions = approach.conditions
    polynomials = [_Scaled(each.polynomial) for each in conditions]
    named = [polynomial for polynomial, each in zip(polynomials, conditions, strict=True) if each.is_named]
    exact_slice = _balanced_slice(approach)
    matrix = np.array([list(map(float, row)) for row in exact_slice])
    unknowns = matrix.shape[1] - 1

    start = approach.generator.standard_normal((unknowns, 2)).view(np.complex128)[:, 0] / 2
    found = _gauss_newton([polynomial for polynomial in polynomials if polynomial not in named], matrix, start)
    if found is None:
        return None
    rough = list(map(flint.acb, matrix @ np.append(found[0], 1)))
    if approach.is_removed(lambda member: abs(_Scaled(member).ball(rough)) < _ZERO_IN_DOUBLES):
        return None
    if any(abs(polynomial.ball(rough)) > _ZERO_IN_DOUBLES for polynomial in named):
        raise UnusablePointError(NOT_ON_VARIETY)
    if (found := _gauss_newton(polynomials, matrix, found[0])) is None:
        return None
    place, gradients = found
    chosen = approach.coordinates(list(gradients), unknowns, _numerical_rank)

    epsilon = flint.arb(flint.fmpq(distance.numerator, distance.denominator))
    phases = np.exp(2j * np.pi * approach.generator.random(len(conditions)))
    phases *= 1 + approach.generator.random(len(conditions))
    targets = [
        flint.acb(0) if order is None else flint.acb(phase) * epsilon**order / excess(polynomial)
        for phase, (polynomial, order, _) in zip(phases, conditions, strict=True)
    ]
    coordinates = [(polynomials[index], targets[index]) for index in chosen]
    point = _refined(coordinates, flint.acb_mat(exact_slice), place, gradients[chosen], digits)
    if point is None:
        return None
    sizes = [abs(polynomial.ball(point)) for polynomial in polynomials]
    return point if _conserves_momentum(approach, point) and _has_orders(approach, sizes, epsilon) else None


def _balanced_slice(approach: Approach) -> list[list[flint.fmpq]]:
    """A random slice, with the largest entry 1 in λ and in λ~."""
    integers = approach.random_slice(1000)
    rows = []
    for half in (integers[: len(integers) // 2], integers[len(integers) // 2 :]):
        largest = max(abs(entry) for row in half for entry in row)
        rows += [[flint.fmpq(entry, largest) for entry in row] for row in half]
    return rows


def _numerical_rank(rows: list[Complexes]) -> int:
    return int(np.linalg.matrix_rank(np.array(rows), tol=1e-5))


def _gauss_newton(
    polynomials: list[_Scaled], matrix: NDArray[np.float64], place: Complexes
) -> tuple[Complexes, Complexes] | None:
    """A common zero on the slice, in doubles, and the gradients there."""
    for _ in range(80):
        point = matrix @ np.append(place, 1)
        point[point == 0] = 1e-100  # a gradient divides by it
        found = [polynomial.value_and_gradient(point) for polynomial in polynomials]
        values = np.array([value for value, _ in found])
        gradients = np.array([gradient for _, gradient in found]) @ matrix[:, :-1]
        if abs(values).max(initial=0) < 1e-14:
            return (place, gradients) if abs(point).max() > 0.2 else None
        step = np.linalg.lstsq(gradients, values)[0]
        place = place - step / max(1, np.linalg.norm(step))
        if np.linalg.norm(place) > 20:
            break
    return None


def _refined(
    coordinates: list[tuple[_Scaled, flint.acb]],
    forms: flint.acb_mat,
    start: Complexes,
    gradients: Complexes,
    digits: int,
) -> list[flint.acb] | None:
    """The point at which each coordinate has its target. The gradients in doubles are kept: each step gains digits."""
    inverse = flint.acb_mat(np.linalg.inv(gradients).tolist())
    tolerance = flint.arb(10) ** -(digits + 10)
    error = flint.arb(0, 100 * tolerance)
    place = list(map(flint.acb, start))
    for _ in range(digits):
        point = (forms * flint.acb_mat([[value] for value in [*place, 1]])).entries()
        misses = flint.acb_mat([[target - polynomial.ball(point)] for polynomial, target in coordinates])
        steps = (inverse * misses).entries()
        if all(abs(step.mid()) < tolerance for step in steps):
            return [value + flint.acb(error, error) for value in point]
        place = [(value + step).mid() for value, step in zip(place, steps, strict=True)]
    return None


def _conserves_momentum(approach: Approach, point: list[flint.acb]) -> bool:
    return all(_Scaled(relation).ball(point).contains(0) for relation in approach.ideal.ring.relations())


def _has_orders(approach: Approach, sizes: list[flint.arb], epsilon: flint.arb) -> bool:
    """Whether each polynomial is within half a power of ε of its order."""
    slack = epsilon.sqrt()
    for (polynomial, order, is_named), size in zip(approach.conditions, sizes, strict=True):
        if order is None:
            continue
        ratio = size / epsilon**order
        if is_named and not (slack < ratio * excess(polynomial) and ratio < 1 / slack):
            raise UnusablePointError(ORDERS_CLASH)
        if not ratio < 1 / slack:
            return False
    return True
