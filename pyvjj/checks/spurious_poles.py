"""The remainders stay finite where a spurious denominator vanishes, and single coefficients diverge.

The approach is in the Euclidean region. In others, some of these denominators mark true singularities.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from pyvjj.amplitudes.evaluation.remainders import AMPLITUDES, basis_values, contracted
from pyvjj.amplitudes.evaluation.transcendentals import transcendentals
from pyvjj.amplitudes.studies.regions import points_with_variables
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.ancillary.published import ORDERS, PublishedData
from pyvjj.checks.base import Check, Outcome
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import UndecidedError
from pyvjj.kinematics.fields import Balls, Doubles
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

    def line(places: Any, ends: NDArray[np.float64]) -> Any:
        return -np.exp(ends[0] + np.outer(places, ends[1] - ends[0]))

    def values(places: Any, ends: NDArray[np.float64]) -> Any:
        return np.nan_to_num(evaluate(tape, points_with_variables(line(places, ends), Doubles())))

    for ends in random.normal(0, 0.7, (_MAX_LINES, 2, 6)):
        along = values(steps, ends)[:, own]
        changes = np.flatnonzero(along.real[:-1] * along.real[1:] < 0)
        if len(changes) and (abs(along.imag) < 1e-9 * abs(along.real)).all():
            bounds = steps[changes[0] : changes[0] + 2]
            places = _DISTANCES + brentq(lambda *place: values(*place)[0, own].real, *bounds, args=(ends,), xtol=1e-14)
            far, near = values(places, ends)
            if abs(near[own]) < abs(far[own]) / _LEAST_GROWTH and np.sum(abs(near / far - 1) > 0.02) == 1:
                return np.asarray(line(places, ends))
    raise UndecidedError(f"found no Euclidean point at which {to_text(factors[own])} vanishes")


def check_spurious_poles(data: PublishedData) -> Outcome:
    data.require_all()
    field, growths = Balls(2 * _DIGITS), []
    for index in _KINDS:
        factor, points = denominator_factors()[index], points_with_variables(approach(index), field)
        with field.scope():
            scales, bases = field.array([1] * len(points)), basis_values(data, points, AMPLITUDES)
            far, near = contracted(data, bases, scales, transcendentals(points, scales, digits=_DIGITS)).astype(complex)
        sizes = abs(np.hstack(list(bases.values())).astype(complex))
        growths.append(np.nanmax(sizes[1] / sizes[0]))
        if growths[-1] < _LEAST_GROWTH:
            return Outcome(False, f"no coefficient diverges where {to_text(factor)} vanishes")
        changes = np.nan_to_num(abs(near - far) / abs(far).max(axis=0), nan=np.inf)
        amplitude, order = np.unravel_index(changes.argmax(), changes.shape)
        if changes.max() > _LARGEST_CHANGE:
            return Outcome(False, f"{AMPLITUDES[amplitude]} {ORDERS[order]} diverges where {to_text(factor)} vanishes")
    return Outcome(
        True, f"finite near {len(_KINDS)} spurious poles, where coefficients grow by up to {max(growths):.0e}"
    )


CHECKS = (Check("spurious-poles", "numerical", check_spurious_poles),)
