"""The choice of segments. A path's parameter falls from 1 to 0.

The constants were fitted to the running time on a mixed sample of points. They decide no result: only a segment whose
own error estimate is below the tolerance is kept.
"""

import numpy as np

from pyvjj.pentagons.compilation import inlined

# By weight: the error that a segment is expected to reach at the top weight, over its error so far.
FORECAST = (0.0, 0.0, 200.0, 5.0, 1.0)


@inlined
def segment_end(start: float, step: float, after_failure: bool) -> float:
    """Few bits in each end make every length exact."""
    if step >= 0.2 * start and not after_failure:
        return 0.0
    return float(np.float32(max(start - step, 0.15 * start)))


@inlined
def next_step(start: float, end: float, step: float, excess: float, nodes: int) -> float:
    """The step to try after a segment whose error was `excess` times the tolerance."""
    factor = (0.3 / max(excess, 1e-300)) ** (2.0 / nodes)
    if excess <= 1.0:
        return (start - end) * min(factor, 3.0)
    if end == 0.0:
        return min(step, 0.75 * start)
    return (start - end) * (min(factor, 0.75) if factor > 0.2 else 0.2)  # nan takes the smallest
