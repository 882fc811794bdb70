"""The tape's interpreter for any Python ring: balls, fractions, p-adic numbers, series, polynomials."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from pyvjj.engine.tape import CONSTANT, FUSED, GUARDED, INPUT, INVERSE, MINUS_ONE, ONE, OUTPUT, PRODUCT, ZERO, Tape
from pyvjj.errors import InputError

Element = Any  # of the ring: it needs only +, - and *

_SINGULAR = object()  # the inverse of zero, and whatever is computed from it


def run(
    tape: Tape,
    spinor_components: Sequence[Element],
    constant: Callable[[Fraction], Element],
    inverse: Callable[[Element], Element],
    *,
    imaginary_unit: Element = None,
    parameters: Sequence[Element] = (),
) -> list[Element]:
    """The outputs at the point Points.spinors[point].ravel(): None where `inverse` raises ZeroDivisionError."""
    if len(parameters) < len(tape.parameters) + len(tape.functions):
        raise InputError(f"{[*tape.parameters, *tape.functions][0]} is no rational function of the spinors")
    if tape.has_imaginary_unit and imaginary_unit is None:
        raise InputError("the imaginary unit is not allowed here")
    constants = list(map(constant, tape.constants))
    registers: list[Element] = [None] * tape.registers
    outputs: list[Element] = [None] * tape.outputs
    if "rows" not in tape.prepared:
        tape.prepared["rows"] = tape.instructions.tolist()
    for operation, target, a, b, c, j, k in tape.prepared["rows"]:
        if operation <= GUARDED:
            x, y = registers[a], registers[b]
            if operation == FUSED:
                x, y = _SINGULAR if x is _SINGULAR or y is _SINGULAR else x * y, registers[c]
            if x is _SINGULAR or y is _SINGULAR:
                registers[target] = _SINGULAR
            elif operation == PRODUCT:
                registers[target] = x * y
            else:
                x = x if j == ONE else x * constants[j]
                if k == ONE:
                    registers[target] = x + y
                elif k == MINUS_ONE:
                    registers[target] = x - y
                else:
                    registers[target] = x if k == ZERO else x + y * constants[k]
        elif operation == INVERSE:
            try:
                registers[target] = _SINGULAR if registers[a] is _SINGULAR else inverse(registers[a])
            except ZeroDivisionError:
                registers[target] = _SINGULAR
        elif operation == OUTPUT:
            outputs[target] = None if registers[a] is _SINGULAR else registers[a] * constants[j]
        elif operation == CONSTANT:
            registers[target] = constants[j] if k == ZERO else constants[j] + constants[k] * imaginary_unit
        elif operation == INPUT:
            registers[target] = spinor_components[a]
        else:
            registers[target] = _SINGULAR if parameters[a] is None else parameters[a]
    return outputs
