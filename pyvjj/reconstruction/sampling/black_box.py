"""A function that can only be sampled."""

import functools
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, PyvjjError, ReconstructionError, SingularPointError
from pyvjj.kinematics.fields import DEFAULT_PRIME, FiniteField
from pyvjj.kinematics.padics import PAdic
from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues, check_prime
from pyvjj.symbolic.atoms import Tree

BlackBox = Callable[[Points], object]
"""It gives an array or a list, with a number or a row of numbers for each point."""

Values = NDArray[Any]
"""[point, component]: residues, or p-adic numbers."""

FAILED = -1
MAX_FAILURES_IN_A_ROW = 500
SMALLEST_PRIME = 2**24  # below it, accidents such as two factors with a common root are no longer rare


class Sampler:
    """Counts the samples of a black box, and samples elsewhere where it fails.

    The box takes a batch of points, and gives a value or a vector for each. It fails at a point by giving None, nan
    or -1 there, or by raising an exception for any batch that holds the point.
    """

    def __init__(self, box: BlackBox, *, legs: int = 6, seed: int = 0, prime: int = DEFAULT_PRIME) -> None:
        self.box, self.legs = box, legs
        self.prime = prime  # the one at which poles and terms are read off
        self.generator = np.random.default_rng(seed)
        self.samples = 0  # failed points too
        self.components: int | None = None  # known after the first value
        self._failures_in_a_row = 0
        self._last_error: Exception | None = None

    def __call__(self, points: Points) -> Values:
        """[point, component]. Where the box fails, the whole row is -1 over F_p, and None over the p-adics."""
        self.samples += len(points)
        rows = self._sample(points)
        is_finite_field = isinstance(points.field, FiniteField)
        shape = (len(points), self.components or 1)
        if len(rows) == 1 and rows[0][1].shape == shape:
            return rows[0][1]
        values = np.full(shape, FAILED, np.int64) if is_finite_field else np.full(shape, None, object)
        for start, part in rows:
            values[start : start + len(part)] = part
        return values

    def new_seed(self) -> int:
        return int(self.generator.integers(2**62))

    def random_points(self, count: int, prime: int | None = None) -> Points:
        prime = prime or self.prime
        check_prime(prime)
        if prime < SMALLEST_PRIME:
            raise InputError(f"sampling needs a prime above 2^24, not {prime}")
        return Points.random(count, legs=self.legs, field=FiniteField(prime), seed=self.new_seed())

    def random(self, count: int, prime: int | None = None) -> tuple[Points, Residues]:
        """Random points at which the box works, and its values."""
        return self.draw(count, lambda missing: self.random_points(missing, prime))

    def draw(self, count: int, source: Callable[[int], Points]) -> tuple[Points, Values]:
        """`count` points at which the box works, from a source of fresh ones, and its values."""
        spinors, values = [], []
        while True:
            points = source(count)
            found = self(points)
            good = succeeded(found)
            if good.any() or not count:
                spinors.append(points.spinors[good])
                values.append(found if good.all() else found[good])
            count -= int(good.sum())
            if count <= 0:
                return Points(points.field, np.concatenate(spinors)), np.concatenate(values)

    def _sample(self, points: Points, start: int = 0) -> list[tuple[int, Values]]:
        """Blocks of values beside their offsets. A batch that raises is halved until the bad points stand alone."""
        if not len(points):
            return []
        try:
            raw = self.box(points)
        except Exception as error:
            if isinstance(error, PyvjjError | MemoryError) and not isinstance(error, SingularPointError):
                raise
            self._last_error = error
            if len(points) == 1:
                self._record(np.zeros(1, bool))
                return []
        else:
            values = self._normalise(raw, points)
            good = succeeded(values)
            self._record(good)
            if not good.any():
                return []
            if self.components not in (None, values.shape[1]):
                raise InputError(f"the black box gave {self.components} values a point, and then {values.shape[1]}")
            self.components = values.shape[1]
            return [(start, values)]
        half = len(points) // 2
        return self._sample(points[:half], start) + self._sample(points[half:], start + half)

    def _record(self, good: NDArray[np.bool_]) -> None:
        self._failures_in_a_row = 0 if good.any() else self._failures_in_a_row + len(good)
        if self._failures_in_a_row >= MAX_FAILURES_IN_A_ROW:
            count, error, self._failures_in_a_row = self._failures_in_a_row, self._last_error, 0
            cause = f"; its last error was {type(error).__name__}: {error}" if error else ""
            raise ReconstructionError(f"the black box failed at {count} points in a row{cause}") from error

    @staticmethod
    def _normalise(raw: object, points: Points) -> Values:
        values = raw if isinstance(raw, np.ndarray) else np.array(raw, object)
        if values.ndim not in (1, 2) or len(values) != len(points) or not values.size:
            raise InputError(
                f"a black box gives a value or a vector for each of {len(points)} points, not shape {values.shape}"
            )
        values = values.reshape(len(points), -1)
        if not isinstance(points.field, FiniteField):
            values = values.astype(object)
            values[[any(map(_is_missing, row)) for row in values]] = None
            return values
        prime = points.field.prime
        if values.dtype.kind != "i":
            values = np.array([_residue(value, prime) for value in values.flat]).reshape(values.shape)
        values = values.astype(np.int64, copy=False)
        if values.min() < 0 or values.max() >= prime:
            values = np.where((values == FAILED).any(axis=1, keepdims=True), FAILED, values % prime)
        return values


def tree_box(trees: Sequence[Tree], legs: int | None = None) -> Callable[[Points], Values]:
    """The black box whose components are some expressions."""
    if not trees:
        raise InputError("there are no functions to sample")
    tape = compile_trees(trees)
    if legs is not None:
        tape.check_legs(legs)
    if tape.has_imaginary_unit:
        raise InputError("reconstruction finds rational coefficients: give the real and the imaginary part separately")
    return functools.partial(evaluate, tape)


def succeeded(values: Values) -> NDArray[np.bool_]:
    """Which rows of a sampler's result hold values."""
    if values.dtype == object:
        return np.array([value is not None for value in values[:, 0]], bool)
    return np.asarray(values[:, 0] != FAILED)


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def _residue(value: object, prime: int) -> int:
    if _is_missing(value):
        return FAILED
    if isinstance(value, numbers.Integral | flint.nmod | flint.fmpz):
        return FAILED if int(value) == FAILED else int(value) % prime
    if isinstance(value, PAdic) and value.prime == prime:
        if value.valuation > 0:
            return 0
        return value.unit % prime if value.valuation == 0 and value.unit else FAILED
    if isinstance(value, numbers.Rational):
        denominator = int(value.denominator) % prime
        return int(value.numerator) * pow(denominator, -1, prime) % prime if denominator else FAILED
    if isinstance(value, float | np.floating) and float(value).is_integer() and FAILED <= value < prime:
        return int(value)  # integers become floats in an array that also holds nan
    raise ReconstructionError(f"the black box is not rational: over F_p it gave {value!r}, which is not an integer")
