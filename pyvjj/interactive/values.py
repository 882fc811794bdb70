"""Values as users get them: at a scale, with a word on singular points, and to the digits asked for."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.estimates import rounding_errors
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.engine.parameters import parameter_table
from pyvjj.engine.tape import Tape
from pyvjj.errors import InputError, KinematicsError, SingularPointError
from pyvjj.interactive.scope import Scope
from pyvjj.kinematics.fields import Doubles
from pyvjj.kinematics.points import Points
from pyvjj.support.limits import MAX_DIGITS
from pyvjj.support.notes import warn, withheld_warnings
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.functions import calls_in
from pyvjj.symbolic.symbols import plain_name

# Complex numbers, residues or objects, as the field of the points has them.
Values = NDArray[Any]
# A number, one for each point, or a mass such as "m3456".
Scale = ArrayLike | None
# By the name of a free symbol: a number, a text such as "1/3", or one for each point.
SymbolValues = Mapping[str, object] | None

_MORE_DIGITS = (40, 160)
_BITS_A_DIGIT = 3.33


def tape_of(trees: tuple[Tree, ...], massive: tuple[int, ...], continued: frozenset[Tree]) -> Tape:
    """Functions that are known to be `continued` to every region need no warning where they lie on their cuts."""
    tape = compile_trees(trees, massive)
    is_continued = tape.ratios and all(calls_in(tree) <= continued for tree in trees)
    return dataclasses.replace(tape, ratios=()) if is_continued else tape


def evaluated(
    tape: Tape, scope: Scope, points: Points, mu: Scale, jobs: int, symbols: SymbolValues, errors: bool
) -> tuple[Values, NDArray[np.float64] | None]:
    """[point, expression, spin index, ...], and if asked for their errors."""
    check_request(tape, scope, points, symbols)
    table = parameters_of(tape, points, mu, symbols)
    values = evaluate(tape, points, jobs, table)
    _report_singular(values, points, len(points) != 1)
    found = tape.shaped(rounding_errors(tape, points, values, table, jobs)) if errors else None
    return tape.shaped(values), found


def check_request(tape: Tape, scope: Scope, points: Points, symbols: SymbolValues = None) -> None:
    check_points(points)
    if scope.has_decimals and points.field.is_exact:
        raise InputError(f"the expression holds a floating-point number, and {points.field} is exact: write a fraction")
    if scope.legs.massive and scope.legs.count:
        wanted = scope.count + len(scope.legs.massive)
        if points.legs < wanted or (points.legs > wanted and not tape.takes_more_legs):
            cause = f"a massive leg is two massless ones of the point, which needs {wanted} legs and has {points.legs}"
            raise KinematicsError(f'{cause}. If more legs are massive, name them all, as in legs="1 2 3* 4* 5*"')
    if unknown := [name for name in named_in(symbols) if name not in scope.symbols]:
        declared = f"it has {', '.join(scope.symbols)}" if scope.symbols else "it has none"
        raise InputError(f"{unknown[0][:40]!r} is no free symbol of the expression: {declared}")


def named_in(symbols: SymbolValues) -> list[str]:
    return list(map(plain_name, symbols)) if isinstance(symbols, Mapping) else []


def check_points(points: object) -> None:
    if not isinstance(points, Points):
        raise InputError(f"expected Points, not a {type(points).__name__}: see Points.from_momenta and read_points")


def parameters_of(tape: Tape, points: Points, mu: Scale, symbols: SymbolValues = None) -> Values:
    """[point, parameter]: free symbols, constants and pentagon functions. A symbol named mu is the scale."""
    check_points(points)
    if mu is None:
        return parameter_table(tape, points, symbols)
    from pyvjj.amplitudes.evaluation.given_points import scales_squared
    from pyvjj.amplitudes.evaluation.transcendentals import symbol_values

    def pentagon_functions(names: Sequence[str]) -> Values:
        return np.asarray(symbol_values(names, points, mu))

    if "mu" in tape.parameters and isinstance(symbols, Mapping | None):
        if "mu" in named_in(symbols):
            raise InputError("the scale is given twice: as mu=, and among the symbols")
        if points.field.is_exact:
            symbols = {**(symbols or {}), "mu": mu}
        else:
            with points.field.scope():
                symbols = {**(symbols or {}), "mu": np.sqrt(scales_squared(points, mu))}
    return parameter_table(tape, points, symbols, pentagon_functions)


def values_of(
    tape: Tape, points: Points, mu: Scale, jobs: int, *, is_batch: bool | None = None, symbols: SymbolValues = None
) -> Values:
    """[point, output]. A singular point is an error by itself, and a marked entry in a batch."""
    values = _marked_values(tape, points, mu, symbols, jobs)
    _report_singular(values, points, len(points) != 1 if is_batch is None else is_batch)
    return values


def values_to_digits(
    tape: Tape,
    points: Points,
    points_to: Callable[[int], Points],
    digits: int,
    mu: Scale,
    *,
    is_batch: bool,
    symbols: SymbolValues = None,
) -> Values:
    """The same in balls, again with more working digits wherever cancellations ate into the `digits` asked for."""

    def is_short(value: Any) -> bool:
        return value is None or value.rel_accuracy_bits() < _BITS_A_DIGIT * digits

    values = _marked_values(tape, points, mu, symbols)
    for more in _MORE_DIGITS:
        short = [index for index, row in enumerate(values) if any(map(is_short, row))]
        if not short or digits + more > MAX_DIGITS:
            break
        try:
            with withheld_warnings():
                values[short] = _marked_values(tape, points_to(digits + more)[short], mu, symbols)
        except KinematicsError:  # the input itself has no more digits
            break
    _report_singular(values, points, is_batch)
    if lacking := [value for value in values.flat if value is not None and is_short(value)]:
        radius = max(value.rad() for value in lacking).str(2, radius=False)
        cause = (
            f"{len(lacking)} of the values vanish or have fewer than {digits} digits: they are known to within {radius}"
        )
        warn(cause, stacklevel=2)
    return values


def _marked_values(tape: Tape, points: Points, mu: Scale, symbols: SymbolValues, jobs: int = 1) -> Values:
    return evaluate(tape, points, jobs, parameters_of(tape, points, mu, symbols))


def _report_singular(values: Values, points: Points, is_batch: bool) -> None:
    marked = is_singular(values)
    if not marked.any():
        return
    cause = "a denominator vanishes" + (
        ", or a value leaves the range of doubles" if isinstance(points.field, Doubles) else ""
    )
    if not is_batch:
        which = f" (expression {np.argmax(marked[0]) + 1} of {marked.size})" if marked.size > 1 else ""
        raise SingularPointError(f"at this point {cause}{which}")
    rows = np.flatnonzero(marked.any(axis=1))
    place = f"at {len(rows)} of {len(points)} points, first at point {rows[0] + 1}"
    warn(f"{place}, {cause}: those values are marked", stacklevel=4)
