"""Which functions need a formula: those that, with their images under relabellings, span the space (section 5.1).

The space need not be closed under a relabelling. Each image of each function is tested on its own.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pyvjj.kinematics.fields import DEFAULT_PRIME
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.groups import relabellings_between
from pyvjj.reconstruction.algebra.lifting import Fractions, lift, reduce_fractions
from pyvjj.reconstruction.algebra.linear_algebra import solve
from pyvjj.reconstruction.algebra.modular import Residues, matmul
from pyvjj.reconstruction.ansatz.numerators import SPARE_POINTS
from pyvjj.reconstruction.basis.change import Combinations
from pyvjj.reconstruction.sampling.black_box import BlackBox, Sampler, succeeded
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.support.permutations import Relabelling

_SMALL_ANSATZ = 100  # below it, a symmetric form is not worth a larger denominator


class Generator(NamedTuple):
    coefficients: tuple[Fraction, ...]  # of the components
    images: tuple[Relabelling, ...]  # those that follow it in the basis


class Span:
    """The span of some vectors modulo a prime, as the linear forms that vanish on it."""

    def __init__(self, length: int, prime: int) -> None:
        self._forms, self._prime = np.eye(length, dtype=np.int64), prime

    def __contains__(self, vector: Residues) -> bool:
        return not self._overlaps(vector).any()

    def add(self, vector: Residues) -> bool:
        """Whether the span grew."""
        overlaps = self._overlaps(vector)
        if not overlaps.any():
            return False
        pivot = np.flatnonzero(overlaps)[0]
        lost = self._forms[pivot] * pow(int(overlaps[pivot]), -1, self._prime) % self._prime
        self._forms = np.delete((self._forms - overlaps[:, None] * lost) % self._prime, pivot, axis=0)
        return True

    def _overlaps(self, vector: Residues) -> Residues:
        return matmul(self._forms, vector, self._prime)


class _Images:
    """The components and their images, as values [point, component] at enough points to tell functions apart."""

    def __init__(self, sampler: Sampler, dimension: int) -> None:
        self._sampler, self.count = sampler, dimension + SPARE_POINTS
        self._points: dict[int, tuple[Points, Residues]] = {}
        self._values: dict[tuple[int, Relabelling], Residues] = {}

    def values(self, prime: int, image: Relabelling | None = None) -> Residues:
        """Where the box fails at the image of a point, the row holds -1."""
        if prime not in self._points:
            self._points[prime] = self._sampler.random(2 * self.count, prime)
        points, values = self._points[prime]
        if image is not None and (prime, image) not in self._values:
            self._values[prime, image] = self._sampler(image.move(points))
        return np.asarray(values if image is None else self._values[prime, image])

    def coordinates(self, coefficients: Fractions, image: Relabelling, prime: int) -> Residues | None:
        """The image of a combination in terms of the components, or None if it is outside the space."""
        moved = self.values(prime, image)
        good = np.flatnonzero(succeeded(moved))[: self.count]
        if len(good) < self.count:
            return None
        wanted = matmul(moved[good], reduce_fractions(coefficients, prime), prime)
        return solve(self.values(prime)[good], wanted, prime)


def choose_generators(components: BlackBox, basis: Fractions, alphabet: Alphabet, seed: int) -> list[Generator]:
    """Take each function of an improved basis, cheapest first, unless the earlier ones and their images span it."""
    prime, count, legs = DEFAULT_PRIME, len(basis), alphabet.legs
    improved = Sampler(Combinations(components, range(count), basis), legs=legs, seed=seed)
    found = least_common_denominators(improved, alphabet.candidate_factors)
    weights = [grading.weights for grading in found.gradings if grading]
    images, span = _Images(Sampler(components, legs=legs, seed=seed), count), Span(count, prime)

    generators = []
    for index, (coefficients, own) in enumerate(zip(basis, weights, strict=True)):
        if reduce_fractions(coefficients, prime) in span:
            continue
        options = [
            image
            for other in dict.fromkeys(weights)
            for image in relabellings_between(own, other, alphabet.decay_current)
        ]
        dimension, numerator_weights = found.numerator(index)
        is_short = alphabet.size((dimension, *numerator_weights)) < _SMALL_ANSATZ
        symmetries = _keeping(options, found.poles[index], alphabet) if is_short else options
        coefficients = _symmetrised(coefficients, symmetries, images, span)

        span.add(reduce_fractions(coefficients, prime))
        moved = ((image, images.coordinates(coefficients, image, prime)) for image in options)
        new = tuple(image for image, vector in moved if vector is not None and span.add(vector))
        generators.append(Generator(tuple(coefficients), new))
    return generators


def _keeping(images: Sequence[Relabelling], poles: Residues, alphabet: Alphabet) -> list[Relabelling]:
    """Those that map a denominator to itself."""
    denominator = np.zeros(len(alphabet), np.int64)
    denominator[alphabet.candidates] = poles
    factors, kept = np.flatnonzero(denominator), []
    for image in images:
        letters = alphabet.action(image.permutation, image.conjugate)[0][factors]
        if (letters >= 0).all() and np.array_equal(denominator[letters], denominator[factors]):
            kept.append(image)
    return kept


def _symmetrised(coefficients: Fractions, options: Sequence[Relabelling], images: _Images, span: Span) -> Fractions:
    """A function that is its own image, up to earlier ones, becomes exactly so. Then half its terms are images.

    What the basis change added to it, to cancel one pole of a symmetric pair, is halved too.
    """
    prime = DEFAULT_PRIME
    for image in options:
        own, moved = reduce_fractions(coefficients, prime), images.coordinates(coefficients, image, prime)
        if moved is None:
            continue
        for sign in (1, -1):
            difference = (own - sign * moved) % prime
            if difference.any() and difference in span:
                exact = lift(lambda prime: images.coordinates(coefficients, image, prime))  # noqa: B023
                coefficients = (coefficients + sign * exact) / 2
    return coefficients
