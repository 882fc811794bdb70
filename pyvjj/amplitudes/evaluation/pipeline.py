"""From a point to partial remainders, R = Σ r_i G_i of eq. (2.29), in any precision. Every caller comes through here.

1. `lifting` takes the point to more digits, and to several frames.
2. `bases` evaluates the rational functions, once for each order of the six legs.
3. `monomial_factors` integrates the pentagon functions, once for each colour order.
4. `contraction` multiplies basis, matrix and monomials, as in eq. (5.1).

Each stage is a compiled kernel, and a pipeline chains them, so a point passes all of them in one call. The lanes hold
what one point needs several times: its orders of the legs, its quadrature's nodes, and the `replicas` that give its
error. So a point by itself costs no more than one of many.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyvjj.amplitudes.evaluation import lifting
from pyvjj.amplitudes.evaluation.bases import Bases
from pyvjj.amplitudes.evaluation.contraction import Results, contraction_call, product_count
from pyvjj.amplitudes.evaluation.frames import Complexes, Kinematics, Numbers, RealPoints, Reals
from pyvjj.amplitudes.evaluation.monomial_factors import LegOrder, Symbols, symbol_calls
from pyvjj.amplitudes.evaluation.precisions import Precision, relative_radius, to_balls, to_parts
from pyvjj.amplitudes.evaluation.replicas import REPLICAS, likely_errors
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.generating_set import ORDERS, GeneratingAmplitude, Space
from pyvjj.pentagons.integrator import Integrator, Request
from pyvjj.pentagons.start_points import atlas, with_starts
from pyvjj.support.cache import kept_by_each_thread
from pyvjj.support.native import storage
from pyvjj.support.native.kernel import Call


class Machine:
    """The memory that all stages share, and the first of them. It belongs to one thread."""

    def __init__(self, parts: int, variant: int) -> None:
        self.parts, self.variant = parts, variant
        self.request = Request.blank()
        self.integrator = Integrator(parts, atlas(parts, variant), self.request)
        self.frame = lifting.Frame.allocate(parts, self.request.input_error)
        self.real_point = lifting.RealPoint.allocate()
        self._spinors = storage.Complexes.zeros(lifting.COMPONENTS, self.frame.lifted.parts)
        self._mu_squared = storage.Reals.zeros(1, self.frame.lifted.parts)

    def lifting_call(self, is_real: bool) -> Call:
        if is_real:
            return lifting.real_point_kernel.bind(self.real_point, self.frame)
        return lifting.spinor_kernel.bind(self._spinors, self._mu_squared, self.frame)

    def load(self, points: Kinematics, index: int) -> float:
        """Make one of the points the next to be lifted. Returns its relative radius, if it is in balls."""
        if isinstance(points, RealPoints):
            self.real_point.angle.array.reshape(-1).view(complex)[:] = points.angle[index].reshape(-1)
            self.real_point.mu.array[0] = points.mu[index]
            self.frame.signs.array[:] = points.signs[index]
        else:
            spinors, mu_squared = points.spinors[index].reshape(-1), points.mu_squared[[index]]
            self._spinors.array[..., 0] = storage.pack(to_parts(spinors, self._spinors.parts))
            self._mu_squared.array[0, 0] = to_parts(mu_squared, self._spinors.parts).real
            if spinors.dtype == object:
                return max(relative_radius(spinors), relative_radius(mu_squared))
        return 0.0

    def run(self, call: Call, tolerance: float, input_error: float = 0.0) -> None:
        self.request.tolerance.array[0], self.request.input_error.array[0] = tolerance, input_error
        with_starts(call, self.request, self.parts, self.variant)


@kept_by_each_thread(16)
def machine_of(parts: int, variant: int) -> Machine:
    return Machine(parts, variant)


class Pipeline:
    """The stages after the first, for some partial remainders. What they share is computed once."""

    def __init__(self, data: AmplitudeData, partials: Sequence[Partial], machine: Machine, frames: int) -> None:
        basis_orders: dict[Space, dict[LegOrder, None]] = defaultdict(dict)
        groups: dict[LegOrder, dict[GeneratingAmplitude, list[tuple[int, Partial]]]] = defaultdict(dict)
        for index, partial in enumerate(partials):
            basis_orders[partial.amplitude.space][partial.basis_legs] = None
            groups[partial.colour_order].setdefault(partial.amplitude, []).append((index, partial))

        frame = machine.frame
        bases = {space: Bases(data.tape(space.name), list(legs), frame, frames) for space, legs in basis_orders.items()}
        products = max(product_count(data, partial.amplitude, machine.parts) for partial in partials)
        symbols = Symbols.allocate(machine.parts, products)
        self.results = Results.allocate(len(partials), machine.parts)

        self.calls = [of_space.call for of_space in bases.values()]
        for colour_order, of_order in groups.items():
            self.calls += symbol_calls(frame, colour_order, machine.integrator, symbols)
            for amplitude, members in of_order.items():
                self.calls.append(contraction_call(data, members, frame, symbols, bases[amplitude.space], self.results))


@kept_by_each_thread(64)
def pipeline_of(data: AmplitudeData, partials: tuple[Partial, ...], machine: Machine, frames: int) -> Pipeline:
    """`frames` is the number of them in which the rational functions are evaluated: 2, or one for each replica."""
    return Pipeline(data, partials, machine, frames)


class Evaluated(NamedTuple):
    """Partial remainders [point, partial, order]. They are nan at a singular point."""

    parts: Complexes  # [part, ...]: doubles that add up to each value
    deviations: Complexes  # [..., replica]

    @property
    def doubles(self) -> Complexes:
        return np.asarray(self.parts[::-1].sum(axis=0))

    @property
    def errors(self) -> Reals:
        return likely_errors(self.deviations)

    def balls(self) -> Numbers:
        """Call it in a field's scope."""
        return to_balls(self.parts, self.errors)


def evaluate_partials(
    data: AmplitudeData,
    partials: Sequence[Partial],
    points: Kinematics,
    precision: Precision,
    *,
    variant: int = 0,
    input_error: float = 0.0,
) -> Evaluated:
    """Each variant integrates along other paths. The errors hold the effect of `input_error`, which is relative."""
    is_real = isinstance(points, RealPoints)
    assert is_real or not any(partial.conjugate for partial in partials), "conjugation is parity only at real momenta"
    machine = machine_of(precision.parts, variant)
    pipeline = pipeline_of(data, tuple(partials), machine, REPLICAS)
    call = Call.chain([machine.lifting_call(is_real), *pipeline.calls])

    values, deviations = (np.empty((len(points), *each.array.shape)) for each in pipeline.results)
    for index in range(len(points)):
        radius = machine.load(points, index)
        machine.run(call, precision.tolerance, max(radius, input_error))
        values[index], deviations[index] = (each.array for each in pipeline.results)

    shape = len(points), len(partials), len(ORDERS)
    replicas = deviations[:, :, 0, 0, 1:] + 1j * deviations[:, :, 1, 0, 1:]
    return Evaluated(
        storage.unpack(values[..., 0]).reshape(precision.parts, *shape), replicas.reshape(*shape, REPLICAS - 1)
    )
