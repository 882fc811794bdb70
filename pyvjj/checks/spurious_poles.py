"""The remainders stay finite where a spurious denominator vanishes, and single coefficients diverge.

The approach is in the Euclidean region. In others, some of these denominators mark true singularities.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from pyvjj.amplitudes.evaluation.frames import SpinorPoints
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import for_balls
from pyvjj.amplitudes.evaluation.remainders import GENERATING
from pyvjj.amplitudes.studies.regions import points_with_variables
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.checks.base import Check, Outcome
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import UndecidedError
from pyvjj.generating_set import AMPLITUDES, ORDERS
from pyvjj.kinematics.fields import Balls, Doubles
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.printers import to_text

# One of each kind among the 44: [13], ⟨1|5+6|1], ⟨1|2+3|4], both Gram determinants, and one that is new at two loops.
_KINDS = (8, 15, 26, 37, 39, 40)
_DISTANCES = np.array([1e-3, 1e-6])
_DIGITS = 44
_LEAST_GROWTH = 100  # of the most singular coefficient between the two distances; a simple pole gives 1000
_LARGEST_CHANGE = 0.1  # of a remainder, beside the largest of its order: a single one may happen to be small
_MAX_LINES = 2000


@np.errstate(all="ignore")
def approach(own: int) -> NDArray[np.float64]:
    """Negative variables [distance, 6] near a zero of the factor `own` alone, where its sign changes along a line."""
    factors, random, steps = denominator_factors(), np.random.default_rng(0), np.linspace(0, 1, 17)
    tape = compile_trees(factors)

    def line(places: ArrayLike, ends: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(-np.exp(ends[0] + np.outer(np.asarray(places), ends[1] - ends[0])))

    def values(places: ArrayLike, ends: NDArray[np.float64]) -> NDArray[np.complex128]:
        points = points_with_variables(line(places, ends), Doubles())
        return np.asarray(np.nan_to_num(evaluate(tape, points)))

    for ends in random.normal(0, 0.7, (_MAX_LINES, 2, 6)):
        along = values(steps, ends)[:, own]
        changes = np.flatnonzero(along.real[:-1] * along.real[1:] < 0)
        if len(changes) and (abs(along.imag) < 1e-9 * abs(along.real)).all():
            bounds = steps[changes[0] : changes[0] + 2]
            zero = brentq(lambda *place: values(*place)[0, own].real, *bounds, args=(ends,), xtol=1e-14)
            places = zero + _DISTANCES
            far, near = values(places, ends)
            if abs(near[own]) < abs(far[own]) / _LEAST_GROWTH and np.sum(abs(near / far - 1) > 0.02) == 1:
                return np.asarray(line(places, ends))
    raise UndecidedError(f"found no Euclidean point at which {to_text(factors[own])} vanishes")


def check_spurious_poles(data: AmplitudeData) -> Outcome:
    field, growths = Balls(2 * _DIGITS), []
    for index in _KINDS:
        factor = to_text(denominator_factors()[index])
        points = points_with_variables(approach(index), field)
        growths.append(_growth_of_coefficients(data, points))
        if growths[-1] < _LEAST_GROWTH:
            return Outcome(False, f"no coefficient diverges where {factor} vanishes")

        with field.scope():
            kinematics = SpinorPoints(points.spinors, field.array([1] * len(points)))
            far, near = evaluate_partials(data, GENERATING, kinematics, for_balls(_DIGITS)).doubles
        changes = np.nan_to_num(abs(near - far) / abs(far).max(axis=0), nan=np.inf)
        amplitude, order = np.unravel_index(changes.argmax(), changes.shape)
        if changes.max() > _LARGEST_CHANGE:
            return Outcome(False, f"{AMPLITUDES[amplitude].name} {ORDERS[order]} diverges where {factor} vanishes")
    detail = f"finite near {len(_KINDS)} spurious poles, where coefficients grow by up to {max(growths):.0e}"
    return Outcome(True, detail)


@np.errstate(all="ignore")
def _growth_of_coefficients(data: AmplitudeData, points: Points) -> float:
    """From the first of two points to the second, of the basis function that grows most. Doubles are enough."""
    rounded = Points(Doubles(), points.spinors.astype(complex))
    bases = [evaluate(data.tape(each.space.name), rounded.relabel(each.basis_labels)) for each in AMPLITUDES]
    far, near = abs(np.hstack(bases))
    return float(np.nanmax(near / far))


CHECKS = (Check("spurious-poles", "numerical", check_spurious_poles),)
