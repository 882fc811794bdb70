"""Batches of phase-space points, held as spinors."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import InputError, KinematicsError
from pyvjj.kinematics.fields import Balls, Doubles, Field, FiniteField
from pyvjj.kinematics.massive_pairs import checked_massive, normalise_pairs, split_momenta
from pyvjj.kinematics.spinors import bispinors, momenta_of_spinors, spinors_of_momenta, spinors_of_momentum
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS
from pyvjj.support.permutations import Permutation, permutation_images

# Nested lists or an array, of numbers, fractions, decimal strings or elements of a field.
Numbers = Any

# Relative to the largest component. Doubles that went through a boost or a text file keep this much.
_TOLERANCE_OF_DOUBLES = 1e-10


class Points:
    """Massless momenta that sum to zero, at one point or many. They are what expressions are evaluated at.

    Make points with `from_momenta`, `from_spinors` or `random`, or read them with `read_points`: the constructor checks
    nothing. `spinors[point, leg - 1, kind, component]` holds λ (kind 0) and λ~ (kind 1) as elements of `field`.
    Indexing and slicing give points again.

    >>> import pyvjj
    >>> points = pyvjj.Points.random(100, legs=5)
    >>> points[:3]
    <Points: 3 of 5 legs over Doubles()>
    >>> pyvjj.Expression("s12 - s345", legs=5).evaluate(points).shape
    (100,)
    """

    def __init__(self, field: Field, spinors: NDArray[Any]) -> None:
        self.field = field
        self.spinors = spinors

    @classmethod
    def from_momenta(cls, momenta: Numbers, field: Field | None = None, *, massive: Sequence[int] = ()) -> "Points":
        """From [leg, 4] or [point, leg, 4], all outgoing, as (E, px, py, pz): numbers, fractions or decimal strings.

        They must obey eq. (2.3). Each leg that `massive` lists becomes two massless legs in its place, which is how an
        expression with bold legs takes them.

        >>> import pyvjj
        >>> momenta = [[-5, 0, 0, 5], [-5, 0, 0, -5], [1, 1, 0, 0], [1, -1, 0, 0], [8, 0, 0, 0]]
        >>> points = pyvjj.Points.from_momenta(momenta, pyvjj.Rationals(), massive=[5])
        >>> points.legs, pyvjj.Expression("s56").evaluate(points)[0]
        (6, Fraction(64, 1))
        """
        field = field or Doubles()
        with field.scope():
            values = _batch(momenta, field, 4, "momenta")
            massive = checked_massive(massive, values.shape[1])
            _check_legs(values.shape[1] + len(massive))
            _check_mass_shells(values, massive, field)
            _check_sum(values, field, "momentum is not conserved (all legs count as outgoing)")
            if massive:
                values = split_momenta(values, massive, field)
            if isinstance(field, Doubles):
                spinors: NDArray[Any] = spinors_of_momenta(values)
            else:
                rows = [[spinors_of_momentum(momentum, field) for momentum in point] for point in values]
                spinors = np.array(rows, dtype=object).reshape(*values.shape[:2], 2, 2)
            normalise_pairs(spinors, massive, field)
            return cls(field, _stored(spinors, field))

    @classmethod
    def from_spinors(cls, angle: Numbers, square: Numbers, field: Field | None = None) -> "Points":
        """From λ and λ~, each [leg, 2] or [point, leg, 2]. They must conserve momentum.

        >>> import pyvjj
        >>> angle = [[1, 0], [0, 1], [1, 0], [0, 1]]
        >>> square = [[1, 2], [3, 4], [-1, -2], [-3, -4]]
        >>> points = pyvjj.Points.from_spinors(angle, square, pyvjj.Rationals())
        >>> pyvjj.Expression("[12]", legs=4).evaluate(points)[0]
        Fraction(2, 1)
        """
        field = field or Doubles()
        with field.scope():
            halves = _batch(angle, field, 2, "angle spinors"), _batch(square, field, 2, "square spinors")
            _check_legs(halves[0].shape[1])
            if halves[0].shape != halves[1].shape:
                raise KinematicsError("there must be as many angle spinors as square ones")
            spinors = np.stack(halves, axis=2)
            _check_sum(bispinors(spinors).reshape(*spinors.shape[:2], 4), field, "the spinors do not conserve momentum")
            return cls(field, _stored(spinors, field))

    @classmethod
    def random(
        cls, count: int = 1, *, legs: int = 6, field: Field | None = None, seed: int | np.random.Generator = 0
    ) -> "Points":
        """Generic points, with λ and λ~ independent: so the momenta are complex. A seed gives the same points again.

        >>> import pyvjj
        >>> points = pyvjj.Points.random(2, field=pyvjj.FiniteField(), seed=1)
        >>> pyvjj.Expression("s12 + s13 + s14 + s15 + s16").evaluate(points).tolist()
        [0, 0]
        """
        field = field or Doubles()
        _check_legs(legs)
        if count < 0:
            raise InputError(f"cannot make {count} points")
        with field.scope():
            spinors = field.random(np.random.default_rng(seed), (count, legs, 2, 2))
            if not isinstance(field, FiniteField):
                return cls(field, _conserve(spinors, lambda values: values))
            prime = field.prime
            wide = spinors if prime < 2**31 else spinors.astype(object)
            return cls(field, _conserve(wide, lambda values: values % prime).astype(np.int64))

    @property
    def legs(self) -> int:
        """The number of massless legs.

        >>> import pyvjj
        >>> pyvjj.Points.random().legs
        6
        """
        return int(self.spinors.shape[1])

    def momenta(self) -> NDArray[Any]:
        """[point, leg, 4], as (E, px, py, pz).

        >>> import pyvjj
        >>> momenta = [[-1, 0, 0, 1], [-1, 0, 0, -1], [1, 1, 0, 0], [1, -1, 0, 0]]
        >>> pyvjj.Points.from_momenta(momenta).momenta()[0, 2].real.tolist()
        [1.0, 1.0, 0.0, 0.0]
        """
        with self.field.scope():
            spinors = self.field.array(self.spinors) if isinstance(self.field, FiniteField) else self.spinors
            return _stored(momenta_of_spinors(spinors, self.field), self.field)

    def relabel(self, permutation: Permutation | None = None, *, conjugate: bool = False) -> "Points":
        """The points at which an expression has the value that the relabelled expression has here: eq. (2.10).

        >>> import pyvjj
        >>> points = pyvjj.Points.random(field=pyvjj.Rationals())
        >>> f = pyvjj.Expression("<12>[13]")
        >>> f.evaluate(points.relabel("432165"))[0] == f.relabel("432165").evaluate(points)[0]
        True
        """
        images = tuple(range(1, self.legs + 1)) if permutation is None else permutation_images(permutation)
        if len(images) != self.legs:
            raise KinematicsError(f"the permutation has {len(images)} legs, and the point has {self.legs}")
        spinors = self.spinors[:, [leg - 1 for leg in images]]
        return Points(self.field, np.ascontiguousarray(spinors[:, :, ::-1] if conjugate else spinors))

    def __len__(self) -> int:
        return len(self.spinors)

    def __getitem__(self, index: int | slice | Sequence[int] | NDArray[Any]) -> "Points":
        return Points(self.field, self.spinors[index].reshape(-1, *self.spinors.shape[1:]))

    def __iter__(self) -> Iterator["Points"]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<Points: {len(self)} of {self.legs} legs over {self.field}>"


def _check_legs(legs: int) -> None:
    if not MIN_LEGS <= legs <= MAX_LEGS:
        raise KinematicsError(f"a point has {MIN_LEGS} to {MAX_LEGS} legs, not {legs}")


def _batch(values: Numbers, field: Field, components: int, what: str) -> NDArray[Any]:
    """[point, leg, component], with arithmetic."""
    is_numeric = isinstance(field, Doubles) and isinstance(values, np.ndarray) and values.dtype.kind in "iufc"
    try:
        array = values if is_numeric else np.array(values, dtype=object)
    except ValueError:
        array = np.empty(0)
    if array.ndim not in (2, 3) or array.shape[-1] != components:
        raise KinematicsError(f"the {what} must have the shape [leg, {components}] or [point, leg, {components}]")
    array = array.reshape(-1, *array.shape[-2:])
    if array.shape[1] > MAX_LEGS:  # before any of them is converted
        _check_legs(array.shape[1])
    if not is_numeric:
        array = field.array(array)
    if not isinstance(field, Doubles):
        return array
    array = array.astype(np.complex128)
    if len(bad := np.argwhere(~np.isfinite(array))):
        raise KinematicsError(f"point {bad[0, 0] + 1}: leg {bad[0, 1] + 1} is not finite")
    return array if array.imag.any() else array.real


def _stored(values: NDArray[Any], field: Field) -> NDArray[Any]:
    return np.ascontiguousarray(values.astype(field.dtype))


def _largest(values: NDArray[Any], axis: int | tuple[int, ...]) -> NDArray[Any]:
    sizes: NDArray[Any] = abs(values.astype(np.complex128)).max(axis=axis)
    return sizes


def _check_mass_shells(momenta: NDArray[Any], massive: Sequence[int], field: Field) -> None:
    def scale() -> NDArray[Any]:
        """Of the rounding in p²: the leg's own size, times that of the point."""
        products: NDArray[Any] = _largest(momenta, 2) * _largest(momenta, (1, 2))[:, None]
        return products

    energy, px, py, pz = np.moveaxis(momenta, -1, 0)
    squares = energy * energy - px * px - py * py - pz * pz
    for leg in massive:
        squares[:, leg - 1] *= 0
    if (place := _first_miss(squares, scale, field)) is not None:
        point, leg = place
        raise KinematicsError(f"point {point + 1}: leg {leg + 1} is off shell: p² = {_shown(squares[place])}")


def _check_sum(momenta: NDArray[Any], field: Field, cause: str) -> None:
    place = _first_miss(momenta.sum(axis=1), lambda: _largest(momenta, (1, 2))[:, None], field)
    if place is not None:
        raise KinematicsError(f"point {place[0] + 1}: {cause}")


def _first_miss(misses: NDArray[Any], scale: Callable[[], NDArray[Any]], field: Field) -> tuple[int, ...] | None:
    """The place of the first entry that should be zero and is not."""
    if isinstance(field, Doubles):
        wrong = ~(abs(misses) <= _TOLERANCE_OF_DOUBLES * scale())
    elif isinstance(field, Balls):
        unit = abs(field.convert(10)) ** -field.digits
        wrong = np.frompyfunc(lambda miss, size: abs(miss) > unit * size, 2, 1)(misses, scale()).astype(bool)
    else:
        wrong = ~np.frompyfunc(field.is_zero, 1, 1)(misses).astype(bool)
    return tuple(map(int, np.argwhere(wrong)[0])) if wrong.any() else None


def _shown(value: Any) -> str:
    if hasattr(value, "rad"):
        return str(value.str(3, radius=False))
    return f"{value:.3g}" if isinstance(value, float | complex) else str(value)


def _conserve(spinors: NDArray[Any], reduce: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[Any]:
    """Solve for λ~ of the last two legs. Scaling the other λ~ by the bracket of those two avoids a division."""
    angle, square = spinors[:, :, 0], spinors[:, :, 1]

    def brackets_with(leg: int) -> NDArray[Any]:
        return reduce(angle[:, leg, None, :1] * angle[:, :, 1:] - angle[:, leg, None, 1:] * angle[:, :, :1])

    last, second_last = brackets_with(-1), brackets_with(-2)
    square[:, -2] = reduce(reduce(last[:, :-2] * square[:, :-2]).sum(axis=1))
    square[:, -1] = reduce(-reduce(second_last[:, :-2] * square[:, :-2]).sum(axis=1))
    square[:, :-2] = reduce(second_last[:, -1:] * square[:, :-2])
    return spinors
