"""The kernel that carries the functions along whole paths, in segments whose length follows the error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.pentagons import segment
from pyvjj.pentagons.arithmetic import (
    LANES,
    PAIR_BLOCKS,
    Array,
    block_count,
    exactly_scaled,
    get,
    get_complex,
    leading,
    like,
    overlap,
    plus,
    put,
    put_complex,
    quotient,
    spread_complex,
    write_complex,
)
from pyvjj.pentagons.letters import ROOT
from pyvjj.pentagons.system import MAX_WEIGHT
from pyvjj.pentagons.tables import FUNCTIONS, INTEGRAND, ROOTS, Tables, aligned, stored, tables
from pyvjj.support.jit import compiled, inlined, kernel

Doubles = NDArray[np.float64]

_ROOT_COUNT = FUNCTIONS - ROOTS
_PATIENT_ATTEMPTS = 40  # after these, rounding is what limits the result, and the tolerance gives way
_MAX_ATTEMPTS = 200


class Scratch(NamedTuple):
    work: Array
    before: Array  # the state at the start of a segment
    after: Array
    directions: Array
    roots: Array  # at the last node behind us
    integrals: Array
    root_slots: NDArray[np.int64]


@inlined
def _copy(source: Array, source_start: int, target: Array, target_start: int, count: int) -> None:
    for index in range(count):
        put_complex(target, target_start + index, get_complex(source, source_start + index))


@compiled
def _aim(scratch: Scratch, tables: Tables, root_lines: int, logarithms: NDArray[np.complex128]) -> None:
    """Set the direction of the path, and the roots at the target up to their signs."""
    work, directions = scratch.work, scratch.directions
    for variable in range(ROOTS):
        put_complex(
            directions, variable, (like(work, logarithms[variable].real), like(work, logarithms[variable].imag))
        )
    # One Newton step makes the path meet its start to the working precision.
    segment.set_variables(work, tables, scratch.after, directions, 1.0, 0.0)
    for variable in range(ROOTS):
        ratio = quotient(get_complex(scratch.before, variable), segment.at_node(work, tables.layout[0] + variable, 0))
        real, imaginary = get_complex(directions, variable)
        put_complex(directions, variable, (plus(real, plus(ratio[0], like(work, -1.0))), plus(imaginary, ratio[1])))
        for block in range(block_count(work)):
            target = spread_complex(get_complex(scratch.after, variable))
            write_complex(work, segment.offset(work, tables.layout[0] + variable, block), target)
    segment.run_letters(work, tables, scratch.roots, root_lines)
    for root in range(_ROOT_COUNT):
        put_complex(scratch.after, ROOTS + root, segment.at_node(work, scratch.root_slots[root], 0))


@inlined
def _unseen_error(scratch: Scratch, tables: Tables) -> float:
    """What the last segment misses where a root turns between its last node and the target."""
    work, last, share = scratch.work, block_count(scratch.work) * LANES - 1, 0.0
    for root in range(_ROOT_COUNT):
        near, end = segment.at_node(work, scratch.root_slots[root], last), get_complex(scratch.after, ROOTS + root)
        ratio = overlap(end, end) / overlap(near, near)
        if not 0.25 < ratio < 4.0:
            share = max(share, math.sqrt(ratio))
    integrand = segment.at_node(work, INTEGRAND, last)
    return float(share * leading(get(tables.rule, 0)) * math.sqrt(overlap(integrand, integrand)))


@inlined
def _attempt(scratch: Scratch, tables: Tables, start: float, end: float, tolerance: float, stats) -> float:
    """Integrate one segment below the top weight, and return its error. Gives up as soon as that is too large."""
    work = scratch.work
    segment.set_variables(work, tables, scratch.after, scratch.directions, start, end - start)
    segment.run_letters(work, tables, scratch.roots, len(tables.instructions))
    error = 0.0
    for weight in range(1, MAX_WEIGHT):
        stats[weight] += 1
        segment.integrate_weight(work, tables, weight, scratch.before, scratch.after)
        error += segment.probe(work, tables, weight + 1)
        if not error * stats[6 + weight] <= tolerance:
            return error * stats[6 + weight]
    return error + _unseen_error(scratch, tables) if end == 0.0 else error


@inlined
def _walk(scratch: Scratch, tables: Tables, tolerance: float, stats) -> float:
    """From the state `before` to the variables of `after`. Returns the sum of the segments' errors."""
    work, nodes = scratch.work, block_count(scratch.work) * LANES
    start, step, errors = 1.0, 1.0, 0.0
    for attempt in range(_MAX_ATTEMPTS):
        if attempt >= _PATIENT_ATTEMPTS:
            tolerance *= 4.0
        # Ends with few bits make each segment's length exact.
        end = 0.0 if step >= stats[10] * start else float(np.float32(max(start - step, stats[11] * start)))
        error = _attempt(scratch, tables, start, end, tolerance, stats)
        factor = (stats[12] * tolerance / error) ** (stats[13] / nodes)
        if not error <= tolerance:
            step = (start - end) * (min(factor, stats[14]) if factor > 0.1 else 0.1)
            continue
        stats[4] += 1
        segment.integrate_products(work, tables, scratch.integrals)
        errors += error
        for root in range(_ROOT_COUNT):
            put_complex(scratch.roots, root, segment.at_node(work, scratch.root_slots[root], nodes - 1))
        if end == 0.0:
            return errors
        _copy(scratch.after, FUNCTIONS, scratch.before, FUNCTIONS, tables.layout[0] - FUNCTIONS)
        start, step = end, (start - end) * min(factor, 2.0) * stats[15]
    return math.inf


@kernel
def _carry(
    starts: Array,
    origins: NDArray[np.int64],
    logarithms: NDArray[np.complex128],
    tolerances: Doubles,
    states: Array,
    errors: Doubles,
    work: Array,
    layout: Array,
    constants: Array,
    instructions: Array,
    rows: Array,
    groups: Array,
    terms: Array,
    coefficients: Array,
    rule: Array,
    taylor: Array,
    before: Array,
    after: Array,
    directions: Array,
    roots: Array,
    integrals: Array,
    root_slots: Array,
    root_lines: int,
    stats,
) -> None:
    tables = Tables(layout, constants, instructions, rows, groups, terms, coefficients, rule, taylor)
    scratch = Scratch(work, before, after, directions, roots, integrals, root_slots)
    size = before.shape[-1] // 2
    for line in range(len(constants)):
        for block in range(block_count(work)):
            constant = spread_complex((like(work, float(constants[line, 1])), like(work, 0.0)))
            write_complex(work, segment.offset(work, constants[line, 0], block), constant)
    for point in range(len(origins)):
        _copy(starts, origins[point] * size, before, 0, size)
        _copy(before, 0, after, 0, size)
        _copy(before, ROOTS, roots, 0, _ROOT_COUNT)
        _copy(states, point * size, after, 0, ROOTS)
        for index in range(integrals.shape[-1]):
            put(integrals, index, like(work, 0.0))
        _aim(scratch, tables, root_lines, logarithms[point])
        errors[point] = _walk(scratch, tables, tolerances[point], stats)
        segment.add_top_weight(tables, integrals, after)
        for root in range(_ROOT_COUNT):
            value = get_complex(after, ROOTS + root)
            sign = math.copysign(1.0, overlap(value, get_complex(roots, root)))
            put_complex(after, ROOTS + root, (exactly_scaled(value[0], sign), exactly_scaled(value[1], sign)))
        _copy(after, 0, states, point * size, size)


STATS = np.array([0, 0, 0, 0, 0, 0, 0, 30, 5, 1, 0.9, 0.1, 0.1, 1.0, 0.75, 1.0])


def _logarithm(variables: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """With the phase in [0, π], whatever the sign of a zero imaginary part."""
    return np.log(np.abs(variables)) + 1j * np.abs(np.angle(variables))  # type: ignore[no-any-return]


def carry(
    starts: NDArray[np.complex128], origins: NDArray[np.int64], targets: NDArray[np.complex128], tolerance: float
) -> tuple[NDArray[np.complex128], Doubles]:
    """The state at each target, reached from the start that `origins` names, and an estimate of its error.

    States and targets have the axes (part, point, column), with one part in doubles and two in double-doubles.
    """
    parts, _, size = starts.shape
    paired, lead = parts == 2, (2,) if parts == 2 else ()
    found = tables(paired)
    states = np.empty((parts, len(origins), size), np.complex128)
    states[:, :, :ROOTS] = targets
    here, there = _logarithm(starts[0, origins, :ROOTS]), _logarithm(targets[0])
    # The functions grow as the fourth power of the logarithms, and their errors with them.
    growth = 1.0 + (np.maximum(np.abs(here.real), np.abs(there.real)).max(axis=1) / 5.0) ** MAX_WEIGHT
    errors = np.empty(len(origins))
    root_lines = np.flatnonzero(found.instructions[:, 0] == ROOT)
    work = aligned((*lead, int(stored(paired)["slots"]) * 2 * LANES * (PAIR_BLOCKS if paired else 1)))
    one = slice(FUNCTIONS * 2 * LANES * (PAIR_BLOCKS if paired else 1), None)
    work.reshape(parts, -1)[0, one].reshape(-1, 2, LANES)[: PAIR_BLOCKS if paired else 1, 0] = 1.0
    integral_count = int(found.terms[found.groups[found.rows[-1, 1], 1] :].max()) + 1
    _carry(
        np.ascontiguousarray(starts).view(np.float64).reshape(*lead, -1),
        origins,
        here - there,
        tolerance * growth,
        states.view(np.float64).reshape(*lead, -1),
        errors,
        work,
        *found,
        *(np.zeros((*lead, 2 * count)) for count in (size, size, ROOTS, _ROOT_COUNT, integral_count)),
        found.layout[0] + found.instructions[root_lines, 1],
        root_lines[-1] + 1,
        STATS,
    )
    return states, errors
