"""Least common denominators, as in eqs. (3.10) and (4.22), from univariate slices (section 3.1)."""

import math
from dataclasses import dataclass

import flint
import numpy as np

from pyvjj.errors import InputError, ReconstructionError
from pyvjj.kinematics.slices import Slice
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.ansatz.sizes import Grading
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.reconstruction.sampling.grading import find_gradings
from pyvjj.reconstruction.sampling.univariate import (
    CONFIRMING_SAMPLES,
    Polynomial,
    interpolate,
    random_slice,
    restrict,
    sample_line,
)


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


def least_common_denominators(sampler: Sampler, factors: Factors, prime: int | None = None) -> Denominators:
    """From one slice. They are wrong only if two unrelated polynomials share a root, a chance of about degree/p."""
    prime = prime or sampler.prime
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
            f"a part of its denominator of mass dimension {rest.degree()} is left over; give a list that holds it"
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
