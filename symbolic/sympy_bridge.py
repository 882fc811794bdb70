"""Trees to sympy and back. The symbols keep their names, and no text is ever parsed.

Functions are matched by name. sympy's logarithm of a negative number has +iπ, where ours has -iπ.
"""

import functools
from collections.abc import Collection

import symengine
import sympy

from pyvjj.errors import InputError
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Tree, atom_of
from pyvjj.symbolic.fold import base_and_exponent, exact_parts
from pyvjj.symbolic.symbols import is_free
from pyvjj.symbolic.transcendental import check_transcendental


def to_sympy(tree: Tree) -> sympy.Expr:
    @functools.cache
    def converted(node: Tree) -> sympy.Expr:
        if node.is_Symbol:
            constant = functions.CONSTANT_NAME.fullmatch(node.name)
            if constant:
                return sympy.zeta(int(constant[1])) if constant[1] else sympy.pi
            return sympy.Symbol(node.name)
        if node.is_Number:
            real, imaginary = map(sympy.Rational, exact_parts(node))
            return real + imaginary * sympy.I
        parts = [converted(part) for part in node.args]
        if functions.is_call(node):
            return _sympy_call(functions.name_of(node), *parts)
        if node.is_Mul and len(parts) == 2 and parts[0].is_Rational and parts[1].is_Add:
            return sympy.Mul(*parts, evaluate=False)  # sympy would multiply it out
        return (sympy.Add if node.is_Add else sympy.Mul if node.is_Mul else sympy.Pow)(*parts)

    return converted(tree)


def _sympy_call(name: str, argument: sympy.Expr) -> sympy.Expr:
    if name == "sqrt":
        return sympy.sqrt(argument)
    # Left to itself, sympy would apply the rules of its own branch.
    return sympy.log(argument, evaluate=False) if name == "log" else sympy.polylog(2, argument, evaluate=False)


def from_sympy(expression: object, symbols: Collection[str] = ()) -> Tree:
    """`symbols` are the free symbols that it may hold."""

    @functools.cache
    def converted(node: sympy.Expr) -> Tree:
        if node.is_Symbol:
            return _known(symengine.Symbol(node.name), symbols)
        if node.is_Rational:
            return symengine.Rational(node.p, node.q)
        if node is sympy.I or node is sympy.pi:
            return symengine.I if node is sympy.I else functions.PI
        if node.is_Float:
            raise InputError(f"{node} is a floating-point number: write it as a fraction")
        if node.is_Add or node.is_Mul:
            return (symengine.Add if node.is_Add else symengine.Mul)(*map(converted, node.args))
        if node.is_Pow:
            return _power(*map(converted, node.args))
        if isinstance(node, sympy.log) and len(node.args) == 1:
            return functions.log(converted(node.args[0]))
        if isinstance(node, sympy.polylog) and node.args[0] == 2:
            return functions.dilog(converted(node.args[1]))
        if isinstance(node, sympy.zeta) and len(node.args) == 1 and node.args[0].is_Integer:
            return functions.zeta(int(node.args[0]))
        raise _unknown(node)

    if not isinstance(expression, sympy.Expr):
        raise InputError(f"expected a sympy expression, not a {type(expression).__name__}")
    return converted(expression)


def from_symengine(tree: Tree, symbols: Collection[str] = ()) -> Tree:
    """A user's tree, checked, and with symengine's own log, roots and π turned into ours."""

    @functools.cache
    def converted(node: Tree) -> Tree:
        if node.is_Symbol:
            return _known(node, symbols)
        if node.is_Number:
            exact_parts(node)
            return node
        parts = tuple(map(converted, node.args))
        if node.is_Add or node.is_Mul:
            return node if parts == tuple(node.args) else (symengine.Add if node.is_Add else symengine.Mul)(*parts)
        if node.is_Pow:
            return _power(*parts)
        if functions.is_call(node):
            return functions.call(functions.name_of(node), *parts)
        if isinstance(node, symengine.log):
            return functions.log(*parts)
        if isinstance(node, symengine.zeta) and parts[0].is_Integer and parts[1] == 1:
            return functions.zeta(int(parts[0]))
        if node == symengine.pi:
            return functions.PI
        raise _unknown(node)

    return converted(tree)


def _known(symbol: Tree, declared: Collection[str]) -> Tree:
    if is_free(symbol):
        if symbol.name not in declared:
            raise InputError(f"unknown symbol {symbol.name!r}: declare it with symbols={symbol.name!r}")
    elif atom_of(symbol) is None:
        check_transcendental(symbol)
    return symbol


def _power(base: Tree, exponent: Tree) -> Tree:
    if exponent.is_Rational and exponent.q == 2:
        base, exponent = functions.sqrt(base), 2 * exponent
    base_and_exponent(symengine.Symbol("base") ** exponent)  # refuses it before a huge number is made
    if base == 0 and exponent < 0:
        raise InputError("division by zero")
    return functions.with_roots_reduced(base**exponent) if functions.is_call(base) else base**exponent


def _unknown(node: object) -> InputError:
    return InputError(f"{str(node)[:60]} is not a rational function of spinor brackets, nor a log, Li2 or sqrt of one")
