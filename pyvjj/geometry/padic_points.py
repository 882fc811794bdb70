"""A p-adic point near a variety, where ε is p: eq. (4.27). A point over F_p is lifted, one digit at a time."""

from collections.abc import Sequence

import flint

from pyvjj.geometry.linear_slices import linear_forms, rational_points, reduced
from pyvjj.geometry.local_equations import NOT_ON_VARIETY, ORDERS_CLASH, Approach, Condition, UnusablePointError
from pyvjj.geometry.rings import Polynomial


def padic_point(approach: Approach, prime: int, digits: int) -> list[int] | None:
    """The spinor components modulo prime**digits, or None if a random slice has no point over F_p."""
    modulus = prime**digits
    forms = linear_forms(reduced(approach.random_slice(prime // 2), modulus), affine=True)
    on_slice = [each._replace(polynomial=each.polynomial.compose(*forms)) for each in approach.conditions]

    place = _root(approach, on_slice, forms, prime)
    if place is None:
        return None
    if any(each.polynomial(*place) % prime for each in on_slice):
        raise UnusablePointError(NOT_ON_VARIETY)
    if digits > 1:
        place = _lifted(approach, on_slice, place, prime, digits)
        if not all(_has_order(each, place, prime, digits) for each in on_slice):
            raise UnusablePointError(ORDERS_CLASH)

    point = [int(form(*place) % modulus) for form in forms]
    if any(relation(*point) % modulus for relation in approach.ideal.ring.relations()):
        return None
    return point


def _root(approach: Approach, on_slice: list[Condition], forms: list[Polynomial], prime: int) -> list[int] | None:
    """Where the slice meets the variety, over F_p."""
    defining = [each.polynomial for each in on_slice if not each.is_named]
    for root in rational_points(defining, forms[0].context().nvars(), prime, approach.deadline):
        point = [form(*root) % prime for form in forms]
        if not approach.is_removed(lambda member: member(*point) % prime == 0):  # noqa: B023 (it is called at once)
            return list(root)
    return None


def _lifted(approach: Approach, on_slice: list[Condition], place: list[int], prime: int, digits: int) -> list[int]:
    """Hensel's lemma: move the root until each coordinate is a random unit times its power of p."""
    unknowns = len(place)
    gradients = [[each.polynomial.derivative(k)(*place) % prime for k in range(unknowns)] for each in on_slice]
    chosen = approach.coordinates(gradients, unknowns, lambda rows: flint.nmod_mat(rows, prime).rank())
    inverse = flint.nmod_mat([gradients[index] for index in chosen], prime).inv()

    targets = []
    for polynomial, order, _ in (on_slice[index] for index in chosen):
        random_digits = approach.generator.integers(1, prime, digits).tolist()
        unit = sum(digit * prime**power for power, digit in enumerate(random_digits))
        targets.append((polynomial, 0 if order is None else unit * prime**order))

    for digit in range(1, digits):
        scale = prime**digit
        misses = [[(target - polynomial(*place)) // scale % prime] for polynomial, target in targets]
        steps = (inverse * flint.nmod_mat(misses, prime)).entries()
        place = [value + scale * int(step) for value, step in zip(place, steps, strict=True)]
    return place


def _has_order(condition: Condition, place: Sequence[int], prime: int, digits: int) -> bool:
    value, order = condition.polynomial(*place), condition.order or digits
    if condition.is_named and value % prime ** (order + 1) == 0:
        return False
    return bool(value % prime**order == 0)
