"""The derivative by a free symbol. symengine's own does not know our logarithms and roots."""

import functools

import symengine

from pyvjj.support.processes import Deadline
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.structure import within_size


def derivative(tree: Tree, symbol: Tree, deadline: Deadline) -> Tree:
    @functools.cache
    def slope(node: Tree) -> Tree:
        deadline.remaining()
        if not node.args:
            return symengine.Integer(int(node == symbol))
        if node.is_Add:
            return symengine.Add(*map(slope, node.args))
        if node.is_Mul:
            factors = node.args
            varying = [place for place, factor in enumerate(factors) if slope(factor) != 0]
            terms = (symengine.Mul(*factors[:k], slope(factors[k]), *factors[k + 1 :]) for k in varying)
            return symengine.Add(*terms)

        inner = slope(node.args[0])
        if inner == 0:
            return inner
        if node.is_Pow:
            base, exponent = node.args
            return exponent * base ** (exponent - 1) * inner
        return functions.derivative(node) * inner

    return functions.with_roots_reduced(within_size(slope(tree)))
