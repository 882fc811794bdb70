"""The conversions between the subtraction schemes, as identities between exact series in ε."""

from pyvjj.amplitudes.infrared.anomalous_dimensions import beta_coefficients, hard_constant
from pyvjj.amplitudes.infrared.operators import paper_operator
from pyvjj.amplitudes.infrared.schemes import OPERATORS, anomalous_dimension, finite_factor
from pyvjj.amplitudes.infrared.series import EXACT, LOGARITHMS, RING, Series, in_n
from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.checks.base import Check, Outcome
from pyvjj.generating_set import GLUONS, QUARKS, Partons


def check_schemes(_: AmplitudeData) -> Outcome:
    for partons in (GLUONS, QUARKS):
        paper = paper_operator(partons)
        for name, operator in OPERATORS.items():
            if not operator(partons).times(paper.inverse()).is_finite():
                return Outcome(False, f"{name} and the paper subtract different poles for {partons.name}")
        if OPERATORS["catani"](partons) != paper:
            return Outcome(False, f"Catani's operator for {partons.name} is not the paper's")
        if not _obeys_its_own_equation(partons):
            return Outcome(False, f"the MS-bar remainder of {partons.name} misses its renormalisation-group equation")
    return Outcome(True, "each conversion is finite, Catani's is 1, and MS-bar obeys dR/dlog μ = Γ R")


def _obeys_its_own_equation(partons: Partons) -> bool:
    """With αs R' = F αs R, it says dlog F/dlog μ² + dlog(αs R)/dlog μ² = Γ/2, order by order in the coupling a.

    By the scale identities the second term is 2H a², and da/dlog μ² = -b0 a².
    """
    first, second = finite_factor(partons, "msbar")
    gamma, _ = anomalous_dimension(partons)
    b0 = in_n(beta_coefficients(EXACT)[0])
    hard = in_n(hard_constant(partons, EXACT))

    one_loop = _scale_derivative(first)
    two_loop = _scale_derivative(second - first**2 / 2) - b0 * first + 2 * hard
    return bool(one_loop == gamma[0] / 2 and two_loop == gamma[1] / 2)


def _scale_derivative(series: Series) -> Series:
    """d/dlog μ², of each L = log(-s/μ²)."""
    return -sum((series.derivative(name) for name in LOGARITHMS.values()), RING.constant(0))


CHECKS = (Check("schemes", "proof", check_schemes),)
