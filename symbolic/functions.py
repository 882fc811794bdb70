"""Logarithms, dilogarithms, square roots, π and ζ values.

A function is a symengine FunctionSymbol, of which symengine knows only the name. So it applies no rule that holds on
another branch than ours, and every exponent of a tree stays an integer. On their cuts,

    log(x) = log(x - i0),  so that log(-s) = log|s| - iπ for s > 0;      Li2(x) = Li2(x - i0);      sqrt(-1) = +i.
"""

import math
import re
from collections.abc import Callable
from fractions import Fraction

import flint
import symengine

from pyvjj.errors import InputError
from pyvjj.support.limits import MAX_ZETA
from pyvjj.symbolic.atoms import Tree

PI = symengine.Symbol("π")
CONSTANT_NAME = re.compile(r"π|ζ\(([1-9][0-9]?)\)")


def log(argument: Tree) -> Tree:
    if argument == 0:
        raise InputError("log(0) has no value")
    if argument.is_Rational and argument < 0:
        return log(-argument) - symengine.I * PI
    if argument.is_Rational and argument.p == 1 and argument < 1:
        return -log(1 / argument)
    return symengine.Integer(0) if argument == 1 else symengine.Function("log")(argument)


def dilog(argument: Tree) -> Tree:
    if argument == 0:
        return symengine.Integer(0)
    if argument in (1, -1):
        return zeta(2) if argument == 1 else -zeta(2) / 2
    return symengine.Function("Li2")(argument)


def sqrt(argument: Tree) -> Tree:
    if not argument.is_Rational:
        return symengine.Function("sqrt")(argument)
    if argument < 0:
        return symengine.I * sqrt(-argument)
    # √(p/q) = √(pq)/q, with the small squares taken out: so √8 and √(1/2) are both multiples of √2.
    inside, outside = int(argument.p) * int(argument.q), symengine.Rational(1, argument.q)
    if math.isqrt(inside) ** 2 == inside:
        return outside * math.isqrt(inside)
    for factor in range(2, 1000):
        while inside % factor**2 == 0:
            inside, outside = inside // factor**2, outside * factor
    return outside * symengine.Function("sqrt")(inside)


def zeta(weight: int) -> Tree:
    if not 2 <= weight <= MAX_ZETA:
        raise InputError(f"ζ takes an integer from 2 to {MAX_ZETA}, not {weight}")
    if weight % 2:
        return symengine.Symbol(f"ζ({weight})")
    # Euler: ζ(n) = |B_n| (2π)^n / (2 n!).
    bernoulli = flint.fmpq.bernoulli(weight)
    ratio = Fraction(abs(int(bernoulli.p)) * 2**weight, int(bernoulli.q) * 2 * math.factorial(weight))
    return symengine.Rational(ratio.numerator, ratio.denominator) * PI**weight


_BY_NAME: dict[str, Callable[[Tree], Tree]] = {"log": log, "Li2": dilog, "sqrt": sqrt}


def call(name: str, argument: Tree) -> Tree:
    """The function "log", "Li2" or "sqrt" of an argument."""
    return _BY_NAME[name](symengine.sympify(argument))


def is_call(node: Tree) -> bool:
    return isinstance(node, symengine.FunctionSymbol) and node.get_name() in _BY_NAME and len(node.args) == 1


def name_of(node: Tree) -> str:
    return str(node.get_name())


def calls_in(tree: Tree) -> set[Tree]:
    """Those inside arguments too."""
    return set(filter(is_call, tree.atoms(symengine.FunctionSymbol)))


def is_constant(symbol: Tree) -> bool:
    return bool(CONSTANT_NAME.fullmatch(symbol.name))


def derivative(node: Tree) -> Tree:
    """f'(x), for the node f(x)."""
    (x,) = node.args
    if name_of(node) == "log":
        return 1 / x
    if name_of(node) == "sqrt":
        return node / (2 * x)
    # Li2(x - i0) has the slope -log(1 - x + i0)/x. For x > 1 that is not -log(1 - x)/x, which has the other side.
    rest = symengine.Add(1, *(-term for term in (x.args if x.is_Add else [x])))
    return log(1 / rest) / x


def with_roots_reduced(tree: Tree) -> Tree:
    """With sqrt(x)^2 written as x, so that a root stands only to the power 1 or -1."""
    while True:
        powers = [power for power in tree.atoms(symengine.Pow) if _is_reducible(*power.args)]
        if not powers:
            return tree
        tree = tree.xreplace({power: _reduced(*power.args) for power in powers})


def _is_reducible(base: Tree, exponent: Tree) -> bool:
    if not is_call(base) or name_of(base) != "sqrt":
        return False
    return bool(abs(exponent) > 1 or base.args[0].is_Number)  # 1/√2 is √2/2


def _reduced(root: Tree, exponent: Tree) -> Tree:
    (square,) = root.args
    pairs = int(exponent) // 2 if square.is_Number else math.trunc(int(exponent) / 2)
    return square**pairs * root ** (int(exponent) - 2 * pairs)
