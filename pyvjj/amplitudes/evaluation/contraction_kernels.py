"""The compiled loop of contraction.py, written once for doubles and double-doubles, with a point in each lane."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.support import double_double as dd
from pyvjj.support.jit import inlined, kernel
from pyvjj.support.lanes import WIDTH, fma, load, store

Array = NDArray[Any]
Number = Any  # a complex number in lanes: (re, im), each of which is a pair in double-doubles


@inlined
def _load_double(memory: Array, slot: int) -> Number:
    return load(memory, 2 * slot * WIDTH), load(memory, (2 * slot + 1) * WIDTH)


@inlined
def _store_double(memory: Array, slot: int, number: Number) -> None:
    store(memory, 2 * slot * WIDTH, number[0])
    store(memory, (2 * slot + 1) * WIDTH, number[1])


@inlined
def _multiply_doubles(a: Number, b: Number) -> Number:
    return fma(a[0], b[0], -(a[1] * b[1])), fma(a[0], b[1], a[1] * b[0])


@inlined
def _accumulate_doubles(total: Number, number: Number, high: Any, low: Any) -> Number:
    return fma(number[0], high, total[0]), fma(number[1], high, total[1])


@inlined
def _load_pair(memory: Array, slot: int) -> Number:
    high, low = _load_double(memory, 2 * slot), _load_double(memory, 2 * slot + 1)
    return (high[0], low[0]), (high[1], low[1])


@inlined
def _store_pair(memory: Array, slot: int, number: Number) -> None:
    _store_double(memory, 2 * slot, (number[0][0], number[1][0]))
    _store_double(memory, 2 * slot + 1, (number[0][1], number[1][1]))


@inlined
def _accumulate_pairs(total: Number, number: Number, high: Any, low: Any) -> Number:
    return dd.complex_add(total, dd.complex_scale(number, (high, low)))


@inlined
def _into_lanes(high: Array, low: Array, start: int, memory: Array, first_slot: int) -> None:
    """Copy the rows from `start` on into memory[slot, high or low, re or im, lane]. The last row fills spare lanes."""
    for lane in range(WIDTH):
        point = min(start + lane, len(high) - 1)
        for item in range(high.shape[1]):
            slot = first_slot + item
            memory[slot, 0, 0, lane], memory[slot, 0, 1, lane] = high[point, item].real, high[point, item].imag
            if memory.shape[1] == 2:
                memory[slot, 1, 0, lane], memory[slot, 1, 1, lane] = low[point, item].real, low[point, item].imag


def _contraction(
    parts: int,
    fetch: Callable[..., Number],
    keep: Callable[..., None],
    multiply: Callable[..., Number],
    accumulate: Callable[..., Number],
) -> Callable[..., None]:
    @kernel
    def contract(
        zeta3: Array,
        products: Array,
        sums: Array,
        slots: Array,
        coefficients: Array,
        symbols_high: Array,
        symbols_low: Array,
        bases_high: Array,
        bases_low: Array,
        parities: Array,
        result: Array,
    ) -> None:
        basis_points, count, rows = bases_high.shape
        orders, first_product = result.shape[3], 2 + symbols_high.shape[1]
        zero = first_product + len(products)
        first_basis = zero + 1
        first_total = first_basis + basis_points * rows
        memory = np.zeros((first_total + basis_points * orders, parts, 2, WIDTH))
        signs = np.ones((2, basis_points, WIDTH))  # of even and of odd monomials
        memory[0, 0, 0] = 1.0
        for part in range(parts):
            memory[1, part, 0] = zeta3[part]
        for start in range(0, count, WIDTH):
            lanes = min(WIDTH, count - start)
            _into_lanes(symbols_high, symbols_low, start, memory, 2)
            for k in range(basis_points):
                _into_lanes(bases_high[k], bases_low[k], start, memory, first_basis + k * rows)
                for lane in range(lanes):
                    signs[1, k, lane] = parities[k, start + lane]
            for i in range(len(products)):
                keep(memory, first_product + i, multiply(fetch(memory, products[i, 0]), fetch(memory, products[i, 1])))
            for slot in range(first_total, len(memory)):
                keep(memory, slot, fetch(memory, zero))
            begin = 0
            for i in range(len(sums)):
                order, row, odd, end = sums[i, 0], sums[i, 1], sums[i, 2], sums[i, 3]
                total = fetch(memory, zero)
                for entry in range(np.uint64(begin), np.uint64(end)):  # unsigned, so no test for a negative index
                    number = fetch(memory, slots[entry])
                    total = accumulate(total, number, coefficients[entry, 0], coefficients[entry, 1])
                begin = end
                for k in range(basis_points):
                    slot = first_total + k * orders + order
                    term = multiply(total, fetch(memory, first_basis + k * rows + row))
                    sign = load(signs, (odd * basis_points + k) * WIDTH)
                    keep(memory, slot, accumulate(fetch(memory, slot), term, sign, 0.0))
            for k in range(basis_points):
                for order in range(orders):
                    for part in range(parts):
                        for lane in range(lanes):
                            slot = first_total + k * orders + order
                            value = complex(memory[slot, part, 0, lane], memory[slot, part, 1, lane])
                            result[part, k, start + lane, order] = value

    return contract


contract_doubles = _contraction(1, _load_double, _store_double, _multiply_doubles, _accumulate_doubles)
contract_double_doubles = _contraction(2, _load_pair, _store_pair, dd.complex_multiply, _accumulate_pairs)
