"""The arithmetics in which the one pipeline runs, behind one interface."""

from __future__ import annotations

import contextlib
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from flint import acb
from numpy.typing import NDArray

from pyvjj.engine.evaluate import evaluate, evaluate_double_doubles, evaluate_with_nan
from pyvjj.engine.tape import Tape
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.pentagons.balls import integrate_ball_batch
from pyvjj.pentagons.batches import integrate_double_doubles, integrate_doubles
from pyvjj.support.double_double_arrays import DoubleDoubleArray, Numbers


class Precision(ABC):
    """A point is prepared in one arithmetic, and rounded from there to the working one."""

    digits: int
    repairs: int  # the steps that make a point in doubles conserve momentum, as well as this precision needs
    has_radii = False  # whether its numbers know their own errors

    def scope(self) -> contextlib.AbstractContextManager[object]:
        """All its arithmetic belongs inside this block."""
        return contextlib.nullcontext()

    def lift(self, values: Numbers) -> Numbers:
        """Doubles, exactly, in the arithmetic in which the point is prepared."""
        return DoubleDoubleArray(values)

    def rounded(self, values: Numbers) -> Numbers:
        """From there to the working precision."""
        return values

    @abstractmethod
    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        """The rational functions [point, function]. They are NaN where a denominator vanishes."""

    @abstractmethod
    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        """The functions [point, function] and the roots [point, root]. They are NaN at a singular point."""


class InDoubles(Precision):
    """Each variant rounds one point that is known to more digits, so their errors are independent."""

    digits = 16
    repairs = 1

    def rounded(self, values: Numbers) -> Numbers:
        return values.high

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        return evaluate(tape, Points(Doubles(), np.ascontiguousarray(spinors)))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        found = integrate_doubles(variables.real, variant=variant)
        return found.values, found.roots


class InDoubleDoubles(Precision):
    digits = 32
    repairs = 2

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        high, low = map(np.ascontiguousarray, (spinors.high, spinors.low))
        return DoubleDoubleArray(*evaluate_double_doubles(tape, high, low))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        high, low = variables.high.real, variables.low.real
        found = integrate_double_doubles(high, low, variant=variant, tolerance=1e-24)
        return DoubleDoubleArray(found.values, found.values_low), DoubleDoubleArray(found.roots, found.roots_low)


@dataclass
class InBalls(Precision):
    """The pentagon functions have `digits` decimal places. All else has those of `field`, as radii grow fast."""

    digits: int
    field: Balls
    repairs = 3
    has_radii = True

    def scope(self) -> contextlib.AbstractContextManager[object]:
        return self.field.scope()

    def lift(self, values: Numbers) -> Numbers:
        return np.frompyfunc(acb, 1, 1)(values)

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        return evaluate_with_nan(tape, Points(self.field, spinors))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        real = np.frompyfunc(lambda value: value.real, 1, 1)(variables)
        functions, roots, _ = integrate_ball_batch(real, digits=self.digits, variant=variant)
        return functions, roots


def radii(balls: Numbers) -> NDArray[np.float64]:
    """Infinite where there is no number."""
    sizes = np.frompyfunc(lambda ball: float(ball.rad()) if ball.is_finite() else np.inf, 1, 1)(balls)
    return np.asarray(sizes, float)


IN_DOUBLES, IN_DOUBLE_DOUBLES = InDoubles(), InDoubleDoubles()
# The steps of the rescue. The pentagon functions' values at their base point allow little more than 45 digits.
PRECISIONS: tuple[Precision, ...] = (IN_DOUBLES, IN_DOUBLE_DOUBLES, InBalls(45, Balls(90)))
