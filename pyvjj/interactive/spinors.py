"""Spinors and particles as users write them, such as "|1] + z|2]" or "-1-2", read into sums of kets."""

import numbers
import re
from collections.abc import Sequence

import symengine

from pyvjj.errors import InputError
from pyvjj.interactive.scope import Scope
from pyvjj.symbolic.algebra.shifts import Ket, Spinor, spinor_of
from pyvjj.symbolic.atoms import BOLD, Momentum, Tree, chain, is_massive

# A leg by its number or name; a sum of legs; or an angle spinor and a square one.
Particle = int | str | Sequence[str]

_ONE = symengine.Integer(1)
_LEG = r"[^-+\s]+"
_SUM_OF_LEGS = re.compile(rf"[-+]?\s*{_LEG}(\s*[-+]\s*{_LEG})*")


def _spinor(text: object, scope: Scope) -> Spinor:
    if not isinstance(text, str):
        raise InputError(f"a spinor is written as text, such as '|1] + z|2]', and {str(text)[:40]} is no text")
    tree, with_text = scope.read(text, open_index=True)
    if with_text.has_decimals and not scope.has_decimals:
        raise InputError(f"{text[:60]!r} holds a floating-point number: write it as a fraction")
    spinor = spinor_of(tree)
    if any(is_massive(ket.leg) or ket.leg in scope.legs.massive for ket in spinor):
        raise InputError(f"{text[:60]!r} holds the spinor of a massive leg: only massless ones can be shifted")
    return spinor


def single_spinor(text: object, scope: Scope) -> tuple[Ket, Tree]:
    """The spinor of one leg, and the sign that it is written with."""
    spinor = _spinor(text, scope)
    if len(spinor) != 1 or any(ket.slots or abs(number) != 1 for ket, number in spinor.items()):
        raise InputError(f"expected the spinor of one leg, such as '|1]' or '|2>', not {str(text)[:60]!r}")
    return next(iter(spinor.items()))


def spinor_of_kind(text: object, is_angle: bool, scope: Scope) -> Spinor:
    spinor = {} if text == 0 else _spinor(text, scope)
    if any(ket.is_angle != is_angle for ket in spinor):
        wanted, found = ("an angle", "a square") if is_angle else ("a square", "an angle")
        raise InputError(f"{str(text)[:60]!r} is {found} spinor, where {wanted} spinor is needed")
    return spinor


def spinors_of_particle(particle: Particle, scope: Scope) -> tuple[Spinor, Spinor]:
    """Its angle spinor and its square one."""
    if isinstance(particle, tuple | list):
        if len(particle) != 2:
            raise InputError(f"a particle's spinors are a pair, such as ('|1>', '|1] + z|2]'), not {particle!r}")
        return spinor_of_kind(particle[0], True, scope), spinor_of_kind(particle[1], False, scope)

    if not isinstance(particle, str | numbers.Integral) or not _SUM_OF_LEGS.fullmatch(str(particle).strip()):
        raise InputError(f"a particle is a leg, a sum of legs or a pair of spinors, not {particle!r}")
    labels = [(sign, scope.leg(name)) for sign, name in re.findall(rf"([-+]?)\s*({_LEG})", str(particle))]
    momentum = tuple((-1 if sign == "-" else 1) * (leg + BOLD * (leg in scope.legs.massive)) for sign, leg in labels)
    if len(momentum) == 1:  # -p has the spinors |p⟩ and -|p]
        if is_massive(momentum[0]):
            raise InputError(f"leg {particle} is massive, and cannot take the place of a massless one")
        leg = abs(momentum[0])
        return {Ket(True, leg): _ONE}, {Ket(False, leg): _ONE * (momentum[0] // leg)}

    return _on_shell_spinors(momentum, scope)


def _on_shell_spinors(momentum: Momentum, scope: Scope) -> tuple[Spinor, Spinor]:
    """Where K² = 0, K = K|r]⟨r|K / ⟨r|K|r] for any spinors r. Each way to write K or -K must get the same |K⟩."""
    sign = 1 if min(momentum, key=abs) > 0 else -1
    momentum = tuple(sorted((sign * leg for leg in momentum), key=abs))
    labels = [leg + BOLD * (leg in scope.legs.massive) for leg in range(1, scope.count + 1)]
    rest = tuple(leg for leg in labels if leg not in momentum)
    is_a_side = len(momentum) + len(rest) == len(labels)
    if is_a_side and (len(rest), rest) < (len(momentum), momentum):
        sign, momentum = -sign, rest

    # With r from the larger side no bracket of K vanishes by accident. Four legs have none, and take a sum of two.
    inside = [abs(leg) for leg in momentum]
    outside = [leg for leg in labels if leg not in inside and not is_massive(leg)]
    references = outside[:1] + ([leg for leg in inside if not is_massive(leg)][:1] if len(outside) < 3 else [])
    norm = symengine.Add(*(chain(q, [momentum], r) for q in references for r in references))
    if norm == 0:
        raise InputError("a sum of legs that is zero has no spinors")
    angle = {Ket(True, r, (momentum,)): _ONE for r in references}
    return angle, {Ket(False, r, (momentum,)): -sign / norm for r in references}
