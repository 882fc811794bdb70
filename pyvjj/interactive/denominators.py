"""The least common denominator of an expression: which of its written denominators survive, and to which power."""

import contextlib

import symengine

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.errors import InputError, UndecidedError
from pyvjj.interactive.operations import legs_for_identities, working_on
from pyvjj.interactive.scope import Scope
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.sampling.factors import Factors
from pyvjj.support.primes import generic_primes
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.algebra.fractions import factored
from pyvjj.symbolic.algebra.invariant_ring import free_factors
from pyvjj.symbolic.atoms import Tree, legs_of
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.identities import Factoriser
from pyvjj.symbolic.massive import as_massless
from pyvjj.symbolic.structure import collect, fingerprint, written_denominators
from pyvjj.symbolic.symbols import free_names
from pyvjj.symbolic.weights import little_group_weights, mass_dimension

_SECONDS_TO_FACTOR = 60


def least_common_denominator(tree: Tree, scope: Scope, seed: int) -> dict[Tree, int]:
    """Found on a random line in F_p, as for a black box. Functions, roots and free symbols count as constants."""
    if any(free_names(base) and base.is_Add for base in written_denominators(tree)):
        return _from_factors(tree, scope)
    if not free_names(tree):  # refuse a sum of unlike terms, by name
        mass_dimension(tree)
        little_group_weights(tree, scope.count)

    legs, massive = legs_for_identities(tree, scope), scope.legs.massive
    coefficients = list(collect(tree, in_free_symbols=True).values())
    candidates = polynomials = candidate_poles(coefficients, legs, Deadline(None), massive)
    if not candidates:
        return {}
    if massive:
        polynomials = [as_massless(candidate, massive) for candidate in candidates]
        coefficients = list(collect(as_massless(tree, massive), in_free_symbols=True).values())
        legs += len(massive)

    tape = compile_trees(coefficients)
    sampler = Sampler(lambda points: evaluate(tape, points), legs=legs, seed=seed)
    prime = next(generic_primes(fingerprint(tree), seed))
    exponents = least_common_denominators(sampler, Factors(polynomials, legs=legs), prime).common
    return {factor: int(exponent) for factor, exponent in zip(candidates, exponents, strict=True) if exponent}


def _from_factors(tree: Tree, scope: Scope) -> dict[Tree, int]:
    """A line in phase space does not serve where a free symbol moves the poles."""
    with working_on("denominator", tree, scope, _SECONDS_TO_FACTOR) as space:
        powers = dict(map(base_and_exponent, factors_of(factored(tree, space.legs, space.deadline))))
    return {base: -power for base, power in powers.items() if power < 0 and legs_of(base) and not base.is_Function}


def candidate_poles(trees: list[Tree], legs: int, deadline: Deadline, massive: tuple[int, ...] = ()) -> list[Tree]:
    """The irreducible factors of the written denominators of rational functions."""
    denominators = set().union(*map(written_denominators, trees))
    atoms = set().union(*(tree.free_symbols for tree in (denominators if massive else trees)))
    factoriser = Factoriser(symengine.Add(*atoms), legs, deadline, massive)

    def product_of(polynomial: Tree) -> Tree:
        """In the usual factors, which is quick, or else in any."""
        with contextlib.suppress(UndecidedError):
            if (product := factoriser.as_product(polynomial)) is not None:
                return product
            to_factor = Deadline(min(deadline.remaining(), _SECONDS_TO_FACTOR))
            if massive:
                return symengine.Mul(*(base**power for base, power in free_factors(polynomial, to_factor).items()))
            return factored(polynomial, legs, to_factor)
        return polynomial

    found = set()
    for denominator in denominators:
        for factor in factors_of(denominator.as_numer_denom()[0]):
            polynomial = base_and_exponent(factor)[0]
            found |= _irreducible_parts(polynomial, product_of(polynomial))
    return _in_order(found)


def _irreducible_parts(polynomial: Tree, product: Tree) -> set[Tree]:
    if product == 0:
        raise InputError("a denominator of the expression is identically zero")
    parts = [base_and_exponent(part)[0] for part in factors_of(product) if not part.is_Number]
    # Momentum conservation gives a chain two spellings. The expression's own is the one to report.
    is_whole = len(parts) == 1 and mass_dimension(parts[0]) == mass_dimension(polynomial)
    return {polynomial} if is_whole else set(parts)


def _in_order(factors: set[Tree]) -> list[Tree]:
    return sorted(factors, key=lambda factor: (mass_dimension(factor), len(to_text(factor)), to_text(factor)))
