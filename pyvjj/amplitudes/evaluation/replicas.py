"""The error of an evaluation, from replicas of it that run beside it in the processor's other lanes.

Lane 0 is the evaluation itself. In each other lane the rational functions are taken in another frame, where every
number rounds differently, and each pentagon function is moved by its own estimated error, in a random direction. The
replicas then differ from lane 0 by about its error, with all the cancellations that the point has. That does the work
of the second evaluation of eq. (5.4), without a second integration. And three differences are seldom all small by
chance, as one alone is at 1 point in 200.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from pyvjj.support.native.numbers import Complex
from pyvjj.support.native.storage import Complexes
from pyvjj.support.native.values import Float, lanes_of

REPLICAS = 4  # with the evaluation itself


@functools.cache
def noise(count: int) -> Complexes:
    """Seeded phases for so many numbers: of modulus 1 in each replica, and 0 in lane 0."""
    phases = np.exp(2j * np.pi * np.random.default_rng(count).random((count, 1, REPLICAS)))
    phases[..., 0] = 0
    return Complexes.of(np.stack([phases.real, phases.imag], axis=1), REPLICAS)


def as_deviations(replicas: Complex) -> Complex:
    """In doubles: the value in lane 0, and the deviations from it in the others. Linear steps keep that form."""
    value = replicas.lanes([0] * REPLICAS)
    return (replicas - value.exactly_times(lanes_of([0] + [1] * (REPLICAS - 1)))).rounded()


def scatter(deviations: Complex) -> Float:
    """The root mean square of the deviations."""
    squares = deviations.overlap(deviations).shuffled(range(1, REPLICAS))
    return (squares.total() / (REPLICAS - 1)).sqrt()


def likely_errors(deviations: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The same outside a kernel, over the last axis."""
    return np.asarray(np.hypot.reduce(abs(deviations), axis=-1) / np.sqrt(deviations.shape[-1]))
