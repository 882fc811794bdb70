"""Our values beside those of a Wolfram kernel, which evaluates the brackets from the spinors by itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate, is_singular
from pyvjj.errors import InputError, MissingDependencyError, SingularPointError
from pyvjj.kinematics.fields import Balls, Rationals
from pyvjj.kinematics.gaussian import gaussian
from pyvjj.kinematics.points import Points
from pyvjj.parsers.expressions.printers import to_sam
from pyvjj.symbolic.atoms import Tree
from pyvjj.wolfram.backends import Backend

_KERNEL_GUARD_DIGITS = 60
_BITS_A_DIGIT = 4
# Each answer comes back as four integers, or as none if it is no number.
_AS_INTEGERS = (
    "asIntegers[v_] := If[NumberQ[v], {Numerator[Re[v]], Denominator[Re[v]], Numerator[Im[v]], Denominator[Im[v]]}, {}]"
)


@dataclass(frozen=True)
class Comparison:
    exact: bool  # equal at a rational point
    digits: int  # that agree at the other point, up to the number asked for
    agrees: bool


def crosscheck(
    ours: Sequence[Tree],
    theirs: Sequence[Tree],
    backend: Backend,
    point: Points,
    *,
    use_sam: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
) -> list[Comparison]:
    """We evaluate `ours` and the kernel `theirs`: exactly at a random rational point, and in the digits of `point`."""
    field = point.field
    if not isinstance(field, Balls) or len(point) != 1:
        raise InputError("the cross-check takes one point, of real or complex momenta")
    if len(ours) != len(theirs):
        raise InputError(f"{len(ours)} expressions cannot be compared with {len(theirs)}")
    tape, rational = compile_trees(ours), Points.random(legs=point.legs, field=Rationals(), seed=seed)
    exact, balls = evaluate(tape, rational)[0], evaluate(tape, point)[0]
    if is_singular(exact).any() or is_singular(balls).any():
        raise SingularPointError("at this point a denominator vanishes")
    precision = field.digits + _KERNEL_GUARD_DIGITS
    with field.scope():
        # Their value comes back rounded to a multiple of 2^-shift.
        shifts = [_BITS_A_DIGIT * (field.digits + 5) - _bits(value) for value in balls]
        # The spinors go as exact fractions: Mathics3 takes powers of long floating-point numbers in doubles.
        spinors = _spinors(np.frompyfunc(_midpoint, 1, 1)(point.spinors))
        function = (
            f"SaMValue[expressions, {spinors}, {precision}]" if use_sam else f"BracketValue[expressions, {spinors}]"
        )
        statements = [
            *(['Quiet[Needs["Spinors`"]]'] if use_sam else []),
            _AS_INTEGERS,
            "expressions = Hold[{" + ", ".join(map(to_sam, theirs)) + "}];",
            f"exact = BracketValue[expressions, {_spinors(rational.spinors)}];",
            f"scaled = {function} 2^{{{', '.join(map(str, shifts))}}};",
            "{Map[asIntegers, exact], Map[asIntegers[Floor[Re[#]] + I Floor[Im[#]]] &, scaled],"
            ' Boole[MemberQ[$Packages, "Spinors`"]]}',
        ]
        their_exact, their_scaled, has_sam = backend.run(statements, time_limit)
        if use_sam and not has_sam:
            raise MissingDependencyError(f'{backend.name} does not find S@M: Needs["Spinors`"] fails')
        comparisons = []
        for value, ball, parts, scaled, shift in zip(exact, balls, their_exact, their_scaled, shifts, strict=True):
            digits = (
                _agreeing_digits(ball, field.convert(_number(scaled)) * flint.arb(2) ** -shift, field.digits)
                if scaled
                else 0
            )
            is_equal = bool(parts) and value == _number(parts)
            comparisons.append(Comparison(is_equal, digits, is_equal and digits == field.digits))
    return comparisons


def _bits(ball: Any) -> int:
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(mantissa.bit_length() + exponent)


def _midpoint(ball: Any) -> Any:
    parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
    return gaussian(*(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in parts))


def _spinors(exact: Any) -> str:
    """The angle and the square spinors of the first point, as Wolfram lists."""

    def pair(spinor: Any) -> str:
        return "{" + ", ".join(f"{value.real} + ({value.imag}) I" for value in spinor) + "}"

    return ", ".join("{" + ", ".join(map(pair, exact[0, :, kind])) + "}" for kind in (0, 1))


def _number(parts: list[int]) -> Any:
    return gaussian(Fraction(*parts[:2]), Fraction(*parts[2:]))


def _agreeing_digits(ours: Any, theirs: Any, most: int) -> int:
    """A value that we cannot tell from zero agrees with any as small as its ball."""
    if ours.contains(0):
        return most if abs(theirs).mid() <= 2 * ours.abs_upper() else 0
    miss, size = (ours - theirs).abs_upper(), ours.abs_lower()
    return next((digits for digits in range(most, 0, -1) if miss * flint.arb(10) ** digits <= size), 0)
