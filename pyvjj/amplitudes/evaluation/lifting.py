"""The pipeline's first stage: a point is lifted to more digits, where it conserves momentum again.

From there it is rounded to the working precision in several frames, one for each replica. Every Lorentz transformation
here is a product of shears, so its determinant is exactly 1, and it leaves each bracket and phase as it was.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from pyvjj.amplitudes.evaluation.frames import ANGLE, SQUARE
from pyvjj.amplitudes.evaluation.replicas import REPLICAS, noise
from pyvjj.generating_set import LEGS
from pyvjj.support.native.control import Variable, loop, subroutine
from pyvjj.support.native.kernel import Kernel
from pyvjj.support.native.numbers import ROUNDING, Complex, Real
from pyvjj.support.native.storage import Complexes, Reals
from pyvjj.support.native.values import Float, Floats, Int, lanes_of, libm

COUNT = len(LEGS)
COMPONENTS = 4 * COUNT  # of all the spinors: [leg, kind, component]

# Any generic numbers do. Replica 0 stays in its frame.
_FIRST_SHEARS = (0, 0.3183098861837907 - 0.2718281828459045j, -0.2414213562 + 0.3141592654j, 0.1618033989 + 0.29j)
_SECOND_SHEARS = (0, -0.2236067977499790 + 0.1732050807568877j, 0.2645751311 + 0.13j, -0.3316624790 - 0.1442249570j)
_LEAST_SHAKE = 3.0  # of a replica's spinors, in roundings

Leg = Int | int
Matrix = list[list[Complex]]  # 2 × 2


class Frame(NamedTuple):
    """A point as the later stages take it, with spinors of size near 1."""

    lifted: Complexes  # the spinors
    replicas: Complexes  # the same in the working precision, with another frame in each lane
    angles: Complexes  # ⟨ij⟩ at 6 i + j: eq. (2.4)
    squares: Complexes  # [ji], in the same place
    mu_squared: Reals
    unit: Floats  # the power of 2 by which every bracket, and the scale, were multiplied
    signs: Floats  # of the energies, if the momenta are real
    input_error: Floats  # the relative error of the spinors as they were given
    noise: Complexes

    @staticmethod
    def allocate(parts: int, input_error: Floats) -> Frame:
        lifted_parts = max(parts, 2)
        return Frame(
            lifted=Complexes.zeros(COMPONENTS, lifted_parts),
            replicas=Complexes.zeros(COMPONENTS, parts, REPLICAS),
            angles=Complexes.zeros(COUNT**2, lifted_parts),
            squares=Complexes.zeros(COUNT**2, lifted_parts),
            mu_squared=Reals.zeros(1, lifted_parts),
            unit=Floats.zeros(1),
            signs=Floats.zeros(COUNT),
            input_error=input_error,
            noise=noise(COMPONENTS),
        )

    def spinor(self, leg: Leg, kind: Int | int = ANGLE) -> list[Complex]:
        return [self.lifted[4 * leg + 2 * kind + component] for component in (0, 1)]

    def set_spinor(self, leg: Leg, kind: Int | int, spinor: list[Complex]) -> None:
        for component, number in enumerate(spinor):
            self.lifted[4 * leg + 2 * kind + component] = number


class RealPoint(NamedTuple):
    """Momenta σ λ λ†, in doubles. The signs σ are those of the Frame."""

    angle: Complexes  # [leg, component]
    mu: Floats

    @staticmethod
    def allocate() -> RealPoint:
        return RealPoint(Complexes.zeros(2 * COUNT, 1), Floats.zeros(1))


def _over_legs(term: Callable[[Int], Complex], parts: int) -> Complex:
    total = Variable(Complex.of(0.0, parts=parts))
    for leg in loop(COUNT):
        total.value += term(leg)
    return total.value


@subroutine
def _momentum_sum(frame: Frame, weights: Floats) -> Matrix:
    """Σ weight λ λ~."""

    def entry(row: int, column: int) -> Complex:
        def term(leg: Int) -> Complex:
            return (frame.spinor(leg, ANGLE)[row] * frame.spinor(leg, SQUARE)[column]).exactly_times(weights[leg])

        return _over_legs(term, frame.lifted.parts)

    return [[entry(row, column) for column in (0, 1)] for row in (0, 1)]


def _weights(weight_of: Callable[[int], Float | float]) -> Floats:
    weights = Floats.local(COUNT)
    for leg in LEGS:
        weights[leg] = weight_of(leg)
    return weights


def _applied(matrix: Matrix, spinor: list[Complex]) -> list[Complex]:
    return [left * spinor[0] + right * spinor[1] for left, right in matrix]


def _inverse(matrix: Matrix) -> Matrix:
    (a, b), (c, d) = matrix
    factor = (a * d - b * c).inverse()
    return [[d * factor, -b * factor], [-c * factor, a * factor]]


def _power_of_two_near(size: Float) -> Float:
    return libm("exp2", libm("log2", size).rounded())


def _set_real_spinors(frame: Frame, leg: Int, angle: list[Complex]) -> None:
    frame.set_spinor(leg, ANGLE, angle)
    frame.set_spinor(leg, SQUARE, [part.conjugate().exactly_times(frame.signs[leg]) for part in angle])


def _lift_real_point(point: RealPoint, frame: Frame) -> None:
    """Near the rest frame, where the two components of the incoming spinors are orthogonal vectors of one length."""
    incoming = _weights(lambda leg: (frame.signs[leg] < 0).select(1.0, 0.0))

    def overlap(left: Callable[[Int], Complex], right: Callable[[Int], Complex]) -> Complex:
        return _over_legs(lambda leg: left(leg).rounded() * right(leg).rounded().conjugate() * incoming[leg], 1)

    def upper(leg: Int) -> Complex:
        return point.angle[2 * leg].widened(frame.lifted.parts)

    def sheared(leg: Int) -> Complex:
        return -upper(leg) * shear + point.angle[2 * leg + 1]

    shear = overlap(lambda leg: point.angle[2 * leg + 1], upper) * (1.0 / overlap(upper, upper).real.leading)
    scales = [1.0 / _power_of_two_near(overlap(part, part).real.leading.sqrt()) for part in (upper, sheared)]
    for leg in loop(COUNT):
        _set_real_spinors(frame, leg, [upper(leg).exactly_times(scales[0]), sheared(leg).exactly_times(scales[1])])
    frame.unit[0] = scales[0] * scales[1]
    mu = Real.of(point.mu[0] * frame.unit[0], frame.lifted.parts)
    frame.mu_squared[0] = mu * mu

    # Newton's steps, each of which squares the miss. The incoming momenta add up to -B, and all momenta to D. So the
    # incoming spinors are multiplied by 1 + D B⁻¹/2.
    for _ in loop(min(frame.replicas.parts, 3)):
        excess = _momentum_sum(frame, _weights(lambda leg: 1.0))
        inverse = _inverse(_momentum_sum(frame, incoming))
        for leg in loop(COUNT):
            step = _applied(excess, _applied(inverse, frame.spinor(leg)))
            moved = [
                old - new.exactly_times(0.5 * incoming[leg]) for old, new in zip(frame.spinor(leg), step, strict=True)
            ]
            _set_real_spinors(frame, leg, moved)


def _lift_spinors(spinors: Complexes, mu_squared: Reals, frame: Frame) -> None:
    """In the frame in which they were given. A power of two keeps the high powers of brackets in range."""

    def size(leg: Leg, kind: int) -> Float:
        first = 4 * leg + 2 * kind
        return spinors[first].rough_size() + spinors[first + 1].rough_size()

    energy = sum((size(leg, ANGLE) * size(leg, SQUARE) for leg in LEGS), Float.of(0.0)) / COUNT
    root_of_unit = 1.0 / _power_of_two_near(energy.sqrt())
    for place in loop(COMPONENTS):
        frame.lifted[place] = spinors[place].exactly_times(root_of_unit)
    frame.unit[0] = root_of_unit * root_of_unit
    frame.mu_squared[0] = mu_squared[0].exactly_times(frame.unit[0]).exactly_times(frame.unit[0])

    # The least change of λ~ that conserves momentum, each leg in its own measure w: it is -w λ† (Σ w λ λ†)⁻¹ Σ λ λ~.
    measure = _weights(lambda leg: (size(leg, ANGLE) > 0).select(size(leg, SQUARE) / size(leg, ANGLE), 0.0))

    def gram_entry(row: int, column: int) -> Complex:
        def term(leg: Int) -> Complex:
            return frame.spinor(leg)[column] * frame.spinor(leg)[row].conjugate() * measure[leg]

        return _over_legs(term, frame.lifted.parts)

    inverse = _inverse([[gram_entry(row, column) for column in (0, 1)] for row in (0, 1)])
    (a, b), (c, d) = _momentum_sum(frame, _weights(lambda leg: 1.0))
    for leg in loop(COUNT):
        share = _applied(inverse, [part.conjugate() * measure[leg] for part in frame.spinor(leg)])
        change = _applied([[a, c], [b, d]], share)
        frame.set_spinor(leg, SQUARE, [old - new for old, new in zip(frame.spinor(leg, SQUARE), change, strict=True)])


def _fill_frame(frame: Frame) -> None:
    """The brackets and the replicas, from the lifted spinors."""
    for first in loop(COUNT):
        for second in loop(first):
            for kind, brackets in ((ANGLE, frame.angles), (SQUARE, frame.squares)):
                left, right = frame.spinor(first, kind), frame.spinor(second, kind)
                bracket = left[0] * right[1] - left[1] * right[0]
                brackets[COUNT * first + second], brackets[COUNT * second + first] = bracket, -bracket

    # A sum that cancels has few values to choose from, so another frame alone gives the very same one too often.
    shake = frame.input_error[0].at_least(_LEAST_SHAKE * ROUNDING[frame.replicas.parts])
    for spinor in loop(2 * COUNT):
        side = 1.0 - 2.0 * (spinor % 2).to_float()  # λ~ takes the conjugate shears
        first_shear, second_shear = (
            Complex.of(lanes_of([z.real for z in shears]), lanes_of([z.imag for z in shears]) * side)
            for shears in (_FIRST_SHEARS, _SECOND_SHEARS)
        )
        upper, lower = (frame.lifted[2 * spinor + component].spread(REPLICAS) for component in (0, 1))
        upper += lower * first_shear
        lower += upper * second_shear
        for component, exact in enumerate((upper, lower)):
            place = 2 * spinor + component
            error = frame.noise[place] * (shake * exact.size())
            frame.replicas[place] = exact + error


def _frame_of_real_point(point: RealPoint, frame: Frame) -> None:
    _lift_real_point(point, frame)
    _fill_frame(frame)


def _frame_of_spinors(spinors: Complexes, mu_squared: Reals, frame: Frame) -> None:
    _lift_spinors(spinors, mu_squared, frame)
    _fill_frame(frame)


real_point_kernel = Kernel(_frame_of_real_point, "the kinematics")
spinor_kernel = Kernel(_frame_of_spinors, "the kinematics")
