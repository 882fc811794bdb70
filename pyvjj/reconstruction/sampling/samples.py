"""The values of a black box, kept so that no point is sampled twice."""

from collections.abc import Callable

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.algebra.modular import Residues, prime_of
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.support.cache import content_key

_POINTS_AT_A_TIME = 1024  # so that a slow box loses little to an interrupt


class Samples:
    """Rows of values, each set under a hash of its first points. The seed gives the points again."""

    def __init__(
        self, sampler: Sampler, known: dict[str, Residues] | None = None, tick: Callable[[], None] = lambda: None
    ) -> None:
        self.sampler, self._tick = sampler, tick
        self.known = {} if known is None else known

    def take(self, rows: int, points: Callable[[range], Points]) -> Residues:
        """[row, point]. `points` gives those of a range of rows, one row after another."""
        first = points(range(min(rows, 2)))
        key = content_key(prime_of(first), first.spinors)[:32]
        step = max(_POINTS_AT_A_TIME * min(rows, 2) // len(first), 1)
        while (done := len(self.known.get(key, ()))) < rows:
            more = range(done, min(done + step, rows))
            values = self.sampler(points(more))[:, 0].reshape(len(more), -1).astype(np.int32)
            self.known[key] = np.vstack([self.known[key], values]) if done else values
            self._tick()
        return self.known[key][:rows].astype(np.int64)

    def at(self, points: Points) -> Residues:
        """The values at some points, which are found again only in the same order."""
        chunks = (points[start : start + _POINTS_AT_A_TIME] for start in range(0, len(points), _POINTS_AT_A_TIME))
        return np.concatenate([self._row(chunk) for chunk in chunks])

    def _row(self, points: Points) -> Residues:
        return np.asarray(self.take(1, lambda rows: points)[0])
