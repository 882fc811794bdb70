"""Batches of lines in phase space, and points on a pole. None of this depends on the black box."""

import functools

import numpy as np
from flint import nmod_poly

from pyvjj.kinematics.fields import Doubles, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.kinematics.slices import Slice
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.algebra.products import LetterValues
from pyvjj.reconstruction.subtraction.alphabet import Alphabet
from pyvjj.reconstruction.subtraction.equispaced import coefficients


class Lines:
    """The spinors starts[line] + t slopes[line]. A bracket has the degree `stretch` in t."""

    def __init__(self, alphabet: Alphabet, prime: int, starts: Residues, slopes: Residues, stretch: int = 1) -> None:
        self.alphabet, self.prime, self.stretch = alphabet, prime, stretch
        self.starts, self.slopes = starts, slopes
        self.letters_on = functools.cache(self._letters_on)
        self.crossings = functools.cache(self._crossings)

    def __len__(self) -> int:
        return len(self.starts)

    def at(self, lines: Residues, places: Residues) -> Points:
        spinors = self.starts[lines] + self.slopes[lines] * places[:, None, None, None]
        return Points(FiniteField(self.prime), spinors % self.prime)

    def grid(self, nodes: range) -> Points:
        """All lines at the first node, then at the next..."""
        spinors = self.starts + self.slopes * np.array(nodes, np.int64)[:, None, None, None, None]
        return Points(FiniteField(self.prime), spinors.reshape(-1, *self.starts.shape[1:]) % self.prime)

    def relabel(self, permutation: tuple[int, ...], conjugate: bool) -> "Lines":
        starts, slopes = (
            Points(FiniteField(self.prime), spinors).relabel(permutation, conjugate=conjugate).spinors
            for spinors in (self.starts, self.slopes)
        )
        return Lines(self.alphabet, self.prime, starts, slopes, self.stretch)

    def _letters_on(self, line: int) -> list[nmod_poly]:
        return [nmod_poly(column, self.prime) for column in self._coefficients[:, :, line].T.tolist()]

    @functools.cached_property
    def _coefficients(self) -> Residues:
        """[power, letter, line]."""
        nodes = self.stretch * int(self.alphabet.dimensions.max()) + 1
        values = self.alphabet.evaluate(self.grid(range(nodes))).values.reshape(-1, nodes, len(self))
        found = coefficients(values.transpose(1, 0, 2).reshape(nodes, -1), self.prime)
        return found.reshape(nodes, -1, len(self)).astype(np.int32)

    def _crossings(self, pole: int) -> tuple[Residues, Residues, Residues]:
        """Where a letter vanishes: the line and t of each such point, and the letters there, with 1 for that one."""
        found = [
            (line, root)
            for line, column in enumerate(self._coefficients[:, pole].T.tolist())
            for root in sorted(int(root) for root, _ in nmod_poly(column, self.prime).roots())
        ]
        lines, places = np.array(found, np.int64).reshape(-1, 2).T
        values = self.alphabet.evaluate(self.at(lines, places)).values
        values[pole] = 1
        general = values.all(axis=0)
        return lines[general], places[general], values[:, general]


@functools.lru_cache(256)
def random_lines(alphabet: Alphabet, prime: int, seed: int, batch: int) -> Lines:
    """The batches grow, so that a small fit takes few samples and a large one few calls."""
    random, count = np.random.default_rng([seed, prime, 1, batch]), min(8 << max(batch - 1, 0), 256)
    origins = Points.random(count, legs=alphabet.legs, field=FiniteField(prime), seed=random)
    ends = [Slice(origin, seed=int(random.integers(2**62))).at(np.ones(1, int)).spinors[0] for origin in origins]
    return Lines(alphabet, prime, origins.spinors, (np.array(ends) - origins.spinors) % prime)


def complex_letters(alphabet: Alphabet, pole: int | None, count: int) -> LetterValues:
    """The letters at complex points whose spinors have like sizes; on a pole, with 1 for its letter."""
    return LetterValues(_complex_values(alphabet, pole, max(64, 1 << (count - 1).bit_length()))[:, :count], None)


@functools.lru_cache(64)
def _complex_values(alphabet: Alphabet, pole: int | None, count: int) -> np.ndarray:
    random, legs = np.random.default_rng(count), alphabet.legs
    frames = np.linalg.qr(random.normal(size=(count, legs, legs, 2)).view(complex)[..., 0])[0]
    spinors = np.stack([frames[:, :, :2], frames[:, :, 2:4].conj()], axis=2)
    if pole is not None:
        # Move one column of λ~, or of λ, within what conserves momentum: each such bracket is linear in the amount.
        dimension, *weights = alphabet.grades[pole].astype(int)
        squares = (2 * dimension - sum(weights)) // 4
        degree, slopes = squares or dimension, np.zeros_like(spinors)
        slopes[:, :, int(squares > 0), 0] = frames[:, :, 4].conj() if squares else frames[:, :, 4]
        circle = np.exp(2j * np.pi * np.arange(degree + 1) / (degree + 1))
        values = [alphabet.evaluate(Points(Doubles(), spinors + amount * slopes)).values[pole] for amount in circle]
        roots = [min(np.roots(row[::-1]), key=abs) for row in np.fft.fft(values, axis=0).T]
        spinors = spinors + np.array(roots)[:, None, None, None] * slopes
    letters = alphabet.evaluate(Points(Doubles(), spinors * np.sqrt(legs / 2))).values
    if pole is not None:
        letters[pole] = 1
    return letters


def general_letters(alphabet: Alphabet, prime: int, count: int) -> LetterValues:
    """The letters at random points where none of them vanishes."""
    return LetterValues(_general_values(alphabet, prime, max(64, 1 << count.bit_length()))[:, :count], prime)


@functools.lru_cache(16)
def _general_values(alphabet: Alphabet, prime: int, count: int) -> Residues:
    values = alphabet.evaluate(Points.random(count + 16, legs=alphabet.legs, field=FiniteField(prime))).values
    return values[:, values.all(axis=0)]
