"""Values as users get them: at a scale, with a word on singular points, and to the digits asked for."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.engine.tape import Tape
from pyvjj.errors import InputError, KinematicsError, PyvjjWarning, SingularPointError
from pyvjj.kinematics.fields import Doubles
from pyvjj.kinematics.points import Points
from pyvjj.support.limits import MAX_DIGITS

_MORE_DIGITS = (40, 160)
_BITS_A_DIGIT = 3.33
_FEW_DIGITS = 6
# Two matrices of determinant one, for λ and λ~: a Lorentz transformation, which changes nothing but the rounding.
_BOOST = np.array([[[0.6, 0.8], [-0.8, 0.6]], [[0.28, -0.96], [0.96, 0.28]]])


def values_of(tape: Tape, points: Points, mu: Any, jobs: int, *, is_batch: bool | None = None) -> NDArray[Any]:
    """[point, output]. A singular point is an error by itself, and a marked entry in a batch."""
    values = _marked_values(tape, points, mu, jobs)
    _report_singular(values, points, len(points) != 1 if is_batch is None else is_batch)
    return values


def values_to_digits(
    tape: Tape, points: Points, points_to: Callable[[int], Points], digits: int, mu: Any, *, is_batch: bool
) -> NDArray[Any]:
    """The same in balls, again with more working digits wherever cancellations ate into the `digits` asked for."""

    def is_short(value: Any) -> bool:
        return value is None or value.rel_accuracy_bits() < _BITS_A_DIGIT * digits

    values = _marked_values(tape, points, mu, 1)
    for more in _MORE_DIGITS:
        short = [index for index, row in enumerate(values) if any(map(is_short, row))]
        if not short or digits + more > MAX_DIGITS:
            break
        try:
            with warnings.catch_warnings(action="ignore", category=PyvjjWarning):
                values[short] = _marked_values(tape, points_to(digits + more)[short], mu, 1)
        except KinematicsError:  # the input itself has no more digits
            break
    _report_singular(values, points, is_batch)
    if lacking := [value for value in values.flat if value is not None and is_short(value)]:
        radius = max(value.rad() for value in lacking).str(2, radius=False)
        cause = (
            f"{len(lacking)} of the values vanish or have fewer than {digits} digits: they are known to within {radius}"
        )
        warnings.warn(cause, PyvjjWarning, stacklevel=2)
    return values


def note_lost_digits(tape: Tape, points: Points, values: NDArray[Any]) -> None:
    """Estimate the rounding in doubles from a second evaluation in another frame, and warn if it is large."""
    if not isinstance(points.field, Doubles) or tape.parameters:
        return
    again = evaluate(tape, Points(points.field, np.einsum("kab,plkb->plka", _BOOST, points.spinors)))
    if count := int((abs(again - values) > 10.0**-_FEW_DIGITS * abs(values)).sum()):
        cause = f"{count} of {values.size} values vanish, or keep fewer than about {_FEW_DIGITS} digits in doubles"
        warnings.warn(f"{cause}: ask for --digits", PyvjjWarning, stacklevel=2)


def check_points(points: object) -> None:
    if not isinstance(points, Points):
        raise InputError(f"expected Points, not a {type(points).__name__}: see Points.from_momenta and read_points")


def _marked_values(tape: Tape, points: Points, mu: Any, jobs: int) -> NDArray[Any]:
    check_points(points)
    if not tape.parameters or mu is None:
        return evaluate(tape, points, jobs)
    from pyvjj.amplitudes.evaluation.transcendentals import symbol_values

    return evaluate(tape, points, jobs, symbol_values(tape.parameters, points, mu))


def _report_singular(values: NDArray[Any], points: Points, is_batch: bool) -> None:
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
    warnings.warn(f"{place}, {cause}: those values are marked", PyvjjWarning, stacklevel=4)
