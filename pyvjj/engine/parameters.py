"""The values of a tape's symbols that are no brackets: free symbols, constants and pentagon functions."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import flint
import numpy as np

from pyvjj.engine.tape import Elements, Tape
from pyvjj.errors import InputError, LimitError
from pyvjj.kinematics.fields import Balls, Doubles, Field, FiniteField
from pyvjj.kinematics.points import Points
from pyvjj.symbolic.functions import CONSTANT_NAME
from pyvjj.symbolic.symbols import is_free_name, plain_name

_REAL = r"(?:[0-9]++/[0-9]++|(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+)"
_COMPLEX = re.compile(rf"(?:(?P<real>[-+]?{_REAL})(?=[-+]|$))?(?:(?P<sign>[-+]?)(?P<imag>{_REAL})?\*?(?P<unit>[iIj]))?")


def parameter_table(
    tape: Tape,
    points: Points,
    symbols: Mapping[str, object] | None = None,
    others: Callable[[Sequence[str]], Elements] | None = None,
) -> Elements:
    """[point, parameter]. A symbol has one value, or one for each point. `others` gives the pentagon functions."""
    if symbols is not None and not isinstance(symbols, Mapping):
        raise InputError(f"the values of the symbols are a dictionary, such as {{'x': 2}}, not {symbols!r}")
    given = {plain_name(name): value for name, value in (symbols or {}).items()}
    if missing := sorted(name for name in tape.parameters if is_free_name(name) and name not in given):
        example = f"symbols={{{missing[0]!r}: 2}}, or --set {missing[0]}=2"
        raise InputError(f"no value is given for {', '.join(missing)}: give one as in {example}")
    field = points.field
    table = np.empty((len(points), len(tape.parameters)), field.dtype)
    remaining = {}
    with field.scope():
        for column, name in enumerate(tape.parameters):
            if is_free_name(name):
                table[:, column] = _values(name, given[name], field, len(points))
            elif constant := CONSTANT_NAME.fullmatch(name):
                table[:, column] = [_constant(constant, field)]
            else:
                remaining[name] = column
    if remaining:
        if others is None:
            raise InputError(f"{next(iter(remaining))} is no function of the spinors alone: it needs a scale")
        table[:, list(remaining.values())] = others(list(remaining))
    return table


def _constant(name: re.Match[str], field: Field) -> complex | flint.acb:
    if field.is_exact:
        raise InputError(f"{name[0]} has no value in {field}: use doubles, or ask for digits")
    is_double = isinstance(field, Doubles)
    with Balls(17).scope() if is_double else contextlib.nullcontext():
        value = flint.acb(int(name[1])).zeta() if name[1] else flint.acb.pi()
        return complex(value) if is_double else value


def _values(name: str, given: object, field: Field, count: int) -> Elements:
    is_many = isinstance(given, list | tuple | range) or np.ndim(given) > 0  # type: ignore[arg-type]
    many: Sequence[object] = given if is_many else [given]  # type: ignore[assignment]
    if is_many and len(many) != count:
        raise InputError(f"{name} has {len(many)} values for {count} points: give one, or one for each point")
    if isinstance(field, Doubles) and isinstance(many, np.ndarray) and many.ndim == 1 and many.dtype.kind in "iufc":
        if not np.isfinite(many).all():
            raise InputError(f"a value of {name} is not a finite number")
        return many
    try:
        elements = [_element(value, field) for value in many]
    except InputError as error:
        raise (LimitError if isinstance(error, LimitError) else InputError)(f"the value of {name}: {error}") from None
    return np.array(list(map(int, elements)) if isinstance(field, FiniteField) else elements, field.dtype)


def _element(value: object, field: Field) -> Any:
    """A number, or text such as "1/3" and "2 - 3i", as an element of the field."""
    if not isinstance(value, str):
        return field.convert(value)
    parts = _COMPLEX.fullmatch(re.sub(r"\s*([-+*/])\s*", r"\1", value.strip()))
    if not parts or not parts[0]:
        raise InputError(f"{value[:40]!r} is not a number, such as 2, 1/3, 0.5 or 1+2i")
    if field.is_exact and re.search("[.eE]", value):
        raise InputError(f"{value} is a floating-point number, and {field} is exact: give an integer or a fraction")
    real = field.convert(parts["real"] or 0)
    if not parts["unit"]:
        return real
    return real + field.convert(parts["sign"] + (parts["imag"] or "1")) * field.imaginary_unit()
