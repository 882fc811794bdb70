"""The pentagon functions of weight one and two, in logarithms and dilogarithms: all that one loop needs.

Each formula solves the function's differential equation, with its value at the base point, and holds at every real
point. The invariants carry Feynman's +i0, which our branch log(x) = log(x - i0) gives to log(-s). Ratios of them go
round the origin, so a dilogarithm has to be told the phase of its argument.
"""

import symengine

from pyvjj.errors import InputError
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.atoms import Tree, gram, mandelstam
from pyvjj.symbolic.fold import base_and_exponent, factors_of, terms_of
from pyvjj.symbolic.functions import PI, dilog, log, sqrt, zeta
from pyvjj.symbolic.structure import collect, replaced
from pyvjj.symbolic.transcendental import is_pentagon_name

SCALE = symengine.Symbol("mu")


def _log(invariant: Tree) -> Tree:
    return log(-invariant / SCALE**2)


def _continued(ratio: Tree, log_of_ratio: Tree, log_of_rest: Tree | None = None) -> Tree:
    """Li2(1 - r), on the sheet where log r has the value given. The second term is 0 on the first sheet."""
    winding = log_of_ratio + log(1 / ratio)
    return dilog(1 - ratio) - winding * (log(1 - ratio) if log_of_rest is None else log_of_rest)


def _of_ratio(above: Tree, below: Tree) -> Tree:
    return _continued(above / below, _log(above) - _log(below))


def _triangle(a: Tree, b: Tree, c: Tree, root: Tree) -> Tree:
    """The three-mass triangle times its root: a Feynman integral over 1/((x + y+)(x + y-)), in partial fractions."""

    def from_pole(y: Tree) -> Tree:
        dilogarithms = _continued(y, log(y)) + _continued(y * b / a, log(y) + _log(b) - _log(a))
        return dilogarithms + log(y) ** 2 / 2 + log(y) * (_log(c) - _log(a))

    return from_pole((a + b - c + root) / (2 * b)) - from_pole((a + b - c - root) / (2 * b))


def _definitions() -> tuple[dict[str, Tree], dict[str, Tree]]:
    """First what takes out the constants, and then what is left of each function of weight two."""
    s12, s23, s34, s56 = mandelstam(1, 2), mandelstam(2, 3), mandelstam(3, 4), mandelstam(5, 6)
    s123, s234 = mandelstam(1, 2, 3), mandelstam(2, 3, 4)
    i_pi, function = symengine.I * PI, symengine.Symbol

    # The logarithms are real at the base point, where s_23 and s_234 are negative.
    first = {"im[1,1]": i_pi, "re[3,1]": zeta(3), "F[1,2]": _log(s23), "F[1,4]": _log(s234)}
    positive = {"F[1,1]": s56, "F[1,3]": s123, "F[1,5]": s34, "F[1,6]": s12}
    first |= {name: _log(invariant) + i_pi for name, invariant in positive.items()}
    first |= {name: zeta(2) + function(name) for name in ("F[2,4]", "F[2,6]", "F[2,7]")}

    # This ratio can go a whole turn round, and then passes 1 on the side that the sign of s_56 gives.
    ratio, log_of_ratio = s23 * s56 / (s123 * s234), _log(s23) + _log(s56) - _log(s123) - _log(s234)
    log_of_rest = log((1 - ratio) * s56 / SCALE**2) - log(s56 / SCALE**2)
    root = 2 * sqrt(gram((1, 2), (3, 4), (5, 6)))
    second = {
        "F[2,3]": _of_ratio(s123, s56),
        "F[2,4]": -_of_ratio(s234, s56),
        "F[2,5]": _of_ratio(s123, s12),
        "F[2,6]": -_of_ratio(s23, s123),
        "F[2,7]": -_of_ratio(s234, s34),
        "F[2,16]": _of_ratio(s23, s234),
        "F[2,17]": -_continued(ratio, log_of_ratio, log_of_rest) - log_of_ratio**2 / 2,
        "F[2,23]": _triangle(s12, s34, s56, root),
        "sqrtG3[1]": root,
    }
    return first, second


def to_logarithms(tree: Tree, space: PhaseSpace) -> Tree:
    first, second = _definitions()
    names = sorted(symbol.name for symbol in tree.free_symbols if is_pentagon_name(symbol.name))
    if higher := [name for name in names if name not in first | second]:
        raise InputError(f"{higher[0]} has no form in logarithms and dilogarithms: only one-loop functions have")

    terms = []
    for monomial, coefficient in collect(replaced(tree, _rules(first))).items():
        powers = {str(base): power for base, power in map(base_and_exponent, factors_of(monomial))}
        if (powers.get("F[2,23]", 0) + powers.get("sqrtG3[1]", 0)) % 2:
            raise InputError("F[2,23] and sqrtG3[1] change sign together, so only their product or ratio has a formula")
        if not space.vanishes(coefficient := _flattened(coefficient)):
            terms.append(coefficient * monomial)
    return replaced(symengine.Add(*terms), _rules(second))


def _rules(definitions: dict[str, Tree]) -> dict[Tree, Tree]:
    return {symengine.Symbol(name): value for name, value in definitions.items()}


def _flattened(total: Tree) -> Tree:
    """With numbers multiplied into the sums that they stand before, so that like terms meet."""
    terms = []
    for term in terms_of(total):
        number, *rest = factors_of(term)
        is_multiple = number.is_Number and len(rest) == 1 and rest[0].is_Add
        terms += [number * part for part in terms_of(_flattened(rest[0]))] if is_multiple else [term]
    return symengine.Add(*terms)
