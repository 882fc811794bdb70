"""When no pole is cheap to fit: partial fractions from analytic structure, which end in the plain ansatz."""

import numpy as np

from pyvjj.reconstruction.algebra.wording import Progress, counted
from pyvjj.reconstruction.partial_fractions.fitting import plan_ansaetze, reconstruct_partial_fractions
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import Denominators, least_common_denominators
from pyvjj.reconstruction.subtraction.residual import Residual
from pyvjj.reconstruction.subtraction.steps import Step, Subtraction
from pyvjj.reconstruction.subtraction.terms import Term


def last_resort(subtraction: Subtraction, progress: Progress) -> Step:
    """A large fit on a pole, if that is smaller than the partial fractions of all that is left; else those."""
    unknowns = plan_ansaetze(*_examine(subtraction.residual))[-1].size
    progress(f"no small guess fits: widening to {unknowns:,} unknowns")
    if step := subtraction.step(unknowns):
        return step
    terms = partial_fraction_terms(subtraction.residual, progress)
    return Step(terms, f"partial fractions of the rest: {counted(len(terms), 'term')}")


def partial_fraction_terms(residual: Residual, progress: Progress) -> list[Term]:
    alphabet, terms = residual.alphabet, []
    for (monomials, denominator, group), coefficients in reconstruct_partial_fractions(*_examine(residual), progress):
        products = alphabet.monomials(monomials)
        products[:, alphabet.candidates] -= np.array(denominator, np.int8)
        terms += [Term(number, product, group) for number, product in zip(coefficients, products, strict=True)]
    return terms


def _examine(residual: Residual) -> tuple[Sampler, Denominators]:
    sampler = Sampler(residual, legs=residual.alphabet.legs, seed=residual.seed + 1, prime=residual.prime)
    return sampler, least_common_denominators(sampler, residual.alphabet.candidate_factors)
