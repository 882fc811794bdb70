"""The values of a black box, kept so that no point is sampled twice, and taken on several cores where that pays."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.black_box import BlackBox, Sampler
from pyvjj.reconstruction.modular import Residues
from pyvjj.support.cache import content_key
from pyvjj.support.parallel import map_chunks

_WORTH_SHARING = 0.1  # seconds for a batch
_CHUNKS_ON_A_CLUSTER = 32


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
        key = content_key(first.field.prime, first.spinors)[:32]
        done = len(self.known.get(key, ()))
        if done < rows:
            values = self.sampler(points(range(done, rows)))[:, 0].reshape(rows - done, -1).astype(np.int32)
            self.known[key] = np.vstack([self.known[key], values]) if done else values
            self._tick()
        return self.known[key][:rows].astype(np.int64)


class SharedBox:
    """A black box that splits its batches over a Dask cluster, or over processes once they take long enough."""

    def __init__(self, box: BlackBox, jobs: int, client: Any) -> None:
        self._box, self._jobs, self._client = box, jobs, client
        self._seconds_a_point = 0.0

    def __call__(self, points: Points) -> Any:
        if self._client is None and self._seconds_a_point * len(points) < _WORTH_SHARING:
            start = time.perf_counter()
            values = self._box(points)
            self._seconds_a_point = (time.perf_counter() - start) / len(points)
            return values
        size = -(-len(points) // (self._jobs if self._client is None else _CHUNKS_ON_A_CLUSTER))
        size = size if self._client is None else max(size, 16)
        chunks = (points[start : start + size] for start in range(0, len(points), size))
        parts = map_chunks(self._box, chunks, jobs=self._jobs, client=self._client)
        return np.concatenate([part if isinstance(part, np.ndarray) else np.array(part, object) for part in parts])
