"""A black box less some terms, the f' of eq. (4.24): its poles, residues and valuations.

The box is never asked for a value on a pole. Along a line, the residual times its denominator is a polynomial of
known degree, so a few values away from the poles give the residue on each of them.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import nmod_poly

from pyvjj.errors import LimitError, ReconstructionError
from pyvjj.kinematics.fields import FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues, matmul, prime_of
from pyvjj.reconstruction.algebra.products import Exponents, LetterValues
from pyvjj.reconstruction.sampling.black_box import FAILED, Sampler
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.sampling.grading import has_decay_current
from pyvjj.reconstruction.sampling.samples import Samples
from pyvjj.reconstruction.sampling.univariate import interpolate, vandermonde
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, Grade, alphabet_for
from pyvjj.reconstruction.subtraction.equispaced import coefficients, plane_coefficients, values_at
from pyvjj.reconstruction.subtraction.lines import Lines, random_lines
from pyvjj.reconstruction.subtraction.terms import Term, expand, total
from pyvjj.reconstruction.subtraction.valuations import Curve, plane_for
from pyvjj.support.permutations import Relabelling
from pyvjj.symbolic.atoms import Tree

Equations = tuple[LetterValues, Residues]  # the letters at some points, and the values wanted there

MAX_DEGREE = 120  # of the common denominator and its numerator, so that exponents fit a byte; the paper's reach 114
_MAX_DRAWS = 20
_MAX_BARREN_BATCHES = 12


class NoPointsError(ReconstructionError):
    """A pole such as a² + b² has no general points modulo half of the primes."""


class Residual:
    def __init__(self, samples: Samples, alphabet: Alphabet, grade: Grade, denominator: Exponents, seed: int) -> None:
        self.samples, self.alphabet, self.grade, self.prime, self.seed = (
            samples,
            alphabet,
            grade,
            samples.sampler.prime,
            seed,
        )
        self.denominator = denominator.copy()  # the least one
        self.terms: list[Term] = []
        self.is_zero = False
        self._grids: dict[str, _Grid] = {}
        self._orders: dict[int, Residues] = {}
        self._plane_numerator: Residues | None = None
        self._draw = 0

    @property
    def poles(self) -> list[int]:
        return list(map(int, np.flatnonzero(self.denominator)))

    @property
    def degree(self) -> int:
        """The mass dimension of the numerator."""
        return self.grade[0] + int(self.denominator @ self.alphabet.dimensions)

    def subtract(self, terms: Sequence[Term]) -> None:
        """Their denominators must divide the residual's."""
        self.terms += terms
        lowest = np.min([term.product for term in expand(self.alphabet, terms)], axis=0)
        before, self._plane_numerator = self.denominator.copy(), None
        self.cancel_poles()
        changed = (lowest <= -before) | (self.denominator != before)
        self._orders = {pole: orders for pole, orders in self._orders.items() if not changed[pole]}

    def cancel_poles(self) -> None:
        self.is_zero = not self._on_a_line()[0]
        self.denominator -= self.numerator_factors(self.denominator)

    def numerator_factors(self, limits: Exponents) -> Exponents:
        """How often each letter divides the numerator, up to its limit."""
        numerator, letters = self._on_a_line()
        found = np.zeros_like(limits)
        for letter in np.flatnonzero(limits):
            while found[letter] < limits[letter] and not numerator % letters[letter]:
                numerator //= letters[letter]
                found[letter] += 1
        return found

    def _on_a_line(self) -> tuple[nmod_poly, list[nmod_poly]]:
        """The numerator and the letters."""
        grid = next((grid for grid in itertools.islice(self._batches(self.prime), 5) if grid.is_regular.any()), None)
        if grid is None:
            raise ReconstructionError("the black box fails at nearly all points of every line tried")
        line = int(np.argmax(grid.is_regular))
        numerator = coefficients(grid.numerators()[:, [line]], self.prime)[:, 0]
        return nmod_poly(numerator.tolist(), self.prime), grid.lines.letters_on(line)

    def __call__(self, points: Points) -> Residues:
        """The residual as a black box of its own."""
        values, letters = self.samples.at(points), self.alphabet.evaluate(points)
        rest = (values - total(self.alphabet, self.terms, letters)) % prime_of(points)
        return np.where((values != FAILED) & letters.values.all(axis=0), rest, FAILED)

    def equations(self, pole: int | None, prime: int, count: int) -> Equations:
        """The leading coefficient of a pole at `count` points on it, or with None the values at general points."""
        parts = self._values(prime) if pole is None else (grid.residues(pole) for grid in self._batches(prime))
        letters, values, barren = [], list[Residues](), 0
        while sum(map(len, values)) < count:
            part = next(parts)
            letters.append(part[0].values)
            values.append(part[1])
            barren = 0 if len(part[1]) else barren + 1
            if barren > _MAX_BARREN_BATCHES:
                raise NoPointsError("found no general point at which the black box works")
        return LetterValues(np.hstack(letters)[:, :count], prime), np.concatenate(values)[:count]

    def residue_sign(self, pole: int, relabelling: Relabelling) -> int:
        """±1 if the residual and ± its image have the same leading behaviour on a pole, and else 0."""
        letters, signs = self.alphabet.action(relabelling.permutation, relabelling.conjugate)
        sources = np.flatnonzero((letters == pole) & (self.denominator == self.denominator[pole]))
        if not len(sources):
            return 0
        own = self._batch(self.prime, 0)
        name = "image_" + "".join(map(str, relabelling.permutation)) + "c" * relabelling.conjugate
        moved = self._grid(name, lambda: own.lines.relabel(relabelling.permutation, relabelling.conjugate))
        here, there = own.residues(pole)[1], moved.residues(int(sources[0]))[1]
        there = there * int(signs[sources[0]]) ** int(self.denominator[pole])
        return next((sign for sign in (1, -1) if len(here) and np.array_equal(here, sign * there % self.prime)), 0)

    def valuations(self, pole: int) -> tuple[Curve, Residues]:
        """The curve of a pole, and the orders of the leading coefficient at its points."""
        if pole not in self._orders and self._plane_numerator is None:
            self._plane_numerator = self._numerator_on_plane()
        curve = plane_for(self.alphabet, self.prime, self.seed, self._draw).curve(pole)
        if pole not in self._orders:
            assert self._plane_numerator is not None
            self._orders[pole] = curve.orders_of(self._plane_numerator, self.prime) - self.denominator @ curve.orders
        return curve, self._orders[pole]

    def symmetric_valuations(self, pole: int) -> Residues:
        """Those of the whole residual at the same points, on an approach from a general direction."""
        if self._plane_numerator is None:
            self._plane_numerator = self._numerator_on_plane()
        curve, orders = self.valuations(pole)
        numerator = curve.multiplicities_of(self._plane_numerator, orders + self.denominator @ curve.orders, self.prime)
        return np.asarray(numerator - self.denominator @ curve.multiplicities)

    def _numerator_on_plane(self) -> Residues:
        size = 2 * self.degree + 1
        while self._draw < _MAX_DRAWS:
            plane = plane_for(self.alphabet, self.prime, self.seed, self._draw)
            name = f"plane_{self._draw}"
            if name not in self._grids:
                lines = Lines(self.alphabet, self.prime, *plane.lines(size), stretch=2)
                self._grids[name] = _Grid(self, lines)
            if self._grids[name].is_regular.all():
                return plane_coefficients(self._grids[name].numerators()[:, :size].T, self.prime)
            self._draw += 1
        raise ReconstructionError("the black box fails at nearly all points of every plane tried")

    def _values(self, prime: int) -> Iterator[Equations]:
        for batch in itertools.count():
            random = np.random.default_rng([self.seed, prime, 3, batch])
            points = Points.random(
                min(8 << batch, 2048), legs=self.alphabet.legs, field=FiniteField(prime), seed=random
            )
            values = self.samples.at(points)
            letters = self.alphabet.evaluate(points).values
            good = (values != FAILED) & letters.all(axis=0)
            kept = LetterValues(letters[:, good], prime)
            yield kept, (values[good] - total(self.alphabet, self.terms, kept)) % prime

    def _batches(self, prime: int) -> Iterator["_Grid"]:
        return (self._batch(prime, batch) for batch in itertools.count())

    def _batch(self, prime: int, batch: int) -> "_Grid":
        return self._grid(f"lines_{prime}_{batch}", lambda: random_lines(self.alphabet, prime, self.seed, batch))

    def _grid(self, name: str, lines: Callable[[], Lines]) -> "_Grid":
        if name not in self._grids:
            self._grids[name] = _Grid(self, lines())
        return self._grids[name]


def examine(
    sampler: Sampler, factors: tuple[Tree, ...] | None, seed: int = 0, decay_current: bool | None = None
) -> Residual:
    """A black box with nothing subtracted yet. Its ring, weights and denominator all come from samples."""
    ring = has_decay_current(sampler) if decay_current is None else decay_current
    alphabet = alphabet_for(sampler.legs, ring, factors)
    found = least_common_denominators(sampler, alphabet.candidate_factors)
    dimension, weights = found.gradings[0] or (0, (0,) * sampler.legs)
    denominator = np.zeros(len(alphabet), np.int64)
    denominator[alphabet.candidates] = found.poles[0]
    degree = int(denominator @ alphabet.dimensions) + max(dimension, 0)
    if degree > MAX_DEGREE:
        raise LimitError(
            f"over its common denominator the function has degree {degree}, past the limit of {MAX_DEGREE}"
        )
    residual = Residual(Samples(sampler), alphabet, (dimension, *weights), denominator.astype(np.int8), seed)
    residual.is_zero = found.gradings[0] is None
    return residual


class _Grid:
    """The residual at t = 0, 1, 2... on some lines. It catches up with new terms when it is used."""

    def __init__(self, residual: Residual, lines: Lines) -> None:
        self.residual, self.lines = residual, lines
        nodes = lines.stretch * residual.degree + 1
        sampled = residual.samples.take(nodes, lines.grid)
        self._letters = residual.alphabet.evaluate(lines.grid(range(nodes)))
        self._values, self._subtracted = sampled.ravel(), 0
        is_regular = self._letters.values[residual.alphabet.candidates].all(axis=0)
        self.is_regular = np.asarray(is_regular.reshape(nodes, -1).all(axis=0))
        self._catch_up()
        if (sampled == FAILED).any():
            self._fill(sampled != FAILED)

    def _catch_up(self) -> None:
        terms = self.residual.terms[self._subtracted :]
        if terms:
            self._values = (self._values - total(self.residual.alphabet, terms, self._letters)) % self.lines.prime
            self._subtracted += len(terms)

    def numerators(self) -> Residues:
        """[node, line]."""
        self._catch_up()
        values = self._values * self._letters.product(self.residual.denominator) % self.lines.prime
        nodes = self.lines.stretch * max(self.residual.degree, 0) + 1
        return np.asarray(values.reshape(-1, len(self.lines))[:nodes])

    def residues(self, pole: int) -> Equations:
        lines, places, values = self.lines.crossings(pole)
        good, prime = self.is_regular[lines], self.lines.prime
        letters = LetterValues(values[:, good], prime)
        numerators = values_at(self.numerators()[:, lines[good]], places[good], prime)
        return letters, numerators * letters.product(-self.residual.denominator) % prime

    def _fill(self, is_known: Residues) -> None:
        """Where the box failed, interpolate from further nodes of the same line."""
        residual, prime, nodes = self.residual, self.lines.prime, len(is_known)
        extent = nodes
        while is_known.sum(axis=0).min() < nodes and extent < 10 * nodes + 50:
            extent += max(4, extent // 4)
            sampled = residual.samples.take(extent, self.lines.grid)
            is_known = sampled != FAILED
        letters = residual.alphabet.evaluate(self.lines.grid(range(extent)))
        values = (sampled.ravel() - total(residual.alphabet, residual.terms, letters)) % prime
        numerators = (values * letters.product(residual.denominator) % prime).reshape(extent, -1)
        is_known &= letters.values[residual.alphabet.candidates].all(axis=0).reshape(extent, -1)
        self.is_regular &= is_known.sum(axis=0) >= nodes
        powers = vandermonde(np.arange(nodes), nodes, prime)
        for line in np.flatnonzero(self.is_regular & ~is_known[:nodes].all(axis=0)):
            known = np.flatnonzero(is_known[:, line])[:nodes]
            polynomial = interpolate(known, numerators[known, line], nodes - 1, prime)
            assert polynomial is not None
            numerators[:nodes, line] = matmul(powers, polynomial, prime)
        self._values = numerators[:nodes].ravel() * self._letters.product(-residual.denominator) % prime
