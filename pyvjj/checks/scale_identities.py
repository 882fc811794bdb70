"""dR1/dlog μ² = b0 R0 and dR2/dlog μ² = 2 b0 R1 + (b1 + 2H) R0: exactly, and between integrated values."""

from collections import defaultdict

import numpy as np
from flint import fmpq, fmpq_mpoly

from pyvjj.amplitudes.evaluation.frames import SpinorPoints
from pyvjj.amplitudes.evaluation.pipeline import evaluate_partials
from pyvjj.amplitudes.evaluation.precisions import IN_DOUBLES
from pyvjj.amplitudes.evaluation.remainders import GENERATING
from pyvjj.amplitudes.infrared.anomalous_dimensions import Constants, evolve, scale_derivative
from pyvjj.amplitudes.studies.regions import points_with_variables, seeded_variables
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.checks.base import Check, Outcome
from pyvjj.generating_set import AMPLITUDES, ORDERS, GeneratingAmplitude
from pyvjj.kinematics.fields import Doubles
from pyvjj.pentagons.polynomials import FunctionRing
from pyvjj.pentagons.system import check_monomial

_SCALE_RATIO = 1.9
_POINTS_IN_A_REGION = 9
_AGREEMENT = 1e-6  # of the median point of each region: doubles lose many digits at some


def check_exactly(data: AmplitudeData) -> Outcome:
    ring, identities = FunctionRing(), 0
    for amplitude in AMPLITUDES:
        misses = _misses(data, amplitude, ring)
        if wrong := [place for place, miss in misses.items() if miss != 0]:
            order, row = min(wrong)
            return Outcome(False, f"{amplitude.name} {ORDERS[order]}, row {row}, has another dependence on the scale")
        identities += len(misses)
    return Outcome(True, f"{identities:,} polynomial identities between the matrices and the differential system")


def _misses(
    data: AmplitudeData, amplitude: GeneratingAmplitude, ring: FunctionRing
) -> dict[tuple[int, int], fmpq_mpoly]:
    """Left side minus right side, by order and by row of the matrices: the rational functions hold no scale."""
    monomials = []
    for monomial in data.monomials(amplitude.space.name):
        check_monomial(monomial.powers)
        monomials.append(monomial.sign * ring.monomial(monomial.powers))
    derivatives = list(map(ring.scale_derivative, monomials))
    factors = scale_derivative(amplitude.partons, Constants(ring.one, ring.pi_squared, ring.zeta3))

    misses: dict[tuple[int, int], fmpq_mpoly] = defaultdict(lambda: 0 * ring.one)
    for order in range(len(ORDERS)):
        higher = [(target, factor) for (target, source), factor in factors.items() if source == order]
        for row, column, value in data.matrix(amplitude.name, *ORDERS[order]).entries():
            number = fmpq(value.numerator, value.denominator)
            misses[order, row] += number * derivatives[column]
            for target, factor in higher:
                misses[target, row] -= number * factor * monomials[column]
    return misses


@np.errstate(all="ignore")
def check_integration(data: AmplitudeData) -> Outcome:
    """Two scales, reached from different starts along different paths, for every sign of the six variables."""
    variables = np.array([seeded_variables(seed) for seed in range(_POINTS_IN_A_REGION)])
    spinors = points_with_variables(variables.reshape(-1, variables.shape[-1]), Doubles()).spinors
    points = SpinorPoints(spinors, np.ones(len(spinors), complex))
    first = evaluate_partials(data, GENERATING, points, IN_DOUBLES).doubles
    second = evaluate_partials(data, GENERATING, points.with_scale_times(_SCALE_RATIO), IN_DOUBLES, variant=1).doubles

    worst = 0.0
    for place, amplitude in enumerate(AMPLITUDES):
        expected = evolve(amplitude.partons, first[:, place], 2 * np.log(_SCALE_RATIO))
        misses = np.nan_to_num(abs(second[:, place] / expected - 1), nan=np.inf).max(axis=1)
        of_regions = np.median(misses.reshape(variables.shape[:2]), axis=0)
        worst = max(worst, of_regions.max())
        if worst > _AGREEMENT:
            return Outcome(False, f"{amplitude.name} misses the scale evolution by {worst:.0e} in a region")
    return Outcome(True, f"the scale evolution in all {variables.shape[1]} regions: median misses up to {worst:.0e}")


CHECKS = (
    Check("scale-identities", "proof", check_exactly),
    Check("integration", "numerical", check_integration),
)
