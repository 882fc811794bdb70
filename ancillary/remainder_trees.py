"""The published remainders as trees: basis . matrix . monomials (paper, section 5.2)."""

from collections import defaultdict

import symengine

from pyvjj.ancillary.published import BASIS_SWAP, SPACE_OF, PublishedData
from pyvjj.parsers.matrices.monomials import Monomial
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import rational_tree
from pyvjj.symbolic.relabelling import relabel


def basis_function(data: PublishedData, amplitude: str, row: int) -> Tree:
    function = data.basis(SPACE_OF[amplitude]).functions[row]
    return relabel(function, BASIS_SWAP) if amplitude.endswith("mp") else function


def monomial_tree(monomial: Monomial) -> Tree:
    return symengine.Mul(monomial.sign, *(symengine.Symbol(name) ** power for name, power in monomial.powers.items()))


def remainder_tree(data: PublishedData, amplitude: str, loops: int, nf_power: int) -> Tree:
    matrix = data.matrix(amplitude, loops, nf_power)
    functions = {row: basis_function(data, amplitude, row) for row in set(matrix.rows)}
    coefficients = defaultdict(list)
    for row, column, value in matrix.entries():
        coefficients[column].append(rational_tree(value) * functions[row])
    monomials = data.monomials(SPACE_OF[amplitude])
    return symengine.Add(
        *(symengine.Add(*terms) * monomial_tree(monomials[column]) for column, terms in coefficients.items())
    )
