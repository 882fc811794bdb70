"""basis · matrix · monomials: a generating remainder from its rational basis and the pentagon functions (section 5.2).

The product matrix · monomials is formed once for all the basis points that share their pentagon functions: both
lepton orders and both parities. Only the sign `-str5` tells those apart, so even and odd monomials are summed apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, fmpq
from numpy.typing import NDArray

from pyvjj.amplitudes.evaluation.contraction_kernels import contract_double_doubles, contract_doubles
from pyvjj.ancillary.published import ORDERS, SPACE_OF, PublishedData
from pyvjj.pentagons.system import ROOT_SYMBOLS, check_monomial, function_names
from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key
from pyvjj.support.double_double import split
from pyvjj.support.double_double_arrays import DoubleDoubleArray, Numbers, join
from pyvjj.support.flint_precision import working_bits

_tables: dict[tuple[str, str], Arrays] = {}


def contract(
    data: PublishedData,
    amplitude: str,
    *,
    functions: Numbers,
    roots: Numbers,
    mu_squared: Numbers,
    bases: Numbers,
    parities: NDArray[Any],
) -> Numbers:
    """The remainder [basis point, point, order], in the kind of numbers given: doubles, double-doubles or balls.

    `functions[point, function]` and `roots[point, root]` are in units of `mu_squared[point]`. `bases[k, point, row]`
    are the values of the rational basis at each of some basis points, and `parities[k, point]` those of `-str5`, ±1.
    """
    table = _table(data, amplitude)
    inverse_roots = 1 / (roots[:, list(ROOT_SYMBOLS.values())] * mu_squared[:, None])
    symbols = join(np.concatenate, [functions, inverse_roots], axis=1)
    if isinstance(symbols, DoubleDoubleArray):
        parts = (symbols.high, symbols.low, bases.high, bases.low)
        return DoubleDoubleArray(*_run(contract_double_doubles, table, parts, parities))
    if symbols.dtype == object:
        return _contract_balls(table, symbols, bases, parities)
    return _run(contract_doubles, table, (symbols, symbols, bases, bases), parities)[0]


def _run(kernel: Callable[..., None], table: Arrays, parts: tuple[Any, ...], parities: NDArray[Any]) -> Numbers:
    result = np.zeros((2, *parities.shape, len(ORDERS)), np.complex128)
    program = (table[name] for name in ("zeta3", "products", "sums", "slots", "coefficients"))
    numbers = (np.ascontiguousarray(part, np.complex128) for part in parts)
    kernel(*program, *numbers, np.ascontiguousarray(parities, np.float64), result)
    return result


def _contract_balls(table: Arrays, symbols: Numbers, bases: Numbers, parities: NDArray[Any]) -> Numbers:
    coefficients = np.array([arb(fmpq(text)) for text in table["fractions"].tobytes().decode().split()], object)
    orders, rows, odd, ends = table["sums"].T
    starts = np.concatenate([[0], ends[:-1]])
    result = np.empty((*parities.shape, len(ORDERS)), object)
    for point, point_symbols in enumerate(symbols):
        slots = [acb(1), acb(3).zeta(), *point_symbols]
        for left, right in table["products"].tolist():
            slots.append(slots[left] * slots[right])
        sums = np.add.reduceat(np.array(slots, object)[table["slots"]] * coefficients, starts)
        for k, basis in enumerate(bases[:, point]):
            terms = basis[rows] * np.where(odd * parities[k, point] < 0, -sums, sums)
            result[k, point] = [sum(terms[orders == order], acb(0)) for order in range(len(ORDERS))]
    return result


def _table(data: PublishedData, amplitude: str) -> Arrays:
    name = data.key(SPACE_OF[amplitude]), amplitude
    if name not in _tables:
        key = content_key(*name, tuple(function_names()), source_key(__name__))
        _tables[name] = cached_arrays("contractions", key, lambda: _build_table(data, amplitude))
    return _tables[name]


def _build_table(data: PublishedData, amplitude: str) -> Arrays:
    """A program over slots: 1, ζ(3), the functions, the inverse roots, and then products of two earlier slots.

    Each of its `sums` is (order, row, whether odd, where its entries end in `slots` and `coefficients`).
    """
    symbols = ["1", "re[3,1]", *function_names(), *ROOT_SYMBOLS]
    slot_of: dict[tuple[int, ...], int] = {(slot,): slot for slot in range(len(symbols))}
    slot_of[()] = 0
    products: list[tuple[int, int]] = []

    def slot(factors: tuple[int, ...]) -> int:
        if factors not in slot_of:
            products.append((slot(factors[:-1]), factors[-1]))
            slot_of[factors] = len(symbols) + len(products) - 1
        return slot_of[factors]

    monomials = data.monomials(SPACE_OF[amplitude])
    factors = [_factors(monomial.powers, symbols) for monomial in monomials]
    groups: dict[tuple[int, int, int], list[tuple[int, Fraction]]] = defaultdict(list)
    for order, powers in enumerate(ORDERS):
        for row, column, value in data.matrix(amplitude, *powers).entries():
            odd = monomials[column].powers.get("str5", 0) % 2
            flips = (monomials[column].sign < 0) != bool(odd)  # the parity is -str5, not str5
            groups[order, row, odd].append((slot(factors[column]), -value if flips else value))
    entries = [entry for group in groups.values() for entry in group]
    ends = np.cumsum([len(group) for group in groups.values()])
    with working_bits(200):
        mantissa, exponent = arb(3).zeta().mid().man_exp()
    return {
        "zeta3": np.array(split(Fraction(int(mantissa), 2 ** -int(exponent)))),
        "products": np.array(products, np.int64).reshape(-1, 2),
        "sums": np.column_stack([list(groups), ends]).astype(np.int64),
        "slots": np.array([slot for slot, _ in entries], np.int32),
        "coefficients": np.array([split(value) for _, value in entries]),
        "fractions": np.frombuffer(" ".join(str(value) for _, value in entries).encode(), np.uint8),
    }


def _factors(powers: dict[str, int], symbols: list[str]) -> tuple[int, ...]:
    check_monomial(powers)
    factors = []
    for symbol, exponent in powers.items():
        if symbol != "str5":
            factors += [symbols.index(symbol)] * abs(exponent)
    return tuple(sorted(factors))
