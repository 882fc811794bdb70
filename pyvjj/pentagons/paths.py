"""The kernel that carries the functions along whole paths, in segments whose length follows the error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.pentagons import segment
from pyvjj.pentagons.arithmetic import (
    LANES,
    NODES,
    Array,
    block_count,
    exactly_scaled,
    get,
    get_complex,
    leading,
    like,
    overlap,
    part_axes,
    plus,
    put,
    put_complex,
    quotient,
    spread_complex,
    write_complex,
)
from pyvjj.pentagons.compilation import compiled, inlined, pasted
from pyvjj.pentagons.letters import ROOT
from pyvjj.pentagons.steps import FORECAST, next_step, segment_end
from pyvjj.pentagons.system import MAX_WEIGHT
from pyvjj.pentagons.tables import FUNCTIONS, INTEGRAND, ROOTS, Tables, aligned, stored, tables
from pyvjj.support.jit import kernel

Doubles = NDArray[np.float64]
States = NDArray[np.complex128]
Index = int | np.int64

_ROOT_COUNT = FUNCTIONS - ROOTS
# After the patient attempts, rounding is what limits the result, and the tolerance doubles with each further one.
_PATIENT_ATTEMPTS, _LAST_ATTEMPTS = 80, 120
_ROUNDING = {1: 1e-11, 2: 1e-26, 4: 1e-56}  # what the sums lose, for functions of the usual size


class Scratch(NamedTuple):
    work: Array
    before: Array  # the state at the start of a segment
    after: Array  # the target's variables and roots, and the functions at the end of a segment
    directions: Array
    roots: Array  # at the last node behind us
    integrals: Array
    root_lines: NDArray[np.int64]  # the instructions that take a root


@compiled
def _copy(source: Array, source_start: Index, target: Array, target_start: Index, count: Index) -> None:
    for index in range(2 * count):
        put(target, 2 * target_start + index, get(source, 2 * source_start + index))


@inlined
def _root_slot(scratch: Scratch, tables: Tables, root: int) -> int:
    return tables.layout[0] + tables.instructions[scratch.root_lines[root], 1]  # type: ignore[no-any-return]


@pasted
def _aim(scratch: Scratch, tables: Tables, logarithms: States) -> None:
    """Set the direction of the path, and the roots at the target up to their signs."""
    work, directions = scratch.work, scratch.directions
    for variable, logarithm in enumerate(logarithms):
        put_complex(directions, variable, (like(work, logarithm.real), like(work, logarithm.imag)))
    # Newton's steps make the path meet its start to the working precision.
    for _ in range(min(block_count(work), 3)):
        segment.set_variables(work, tables, scratch.after, directions, 1.0, 0.0)
        for variable in range(ROOTS):
            ratio = quotient(
                get_complex(scratch.before, variable), segment.at_node(work, tables.layout[0] + variable, 0)
            )
            real, imaginary = get_complex(directions, variable)
            put_complex(directions, variable, (plus(real, plus(ratio[0], like(work, -1.0))), plus(imaginary, ratio[1])))
    for variable in range(ROOTS):
        for block in range(block_count(work)):
            target = spread_complex(get_complex(scratch.after, variable))
            write_complex(work, segment.offset(work, tables.layout[0] + variable, block), target)
    segment.run_letters(work, tables, scratch.roots, scratch.root_lines[-1] + 1)
    for root in range(_ROOT_COUNT):
        put_complex(scratch.after, ROOTS + root, segment.at_node(work, _root_slot(scratch, tables, root), 0))


@pasted
def _unseen_error(scratch: Scratch, tables: Tables) -> float:
    """What the last segment misses where a root turns between its last node and the target."""
    work, last, share = scratch.work, block_count(scratch.work) * LANES - 1, 0.0
    for root in range(_ROOT_COUNT):
        near = segment.at_node(work, _root_slot(scratch, tables, root), last)
        end = get_complex(scratch.after, ROOTS + root)
        ratio = overlap(end, end) / overlap(near, near)
        if not 0.25 < ratio < 4.0:
            share = max(share, math.sqrt(ratio))
    integrand = segment.at_node(work, INTEGRAND, last)
    return float(share * leading(get(tables.rule, 0)) * math.sqrt(overlap(integrand, integrand)))


@pasted
def _attempt(scratch: Scratch, tables: Tables, start: float, end: float, tolerance: float) -> float:
    """Integrate one segment below the top weight, and return its error. Gives up once that looks too large."""
    work = scratch.work
    segment.set_variables(work, tables, scratch.after, scratch.directions, start, end - start)
    segment.run_letters(work, tables, scratch.roots, len(tables.instructions))
    error = 0.0
    for weight in range(2, MAX_WEIGHT + 1):
        segment.integrate_weight(work, tables, weight - 1, scratch.before, scratch.after)
        error += segment.probe(work, tables, weight)
        if not error * FORECAST[weight] <= tolerance:
            return error * FORECAST[weight]
    return error + _unseen_error(scratch, tables) if end == 0.0 else error


@pasted
def _walk(scratch: Scratch, tables: Tables, tolerance: float) -> float:
    """From the state `before` to the variables of `after`. Returns the sum of the segments' errors."""
    work, blocks = scratch.work, block_count(scratch.work)
    start, step, errors, failed = 1.0, 1.0, 0.0, False
    for attempt in range(blocks * _PATIENT_ATTEMPTS + _LAST_ATTEMPTS):
        if attempt >= blocks * _PATIENT_ATTEMPTS:
            tolerance *= 2.0
        end = segment_end(start, step, failed)
        error = _attempt(scratch, tables, start, end, tolerance)
        step, failed = next_step(start, end, step, error / tolerance, blocks * LANES), not error <= tolerance
        if failed:
            continue
        segment.integrate_products(work, tables, scratch.integrals)
        for root in range(_ROOT_COUNT):
            last = segment.at_node(work, _root_slot(scratch, tables, root), blocks * LANES - 1)
            put_complex(scratch.roots, root, last)
        start, errors = end, errors + error
        if end == 0.0:
            return errors
        _copy(scratch.after, np.int64(FUNCTIONS), scratch.before, np.int64(FUNCTIONS), tables.layout[0] - FUNCTIONS)
    return math.inf


@kernel
def _carry(
    starts: Array,
    origins: NDArray[np.int64],
    logarithms: States,
    tolerances: Doubles,
    states: Array,
    errors: Doubles,
    layout: Array,
    constants: Array,
    instructions: Array,
    rows: Array,
    groups: Array,
    terms: Array,
    coefficients: Array,
    rule: Array,
    taylor: Array,
    work: Array,
    before: Array,
    after: Array,
    directions: Array,
    roots: Array,
    integrals: Array,
    root_lines: Array,
) -> None:
    tables = Tables(layout, constants, instructions, rows, groups, terms, coefficients, rule, taylor)
    scratch = Scratch(work, before, after, directions, roots, integrals, root_lines)
    size, zero = before.shape[-1] // 2, np.int64(0)  # a literal would compile _copy once more
    for line in range(len(constants)):
        for block in range(block_count(work)):
            constant = spread_complex((like(work, float(constants[line, 1])), like(work, 0.0)))
            write_complex(work, segment.offset(work, constants[line, 0], block), constant)
    for point in range(len(origins)):
        _copy(starts, origins[point] * size, before, zero, size)
        _copy(before, zero, after, zero, size)
        _copy(before, zero + ROOTS, roots, zero, zero + _ROOT_COUNT)
        _copy(states, point * size, after, zero, zero + ROOTS)
        for index in range(integrals.shape[-1]):
            put(integrals, index, like(work, 0.0))
        _aim(scratch, tables, logarithms[point])
        errors[point] = _walk(scratch, tables, tolerances[point])
        segment.add_top_weight(tables, integrals, after)
        for root in range(_ROOT_COUNT):
            value = get_complex(after, ROOTS + root)
            sign = math.copysign(1.0, overlap(value, get_complex(roots, root)))
            put_complex(after, ROOTS + root, (exactly_scaled(value[0], sign), exactly_scaled(value[1], sign)))
        _copy(after, zero, states, point * size, size)


def _logarithm(variables: States) -> States:
    """With the phase in [0, π], whatever the sign of a zero imaginary part."""
    return np.log(np.abs(variables)) + 1j * np.abs(np.angle(variables))


def carry(starts: States, origins: NDArray[np.int64], targets: States, tolerance: float) -> tuple[States, Doubles]:
    """The state at each target, reached from the start that `origins` names, and an estimate of the error added.

    States and targets have the axes (part, point, column), with 1, 2 or 4 parts to a number.
    """
    parts, _, size = starts.shape
    lead, found = part_axes(parts), tables(parts)
    states, errors = np.empty((parts, len(origins), size), np.complex128), np.empty(len(origins))
    states[:, :, :ROOTS] = targets
    here, there = _logarithm(starts[0, origins, :ROOTS]), _logarithm(targets[0])
    # The functions grow as the fourth power of the logarithms, and their errors with them.
    growth = 1.0 + (np.maximum(np.abs(here.real), np.abs(there.real)).max(axis=1) / 5.0) ** MAX_WEIGHT
    slots, integrals = stored(parts)["counts"]
    before, after, directions, roots, sums = (
        np.zeros((*lead, 2 * count)) for count in (size, size, ROOTS, _ROOT_COUNT, integrals)
    )
    work, root_lines = aligned((*lead, slots * 2 * NODES[parts])), np.flatnonzero(found.instructions[:, 0] == ROOT)
    scratch = Scratch(work, before, after, directions, roots, sums, root_lines)
    _carry(
        np.ascontiguousarray(starts).view(np.float64).reshape(*lead, -1),
        origins,
        here - there,
        tolerance * growth,
        states.view(np.float64).reshape(*lead, -1),
        errors,
        *found,
        *scratch,
    )
    return states, errors + _ROUNDING[parts] * growth
