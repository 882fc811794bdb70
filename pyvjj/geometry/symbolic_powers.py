"""Symbolic powers, exactly over Q (section 4.3): the memberships of eqs. (4.36) and (4.38).

P^(k) is P^k, localised at the associated primes of P and contracted. Membership is decided in a chart if one is found.

A power of a complete intersection I is unmixed, since the ring is Cohen-Macaulay. So if P = I : h is a link, the k-th
symbolic power of P is I^k : h^k.

In an asymmetric approach a generator D of I has the order m, as if it were r^m for an auxiliary root r, eq. (4.37). The
ring with that root is free on 1, r, ..., r^(m-1), so no elimination is needed: I^k gives way to the ideal of those
products of generators whose orders add up to k or more.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyvjj.errors import InputError, LimitError, UndecidedError
from pyvjj.geometry.approaches import check_approach, one_point
from pyvjj.geometry.charts import GaugeChart, bihomogeneous_parts, find_chart
from pyvjj.geometry.linear_slices import has_fast_slices
from pyvjj.geometry.links import Link, broken_by_link, candidate_links
from pyvjj.geometry.local_equations import Orders
from pyvjj.geometry.operations import height, holds
from pyvjj.geometry.rings import Polynomial, PolynomialIdeal, SpinorRing, ideal_text, is_homogeneous, product
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.support.processes import Deadline

MAX_POWER = 20
_MAX_LINKS = 8
_POINTS_FOR_ORDERS = 16  # each component has, on average, one rational point on a slice
_MAX_GENERATORS = 10_000


def in_symbolic_power(
    ideal: PolynomialIdeal, polynomials: Sequence[Polynomial], power: int, orders: Orders, deadline: Deadline
) -> bool:
    """The first power is the ideal itself, whatever ideal that is."""
    check_power(power)
    ring, is_plain = ideal.ring, power == 1 and not orders
    if is_plain and not ideal.removed and (len(ideal.polynomials) > 2 or ring.decay_current):
        return holds(ideal, polynomials, deadline)
    codimension = height(ideal, deadline)
    if codimension > ring.dimension:
        return True
    ideal = replace(ideal, height=codimension)
    if not is_plain:
        _check_approach(ideal, orders, deadline)

    generators = _with_orders(ideal.polynomials, orders)
    weighted = _weighted_power(generators, power)
    is_unmixed = is_plain or len(generators) == codimension
    is_stable = not ring.decay_current and all(len(bihomogeneous_parts(member)) == 1 for member, _ in generators)

    # The quickest way that applies: a chart, a complete intersection, a link, or quotients in the whole ring.
    if is_stable and (chart := find_chart(ideal, codimension, deadline)):
        parts = [part for member in polynomials for part in bihomogeneous_parts(member)]
        return _holds_in_chart(ideal, chart, weighted, parts, power, is_unmixed, deadline)
    if is_unmixed and not ideal.removed:
        return holds(PolynomialIdeal(ring, weighted), polynomials, deadline)
    if link := _link(ideal, orders, deadline):
        shifted = [product([member, *link.factors * power]) for member in polynomials]
        of_link = _weighted_power(_with_orders(link.sequence, orders), power)
        return holds(PolynomialIdeal(ring, of_link), shifted, deadline)
    ideals = f"relations() + {ideal_text(weighted)}, {ideal_text(polynomials)}, relations() + {ideal.text}"
    return ring.ask(f"holdsLocally({ideals}, 0)", deadline) == "1"


def _holds_in_chart(
    ideal: PolynomialIdeal,
    chart: GaugeChart,
    weighted: Sequence[Polynomial],
    members: Sequence[Polynomial],
    power: int,
    is_unmixed: bool,
    deadline: Deadline,
) -> bool:
    def text(polynomials: Sequence[Polynomial]) -> str:
        return ideal_text(map(chart.restrict, polynomials))

    factors = _residual_factors(ideal, chart.moved_in(one_point(ideal, deadline))) if ideal.removed else ()
    if factors:
        question = f"holdsMultiples({text(weighted)}, {text(members)}, {text(factors * power)})"
    else:
        question = f"holdsLocally({text(weighted)}, {text(members)}, {text(ideal.polynomials)}, {is_unmixed:d})"
    return ideal.ring.ask(question, deadline) == "1"


def symbolic_power(
    ideal: PolynomialIdeal, generators: Sequence[Polynomial], power: int, orders: Orders, deadline: Deadline
) -> PolynomialIdeal:
    """`generators` are all of them: those of a residual prime are more than its pair."""
    check_power(power)
    ring, codimension = ideal.ring, height(ideal, deadline)
    if codimension > ring.dimension:
        return ideal
    ideal = replace(ideal, height=codimension)
    _check_approach(ideal, orders, deadline)
    if (link := _link(ideal, orders, deadline)) is None:
        raise UndecidedError("no local equations of the ideal were found, so no generators; membership needs none")
    if not link.factors:
        return PolynomialIdeal(ring, _weighted_power(_with_orders(link.sequence, orders), power))
    # Where no factor vanishes, P is the complete intersection. The ordinary power of P is the nearer start.
    result = PolynomialIdeal(ring, _weighted_power(_with_orders(generators, orders), power))
    return PolynomialIdeal(
        ring, ring.compute(f"saturationByFactors({result.text}, {ideal_text(link.factors)})", deadline)
    )


def check_power(power: int) -> None:
    if type(power) is not int or power < 1:
        raise InputError(f"a power or an order must be a positive integer, not {power!r}")
    if power > MAX_POWER:
        raise LimitError(f"a power or an order of {power} is past the limit of {MAX_POWER}")


def _check_approach(ideal: PolynomialIdeal, orders: Orders, deadline: Deadline) -> None:
    ordered = [member for member, _ in orders]
    if ideal.removed and not all(member in ideal.polynomials for member in ordered):
        raise InputError("on a residual prime, only the two denominators can be given an order")
    if not holds(ideal, ordered, deadline):
        raise InputError("an expression that is given an order must be in the ideal")

    codimension = height(ideal, deadline)
    if orders and len(_with_orders(ideal.polynomials, orders)) > codimension:
        # There are more polynomials than directions, so their orders may clash, and on one component only.
        check_approach(ideal, orders, deadline, strict_points=_POINTS_FOR_ORDERS)
    elif has_fast_slices(SpinorRing(ideal.ring.legs), codimension):
        # Points are cheap here, and the search for one refuses an ideal that is not radical.
        with contextlib.suppress(UndecidedError):
            check_approach(ideal, orders, deadline)


def _link(ideal: PolynomialIdeal, orders: Orders, deadline: Deadline) -> Link | None:
    """Over Q, with the expressions that have orders in its sequence."""
    codimension, ordered = height(ideal, deadline), [member for member, _ in orders]
    if ideal.removed:
        return Link(ideal.polynomials, _residual_factors(ideal, one_point(ideal, deadline)))
    if len(_with_orders(ideal.polynomials, orders)) == codimension:
        return Link(ideal.polynomials)
    if ideal.is_homogeneous and all(map(is_homogeneous, ordered)) and len(ordered) <= codimension:
        for link in itertools.islice(candidate_links(ideal, codimension, deadline, ordered), _MAX_LINKS):
            if not broken_by_link(ideal, link, 0, deadline):
                return link
    return None


def _residual_factors(ideal: PolynomialIdeal, point: list[int]) -> tuple[Polynomial, ...]:
    """One generator of each removed prime, none of which vanishes at this point of the residual."""
    chosen = (next(member for member in prime.polynomials if member(*point) % DEFAULT_PRIME) for prime in ideal.removed)
    return tuple({str(member): member for member in chosen}.values())


def _with_orders(generators: Sequence[Polynomial], orders: Orders) -> Orders:
    ordered = [member for member, _ in orders]
    return [*orders, *((member, 1) for member in generators if member not in ordered)]


def _weighted_power(generators: Orders, power: int) -> tuple[Polynomial, ...]:
    """The products of generators whose orders add up to the power or more."""

    def factors(first: int, missing: int) -> Iterator[list[Polynomial]]:
        if missing <= 0:
            yield []
            return
        for index, (member, order) in enumerate(generators[first:], first):
            for rest in factors(index, missing - order):
                yield [member, *rest]

    if math.comb(len(generators) + power - 1, power) > _MAX_GENERATORS:
        raise LimitError(f"this power is past the limit of {_MAX_GENERATORS:,} generators")
    return tuple(map(product, factors(0, power)))
