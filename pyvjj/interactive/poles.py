"""The least common denominator of an expression: which of its written denominators survive, and to which power."""

import contextlib

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, UndecidedError
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.identities import Factoriser
from pyvjj.symbolic.structure import collect, written_denominators
from pyvjj.symbolic.weights import little_group_weights, mass_dimension


def least_common_denominator(tree: Tree, legs: int, seed: int) -> dict[Tree, int]:
    """Found on a random line in F_p, as for a black box. Pentagon functions and roots count as constants."""
    mass_dimension(tree), little_group_weights(tree, legs)
    coefficients = list(collect(tree).values())
    candidates = _candidates(tree, legs)
    if not candidates:
        return {}
    tape = compile_trees(coefficients)
    sampler = Sampler(lambda points: evaluate(tape, points), legs=legs, seed=seed)
    exponents = least_common_denominators(sampler, Factors(candidates, legs=legs)).common
    return {factor: int(exponent) for factor, exponent in zip(candidates, exponents, strict=True) if exponent}


def _candidates(tree: Tree, legs: int) -> list[Tree]:
    """The written denominators, split into irreducible factors where those are the usual ones."""
    factoriser = Factoriser(tree, legs, Deadline(None))
    found = set()
    for denominator in written_denominators(tree):
        if denominator.is_Symbol and atom_of(denominator) is None:
            continue
        for factor in factors_of(denominator.as_numer_denom()[0]):
            polynomial, product = base_and_exponent(factor)[0], None
            with contextlib.suppress(UndecidedError):
                product = factoriser.as_product(factoriser.chart.function(polynomial))
            if product == 0:
                raise InputError("a denominator of the expression is identically zero")
            parts = [base_and_exponent(part)[0] for part in factors_of(product or polynomial) if not part.is_Number]
            # Momentum conservation gives a chain two spellings. The expression's own is the one to report.
            found |= (
                {polynomial}
                if len(parts) == 1 and mass_dimension(parts[0]) == mass_dimension(polynomial)
                else set(parts)
            )
    return sorted(found, key=lambda factor: (mass_dimension(factor), len(to_text(factor)), to_text(factor)))
