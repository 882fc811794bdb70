"""How much of a value is rounding.

In doubles the expression is evaluated again in other Lorentz frames. That changes nothing but the rounding, of the
spinors and of every step after them, so the scatter of the results measures it. It is an estimate, and no bound.
"""

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.engine.tape import Elements, Tape
from pyvjj.kinematics.fields import Doubles
from pyvjj.kinematics.points import Points

# Each frame turns λ and λ~ by an angle, through a matrix of determinant one.
_ANGLES = (0.7, 1.9, 2.6)
# Three samples can all fall short of the typical error; rarely by more than this.
_SAFETY = 3
_PARAMETER_NOISE = 2.0**-52


def rounding_errors(
    tape: Tape, points: Points, values: Elements, parameters: Elements | None = None, threads: int = 1
) -> NDArray[np.float64]:
    """The absolute error of each of `values`: estimated in doubles, bounded in balls, and 0 in an exact field.

    It is NaN where the value is singular, and infinite where it is so in another frame.
    """
    if isinstance(points.field, Doubles):
        errors = _scatter(tape, points, values.reshape(len(points), tape.outputs), parameters, threads)
    elif points.field.is_exact:
        errors = np.zeros(values.size)
    else:
        with points.field.scope():
            radii = [np.nan if ball is None else float(ball.rad()) for ball in values.flat]
        errors = np.nextafter(radii, np.inf, where=np.array(radii) > 0, out=np.array(radii, float))
    return np.where(is_singular(values), np.nan, errors.reshape(values.shape))


def _scatter(
    tape: Tape, points: Points, values: NDArray[np.complex128], parameters: Elements | None, threads: int
) -> NDArray[np.float64]:
    largest: NDArray[np.float64] = np.finfo(float).eps * abs(values)
    generator = np.random.default_rng(0)
    for angle in _ANGLES:
        rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        turned = Points(points.field, points.spinors @ rotation)
        jittered = parameters
        if parameters is not None:  # they were rounded too
            jittered = parameters * (1 + _PARAMETER_NOISE * generator.choice([-1, 1], parameters.shape[1]))
        with np.errstate(invalid="ignore"):
            change = abs(evaluate(tape, turned, threads, jittered) - values)
        largest = np.maximum(largest, np.where(np.isnan(change), np.inf, change))
    return _SAFETY * largest
