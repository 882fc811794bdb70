"""A black box on a univariate slice, eq. (3.12), where it is a rational function of one parameter."""

from dataclasses import dataclass
from typing import TypeAlias

import flint
import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.kinematics.slices import Slice
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.modular import Residues, matmul
from pyvjj.reconstruction.sampling.black_box import Sampler, succeeded

Polynomial: TypeAlias = flint.nmod_poly

MAX_SLICE_DEGREE = 2000  # of numerator and denominator together; the coefficients of the paper need about 400
CONFIRMING_SAMPLES = 2


@dataclass(frozen=True)
class Restriction:
    """The components of a black box on a slice, over one denominator."""

    numerators: Residues  # [power of t, component]
    denominator: Polynomial


def random_slice(sampler: Sampler, prime: int, parameters: int = 1) -> Slice:
    return Slice(sampler.random_points(1, prime), parameters=parameters, seed=sampler.new_seed())


def coefficients(polynomial: Polynomial) -> Residues:
    return np.array([int(coefficient) for coefficient in polynomial.coeffs()], np.int64)


def vandermonde(nodes: Residues, terms: int, prime: int) -> Residues:
    """[node, k]: the k-th powers."""
    powers = np.ones((len(nodes), 1), np.int64)
    while powers.shape[1] < terms:
        step = powers[:, -1] * nodes % prime
        powers = np.hstack([powers, powers[:, : terms - powers.shape[1]] * step[:, None] % prime])
    return powers[:, :terms]


def values_at(polynomial: Polynomial, nodes: Residues) -> Residues:
    return np.array([int(polynomial(node)) for node in nodes.tolist()], np.int64)


def interpolate(nodes: Residues, values: Residues, degree: int, prime: int) -> Residues | None:
    """[power, component] of the polynomials with these values, or None if the spare nodes need a higher degree."""
    return solve(vandermonde(nodes, degree + 1, prime), values, prime)


def sample_line(sampler: Sampler, line: Slice, count: int, taken: set[int] | None = None) -> tuple[Residues, Residues]:
    """Distinct random parameters at which the box works, and its values. The parameters are added to `taken`."""
    taken = set() if taken is None else taken
    nodes, values = [], []
    while count:
        fresh = np.array(sorted(set(sampler.generator.integers(line.prime, size=count).tolist()) - taken), np.int64)
        taken.update(fresh.tolist())
        found = sampler(line.at(fresh))
        good = succeeded(found)
        if good.any():
            nodes.append(fresh[good])
            values.append(found[good])
            count -= len(nodes[-1])
    return np.concatenate(nodes), np.concatenate(values)


def restrict(sampler: Sampler, line: Slice) -> Restriction:
    """Sample until the degrees show. The denominator is the least common one of all components."""
    prime, taken = line.prime, set[int]()
    nodes, values = sample_line(sampler, line, 12, taken)
    mixture = sampler.generator.integers(1, prime, (int(values.shape[1]),))
    parameter = flint.nmod_poly([0, 1], prime)
    interpolant, vanishing = flint.nmod_poly([], prime), flint.nmod_poly([1], prime)
    while True:
        done = vanishing.degree()
        for node, value in zip(nodes[done:].tolist(), matmul(values[done:], mixture, prime).tolist(), strict=True):
            interpolant += vanishing * ((value - interpolant(node)) / vanishing(node))
            vanishing *= parameter - node
        fraction = _smallest_fraction(interpolant, vanishing)
        if fraction is not None:
            cleared = values * values_at(fraction[1], nodes)[:, None] % prime
            numerators = interpolate(nodes, cleared, max(fraction[0].degree(), 0), prime)
            if numerators is not None:
                return Restriction(numerators, fraction[1])
        if len(nodes) > MAX_SLICE_DEGREE + CONFIRMING_SAMPLES:
            raise ReconstructionError(
                f"the black box is not rational: no ratio of polynomials of total degree up to {MAX_SLICE_DEGREE} "
                "gives its values on a slice"
            )
        more_nodes, more_values = sample_line(sampler, line, max(8, len(nodes) // 4), taken)
        nodes, values = np.concatenate([nodes, more_nodes]), np.concatenate([values, more_values])


def _smallest_fraction(interpolant: Polynomial, modulus: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """Euclid's algorithm, stopped at a fraction that needs fewer nodes than it passes through."""
    previous, numerator = modulus, interpolant
    earlier, denominator = modulus * 0, modulus**0
    while max(numerator.degree(), 0) + denominator.degree() + CONFIRMING_SAMPLES >= modulus.degree():
        if not numerator:
            return None
        quotient, remainder = divmod(previous, numerator)
        previous, numerator = numerator, remainder
        earlier, denominator = denominator, earlier - quotient * denominator
    # A shared root means a value that the fraction does not explain.
    return (numerator, denominator) if denominator.gcd(modulus).degree() == 0 else None
