"""Points on and near a variety, and valuations there (paper, section 4.3).

A point is found on a random slice, and Newton's method then moves it until local equations of the variety take small
random values: all of size ε in a symmetric approach, and some of size ε^order in an asymmetric one. For the p-adic
numbers ε is p.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry.linear_slices import has_fast_slices, linear_forms, random_slice, rational_points, reduced
from pyvjj.geometry.operations import height
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing
from pyvjj.kinematics.fields import Balls, Field, FiniteField, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.support.processes import Deadline

Orders = Sequence[tuple[Polynomial, int]]

_MAX_SLICES = 200  # for one point
_MAX_REFUSALS = 6
_NOT_RADICAL = "the ideal is not radical, so its generators are no local equations: use its radical"
_NOT_ON_VARIETY = "an expression that is given an order must vanish on the variety"
_ORDERS_CLASH = "these orders cannot be imposed together, or on this variety"


class _Refused(Exception):
    """A point that cannot be used. Once may be chance; time after time it is the input."""


@dataclass(frozen=True)
class _Approach:
    equations: Equations  # in R_n
    height: int
    orders: Orders
    generator: np.random.Generator
    deadline: Deadline

    @property
    def fast(self) -> bool:
        return has_fast_slices(self.equations.ring, self.height)

    @property
    def conditions(self) -> list[tuple[Polynomial, int | None]]:
        """Polynomials with the orders that they are to have, by priority. None is for those that stay zero."""
        exact = () if self.fast else self.equations.ring.relations()
        return [
            *((relation, None) for relation in exact),
            *self.orders,
            *((member, 1) for member in self.equations.polynomials),
        ]

    @property
    def ordered(self) -> range:
        """The places among the conditions of those that were given an order."""
        first = 0 if self.fast else len(self.equations.ring.relations())
        return range(first, first + len(self.orders))

    def is_removed(self, vanishes: Callable[[Polynomial], bool]) -> bool:
        return any(all(map(vanishes, prime.polynomials)) for prime in self.equations.removed)


def points_near(
    equations: Equations,
    count: int,
    field: Field,
    orders: Orders,
    generator: np.random.Generator,
    deadline: Deadline,
    distance: float = 1e-30,
) -> Points:
    """Independent random points. In a finite field they lie on the variety; in balls ε is `distance`."""
    codimension = height(equations, deadline)
    if codimension > equations.ring.dimension:
        raise InputError("the unit ideal has no points")
    if count < 0:
        raise InputError(f"cannot make {count} points")
    if not isinstance(field, FiniteField | PAdics | Balls):
        raise InputError("points near a variety are p-adic, in balls or in a finite field")
    highest = max((order for _, order in orders), default=1)
    if isinstance(field, PAdics) and field.digits <= highest:
        raise InputError(f"an approach of order {highest} needs more than {field.digits} p-adic digits")
    if isinstance(field, Balls) and not (0 < distance <= 1e-8 and -highest * math.log10(distance) < field.digits):
        raise InputError(f"the distance must be at most 1e-8, and its power {highest} more than 1e-{field.digits}")
    whole, moved = _in_whole_ring(equations, orders)
    approach = _Approach(whole, codimension, moved, generator, deadline)
    with field.scope():
        if isinstance(field, Balls):
            rows = [_retry(lambda: _complex_point(approach, field, distance), deadline) for _ in range(count)]
        else:
            digits = field.digits if isinstance(field, PAdics) else 1
            rows = [_retry(lambda: _integer_point(approach, field.prime, digits), deadline) for _ in range(count)]
        spinors = np.array(rows, dtype=field.dtype).reshape(count, 2, equations.ring.legs, 2).swapaxes(1, 2)
        if isinstance(field, PAdics):
            # Adding O(p^digits) leaves a component that happens to be a multiple of p no digit that is not known.
            spinors = field.array(spinors) + field.convert(0)
        return Points(field, np.ascontiguousarray(spinors))


def components_at(points: Points) -> list[list[int]]:
    """Of points over F_p, in the order of the variables of R_n."""
    rows: list[list[int]] = points.spinors.swapaxes(1, 2).reshape(len(points), -1).tolist()
    return rows


def one_point(equations: Equations, deadline: Deadline) -> list[int]:
    """Always the same one, on a variety in R_n, modulo the default prime."""
    return components_at(points_near(equations, 1, FiniteField(), (), np.random.default_rng(0), deadline))[0]


def _in_whole_ring(equations: Equations, orders: Orders) -> tuple[Equations, Orders]:
    """A point of the smaller ring with λ6 and λ~5 not zero extends to a line of points of R_6."""
    if not equations.ring.decay_current:
        return equations, orders
    ring = SpinorRing()
    variable = dict(zip(ring.names, ring.context.gens(), strict=True))
    no_current = tuple(Equations(ring, (variable[x], variable[y])) for x, y in (("a6", "b6"), ("c5", "d5")))
    polynomials = tuple(member.project_to_context(ring.context) for member in equations.polynomials)
    moved = [(member.project_to_context(ring.context), order) for member, order in orders]
    return dataclasses.replace(equations, ring=ring, polynomials=polynomials, removed=no_current), moved


def _retry(attempt: Callable[[], list[Any] | None], deadline: Deadline) -> list[Any]:
    refusals = 0
    for _ in range(_MAX_SLICES):
        deadline.remaining()
        try:
            if (point := attempt()) is not None:
                return point
        except _Refused as refusal:
            refusals += 1
            if refusals == _MAX_REFUSALS:
                raise InputError(str(refusal)) from None
    raise UndecidedError(f"no point of the variety was found in this field, on {_MAX_SLICES} slices")


def _independent(gradients: Sequence[Any], rank: Callable[[list[Any]], int]) -> list[int]:
    """The first rows that make a square, invertible matrix."""
    chosen: list[int] = []
    for index, gradient in enumerate(gradients):
        if rank([*(gradients[row] for row in chosen), gradient]) > len(chosen):
            chosen.append(index)
            if len(chosen) == len(gradient):
                return chosen
    raise _Refused(_NOT_RADICAL)


def _integer_point(approach: _Approach, prime: int, digits: int) -> list[int] | None:
    """The components modulo prime**digits."""
    modulus, generator = prime**digits, approach.generator
    matrix = random_slice(approach.equations.ring, approach.height, generator, prime // 2, fast=approach.fast)
    forms = linear_forms(reduced(matrix, modulus), affine=True)
    unknowns = len(matrix[0]) - 1
    conditions = [(member.compose(*forms), order) for member, order in approach.conditions]
    ordered = approach.ordered
    defining = [member for index, (member, _) in enumerate(conditions) if index not in ordered]
    for root in rational_points(defining, unknowns, prime, approach.deadline):
        point = [form(*root) % prime for form in forms]
        if not approach.is_removed(lambda member: member(*point) % prime == 0):  # noqa: B023
            break
    else:
        return None
    if any(conditions[index][0](*root) % prime for index in ordered):
        raise _Refused(_NOT_ON_VARIETY)
    if digits == 1:
        return list(map(int, point))

    gradients = [[member.derivative(k)(*root) % prime for k in range(unknowns)] for member, _ in conditions]
    chosen = _independent(gradients, lambda rows: flint.nmod_mat(rows, prime).rank())
    inverse = flint.nmod_mat([gradients[index] for index in chosen], prime).inv()
    targets = []
    for member, order in (conditions[index] for index in chosen):
        unit = sum(int(digit) * prime**place for place, digit in enumerate(generator.integers(1, prime, digits)))
        targets.append((member, 0 if order is None else unit * prime**order))
    place = list(root)
    for power in (prime**digit for digit in range(1, digits)):
        misses = flint.nmod_mat([[(target - member(*place)) // power % prime] for member, target in targets], prime)
        place = [value + power * int(step) for value, step in zip(place, (inverse * misses).entries(), strict=True)]
    for index, (_, wanted) in zip(ordered, approach.orders, strict=True):
        value = conditions[index][0](*place)
        if value % prime**wanted or not value % prime ** (wanted + 1):
            raise _Refused(_ORDERS_CLASH)
    return [int(form(*place) % modulus) for form in forms]


def _terms(polynomial: Polynomial) -> tuple[NDArray[Any], list[Any]]:
    """Its exponents, and its coefficients over the largest of them."""
    largest = max(map(abs, polynomial.coeffs()))
    return np.array(polynomial.monoms(), dtype=int), [flint.fmpq(value, largest) for value in polynomial.coeffs()]


def _ball(terms: tuple[NDArray[Any], list[Any]], point: Sequence[Any]) -> Any:
    return sum(
        math.prod((point[k] ** int(row[k]) for k in np.flatnonzero(row).tolist()), start=flint.acb(coefficient))
        for row, coefficient in zip(*terms, strict=True)
    )


def _gauss_newton(
    polynomials: list[tuple[NDArray[Any], list[Any]]], matrix: NDArray[Any], place: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """A common zero in doubles, and the gradients there."""
    numerical = [(exponents, np.array(list(map(float, coefficients)))) for exponents, coefficients in polynomials]
    for _ in range(80):
        point = matrix @ np.append(place, 1)
        point[point == 0] = 1e-100  # the gradient below divides by it
        terms = [coefficients * (point**exponents).prod(axis=1) for exponents, coefficients in numerical]
        gradients = (
            np.array([row @ exponents / point for row, (exponents, _) in zip(terms, numerical, strict=True)])
            @ matrix[:, :-1]
        )
        values = np.array([row.sum() for row in terms])
        if abs(values).max(initial=0) < 1e-14:
            return (place, gradients) if abs(point).max() > 0.2 else None
        step = np.linalg.lstsq(gradients, values)[0]
        place = place - step / max(1, np.linalg.norm(step))
        if np.linalg.norm(place) > 20:
            break
    return None


def _complex_point(approach: _Approach, field: Balls, distance: float) -> list[Any] | None:
    generator, conditions = approach.generator, approach.conditions
    integers = random_slice(approach.equations.ring, approach.height, generator, 1000, fast=approach.fast)
    halves = integers[: len(integers) // 2], integers[len(integers) // 2 :]
    sizes = [max(abs(entry) for row in half for entry in row) for half in halves]
    exact = [
        [flint.fmpq(entry, size) for entry in row] for half, size in zip(halves, sizes, strict=True) for row in half
    ]
    matrix = np.array([list(map(float, row)) for row in exact])
    polynomials = [_terms(member) for member, _ in conditions]
    start = generator.standard_normal((len(exact[0]) - 1, 2)) @ [0.5, 0.5j]
    defining = [terms for index, terms in enumerate(polynomials) if index not in approach.ordered]
    if (found := _gauss_newton(defining, matrix, start)) is None:
        return None
    point = list(map(flint.acb, matrix @ np.append(found[0], 1)))
    if approach.is_removed(lambda member: abs(_ball(_terms(member), point)) < 1e-6):
        return None
    if any(abs(_ball(polynomials[index], point)) > 1e-6 for index in approach.ordered):
        raise _Refused(_NOT_ON_VARIETY)
    if (found := _gauss_newton(polynomials, matrix, found[0])) is None:
        return None
    chosen = _independent(list(found[1]), lambda rows: int(np.linalg.matrix_rank(np.array(rows), tol=1e-5)))

    # The gradients in doubles are kept, and each step gains some digits.
    inverse = flint.acb_mat(np.linalg.inv(found[1][chosen]).tolist())
    small = flint.arb(distance)
    phases = np.exp(2j * np.pi * generator.random(len(conditions))) * (1 + generator.random(len(conditions)))
    targets = [
        0 if order is None else flint.acb(phase) * small**order
        for phase, (_, order) in zip(phases, conditions, strict=True)
    ]
    place, forms = list(map(flint.acb, found[0])), flint.acb_mat(exact)
    tolerance = flint.arb(10) ** -(field.digits + 10)
    for _ in range(field.digits):
        point = (forms * flint.acb_mat([[value] for value in [*place, 1]])).entries()
        steps = (
            inverse * flint.acb_mat([[targets[index] - _ball(polynomials[index], point)] for index in chosen])
        ).entries()
        if all(abs(step.mid()) < tolerance for step in steps):
            break
        place = [(value + step).mid() for value, step in zip(place, steps, strict=True)]
    else:
        return None
    for index, (terms, (_, order)) in enumerate(zip(polynomials, conditions, strict=True)):
        size = abs(_ball(terms, point)) / small ** (order or 0)
        if index in approach.ordered and not small.sqrt() < size < 1 / small.sqrt():
            raise _Refused(_ORDERS_CLASH)
        if not size < 1 / small.sqrt():
            return None
    error = flint.arb(0, 100 * tolerance)
    return [value + flint.acb(error, error) for value in point]
