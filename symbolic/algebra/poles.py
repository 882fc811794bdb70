"""The poles in one free symbol.

They are among the roots of the written denominators. The series at each root then gives the true order, which is lower
where a numerator vanishes or where terms cancel.
"""

import math
from collections.abc import Iterator

import symengine

from pyvjj.errors import InputError, UndecidedError
from pyvjj.symbolic import functions
from pyvjj.symbolic.algebra.derivatives import derivative
from pyvjj.symbolic.algebra.fractions import factored
from pyvjj.symbolic.algebra.invariant_ring import free_factors
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.series import Expander
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.fold import base_and_exponent, factors_of
from pyvjj.symbolic.massive import as_massless
from pyvjj.symbolic.structure import leaf_count, replaced, written_denominators


def poles(tree: Tree, symbol: Tree, space: PhaseSpace) -> dict[Tree, int]:
    """The order of the pole at each finite place."""
    if any(symbol in call.free_symbols for call in functions.calls_in(tree)):
        raise InputError(f"{symbol} stands inside a function, so there are cuts: ask for a series or a residue")

    denominators = [base for base in written_denominators(tree) if symbol in base.free_symbols]
    roots = {space.tidy(root) for base in denominators for root in _roots(base, symbol, space)}
    places: list[Tree] = []
    for root in sorted(roots, key=lambda root: (leaf_count(root), str(root))):
        if not any(space.vanishes(root - place) for place in places):
            places.append(root)

    expansions = {place: Expander(symbol, place, space, tidies=False).series(tree) for place in places}
    return {place: -series.start for place, series in expansions.items() if series.leading != 0 and series.start < 0}


def _roots(denominator: Tree, symbol: Tree, space: PhaseSpace) -> Iterator[Tree]:
    is_polynomial = not any(symbol in base.free_symbols for base in written_denominators(denominator))
    if is_polynomial and _degree(denominator, symbol, space) <= 1:
        parts = [denominator]
    elif space.massive:
        parts = [part for part in free_factors(denominator, space.deadline) if symbol in part.free_symbols]
        if any(_has_hidden_factors(part, symbol, space) for part in parts):
            raise UndecidedError("with massive legs, a denominator that factors must be written as a product")
    else:
        powers = map(base_and_exponent, factors_of(factored(denominator, space.legs, space.deadline)))
        parts = [base for base, exponent in powers if exponent > 0]

    for part in parts:
        degree = _degree(part, symbol, space)
        if degree > 2:
            raise UndecidedError(
                f"a denominator has an irreducible factor of degree {degree} in {symbol}, and only roots of degree "
                "1 and 2 can be written down: see factor()"
            )
        c, b, a = (_coefficient(part, symbol, power, space) for power in range(3))
        if degree == 1:
            yield -c / b
        elif degree == 2:
            a, b, c = (space.tidy(coefficient) for coefficient in (a, b, c))
            root = _root_up_to_sign(space.tidy(b**2 - 4 * a * c))
            yield from ((-b + root) / (2 * a), (-b - root) / (2 * a))


def _has_hidden_factors(polynomial: Tree, symbol: Tree, space: PhaseSpace) -> bool:
    """Whether the spinor identities split it, in the symbol, once each massive leg is two massless ones."""
    massless = factored(as_massless(polynomial, space.massive), space.legs + len(space.massive), space.deadline)
    powers = map(base_and_exponent, factors_of(massless))
    return sum(exponent for base, exponent in powers if symbol in base.free_symbols) > 1


def _root_up_to_sign(square: Tree) -> Tree:
    """With the squares of a product taken out."""
    outside, inside = [], []
    for base, exponent in map(base_and_exponent, factors_of(square)):
        if base.is_Rational:
            outside.append(functions.sqrt(abs(base)))
            inside.append(base / abs(base))
        else:
            outside.append(base ** (exponent // 2))
            inside.append(base ** (exponent % 2))
    return symengine.Mul(*outside, functions.sqrt(symengine.Mul(*inside)))


def _degree(polynomial: Tree, symbol: Tree, space: PhaseSpace) -> int:
    return -Expander(symbol, None, space, tidies=False).series(polynomial).start


def _coefficient(polynomial: Tree, symbol: Tree, power: int, space: PhaseSpace) -> Tree:
    for _ in range(power):
        polynomial = derivative(polynomial, symbol, space.deadline)
    return replaced(polynomial, {symbol: 0}) / math.factorial(power)
