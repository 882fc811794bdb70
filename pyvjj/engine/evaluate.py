"""Running a tape over a batch of points, by the fastest means that its field has."""

import functools
import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from pyvjj.engine import interpreter, kernels
from pyvjj.engine.tape import Tape
from pyvjj.errors import InputError
from pyvjj.kinematics.fields import Doubles, Field, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.support.double_double import split

_SINGULAR_RESIDUE = -1
_STEPS_A_CALL = 2**28  # instructions times points: a kernel cannot be interrupted, so no call of it takes long


def evaluate(tape: Tape, points: Points, threads: int = 1, parameters: NDArray[Any] | None = None) -> NDArray[Any]:
    """[point, output]. Where a denominator vanishes the entry is NaN in doubles, -1 in F_p, and else None.

    `parameters[point]` holds the values of the symbols in `tape.parameters`.
    """
    tape.check_legs(points.legs)
    field, count = points.field, len(points)
    if parameters is None:
        if tape.parameters:
            raise InputError(f"{tape.parameters[0]} is no function of the spinors alone: it needs a scale")
        parameters = np.empty((count, 0), field.dtype)
    spinors = np.ascontiguousarray(points.spinors, field.dtype).reshape(count, 4 * points.legs)
    parameters = np.ascontiguousarray(parameters, field.dtype)
    results = np.empty((count, tape.outputs), field.dtype)
    if isinstance(field, Doubles):
        run, extra = kernels.run_doubles, ()
    elif isinstance(field, FiniteField) and field.prime < kernels.MAX_KERNEL_PRIME:
        unit = float(int(field.imaginary_unit())) if tape.has_imaginary_unit else 0.0
        run, extra = kernels.run_modular, (field.prime, unit)  # type: ignore[assignment]
    else:
        _interpret(tape, field, spinors, parameters, results)
        return results
    constants = _prepared(tape, field, lambda value: _as_double(field.rational(value)))

    def run_part(part: slice) -> None:
        run(tape.instructions, constants, tape.registers, spinors[part], parameters[part], results[part], *extra)

    _in_parts(run_part, count, len(tape.instructions), threads)
    return results


def evaluate_with_nan(tape: Tape, points: Points) -> NDArray[Any]:
    """In doubles or balls, for further arithmetic: a singular entry is NaN in both."""
    values = evaluate(tape, points)
    if values.dtype == object:
        values[is_singular(values)] = flint.acb("nan")
    return values


def evaluate_double_doubles(
    tape: Tape, spinors_high: NDArray[np.complex128], spinors_low: NDArray[np.complex128]
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The same for spinors in double-doubles, each part shaped as Points.spinors."""
    count, legs = spinors_high.shape[:2]
    tape.check_legs(legs)
    assert not tape.parameters
    inputs = [
        np.ascontiguousarray(part, np.complex128).reshape(count, 4 * legs) for part in (spinors_high, spinors_low)
    ]
    high, low = np.empty((2, count, tape.outputs), np.complex128)
    constants = _prepared(tape, "double-doubles", split)
    kernels.run_double_doubles(tape.instructions, constants, tape.registers, inputs[0], inputs[1], high, low)
    return high, low


def is_singular(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which entries of a result are marked."""
    if values.dtype == object:
        return np.array([value is None for value in values.flat], dtype=bool).reshape(values.shape)
    marked: NDArray[np.bool_] = values == _SINGULAR_RESIDUE if values.dtype.kind == "i" else ~np.isfinite(values)
    return marked


def _as_double(element: Any) -> float:
    return element.real if isinstance(element, complex) else float(int(element))


def _prepared(tape: Tape, key: object, convert: Callable[[Any], Any]) -> NDArray[np.float64]:
    if key not in tape.prepared:
        tape.prepared[key] = np.array([convert(value) for value in tape.constants])
    constants: NDArray[np.float64] = tape.prepared[key]
    return constants


def _in_parts(run_part: Callable[[slice], None], count: int, steps: int, threads: int) -> None:
    if threads < 1:
        raise InputError(f"the number of threads must be positive, not {threads}")
    size = 64 * max(1, min(_STEPS_A_CALL // max(steps, 1), -(-count // threads)) // 64)
    parts = itertools.starmap(slice, itertools.pairwise(range(0, count + size, size)))
    if threads == 1 or count <= size:
        for part in parts:
            run_part(part)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run_part, parts))


def _interpret(
    tape: Tape, field: Field, spinors: NDArray[Any], parameters: NDArray[Any], results: NDArray[Any]
) -> None:
    def inverse(value: Any) -> Any:
        if field.is_zero(value):
            raise ZeroDivisionError
        return 1 / value

    with field.scope():
        constant = functools.cache(field.rational)
        unit = field.imaginary_unit() if tape.has_imaginary_unit else None
        for row, (components, extra) in enumerate(zip(field.array(spinors), field.array(parameters), strict=True)):
            values = interpreter.run(tape, components, constant, inverse, imaginary_unit=unit, parameters=extra)
            if isinstance(field, FiniteField):
                values = [_SINGULAR_RESIDUE if value is None else int(value) for value in values]
            results[row] = values
