"""Under 123456 -> conjugate 432165 the gluon NMHV remainders are even, and the quark ones odd: after eq. (2.31)."""

import numpy as np

from pyvjj.amplitudes.evaluation.frames import SpinorPoints
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import for_balls
from pyvjj.amplitudes.process.partial_amplitudes import Partial
from pyvjj.amplitudes.studies.regions import points_with_variables, seeded_variables
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.checks.base import Check, Outcome
from pyvjj.generating_set import AMPLITUDES, ORDERS, REVERSAL
from pyvjj.kinematics.fields import Balls

_REGIONS = [5, 42]  # the map takes the first to another region, and keeps the second
_DIGITS, _AGREEMENT = 30, 1e-18


def check_symmetry(data: AmplitudeData) -> Outcome:
    """Numerically: the map takes the pentagon functions to polynomials in them that the system does not give."""
    symmetric = [amplitude for amplitude in AMPLITUDES if amplitude.reversal_sign]
    partials = [Partial(amplitude) for amplitude in symmetric]
    signs = np.array([amplitude.reversal_sign for amplitude in symmetric], object)

    field = Balls(2 * _DIGITS)
    points = points_with_variables(seeded_variables(0)[_REGIONS], field)
    with field.scope():
        scales = field.array([1] * len(points))
        here, there = (
            evaluate_partials(data, partials, SpinorPoints(each.spinors, scales), for_balls(_DIGITS)).balls()
            for each in (points, points.relabel(REVERSAL, conjugate=True))
        )
        misses = abs(there / here - signs[:, None]).astype(float)

    misses = np.nan_to_num(misses, nan=np.inf).max(axis=0)
    amplitude, order = np.unravel_index(misses.argmax(), misses.shape)
    if misses.max() > _AGREEMENT:
        where = f"{symmetric[amplitude].name} {ORDERS[order]}"
        return Outcome(False, f"{where} misses its symmetry by {misses.max():.0e}")
    return Outcome(True, f"gluon NMHV remainders are even and quark ones odd, to {misses.max():.0e}")


CHECKS = (Check("symmetry", "numerical", check_symmetry),)
