"""dR1/dlog μ² = b0 R0 and dR2/dlog μ² = 2 b0 R1 + (b1 + 2H) R0: exactly, and between integrated values."""

from collections import defaultdict
from typing import Any

import numpy as np
from flint import fmpq

from pyvjj.amplitudes.evaluation.remainders import AMPLITUDES, assemble
from pyvjj.amplitudes.evaluation.transcendentals import transcendentals
from pyvjj.amplitudes.infrared.anomalous_dimensions import evolve, partons_of, scale_derivative
from pyvjj.amplitudes.studies.regions import points_with_variables, seeded_variables
from pyvjj.ancillary.published import ORDERS, SPACE_OF, PublishedData
from pyvjj.checks.base import Check, Outcome
from pyvjj.kinematics.fields import Doubles
from pyvjj.pentagons.polynomials import FunctionRing
from pyvjj.pentagons.system import check_monomial

_SCALE_SQUARED = 3.7
_POINTS_IN_A_REGION = 9
_AGREEMENT = 1e-6  # of the median point of each region: doubles lose many digits at some


def check_exactly(data: PublishedData) -> Outcome:
    """Row by row of the matrices, since the rational functions do not depend on the scale."""
    ring, identities = FunctionRing(), 0
    for amplitude, space in SPACE_OF.items():
        for monomial in data.monomials(space):
            check_monomial(monomial.powers)
        monomials = [monomial.sign * ring.monomial(monomial.powers) for monomial in data.monomials(space)]
        derivatives = list(map(ring.scale_derivative, monomials))
        factors = scale_derivative(partons_of(amplitude), ring.one, ring.pi_squared, ring.zeta3)
        misses: dict[tuple[int, int], Any] = defaultdict(int)
        for order in range(len(ORDERS)):
            higher = [(target, factor) for (target, source), factor in factors.items() if source == order]
            for row, column, value in data.matrix(amplitude, *ORDERS[order]).entries():
                number = fmpq(value.numerator, value.denominator)
                misses[order, row] += number * derivatives[column]
                for target, factor in higher:
                    misses[target, row] -= number * factor * monomials[column]
        if wrong := [place for place, miss in misses.items() if miss != 0]:
            order, row = min(wrong)
            return Outcome(False, f"{amplitude} {ORDERS[order]}, row {row}, has another dependence on the scale")
        identities += len(misses)
    return Outcome(True, f"{identities:,} polynomial identities between the matrices and the differential system")


@np.errstate(all="ignore")
def check_integration(data: PublishedData) -> Outcome:
    """Two scales, reached from different starts along different paths, for every sign of the six variables."""
    data.require_all()
    variables = np.array([seeded_variables(seed) for seed in range(_POINTS_IN_A_REGION)])
    points = points_with_variables(variables.reshape(-1, variables.shape[-1]), Doubles())
    first, second = (
        assemble(data, points, scales, transcendentals(points, scales, variant=variant))
        for variant, scales in enumerate(np.outer([1, _SCALE_SQUARED], np.ones(len(points), complex)))
    )
    worst = 0.0
    for place, name in enumerate(AMPLITUDES):
        expected = evolve(partons_of(name), first[:, place], np.log(_SCALE_SQUARED))
        misses = np.nan_to_num(abs(second[:, place] / expected - 1), nan=np.inf).max(axis=1)
        worst = max(worst, np.median(misses.reshape(variables.shape[:2]), axis=0).max())
        if worst > _AGREEMENT:
            return Outcome(False, f"{name} misses the scale evolution by {worst:.0e} in a region")
    return Outcome(True, f"the scale evolution in all {variables.shape[1]} regions: median misses up to {worst:.0e}")


CHECKS = (Check("scale-identities", "proof", check_exactly), Check("integration", "numerical", check_integration))
