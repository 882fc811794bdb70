"""Walking a tree: its exact numbers, its powers, and its value in any ring."""

import functools
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import symengine
from symengine.lib.symengine_wrapper import Complex

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_EXPONENT
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.functions import is_call

Value = TypeVar("Value")


def rational_tree(value: Fraction | int) -> Tree:
    return symengine.Rational(value.numerator, value.denominator)


def exact_parts(number: Tree) -> tuple[Fraction, Fraction]:
    """The real and imaginary part of a leaf that is no symbol."""
    if number.is_Rational:
        return Fraction(int(number.p), int(number.q)), Fraction(0)
    if isinstance(number, Complex):
        return exact_parts(number.real_part())[0], exact_parts(number.imaginary_part())[0]
    if number in (symengine.zoo, symengine.nan):
        raise InputError("division by zero")
    if number.is_Number:
        raise InputError(f"{number} is a floating-point number: write it as a fraction")
    raise InputError(f"{str(number)[:60]} is not a rational function of spinor brackets")


def base_and_exponent(factor: Tree) -> tuple[Tree, int]:
    if not factor.is_Pow:
        return factor, 1
    base, exponent = factor.args
    if not exponent.is_Integer:
        raise InputError(f"the exponent {str(exponent)[:60]} is not an integer")
    if abs(int(exponent)) > MAX_EXPONENT:
        raise LimitError(f"an exponent is past the limit of {MAX_EXPONENT}")
    return base, int(exponent)


def terms_of(tree: Tree) -> tuple[Tree, ...]:
    return tuple(tree.args) if tree.is_Add else (tree,)


def factors_of(tree: Tree) -> tuple[Tree, ...]:
    return tuple(tree.args) if tree.is_Mul else (tree,)


def fold(
    tree: Tree,
    *,
    symbol: Callable[[Tree], Value],
    number: Callable[[Fraction], Value],
    imaginary_unit: Callable[[], Value] | None = None,
    call: Callable[[Tree], Value] | None = None,
) -> Value:
    """The tree's value in a ring with +, * and **, which meets negative exponents too.

    `call` gives the value of a logarithm, a dilogarithm or a root. Equal subtrees are done once.
    """

    @functools.cache
    def value(node: Tree) -> Any:
        if node.is_Symbol:
            return symbol(node)
        if node.is_Add or node.is_Mul:
            return functools.reduce(operator.add if node.is_Add else operator.mul, map(value, node.args))
        if node.is_Pow:
            base, exponent = base_and_exponent(node)
            return value(base) ** exponent
        if call is not None and is_call(node):
            return call(node)
        real, imaginary = exact_parts(node)
        if not imaginary:
            return number(real)
        if imaginary_unit is None:
            raise InputError("the imaginary unit is not allowed here")
        return operator.add(number(real), operator.mul(number(imaginary), imaginary_unit()))

    result: Value = value(tree)
    return result
