"""The spaces of pole-cancelling combinations (section 3.1), as linear conditions on the coordinates of a function.

On a slice, Σ α_i r_i has a pole of order below ν in D exactly when the first few terms of its numerator, expanded in
powers of D(t), vanish. Each slice gives a few such conditions on α, and slices are added until one brings nothing new.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyvjj.reconstruction.algebra.linear_algebra import independent_columns, null_space
from pyvjj.reconstruction.algebra.modular import Residues, add_multiple
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import Denominators
from pyvjj.reconstruction.sampling.univariate import Polynomial, coefficients, random_slice
from pyvjj.support.jit import kernel


@dataclass(frozen=True)
class PoleConditions:
    """The rows that a combination must annihilate to lose each pole: sorted by factor, then by falling order."""

    prime: int
    rows: Residues  # [condition, function]
    factors: Residues  # [condition]
    orders: Residues  # [condition]: the order of the pole that it helps to cancel

    def space(self, poles: Residues) -> Residues:
        """The N^(ν) of eq. (3.9): a basis of the combinations whose poles have at most these orders."""
        return null_space(self.rows[self.orders > poles[self.factors]], self.prime)


def pole_conditions(
    sampler: Sampler, denominators: Denominators, groups: Sequence[Residues], prime: int
) -> list[PoleConditions]:
    """The conditions of eq. (3.17), for each group of components."""
    highest = denominators.common
    found = {
        (group, factor): (np.zeros((0, len(members)), np.int64), np.zeros(0, np.int64))
        for group, members in enumerate(groups)
        for factor in np.flatnonzero(highest).tolist()
    }
    growing = set(found)
    while growing:
        line = random_slice(sampler, prime)
        polynomials = denominators.factors.restrict(line)
        if not _is_generic(polynomials, denominators):
            continue
        numerators = denominators.numerators_on(sampler, line)
        for group, factor in sorted(growing):
            terms = _expand_in_factor(numerators[:, groups[group]], polynomials[factor], int(highest[factor]))
            known_rows, known_orders = found[group, factor]
            rows = np.vstack([known_rows, *terms])
            orders = np.concatenate([known_orders, np.repeat(np.arange(len(terms), 0, -1), terms.shape[1])])
            ranking = np.argsort(-orders, kind="stable")
            kept = ranking[independent_columns(rows[ranking].T, prime)]
            found[group, factor] = rows[kept], orders[kept]
            if (kept < len(known_rows)).all():
                growing.remove((group, factor))
    return [
        _join({factor: part for (owner, factor), part in found.items() if owner == group}, len(members), prime)
        for group, members in enumerate(groups)
    ]


def _is_generic(polynomials: list[Polynomial], denominators: Denominators) -> bool:
    """No root of a factor has gone to infinity."""
    return np.array_equal([polynomial.degree() for polynomial in polynomials], denominators.factors.dimensions)


def _join(parts: dict[int, tuple[Residues, Residues]], width: int, prime: int) -> PoleConditions:
    rows = np.vstack([np.zeros((0, width), np.int64), *(rows for rows, _ in parts.values())])
    factors = [factor for factor, (_, orders) in parts.items() for _ in orders]
    orders = [order for _, orders in parts.values() for order in orders]
    return PoleConditions(prime, rows, np.array(factors, np.int64), np.array(orders, np.int64))


def _expand_in_factor(numerators: Residues, factor: Polynomial, terms: int) -> Residues:
    """[k, power of t, component]: the first c_k of N = Σ c_k(t) D(t)^k with deg c_k < deg D, for D made monic.

    Unlike a series about a root, this needs no root in F_p.
    """
    degree, prime = factor.degree(), factor.modulus()
    work = np.zeros((max(len(numerators), terms * degree), numerators.shape[1]), np.int32)
    work[: len(numerators)] = numerators
    _divide_repeatedly(work, coefficients(factor * (-1 / factor.leading_coefficient()))[:-1], terms, prime)
    return work[: terms * degree].reshape(terms, degree, -1).astype(np.int64)


@kernel
def _divide_repeatedly(work: Residues, tail: Residues, times: int, prime: int) -> None:
    """Long division by t^n - tail(t), in place: each remainder stays in the low rows, with its quotient above it."""
    degree = len(tail)
    for done in range(1, times + 1):
        for row in range(len(work) - 1, done * degree - 1, -1):
            for power in range(degree):
                add_multiple(work[row - degree + power], work[row], tail[power], prime)
