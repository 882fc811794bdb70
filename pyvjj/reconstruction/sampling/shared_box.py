"""A black box whose batches are split over processes or a Dask cluster."""

import time
from typing import TYPE_CHECKING

import numpy as np

from pyvjj.kinematics.points import Points
from pyvjj.reconstruction.sampling.black_box import BlackBox
from pyvjj.support.parallel import map_chunks

if TYPE_CHECKING:
    from distributed import Client

_WORTH_SHARING = 0.1  # seconds for a batch
_CHUNKS_ON_A_CLUSTER = 32


class SharedBox:
    """A cluster gets every batch, and processes those that take long enough."""

    def __init__(self, box: BlackBox, jobs: int, client: "Client | None") -> None:
        self._box, self._jobs, self._client = box, jobs, client
        self._seconds_a_point = 0.0

    def __call__(self, points: Points) -> object:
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
