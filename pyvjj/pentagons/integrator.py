"""The pentagon functions at one point: the kernel that finds the nearest start and carries its state there."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.pentagons.domain import LARGEST_VARIABLE, REGIONS
from pyvjj.pentagons.paths import carry
from pyvjj.pentagons.segment import Work
from pyvjj.pentagons.tables import ROOTS, Tables, tables
from pyvjj.support.native.control import Variable, loop, when
from pyvjj.support.native.kernel import Call, Kernel
from pyvjj.support.native.numbers import ROUNDING, Complex
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Float, Floats, Int, Ints, Pointer, libm

States = NDArray[np.float64]  # [point, place in a state, real or imaginary, part]

_HOPELESS = 1e-2  # of the quadrature's error: a function diverges at the point, or too near it to tell
_COUNT, _SHAPES, _STATES = range(3)


def shapes_of(sizes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Coordinates in which near points have short paths. A change of scale meets no singularity."""
    logarithms = np.log(sizes)
    return np.asarray(logarithms - logarithms.mean(axis=1, keepdims=True))


class Atlas:
    """The states from which paths start, for each region of signs. Kernels see a region as soon as it is added."""

    def __init__(self) -> None:
        self.directory = np.zeros((REGIONS, 3), np.int64)
        self._arrays: dict[int, tuple[NDArray[np.float64], States]] = {}

    def add(self, region: int, states: States) -> None:
        shapes = shapes_of(np.hypot(states[:, :ROOTS, 0, 0], states[:, :ROOTS, 1, 0]))
        shapes, states = self._arrays.setdefault(region, (shapes, np.ascontiguousarray(states)))
        self.directory[region, _SHAPES:] = shapes.ctypes.data, states.ctypes.data
        self.directory[region, _COUNT] = len(states)  # last, as another thread's kernel may be looking


class Request(NamedTuple):
    """What the kernel is told, beside the variables, and what it tells when it can do nothing."""

    tolerance: Floats  # of each segment's error
    input_error: Floats  # the variables' relative error, if it is more than their rounding
    missing_region: Ints  # one that the atlas lacks, or else -1

    @staticmethod
    def blank() -> Request:
        return Request(Floats.zeros(1), Floats.zeros(1), Ints.table(np.array([-1])))


class Integrator:
    """The kernel with its memory, for one thread. It finds `state` and `errors` at `variables`, or leaves nan."""

    def __init__(self, parts: int, atlas: Atlas, request: Request) -> None:
        found = tables(parts)
        work = Work.allocate(found)
        self.variables = Complexes.zeros(ROOTS, parts)
        self.state = work.after
        self.errors = Floats.zeros(found.state_size)  # likely absolute errors: estimates, not bounds
        self.call: Call = _kernel.bind(found, work, Ints.table(atlas.directory), request, self.variables, self.errors)


def _nearest_start(tables: Tables, entry: Ints, variables: Complexes) -> Complexes:
    logarithms = [libm("log", variables[variable].size()) for variable in range(ROOTS)]
    shapes = Floats(Pointer.to_doubles(entry[_SHAPES]), (entry[_COUNT], ROOTS))
    least, nearest = Variable(Float.of(math.inf)), Variable(Int.of(0))
    for start in loop(shapes.length):
        # The square of the distance, less that of the target from the origin.
        terms = (shapes[start, i] * (shapes[start, i] - 2.0 * logarithms[i]) for i in range(ROOTS))
        distance = sum(terms, Float.of(0.0))
        with when(distance < least.value):
            least.value, nearest.value = distance, start
    return Complexes(Pointer.to_doubles(entry[_STATES]), variables.parts).after(nearest.value * tables.state_size)


def _integrate(
    tables: Tables, work: Work, directory: Ints, request: Request, variables: Complexes, errors: Floats
) -> None:
    region, usable = Variable(Int.of(0)), Variable(Int.of(0))
    for place in loop(ROOTS):
        work.after[place] = variable = variables[place]
        region.value = 2 * region.value + (variable.real.leading < 0.0).select_int(1, 0)
        is_usable = (variable.size() >= 1 / LARGEST_VARIABLE) & (variable.size() <= LARGEST_VARIABLE)
        usable.value += is_usable.select_int(1, 0)

    entry, error = directory.row(region.value), Variable(Float.of(math.inf))
    is_known = entry[_COUNT] > 0
    with when(usable.value.equals(ROOTS) & ~is_known):
        request.missing_region[0] = region.value
    with when(usable.value.equals(ROOTS) & is_known):
        rounding = request.input_error[0].at_least(ROUNDING[work.parts])
        origin = _nearest_start(tables, entry, variables)
        error.value = carry(tables, work, origin, request.tolerance[0], rounding, errors)

    with when(~(error.value < _HOPELESS)):
        for place in loop(tables.state_size):
            work.after[place], errors[place] = Complex.of(math.nan, math.nan), math.inf


_kernel = Kernel(_integrate, "the integrator of the pentagon functions")
