"""A session of Mathics3, in which functions can be had in many digits."""

from fractions import Fraction
from typing import Any

import mpmath

_FUNCTIONS = {"Log": "log", "Sqrt": "sqrt", "PolyLog": "polylog", "Zeta": "zeta"}


def mathics_session() -> Any:
    """Mathics3 has no types, so neither have its sessions and expressions here."""
    from mathics.core.builtin import Builtin
    from mathics.core.load_builtin import import_and_load_builtins
    from mathics.session import MathicsSession

    import_and_load_builtins()
    session = MathicsSession(character_encoding="ASCII")
    session.evaluate("$IterationLimit = Infinity; PyvjjMathics`isLoaded = True")

    class ByMpmath(Builtin):  # type: ignore[misc]
        context = "PyvjjMathics`"

        def eval(self, name: Any, arguments: Any, digits: Any, evaluation: object) -> object:
            """PyvjjMathics`ByMpmath[name_String, arguments:{__?NumberQ}, digits_Integer]"""
            return _value(name.value, arguments.elements, digits.value)

    ByMpmath(expression=False).contribute(session.definitions)
    return session


def _value(name: str, arguments: Any, digits: int) -> object:
    """The function of exact numbers, as an exact number with so many digits. None where it has no value."""
    from mathics.core.atoms import Complex, Rational

    context = mpmath.mp.clone()
    context.dps = 2 * digits  # near 1, a logarithm loses the digits that its argument shares with 1

    def from_mathics(number: Any) -> Any:
        real, imaginary = (context.mpf(part.p) / part.q for part in number.to_sympy().as_real_imag())
        return context.mpc(real, imaginary) if imaginary else real

    def to_mathics(part: Any) -> object:
        mantissa, exponent = part.man_exp
        exact = int(context.sign(part)) * abs(int(mantissa)) * Fraction(2) ** int(exponent)
        return Rational(exact.numerator, exact.denominator)

    value = getattr(context, _FUNCTIONS[name])(*map(from_mathics, arguments))
    if not context.isfinite(value):
        return None
    context.dps = digits
    return Complex(to_mathics(+value.real), to_mathics(+value.imag))
