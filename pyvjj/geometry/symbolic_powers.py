"""Symbolic powers, exactly over Q (paper, section 4.3).

P^(k) is P^k, localised at the associated primes of P and contracted. Membership is decided in a chart if one is found.

A power of a complete intersection I is unmixed, since the ring is Cohen-Macaulay. So if P = I : h is a link, the k-th
symbolic power of P is I^k : h^k.

In an asymmetric approach a generator D of I has the order m, as if it were r^m for an auxiliary root r. The ring with
that root is free on 1, r, ..., r^(m-1), so no elimination is needed: I^k gives way to the ideal of those products of
generators whose orders add up to k or more.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyvjj.errors import InputError, LimitError, UndecidedError
from pyvjj.geometry.approaches import Orders, one_point, points_near
from pyvjj.geometry.charts import Chart, bihomogeneous_parts, find_chart
from pyvjj.geometry.linear_slices import has_fast_slices
from pyvjj.geometry.links import Link, broken_by_link, candidate_links
from pyvjj.geometry.operations import explicit, height, holds
from pyvjj.geometry.rings import Equations, Polynomial, SpinorRing, ideal_text, is_homogeneous, product
from pyvjj.kinematics.fields import DEFAULT_PRIME, PAdics
from pyvjj.support.processes import Deadline

MAX_POWER = 20
_MAX_LINKS = 8
_MAX_GENERATORS = 10_000


def in_symbolic_power(
    equations: Equations, polynomials: Sequence[Polynomial], power: int, orders: Orders, deadline: Deadline
) -> bool:
    """The first power is the ideal itself, whatever ideal that is."""
    check_power(power)
    ring, is_plain = equations.ring, power == 1 and not orders
    if is_plain and not equations.removed and (len(equations.polynomials) > 2 or ring.decay_current):
        return holds(equations, polynomials, deadline)
    codimension = height(equations, deadline)
    if codimension > ring.dimension:
        return True
    equations = replace(equations, height=codimension)
    if not is_plain:
        _check_approach(equations, orders, deadline)
    generators = _with_orders(equations.polynomials, orders)
    weighted = _weighted_power(generators, power)
    is_unmixed = is_plain or len(generators) == codimension
    is_stable = not ring.decay_current and all(len(bihomogeneous_parts(member)) == 1 for member, _ in generators)
    if is_stable and (chart := find_chart(equations, codimension, deadline)):
        parts = [part for member in polynomials for part in bihomogeneous_parts(member)]
        return _holds_in_chart(equations, chart, weighted, parts, power, is_unmixed, deadline)
    if is_unmixed and not equations.removed:
        return holds(Equations(ring, weighted), polynomials, deadline)
    if link := _link(equations, orders, deadline):
        shifted = [product([member, *link.factors * power]) for member in polynomials]
        return holds(Equations(ring, _weighted_power(_with_orders(link.sequence, orders), power)), shifted, deadline)
    ideals = f"relations() + {ideal_text(weighted)}, {ideal_text(polynomials)}, relations() + {equations.text}"
    return ring.ask(f"holdsLocally({ideals}, 0)", deadline) == "1"


def _holds_in_chart(
    equations: Equations,
    chart: Chart,
    weighted: Sequence[Polynomial],
    members: Sequence[Polynomial],
    power: int,
    is_unmixed: bool,
    deadline: Deadline,
) -> bool:
    def text(polynomials: Sequence[Polynomial]) -> str:
        return ideal_text(map(chart.restrict, polynomials))

    factors = _residual_factors(equations, chart.moved_in(one_point(equations, deadline))) if equations.removed else ()
    if factors:
        question = f"holdsMultiples({text(weighted)}, {text(members)}, {text(factors * power)})"
    else:
        question = f"holdsLocally({text(weighted)}, {text(members)}, {text(equations.polynomials)}, {is_unmixed:d})"
    return equations.ring.ask(question, deadline) == "1"


def symbolic_power(equations: Equations, power: int, orders: Orders, deadline: Deadline) -> Equations:
    check_power(power)
    ring, codimension = equations.ring, height(equations, deadline)
    if codimension > ring.dimension:
        return equations
    equations = replace(equations, height=codimension)
    _check_approach(equations, orders, deadline)
    if (link := _link(equations, orders, deadline)) is None:
        raise UndecidedError("no local equations of the ideal were found, so no generators; membership needs none")
    if not link.factors:
        return Equations(ring, _weighted_power(_with_orders(link.sequence, orders), power))
    # Where no factor vanishes, P is the complete intersection. The ordinary power of P is the nearer start.
    result = Equations(ring, _weighted_power(_with_orders(explicit(equations, deadline).polynomials, orders), power))
    return Equations(ring, ring.compute(f"saturationByFactors({result.text}, {ideal_text(link.factors)})", deadline))


def check_power(power: int) -> None:
    if type(power) is not int or power < 1:
        raise InputError(f"a power or an order must be a positive integer, not {power!r}")
    if power > MAX_POWER:
        raise LimitError(f"a power or an order of {power} is past the limit of {MAX_POWER}")


def _check_approach(equations: Equations, orders: Orders, deadline: Deadline) -> None:
    ordered = [member for member, _ in orders]
    if equations.removed and not all(member in equations.polynomials for member in ordered):
        raise InputError("on a residual prime, only the two denominators can be given an order")
    if not holds(equations, ordered, deadline):
        raise InputError("an expression that is given an order must be in the ideal")
    if has_fast_slices(SpinorRing(equations.ring.legs), height(equations, deadline)):
        # Points are cheap here, and the search for one refuses an ideal that is not radical, or orders that clash.
        with contextlib.suppress(UndecidedError):
            points_near(equations, 1, PAdics(digits=MAX_POWER + 1), orders, np.random.default_rng(0), deadline)


def _link(equations: Equations, orders: Orders, deadline: Deadline) -> Link | None:
    """Over Q, with the expressions that have orders in its sequence."""
    codimension, ordered = height(equations, deadline), [member for member, _ in orders]
    if equations.removed:
        return Link(equations.polynomials, _residual_factors(equations, one_point(equations, deadline)))
    if len(_with_orders(equations.polynomials, orders)) == codimension:
        return Link(equations.polynomials)
    if equations.is_homogeneous and all(map(is_homogeneous, ordered)) and len(ordered) <= codimension:
        for link in itertools.islice(candidate_links(equations, codimension, deadline, ordered), _MAX_LINKS):
            if not broken_by_link(equations, link, 0, deadline):
                return link
    return None


def _residual_factors(equations: Equations, point: list[int]) -> tuple[Polynomial, ...]:
    """One generator of each removed prime, none of which vanishes at this point of the residual."""
    chosen = (
        next(member for member in prime.polynomials if member(*point) % DEFAULT_PRIME) for prime in equations.removed
    )
    return tuple({str(member): member for member in chosen}.values())


def _with_orders(generators: Sequence[Polynomial], orders: Orders) -> Orders:
    ordered = [member for member, _ in orders]
    return [*orders, *((member, 1) for member in generators if member not in ordered)]


def _weighted_power(generators: Orders, power: int) -> tuple[Polynomial, ...]:
    def factors(first: int, missing: int) -> Iterator[list[Polynomial]]:
        for index, (member, order) in list(enumerate(generators))[first:]:
            yield from ([member, *rest] for rest in (factors(index, missing - order) if order < missing else [[]]))

    if math.comb(len(generators) + power - 1, power) > _MAX_GENERATORS:
        raise LimitError(f"this power is past the limit of {_MAX_GENERATORS:,} generators")
    return tuple(map(product, factors(0, power)))
