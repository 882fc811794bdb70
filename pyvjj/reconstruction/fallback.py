"""When no pole is cheap to fit: partial fractions from analytic structure, which end in the plain ansatz."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from pyvjj.reconstruction.alphabet import Alphabet
from pyvjj.reconstruction.black_box import Sampler
from pyvjj.reconstruction.denominators import Denominators, least_common_denominators
from pyvjj.reconstruction.partial_fractions import plan_ansaetze, reconstruct_partial_fractions
from pyvjj.reconstruction.products import Exponents
from pyvjj.reconstruction.remainder import Remainder
from pyvjj.reconstruction.subtraction import Step, Subtraction
from pyvjj.reconstruction.terms import Image, Term
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, exact_parts, factors_of, terms_of


def last_resort(subtraction: Subtraction, progress: Callable[[str], None]) -> Step:
    """A large fit on a pole, if that is smaller than the partial fractions of all that is left; else those."""
    unknowns = plan_ansaetze(*_examine(subtraction.remainder))[-1].size
    if step := subtraction.step(unknowns):
        return step
    terms = partial_fraction_terms(subtraction.remainder, progress)
    return Step(terms, f"partial fractions of the rest: {len(terms):,} terms")


def partial_fraction_terms(remainder: Remainder, progress: Callable[[str], None]) -> list[Term]:
    result = reconstruct_partial_fractions(*_examine(remainder), progress=progress)
    group = tuple(sorted(Image(each.permutation, each.conjugate, each.sign) for each in result.symmetries[1:]))
    terms = []
    for numerator, denominator in result.fractions:
        below = _monomial(remainder.alphabet, denominator)[1]
        for number, above in (_monomial(remainder.alphabet, term) for term in terms_of(numerator)):
            terms.append(Term(number, above - below, group))
    return terms


def _examine(remainder: Remainder) -> tuple[Sampler, Denominators]:
    sampler = Sampler(remainder, legs=remainder.alphabet.legs, seed=remainder.seed + 1)
    return sampler, least_common_denominators(sampler, remainder.alphabet.candidate_factors)


def _monomial(alphabet: Alphabet, tree: Tree) -> tuple[Fraction, Exponents]:
    number, product = Fraction(1), np.zeros(len(alphabet), np.int8)
    for factor in [tree] if tree in alphabet.trees else factors_of(tree):
        if factor.is_Number:
            number = exact_parts(factor)[0]
        else:
            base, exponent = (factor, 1) if factor in alphabet.trees else base_and_exponent(factor)
            product[alphabet.trees.index(base)] += exponent
    return number, product
