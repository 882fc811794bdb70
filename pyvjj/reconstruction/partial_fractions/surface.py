"""A numerator on a random surface in phase space, where membership of an ideal is a small computation.

A sum of fractions N_k / D_k can equal N / D only if N lies in the ideal of the D / D_k, and then the same holds on any
surface. For two factors the converse holds too: their ideals are unmixed, and a random surface meets each component.
With more factors the surface misses obstructions of higher codimension, and only the fit decides.
"""

import functools
import operator
from collections.abc import Callable, Sequence

import flint
import numpy as np

from pyvjj.errors import ReconstructionError
from pyvjj.kinematics.slices import Slice
from pyvjj.reconstruction.algebra.linear_algebra import row_echelon
from pyvjj.reconstruction.algebra.memory import require_system
from pyvjj.reconstruction.algebra.modular import Residues, matmul
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import Denominators
from pyvjj.reconstruction.sampling.univariate import interpolate, random_slice


class SurfaceNumerator:
    """That of a box with one component. A polynomial on the surface is an array [power of u, power of v]."""

    def __init__(self, sampler: Sampler, denominators: Denominators, prime: int | None = None) -> None:
        prime = prime or sampler.prime
        self.prime, self.dimensions = prime, denominators.factors.dimensions
        surface = random_slice(sampler, prime, parameters=2)
        degree = denominators.numerator().dimension
        self.numerator = self._join(degree, lambda line: denominators.numerators_on(sampler, line), surface)[:, :, 0]
        self._factors = self._join(int(self.dimensions.max()), denominators.factors.coefficients, surface)

    def _join(self, degree: int, on_line: Callable[[Slice], Residues], surface: Slice) -> Residues:
        """[power of u, power of v, polynomial], from the polynomials on the lines of constant u."""
        nodes = np.arange(degree + 2)
        lines = np.array([on_line(surface.section(node)) for node in nodes.tolist()])
        joined = interpolate(nodes, lines.reshape(len(nodes), -1), degree, self.prime)
        if joined is None:
            raise ReconstructionError("the black box is not one rational function: its poles differ between slices")
        return joined.reshape(degree + 1, *lines.shape[1:])

    def lies_in(self, products: Sequence[Residues]) -> bool:
        """Whether the numerator is in the ideal of some products of factors, which have no factor in common."""
        degrees = sorted(int(exponents @ self.dimensions) for exponents in products)
        generators = [self._product(exponents) for exponents in products]
        # From the sum of two degrees on, a complete intersection has no more to show.
        side = min(sum(degrees[-2:]) + 1, len(self.numerator))
        while (residual := self._residual(generators, side)) is None:
            side = min(side + 4, len(self.numerator))
        return not residual.any()

    def _product(self, exponents: Residues) -> Residues:
        """By Kronecker's substitution u = v^side."""
        side = int(exponents @ self.dimensions) + 1
        powers = [flint.nmod_poly([1], self.prime)]
        for index in np.flatnonzero(exponents):
            own = self.dimensions[index] + 1
            padded = np.pad(self._factors[:own, :own, index], ((0, 0), (0, side - own)))
            powers.append(flint.nmod_poly(padded.ravel().tolist(), self.prime) ** int(exponents[index]))
        product = functools.reduce(operator.mul, powers)
        return np.array([int(product[power]) for power in range(side**2)]).reshape(side, side)

    def _residual(self, generators: list[Residues], side: int) -> Residues | None:
        """The numerator modulo the ideal, from the multiples in a square of powers; None if that is too small."""
        shifts = [(each, u, v) for each in generators for u, v in np.ndindex(*[max(side + 1 - len(each), 0)] * 2)]
        require_system(len(shifts), side**2)
        multiples = np.zeros((len(shifts), side, side), np.int32)
        for multiple, (generator, u, v) in zip(multiples, shifts, strict=True):
            multiple[u : u + len(generator), v : v + len(generator)] = generator
        # The highest powers come first, so that they are the ones expressed through the others.
        order = np.argsort(-np.maximum(*np.indices((side, side))).ravel(), kind="stable")
        echelon = row_echelon(multiples.reshape(len(shifts), side**2)[:, order], self.prime)
        reduced = np.empty((side**2, len(echelon.free)), np.int64)  # each monomial in terms of the free ones
        reduced[order] = echelon.null_space().T
        if side == len(self.numerator):
            return matmul(reduced.T, self.numerator.ravel(), self.prime)
        free = order[echelon.free]
        if (np.maximum(free // side, free % side) == side - 1).any():
            return None
        times_u, times_v = reduced[free + side].T, reduced[free + 1].T
        powers_of_v = [reduced[0]]
        for _ in self.numerator[1:]:
            powers_of_v.append(matmul(times_v, powers_of_v[-1], self.prime))
        residual = np.zeros(len(free), np.int64)
        for row in matmul(self.numerator, np.array(powers_of_v), self.prime)[::-1]:
            residual = (matmul(times_u, residual, self.prime) + row) % self.prime
        return residual
