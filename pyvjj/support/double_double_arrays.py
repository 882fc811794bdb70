"""Arrays of complex double-doubles with numpy's operators, so that one formula serves doubles, these and balls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.support import double_double as dd
from pyvjj.support.jit import kernel

Complexes = NDArray[np.complex128]

# An array of complex128, of balls, or a DoubleDoubleArray.
Numbers = Any

_ADD, _MULTIPLY, _DIVIDE = range(3)


@kernel
def _operate(operation: int, numbers: Complexes) -> None:
    """The rows are the high and low parts of two operands. The result replaces the first."""
    for i in range(numbers.shape[1]):
        a = (numbers[0, i].real, numbers[1, i].real), (numbers[0, i].imag, numbers[1, i].imag)
        b = (numbers[2, i].real, numbers[3, i].real), (numbers[2, i].imag, numbers[3, i].imag)
        if operation == _DIVIDE:
            b = dd.complex_inverse(b)
        real, imaginary = dd.complex_add(a, b) if operation == _ADD else dd.complex_multiply(a, b)
        numbers[0, i], numbers[1, i] = complex(real[0], imaginary[0]), complex(real[1], imaginary[1])


class DoubleDoubleArray:
    """The sum of two complex arrays, of which `low` holds what `high` rounds off. Operands broadcast."""

    __array_ufunc__ = None  # so that numpy leaves `array * self` to us

    def __init__(self, high: Any, low: Any = None) -> None:
        self.high: Complexes = np.asarray(high, np.complex128)
        self.low: Complexes = np.zeros_like(self.high) if low is None else np.asarray(low, np.complex128)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.high.shape

    def __getitem__(self, index: Any) -> DoubleDoubleArray:
        return DoubleDoubleArray(self.high[index], self.low[index])

    def conj(self) -> DoubleDoubleArray:
        return DoubleDoubleArray(self.high.conj(), self.low.conj())

    def __neg__(self) -> DoubleDoubleArray:
        return DoubleDoubleArray(-self.high, -self.low)

    def __add__(self, other: Numbers) -> DoubleDoubleArray:
        return _combine(_ADD, self, other)

    def __sub__(self, other: Numbers) -> DoubleDoubleArray:
        return _combine(_ADD, self, -other)

    def __mul__(self, other: Numbers) -> DoubleDoubleArray:
        return _combine(_MULTIPLY, self, other)

    def __truediv__(self, other: Numbers) -> DoubleDoubleArray:
        return _combine(_DIVIDE, self, other)

    def __rtruediv__(self, other: Numbers) -> DoubleDoubleArray:
        return _combine(_DIVIDE, other, self)

    __radd__ = __add__
    __rmul__ = __mul__


def _combine(operation: int, *operands: Numbers) -> DoubleDoubleArray:
    numbers = np.empty((4, *np.broadcast_shapes(*map(np.shape, operands))), np.complex128)
    for row, operand in zip((0, 2), operands, strict=True):
        is_pair = isinstance(operand, DoubleDoubleArray)
        numbers[row], numbers[row + 1] = (operand.high, operand.low) if is_pair else (operand, 0)
    _operate(operation, numbers.reshape(4, -1))
    return DoubleDoubleArray(numbers[0], numbers[1])


def join(function: Callable[..., Any], arrays: Sequence[Numbers], axis: int = 0) -> Numbers:
    """`np.stack` or `np.concatenate`, for arrays of any one kind."""
    if isinstance(arrays[0], DoubleDoubleArray):
        return DoubleDoubleArray(function([a.high for a in arrays], axis), function([a.low for a in arrays], axis))
    return function(arrays, axis)


def to_doubles(array: Numbers) -> Complexes:
    """The nearest doubles; of a ball, to its centre."""
    return array.high if isinstance(array, DoubleDoubleArray) else np.asarray(array, np.complex128)
