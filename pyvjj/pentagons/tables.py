"""The differential system and the quadrature rule as flat arrays, for the kernel.

A derivative is Σ dlog(letter) · (Σ coefficient · function). So it is stored as a *row* of *groups*, one for each
letter, and a group as a list of *terms*. Each row and each group begins where the one before it ends.

The top weight has no rows, since nothing needs its functions inside a segment. Each *product* dlog(letter) · function
in their derivatives is integrated by itself, and the sums of those integrals are taken once, at the path's end.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from pyvjj.pentagons.quadrature import gauss_rule
from pyvjj.pentagons.system import (
    MAX_WEIGHT,
    ROOT_NAMES,
    SYSTEM_FILE,
    VARIABLE_NAMES,
    Term,
    function_names,
    probe_terms,
    system,
)
from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key
from pyvjj.support.native.storage import Reals, expansions
from pyvjj.support.native.values import Floats, Ints, aligned_zeros

# A state is a row of complex numbers: the variables, the roots from ROOTS on, and the functions from FUNCTIONS on.
ROOTS = len(VARIABLE_NAMES)
FUNCTIONS = ROOTS + len(ROOT_NAMES)

TOP_STRIDE = 4  # the sums of the top weight are padded to a multiple of this
# By weight, fitted to the true errors: a function's share of an error that a probe shows. Most of it falls to the few
# functions with a letter that is odd in tr5, and only those feel the letters' fragility.
_SHARES = (0.0, 0.0, 1e-5, 3e-4, 1e-2)
_SHARES_WITH_TR5 = (0.0, 0.0, 0.0, 0.02, 0.3)


class Collocation(NamedTuple):
    nodes: int  # on one segment
    width: int  # the nodes that are worked on at once
    taylor_terms: int  # of exp on the unit disc


# By the parts of a number.
COLLOCATION = {
    1: Collocation(16, 16, 19),
    2: Collocation(32, 8, 30),
    3: Collocation(40, 4, 40),
    4: Collocation(48, 4, 50),
}


class Rule(NamedTuple):
    """The nodes are the lanes."""

    nodes: Reals
    weights: Reals
    tail: Reals  # four rows, which give an integrand's last two Legendre coefficients, and two earlier ones
    integrals: Reals  # row k: what the integrand at node k adds to the integral up to each node


class Tables(NamedTuple):
    key: str
    state_size: int
    letter_count: int
    product_count: int
    first_of_weight: tuple[int, ...]  # the place in a state of the first function of each weight
    rows: Ints  # the first group. A function's row has its place in a state; row w is the probe of weight w
    groups: Ints  # letter, first term
    terms: Ints  # the function's place in a state
    coefficients: Reals
    top_sums: Ints  # the first term, for each function of the top weight
    top_terms: Ints  # the product: it is counted among the terms of the top weight's probe, which has them all
    top_coefficients: Reals
    odd: Ints  # [root, place in a state]: 1 if the function changes sign with the root
    error_scales: Floats  # [place in a state]: see `_error_scales`
    rule: Rule
    taylor: Reals


def midpoint(ball: arb) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


def _rows(derivatives: Iterable[Sequence[Term]], place: dict[str, int], parts: int) -> Arrays:
    letters = list(system().letters)
    rows: list[int] = []
    groups: list[tuple[int, int]] = []
    terms: list[Term] = []
    for derivative in derivatives:
        rows.append(len(groups))
        for letter, group in itertools.groupby(sorted(derivative), key=lambda term: term.letter):
            groups.append((letters.index(letter), len(terms)))
            terms += group
    return {
        "rows": np.array([*rows, len(groups)], np.int32),
        "groups": np.array([*groups, (0, len(terms))], np.int32),
        "terms": np.array([place[term.function] for term in terms], np.int16),
        "coefficients": expansions((term.coefficient for term in terms), parts),
    }


def _top_weight(parts: int) -> Arrays:
    products = {term[:2]: number for number, term in enumerate(sorted(probe_terms(MAX_WEIGHT)))}
    firsts, terms = [0], []
    for function in system().of_weight(MAX_WEIGHT):
        terms += [(products[term[:2]], term.coefficient) for term in function.differential]
        terms += [(terms[-1][0], Fraction(0))] * (-len(terms) % TOP_STRIDE)
        firsts.append(len(terms))
    return {
        "top_sums": np.array(firsts, np.int32),
        "top_terms": np.array([product for product, _ in terms], np.int16),
        "top_coefficients": expansions((coefficient for _, coefficient in terms), parts),
    }


def _rule(parts: int) -> Arrays:
    nodes, _, taylor_terms = COLLOCATION[parts]
    rule = gauss_rule(nodes, 64 * parts)
    *up_to_nodes, weights = rule.integrals.transpose().tolist()
    rows = [rule.nodes, weights, *rule.tail.transpose().tolist(), *zip(*up_to_nodes, strict=True)]
    numbers = expansions((midpoint(entry) for row in rows for entry in row), parts)
    return {
        "rule": numbers.reshape(len(rows), nodes, parts).transpose(0, 2, 1),
        "taylor": expansions((Fraction(1, math.factorial(k)) for k in range(taylor_terms)), parts),
    }


def _error_scales() -> NDArray[np.float64]:
    """For each function: how many roundings its error is worth, and its shares of the probe's error and of fragility.

    It inherits the rounding of the functions in its derivative, and adds its own.
    """
    roundings: dict[str, float] = {}
    rows = [(0.0, 0.0, 0.0)] * FUNCTIONS
    for function in system().functions:
        inherited = [float(term.coefficient) * roundings[term.function] for term in function.differential]
        roundings[function.name] = math.hypot(1.0, *map(float, function.base_value), *inherited)
        has_tr5 = any("tr5" in system().letters[term.letter].roots for term in function.differential)
        share = (_SHARES_WITH_TR5 if has_tr5 else _SHARES)[function.weight]
        rows.append((roundings[function.name], share, share * has_tr5))
    return np.array(rows)


def _build(parts: int) -> Arrays:
    functions = system().functions
    place = {function.name: index for index, function in enumerate(functions, FUNCTIONS)}

    derivatives: list[Sequence[Term]] = [()] * FUNCTIONS
    for weight in range(1, MAX_WEIGHT + 1):
        derivatives[weight] = probe_terms(weight)
    derivatives += [function.differential for function in functions if function.weight < MAX_WEIGHT]

    base_values = [part for value in system().base_point for part in (value, Fraction(0))]
    base_values += [Fraction(0)] * 2 * len(ROOT_NAMES)  # the kernel finds the roots itself
    base_values += [Fraction(part) for function in functions for part in function.base_value]
    return {
        **_rows(derivatives, place, parts),
        **_top_weight(parts),
        **_rule(parts),
        "first_of_weight": np.array([place[system().of_weight(w)[0].name] for w in range(MAX_WEIGHT + 1)]),
        "odd": np.array([[0] * FUNCTIONS + [root in f.odd_in for f in functions] for root in ROOT_NAMES], np.int16),
        "error_scales": _error_scales(),
        "columns": np.array([place[name] for name in function_names()]),
        "base_state": expansions(base_values, parts).reshape(-1, 2, parts),
    }


@functools.cache
def system_key() -> str:
    """Changes with the system, and with the code that integrates it."""
    return content_key(SYSTEM_FILE.read_bytes(), source_key("pyvjj.pentagons", "pyvjj.support.native"))


@functools.cache
def stored(parts: int) -> Arrays:
    """The tables' arrays, and the state at the base point, and the `columns` of `function_names` in a state."""
    key = content_key("tables", parts, system_key())
    return cached_arrays("pentagons", key, lambda: _build(parts), "reading the pentagon functions' equations")


@functools.cache
def tables(parts: int) -> Tables:
    arrays = stored(parts)
    rows = aligned_zeros(*arrays["rule"].shape)
    rows[...] = arrays["rule"]
    state_size = len(arrays["base_state"])
    indices = ("rows", "groups", "terms", "top_sums", "top_terms", "odd")
    return Tables(
        key=system_key(),
        state_size=state_size,
        letter_count=int(arrays["groups"][:, 0].max()) + 1,
        product_count=int(arrays["top_terms"].max()) + 1,
        first_of_weight=(*arrays["first_of_weight"].tolist(), state_size),
        error_scales=Floats.table(arrays["error_scales"]),
        rule=Rule(*(Reals.of(rows[first:], COLLOCATION[parts].nodes) for first in (0, 1, 2, 6))),
        **{name: Ints.table(arrays[name]) for name in indices},  # type: ignore[arg-type]
        **{name: Reals.of(arrays[name]) for name in ("coefficients", "top_coefficients", "taylor")},  # type: ignore[arg-type]
    )
