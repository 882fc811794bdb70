"""Functions as papers and programs write them, and the side of the cut that their arguments ask for."""

import re

import symengine

from pyvjj.errors import InputError
from pyvjj.parsers.expressions.products import raised
from pyvjj.symbolic import functions
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.symbols import is_free

HEAD = r"(?:ln|[lL]og|[sS]qrt|√|[cz]?d?(?:log|sqrt)|Li\s*+_?\s*+(?:2|\{\s*+2\s*+\})(?![0-9])|dilog)(?![a-zA-Z_])"
POLYLOG = r"[pP]oly[lL]og\s*+([(\[])\s*+2\s*+,"
I0 = r"[iI]\s*+0(?![0-9.])(?:\s*+\^\s*+(?:\+|\{\s*+\+\s*+\}))?"
I_EPSILON = r"[iI]\s*+ε(?=\s*+[)}\]⦄])"  # the same, unless ε is declared
# Stands for i0 until the function around it takes it up.
INFINITESIMAL = symengine.Symbol("i0 outside a function")

_INVARIANT = r"[st](?:_?[0-9]++|_?\{[^{}]*+\}|\([\w,\s]++\))"
# The ways in which an argument may end, if it is a fraction over -s.
_OVER_NEGATED = re.compile(rf"(?:\\frac\{{.*\}}\{{|/|\\over)[\s(]*+-\s*+({_INVARIANT})[\s)}}\]⦄]*+\Z", re.DOTALL)


def function_name(head: str) -> str:
    if head == "dilog":
        raise InputError("is dilog(x) Li2(x), or Li2(1 - x) as in Maple? Write Li2")
    return "Li2" if re.match("Li|[pP]oly", head) else "sqrt" if head.endswith(("qrt", "√")) else "log"


def negated_denominator(argument: str) -> str | None:
    """The -s_ij of an argument such as μ²/(-s_ij)."""
    fraction = _OVER_NEGATED.search(argument) if len(argument) <= 1000 else None
    return fraction[1] if fraction else None


def logarithm_over(argument: Tree, invariant: Tree) -> Tree:
    """log(x/(-s)) stands for log(x) - log(-s - i0). A product would lose the minus sign, and with it the side."""
    above = -argument * invariant
    if not argument.is_Mul or any(base_and_exponent(factor)[0] == invariant for factor in factors_of(above)):
        return functions.log(argument)
    if all(map(is_free, above.free_symbols)):
        return -functions.log(-invariant / above)
    return functions.log(above) - functions.log(-invariant)


def applied(name: str, argument: Tree) -> Tree:
    """With an explicit ± i0 in the argument turned into functions on our own branches."""
    if INFINITESIMAL not in argument.free_symbols:
        return functions.call(name, argument)
    is_above = _is_positive(argument.diff(INFINITESIMAL))
    x = argument.xreplace({INFINITESIMAL: 0})
    if is_above == (name == "sqrt"):
        return functions.call(name, x)
    # 1/x lies on the other side of the real axis.
    if name == "sqrt":
        return raised(functions.sqrt(raised(x, -1)), -1)
    log_above = -functions.log(raised(x, -1))
    if name == "log":
        return log_above
    return functions.zeta(2) - functions.dilog(1 - x) - log_above * functions.log(1 - x)  # Euler's reflection


def _is_positive(slope: Tree) -> bool:
    """Of what multiplies i0: a number, perhaps with squares of scales."""
    sign = 1
    for factor in factors_of(slope):
        base, exponent = base_and_exponent(factor)
        if factor.is_Rational and factor != 0:
            sign = 1 if factor > 0 else -1
        elif not (base.is_Symbol and is_free(base) and exponent % 2 == 0):
            raise InputError(
                "the side of the cut depends on the point here: write ± i0 as a term of the whole argument"
            )
    return sign > 0
