"""The remainders as expression trees: basis · matrix · monomials, eqs. (2.29) and (5.1)."""

from collections import defaultdict

import symengine

from pyvjj.ancillary.amplitude_data import AmplitudeData
from pyvjj.generating_set import LEGS, amplitude_named
from pyvjj.parsers.matrices.monomials import Monomial
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import rational_tree
from pyvjj.symbolic.relabelling import relabel


def basis_function(data: AmplitudeData, amplitude: str, row: int) -> Tree:
    """A function of the amplitude's space, in the amplitude's own labels."""
    chosen = amplitude_named(amplitude)
    function = data.basis(chosen.space.name).functions[row]
    return function if chosen.basis_legs == LEGS else relabel(function, chosen.basis_labels)


def monomial_tree(monomial: Monomial) -> Tree:
    factors = (symengine.Symbol(name) ** power for name, power in monomial.powers.items())
    return symengine.Mul(monomial.sign, *factors)


def remainder_tree(data: AmplitudeData, amplitude: str, loops: int, nf_power: int) -> Tree:
    """R = Σ r_i G_i, where r_i is a column of the matrix times the basis, and G_i a monomial."""
    matrix = data.matrix(amplitude, loops, nf_power)
    monomials = data.monomials(amplitude_named(amplitude).space.name)
    functions = {row: basis_function(data, amplitude, row) for row in set(matrix.rows)}

    terms_of_column = defaultdict(list)
    for row, column, value in matrix.entries():
        terms_of_column[column].append(rational_tree(value) * functions[row])

    products = [symengine.Add(*terms) * monomial_tree(monomials[column]) for column, terms in terms_of_column.items()]
    return symengine.Add(*products)
