"""Symbolic powers, exactly over Q (paper, section 4.3).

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

import numpy as np

from pyvjj.errors import InputError, LimitError, UndecidedError
from pyvjj.geometry.approaches import Orders, points_near
from pyvjj.geometry.links import Link, broken_by_link, candidate_links
from pyvjj.geometry.operations import height, holds
from pyvjj.geometry.rings import Equations, Polynomial, ideal_text, is_homogeneous, product
from pyvjj.kinematics.fields import FiniteField, PAdics
from pyvjj.support.processes import Deadline

MAX_POWER = 20
_MAX_LINKS = 8


def in_symbolic_power(
    equations: Equations, polynomials: Sequence[Polynomial], power: int, orders: Orders, deadline: Deadline
) -> bool:
    check_power(power)
    if power == 1 and not equations.removed and not orders:
        return holds(equations, polynomials, deadline)
    if (link := _link(equations, orders, deadline)) is None:
        questions = (
            f"inSymbolicPower({ideal_text([member])}[1], {equations.text}, {power:d})" for member in polynomials
        )
        return all(equations.ring.ask(question, deadline) == "1" for question in questions)
    shifted = [product([member, *link.factors * power]) for member in polynomials]
    return holds(_weighted_power(equations, link, power, orders), shifted, deadline)


def symbolic_power(equations: Equations, power: int, orders: Orders, deadline: Deadline) -> Equations:
    check_power(power)
    if (link := _link(equations, orders, deadline)) is None:
        raise UndecidedError(
            "generators are found only for an unmixed, homogeneous ideal; membership can still be decided"
        )
    result = _weighted_power(equations, link, power, orders)
    for factor in link.factors * power:
        result = Equations(result.ring, result.ring.compute(f"colon({result.text}, {ideal_text([factor])})", deadline))
    return result


def check_power(power: int) -> None:
    if type(power) is not int or power < 1:
        raise InputError(f"a power or an order must be a positive integer, not {power!r}")
    if power > MAX_POWER:
        raise LimitError(f"a power or an order of {power} is past the limit of {MAX_POWER}")


def _link(equations: Equations, orders: Orders, deadline: Deadline) -> Link | None:
    ring, codimension = equations.ring, height(equations, deadline)
    ordered = [member for member, _ in orders]
    if codimension > ring.dimension:
        return Link((ring.context.constant(1),))
    if equations.removed:
        if not ordered:
            return Link(equations.polynomials, _residual_factors(equations, deadline))
        if not all(member in equations.polynomials for member in ordered):
            raise InputError("on a residual prime, only the two denominators can be given an order")
        others = [member for member in equations.polynomials if member not in ordered]
        return Link((*ordered, *others), _residual_factors(equations, deadline))
    if not holds(equations, ordered, deadline):
        raise InputError("an expression that is given an order must be in the ideal")
    if codimension in (1, 2) and ring.legs >= 6:
        # Points are cheap here, and finding one refuses an ideal that is not radical.
        with contextlib.suppress(UndecidedError):
            points_near(equations, 1, PAdics(digits=2), (), np.random.default_rng(0), deadline)
    if len(equations.polynomials) == codimension and not orders:
        return Link(equations.polynomials)
    if equations.is_homogeneous and all(map(is_homogeneous, ordered)) and len(ordered) <= codimension:
        for link in itertools.islice(candidate_links(equations, codimension, deadline, ordered), _MAX_LINKS):
            if not broken_by_link(equations, link, 0, deadline):
                return link
    if orders:
        raise UndecidedError("no local equations were found that include the expressions with orders")
    return None


def _residual_factors(equations: Equations, deadline: Deadline) -> tuple[Polynomial, ...]:
    """One generator of each removed prime, none of which vanishes at a point of the residual."""
    field = FiniteField()
    point = (
        points_near(equations, 1, field, (), np.random.default_rng(0), deadline)
        .spinors[0]
        .swapaxes(0, 1)
        .ravel()
        .tolist()
    )
    chosen = (
        next(member for member in prime.polynomials if member(*point) % field.prime) for prime in equations.removed
    )
    return tuple({str(member): member for member in chosen}.values())


def _weighted_power(equations: Equations, link: Link, power: int, orders: Orders) -> Equations:
    weights = [order for _, order in orders] + [1] * (len(link.sequence) - len(orders))

    def factors(first: int, missing: int) -> Iterator[list[Polynomial]]:
        if missing <= 0:
            yield []
        for index in range(first, len(link.sequence)) if missing > 0 else ():
            yield from ([link.sequence[index], *rest] for rest in factors(index, missing - weights[index]))

    if math.comb(len(link.sequence) + power - 1, power) > 10_000:
        raise LimitError("this power has more than the limit of 10,000 generators")
    return Equations(equations.ring, tuple(map(product, factors(0, power))))
