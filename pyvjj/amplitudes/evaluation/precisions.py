"""The three arithmetics of the precision rescue, behind one interface."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator

import numpy as np
from flint import acb

from pyvjj.engine.evaluate import evaluate, evaluate_double_doubles, evaluate_with_nan
from pyvjj.engine.tape import Tape
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.pentagons.balls import integrate_ball_batch
from pyvjj.pentagons.batches import integrate_double_doubles, integrate_doubles
from pyvjj.support.double_double_arrays import Complexes, DoubleDoubleArray, Numbers

_flint_lock = threading.RLock()  # flint has one precision for the whole process, and a Dask worker has several threads


class InDoubleDoubles:
    digits = 32
    repairs = 2
    has_radii = False

    def scope(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def lift(self, values: Complexes) -> Numbers:
        """Doubles, exactly, in the arithmetic in which the point is prepared."""
        return DoubleDoubleArray(values)

    def rounded(self, values: Numbers) -> Numbers:
        """From there to the working precision."""
        return values

    def radii(self, values: Numbers) -> Numbers:
        return 0.0

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        high, low = map(np.ascontiguousarray, (spinors.high, spinors.low))
        return DoubleDoubleArray(*evaluate_double_doubles(tape, high, low))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        """The functions [point, function] and the roots [point, root]."""
        found = integrate_double_doubles(variables.high.real, variables.low.real, variant=variant, tolerance=1e-24)
        return DoubleDoubleArray(found.values, found.values_low), DoubleDoubleArray(found.roots, found.roots_low)


class InDoubles(InDoubleDoubles):
    """Both evaluations round one point that is known to more digits, so their errors are independent."""

    digits = 16
    repairs = 1

    def rounded(self, values: Numbers) -> Numbers:
        return values.high

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        return evaluate(tape, Points(Doubles(), np.ascontiguousarray(spinors)))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        found = integrate_doubles(variables.real, variant=variant)
        return found.values, found.roots


class InBalls(InDoubleDoubles):
    digits = 45  # the pentagon functions' values at their base point allow little more
    repairs = 3
    has_radii = True
    _field = Balls(2 * digits)  # radii grow faster than errors do

    @contextlib.contextmanager
    def scope(self) -> Iterator[None]:
        with _flint_lock, self._field.scope():
            yield

    def lift(self, values: Complexes) -> Numbers:
        return np.frompyfunc(acb, 1, 1)(np.asarray(values, complex))

    def radii(self, values: Numbers) -> Numbers:
        return np.frompyfunc(lambda value: float(value.rad()), 1, 1)(values).astype(float)

    def basis(self, tape: Tape, spinors: Numbers) -> Numbers:
        return evaluate_with_nan(tape, Points(self._field, spinors))

    def pentagon_functions(self, variables: Numbers, variant: int) -> tuple[Numbers, Numbers]:
        """A singular point stays NaN, and so is flagged."""
        midpoints = np.frompyfunc(lambda value: value.real.mid(), 1, 1)(variables)
        return integrate_ball_batch(midpoints, digits=self.digits, variant=variant)[:2]


Precision = InDoubleDoubles
PRECISIONS: tuple[Precision, ...] = (InDoubles(), InDoubleDoubles(), InBalls())
