"""Least common denominators and residues, from univariate slices (section 3.1)."""

import math
from dataclasses import dataclass

import flint
import numpy as np

from pyvjj.errors import InputError, ReconstructionError
from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.slices import Slice
from pyvjj.reconstruction.ansatz_sizes import Grading
from pyvjj.reconstruction.black_box import Sampler
from pyvjj.reconstruction.factors import Factors
from pyvjj.reconstruction.grading import find_gradings
from pyvjj.reconstruction.modular import Residues, add_multiple, inverse, matmul
from pyvjj.reconstruction.univariate import (
    CONFIRMING_SAMPLES,
    Polynomial,
    coefficients,
    interpolate,
    random_slice,
    restrict,
    sample_line,
    vandermonde,
)
from pyvjj.support.jit import kernel

_MAX_BARREN_SLICES = 200


@dataclass(frozen=True)
class Denominators:
    """The least common denominator of each component of a black box."""

    factors: Factors
    gradings: list[Grading | None]  # None for a component that is zero
    orders: Residues  # [component, factor]: of a pole if positive, of a zero if negative

    @property
    def poles(self) -> Residues:
        return np.maximum(self.orders, 0)

    @property
    def common(self) -> Residues:
        """The exponents of one denominator for all components."""
        return np.asarray(self.orders.max(axis=0, initial=0))

    def numerator(self, component: int = 0) -> Grading:
        grading = self.gradings[component]
        if grading is None:
            raise InputError("a function that is zero has no mass dimension")
        return self.factors.multiply(grading, self.poles[component])

    def numerators_on(self, sampler: Sampler, line: Slice) -> Residues:
        """[power of t, component]: the box times the common denominator, on a slice."""
        dimension = max((grading.dimension for grading in self.gradings if grading), default=0)
        degree = dimension + int(self.common @ self.factors.dimensions)
        nodes, values = sample_line(sampler, line, degree + 1 + CONFIRMING_SAMPLES)
        cleared = values * self.factors.product_values(self.common, line.at(nodes))[:, None] % line.prime
        numerators = interpolate(nodes, cleared, degree, line.prime)
        if numerators is None:
            raise ReconstructionError("the black box is not one rational function: its poles differ between slices")
        return numerators


def least_common_denominators(
    sampler: Sampler, factors: Factors, prime: int = DEFAULT_PRIME, gradings: list[Grading | None] | None = None
) -> Denominators:
    """From one slice. They are wrong only if two unrelated polynomials share a root, a chance of about degree/p."""
    if gradings is None:
        gradings = find_gradings(sampler, prime)
    line = random_slice(sampler, prime)
    polynomials = factors.restrict(line)
    restriction = restrict(sampler, line)
    by_degree = np.argsort(factors.dimensions, kind="stable")
    # A candidate may be reducible, so that only a part of it is a pole. Then its other part joins the numerators.
    exponents, rest, extra = np.zeros(len(factors), np.int64), restriction.denominator, flint.nmod_poly([1], prime)
    for index in by_degree:
        while (shared := rest.gcd(polynomials[index])).degree() > 0:
            exponents[index] += 1
            rest, extra = rest // shared, extra * (polynomials[index] // shared)
    if rest.degree() > 0:
        raise ReconstructionError(
            f"the black box has a pole outside the list of {len(factors)} candidate factors: "
            f"a part of its denominator of mass dimension {rest.degree()} is left over"
        )
    numerators = [flint.nmod_poly(column, prime) * extra for column in restriction.numerators.T.tolist()]
    orders = np.array([_orders(numerator, polynomials, exponents, by_degree) for numerator in numerators])
    if factors.legs == 4:
        for row, grading in zip(orders, gradings, strict=True):
            if grading:
                _balance_four_legs(row, grading, factors, polynomials)
    return Denominators(factors, gradings, orders)


def _orders(numerator: Polynomial, factors: list[Polynomial], exponents: Residues, by_degree: Residues) -> Residues:
    """Cancel what can be, the largest factors first; then count the zeros."""
    if not numerator:
        return np.zeros_like(exponents)
    orders = exponents.tolist()
    for lowest, indices in ((0, by_degree[::-1]), (-math.inf, by_degree)):
        for index in indices.tolist():
            while orders[index] > lowest and not (division := divmod(numerator, factors[index]))[1]:
                numerator = division[0]
                orders[index] -= 1
    return np.array(orders, np.int64)


def _balance_four_legs(orders: Residues, grading: Grading, factors: Factors, polynomials: list[Polynomial]) -> None:
    """At four legs ⟨12⟩ and [34] vanish together, so no slice tells them apart.

    Trade one for the other until the numerator has no negative number of angle or square brackets.
    """
    chirality = factors.weights.sum(axis=1)
    twins = [
        (one, two)
        for one in np.flatnonzero(factors.dimensions == 1)
        for two in np.flatnonzero(factors.dimensions == 1)
        if chirality[one] != chirality[two] and not polynomials[one] % polynomials[two]
    ]
    while True:
        dimension, weights = factors.multiply(grading, orders)
        if abs(sum(weights)) <= 2 * dimension:
            return
        trades = [(one, two) for one, two in twins if chirality[one] * sum(weights) > 0]
        if not trades:
            raise ReconstructionError(
                "the black box has a pole outside the list: at four legs, list ⟨ij⟩ and [kl] both"
            )
        one, two = max(trades, key=lambda trade: (orders[trade[0]] > 0) + int(orders[trade[1]] < 0))
        orders[one] -= 1
        orders[two] += 1


def residues(
    sampler: Sampler, denominators: Denominators, factor: int, count: int, prime: int = DEFAULT_PRIME
) -> tuple[Points, Residues]:
    """Points where a factor D vanishes, and the values [point, component] there of D^n times the box.

    n is the highest order of the pole among the components. The box itself is only sampled away from the pole.
    """
    factors, others = denominators.factors, denominators.common.copy()
    others[factor] = 0
    spinors: list[Residues] = []
    values: list[Residues] = []
    barren = 0
    while sum(map(len, values)) < max(count, 1):
        line = random_slice(sampler, prime)
        roots = np.array([int(root) for root, _ in factors.restrict(line)[factor].roots()], np.int64)
        scale = inverse(factors.product_values(others, line.at(roots)), prime) if len(roots) else roots
        roots, scale = roots[scale != 0], scale[scale != 0]
        barren = 0 if len(roots) else barren + 1
        if barren > _MAX_BARREN_SLICES:
            raise ReconstructionError(f"found no point where {factors.trees[factor]} is the only pole")
        if len(roots):
            numerators = denominators.numerators_on(sampler, line)
            spinors.append(line.at(roots).spinors)
            values.append(
                matmul(vandermonde(roots, len(numerators), prime), numerators, prime) * scale[:, None] % prime
            )
    return Points(line.origin.field, np.concatenate(spinors)[:count]), np.concatenate(values)[:count]


def expand_in_factor(numerators: Residues, factor: Polynomial, terms: int) -> Residues:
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
