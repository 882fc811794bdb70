"""Points on and near a variety (section 4.3).

A point is found on a random slice, and Newton's method then moves it until local equations of the variety take small
random values: all of size ε in a symmetric approach, eq. (4.25), and some of size ε^order in an asymmetric one.

Whether an approach exists is a question over Q. So it is always put to a prime that is generic for the input, never
to a fixed one or to floating-point numbers.
"""

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeVar

import flint
import numpy as np

from pyvjj.errors import InputError, UndecidedError
from pyvjj.geometry import decay_current
from pyvjj.geometry.complex_points import complex_point, excess
from pyvjj.geometry.local_equations import Approach, Orders, UnusablePointError
from pyvjj.geometry.operations import height, holds, suitable_prime
from pyvjj.geometry.padic_points import padic_point
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, components_at
from pyvjj.kinematics.fields import DEFAULT_PRIME, Balls, Field, FiniteField, PAdics
from pyvjj.kinematics.points import Points
from pyvjj.support.flint_precision import working_digits
from pyvjj.support.notes import warn
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline

_Point = TypeVar("_Point")

_MAX_SLICES = 200  # for one point
_MAX_REFUSALS = 6
_MAX_PRIMES = 4  # a variety that is not absolutely irreducible has no points modulo some
_SPARE_DIGITS = 5  # of the guard digits of Balls, which large coefficients may use up


def primes_for(ideal: PolynomialIdeal, orders: Orders, *others: object) -> Iterator[int]:
    return generic_primes(*ideal.polynomials, *orders, *others)


def default_prime(ideal: PolynomialIdeal, orders: Orders) -> int:
    return suitable_prime(_all_polynomials(ideal, orders), DEFAULT_PRIME)


def highest_order(orders: Orders) -> int:
    return max((order for _, order in orders), default=1)


def excess_digits(ideal: PolynomialIdeal, orders: Orders) -> float:
    """How many more digits a complex point needs, for the sake of large coefficients."""
    return math.log10(max(map(excess, _all_polynomials(ideal, orders)), default=1))


def _all_polynomials(ideal: PolynomialIdeal, orders: Orders) -> list[Polynomial]:
    return [*ideal.polynomials, *(member for member, _ in orders)]


def points_near(
    ideal: PolynomialIdeal,
    count: int,
    field: Field,
    orders: Orders,
    generator: np.random.Generator,
    deadline: Deadline,
    distance: float = 1e-30,
) -> Points:
    """Independent random points in a field of the user's choice, which may not suit the ideal."""
    if not isinstance(count, numbers.Integral) or count < 0:
        raise InputError(f"cannot make {count!r} points")
    if not isinstance(field, FiniteField | PAdics | Balls):
        raise InputError("points near a variety are p-adic, in balls or in a finite field")
    _check_precision(ideal, field, orders, distance)
    is_on_variety = isinstance(field, FiniteField)
    if orders:
        check_approach(ideal, orders, deadline, on_variety=is_on_variety)

    try:
        epsilon = Fraction(distance) if isinstance(field, Balls) else Fraction(0)
        points = find_points(ideal, count, field, orders, generator, deadline, epsilon)
    except (_NoApproachError, _NoPointError):
        check_approach(ideal, orders, deadline, on_variety=is_on_variety)
        if isinstance(field, Balls):
            raise UndecidedError("floating-point numbers do not resolve this variety: use PAdics") from None
        raise InputError(f"this approach exists, but not modulo {field.prime}: take another prime") from None

    coefficients = (value for member in _all_polynomials(ideal, orders) for value in member.coeffs())
    if not isinstance(field, Balls) and any(value % field.prime == 0 for value in coefficients):
        message = f"{field.prime} divides a coefficient, so more vanishes at these points than on the variety"
        warn(f"{message}: take another prime", stacklevel=3)
    return points


def _check_precision(ideal: PolynomialIdeal, field: Field, orders: Orders, distance: float) -> None:
    highest = highest_order(orders)
    if isinstance(field, PAdics) and field.digits <= highest:
        raise InputError(f"an approach of order {highest} needs more than {field.digits} p-adic digits")
    if not isinstance(field, Balls):
        return
    is_small = isinstance(distance, numbers.Real) and 0 < distance <= 1e-8
    if not (is_small and -highest * math.log10(distance) < field.digits):
        raise InputError(f"the distance must be at most 1e-8, and its power {highest} more than 1e-{field.digits}")
    needed = math.ceil(excess_digits(ideal, orders) - highest * math.log10(distance)) - _SPARE_DIGITS
    if needed > field.digits:
        raise InputError(f"with coefficients this large, the distance {distance:g} needs {needed} digits")


def check_approach(
    ideal: PolynomialIdeal, orders: Orders, deadline: Deadline, *, on_variety: bool = False, strict_points: int = 0
) -> None:
    """Raises InputError if no approach has these orders.

    One component on which it exists is enough, unless it is to exist at each of `strict_points` random points.
    """
    for prime in itertools.islice(primes_for(ideal, orders), _MAX_PRIMES):
        field = FiniteField(prime) if on_variety else PAdics(prime, highest_order(orders) + 1)
        try:
            generator = np.random.default_rng(0)
            find_points(ideal, strict_points or 1, field, orders, generator, deadline, is_strict=strict_points > 0)
            return
        except _NoPointError:
            continue
    raise UndecidedError(f"no point of the variety was found modulo {_MAX_PRIMES} primes")


def one_point(ideal: PolynomialIdeal, deadline: Deadline) -> list[int]:
    """Always the same one, on a variety of our tables, modulo the default prime."""
    return components_at(find_points(ideal, 1, FiniteField(), (), np.random.default_rng(0), deadline))[0]


class _NoApproachError(InputError):
    """Each point that was found was refused."""


class _NoPointError(UndecidedError):
    """None was found."""


def find_points(
    ideal: PolynomialIdeal,
    count: int,
    field: FiniteField | PAdics | Balls,
    orders: Orders,
    generator: np.random.Generator,
    deadline: Deadline,
    distance: Fraction = Fraction(0),
    is_strict: bool = False,
) -> Points:
    """In a finite field they lie on the variety. In balls ε is `distance`."""
    codimension = height(ideal, deadline)
    if codimension > ideal.ring.dimension:
        raise InputError("the unit ideal has no points")

    def found_on(variety: PolynomialIdeal, its_orders: Orders) -> Points:
        attempt = functools.partial(
            _attempt, Approach(variety, codimension, its_orders, generator, deadline), field, distance
        )
        with field.scope():
            return _as_points([_retry(attempt, is_strict, deadline) for _ in range(count)], field, ideal.ring.legs)

    if not ideal.ring.decay_current:
        return found_on(ideal, orders)
    currents = decay_current.vanishing_currents(ideal.ring)
    if not any(holds(ideal, current.polynomials, deadline) for current in currents):
        try:
            return found_on(*decay_current.in_whole_ring(ideal, orders))
        except _NoPointError:
            pass  # its largest components lie where λ6 or λ~5 vanishes
    if isinstance(field, FiniteField):
        raise InputError("where λ6 or λ~5 vanishes, λ~6 or λ5 is infinite: take PAdics or Balls, for points nearby")
    return found_on(ideal, orders)


def _attempt(
    approach: Approach, field: FiniteField | PAdics | Balls, distance: Fraction
) -> list[int] | list[Fraction] | list[flint.acb] | None:
    """The components of a point of R_n, from one random slice."""
    if isinstance(field, FiniteField):
        return padic_point(approach, field.prime, 1)
    if not approach.ideal.ring.decay_current:
        if isinstance(field, Balls):
            return complex_point(approach, field.digits, distance)
        return padic_point(approach, field.prime, field.digits)

    # The extension to R_6 divides by λ6 and λ~5, which are small: that costs digits.
    lost_orders = 2 * highest_order(approach.orders)
    if isinstance(field, Balls):
        finer = field.digits + lost_orders * math.ceil(math.log10(distance.denominator // distance.numerator))
        with working_digits(finer + 20):
            balls = complex_point(approach, finer, distance)
            return balls and decay_current.extended(balls, approach.generator)
    integers = padic_point(approach, field.prime, field.digits + lost_orders)
    return integers and decay_current.extended(list(map(Fraction, integers)), approach.generator)


def _retry(attempt: Callable[[], _Point | None], is_strict: bool, deadline: Deadline) -> _Point:
    refusals = 0
    for _ in range(_MAX_SLICES):
        deadline.remaining()
        try:
            if (point := attempt()) is not None:
                return point
        except UnusablePointError as refusal:
            refusals += 1
            if is_strict or refusals == _MAX_REFUSALS:
                raise _NoApproachError(str(refusal)) from None
    raise _NoPointError(f"no point of the variety was found in this field, on {_MAX_SLICES} slices")


def _as_points(rows: list[list[int] | list[Fraction] | list[flint.acb]], field: Field, legs: int) -> Points:
    spinors = np.array(rows, dtype=field.dtype).reshape(len(rows), 2, legs, 2).swapaxes(1, 2)
    if isinstance(field, PAdics):
        # Adding O(p^digits) leaves a component that happens to be a multiple of p no digit that is not known.
        spinors = field.array(spinors) + field.convert(0)
    return Points(field, np.ascontiguousarray(spinors))
