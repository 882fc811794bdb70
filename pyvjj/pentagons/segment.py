"""Compiled steps on one segment of a path. The lanes are the segment's nodes.

A path is straight in the logarithms of the variables: s(v) = s(0) exp(v² d), with v falling from 1 at the start to 0
at the target. The square spreads out the singularities near the target, and removes a root's zero at it.
"""

import math

from numba import uint64

from pyvjj.pentagons.arithmetic import (
    LANES,
    Array,
    Complex,
    block_count,
    complex_root,
    exactly_scaled,
    get,
    get_complex,
    like,
    overlap,
    plus,
    plus_product,
    plus_scaled,
    plus_times,
    plus_total,
    product,
    put,
    put_complex,
    quotient,
    read,
    read_complex,
    scaled,
    spread,
    spread_complex,
    times,
    write_complex,
)
from pyvjj.pentagons.compilation import compiled, inlined, pasted
from pyvjj.pentagons.letters import DIVIDE, FUSED, RATES, ROOT
from pyvjj.pentagons.system import MAX_WEIGHT
from pyvjj.pentagons.tables import INTEGRAND, TOP_STRIDE, Tables
from pyvjj.support.lanes import copysign

_NODES_ROW, _WEIGHTS_ROW, _TAIL_ROWS, _INTEGRAL_ROWS = 0, 1, 2, 4


@inlined
def offset(work: Array, slot: int, block: int) -> int:
    return (slot * block_count(work) + block) * (2 * LANES)  # type: ignore[no-any-return]


@inlined
def _rule_row(rule: Array, row: int, block: int) -> Array:
    return read(rule, (row * block_count(rule) + block) * LANES)


@inlined
def _zero(work: Array) -> Complex:
    zero = spread(like(work, 0.0))
    return zero, zero


@inlined
def node_offset(work: Array, slot: int, node: int) -> int:
    return offset(work, slot, node // LANES) + node % LANES


@inlined
def at_node(work: Array, slot: int, node: int) -> Complex:
    start = node_offset(work, slot, node)
    return get(work, start), get(work, start + LANES)


@compiled
def set_variables(work: Array, tables: Tables, state: Array, directions: Array, start: float, step: float) -> None:
    """The variables and the rates of their logarithms, at the nodes of v from `start` to `start + step`."""
    first, taylor = tables.layout[0], tables.taylor
    for block in range(block_count(work)):
        v = plus_times(spread(like(work, start)), _rule_row(tables.rule, _NODES_ROW, block), like(work, step))
        for variable in range(RATES):
            direction = spread_complex(get_complex(directions, variable))
            reach = math.sqrt(overlap(get_complex(directions, variable), get_complex(directions, variable))) * start**2
            squarings, fraction = 0, 1.0
            while reach * fraction > 1.0:
                squarings, fraction = squarings + 1, fraction / 2
            exponent = scaled(direction, exactly_scaled(times(v, v), fraction))
            power = zero = _zero(work)
            for order in range(taylor.shape[-1] - 1, -1, -1):
                power = plus_product((spread(get(taylor, order)), zero[1]), power, exponent)
            for _ in range(squarings):
                power = product(power, power)
            value = product(power, spread_complex(get_complex(state, variable)))
            write_complex(work, offset(work, first + variable, block), value)
            rate = scaled(direction, times(v, like(work, 2.0 * step)))
            write_complex(work, offset(work, first + RATES + variable, block), rate)


@pasted
def _continue_root(work: Array, slot: int, before: Complex) -> None:
    for node in range(block_count(work) * LANES):
        value = at_node(work, slot, node)
        sign = math.copysign(1.0, overlap(value, before))
        before = exactly_scaled(value[0], sign), exactly_scaled(value[1], sign)
        put(work, node_offset(work, slot, node), before[0])
        put(work, node_offset(work, slot, node) + LANES, before[1])


@compiled
def run_letters(work: Array, tables: Tables, roots: Array, count: int) -> None:
    """The first `count` instructions of the letters' program, with each root continued from its value in `roots`."""
    first, code, one = tables.layout[0], tables.instructions, spread(like(work, 1.0))
    for line in range(count):
        operation, result = code[line, 0], first + code[line, 1]
        for block in range(block_count(work)):
            a = read_complex(work, offset(work, first + code[line, 2], block))
            b = read_complex(work, offset(work, first + code[line, 3], block))
            if operation == FUSED:
                value = plus_product(a, b, read_complex(work, offset(work, first + code[line, 4], block)))
            elif operation == DIVIDE:
                value = quotient(a, b)
            elif operation == ROOT:
                value = complex_root(a, one)
            else:
                value = exactly_scaled(one, copysign(1.0, overlap(a, b))), _zero(work)[1]
            write_complex(work, offset(work, result, block), value)
        if operation == ROOT:
            _continue_root(work, result, get_complex(roots, code[line, 3]))


@inlined
def _set_integrand(work: Array, tables: Tables, row: int) -> None:
    groups, terms, coefficients = tables.groups, tables.terms, tables.coefficients
    for block in range(block_count(work)):
        integrand = _zero(work)
        for group in range(tables.rows[row, 1], tables.rows[row + 1, 1]):
            factor = _zero(work)
            for term in range(groups[group, 1], groups[group + 1, 1]):
                lower = read_complex(work, offset(work, terms[uint64(term)], block))
                factor = plus_scaled(factor, lower, get(coefficients, term))
            integrand = plus_product(integrand, factor, read_complex(work, offset(work, groups[group, 0], block)))
        write_complex(work, offset(work, INTEGRAND, block), integrand)


@compiled
def probe(work: Array, tables: Tables, weight: int) -> float:
    """The size of the last two Legendre coefficients of a weight's probe, which is left in the slot INTEGRAND."""
    _set_integrand(work, tables, tables.layout[weight])
    tail = 0.0
    for row in range(_TAIL_ROWS, _INTEGRAL_ROWS):
        coefficient = like(work, 0.0), like(work, 0.0)
        for block in range(block_count(work)):
            integrand = read_complex(work, offset(work, INTEGRAND, block))
            coefficient = plus_total(coefficient, scaled(integrand, _rule_row(tables.rule, row, block)))
        tail += overlap(coefficient, coefficient)
    return math.sqrt(tail)


@compiled
def integrate_weight(work: Array, tables: Tables, weight: int, before: Array, after: Array) -> None:
    """The functions of one weight at the nodes and, in `after`, at the segment's end."""
    rule = tables.rule
    for row in range(tables.layout[weight] + 1, tables.layout[weight + 1]):
        _set_integrand(work, tables, row)
        place = tables.rows[row, 0]
        start, change = get_complex(before, place), _zero(work)
        for block in range(block_count(work)):
            values = spread_complex(start)
            for source in range(block_count(work)):
                for lane in range(LANES):
                    at = offset(work, INTEGRAND, source) + lane
                    column = _rule_row(rule, _INTEGRAL_ROWS + source * LANES + lane, block)
                    values = plus_scaled(values, spread_complex((get(work, at), get(work, at + LANES))), column)
            write_complex(work, offset(work, place, block), values)
            integrand = read_complex(work, offset(work, INTEGRAND, block))
            change = plus_scaled(change, integrand, _rule_row(rule, _WEIGHTS_ROW, block))
        put_complex(after, place, plus_total(start, change))


@compiled
def integrate_products(work: Array, tables: Tables, integrals: Array) -> None:
    """Add this segment to the integral of each product letter × function that the top weight needs."""
    row, groups = tables.layout[MAX_WEIGHT], tables.groups
    first_term = groups[tables.rows[row, 1], 1]
    for group in range(tables.rows[row, 1], tables.rows[row + 1, 1]):
        for block in range(block_count(work)):
            letter = read_complex(work, offset(work, groups[group, 0], block))
            letter = scaled(letter, _rule_row(tables.rule, _WEIGHTS_ROW, block))
            for term in range(groups[group, 1], groups[group + 1, 1]):
                values = product(letter, read_complex(work, offset(work, tables.terms[uint64(term)], block)))
                put_complex(integrals, term - first_term, plus_total(get_complex(integrals, term - first_term), values))


@compiled
def add_top_weight(tables: Tables, integrals: Array, state: Array) -> None:
    groups = tables.groups
    for group in range(tables.rows[-1, 1], len(groups) - 1):
        value = get_complex(state, groups[group, 0])
        for first in range(groups[group, 1], groups[group + 1, 1], TOP_STRIDE):
            part = like(state, 0.0), like(state, 0.0)  # short chains of additions run side by side
            for term in range(first, first + TOP_STRIDE):
                part = plus_scaled(
                    part, get_complex(integrals, tables.terms[uint64(term)]), get(tables.coefficients, term)
                )
            value = plus(value[0], part[0]), plus(value[1], part[1])
        put_complex(state, groups[group, 0], value)
