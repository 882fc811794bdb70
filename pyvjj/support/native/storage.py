"""Arrays of real and complex numbers, for kernels.

In memory, `Reals` are doubles [index, part, lane], and `Complexes` are [index, real or imaginary, part, lane]. So with
one part and one lane they are numpy's float64 and complex128.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from pyvjj.support.native.numbers import Complex, Real, expansion
from pyvjj.support.native.values import Int, Pointer, aligned_zeros, local_doubles


@dataclass(frozen=True)
class _Numbers:
    start: Pointer
    parts: int
    stored_lanes: int = 1
    width: int = 1  # the lanes that are read and written

    components: ClassVar[int]

    @classmethod
    def of(cls, array: NDArray[np.float64], lanes: int = 1) -> Self:
        """For a kernel to be given. The array's last axis is that of the parts, or that of the lanes after it."""
        return cls(Pointer(array), array.shape[-1 if lanes == 1 else -2], lanes, lanes)

    @classmethod
    def zeros(cls, count: int, parts: int, lanes: int = 1) -> Self:
        """Room for a kernel to work in."""
        return cls(Pointer(aligned_zeros(count, cls.components, parts, lanes)), parts, lanes, lanes)

    @classmethod
    def local(cls, count: int, parts: int, lanes: int = 1) -> Self:
        """Inside a kernel: room for a few numbers."""
        return cls(local_doubles(count * cls.components * parts * lanes), parts, lanes, lanes)

    @property
    def array(self) -> NDArray[np.float64]:
        """Outside a kernel: the doubles themselves."""
        return self.start.held  # type: ignore[no-any-return]

    def lanes(self, first: Int | int, width: int = 1) -> Self:
        """The same array, with only some of its lanes."""
        return replace(self, start=self.start + first, width=width)

    def after(self, count: Int | int) -> Self:
        """The same array, without its first entries."""
        return replace(self, start=self.start + count * (self.components * self.parts * self.stored_lanes))

    def _read(self, component: int) -> Real:
        places = range(component * self.parts, (component + 1) * self.parts)
        return Real(tuple((self.start + place * self.stored_lanes).read(self.width) for place in places))

    def _write(self, component: int, number: Real) -> None:
        for place, part in enumerate(Real.of(number, self.parts).parts[: self.parts], component * self.parts):
            (self.start + place * self.stored_lanes).write(part, self.width)


class Reals(_Numbers):
    components = 1

    def __getitem__(self, index: Int | int) -> Real:
        return self.after(index)._read(0)

    def __setitem__(self, index: Int | int, number: Real) -> None:
        self.after(index)._write(0, number)


class Complexes(_Numbers):
    components = 2

    def __getitem__(self, index: Int | int) -> Complex:
        entry = self.after(index)
        return Complex(entry._read(0), entry._read(1))

    def __setitem__(self, index: Int | int, number: Complex) -> None:
        entry = self.after(index)
        entry._write(0, number.real)
        entry._write(1, number.imag)

    @classmethod
    def of_doubles(cls, numbers: Iterable[complex]) -> Self:
        return cls.of(pack([np.array(list(numbers), complex)]))

    def zero(self) -> Complex:
        """With the parts and the width of the entries."""
        return Complex.of(0.0, parts=self.parts, width=self.width)


def expansions(values: Iterable[Fraction | int], parts: int) -> NDArray[np.float64]:
    """[value, part]: exact numbers, as `Reals` hold them."""
    return np.array([expansion(value, parts) for value in values]).reshape(-1, parts)


def pack(parts: Iterable[NDArray[np.complex128]]) -> NDArray[np.float64]:
    """[..., real or imaginary, part], as `Complexes` hold them, from a complex array for each part."""
    return np.stack([np.stack([part.real, part.imag], axis=-1) for part in parts], axis=-1)


def unpack(numbers: NDArray[np.float64]) -> NDArray[np.complex128]:
    """The reverse of `pack`: [part, ...]."""
    return np.ascontiguousarray(np.moveaxis(numbers, -1, 0)).view(np.complex128)[..., 0]
