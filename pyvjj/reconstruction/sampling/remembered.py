"""Combinations of a black box's components, which share their samples.

The functions of a space are all sampled on the same lines and planes, and the box gives every component at once. So
each process keeps what it has sampled, and a later function mostly costs no new point.
"""

import functools
import uuid
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.lifting import reduce_fractions
from pyvjj.reconstruction.algebra.memory import usable_bytes
from pyvjj.reconstruction.algebra.modular import Residues, matmul, prime_of
from pyvjj.reconstruction.sampling.black_box import FAILED, BlackBox, Sampler, succeeded

_MOST_BYTES = 2**30
_BYTES_A_POINT = 350  # besides its values


class RememberedBox:
    """Some components of a box. `samples` counts the points at which this copy had to call it."""

    def __init__(self, box: BlackBox, components: Sequence[int], legs: int) -> None:
        self.legs, self.width, self.samples = legs, len(components), 0
        self._name = uuid.uuid4().hex  # so that a worker knows the box again in its next task
        restrict = getattr(box, "restricted_to", None)
        self._box = restrict(components) if restrict else box
        self._columns = list(range(self.width) if restrict else components)

    def __call__(self, points: Points) -> Residues:
        known, prime = _memory(self._name), prime_of(points).to_bytes(4)
        keys = [prime + spinors.tobytes() for spinors in points.spinors.astype(np.int32)]
        rows = [known.get(key) for key in keys]

        missing = [index for index, row in enumerate(rows) if row is None]
        if missing:
            values = Sampler(self._box, legs=self.legs)(points[missing])
            self.samples += len(missing)
            fresh = np.full((len(missing), self.width), FAILED, np.int32)
            if (good := succeeded(values)).any():
                fresh[good] = values[good][:, self._columns]
            if len(known) * (4 * self.width + _BYTES_A_POINT) > min(_MOST_BYTES, usable_bytes() // 8):
                known.clear()
            for index, row in zip(missing, fresh, strict=True):
                rows[index] = known[keys[index]] = row.tobytes()
        return np.frombuffer(b"".join(filter(None, rows)), np.int32).reshape(len(points), self.width)


class Combination:
    """The black box of one rational combination of the components."""

    def __init__(self, box: RememberedBox, coefficients: Sequence[Fraction]) -> None:
        self._box, self._used = box, [index for index, number in enumerate(coefficients) if number]
        self._coefficients = [coefficients[index] for index in self._used]

    def __call__(self, points: Points) -> Residues:
        prime = prime_of(points)
        values, coefficients = self._box(points), reduce_fractions(self._coefficients, prime)
        is_good = succeeded(values) & (coefficients != FAILED).all()
        return np.where(is_good, matmul(values[:, self._used], coefficients, prime), FAILED)


@functools.lru_cache(maxsize=1)
def _memory(name: str) -> dict[bytes, bytes]:
    return {}


def forget_samples() -> None:
    _memory.cache_clear()
