"""Gauss-Legendre collocation on [0, 1]. No node lies on an end, where a letter may vanish."""

import functools
from dataclasses import dataclass

from flint import arb, arb_mat

from pyvjj.support.flint_precision import working_bits

TAIL_GAPS = 4  # so many gaps lead from the last Legendre coefficient to the first that Gauss's rule misses


@dataclass(frozen=True)
class ExactRule:
    """Each matrix acts from the right on a row of an integrand's values at the nodes."""

    nodes: list[arb]
    integrals: arb_mat  # gives the integral up to each node and, in one more column, up to 1
    tail: arb_mat  # gives the last two Legendre coefficients, and two that are one gap earlier: they measure the error


@functools.cache
def gauss_rule(size: int, bits: int) -> ExactRule:
    with working_bits(bits + 2 * size):  # the recurrence widens the balls
        roots, weights = zip(*(arb.legendre_p_root(size, size - 1 - k, weight=True) for k in range(size)), strict=True)
        ends = [*roots, arb(1)]
        legendre = [[arb(1)] * len(ends), ends]
        for k in range(1, size):
            rows = zip(ends, legendre[k], legendre[k - 1], strict=True)
            legendre.append([((2 * k + 1) * x * last - k * before) / (k + 1) for x, last, before in rows])
        coefficients = [[(2 * k + 1) * weights[j] * legendre[k][j] / 2 for k in range(size)] for j in range(size)]
        primitives = [[(x + 1) / 2 for x in ends]]
        for k in range(1, size):
            primitives.append([(a - b) / (4 * k + 2) for a, b in zip(legendre[k + 1], legendre[k - 1], strict=True)])
        integrals = arb_mat(coefficients) * arb_mat(primitives)
    with working_bits(bits):
        earlier = size - size // TAIL_GAPS
        tail = arb_mat([[*row[-2:], *row[earlier - 2 : earlier]] for row in coefficients])
        return ExactRule([((x + 1) / 2).mid() for x in roots], integrals, tail)
