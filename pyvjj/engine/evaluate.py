"""Running a tape over a batch of points, by the fastest means that its field has."""

import functools
import itertools
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine import interpreter, kernels
from pyvjj.engine.functions import function_values, note_ratio_on_cut
from pyvjj.engine.parameters import parameter_table
from pyvjj.engine.tape import Elements, Tape
from pyvjj.errors import InputError
from pyvjj.kinematics.fields import Doubles, Field, FiniteField
from pyvjj.kinematics.points import Points

_SINGULAR_RESIDUE = -1
_BLOCK = 64  # points. A part is a whole number of the blocks that a kernel runs at once
_STEPS_A_CALL = 2**28  # instructions times points: a kernel cannot be interrupted, so no call of it takes long


def evaluate(tape: Tape, points: Points, threads: int = 1, parameters: Elements | None = None) -> Elements:
    """[point, output]. Where a denominator vanishes the entry is NaN in doubles, -1 in F_p, and else None.

    `parameters[point]` holds the values of the symbols in `tape.parameters`: see `parameter_table`.
    """
    tape.check_legs(points.legs)
    if parameters is None:
        parameters = parameter_table(tape, points)
    if tape.arguments is not None:
        parameters = np.hstack([parameters, _function_table(tape, points, threads, parameters)])
    return _run(tape, points, threads, parameters)


def _function_table(tape: Tape, points: Points, threads: int, parameters: Elements) -> Elements:
    """[point, function], marked where an argument is singular."""
    assert tape.arguments is not None
    columns = [tape.parameters.index(name) for name in tape.arguments.parameters]
    table = evaluate(tape.arguments, points, threads, parameters[:, columns])
    for place, (name, column) in enumerate(zip(tape.functions, table.T, strict=True)):
        is_regular = ~is_singular(column)
        if place in tape.ratios:
            note_ratio_on_cut(name, column[is_regular], points.field)
        column[is_regular] = function_values(name, column[is_regular], points.field)
    return table


def _run(tape: Tape, points: Points, threads: int, parameters: Elements) -> Elements:
    field, count = points.field, len(points)
    spinors = np.ascontiguousarray(points.spinors, field.dtype).reshape(count, 4 * points.legs)
    parameters = np.ascontiguousarray(parameters, field.dtype)
    run: Callable[..., None]
    extra: tuple[float, ...]
    if isinstance(field, Doubles):
        run, extra = kernels.run_doubles, ()
    elif isinstance(field, FiniteField) and field.prime < kernels.MAX_KERNEL_PRIME:
        unit = float(int(field.imaginary_unit())) if tape.has_imaginary_unit else 0.0
        run, extra = kernels.run_modular, (field.prime, unit)
    else:
        return _interpreted(tape, field, spinors, parameters)
    results: Elements = np.empty((count, tape.outputs), field.dtype)
    constants = _constants_as_doubles(tape, field)

    def run_part(part: slice) -> None:
        run(tape.instructions, constants, tape.registers, spinors[part], parameters[part], results[part], *extra)

    _in_parts(run_part, count, len(tape.instructions), threads)
    if tape.functions and isinstance(field, FiniteField):  # the kernel takes the mark of a singular root for -1
        marked = is_singular(parameters[:, len(tape.parameters) :]).any(axis=1)
        results[marked] = _interpreted(tape, field, spinors[marked], parameters[marked])
    return results


def is_singular(values: Elements) -> NDArray[np.bool_]:
    """Which entries of a result are marked."""
    if values.dtype == object:
        return np.array([value is None for value in values.flat], dtype=bool).reshape(values.shape)
    marked: NDArray[np.bool_] = values == _SINGULAR_RESIDUE if values.dtype.kind == "i" else ~np.isfinite(values)
    return marked


def _constants_as_doubles(tape: Tape, field: Doubles | FiniteField) -> NDArray[np.float64]:
    """Both kernels work in doubles: a residue is a whole one."""
    if field not in tape.prepared:
        elements = map(field.rational, tape.constants)
        doubles = [element.real if isinstance(element, complex) else float(int(element)) for element in elements]
        tape.prepared[field] = np.array(doubles)
    constants: NDArray[np.float64] = tape.prepared[field]
    return constants


def _in_parts(run_part: Callable[[slice], None], count: int, steps: int, threads: int) -> None:
    if threads < 1:
        raise InputError(f"the number of threads must be positive, not {threads}")
    most_points = min(_STEPS_A_CALL // max(steps, 1), math.ceil(count / threads))
    size = _BLOCK * max(1, most_points // _BLOCK)
    parts = itertools.starmap(slice, itertools.pairwise(range(0, count + size, size)))
    if threads == 1 or count <= size:
        for part in parts:
            run_part(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run_part, parts))


def _interpreted(tape: Tape, field: Field, spinors: Elements, parameters: Elements) -> Elements:
    def inverse(value: Any) -> Any:
        if field.is_zero(value):
            raise ZeroDivisionError
        return 1 / value

    results = np.empty((len(spinors), tape.outputs), field.dtype)
    is_marked = is_singular(parameters)
    is_marked[:, : len(tape.parameters)] &= parameters.dtype == object  # as a symbol's value, -1 is a residue
    with field.scope():
        elements = np.where(is_marked, None, field.array(np.where(is_marked, 0, parameters)))  # type: ignore[call-overload]
        constant = functools.cache(field.rational)
        unit = field.imaginary_unit() if tape.has_imaginary_unit else None
        for row, (components, extra) in enumerate(zip(field.array(spinors), elements, strict=True)):
            values = interpreter.run(tape, components, constant, inverse, imaginary_unit=unit, parameters=extra)
            if isinstance(field, FiniteField):
                values = [_SINGULAR_RESIDUE if value is None else int(value) for value in values]
            results[row] = values
    return results
