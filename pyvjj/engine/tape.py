"""The tape: a flat program over numbered registers, the same for every field."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.errors import KinematicsError
from pyvjj.support.cache import Arrays
from pyvjj.symbolic.atoms import BOLD, label_text

# An array of elements of a field: complex numbers, residues as int64, or objects.
Elements = NDArray[Any]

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

_INNER = "arguments_"  # starts the names of the arrays of the tape of arguments


@dataclass(frozen=True, eq=False)
class Tape:
    instructions: NDArray[np.int32]
    constants: tuple[Fraction, ...]
    registers: int
    outputs: int
    legs: int  # the highest label
    gram_legs: int  # the number of legs that its Gram determinants share out, or 0
    parameters: tuple[str, ...]  # the symbols that are no brackets, those inside functions too
    # Each log, Li2 or sqrt is one more parameter, after the others. Its argument is an output of a tape of its own.
    functions: tuple[str, ...] = ()
    arguments: "Tape | None" = None
    ratios: tuple[int, ...] = ()  # the functions whose argument has a bracket or an invariant in a denominator
    # A massive leg is two legs of the point, and an expression has one output for each value of its spin indices.
    massive: tuple[int, ...] = ()
    spin_shape: tuple[int, ...] = ()
    point_legs: int = 0  # the number that a point should then have, where it is known
    # With more, some other leg may be massive too. That shifts no label if every leg up to the highest is named.
    takes_more_legs: bool = False

    def shaped(self, values: Elements) -> Elements:
        """From [point, output] to [point, expression, spin index, ...]."""
        return values.reshape(len(values), self.outputs // math.prod(self.spin_shape), *self.spin_shape)

    @functools.cached_property
    def has_imaginary_unit(self) -> bool:
        return bool((self.instructions[self.instructions[:, 0] == CONSTANT, 6] != ZERO).any())

    @functools.cached_property
    def prepared(self) -> dict[object, Any]:
        """The constants as each kernel wants them, kept between calls."""
        return {}

    def check_legs(self, legs: int) -> None:
        if self.point_legs not in (0, legs) and not (self.takes_more_legs and legs > self.point_legs):
            names = " ".join(label_text(BOLD + leg) for leg in self.massive)
            raise KinematicsError(
                f"with two legs for each of {names}, the point must have {self.point_legs} legs, and it has {legs}. "
                'If more legs are massive, name them all, as in legs="1 2 3* 4* 5*"'
            )
        pairs = " (each massive leg counts as two massless ones)" if self.massive else ""
        if self.legs > legs:
            raise KinematicsError(f"the expression names leg {self.legs}, but the point has {legs} legs{pairs}")
        if self.gram_legs not in (0, legs):
            cause = f"a Gram determinant shares out {self.gram_legs} legs, but the point has {legs}"
            raise KinematicsError(cause + pairs)

    def to_arrays(self) -> Arrays:
        constants = " ".join(f"{value.numerator:x} {value.denominator:x}" for value in self.constants)
        inner = self.arguments.to_arrays() if self.arguments else {}
        return {_INNER + name: array for name, array in inner.items()} | {
            "instructions": self.instructions,
            "constants": np.frombuffer(constants.encode(), np.uint8),
            "sizes": np.array([self.registers, self.outputs, self.legs, self.gram_legs, self.point_legs]),
            "parameters": np.array(self.parameters, dtype=str),
            "functions": np.array(self.functions, dtype=str),
            "takes_more_legs": np.array(self.takes_more_legs),
            "ratios": np.array(self.ratios, dtype=int),
            "massive": np.array(self.massive, dtype=int),
            "spin_shape": np.array(self.spin_shape, dtype=int),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Tape":
        integers = [int(digits, 16) for digits in arrays["constants"].tobytes().split()]
        constants = tuple(map(Fraction, integers[::2], integers[1::2]))
        registers, outputs, legs, gram_legs, point_legs = arrays["sizes"].tolist()
        inner = {name.removeprefix(_INNER): arrays[name] for name in arrays if name.startswith(_INNER)}
        return cls(
            arrays["instructions"],
            constants,
            registers,
            outputs,
            legs,
            gram_legs,
            parameters=tuple(arrays["parameters"].tolist()),
            functions=tuple(arrays["functions"].tolist()),
            arguments=cls.from_arrays(inner) if inner else None,
            ratios=tuple(arrays["ratios"].tolist()),
            massive=tuple(arrays["massive"].tolist()),
            spin_shape=tuple(arrays["spin_shape"].tolist()),
            point_legs=point_legs,
            takes_more_legs=bool(arrays["takes_more_legs"]),
        )
