"""The tape: a flat program over numbered registers, the same for every field."""

import functools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError
from pyvjj.support.cache import Arrays

# An instruction is (operation, target, a, b, c, j, k): registers a, b, c and constants j, k.
PRODUCT = 0  # a b
FUSED = 1  # j a b + k c
LINEAR = 2  # j a + k b
# The same, but a result that is all rounding becomes zero. So a vanishing denominator is seen in floating point too.
GUARDED = 3
INVERSE = 4  # 1 / a
INPUT = 5  # spinor component a, counted as in Points.spinors
PARAMETER = 6  # the a-th of the symbols that are no brackets
CONSTANT = 7  # j + i k
OUTPUT = 8  # output number `target` is j a

# Every tape starts its constants with these.
ZERO, ONE, MINUS_ONE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Tape:
    instructions: NDArray[np.int32]
    constants: tuple[Fraction, ...]
    registers: int
    outputs: int
    legs: int  # the highest label
    gram_legs: int  # the number of legs that its Gram determinants share out, or 0
    parameters: tuple[str, ...]

    @functools.cached_property
    def has_imaginary_unit(self) -> bool:
        return bool((self.instructions[self.instructions[:, 0] == CONSTANT, 6] != ZERO).any())

    @functools.cached_property
    def prepared(self) -> dict[Any, Any]:
        """The constants as each kernel wants them, kept between calls."""
        return {}

    def check_legs(self, legs: int) -> None:
        if self.legs > legs:
            raise KinematicsError(f"the expression names leg {self.legs}, but the point has {legs} legs")
        if self.gram_legs not in (0, legs):
            raise KinematicsError(f"a Gram determinant shares out {self.gram_legs} legs, but the point has {legs}")

    def to_arrays(self) -> Arrays:
        constants = " ".join(f"{value.numerator:x} {value.denominator:x}" for value in self.constants)
        return {
            "instructions": self.instructions,
            "constants": np.frombuffer(constants.encode(), np.uint8),
            "sizes": np.array([self.registers, self.outputs, self.legs, self.gram_legs]),
            "parameters": np.array(self.parameters, dtype=str),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Tape":
        integers = [int(digits, 16) for digits in arrays["constants"].tobytes().split()]
        constants = tuple(map(Fraction, integers[::2], integers[1::2]))
        registers, outputs, legs, gram_legs = arrays["sizes"].tolist()
        return cls(
            arrays["instructions"], constants, registers, outputs, legs, gram_legs, tuple(arrays["parameters"].tolist())
        )
