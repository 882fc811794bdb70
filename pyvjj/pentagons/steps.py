"""The choice of segments. A path's parameter falls from 1 to 0.

The constants were fitted to the running time on a mixed sample of points. They decide no result: only a segment whose
own error estimate is below the tolerance is kept.
"""

from pyvjj.support.native.values import Condition, Float, libm

# By weight: the error that a segment is expected to reach at the top weight, over its error so far.
FORECAST = {2: 200.0, 3: 4.0, 4: 1.0}


def segment_end(start: Float, step: Float, after_failure: Condition) -> Float:
    end = (start - step).at_least(0.15 * start)
    # Few bits in each end make every length exact.
    shifted = end * (2.0**29 + 1.0)
    return ((step >= 0.2 * start) & ~after_failure).select(0.0, shifted - (shifted - end))


def next_step(start: Float, end: Float, step: Float, excess: Float, nodes: int) -> Float:
    """The step to try after a segment whose error was `excess` times the tolerance."""
    factor = libm("pow", 0.3 / excess.at_least(1e-300), 1.0 / nodes)
    after_success = (start - end) * factor.at_most(3.0)
    after_failure = (start - end) * (factor > 0.2).select(factor.at_most(0.75), 0.2)  # nan takes the smallest
    return (excess <= 1.0).select(after_success, end.equals(0.0).select(step.at_most(0.72 * start), after_failure))
