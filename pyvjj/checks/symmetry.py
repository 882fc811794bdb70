"""Under 123456 -> conjugate 432165 the gluon NMHV remainders are even, and the quark ones odd (section 2.3)."""

import numpy as np

from pyvjj.amplitudes.evaluation.remainders import assemble
from pyvjj.amplitudes.evaluation.transcendentals import transcendentals
from pyvjj.amplitudes.studies.regions import points_with_variables, seeded_variables
from pyvjj.ancillary.published import ORDERS, PublishedData
from pyvjj.checks.base import Check, Outcome
from pyvjj.kinematics.fields import Balls

_SIGNS = {"gluonspm": 1, "gluonsmp": 1, "quarkspm": -1, "quarksmp": -1}
_REGIONS = [5, 42]  # the map takes the first to another region, and keeps the second
_DIGITS, _AGREEMENT = 30, 1e-18


def check_symmetry(data: PublishedData) -> Outcome:
    """Numerically: the map takes the pentagon functions to polynomials in them that the system does not give."""
    data.require_all()
    field = Balls(2 * _DIGITS)
    points = points_with_variables(seeded_variables(0)[_REGIONS], field)
    with field.scope():
        scales = field.array([1] * len(points))
        here, there = (
            assemble(data, each, scales, transcendentals(each, scales, digits=_DIGITS), list(_SIGNS))
            for each in (points, points.relabel("432165", conjugate=True))
        )
        ratios = there / here - np.array(list(_SIGNS.values()), object)[:, None]
        misses = np.nan_to_num(abs(ratios).astype(float), nan=np.inf).max(axis=0)
    amplitude, order = np.unravel_index(misses.argmax(), misses.shape)
    if misses.max() > _AGREEMENT:
        return Outcome(False, f"{list(_SIGNS)[amplitude]} {ORDERS[order]} misses its symmetry by {misses.max():.0e}")
    return Outcome(True, f"gluon NMHV remainders are even and quark ones odd, to {misses.max():.0e}")


CHECKS = (Check("symmetry", "numerical", check_symmetry),)
