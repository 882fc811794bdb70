"""Trees to sympy and back. The symbols keep their names, and no text is ever parsed."""

import functools
from typing import Any

import symengine
import sympy

from pyvjj.errors import InputError
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import exact_parts
from pyvjj.symbolic.structure import check_tree


def to_sympy(tree: Tree) -> Any:
    @functools.cache
    def converted(node: Tree) -> Any:
        if node.is_Symbol:
            return sympy.Symbol(node.name)
        if node.is_Number:
            real, imaginary = map(sympy.Rational, exact_parts(node))
            return real + imaginary * sympy.I
        parts = [converted(part) for part in node.args]
        if node.is_Mul and len(parts) == 2 and parts[0].is_Rational and parts[1].is_Add:
            return sympy.Mul(*parts, evaluate=False)  # sympy would multiply it out
        return (sympy.Add if node.is_Add else sympy.Mul if node.is_Mul else sympy.Pow)(*parts)

    return converted(tree)


def from_sympy(expression: Any) -> Tree:
    @functools.cache
    def converted(node: Any) -> Tree:
        if node.is_Symbol:
            return symengine.Symbol(node.name)
        if node.is_Rational:
            return symengine.Rational(node.p, node.q)
        if node is sympy.I:
            return symengine.I
        if node.is_Float:
            raise InputError(f"{node} is a floating-point number: write it as a fraction")
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            raise InputError(f"{str(node)[:60]} is not a rational function of spinor brackets")
        kind = symengine.Add if node.is_Add else symengine.Mul if node.is_Mul else symengine.Pow
        return kind(*map(converted, node.args))

    if not isinstance(expression, sympy.Expr):
        raise InputError(f"expected a sympy expression, not a {type(expression).__name__}")
    return check_tree(converted(expression))
