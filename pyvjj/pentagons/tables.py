"""The differential system and the quadrature rule as flat arrays, for the kernel."""

import functools
import itertools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.pentagons.arithmetic import NODES, part_axes
from pyvjj.pentagons.letters import letter_program
from pyvjj.pentagons.quadrature import gauss_rule
from pyvjj.pentagons.system import (
    BASE_BRANCHES,
    MAX_WEIGHT,
    ROOT_NAMES,
    SYSTEM_FILE,
    VARIABLE_NAMES,
    function_names,
    probe_terms,
    system,
)
from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key

# A state is a row of complex numbers: the variables, the roots from ROOTS on, and the functions from FUNCTIONS on.
ROOTS = len(VARIABLE_NAMES)
FUNCTIONS = ROOTS + len(ROOT_NAMES)

# In the kernel's work array each function has the slot of its place in a state, and the letters' program follows.
INTEGRAND = 0
TOP_STRIDE = 4  # the sums of the top weight are padded to a multiple of this

_TAYLOR_TERMS = {1: 19, 2: 30, 4: 50}  # of exp on the unit disc

_Terms = Iterable[tuple[str, str, Fraction]]


class Tables(NamedTuple):
    """An integrand is a row of groups, and a group is a letter times a sum of terms. Each begins where the last ends.

    The first row of each weight is its probe, and the top weight has no other. Its terms are all the products
    letter × function, which are integrated one by one; the groups after it sum those integrals, once for the path.
    """

    layout: NDArray[np.int64]  # the first row of each weight; at 0, the first slot of the letters' program
    constants: NDArray[np.int64]  # slot, value
    instructions: NDArray[np.int64]
    rows: NDArray[np.int64]  # place in a state, first group
    groups: NDArray[np.int64]  # slot of the letter (or place in a state), first term
    terms: NDArray[np.uint32]  # slot of the function (or number of the integral)
    coefficients: NDArray[np.float64]
    rule: NDArray[np.float64]  # rows of nodes, weights, two Legendre coefficients, and one for each node's integrals
    taylor: NDArray[np.float64]


def expansions(values: Iterable[Fraction], parts: int) -> NDArray[np.float64]:
    """[part, value]: doubles that add up to each value."""

    @functools.cache
    def expand(value: Fraction) -> list[float]:
        doubles = []
        for _ in range(parts):
            doubles.append(float(value))
            value -= Fraction(doubles[-1])
        return doubles

    return np.ascontiguousarray(np.array(list(map(expand, values))).T)


def _numbers(values: Iterable[Fraction], parts: int) -> NDArray[np.float64]:
    return expansions(values, parts).reshape(*part_axes(parts), -1)


def aligned(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Zeros that begin on a cache line, as a vector load that straddles two costs double."""
    memory = np.zeros(math.prod(shape) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + math.prod(shape)].reshape(shape)


def midpoint(ball: Any) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return Fraction(int(mantissa)) * Fraction(2) ** int(exponent)


def _build(parts: int) -> Arrays:
    program, functions = letter_program(), system().functions
    place = {name: FUNCTIONS + index for name, index in system().index.items()}
    first_slot = max(place[function.name] for function in functions if function.weight < MAX_WEIGHT) + 1
    layout, rows = [first_slot], []
    groups: list[tuple[int, int]] = []
    terms: list[tuple[int, Fraction]] = []

    def add_row(target: int, differential: _Terms) -> None:
        rows.append((target, len(groups)))
        for letter, group in itertools.groupby(sorted(differential), key=lambda term: term[0]):
            groups.append((first_slot + program.dlogs[letter], len(terms)))
            terms.extend((place[lower], coefficient) for _, lower, coefficient in group)

    for weight in range(1, MAX_WEIGHT + 1):
        layout.append(len(rows))
        add_row(0, probe_terms(weight))
        for function in system().of_weight(weight) if weight < MAX_WEIGHT else ():
            add_row(place[function.name], function.differential)
    layout.append(len(rows))
    rows.append((0, len(groups)))
    integral = {term[:2]: number for number, term in enumerate(sorted(probe_terms(MAX_WEIGHT)))}
    for function in system().of_weight(MAX_WEIGHT):
        groups.append((place[function.name], len(terms)))
        terms.extend((integral[letter, lower], coefficient) for letter, lower, coefficient in function.differential)
        terms += [(0, Fraction(0))] * (-len(function.differential) % TOP_STRIDE)
    groups.append((0, len(terms)))

    rule = gauss_rule(NODES[parts], 64 * parts)
    *partial, weights = rule.integrals.transpose().tolist()
    rule_rows = [rule.nodes, weights, *rule.tail.transpose().tolist(), *zip(*partial, strict=True)]
    # Only the branch of a root matters at a start.
    base: list[Any] = [
        *((value, 0) for value in system().base_point),
        *BASE_BRANCHES,
        *(f.base_value for f in functions),
    ]
    return {
        "layout": np.array(layout),
        "constants": np.array(
            [(FUNCTIONS, 1), *((first_slot + slot, value) for value, slot in program.constants.items())]
        ),
        "instructions": np.array(program.instructions),
        "rows": np.array(rows),
        "groups": np.array(groups),
        "terms": np.array([slot for slot, _ in terms], np.uint32),
        "coefficients": _numbers((coefficient for _, coefficient in terms), parts),
        "rule": _numbers((midpoint(entry) for row in rule_rows for entry in row), parts),
        "taylor": _numbers((Fraction(1, math.factorial(k)) for k in range(_TAYLOR_TERMS[parts])), parts),
        "base_state": expansions(map(Fraction, itertools.chain(*base)), parts),
        "columns": np.array([place[name] for name in function_names()]),
        "counts": np.array([first_slot + program.slots, len(integral)]),
    }


@functools.cache
def system_key() -> str:
    """Changes with the system, and with the code that integrates it."""
    return content_key(SYSTEM_FILE.read_bytes(), source_key("pyvjj.pentagons", "pyvjj.support.double_double"))


@functools.cache
def stored(parts: int) -> Arrays:
    """The tables, the base point's state, the columns of `function_names` in it, the counts of slots and integrals."""
    return cached_arrays("pentagons", content_key("tables", parts, system_key()), lambda: _build(parts))


@functools.cache
def tables(parts: int) -> Tables:
    found = Tables(*(stored(parts)[name] for name in Tables._fields))
    rule = aligned(found.rule.shape)
    rule[...] = found.rule
    return found._replace(rule=rule)
